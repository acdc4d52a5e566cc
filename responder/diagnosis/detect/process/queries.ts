// The statement behind a database's load, and the session that blocks the others.
import type { Fix } from '../../../../contracts/diagnosis.ts';
import type { Database, Party, Session } from '../../../../contracts/inspection.ts';
import { blaming, called, counted, lasting, timeOf, type Groundwork, type Lead } from './lead.ts';
import type { Scene } from '../../graph/inspection.ts';

const MAX_QUOTED = 160;

const quoted = ({ statement }: Session) =>
  statement &&
  `"${statement.length > MAX_QUOTED ? `${statement.slice(0, MAX_QUOTED)}...` : statement}"`;

function describeSession(scene: Scene, server: Party, session: Session): string {
  const { id, user, database, client, client_address: address } = session;
  const party = scene.party(client);
  const from = party ? called(party) : address;
  return `${server.workload}'s session ${id}, of the user ${user}${database ? ` in ${database}` : ''}${from ? ` from ${from}` : ''},`;
}

function aimedAt(scene: Scene, server: Party, session: Session) {
  const action = session.state === 'idle_in_transaction' ? 'end_session' : 'cancel_query';
  const parameters = { session: session.id, ...(session.since && { since: session.since }) };
  const fix: Fix = { action, parameters };
  return { culprit: scene.culprit(scene.party(session.pid) ?? server), fixes: [fix] };
}

function blockerLeads(scene: Scene, server: Party, { sessions }: Database): Lead[] {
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
        ? `has run ${quoted(start) ?? 'one statement'}${lasting(timeOf(start.since), scene.nowMs)}`
        : `has left a transaction open${lasting(timeOf(start.since), scene.nowMs)}${start.statement ? ` after ${quoted(start) ?? ''}` : ''}`;
    const isInferred = blocked.every((one) => one.blockers_are_inferred);
    const example = blocked.map(quoted).find(Boolean);
    const victims = [server, ...blocked.flatMap(({ client }) => scene.party(client) ?? [])];
    return [
      {
        cause: 'query_blocked',
        title: `${describeSession(scene, server, start)} ${doing}, ${isInferred ? 'while a lock holds up' : 'and blocks'} ${counted(blocked.length, 'other')}${example ? `, such as ${example}` : ''}`,
        ...aimedAt(scene, server, start),
        isInferred,
        witness: server,
        notes: [
          ...blocked
            .slice(0, 3)
            .map((one) =>
              scene.note(
                `${describeSession(scene, server, one)} waits in ${quoted(one) ?? 'a statement'}`,
              ),
            ),
          ...(isInferred
            ? [
                scene.note(
                  'The server did not say who blocks them. No other session stood still for as long as they waited',
                ),
              ]
            : []),
        ],
        advice: [
          'Have its client commit or end. A timeout on idle transactions or on locks bounds the next one',
        ],
        harm: {
          victims,
          how: 'waits for it',
          sinceMs: Math.min(...blocked.map(({ since }) => timeOf(since) ?? scene.nowMs)),
        },
        explains: blaming(
          victims.map(({ workload }) => workload),
          'held_up',
        ),
      },
    ];
  });
}

function loadLead(
  scene: Scene,
  server: Party,
  { sessions }: Database,
  { hypotheses }: Groundwork,
): Lead[] {
  const explains = blaming([server.workload], 'of_queries');
  const { pid: worker, command = '' } = hypotheses.find(explains)?.culprit ?? {};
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
    ? `has run ${quoted(session) ?? ''}${lasting(timeOf(session.since), scene.nowMs)}`
    : `keeps running ${quoted(session) ?? ''}`;
  return [
    {
      cause: 'heavy_query',
      title: `${describeSession(scene, server, session)} ${doing}${others > 0 ? `, as ${others === 1 ? 'does' : 'do'} ${counted(others, 'other')}` : ''}`,
      ...aimedAt(scene, server, session),
      // Its client would only send the next.
      ...(!(isOne && singled) && { fixes: [] }),
      notes: [],
      advice: ['See its plan with EXPLAIN. A timeout on statements bounds the next one'],
      explains,
    },
  ];
}

export function queryLeads(scene: Scene, groundwork: Groundwork): Lead[] {
  return [...(scene.seen.postgresql ?? []), ...(scene.seen.mysql ?? [])].flatMap((database) => {
    const server = scene.party(database.server);
    return server
      ? [...blockerLeads(scene, server, database), ...loadLead(scene, server, database, groundwork)]
      : [];
  });
}
