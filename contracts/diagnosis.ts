// The payloads of the observer's and the analyzer's artifacts.
import { Type, type Static } from '@sinclair/typebox';
import { ActionName, ActionParameters } from './actions.ts';
import { Trait } from './causes.ts';
import { ObservedSubject } from './cluster.ts';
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
import { ObservedJob } from './gpu-job.ts';
import { LogExcerpt } from './logs.ts';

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
    'inspection_failed',
    'kubernetes_unavailable',
    'unknown_subject',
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

/** What the signals that follow an alert's labels are about, such as a service or a queue. */
export const ObservedEntity = Type.Object({
  name: Type.String(),
  labels: described(Labels, "Those of the alert's labels that any signal follows."),
  selector: described(Labels, 'A series of it, by which its scrapes were judged.'),
  scrape_interval_seconds: Type.Number(),
  rate_window: Type.String(),
});
export type ObservedEntity = Static<typeof ObservedEntity>;

/** Anything whose samples can be waited for. */
const Scraped = Type.Pick(ObservedEntity, ['selector', 'scrape_interval_seconds', 'rate_window']);
export type Scraped = Static<typeof Scraped>;

/** What a series usually is at this time of day and week. */
export const NormalRange = Type.Object({
  low: Type.Number(),
  high: Type.Number(),
  history_seconds: Type.Number({ description: 'How much history this is drawn from.' }),
});
export type NormalRange = Static<typeof NormalRange>;

/** One figure, and how to get it again: run `query` at the time `at`. */
export const Finding = Type.Object({
  statement: Type.String(),
  signal: Type.String(),
  labels: Labels,
  unit: Unit,
  value: Type.Number(),
  baseline: Type.Optional(Type.Number({ description: 'Its level before the onset.' })),
  normal: Type.Optional(NormalRange),
  onset: Type.Optional(Timestamp),
  at: Timestamp,
  query: Type.String(),
  evidence_id: Hash,
});
export type Finding = Static<typeof Finding>;

/** A further look at a signal, or with `labels` at one series of it. */
const Read = Type.Object({ name: Type.String(), labels: Type.Optional(Labels), evidence_id: Hash });
export type Read = Static<typeof Read>;

