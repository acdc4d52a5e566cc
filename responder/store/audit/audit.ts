// The audit log is one chain of hashes. Transactions that share the store do not queue at its end:
// they commit their events to a waiting list, and those are chained within a second, or before a read.
import { sql } from 'kysely';
import { v7 as newId } from 'uuid';
import { toTimestamp } from '../../../common/time/clock.ts';
import { hashOf } from '../../../contracts/hashing.ts';
import type { AuditEntry } from '../../../contracts/runs.ts';
import { columnText, inChunks, isOutage, type Store } from '../database/database.ts';
import { transactOn } from '../database/locks.ts';

export type AuditEvent = Pick<AuditEntry, 'actor' | 'action' | 'run_id' | 'detail'>;
type Timed = AuditEvent & { atMs: number };

async function takeWaiting(transaction: Store): Promise<Timed[]> {
  const rows = await transaction.deleteFrom('audit_waiting').returningAll().execute();
  return rows
    .sort((a, b) => a.turn - b.turn || (a.batch_id < b.batch_id ? -1 : 1))
    .flatMap(({ body }) => JSON.parse(body) as Timed[]);
}

async function extendChain(transaction: Store, own: readonly Timed[]): Promise<void> {
  const events = [...(await takeWaiting(transaction)), ...own];
  if (events.length === 0) return;
  let last = await transaction
    .selectFrom('audit')
    .select(['position', 'hash'])
    .orderBy('position', 'desc')
    .limit(1)
    .executeTakeFirst();
  const rows = events.map(({ atMs, ...event }) => {
    const entry = {
      position: (last?.position ?? 0) + 1,
      at: toTimestamp(atMs),
      ...event,
      prev_hash: last?.hash ?? null,
    };
    last = { position: entry.position, hash: hashOf(entry) };
    return {
      ...last,
      run_id: event.run_id ?? null,
      body: JSON.stringify({ ...entry, hash: last.hash }),
    };
  });
  for (const chunk of inChunks(rows)) await transaction.insertInto('audit').values(chunk).execute();
}

/** Call inside the plain transaction that makes the change, so that neither exists without the other. */
export async function appendAudit(
  transaction: Store,
  events: readonly AuditEvent[],
  atMs: number,
): Promise<void> {
  await extendChain(
    transaction,
    events.map((event) => ({ ...event, atMs })),
  );
}

/** The same, for a transaction that may share the store. */
export async function deferAudit(transaction: Store, events: readonly Timed[]): Promise<void> {
  if (events.length === 0) return;
  // After all that it can see, so that an effect follows its cause whatever the responders' clocks say.
  const turn = sql<number>`(select coalesce(max(turn), 0) + 1 from audit_waiting)`;
  await transaction
    .insertInto('audit_waiting')
    .values({ batch_id: newId(), turn, body: JSON.stringify(events) })
    .execute();
}

export async function chainWaitingAudit(store: Store): Promise<void> {
  if (await store.selectFrom('audit_waiting').select('turn').limit(1).executeTakeFirst())
    await transactOn(store, { jobs: ['audit'] }, (transaction) => extendChain(transaction, []));
}

/** For what changes nothing else in the store. */
export function recordAudit(store: Store, event: AuditEvent, now: number): Promise<void> {
  return store.transaction().execute((transaction) => appendAudit(transaction, [event], now));
}

export async function listAudit(
  store: Store,
  filter: { runId?: string | undefined; before?: number | undefined; limit: number },
): Promise<{ entries: AuditEntry[]; unchained: number }> {
  // On a full disk, what has been chained can still be read, and the rest is counted.
  const waiting = await chainWaitingAudit(store).then(
    () => [],
    (error: unknown) => {
      if (!isOutage(error)) throw error;
      return store.selectFrom('audit_waiting').select('body').execute();
    },
  );
  let query = store
    .selectFrom('audit')
    .select('body')
    .orderBy('position', 'desc')
    .limit(filter.limit);
  if (filter.runId !== undefined) query = query.where('run_id', '=', columnText(filter.runId));
  if (filter.before !== undefined) query = query.where('position', '<', filter.before);
  return {
    entries: (await query.execute()).map(({ body }) => JSON.parse(body) as AuditEntry),
    unchained: waiting.flatMap(({ body }) => JSON.parse(body) as Timed[]).length,
  };
}
