// What PostgreSQL's sessions are doing. A backend's title and memory say most of it with no login.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../common/config/input-error.ts';
import { parseBackendTitle, POSTGRES } from '../../../common/linux/postgres-title.ts';
import { maskSql } from '../../../common/masking/mask-sql.ts';
import type { Database, Session } from '../../../contracts/probes/databases.ts';
import { readFiles } from '../../../native/files.ts';
import { WINDOW_MS, type Member } from '../briefing.ts';
import type { ProbeContext } from '../context.ts';
import { addressesIn, readMappings, withMemory } from '../process/memory.ts';
import { innerIds } from '../process/threads.ts';
import { Root } from '../root.ts';
import { accessTo } from './accounts.ts';
import { askServer, type Activity } from './postgresql-account.ts';
import { conditionsOf } from './postgresql-conditions.ts';
import { keptSessions } from './sessions.ts';

const LOOKS = 6;
const MOST = { backends: 2000, read: 50, statementBytes: 4096 };

/** Makes a function that reads the statement which a backend is running. Every backend is a copy of the server. */
async function statementReader({ procfs, complain }: ProbeContext, server: number) {
  try {
    const [program] = await readMappings(procfs, server);
    const root = new Root(`${procfs}/${server}/root`);
    const [address = NaN] = (program && addressesIn(root, program, ['debug_query_string'])) ?? [];
    withMemory(procfs, server, (memory) => memory.word(address));
    return (pid: number) => {
      try {
        return withMemory(procfs, pid, (memory) =>
          memory.text(memory.word(address), MOST.statementBytes),
        );
      } catch {
        return undefined;
      }
    };
  } catch (error) {
    complain(`statements cannot be read without an account: ${messageOf(error)}`);
    return () => undefined;
  }
}

const commonest = (texts: string[]) =>
  texts.toSorted(
    (a, b) => texts.filter((one) => one === b).length - texts.filter((one) => one === a).length,
  )[0];

async function watchBackends(
  context: ProbeContext,
  server: number,
  backends: Member[],
): Promise<Session[]> {
  const { procfs, roster } = context;
  const statementOf = await statementReader(context, server);
  const pids = backends.map(({ pid }) => pid);
  const looks: Map<
    number,
    NonNullable<ReturnType<typeof parseBackendTitle>> & { text?: string; runs?: string }
  >[] = [];
  for (let look = 0; look < LOOKS; look++) {
    if (look > 0) await sleep((0.75 * WINDOW_MS) / LOOKS);
    const [titles, schedules] = await Promise.all([
      roster.argumentsOf(pids),
      readFiles(pids.map((pid) => `${procfs}/${pid}/schedstat`)),
    ]);
    const busy = pids.flatMap((pid, index) => {
      const title = parseBackendTitle(titles[index]?.[0] ?? '');
      return title && title.state !== 'idle' ? { pid, ...title, runs: schedules[index] } : [];
    });
    looks.push(
      new Map(
        busy.map((one, index) => [
          one.pid,
          { ...one, text: index < MOST.read ? statementOf(one.pid) : undefined },
        ]),
      ),
    );
  }
  const ids = await innerIds(pids.map((pid) => `${procfs}/${pid}`));
  const [tables, descriptors] = await Promise.all([context.sockets(), context.descriptors()]);
  return pids.flatMap((pid, index): Session[] => {
    const seen = looks.flatMap((look) => look.get(pid) ?? []);
    const last = seen.at(-1);
    if (!last || last.state === 'idle' || seen.length < LOOKS / 2) return [];
    const { user, database, address, state, command } = last;
    const isSame = (one: typeof last) =>
      one.state === state &&
      one.text === last.text &&
      (state !== 'idle_in_transaction' || one.runs === last.runs);
    const client = descriptors
      .filter((one) => one.pid === pid && one.target.startsWith('socket:'))
      .map(({ target }) => tables.otherEndOf(parseInt(target.slice(8), 10)))
      .find(Boolean);
    const statements = seen.flatMap(({ text }) => (text ? maskSql(text, 'postgresql') : []));
    return [
      {
        id: ids[index] || pid,
        pid,
        user,
        database,
        client,
        client_address: address,
        state,
        statement: commonest(statements) ?? command,
        is_one_statement: seen.length === LOOKS && seen.every(isSame),
      },
    ];
  });
}

function withActivity(session: Session, rows: readonly Activity[]): Session {
  const row = rows.find(({ pid }) => pid === session.id);
  if (!row) return session;
  return {
    ...session,
    // An idle backend's memory no longer holds its last statement.
    statement:
      session.state === 'idle_in_transaction' || !session.statement?.includes(' ')
        ? maskSql(row.query, 'postgresql')
        : session.statement,
    since: row.since?.toISOString(),
    blockers: row.blockers ?? undefined,
  };
}

export async function inspectPostgresql(context: ProbeContext): Promise<Database[]> {
  const { roster, complain } = context;
  const all = roster.living.filter(({ name }) => POSTGRES.test(name));
  const servers = all.filter(
    ({ parent_pid: parent }) => !POSTGRES.test(roster.get(parent)?.name ?? ''),
  );
  return Promise.all(
    servers.map(async ({ pid: server }) => {
      const { port, account } = await accessTo(context, server, 'postgresql', 5432);
      const backends = all
        .filter(({ parent_pid: parent }) => parent === server)
        .slice(0, MOST.backends);
      const [watched, said] = await Promise.all([
        watchBackends(context, server, backends),
        account && askServer(account, (error) => complain(`${account.host}: ${messageOf(error)}`)),
      ]);
      roster.cite(server);
      const known = watched.map((one) => withActivity(one, said?.activity ?? []));
      const conditions = await conditionsOf(context, server, backends, known, said);
      const sessions = keptSessions(known, conditions, roster);
      return { kind: 'postgresql' as const, server, port, sessions, conditions };
    }),
  );
}
