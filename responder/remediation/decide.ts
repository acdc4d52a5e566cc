import { HttpError } from '../../common/http/replies.ts';
import { toTimestamp } from '../../common/time/clock.ts';
import type { BodyOf } from '../../contracts/api.ts';
import { latest } from '../../contracts/artifacts.ts';
import type { Decision } from '../../contracts/remediation.ts';
import { verifiedBy } from '../../contracts/verifiable.ts';
import { appendAudit } from '../store/audit/audit.ts';
import { columnText, type Store } from '../store/database/database.ts';
import { recordFeedback } from '../store/runs/memory.ts';
import { loadRun, wakeRuns, type RunState } from '../store/runs/runs.ts';
import { tokenCreatedAt, type Caller } from '../store/control/tokens.ts';
import { approvalsOf, decisionsOn, pendingFix } from './approvals.ts';
import { quorumFor } from './extensions.ts';
import { changeLease, isLeaseDecision, type LeaseDependencies } from './leases.ts';
import { approversNeeded } from './policy/gate.ts';

const MARKS = ['right', 'wrong', 'expected', 'unmark'];
const DONE = { approve: 'approved', reject: 'rejected', undo: 'called off' } as Record<
  string,
  string
>;
const AUDITED = {
  approve: 'plan_approved',
  reject: 'plan_rejected',
  undo: 'plan_called_off',
  fixed: 'fixed_by_hand',
} as Record<string, string>;

function obstacleToFix(run: RunState): string | undefined {
  const { row, artifacts } = run;
  if (!verifiedBy(run))
    return 'this run has identified no fault that can be measured, so there is nothing to verify';
  if (row.status !== 'awaiting_approval' && row.status !== 'completed')
    return 'this run is still acting or verifying; wait for it to end';
  return latest(artifacts, 'verification_result')?.payload.verdict === 'confirmed'
    ? 'the fault has already been seen to be gone'
    : undefined;
}

/** Why a decision on a plan that has not begun cannot be taken now, if it cannot. */
function obstacle(
  run: RunState,
  { plan_hash: hash, decision }: Decision,
  now: number,
): string | undefined {
  if (decision === 'fixed') return obstacleToFix(run);
  const current = latest(run.artifacts, 'execution_plan')?.payload;
  const expiry = (current?.plan ?? current?.confirmation)?.expires_at;
  if (!current || !expiry) return 'this run has no plan to decide on';
  if (hash !== current.plan_hash) return 'the plan has changed; look at the run again';
  if (decision === 'keep' || decision === 'renew')
    return 'this plan has not been applied, so it has no lease';
  const approvals = approvalsOf(run, hash);
  const isApproved = decision !== 'undo' && approvals.length >= approversNeeded(current.gate);
  const settled =
    decisionsOn(run, hash).find((one) => one.decision !== 'approve') ??
    (isApproved ? approvals.at(-1) : undefined);
  if (settled) return `${settled.actor} has already ${DONE[settled.decision] ?? ''} this plan`;
  if (isApproved) return 'the policy has already approved this plan';
  if (now >= Date.parse(expiry)) return `this plan expired at ${expiry}`;
  if (run.alerts.every(({ status }) => status === 'resolved'))
    return 'the alert has resolved, so this plan is no longer needed';
  return run.artifacts.at(-1)?.kind === 'execution_plan' && !pendingFix(run)
    ? undefined
    : 'this plan is no longer waiting for a decision';
}

/** Grafana repeats a request after renewing its session, and one person must not count as two. */
function earlierOf(
  run: RunState,
  { decision, actor, plan_hash: hash }: Decision,
): Decision | undefined {
  if (decision === 'fixed') return pendingFix(run);
  return decisionsOn(run, hash).find(
    (one) => one.actor.toLowerCase() === actor.toLowerCase() && one.decision === decision,
  );
}

async function insertDecision(
  transaction: Store,
  run: RunState,
  decision: Decision,
): Promise<void> {
  const { run_id } = run.row;
  await transaction
    .insertInto('decisions')
    .values({ run_id, position: run.decisions.length, body: JSON.stringify(decision) })
    .execute();
}

