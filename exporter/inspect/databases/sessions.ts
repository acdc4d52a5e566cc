import type { Condition, Session } from '../../../contracts/probes/databases.ts';
import type { Roster } from '../roster.ts';

const MAX_SESSIONS = 40;

/**
 * Where the server has not said who blocks a session, and only one other has stood still or run one
 * statement throughout, it can be no other. A transaction that is open and idle goes before a statement.
 */
export function inferBlockers(sessions: readonly Session[]): Session[] {
  return sessions.map((session) => {
    if (session.state !== 'waiting' || session.blockers?.length) return session;
    const others = sessions.filter(
      ({ database, is_one_statement: isSame }) => isSame && database === session.database,
    );
    const candidates = (['idle_in_transaction', 'active'] as const)
      .map((wanted) => others.filter(({ state }) => state === wanted))
      .find((some) => some.length > 0);
    return candidates?.length === 1
      ? { ...session, blockers: candidates.map(({ id }) => id), blockers_are_inferred: true }
      : session;
  });
}

/** The one session that has been in this state throughout, if there is no other. */
export function onlySession(sessions: readonly Session[], wanted: Session['state']) {
  const found = sessions.filter(
    ({ state, is_one_statement: isSame }) => isSame && state === wanted,
  );
  return found.length === 1 ? found[0] : undefined;
}

/** Those that block others or are behind a condition first, and then those that have been at it longest. */
export function keptSessions(
  all: readonly Session[],
  conditions: readonly Condition[],
  roster: Roster,
): Session[] {
  const sessions = inferBlockers(all);
  const blocking = new Set([
    ...sessions.flatMap(({ blockers = [] }) => blockers),
    ...conditions.map(({ session }) => session),
  ]);
  const rank = ({ id, is_one_statement: isSame }: Session) =>
    2 * Number(blocking.has(id)) + Number(isSame ?? false);
  return sessions
    .sort((a, b) => rank(b) - rank(a) || (a.since ?? '~').localeCompare(b.since ?? '~'))
    .slice(0, MAX_SESSIONS)
    .map((one) => ({ ...one, pid: roster.cite(one.pid), client: roster.cite(one.client) }));
}
