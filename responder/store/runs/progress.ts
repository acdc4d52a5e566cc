// Which runs are due, and what becomes of one that waits or fails.
import { sql } from 'kysely';
import { releaseHosts } from '../control/actions.ts';
import { appendAudit } from '../audit/audit.ts';
import { columnText, isHeldAs, type Store } from '../database/database.ts';
import { askForFollowUp, GRACE_MS } from './follow-ups.ts';
import type { RunRow, Tables } from '../database/tables.ts';

export const MAX_TAKEOVER_MS = 5 * 60_000;

const PRIORITIES = [0, 1, 2];

export interface Wanted {
  limit: number;
  /** Only those of critical alerts. */
  isUrgent?: boolean;
  /** On PostgreSQL: locks them, and passes over those that another responder has locked. */
  skipsLocked?: boolean;
}

/** Runs whose time has come, most urgent first. One query a priority lets the index do all the work. */
export async function dueRuns(
  store: Store,
  now: number,
  { limit, isUrgent, skipsLocked = false }: Wanted,
) {
  const due: Pick<RunRow, 'run_id' | 'holder' | 'priority'>[] = [];
  for (const priority of isUrgent ? PRIORITIES.slice(0, 1) : PRIORITIES) {
    if (due.length === limit) break;
    const rows = await store
      .selectFrom('runs')
      .select(['run_id', 'holder', 'priority'])
      .where('priority', '=', priority)
      .where('held_until', '<=', now)
      .where('due_at', '<=', now)
      .orderBy('due_at')
      .limit(limit - due.length)
      .$if(skipsLocked, (query) => query.forUpdate().skipLocked())
      .execute();
    due.push(...rows);
  }
  return due;
}

/** Puts a run to sleep, unless something has happened to it since `row` was read. */
export async function sleepUntil(
  store: Store,
  row: RunRow,
  dueAt: number,
  waitingFor?: string,
): Promise<void> {
  await store
    .updateTable('runs')
    .set({
      due_at: Math.round(dueAt),
      waiting_for: waitingFor === undefined ? null : columnText(waitingFor),
    })
    .where('run_id', '=', row.run_id)
    .where('wakes', '=', row.wakes)
    .where(isHeldAs(row))
    .where('due_at', 'is not', null)
    .execute();
}

/** Notes that a stage threw. With no `retryAt`, the run is set aside for good. */
export function recordFailure(
  store: Store,
  row: RunRow,
  error: string,
  retryAt: number | null,
  now: number,
  reason: 'run_failed' | 'run_crashed' = 'run_failed',
): Promise<void> {
  return store.transaction().execute(async (transaction) => {
    const { numUpdatedRows } = await transaction
      .updateTable('runs')
      .set({
        failures: row.failures + 1,
        error: columnText(error),
        due_at: retryAt,
        updated_at: now,
        ...(retryAt === null && { status: 'failed' as const }),
      })
      .where('run_id', '=', row.run_id)
      // Another worker may have taken the run further, and then this failure is only the collision.
      .where('updated_at', '=', row.updated_at)
      .where(isHeldAs(row))
      .executeTakeFirst();
    if (retryAt === null && numUpdatedRows > 0n) {
      await releaseHosts(transaction, row.run_id, now);
      await askForFollowUp(
        transaction,
        row.run_id,
        reason,
        reason === 'run_failed' ? now + GRACE_MS : now,
      );
      await appendAudit(
        transaction,
        [{ actor: 'responder', action: 'run_failed', run_id: row.run_id, detail: { error } }],
        now,
      );
    }
  });
}

export function listHosts(store: Store, limit: number): Promise<Tables['hosts'][]> {
  return store.selectFrom('hosts').selectAll().orderBy('read_at', 'desc').limit(limit).execute();
}

/** After the clock has gone back, everything would wait for it to catch up. Looking early does no harm. */
export async function pullForward(store: Store, now: number): Promise<void> {
  await store
    .updateTable('runs')
    .set({ due_at: now })
    .where('priority', 'in', PRIORITIES)
    .where('due_at', '>', now)
    .execute();
  await store
    .updateTable('runs')
    .set({ held_until: 0 })
    .where('holder', 'is not', null)
    .where('held_until', '>', now + MAX_TAKEOVER_MS)
    .execute();
  await store.updateTable('actions').set({ check_at: now }).where('check_at', '>', now).execute();
  await store
    .updateTable('runs')
    .set({ follow_up_at: now + GRACE_MS })
    .where('follow_up_at', '>', now + GRACE_MS)
    .execute();
  await store.updateTable('outbox').set({ due_at: now }).where('due_at', '>', now).execute();
  // Dated in the future, these would prolong a cooldown, hide failures from the breaker, or never expire.
  const stamps = [
    ['actions', 'started_at'],
    ['actions', 'released_at'],
    ['control', 'resumed_at'],
    ['episodes', 'updated_at'],
    ['runs', 'updated_at'],
  ] as const;
  for (const [table, column] of stamps)
    await sql`update ${sql.table(table)} set ${sql.ref(column)} = ${now} where ${sql.ref(column)} > ${now + MAX_TAKEOVER_MS}`.execute(
      store,
    );
}
