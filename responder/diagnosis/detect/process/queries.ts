// The statement behind a database's load, and the session that blocks the others.
import type { Fix } from '../../../../contracts/diagnosis.ts';
import type { Process } from '../../../../contracts/inspection.ts';
import type { Database, Session } from '../../../../contracts/probes/databases.ts';
import { counted } from '../../../../common/reports/words.ts';
import { timeOf, type InspectionView, type Trail } from '../../graph/inspection.ts';
import type { Ranked } from '../../graph/fault.ts';
import { has } from '../../causes/catalogue.ts';
import type { Lead } from './inspected.ts';
import { called, lasting } from './words.ts';

const MAX_QUOTED = 160;

export const quoted = ({ statement }: Session) =>
  statement &&
  `"${statement.length > MAX_QUOTED ? `${statement.slice(0, MAX_QUOTED)}...` : statement}"`;

export function describeSession(view: InspectionView, server: Process, session: Session): string {
  const { id, user, database, client, client_address: address } = session;
  const process = view.process(client);
  const from = process ? called(process) : address;
  return `${server.workload}'s session ${id}, of the user ${user}${database ? ` in ${database}` : ''}${from ? ` from ${from}` : ''},`;
}

export function aimedAt(view: InspectionView, server: Process, session: Session) {
  const action = session.state === 'idle_in_transaction' ? 'end_session' : 'cancel_query';
  const parameters = { session: session.id, ...(session.since && { since: session.since }) };
  const fix: Fix = { action, parameters };
  return { culprit: view.culprit(view.process(session.pid) ?? server), fixes: [fix] };
}

function blockerLeads(view: InspectionView, server: Process, { sessions }: Database): Lead[] {
  const byId = new Map(sessions.map((session) => [session.id, session]));
  const startOf = (waiter: Session) => {
    const chain = new Set([waiter]);
    for (const { blockers = [] } of chain) {
      const next = byId.get(blockers[0] ?? -1);
      if (next) chain.add(next);
    }
    return [...chain].at(-1);
  };
  const waiters = sessions.filter(
    ({ state, is_one_statement: isSame }) => state === 'waiting' && isSame,
  );
  return [...new Set(waiters.map(startOf))].flatMap((start): Lead[] => {
    if (!start || start.state === 'waiting') return [];
    const blocked = waiters.filter((waiter) => startOf(waiter) === start);
    const doing =
      start.state === 'active'
        ? `has run ${quoted(start) ?? 'one statement'}${lasting(start.since, view)}`
        : `has left a transaction open${lasting(start.since, view)}${start.statement ? ` after ${quoted(start) ?? ''}` : ''}`;
    const isInferred = blocked.every((one) => one.blockers_are_inferred);
    const example = blocked.map(quoted).find(Boolean);
    const waits = blocked
      .slice(0, 3)
      .map(
        (one) => `${describeSession(view, server, one)} waits in ${quoted(one) ?? 'a statement'}`,
      );
    const guess =
      'The server did not say who blocks them. No other session stood still for as long as they waited';
    const victims = [server, ...blocked.flatMap(({ client }) => view.process(client) ?? [])];
    return [
      {
        cause: 'query_blocked',
        title: `${describeSession(view, server, start)} ${doing}, ${isInferred ? 'while a lock holds up' : 'and blocks'} ${counted(blocked.length, 'other')}${example ? `, such as ${example}` : ''}`,
        ...aimedAt(view, server, start),
        basis: isInferred ? 'inferred' : undefined,
        witness: server,
        notes: [...waits, ...(isInferred ? [guess] : [])].map((text) => view.note(text)),
        harm: {
          victims,
          how: 'waits for it',
          relation: 'waits_for',
          sinceMs: Math.min(...blocked.map(({ since }) => timeOf(since) ?? view.nowMs)),
        },
      },
    ];
  });
}

function loadLead(
  view: InspectionView,
  server: Process,
  { sessions }: Database,
  { suspects }: Trail,
): Lead[] {
  const isBehind = (one: Ranked) => has(one, 'of_queries') && one.culprit?.name === server.workload;
  const { pid: worker, command = '' } = suspects.find(isBehind)?.culprit ?? {};
  // A parallel worker has no session. Its title names the process whose statement it works on.
  const busiest = Number(/parallel worker for PID (\d+)/.exec(command)?.[1]) || worker;
  const active = sessions.filter(({ state, statement }) => state === 'active' && statement);
  const alike = (one: Session) => active.filter(({ statement }) => statement === one.statement);
  const byCommonest = active.toSorted((a, b) => alike(b).length - alike(a).length);
  // Where a session is a process, the series say which one works.
  const singled = active.some(({ pid }) => pid)
    ? active.find(({ pid }) => pid === busiest)
    : byCommonest.find((one) => one.is_one_statement);
  // Short statements come and go, so the busiest session may be between two.
  const session =
    singled ?? byCommonest.find((one) => alike(one).length >= Math.max(2, 0.6 * active.length));
  if (!session || busiest === undefined) return [];
  const others = alike(session).length - 1;
  const isOne = session.is_one_statement === true;
  const doing = isOne
    ? `has run ${quoted(session) ?? ''}${lasting(session.since, view)}`
    : `keeps running ${quoted(session) ?? ''}`;
  return [
    {
      cause: 'heavy_query',
      title: `${describeSession(view, server, session)} ${doing}${others > 0 ? `, as ${others === 1 ? 'does' : 'do'} ${counted(others, 'other')}` : ''}`,
      ...aimedAt(view, server, session),
      // Its client would only send the next.
      ...(!(isOne && singled) && { fixes: [] }),
      isBehind,
    },
  ];
}

export function queryFaults(view: InspectionView, trail: Trail): Lead[] {
  return [...(view.seen.postgresql ?? []), ...(view.seen.mysql ?? [])].flatMap((database) => {
    const server = view.process(database.server);
    return server
      ? [...blockerLeads(view, server, database), ...loadLead(view, server, database, trail)]
      : [];
  });
}
