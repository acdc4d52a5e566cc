// What PostgreSQL tells an account that has pg_monitor.
import { PATIENCE_MS } from './accounts.ts';

/** pg_blocking_pids takes the lock manager's own locks, so it is called only for those that wait. */
const ACTIVITY = `select pid, state, query, coalesce(wait_event_type = 'Lock', false) as is_waiting,
  case when state = 'active' then query_start else xact_start end as since,
  case when wait_event_type = 'Lock' then pg_blocking_pids(pid) end as blockers
  from pg_stat_activity where state <> 'idle' and pid <> pg_backend_pid() order by since limit 500`;

export interface Activity {
  pid: number;
  query: string;
  is_waiting: boolean;
  since: Date | null;
  blockers: number[] | null;
}

const SLOTS = `select slot_name as name, active as is_active, (restart_lsn - '0/0')::float8 as position
  from pg_replication_slots where restart_lsn is not null order by restart_lsn limit 100`;

export interface Slot {
  name: string;
  is_active: boolean | undefined;
  /** The oldest WAL that it needs. */
  position: number;
}

const FAILING_ARCHIVER = `select failed_count::float8 as failures, last_failed_wal as failed_on,
  last_failed_time as failed_at from pg_stat_archiver
  where last_failed_time > coalesce(last_archived_time, '-infinity')`;

/** Whoever has the oldest xmin. A session that waits for it shares its age, and began later. */
const OLDEST_SNAPSHOT = `select * from (
  select pid as session, null as slot, null::float8 as prepared, datname as database, xact_start as since,
    greatest(age(backend_xmin), age(backend_xid)) as transactions from pg_stat_activity
    where backend_type = 'client backend' and pid <> pg_backend_pid() and query !~* '^\\s*vacuum'
  union all select null, slot_name, null, null, null, age(xmin) from pg_replication_slots
  union all select null, null, transaction::text::float8, database, prepared, age(transaction) from pg_prepared_xacts
  ) holders where transactions >= 100 order by transactions desc, since limit 1`;

interface Snapshot {
  session: number | null;
  slot: string | null;
  prepared: number | null;
  database: string | null;
  since: Date | null;
  transactions: number;
}

const DEADEST_TABLE = `select relname as table, n_dead_tup::float8 as dead_rows, n_live_tup::float8 as live_rows,
  pg_relation_filepath(relid) as file,
  round(pg_total_relation_size(relid)::float8 * n_dead_tup / (n_dead_tup + n_live_tup)) as bytes
  from (select * from pg_stat_user_tables where n_dead_tup >= 1000 order by n_dead_tup desc limit 1) worst`;

type Table = Record<'table' | 'file', string> & Record<'dead_rows' | 'live_rows' | 'bytes', number>;

const REPLAY = `select pg_is_wal_replay_paused() as is_paused, pg_last_xact_replay_timestamp() as replayed_at,
  (pg_last_wal_receive_lsn() - pg_last_wal_replay_lsn())::float8 as bytes,
  current_setting('primary_conninfo', true) <> '' as streams,
  (select wait_event from pg_stat_activity where backend_type = 'startup' limit 1) as wait_event
  where pg_is_in_recovery()`;

interface Replay {
  is_paused: boolean;
  replayed_at: Date | null;
  bytes: number | null;
  streams: boolean | null;
  wait_event: string | null;
}

const LAST_EXPIRED = `select rolname as user, rolvaliduntil as at from pg_roles
  where rolcanlogin and rolvaliduntil between now() - interval '1 day' and now() order by 2 desc limit 1`;

type Ask = <Row extends object>(sql: string) => Promise<Row[]>;

async function connected<Result>(url: URL, work: (ask: Ask) => Promise<Result>): Promise<Result> {
  const { default: pg } = await import('pg');
  const client = new pg.Client({
    connectionString: url.href,
    application_name: 'inquest',
    connectionTimeoutMillis: PATIENCE_MS,
    query_timeout: PATIENCE_MS,
  });
  await client.on('error', () => undefined).connect();
  const ask: Ask = async <Row extends object>(sql: string) =>
    (await client.query(sql)).rows as Row[];
  return work(ask).finally(() => client.end());
}

/** Keeps what was answered before a failure. Undefined if nothing was. */
export async function askServer(url: URL, onFailure: (error: unknown) => void) {
  const said: {
    activity?: Activity[];
    slots?: Slot[];
    archiver?: { failures: number; failed_on: string; failed_at: Date } | undefined;
    replay?: Replay | undefined;
    expired?: { user: string; at: Date } | undefined;
    snapshot?: Snapshot | undefined;
    table?: Table | undefined;
  } = {};
  await connected(url, async (ask) => {
    said.activity = await ask(ACTIVITY);
    said.slots = await ask(SLOTS);
    [said.archiver] = await ask<NonNullable<typeof said.archiver>>(FAILING_ARCHIVER);
    [said.replay] = await ask<Replay>(REPLAY);
    [said.expired] = await ask<NonNullable<typeof said.expired>>(LAST_EXPIRED);
    [said.snapshot] = await ask<Snapshot>(OLDEST_SNAPSHOT);
    if (!said.snapshot) return;
    // A table's figures show only inside its own database.
    const own = new URL(url);
    if (said.snapshot.database) own.pathname = `/${encodeURIComponent(said.snapshot.database)}`;
    [said.table] = await connected(own, async (askThere) => {
      // Its size needs a lock, and a backend that waits for one outlives its client.
      await askThere("set lock_timeout = '200ms'");
      return askThere<Table>(DEADEST_TABLE);
    });
  }).catch(onFailure);
  return said.activity && said;
}

export type Said = Awaited<ReturnType<typeof askServer>>;
