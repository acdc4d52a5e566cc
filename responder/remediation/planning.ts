import { messageOf } from '../../common/config/input-error.ts';
import { HOST_LABELS } from '../../common/series/host-names.ts';
import type { Labels } from '../../common/series/labels.ts';
import { toTimestamp, type Clock } from '../../common/time/clock.ts';
import { latest } from '../../contracts/artifacts.ts';
import { KUBERNETES } from '../../contracts/cluster.ts';
import { hashOf } from '../../contracts/hashing.ts';
import type { Plan, Step } from '../../contracts/orders.ts';
import type { ExecutionPlan } from '../../contracts/remediation.ts';
import { SERVICES } from '../../contracts/services.ts';
import type { ActuatorClient } from '../sources/actuator.ts';
import type { StageContext, Written } from '../store/runs/stage.ts';
import { gate, type Facts, type Verdict } from './policy/gate.ts';
import type { Policy } from './policy/policy.ts';

export interface PolicyDependencies {
  /** As it is now, since it can be reloaded. */
  policy: () => Policy;
  clock: Clock;
}

export type PolicyContext = StageContext & PolicyDependencies;

/** The subject, if the leading fault is of its own state, or of the service that it is a pod of. Then its cluster's actuator acts, and not a host's. */
export function subjectAtFault({ input }: StageContext) {
  const [best] = input('root_cause_hypothesis').payload.hypotheses;
  const isOfPod =
    best?.runbook === SERVICES &&
    best.culprit?.pod_name !== undefined &&
    best.culprit.pid === undefined;
  return best?.runbook === KUBERNETES || isOfPod
    ? input('observation_summary').payload.subject
    : undefined;
}

/** The name by which its actuator knows it, and under which it is locked. */
function hostOf(context: StageContext): string {
  const { host, subject } = context.input('observation_summary').payload;
  const cluster = subjectAtFault(context);
  const name = cluster
    ? (cluster.configured_as ?? cluster.cluster ?? KUBERNETES)
    : (host?.nodename ?? (subject && host?.names[0]) ?? context.run.row.host);
  return name.toLowerCase();
}

export function actuatorOf(context: StageContext & { actuators: ActuatorClient }) {
  const [{ host }, subject] = [
    context.input('observation_summary').payload,
    subjectAtFault(context),
  ];
  return subject
    ? subject.configured_as && context.actuators.addressInCluster(subject.configured_as)
    : host && context.actuators.addressOf(host);
}

/** Labels that say where something runs, or what it is a part of. */
const OF_A_PLACE = [
  'job',
  'instance',
  'namespace',
  'pod',
  'container',
  'service',
  'app',
  ...HOST_LABELS,
];

/** A fix at the end of a trail is judged by the labels of the replica there, and never by where the alert came from. */
function labelsAt(labels: Labels, focus: Labels | undefined): Labels {
  const kept = Object.entries(labels).filter(([name]) => !focus || !OF_A_PLACE.includes(name));
  return { ...Object.fromEntries(kept), ...focus };
}

export function factsOf(context: PolicyContext, step: Step): Facts {
  const { input, alert, run, clock } = context;
  const [observed, verified] = [
    input('observation_summary'),
    latest(run.artifacts, 'verification_result'),
  ];
  const seenAt = subjectAtFault(context)
    ? (verified ?? observed).created_at
    : (verified?.payload.after?.at ?? observed.payload.range?.end);
  return {
    step,
    labels: labelsAt(alert.labels, input('observation_summary').payload.service?.focus),
    confidence: input('root_cause_hypothesis').payload.hypotheses[0]?.confidence ?? 0,
    evidenceAgeMs: clock() - Date.parse(seenAt ?? ''),
  };
}

/** The proposals after the last one that was made into a plan, with their places. */
export function untried({ input, run }: StageContext): [number, Step][] {
  const last = Math.max(
    -1,
    ...run.artifacts.map((one) =>
      one.kind === 'execution_plan' ? (one.payload.proposal ?? -1) : -1,
    ),
  );
  return [...input('remediation_proposal').payload.proposals.entries()].slice(last + 1);
}

