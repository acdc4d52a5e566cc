import { hashOf } from '../../contracts/hashing.ts';
import type { AuditEntry } from '../../contracts/runs.ts';
import { toTimestamp } from '../clock.ts';
import { columnText, inChunks, type Store } from './database.ts';

export type AuditEvent = Pick<AuditEntry, 'actor' | 'action' | 'run_id' | 'detail'>;

/** Call inside the transaction that makes the change, so that neither exists without the other. */
export async function appendAudit(
  transaction: Store,
  events: readonly AuditEvent[],
  now: number,
): Promise<void> {
  if (events.length === 0) return;
  let last = await transaction
    .selectFrom('audit')
    .select(['position', 'hash'])
    .orderBy('position', 'desc')
    .limit(1)
    .executeTakeFirst();
  const rows = events.map((event) => {
    const entry = {
      position: (last?.position ?? 0) + 1,
      at: toTimestamp(now),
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

/** For what changes nothing else in the store. */
export function recordAudit(store: Store, event: AuditEvent, now: number): Promise<void> {
  return store.transaction().execute((transaction) => appendAudit(transaction, [event], now));
}

export async function listAudit(
  store: Store,
  filter: { runId?: string | undefined; before?: number | undefined; limit: number },
): Promise<AuditEntry[]> {
  let query = store
    .selectFrom('audit')
    .select('body')
    .orderBy('position', 'desc')
    .limit(filter.limit);
  if (filter.runId !== undefined) query = query.where('run_id', '=', columnText(filter.runId));
  if (filter.before !== undefined) query = query.where('position', '<', filter.before);
  return (await query.execute()).map(({ body }) => JSON.parse(body) as AuditEntry);
}