export const ObservationSummary = Type.Object({
  summary: Type.String(),
  usable: Type.Boolean({
    description:
      'False if the data is absent, stale or partial. Nothing is then concluded from it.',
  }),
  round: Type.Integer({ minimum: 1 }),
  host: nullable(ObservedHost),
  entity: Type.Optional(ObservedEntity),
  job: Type.Optional(described(ObservedJob, 'The GPU job that the alert may be about.')),
  service: Type.Optional(
    Type.Object(
      {
        name: Type.String(),
        evidence_id: described(Hash, 'The services around it, before the onset and since.'),
        focus: Type.Optional(
          described(Labels, 'The replica that the trail led to, whose host or pod was read.'),
        ),
        scrapes: Type.Optional(Scraped),
      },
      { description: 'The service that the alert is about.' },
    ),
  ),
  subject: Type.Optional(described(ObservedSubject, 'What the alert is about in Kubernetes.')),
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
  history: Type.Optional(
    Type.Object(
      {
        coverage_id: described(Hash, 'When the host and its exporter were being scraped.'),
        surveys: Type.Array(Read, {
          description: 'A few points a day, to see which series have moved.',
        }),
        series: Type.Array(Read, { description: 'The whole history of each series that has.' }),
      },
      { description: 'Absent if Prometheus has little of the host from before `range`.' },
    ),
  ),
  peers: Type.Optional(
    Type.Object(
      {
        group: Type.String({ description: 'The matchers that they share.' }),
        hosts: Type.Array(Type.String(), { description: 'Those that it was compared with.' }),
        series: Type.Array(Read),
      },
      { description: "Other hosts of the host's job." },
    ),
  ),
  alert_series: Type.Optional(
    Type.Object(
      {
        evidence_id: Hash,
        branch: Type.Optional(
          Type.String({
            description: 'Of a rule with several conditions, the one that was followed.',
          }),
        ),
        history_id: Type.Optional(Hash),
        holds_id: Type.Optional(
          described(Hash, 'The whole rule, where its measure has not moved.'),
        ),
      },
      { description: "What the alert's own expression measures." },
    ),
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

const HOST_CULPRITS = [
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
] as const;

/** What a runbook can blame. */
export const CulpritKind = oneOf(HOST_CULPRITS);
export type CulpritKind = Static<typeof CulpritKind>;

export const Culprit = Type.Object({
  kind: oneOf([...HOST_CULPRITS, 'pod', 'workload', 'claim', 'node', 'service', 'endpoint']),
  name: Type.String(),
  slice: Type.Optional(described(Labels, 'The part of a service that holds the fault.')),
  pid: optionalNumber,
  process: Type.Optional(
    Type.String({ description: "The kernel's name for the pid, where that is not `name`." }),
  ),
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
  container_name: optionalText,
  namespace: optionalText,
  pod_name: Type.Optional(Type.String({ description: 'As namespace/pod. `pod` is its UID.' })),
  owner: Type.Optional(
    Type.String({ description: "Such as Deployment/web, or a container's Compose service." }),
  ),
  node: optionalText,
  port: optionalNumber,
  device: optionalText,
  mountpoint: optionalText,
  path: Type.Optional(Type.String({ description: 'The file or directory that the fault is in.' })),
});
export type Culprit = Static<typeof Culprit>;

/** Evidence that is text and not a figure: a line of a log or of code, a search result, or a check. */
export const Note = Type.Object({ statement: Type.String(), evidence_id: Hash });
export type Note = Static<typeof Note>;

/** Why a fault is taken to bear on the alert. */
export const Link = Type.Object({
  kind: oneOf([
    'alert_reads_it',
    'causes_it',
    'names_it',
    'began_with_alert',
    'resource_short',
    'waits_for_it',
    'calls_it',
    'asked',
  ]),
  statement: Type.String(),
  evidence_id: Type.Optional(Hash),
});
export type Link = Static<typeof Link>;

/** Anything that a fault can be at, or lead through. */
export const Entity = Type.Object({
  kind: oneOf([
    ...Culprit.properties.kind.anyOf.map((kind) => kind.const),
    'slice',
    'gpu_job',
    'log',
  ]),
  name: Type.String(),
});
export type Entity = Static<typeof Entity>;

export const Relation = oneOf([
  'calls',
  'runs_on',
  'part_of',
  'waits_for',
  'uses',
  'peer_of',
  'logs',
]);
export type Relation = Static<typeof Relation>;

export const Hop = Type.Object({
  ...Entity.properties,
  relation: Type.Optional(described(Relation, 'What the entity before it does to it.')),
  is_reversed: Type.Optional(
    Type.Literal(true, { description: 'This entity does that to the one before it.' }),
  ),
});
export type Hop = Static<typeof Hop>;

export const PeerComparison = Type.Object({
  outcome: oneOf(['differs', 'alike', 'rose_together', 'mixed']),
  statement: Type.String(),
  evidence_id: Hash,
});
export type PeerComparison = Static<typeof PeerComparison>;

/** A person's mark on an earlier finding of this cause and culprit, for this alert. */
export const AppliedMark = Type.Object({
  statement: Type.String(),
  run_id: Type.String({ description: 'The run that was marked. Clearing its mark ends this.' }),
  confidence_before: Type.Number(),
});
export type AppliedMark = Static<typeof AppliedMark>;

export const Fix = Type.Object({ action: ActionName, parameters: Type.Optional(ActionParameters) });
export type Fix = Static<typeof Fix>;

export const Hypothesis = Type.Object({
  cause: Type.String(),
  traits: Type.Optional(Type.Array(Trait, { description: 'Those that its runbook gives it.' })),
  runbook: Type.String(),
  title: Type.String(),
  confidence: Type.Number({
    minimum: 0,
    maximum: 1,
    description: 'A score. The manual says how often each range of it was right.',
  }),
  culprit: nullable(Culprit),
  link: Type.Optional(Link),
  path: Type.Optional(
    Type.Array(Hop, { description: 'From what the alert is about to the culprit.' }),
  ),
  also_seen: Type.Optional(
    Type.Literal(true, {
      description: 'Nothing links it to the alert, so nobody is blamed for it.',
    }),
  ),
  peers: Type.Optional(PeerComparison),
  mark: Type.Optional(AppliedMark),
  consequence_of: Type.Optional(Type.String({ description: 'The cause that explains this one.' })),
  onset: Type.Optional(Timestamp),
  ongoing: Type.Boolean({ description: 'Whether the fault was still there at the newest sample.' }),
  supporting: Type.Array(Finding, { description: "The culprit's own figure comes first." }),
  contradicting: Type.Array(Finding),
  notes: Type.Optional(Type.Array(Note)),
  advice: Type.Optional(
    Type.Array(Type.String(), { description: "In place of its runbook's, if it has one." }),
  ),
  fixes: Type.Optional(Type.Array(Fix, { description: "In place of its runbook's proposals." })),
  is_waited_for: Type.Optional(
    Type.Boolean({
      description: 'Others call its culprit or wait for it, so it is not throttled.',
    }),
  ),
  profile_id: Type.Optional(described(Hash, "The inspection that holds its culprit's stacks.")),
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
  log: Type.Optional(described(LogExcerpt, 'Where in the log to look.')),
  model: Type.Optional(ModelOpinion),
  next: Type.Optional(
    Type.Literal('root_cause_hypothesis', {
      description:
        'This is the first finding. The host is being inspected, and a fuller one follows.',
    }),
  ),
});
export type RootCauseHypothesis = Static<typeof RootCauseHypothesis>;
