// A plain transaction has the store to itself. The frequent ones say what they touch, and on
// PostgreSQL wait only for others that touch the same.
import { PostgresIntrospector, sql } from 'kysely';
import type { Store } from './database.ts';

/** In the order in which they are taken, so that no two transactions wait for each other's. */
const KINDS = ['episodes', 'faults', 'jobs'] as const;
export type Locks = Partial<Record<(typeof KINDS)[number], readonly string[]>>;

/** PostgreSQL keeps room for 64 locks a connection, shared among them all. */
const MAX_LOCKS = 256;
const DEADLOCK = '40P01';
const TRIES = 3;

const listed = (locks: Locks) =>
  KINDS.flatMap((kind, space) => [...new Set(locks[kind])].map((name) => ({ space, name })));

const sharing = new WeakSet<Store>();

/** Until the transaction ends. One that has the store to itself needs none. */
export async function lock(transaction: Store, locks: Locks): Promise<void> {
  const wanted = sharing.has(transaction) ? listed(locks) : [];
  if (wanted.length === 0) return;
  await sql`select pg_advisory_xact_lock(space, key) from (
    select space, hashtext(name) as key
    from unnest(${wanted.map(({ space }) => space)}::int[], ${wanted.map(({ name }) => name)}::text[]) as given (space, name)
    order by space, key) as sorted`.execute(transaction);
}

/** `work` may be run again, since two of these can still meet on rows that neither has named. */
export async function transactOn<Result>(
  store: Store,
  locks: Locks,
  work: (transaction: Store) => Promise<Result>,
): Promise<Result> {
  const shares =
    store.introspection instanceof PostgresIntrospector && listed(locks).length <= MAX_LOCKS;
  // Naming a level is how the driver is told to share the store.
  const begun = shares
    ? store.transaction().setIsolationLevel('read committed')
    : store.transaction();
  for (let tries = 1; ; tries++) {
    try {
      return await begun.execute(async (transaction) => {
        if (shares) sharing.add(transaction);
        await lock(transaction, locks);
        return work(transaction);
      });
    } catch (error) {
      if (tries === TRIES || (error as { code?: unknown }).code !== DEADLOCK) throw error;
    }
  }
}
