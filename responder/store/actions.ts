// The ledger of plans sent to hosts. Its rows are the host locks, the budgets and the leases.
import type { Plan, Receipt } from '../../contracts/orders.ts';
import type { ActionStatus } from '../../contracts/runs.ts';
import { toTimestamp } from '../clock.ts';
import { holdOf, type Hold } from '../policy/limits.ts';
import type { Limits } from '../policy/policy.ts';
import { appendAudit } from './audit.ts';
import { readControl, takeTurn, tripBreaker } from './control.ts';
import { columnText, isHeldAs, type Store } from './database.ts';
import type { ActionRow, RunRow } from './tables.ts';

/** An actuator may end a lease early, as when it stops, so it is asked this often meanwhile. */
export const LEASE_CHECK_MS = 60_000;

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

async function findHold(
  store: Store,
  plan: Plan,
  limits: Limits,
  size: number,
  now: number,
): Promise<Hold | undefined> {
  const actions = await store
    .selectFrom('actions')
    .select(['run_id', 'host', 'class', 'state', 'started_at', 'released_at'])
    .where((row) =>
      row.or([
        row('released_at', 'is', null),
        row('released_at', '>', now - Math.max(limits.windowMs, limits.cooldownMs)),
        row('state', 'in', ['leased', 'undoing']),
      ]),
    )
    .execute();
  return holdOf(plan, { ...(await readControl(store)), actions, size }, limits, now);
}

export interface Claim {
  plan: Plan;
  planHash: string;
  actuatorUrl: string;
  limits: Limits;
  fleetSize: number;
}

export function ledgerFor(store: Store, { run_id, wakes, holder }: RunRow) {
  return {
    /** A first look, which costs little and promises nothing. */
    hold: (plan: Plan, limits: Limits, now: number) => findHold(store, plan, limits, Infinity, now),

    /** Of these names, those that no longer have a token which may approve. */
    async withoutTokens(names: readonly string[]): Promise<string[]> {
      if (names.length === 0) return [];
      const rows = await store
        .selectFrom('tokens')
        .select('name')
        .where('name', 'in', names)
        .where('role', '!=', 'viewer')
        .execute();
      return names.filter((name) => !rows.some((row) => row.name === name));
    },

    /** Takes the host, unless a limit holds the plan, or something has happened to the run since it was read. */
    claim: ({ plan, planHash, actuatorUrl, limits, fleetSize }: Claim, now: number) =>
      store.transaction().execute(async (transaction): Promise<'claimed' | 'stirred' | Hold> => {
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
        const hold = await findHold(transaction, plan, limits, fleetSize, now);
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
      }),
  };
}

export type Ledger = ReturnType<typeof ledgerFor>;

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
    .returning('state')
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
  return receipt.state !== known.state;
}

export interface Settlement {
  planHash: string;
  receipt?: Receipt | undefined;
  /** Gives up the host. */
  release: boolean;
  /** Counts it as a failure, under these limits. */
  failedUnder?: Limits | undefined;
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
