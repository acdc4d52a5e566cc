// What ties a run to the place where people are already looking.
import { inChunks, type Store } from '../database/database.ts';
import type { Delivery } from '../runs/deliveries.ts';
import type { Tables } from '../database/tables.ts';

export async function keepPages(
  transaction: Store,
  deliveries: readonly Delivery[],
  now: number,
): Promise<void> {
  const pages = new Map<string, Tables['pages']>();
  for (const { pageKey, notices } of deliveries)
    if (pageKey)
      for (const { fingerprint } of notices.map(({ alert }) => alert))
        pages.set(fingerprint + pageKey, { fingerprint, page_key: pageKey, seen_at: now });
  for (const chunk of inChunks([...pages.values()]))
    await transaction
      .insertInto('pages')
      .values(chunk)
      .onConflict((on) => on.columns(['fingerprint', 'page_key']).doUpdateSet({ seen_at: now }))
      .execute();
}

/** The keys of the pages for a run's alerts. */
export async function pagesOf(store: Store, runId: string): Promise<string[]> {
  const rows = await store
    .selectFrom('pages')
    .innerJoin('episodes', 'episodes.fingerprint', 'pages.fingerprint')
    .select('page_key')
    .distinct()
    .where('run_id', '=', runId)
    .execute();
  return rows.map(({ page_key: key }) => key);
}

export async function dropPagesBefore(store: Store, seenAt: number): Promise<void> {
  await store.deleteFrom('pages').where('seen_at', '<', seenAt).execute();
}

/** One receiver's threads. Each goes when retention removes the run that began it. */
export function threadsOf(store: Store, receiver: string) {
  return {
    async find(subject: string): Promise<string | undefined> {
      const row = await store
        .selectFrom('threads')
        .select('address')
        .where('receiver', '=', receiver)
        .where('subject', '=', subject)
        .executeTakeFirst();
      return row?.address;
    },
    async keep(subject: string, runId: string, address: string): Promise<void> {
      const run = await store
        .selectFrom('runs')
        .select('run_id')
        .where('run_id', '=', runId)
        .executeTakeFirst();
      if (run)
        await store
          .insertInto('threads')
          .values({ receiver, subject, run_id: runId, address })
          .onConflict((on) => on.columns(['receiver', 'subject']).doUpdateSet({ address }))
          .execute();
    },
  };
}
