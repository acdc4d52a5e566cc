import { messageOf } from '../../config/input-error.ts';
import { latest } from '../../contracts/artifacts.ts';
import { hashOf } from '../../contracts/hashing.ts';
import type { Plan, Step } from '../../contracts/orders.ts';
import type { ExecutionPlan } from '../../contracts/remediation.ts';
import { toTimestamp } from '../clock.ts';
import { gate, type Facts, type Verdict } from '../policy/gate.ts';
import { nextDelayMs, type Stage, type StageContext, type Written } from './stage.ts';

/** The name by which its actuator knows it, and under which it is locked. */
const hostOf = ({ input, run }: StageContext) =>
  (input('observation_summary').payload.host?.nodename ?? run.row.host).toLowerCase();

export function factsOf({ input, alert, run, clock }: StageContext, step: Step): Facts {
  const seenAt =
    latest(run.artifacts, 'verification_result')?.payload.after?.at ??
    input('observation_summary').payload.range?.end;
  return {
    step,
    labels: alert.labels,
    confidence: input('root_cause_hypothesis').payload.hypotheses[0]?.confidence ?? 0,
    evidenceAgeMs: clock() - Date.parse(seenAt ?? ''),
  };
}

/** The proposals after the last one that was made into a plan, with their places. */
function untried({ input, run }: StageContext): [number, Step][] {
  const last = Math.max(
    -1,
    ...run.artifacts.map((one) =>
      one.kind === 'execution_plan' ? (one.payload.proposal ?? -1) : -1,
    ),
  );
  return [...input('remediation_proposal').payload.proposals.entries()].slice(last + 1);
}

/** A command's class is known only to its host, so that is asked before the policy is. */
const isWorthAsking = (context: StageContext, step: Step) =>
  step.action === 'run_command' ||
  gate({ ...factsOf(context, step), evidenceAgeMs: 0 }, context.settings.policy).outcome !==
    'blocked';

export const hasAnotherProposal = (context: StageContext): boolean =>
  untried(context).some(([, step]) => isWorthAsking(context, step));

/** Asks the host for a dry run, and puts what it would change into the step. */
async function preview(
  context: StageContext,
  step: Step,
): Promise<Pick<Facts, 'step' | 'host'> & { isOutage?: boolean }> {
  const observed = context.input('observation_summary').payload.host;
  const url = observed && context.actuators.addressOf(observed);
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

function planned(
  context: StageContext,
  step: Step,
  verdict: Exclude<Verdict, { outcome: 'blocked' }>,
  rest: Pick<ExecutionPlan, 'proposal' | 'considered'>,
): Written<'execution_plan'> {
  const {
    run,
    clock,
    settings: { policy },
  } = context;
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
function toConfirm(
  { run, clock, settings }: StageContext,
  steps: string[],
  considered: ExecutionPlan['considered'],
): Written<'execution_plan'> {
  const confirmation = {
    run_id: run.row.run_id,
    steps,
    expires_at: toTimestamp(clock() + settings.policy.planTtlMs),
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

/** Puts each proposal to the policy gate, and makes a plan of the first that passes. */
export const plan: Stage<'execution_plan'> = {
  kind: 'execution_plan',
  role: 'policy_gate',
  replayable: false,
  async run(context) {
    const { policy } = context.settings;
    const considered: ExecutionPlan['considered'] = [];
    let chosen:
      ((rest: Pick<ExecutionPlan, 'considered'>) => Written<'execution_plan'>) | undefined;
    let retryAfterMs: number | undefined;
    for (const [proposal, proposed] of untried(context)) {
      const asks = !chosen && retryAfterMs === undefined && isWorthAsking(context, proposed);
      const { step, host, isOutage } = asks ? await preview(context, proposed) : { step: proposed };
      const verdict = gate({ ...factsOf(context, step), host }, policy);
      considered.push({ action: step.action, gate: verdict });
      if (verdict.outcome !== 'blocked' && asks)
        chosen = (rest) => planned(context, step, verdict, { ...rest, proposal });
      else if (isOutage) retryAfterMs = nextDelayMs(context);
    }
    if (chosen) return chosen({ considered });
    const { destructive_advice: steps } = context.input('remediation_proposal').payload;
    if (steps.length > 0 && retryAfterMs === undefined)
      return toConfirm(context, steps, considered);
    const [[first], [[, step] = []]] = [considered, untried(context)];
    const verdict = first?.gate ?? { outcome: 'nothing_to_do' };
    const isBlocked = verdict.outcome === 'blocked';
    return {
      outcome: 'write',
      retryAfterMs,
      payload: {
        summary: isBlocked
          ? `Stays a proposal, because ${verdict.why}: ${step?.description ?? ''}`
          : 'No action to plan',
        gate: verdict,
        plan: null,
        plan_hash: null,
        proposal: null,
        considered,
      },
      audit:
        isBlocked && retryAfterMs === undefined
          ? [{ actor: 'policy', action: 'plan_blocked', detail: { considered } }]
          : [],
    };
  },
};
