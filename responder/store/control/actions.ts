// The ledger of plans sent to hosts. Its rows are the host locks, the budgets and the leases.
import { toTimestamp } from '../../../common/time/clock.ts';
import { UNDONE_ON_REQUEST, type Plan, type Receipt } from '../../../contracts/orders.ts';
import type { ActionStatus, Control } from '../../../contracts/runs.ts';
import { appendAudit } from '../audit/audit.ts';
import { readControl, takeTurn, tripBreaker, type BreakerLimits } from './control.ts';
import { columnText, isHeldAs, type Store } from '../database/database.ts';
import { askForFollowUp } from '../runs/follow-ups.ts';
import type { ActionRow, RunRow } from '../database/tables.ts';

/** An actuator may end a lease early, as when it stops or the host drifts, so it is asked this often meanwhile. */
export const LEASE_CHECK_MS = 15_000;

export function presentAction({
  plan_hash,
  started_at: started,
  state,
  receipt,
}: ActionRow): ActionStatus {
  const at = toTimestamp(started);
  const unanswered = { state, at, detail: 'the actuator has not answered yet', changes: [] };
  return {
    plan_hash,
    started_at: at,
    ...((JSON.parse(receipt ?? 'null') as Receipt | null) ?? unanswered),
  };
}

export interface Fleet extends Control {
  /** Those that hold a host or a lease, or ended within the window or the cooldown. */
  actions: readonly Pick<
    ActionRow,
    'run_id' | 'host' | 'class' | 'state' | 'started_at' | 'released_at'
  >[];
}

/** `sinceMs` is how far back an action that has ended still counts. */
export async function readFleet(store: Store, sinceMs: number): Promise<Fleet> {
  const actions = await store
    .selectFrom('actions')
    .select(['run_id', 'host', 'class', 'state', 'started_at', 'released_at'])
    .where((row) =>
      row.or([
        row('released_at', 'is', null),
        row('released_at', '>', sinceMs),
        row('state', 'in', ['leased', 'undoing']),
      ]),
    )
    .execute();
  return { ...(await readControl(store)), actions };
}

export interface Claim {
  plan: Plan;
  planHash: string;
  actuatorUrl: string;
}

/**
 * Takes the host, unless something has happened to the run since it was read, or `findHold` finds a
 * reason not to. No other claim is made while that looks.
 */
export function claimHost<Hold>(
  store: Store,
  { run_id, wakes, holder }: RunRow,
  { plan, planHash, actuatorUrl }: Claim,
  findHold: (transaction: Store) => Promise<Hold | undefined>,
  now: number,
): Promise<'claimed' | 'stirred' | Hold> {
  return store.transaction().execute(async (transaction): Promise<'claimed' | 'stirred' | Hold> => {
    const { numUpdatedRows } = await transaction
      .updateTable('runs')
      .set({ status: 'running' })
      .where('run_id', '=', run_id)
      .where('wakes', '=', wakes)
      .where(isHeldAs({ holder }))
      .where('due_at', 'is not', null)
      .executeTakeFirst();
    if (numUpdatedRows === 0n) return 'stirred';
    await takeTurn(transaction);
    const hold = await findHold(transaction);
    if (hold) return hold;
    await transaction
      .insertInto('actions')
      .values({
        plan_hash: planHash,
        run_id,
        host: columnText(plan.host),
        class: plan.step.class,
        actuator_url: actuatorUrl,
        started_at: now,
        failed: 0,
        state: 'acting',
        check_at: now + LEASE_CHECK_MS,
      })
      .execute();
    const detail = { plan_hash: planHash, host: plan.host, description: plan.step.description };
    await appendAudit(
      transaction,
      [{ actor: 'responder', action: 'action_started', run_id, detail }],
      now,
    );
    return 'claimed';
  });
}

function nextCheck({ state, at, lease_ends_at: end }: Receipt, now: number): number | null {
  if (state === 'acting' || state === 'undoing') return now + 5000;
  // Both times are by the host's clock, which need not agree with ours.
  return state === 'leased'
    ? now + Math.min(LEASE_CHECK_MS, Math.max(0, Date.parse(end ?? at) - Date.parse(at)) + 500)
    : null;
}

/** Answers can cross on the way, and an action only ever moves forward through these. */
const PROGRESS: Partial<Record<Receipt['state'], number>> = {
  absent: 0,
  acting: 0,
  leased: 1,
  kept: 2,
  undoing: 3,
};
const progressOf = (state: Receipt['state']) => PROGRESS[state] ?? 4;

/** Keeps what an actuator has said, and says whether the state is news. */
export async function recordReceipt(
  transaction: Store,
  planHash: string,
  { output, ...receipt }: Receipt,
  now: number,
): Promise<boolean> {
  const known = await transaction
    .updateTable('actions')
    .set((row) => ({ failed: row.ref('failed') }))
    .where('plan_hash', '=', planHash)
    .returning(['state', 'run_id'])
    .executeTakeFirstOrThrow();
  if (progressOf(receipt.state) < progressOf(known.state)) return false;
  await transaction
    .updateTable('actions')
    .set({
      state: receipt.state,
      receipt: JSON.stringify(receipt),
      check_at: nextCheck(receipt, now),
    })
    .where('plan_hash', '=', planHash)
    .execute();
  const hasLapsed =
    (receipt.state === 'undone' || receipt.state === 'unknown') &&
    progressOf(known.state) < progressOf(receipt.state) &&
    (known.state !== 'acting' || receipt.state === 'undone') &&
    !receipt.detail.startsWith(UNDONE_ON_REQUEST);
  if (hasLapsed) await askForFollowUp(transaction, known.run_id, 'lease_ended', now);
  return receipt.state !== known.state;
}

export interface Settlement {
  planHash: string;
  receipt?: Receipt | undefined;
  /** Gives up the host. */
  release: boolean;
  /** Counts it as a failure, under these limits. */
  failedUnder?: BreakerLimits | undefined;
}

export async function settleAction(
  transaction: Store,
  { planHash, receipt, release, failedUnder }: Settlement,
  now: number,
): Promise<void> {
  const update = transaction.updateTable('actions').where('plan_hash', '=', planHash);
  if (receipt) await recordReceipt(transaction, planHash, receipt, now);
  if (release) await update.set({ released_at: now }).where('released_at', 'is', null).execute();
  if (!failedUnder) return;
  await update.set({ failed: 1 }).execute();
  await tripBreaker(transaction, failedUnder, now);
}

/** However a run ends, it holds no host afterwards. */
export async function releaseHosts(transaction: Store, runId: string, now: number): Promise<void> {
  await transaction
    .updateTable('actions')
    .set({ released_at: now })
    .where('run_id', '=', runId)
    .where('released_at', 'is', null)
    .execute();
}

/** Actions that are due to be asked about. Each is put off, so that another responder does not also ask. */
export function takeDueActions(store: Store, now: number, limit: number): Promise<ActionRow[]> {
  const due = store
    .selectFrom('actions')
    .select('plan_hash')
    .where('check_at', '<=', now)
    .orderBy('check_at')
    .limit(limit);
  return store
    .updateTable('actions')
    .set({ check_at: now + LEASE_CHECK_MS })
    .where('plan_hash', 'in', due)
    .where('check_at', '<=', now)
    .returningAll()
    .execute();
}
