import type { BodyOf } from '../../contracts/api.ts';
import { latest } from '../../contracts/artifacts.ts';
import type { Decision } from '../../contracts/remediation.ts';
import { HttpError } from '../../serving/replies.ts';
import { toTimestamp } from '../clock.ts';
import { appendAudit } from '../store/audit.ts';
import { columnText, type Store } from '../store/database.ts';
import { loadRun, wakeRuns, type RunState } from '../store/runs.ts';

/** Why a decision cannot be taken now, if it cannot. */
function obstacle(
  { row, alerts, artifacts, decisions }: RunState,
  { plan_hash: hash }: Decision,
  now: number,
): string | undefined {
  const { plan, plan_hash: current } = latest(artifacts, 'execution_plan')?.payload ?? {};
  const earlier = decisions.find(({ plan_hash }) => plan_hash === hash);
  if (!plan) return 'this run has no plan to decide on';
  if (hash !== current) return "that is not this run's plan; look at the run again";
  if (earlier)
    return `${earlier.actor} has already ${earlier.decision === 'approve' ? 'approved' : 'rejected'} this plan`;
  if (now >= Date.parse(plan.expires_at)) return `this plan expired at ${plan.expires_at}`;
  if (alerts.every(({ status }) => status === 'resolved'))
    return 'the alert has resolved, so this plan is no longer needed';
  return row.status === 'awaiting_approval'
    ? undefined
    : 'this plan is no longer waiting for a decision';
}

/** Records a person's decision on a plan, or throws why not. Either way, the audit log has it. */
export async function decide(
  store: Store,
  actor: string,
  request: BodyOf<'postDecision'>,
  now: number,
): Promise<Decision> {
  const { run_id, plan_hash } = request;
  const reason = request.reason?.trim() || undefined;
  if (request.decision === 'reject' && !reason)
    throw new HttpError(400, 'reason is required to reject a plan', 'reason');
  const decision: Decision = {
    run_id,
    plan_hash,
    decision: request.decision,
    actor,
    reason,
    decided_at: toTimestamp(now),
  };

  const result = await store.transaction().execute(async (transaction) => {
    // Writing first locks the run, so of two decisions at once the second sees the first.
    await wakeRuns(transaction, [columnText(run_id)], now);
    const run = await loadRun(transaction, run_id);
    if (!run) return new HttpError(404, 'there is no such run', 'run_id');
    // Grafana repeats a request after renewing its session, so a repeat must change nothing.
    const repeated = run.decisions.find(
      (one) =>
        one.actor === actor && one.plan_hash === plan_hash && one.decision === decision.decision,
    );
    if (repeated) return repeated;
    const refusal = obstacle(run, decision, now);
    if (!refusal)
      await transaction
        .insertInto('decisions')
        .values({ run_id, plan_hash, actor, body: JSON.stringify(decision) })
        .execute();
    const action = refusal
      ? 'decision_refused'
      : decision.decision === 'approve'
        ? 'plan_approved'
        : 'plan_rejected';
    await appendAudit(
      transaction,
      [
        {
          actor,
          action,
          run_id,
          detail: { plan_hash, decision: decision.decision, reason, refusal },
        },
      ],
      now,
    );
    return refusal ? new HttpError(409, refusal) : decision;
  });
  if (result instanceof HttpError) throw result;
  return result;
}
