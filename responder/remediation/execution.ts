// Carrying a plan out. The ledger is written before an order is sent, and the plan's hash is the
// order's idempotency key, so this can be cut off anywhere and run again.
import type { Plan, Receipt } from '../../contracts/orders.ts';
import { ActuatorUnavailable, type ActuatorClient } from '../sources/actuator.ts';
import type { PrometheusClient } from '../sources/prometheus/client.ts';
import type { StageContext, Waiting } from '../store/runs/stage.ts';
import { decisionsOn } from './approvals.ts';
import type { Ledger } from './ledger.ts';
import { actuatorOf, type PolicyDependencies } from './planning.ts';
import { recheckAuthority, recheckFault, type Objection } from './preconditions.ts';
import type { SubjectWatch } from './subject-recovery.ts';
import { concluded, rolledBack, skipped, type Executed } from './results.ts';

const HOLD_POLL_MS = 2000;
const ACTUATOR_POLL_MS = 1000;
/** Longer than any action may take. */
const MAX_ACTING_MS = 15 * 60_000;

export interface ExecutorDependencies extends PolicyDependencies {
  actuators: ActuatorClient;
  prometheus: PrometheusClient;
  ledger: Ledger;
}

interface Job {
  context: StageContext & ExecutorDependencies & SubjectWatch;
  plan: Plan;
  hash: string;
}

const waiting = ({ context }: Job, forMs: number, waitingFor: string): Waiting => ({
  outcome: 'wait',
  until: context.clock() + forMs,
  waitingFor,
});

/** What ends a plan that has not begun, whether or not it has been approved. */
export function overtaken({
  context: { run, clock },
  plan,
  hash,
}: Omit<Job, 'plan'> & { plan: Pick<Plan, 'expires_at'> }): Objection | undefined {
  const against = decisionsOn(run, hash).find(({ decision }) => decision !== 'approve');
  if (against?.decision === 'reject')
    return {
      reason: 'rejected',
      why: `${against.actor} rejected the plan: ${against.reason ?? ''}`,
    };
  if (against) return { reason: 'called_off', why: `${against.actor} called the plan off` };
  if (run.alerts.every(({ status }) => status === 'resolved'))
    return { reason: 'alerts_resolved', why: 'the alert resolved before anything was done' };
  if (clock() < Date.parse(plan.expires_at)) return undefined;
  return {
    reason: 'plan_expired',
    why: run.row.waiting_for
      ? `the plan expired while ${run.row.waiting_for}`
      : 'the plan expired before it was approved',
  };
}

function answered(job: Job, receipt: Receipt, startedAt: number): Executed | Waiting {
  const isPending = receipt.state === 'acting' || receipt.state === 'absent';
  return isPending && job.context.clock() < startedAt + MAX_ACTING_MS
    ? waiting(job, ACTUATOR_POLL_MS, 'the host is carrying it out')
    : concluded(job.context, job.plan, job.hash, receipt);
}

/** Runs `exchange`. While the actuator is silent this waits, and in the end asks `giveUp` for the result. */
async function patiently(
  job: Job,
  sinceMs: number,
  giveUp: typeof concluded,
  exchange: () => Promise<Executed | Waiting>,
): Promise<Executed | Waiting> {
  const { context, plan, hash } = job;
  try {
    return await exchange();
  } catch (error) {
    if (!(error instanceof ActuatorUnavailable)) throw error;
    return context.clock() < sinceMs + context.actuators.patienceMs
      ? waiting(job, ACTUATOR_POLL_MS, error.message)
      : giveUp(context, plan, hash, undefined, error.message);
  }
}

/** The host was claimed, and no result was recorded. Only the actuator knows whether the order came. */
export function resume(job: Job, url: string, startedAt: number): Promise<Executed | Waiting> {
  const { context, plan, hash: key } = job;
  const { host } = plan;
  return patiently(job, startedAt, concluded, async () => {
    const known = await context.actuators.send(url, { verb: 'status', host, key });
    if (known.state !== 'absent') return answered(job, known, startedAt);
    const paused = await context.ledger.hold(plan, context.policy().limits, context.clock());
    const objection =
      overtaken(job) ??
      (await recheckAuthority(context, plan, key)) ??
      (paused?.reason === 'paused' ? { why: paused.why } : await recheckFault(context));
    if ('fleetSize' in objection)
      return answered(
        job,
        await context.actuators.send(url, { verb: 'apply', host, plan }),
        startedAt,
      );
    if (!objection.reason) return waiting(job, HOLD_POLL_MS, objection.why);
    // This also makes the host refuse the first order, should that still arrive.
    const receipt = await context.actuators.send(url, { verb: 'undo', host, key });
    if (receipt.state !== 'refused') return answered(job, receipt, startedAt);
    return skipped(context, objection.reason, objection.why, {
      action: { planHash: key, receipt, release: true },
    });
  });
}

export async function begin(job: Job): Promise<Executed | Waiting> {
  const { context, plan, hash } = job;
  const { ledger, clock, actuators, policy } = context;
  const { limits } = policy();
  const url = actuatorOf(context);
  if (!url)
    return skipped(context, 'policy_changed', 'no actuator is configured for this host any more');
  const hold = await ledger.hold(plan, limits, clock());
  const checked =
    (await recheckAuthority(context, plan, hash)) ??
    (hold ? { why: hold.why } : await recheckFault(context));
  if (!('fleetSize' in checked))
    return checked.reason
      ? skipped(context, checked.reason, checked.why)
      : waiting(job, HOLD_POLL_MS, checked.why);

  const now = clock();
  const claim = await ledger.claim(
    context.run.row,
    { plan, planHash: hash, actuatorUrl: url, limits, ...checked },
    now,
  );
  if (claim === 'stirred') return { outcome: 'wait', until: now };
  if (claim !== 'claimed') return waiting(job, HOLD_POLL_MS, claim.why);
  return patiently(job, now, concluded, async () =>
    answered(job, await actuators.send(url, { verb: 'apply', host: plan.host, plan }), now),
  );
}

export function rollBack(job: Job, url: string): Promise<Executed | Waiting> {
  const { context, plan, hash: key } = job;
  const sinceMs = Date.parse(context.input('verification_result').created_at);
  return patiently(job, sinceMs, rolledBack, async () => {
    const receipt = await context.actuators.send(url, { verb: 'undo', host: plan.host, key });
    if (receipt.state === 'undoing') throw new ActuatorUnavailable(receipt.detail);
    return rolledBack(context, plan, key, receipt);
  });
}
