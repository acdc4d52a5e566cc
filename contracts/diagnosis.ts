// The payloads of the observer's and the analyzer's artifacts.
import { Type, type Static } from '@sinclair/typebox';
import { ActionName, ActionParameters } from './actions.ts';
import {
  described,
  Hash,
  Labels,
  nullable,
  oneOf,
  optionalNumber,
  optionalText,
  Timestamp,
} from './common.ts';
import { TimeRange } from './evidence.ts';

export const Unit = oneOf([
  'ratio',
  'bytes',
  'bytes_per_second',
  'seconds',
  'per_second',
  'cores',
  'celsius',
  'watts',
  'count',
]);
export type Unit = Static<typeof Unit>;

export const Gap = Type.Object({
  kind: oneOf([
    'prometheus_unavailable',
    'partial_data',
    'stale_data',
    'unknown_host',
    'ambiguous_host',
    'short_history',
    'missing_signal',
    'query_failed',
    'no_runbook',
    'exporter_unavailable',
    'alert_not_evaluated',
    'budget_spent',
    'tool_failed',
    'model_failed',
  ]),
  detail: Type.String(),
});
export type Gap = Static<typeof Gap>;

export const ObservedHost = Type.Object({
  nodename: optionalText,
  names: Type.Array(Type.String()),
  selector: described(Labels, "The labels that pick out this host's series."),
  other_selectors: Type.Object({ cadvisor: Type.Optional(Labels), dcgm: Type.Optional(Labels) }),
  exporter_url: optionalText,
  scrape_interval_seconds: Type.Number(),
  rate_window: Type.String(),
});
export type ObservedHost = Static<typeof ObservedHost>;

/** One figure, and how to get it again: run `query` at the time `at`. */
export const Finding = Type.Object({
  statement: Type.String(),
  signal: Type.String(),
  labels: Labels,
  unit: Unit,
  value: Type.Number(),
  baseline: Type.Optional(Type.Number({ description: 'Its level before the onset.' })),
  onset: Type.Optional(Timestamp),
  at: Timestamp,
  query: Type.String(),
  evidence_id: Hash,
});
export type Finding = Static<typeof Finding>;

export const ObservationSummary = Type.Object({
  summary: Type.String(),
  usable: Type.Boolean({
    description:
      'False if the data is absent, stale or partial. Nothing is then concluded from it.',
  }),
  round: Type.Integer({ minimum: 1 }),
  host: nullable(ObservedHost),
  moved: Type.Optional(
    Type.Array(Finding, {
      description: 'For an alert with no host, the series of its expression that moved.',
    }),
  ),
  log_evidence_id: Type.Optional(described(Hash, 'The error text, if there is any.')),
  range: nullable(TimeRange),
  runbooks: Type.Array(
    Type.Object({
      name: Type.String(),
      matched_by: oneOf(['label', 'alert_name', 'expression', 'fallback']),
    }),
  ),
  signals: Type.Array(
    Type.Object({ name: Type.String(), series: Type.Integer(), evidence_id: Hash }),
  ),
  gaps: Type.Array(Gap),
});
export type ObservationSummary = Static<typeof ObservationSummary>;

export const AnomalyFinding = Type.Object({
  summary: Type.String(),
  anomalies: Type.Array(Finding),
  normal: Type.Array(Finding, { description: 'Symptoms that were looked for and not found.' }),
});
export type AnomalyFinding = Static<typeof AnomalyFinding>;

export const CulpritKind = oneOf([
  'process',
  'port',
  'cgroup',
  'device',
  'filesystem',
  'interface',
  'gpu',
  'peer',
  'host',
  'other',
]);
export type CulpritKind = Static<typeof CulpritKind>;

export const Culprit = Type.Object({
  kind: CulpritKind,
  name: Type.String(),
  pid: optionalNumber,
  process: Type.Optional(Type.String({ description: "The name that goes with a cgroup's pid." })),
  exited: Type.Optional(
    Type.Boolean({ description: 'The pid is from the flight recorder, and is gone.' }),
  ),
  start_ticks: optionalNumber,
  boot_id: optionalText,
  started_at: Type.Optional(Timestamp),
  command: optionalText,
  cgroup: optionalText,
  unit: optionalText,
  container: optionalText,
  pod: optionalText,
  port: optionalNumber,
  device: optionalText,
  mountpoint: optionalText,
});
export type Culprit = Static<typeof Culprit>;

/** Evidence that is text and not a figure: a line of a log or of code, a search result, or a check. */
export const Note = Type.Object({ statement: Type.String(), evidence_id: Hash });
export type Note = Static<typeof Note>;

export const Hypothesis = Type.Object({
  cause: Type.String(),
  runbook: Type.String(),
  title: Type.String(),
  confidence: Type.Number({
    minimum: 0,
    maximum: 1,
    description: 'A score for ranking, not a measured probability.',
  }),
  culprit: nullable(Culprit),
  consequence_of: Type.Optional(Type.String({ description: 'The cause that explains this one.' })),
  onset: Type.Optional(Timestamp),
  ongoing: Type.Boolean({ description: 'Whether the fault was still there at the newest sample.' }),
  supporting: Type.Array(Finding, { description: "The culprit's own figure comes first." }),
  contradicting: Type.Array(Finding),
  notes: Type.Optional(Type.Array(Note)),
  advice: Type.Optional(
    Type.Array(Type.String(), { description: 'For one that has no runbook to give it.' }),
  ),
  origin: Type.Optional(Type.Literal('model', { description: 'A language model suggested it.' })),
});
export type Hypothesis = Static<typeof Hypothesis>;

export const Verdict = oneOf(['identified', 'inconclusive', 'no_fault']);
export type Verdict = Static<typeof Verdict>;

export const Source = Type.Object({
  kind: oneOf(['runbook', 'incident', 'web', 'code']),
  title: Type.String(),
  url: optionalText,
  run_id: optionalText,
  excerpt: optionalText,
  evidence_id: Hash,
});
export type Source = Static<typeof Source>;

export const ModelOpinion = Type.Object({
  name: Type.String(),
  error: Type.Optional(Type.String({ description: 'Why the result is without it.' })),
  summary: optionalText,
  steps: Type.Optional(Type.Array(Type.String())),
  action: Type.Optional(Type.Object({ action: ActionName, parameters: ActionParameters })),
  search_query: optionalText,
});
export type ModelOpinion = Static<typeof ModelOpinion>;

export const RootCauseHypothesis = Type.Object({
  verdict: Verdict,
  hypotheses: Type.Array(Hypothesis),
  summary: Type.String(),
  gaps: Type.Array(Gap),
  research: Type.Optional(Type.Object({ query: optionalText, sources: Type.Array(Source) })),
  model: Type.Optional(ModelOpinion),
});
export type RootCauseHypothesis = Static<typeof RootCauseHypothesis>;
