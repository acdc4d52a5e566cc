// Backing up, restoring and moving to PostgreSQL are all this: one store, as it was at one moment, into an empty one.
import { setImmediate } from 'node:timers/promises';
import { sql } from 'kysely';
import { InputError } from '../../../common/config/input-error.ts';
import type { Store } from '../database/database.ts';
import { migrateIn, MIGRATIONS, refuseNewer, storeVersion } from '../database/migrations.ts';
import type { Tables } from '../database/tables.ts';

/** Every table's key. A table comes after those that it refers to. */
const KEYS: Record<Exclude<keyof Tables, 'migrations'>, string[]> = {
  runs: ['run_id'],
  run_hosts: ['name', 'run_id'],
  episodes: ['episode_id'],
  rejected_alerts: ['rejection_id'],
  artifacts: ['run_id', 'position'],
  evidence: ['run_id', 'evidence_id'],
  decisions: ['run_id', 'position'],
  actions: ['plan_hash'],
  control: ['id'],
  outbox: ['message_id'],
  pages: ['fingerprint', 'page_key'],
  threads: ['receiver', 'subject'],
  audit: ['position'],
  audit_waiting: ['batch_id'],
  tokens: ['name'],
  sessions: ['hash'],
  hosts: ['host'],
};
const ROWS_AT_ONCE = 200;

type Row = Record<string, string | number | Buffer | null>;

type Table = keyof typeof KEYS;
export type Counts = Partial<Record<Table, number>>;

/** Those that the store's version has. */
async function tablesOf(store: Store): Promise<Table[]> {
  const present = await store.introspection.getTables();
  return (Object.keys(KEYS) as Table[]).filter((table) =>
    present.some(({ name }) => name === table),
  );
}

/** Whatever is put in a store is audited. */
export async function isEmpty(store: Store): Promise<boolean> {
  for (const table of await tablesOf(store))
    if (table === 'audit' || table === 'audit_waiting')
      if (await store.selectFrom(table).select('body').limit(1).executeTakeFirst()) return false;
  return true;
}

async function copyTable(from: Store, to: Store, table: Table, signal?: AbortSignal) {
  const key = sql.join(KEYS[table].map((column) => sql.ref(column)));
  let count = 0;
  for (let last: Row | undefined; ;) {
    const after = last
      ? sql`where (${key}) > (${sql.join(KEYS[table].map((column) => last?.[column]))})`
      : sql``;
    const { rows } =
      await sql<Row>`select * from ${sql.table(table)} ${after} order by ${key} limit ${ROWS_AT_ONCE}`.execute(
        from,
      );
    if (rows.length === 0) return count;
    // Nobody is working on a run in the copy.
    const values =
      table === 'runs' ? rows.map((row) => ({ ...row, holder: null, held_until: 0 })) : rows;
    await to.insertInto(table).values(values).execute();
    count += rows.length;
    last = rows.at(-1);
    // SQLite never yields, and a signal is noticed only between turns of the event loop.
    await setImmediate();
    signal?.throwIfAborted();
  }
}

export interface CopyOptions {
  signal?: AbortSignal;
  /** Runs once the rows are written. If it throws, none of them stays. */
  finish?: () => Promise<void>;
}

/**
 * All or nothing. The copy has the source's version, so that the release which wrote one can read
 * both, unless the target already had a later one.
 */
export function copyStore(
  source: Store,
  target: Store,
  { signal, finish }: CopyOptions = {},
): Promise<Counts> {
  const copy = async (from: Store, to: Store) => {
    const [version, targetVersion] = [await storeVersion(from), await storeVersion(to)];
    refuseNewer(targetVersion);
    if (!(await isEmpty(to)))
      throw new InputError('the store to be written is not empty, and has been left as it was');
    for (const table of [...(await tablesOf(to)).reverse(), 'migrations'])
      await to.schema.dropTable(table).ifExists().execute();
    await migrateIn(to, MIGRATIONS.slice(0, version));
    await to.deleteFrom('control').execute();
    const counts: Counts = {};
    for (const table of await tablesOf(from))
      counts[table] = await copyTable(from, to, table, signal);
    await migrateIn(to, MIGRATIONS.slice(0, Math.max(version, targetVersion)));
    await finish?.();
    return counts;
  };
  const reading = source.transaction().setAccessMode('read only');
  return target.transaction().execute((to) => reading.execute((from) => copy(from, to)));
}