/** A command's class is known only to its host, so that is asked before the policy is. */
export const isWorthAsking = (context: PolicyContext, step: Step) =>
  step.action === 'run_command' ||
  gate({ ...factsOf(context, step), evidenceAgeMs: 0 }, context.policy()).outcome !== 'blocked';

export const hasAnotherProposal = (context: PolicyContext): boolean =>
  untried(context).some(([, step]) => isWorthAsking(context, step));

/** Asks the host for a dry run, and puts what it would change into the step. */
export async function preview(
  context: StageContext & { actuators: ActuatorClient },
  step: Step,
): Promise<Pick<Facts, 'step' | 'host'> & { isOutage?: boolean }> {
  const url = actuatorOf(context);
  if (!url)
    return { step, host: { state: 'unreachable', detail: 'no actuator is configured for it' } };
  try {
    const receipt = await context.actuators.send(url, {
      verb: 'preview',
      host: hostOf(context),
      step,
    });
    if (receipt.state !== 'previewed')
      return { step, host: { state: 'refused', detail: `the host refused: ${receipt.detail}` } };
    const declared = step.action === 'run_command' && {
      class: receipt.class ?? step.class,
      undo: receipt.reversible ? 'Run its undo command' : null,
    };
    return {
      step: { ...step, ...declared, changes: receipt.changes },
      host: { state: 'previewed', detail: '' },
    };
  } catch (error) {
    return { step, host: { state: 'unreachable', detail: messageOf(error) }, isOutage: true };
  }
}

export function planned(
  context: PolicyContext,
  step: Step,
  verdict: Exclude<Verdict, { outcome: 'blocked' }>,
  rest: Pick<ExecutionPlan, 'proposal' | 'considered'>,
): Written<'execution_plan'> {
  const { run, clock } = context;
  const policy = context.policy();
  const made: Plan = {
    run_id: run.row.run_id,
    attempt: run.artifacts.filter(({ kind }) => kind === 'execution_plan').length + 1,
    host: hostOf(context),
    step,
    dry_run: verdict.dry_run,
    lease_seconds: step.undo === null ? null : Math.round(policy.leaseMs / 1000),
    expires_at: toTimestamp(clock() + policy.planTtlMs),
  };
  const hash = hashOf(made);
  const awaitsApproval = verdict.outcome === 'needs_approval';
  const summary = `${awaitsApproval ? 'Needs approval' : 'Approved by policy'}${made.dry_run ? ' (dry run)' : ''}: ${step.description}`;
  return {
    outcome: 'write',
    awaitsApproval,
    payload: { summary, gate: verdict, plan: made, plan_hash: hash, ...rest },
    audit: [
      {
        actor: 'policy',
        action: awaitsApproval ? 'approval_requested' : 'plan_approved',
        detail: { plan_hash: hash, action: step.action, why: verdict.why },
      },
    ],
  };
}

/** Advice is never run, but what would destroy something is not given either until a person has seen it for what it is. */
export function toConfirm(
  { run, clock, policy }: PolicyContext,
  steps: string[],
  considered: ExecutionPlan['considered'],
): Written<'execution_plan'> {
  const confirmation = {
    run_id: run.row.run_id,
    steps,
    expires_at: toTimestamp(clock() + policy().planTtlMs),
  };
  const hash = hashOf(confirmation);
  const verdict = {
    outcome: 'needs_approval',
    approvers: 1,
    dry_run: true,
    why: 'it would destroy something',
  } as const;
  return {
    outcome: 'write',
    awaitsApproval: true,
    payload: {
      summary: `Needs a yes or no, because it would destroy something: ${steps.join('; ')}`,
      gate: verdict,
      plan: null,
      confirmation,
      plan_hash: hash,
      proposal: null,
      considered,
    },
    audit: [
      {
        actor: 'policy',
        action: 'approval_requested',
        detail: { plan_hash: hash, why: verdict.why },
      },
    ],
  };
}
