import { appendAudit } from '../audit/audit.ts';
import type { Bucket } from './bucket.ts';
import type { Store } from '../database/database.ts';
import { objectsOf } from '../runs/evidence.ts';

export interface Retention {
  maxAgeMs: number;
  /** Of alerts, artifacts and evidence in the database. */
  maxBytes: number;
}

const AT_ONCE = 50;

/** Never an open run, nor one whose action is still on a host and may need undoing. */
const removable = (store: Store) =>
  store
    .selectFrom('runs')
    .select(['run_id', 'updated_at', 'bytes'])
    .where('due_at', 'is', null)
    .where('follow_up_at', 'is', null)
    .where(
      'run_id',
      'not in',
      store
        .selectFrom('actions')
        .select('run_id')
        .where('state', 'in', ['acting', 'leased', 'kept', 'undoing']),
    );

async function sizeOf(store: Store, status?: 'queued'): Promise<number> {
  const all = store.selectFrom('runs').select(({ fn }) => fn.sum('bytes').as('total'));
  const some = status ? all.where('status', '=', status) : all;
  return Number((await some.executeTakeFirstOrThrow()).total);
}

/** The sum over all runs comes from an index alone, and nearly always settles it. */
export const backlogExceeds = async (store: Store, maxBytes: number): Promise<boolean> =>
  (await sizeOf(store)) > maxBytes && (await sizeOf(store, 'queued')) > maxBytes;

/** Removes a few of the oldest runs, if they are too old at `agedAt` or there is too much. Returns how many. */
export async function expireRuns(
  store: Store,
  bucket: Bucket | undefined,
  { maxAgeMs, maxBytes }: Retention,
  agedAt: number,
  now = agedAt,
): Promise<number> {
  const cutoff = agedAt - maxAgeMs;
  let excess = (await sizeOf(store)) - maxBytes;
  const ids: string[] = [];
  for (const { run_id: id, updated_at: updated, bytes } of await removable(store)
    .orderBy('run_id')
    .limit(AT_ONCE)
    .execute()) {
    if (excess <= 0 && updated >= cutoff) continue;
    excess -= bytes;
    ids.push(id);
  }
  await store
    .deleteFrom('episodes')
    .where('run_id', 'is', null)
    .where('updated_at', '<', cutoff)
    .execute();
  if (ids.length === 0) return 0;
  // The objects go first: a row that is left is tried again, and an object that is left never would be.
  for (const key of await objectsOf(store, ids)) await bucket?.remove(key);
  return store.transaction().execute(async (transaction) => {
    const still = removable(transaction).clearSelect().select('run_id').where('run_id', 'in', ids);
    const gone = await transaction
      .deleteFrom('runs')
      .where('run_id', 'in', still)
      .returning('run_id')
      .execute();
    await appendAudit(
      transaction,
      gone.length === 0
        ? []
        : [
            {
              actor: 'responder',
              action: 'runs_expired',
              detail: { runs: gone.map(({ run_id: id }) => id) },
            },
          ],
      now,
    );
    return gone.length;
  });
}