/** Returns nothing once enough people have asked for a keep or a renewal. */
async function gatherApprovers(
  transaction: Store,
  run: RunState,
  request: Decision,
  { policy, clock }: LeaseDependencies,
): Promise<Decision | HttpError | undefined> {
  const { actor, run_id, plan_hash, decision: verb, via, reason } = request;
  const audit = (action: string, more: object) =>
    appendAudit(
      transaction,
      [{ actor, action, run_id, detail: { plan_hash, decision: verb, via, reason, ...more } }],
      clock(),
    );
  const quorum = await quorumFor(transaction, run, request, policy());
  if ('refusal' in quorum) {
    await audit('decision_refused', quorum);
    return new HttpError(409, quorum.refusal);
  }
  const { needed, missing, isRepeat } = quorum;
  const decision = missing > 0 ? { ...request, approvers_missing: missing } : request;
  if (needed > 1 && !(isRepeat && missing > 0)) await insertDecision(transaction, run, decision);
  if (missing === 0) return undefined;
  if (!isRepeat) await audit('lease_change_proposed', { approvers_missing: missing });
  return decision;
}

async function record(
  transaction: Store,
  run: RunState,
  decision: Decision,
  now: number,
): Promise<void> {
  const { run_id } = run.row;
  await insertDecision(transaction, run, decision);
  const gate = latest(run.artifacts, 'execution_plan')?.payload.gate;
  if (
    gate &&
    decision.decision === 'approve' &&
    approvalsOf(run, decision.plan_hash).length + 1 < approversNeeded(gate)
  )
    return;
  await transaction
    .updateTable('runs')
    .set({ status: 'running', due_at: now, updated_at: now })
    .where('run_id', '=', run_id)
    .execute();
}

/** Takes a person's decision, or throws why not. Either way, the audit log has it. */
export async function decide(
  store: Store,
  dependencies: LeaseDependencies,
  caller: Caller,
  request: BodyOf<'postDecision'>,
): Promise<Decision> {
  const now = dependencies.clock();
  const { run_id, plan_hash = null } = request;
  const reason = request.reason?.trim() || undefined;
  if (request.decision === 'reject' && !reason)
    throw new HttpError(400, 'reason is required to reject a plan', 'reason');
  const isMark = MARKS.includes(request.decision);
  if (request.decision !== 'fixed' && !isMark && !plan_hash)
    throw new HttpError(400, 'plan_hash is missing', 'plan_hash');
  const decision: Decision = {
    run_id,
    plan_hash,
    decision: request.decision,
    actor: caller.name,
    via: caller.via,
    reason,
    decided_at: toTimestamp(now),
  };

  if (isMark) {
    const by = { note: reason, actor: caller.name, at: decision.decided_at };
    const correct = request.decision === 'right';
    await recordFeedback(
      store,
      run_id,
      request.decision === 'unmark'
        ? by
        : { correct, ...(request.decision === 'expected' && { expected: true }), ...by },
    );
    return decision;
  }

  const result = await store.transaction().execute(async (transaction) => {
    // Writing first locks the run, so of two decisions at once the second sees the first.
    await wakeRuns(transaction, [columnText(run_id)], now);
    const run = await loadRun(transaction, run_id);
    if (!run) return new HttpError(404, 'there is no such run', 'run_id');
    const action = run.actions.find((one) => one.plan_hash === plan_hash);
    if (caller.via === 'token')
      decision.token_created_at = await tokenCreatedAt(transaction, caller.name);
    if (action && isLeaseDecision(decision)) {
      // An undo needs nobody else.
      const pending =
        decision.decision === 'undo' || (decision.decision === 'keep' && action.state === 'kept')
          ? undefined
          : await gatherApprovers(transaction, run, decision, dependencies);
      return pending ?? (() => changeLease(store, dependencies, action, decision));
    }
    const earlier = earlierOf(run, decision);
    if (earlier) return earlier;
    const refusal = obstacle(run, decision, now);
    if (!refusal) await record(transaction, run, decision, now);
    const detail = { plan_hash, decision: decision.decision, via: caller.via, reason, refusal };
    await appendAudit(
      transaction,
      [
        {
          actor: caller.name,
          action: refusal ? 'decision_refused' : (AUDITED[decision.decision] ?? ''),
          run_id,
          detail,
        },
      ],
      now,
    );
    return refusal ? new HttpError(409, refusal) : decision;
  });
  if (result instanceof HttpError) throw result;
  return typeof result === 'function' ? result() : result;
}
