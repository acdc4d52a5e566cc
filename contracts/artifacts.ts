import { Type, type Static } from '@sinclair/typebox';
import { described, Hash, nullable, oneOf, Timestamp } from './common.ts';
import { AnomalyFinding, ObservationSummary, RootCauseHypothesis } from './diagnosis.ts';
import {
  ExecutionPlan,
  ExecutionResult,
  IncidentReport,
  RemediationProposal,
  VerificationResult,
} from './remediation.ts';

export const ARTIFACT_SCHEMA_VERSION = 1;

export const PAYLOADS = {
  observation_summary: ObservationSummary,
  anomaly_finding: AnomalyFinding,
  root_cause_hypothesis: RootCauseHypothesis,
  remediation_proposal: RemediationProposal,
  execution_plan: ExecutionPlan,
  execution_result: ExecutionResult,
  verification_result: VerificationResult,
  incident_report: IncidentReport,
};

export type ArtifactKind = keyof typeof PAYLOADS;
export type Payload<Kind extends ArtifactKind> = Static<(typeof PAYLOADS)[Kind]>;

export const Role = oneOf([
  'observer',
  'analyzer',
  'planner',
  'policy_gate',
  'executor',
  'verifier',
  'memory',
  'operator',
]);
export type Role = Static<typeof Role>;

const envelope = {
  schema_version: Type.Literal(ARTIFACT_SCHEMA_VERSION),
  artifact_id: Type.String(),
  producer: Role,
  consumer: Role,
  run_id: Type.String(),
  incident_id: Type.String(),
  correlation_id: Type.String({
    description: 'Shared by the runs that one webhook delivery started.',
  }),
  created_at: Timestamp,
  status: oneOf(['complete', 'degraded', 'retrying', 'skipped'], {
    description: 'degraded: made without data that it needed. retrying: another attempt follows.',
  }),
  attempt: Type.Integer({ minimum: 1 }),
  input_artifact_ids: Type.Array(Type.String()),
  evidence_refs: Type.Array(Hash),
  replayable: Type.Boolean({
    description: 'Whether its inputs and their evidence are enough to work it out again.',
  }),
  prev_hash: nullable(Hash),
  hash: described(Hash, 'The hash of every other field.'),
};

export const Envelope = Type.Object(envelope);
export type Envelope = Static<typeof Envelope>;

export type ArtifactOf<Kind extends ArtifactKind> = Envelope & {
  kind: Kind;
  payload: Payload<Kind>;
};
export type Artifact = { [Kind in ArtifactKind]: ArtifactOf<Kind> }[ArtifactKind];

export const Artifact = Type.Unsafe<Artifact>(
  Type.Union(
    Object.entries(PAYLOADS).map(([kind, payload]) =>
      Type.Object({ kind: Type.Literal(kind), ...envelope, payload }, { title: kind }),
    ),
  ),
);

/** The newest attempt at an artifact, which is the one that counts. */
export function latest<Kind extends ArtifactKind>(
  chain: readonly Artifact[],
  kind: Kind,
): ArtifactOf<Kind> | undefined {
  return chain.findLast((artifact) => artifact.kind === kind) as ArtifactOf<Kind> | undefined;
}
