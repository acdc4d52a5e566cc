// Cancelling one database session's statement, or ending the session. The server goes on.
import { setTimeout as sleep } from 'node:timers/promises';
import { parseBackendTitle, POSTGRES } from '../../common/linux/postgres-title.ts';
import type { Action } from '../action.ts';
import {
  findProcess,
  isAlive,
  procFile,
  readStat,
  signalProcess,
  type ProcessId,
} from '../targets/processes.ts';
import { Refusal } from '../guards/refusal.ts';

const MYSQL = /^(?:mysqld|mariadbd)$/;
const PATIENCE_MS = 5000;
/** MySQL counts in whole seconds. */
const SLACK_MS = 3000;

type Name = 'cancel_query' | 'end_session';

interface State extends ProcessId {
  /** Only MySQL's, where a session is a thread of the server. */
  session?: { id: number; sinceMs: number };
}

/** A backend's title, if it is still doing what the action is for. */
function backendOf(pid: number, name: Name) {
  const title = parseBackendTitle(procFile(pid, 'cmdline').split('\0')[0] ?? '');
  if (!title) throw new Refusal(`pid ${pid} is not a client's session of PostgreSQL`);
  const isIdle = title.state === 'idle_in_transaction';
  if (title.state === 'idle' || isIdle !== (name === 'end_session'))
    throw new Refusal(`the session has moved on, and is now ${title.state.replaceAll('_', ' ')}`);
  return title;
}

async function withMysql<Result>(
  url: string | undefined,
  work: (ask: (sql: string) => Promise<Record<string, unknown>[]>) => Promise<Result>,
) {
  if (!url) throw new Refusal("this needs mysql.url_file in the actuator's configuration");
  const { createConnection } = await import('mysql2/promise');
  const connection = await createConnection({
    uri: url,
    connectTimeout: PATIENCE_MS,
    flags: ['-LOCAL_FILES'],
  });
  const ask = async (sql: string) =>
    (await connection.query({ sql, timeout: PATIENCE_MS }))[0] as Record<string, unknown>[];
  return work(ask).finally(() => connection.end());
}

type Ask = Parameters<Parameters<typeof withMysql>[1]>[0];

/** The session's user, if it is still in the statement or transaction that was diagnosed. */
async function threadOf(ask: Ask, { id, sinceMs }: NonNullable<State['session']>, name: Name) {
  const [row] = await ask(`select p.user as user, p.command as command, p.time as seconds,
    timestampdiff(second, t.trx_started, now()) as open_seconds from information_schema.processlist p
    left join information_schema.innodb_trx t on t.trx_mysql_thread_id = p.id where p.id = ${id}`);
  const seconds =
    name === 'end_session' ? row?.open_seconds : row?.command === 'Sleep' ? null : row?.seconds;
  const isSame = typeof seconds === 'number' && Date.now() - seconds * 1000 <= sinceMs + SLACK_MS;
  return isSame ? String(row?.user) : undefined;
}

const sessionAction = <One extends Name>(name: One): Action<One, State> => ({
  async inspect({ target, parameters }, { settings }) {
    const { subject, label, pid, startTicks } = findProcess(target);
    const { session: id, since = '' } = parameters as { session: number; since?: string };
    const program = readStat(pid)?.name ?? '';
    const session = MYSQL.test(program) ? { id, sinceMs: Date.parse(since) } : undefined;
    if (!session && !POSTGRES.test(program))
      throw new Refusal(`${label} is not PostgreSQL, MySQL or MariaDB`);
    const user = session
      ? await withMysql(settings.mysqlUrl, (ask) => threadOf(ask, session, name))
      : backendOf(pid, name).user;
    if (user === undefined) throw new Refusal(`session ${id} has ended or moved on`);
    const [from, to] =
      name === 'end_session'
        ? ['in a transaction', 'ended, and rolled back']
        : ['running a statement', 'cancelled'];
    return {
      subject,
      touches: { pids: [pid] },
      resource: `session:${pid}:${startTicks}:${id}`,
      changes: [{ what: `the session of ${user} in ${label}`, from, to }],
      state: { pid, startTicks, session },
    };
  },
  async apply({ session, ...process }, { settings }) {
    const readBack = async (isThere: () => boolean | Promise<boolean>) => {
      for (const endMs = performance.now() + PATIENCE_MS; await isThere(); await sleep(20))
        if (performance.now() > endMs) return 'It was told to stop, and its session is still busy.';
      return name === 'end_session' ? 'The session has ended.' : 'The statement has ended.';
    };
    if (session)
      return withMysql(settings.mysqlUrl, async (ask) => {
        if (!(await threadOf(ask, session, name)))
          throw new Refusal('the session has ended or moved on');
        await ask(`kill ${name === 'end_session' ? 'connection' : 'query'} ${session.id}`);
        return readBack(async () => (await threadOf(ask, session, name)) !== undefined);
      });
    const title = () => procFile(process.pid, 'cmdline');
    const before = (backendOf(process.pid, name), title());
    // These are what pg_terminate_backend and pg_cancel_backend send.
    signalProcess(process, name === 'end_session' ? 'SIGTERM' : 'SIGINT');
    return readBack(() => isAlive(process) && title() === before);
  },
});

export const [cancelQuery, endSession] = [
  sessionAction('cancel_query'),
  sessionAction('end_session'),
];
