// What the sessions of MySQL or MariaDB are doing. They are threads, so none shows without an account.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../common/config/input-error.ts';
import { maskSql } from '../../../common/masking/mask-sql.ts';
import { toTimestamp } from '../../../common/time/clock.ts';
import type { Database, Session } from '../../../contracts/probes/databases.ts';
import type { ProbeContext } from '../context.ts';
import { accessTo, PATIENCE_MS } from './accounts.ts';
import { conditionsOf, type ReplicaStatus } from './mysql-conditions.ts';
import { WATCH_MS } from './refusals.ts';
import { keptSessions } from './sessions.ts';

const SERVER = /^(?:mysqld|mariadbd)$/;
const LONG_SECONDS = 2;

const SESSIONS = `select p.id, p.user, p.host, p.db, p.command, p.time as seconds, p.state,
  left(p.info, 4096) as statement, t.trx_state, timestampdiff(second, t.trx_started, now()) as open_seconds
  from information_schema.processlist p left join information_schema.innodb_trx t on t.trx_mysql_thread_id = p.id
  where p.id <> connection_id() and (p.command in ('Query', 'Execute') or t.trx_id is not null)
  order by p.time desc limit 500`;

const waitsIn = (table: string, suffix: string) => `select r.trx_mysql_thread_id as waiter,
  b.trx_mysql_thread_id as blocker from ${table} w
  join information_schema.innodb_trx r on r.trx_id = w.requesting_${suffix}
  join information_schema.innodb_trx b on b.trx_id = w.blocking_${suffix} limit 2000`;
/** MariaDB and MySQL 5, and then MySQL 8. */
const LOCK_WAITS = [
  waitsIn('information_schema.innodb_lock_waits', 'trx_id'),
  waitsIn('performance_schema.data_lock_waits', 'engine_transaction_id'),
] as const;

const NUMBERS = [
  "show global status where variable_name in ('Aborted_connects', 'Access_denied_errors')",
  "show global variables where variable_name in ('binlog_expire_logs_seconds')",
  `select name as variable_name, count as value from information_schema.innodb_metrics
    where name = 'trx_rseg_history_len'`,
] as const;

interface Row {
  id: number;
  user: string;
  host: string;
  db: string | null;
  command: string;
  seconds: number;
  state: string | null;
  statement: string | null;
  trx_state: string | null;
  open_seconds: number | null;
}

async function askServer(url: URL) {
  const { createConnection } = await import('mysql2/promise');
  const uri = url.href.replace(/^mariadb:/, 'mysql:');
  const connection = await createConnection({
    uri,
    connectTimeout: PATIENCE_MS,
    flags: ['-LOCAL_FILES'],
  });
  const ask = async <One>(sql: string) =>
    ((await connection.query({ sql, timeout: PATIENCE_MS }))[0] as object[]).map(
      // MySQL 8 gives a column the case of its definition.
      (row) =>
        Object.fromEntries(
          Object.entries(row).map(([name, value]) => [name.toLowerCase(), value]),
        ) as One,
    );
  const numbersIn = async (sql: string) =>
    (await ask<Record<'variable_name' | 'value', string>>(sql)).map(
      ({ variable_name: name, value }) => [name, Number(value)] as const,
    );
  try {
    const [before, beganMs] = [new Map(await numbersIn(NUMBERS[0])), performance.now()];
    await sleep(WATCH_MS);
    const seconds = (performance.now() - beganMs) / 1000;
    const after = new Map((await Promise.all(NUMBERS.map(numbersIn))).flat());
    const replicas = await ask<ReplicaStatus>('show replica status')
      .catch(() => ask<ReplicaStatus>('show slave status'))
      .catch(() => undefined);
    const rows = await ask<Row>(SESSIONS);
    type Pair = Record<'waiter' | 'blocker', number>;
    const waits = rows.some(({ trx_state: state }) => state === 'LOCK WAIT')
      ? await ask<Pair>(LOCK_WAITS[0]).catch(() => ask<Pair>(LOCK_WAITS[1]))
      : [];
    return { rows, waits, before, after, seconds, replicas };
  } finally {
    await connection.end().catch(() => undefined);
  }
}

export async function inspectMysql(context: ProbeContext): Promise<Database[]> {
  const { roster, complain } = context;
  const servers = roster.living.filter(({ name }) => SERVER.test(name));
  const found = servers.map(async ({ pid: server, workload }): Promise<Database[]> => {
    const tables = await context.sockets();
    const { port: own, account } = await accessTo(context, server, 'mysql', 3306);
    if (!account) complain(`${workload} has no account in --inspect.accounts-file`);
    const answer =
      account &&
      (await askServer(account).catch(
        (error: unknown) => (complain(`${account.host}: ${messageOf(error)}`), undefined),
      ));
    const { rows = [], waits = [] } = answer ?? {};
    const known = rows.map((row): Session => {
      const [, address = row.host, port] = /^(.*):(\d+)$/.exec(row.host) ?? [];
      const isIdle = row.command === 'Sleep';
      const isWaiting =
        row.trx_state === 'LOCK WAIT' || /^Waiting for .*lock/.test(row.state ?? '');
      const seconds = isIdle ? (row.open_seconds ?? row.seconds) : row.seconds;
      return {
        id: row.id,
        user: row.user,
        database: row.db ?? undefined,
        client: port ? tables.clientAt(Number(port)) : undefined,
        client_address: address,
        state: isIdle ? 'idle_in_transaction' : isWaiting ? 'waiting' : 'active',
        statement: row.statement ? maskSql(row.statement, 'mysql') : undefined,
        is_one_statement: row.seconds >= LONG_SECONDS,
        since: toTimestamp(Date.now() - seconds * 1000),
        blockers: waits.flatMap(({ waiter, blocker }) => (waiter === row.id ? blocker : [])),
      };
    });
    roster.cite(server);
    const [oldest] = rows
      .flatMap(({ id, open_seconds: seconds }) => (seconds === null ? [] : { id, seconds }))
      .sort((a, b) => b.seconds - a.seconds);
    const conditions = await conditionsOf(context, server, known, answer && { ...answer, oldest });
    const sessions = keptSessions(known, conditions, roster);
    return [{ kind: 'mysql', server, port: own, sessions, conditions }];
  });
  return (await Promise.all(found)).flat();
}
