// Runs that have ended, or will, with their alert perhaps still firing. runner/follow-up.ts sees to them.
import { inChunks, type Store } from '../database/database.ts';
import type { FollowUpReason } from '../database/tables.ts';

/** Time for an alert to resolve after its fault has gone, or for a sender to correct itself. */
export const GRACE_MS = 5 * 60_000;

/** A run is followed up once, for the first reason that comes. */
const unasked = (transaction: Store) =>
  transaction.updateTable('runs').where('follow_up', 'is', null);

export async function askForFollowUp(
  transaction: Store,
  runId: string,
  reason: FollowUpReason,
  dueAt: number,
): Promise<void> {
  await unasked(transaction)
    .set({ follow_up: reason, follow_up_at: dueAt })
    .where('run_id', '=', runId)
    .execute();
}

export async function callOffFollowUp(
  transaction: Store,
  runId: string,
  reason: FollowUpReason,
): Promise<void> {
  await transaction
    .updateTable('runs')
    .set({ follow_up: null, follow_up_at: null })
    .where('run_id', '=', runId)
    .where('follow_up', '=', reason)
    .where('follow_up_at', 'is not', null)
    .execute();
}

/** These runs' alerts have resolved, so they no longer hold a proposal for those that joined them. */
export async function releaseJoined(
  transaction: Store,
  leaders: readonly string[],
  now: number,
): Promise<void> {
  for (const chunk of inChunks(leaders)) {
    // Where the leader has acted, the other alerts are likely to resolve too.
    const acted = transaction.selectFrom('actions').select('run_id').where('run_id', 'in', chunk);
    for (const [among, dueAt] of [
      [acted, now + GRACE_MS],
      [chunk, now],
    ] as const)
      await unasked(transaction)
        .set({ follow_up: 'leader_resolved', follow_up_at: dueAt })
        .where('joined_run_id', 'in', among)
        .execute();
  }
}

export async function dueFollowUps(store: Store, now: number, limit: number): Promise<string[]> {
  const rows = await store
    .selectFrom('runs')
    .select('run_id')
    .where('follow_up_at', '<=', now)
    .where('due_at', 'is', null)
    .orderBy('follow_up_at')
    .limit(limit)
    .execute();
  return rows.map(({ run_id: id }) => id);
}

/** How many looks at its alert came before a run. */
export async function earlierLooks(store: Store, follows: string | null): Promise<number> {
  let count = 0;
  for (let id = follows; id !== null; count++) {
    const row = await store
      .selectFrom('runs')
      .select('follows')
      .where('run_id', '=', id)
      .executeTakeFirst();
    id = row?.follows ?? null;
  }
  return count;
}
