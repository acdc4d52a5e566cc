// The payloads of the artifacts from the proposal to the report.
import { Type, type Static } from '@sinclair/typebox';
import { ActionClass, ActionName } from './actions.ts';
import {
  described,
  dictionary,
  Hash,
  Labels,
  nullable,
  oneOf,
  optionalNumber,
  optionalText,
  Timestamp,
} from './common.ts';
import { Culprit, Finding, Gap, Unit, Verdict } from './diagnosis.ts';

export const ActionParameters = dictionary(
  Type.Union([Type.Number(), Type.String(), Type.Boolean()]),
);

export const Step = Type.Object({
  action: ActionName,
  class: ActionClass,
  target: Culprit,
  parameters: ActionParameters,
  description: Type.String(),
  undo: nullable(Type.String()),
});
export type Step = Static<typeof Step>;

/** Complete in itself, so that verification does not depend on the runbook staying as it was. */
export const RecoveryCheck = Type.Object({
  signal: Type.String(),
  title: Type.String(),
  unit: Unit,
  query: Type.String(),
  labels: Labels,
  below: optionalNumber,
  above: optionalNumber,
  before: optionalNumber,
  absent_is_recovered: Type.Boolean({
    description: "Whether it is the culprit's own series, which goes when the culprit does.",
  }),
});
export type RecoveryCheck = Static<typeof RecoveryCheck>;

export const RemediationProposal = Type.Object({
  summary: Type.String(),
  proposals: Type.Array(Step, { description: 'Best first.' }),
  advice: Type.Array(Type.String(), { description: 'For a person to read. It is never run.' }),
  recovery: nullable(RecoveryCheck),
});
export type RemediationProposal = Static<typeof RemediationProposal>;

export const Gate = Type.Union([
  Type.Object({ outcome: Type.Literal('needs_approval'), approvers: Type.Integer() }),
  Type.Object({
    outcome: Type.Literal('blocked'),
    reason: oneOf(['class_blocked', 'protected_target']),
  }),
  Type.Object({ outcome: Type.Literal('nothing_to_do') }),
]);
export type Gate = Static<typeof Gate>;

export const Plan = Type.Object({
  run_id: Type.String(),
  host: Type.String(),
  steps: Type.Array(Step),
  dry_run: Type.Boolean(),
  expires_at: Timestamp,
});
export type Plan = Static<typeof Plan>;

export const ExecutionPlan = Type.Object({
  summary: Type.String(),
  gate: Gate,
  plan: nullable(Plan),
  plan_hash: nullable(described(Hash, 'The hash of plan. A decision is bound to it.')),
  considered: Type.Array(Type.Object({ action: ActionName, gate: Gate })),
});
export type ExecutionPlan = Static<typeof ExecutionPlan>;

export const Decision = Type.Object({
  run_id: Type.String(),
  plan_hash: Hash,
  decision: oneOf(['approve', 'reject']),
  actor: Type.String(),
  reason: optionalText,
  decided_at: Timestamp,
});
export type Decision = Static<typeof Decision>;

export const ExecutionResult = Type.Object({
  summary: Type.String(),
  outcome: oneOf(['skipped']),
  reason: oneOf([
    'nothing_to_do',
    'blocked',
    'alerts_resolved',
    'plan_expired',
    'rejected',
    'dry_run',
  ]),
  decisions: Type.Array(Decision),
});
export type ExecutionResult = Static<typeof ExecutionResult>;

export const VerificationResult = Type.Object({
  summary: Type.String(),
  verdict: oneOf(['confirmed', 'partial', 'contradicted', 'insufficient_evidence'], {
    description: 'On whether the fault is gone.',
  }),
  before: optionalNumber,
  after: Type.Optional(Finding),
});
export type VerificationResult = Static<typeof VerificationResult>;

export const IncidentReport = Type.Object({
  summary: Type.String(),
  verdict: Verdict,
  cause: nullable(Type.String()),
  culprit: nullable(Culprit),
  execution: ExecutionResult.properties.outcome,
  verification: VerificationResult.properties.verdict,
  timeline: Type.Array(Type.Object({ at: Timestamp, event: Type.String() })),
  gaps: Type.Array(Gap),
});
export type IncidentReport = Static<typeof IncidentReport>;
