import { Type, type Static } from '@sinclair/typebox';
import { described, Hash, Labels, nullable, oneOf, optionalText, Timestamp } from './common.ts';

export const TimeRange = Type.Object({
  start: Timestamp,
  end: Timestamp,
  step_seconds: Type.Number(),
});
export type TimeRange = Static<typeof TimeRange>;

export const Series = Type.Object({
  labels: Labels,
  values: Type.Array(nullable(Type.Number()), {
    description: 'One for each step of the range. Null is no sample, or one that is not finite.',
  }),
});
export type Series = Static<typeof Series>;

const common = {
  evidence_id: described(Hash, 'The hash of every other field.'),
  collected_at: Timestamp,
  error: optionalText,
};

export const PromqlEvidence = Type.Object({
  ...common,
  source: Type.Literal('prometheus'),
  query: Type.String(),
  range: TimeRange,
  result: Type.Array(Series),
  omitted_series: Type.Integer({
    description: 'Series that were dropped for being the smallest and steadiest.',
  }),
  warnings: Type.Array(Type.String()),
});
export type PromqlEvidence = Static<typeof PromqlEvidence>;

export const ExporterEvidence = Type.Object({
  ...common,
  source: Type.Literal('exporter'),
  query: Type.String({ description: 'The address that was asked.' }),
  result: Type.Unknown(),
});
export type ExporterEvidence = Static<typeof ExporterEvidence>;

export const TextEvidence = Type.Object({
  ...common,
  source: oneOf([
    'actuator',
    'log',
    'code',
    'search',
    'model',
    'kubernetes',
    'gpu_job',
    'services',
    'loki',
  ]),
  query: Type.String({ description: 'What was done, read or asked.' }),
  result: Type.Unknown(),
});
export type TextEvidence = Static<typeof TextEvidence>;

export const EvidenceRecord = Type.Union([PromqlEvidence, ExporterEvidence, TextEvidence]);
export type EvidenceRecord = Static<typeof EvidenceRecord>;

export const recordOf = (evidence: readonly EvidenceRecord[], id: string | undefined) =>
  evidence.find((record) => record.evidence_id === id);

export function promqlRecord(
  evidence: readonly EvidenceRecord[],
  id: string | undefined,
): PromqlEvidence | undefined {
  const record = recordOf(evidence, id);
  return record?.source === 'prometheus' ? record : undefined;
}
