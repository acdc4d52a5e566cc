// Which conditions of a database bear on the alert. Most servers have some that harm nobody.
import { fillTemplate } from '../../../../common/reports/template.ts';
import type { Process } from '../../../../contracts/inspection.ts';
import type { Condition, Database } from '../../../../contracts/probes/databases.ts';
import { entryOf, has } from '../../causes/catalogue.ts';
import type { Harm, Ranked } from '../../graph/fault.ts';
import { timeOf, type InspectionView, type Trail } from '../../graph/inspection.ts';
import { describeCondition, type Description } from './conditions.ts';
import { filledBy, fullnessOf, mountpointOf } from './disk.ts';
import type { Lead } from './inspected.ts';
import { aimedAt, describeSession } from './queries.ts';

/** How an alert's name, metrics or job say which kind of server it is about. */
const KINDS: Record<Database['kind'], RegExp> = {
  postgresql: /postgres|\bpg(?:_|\b)/i,
  mysql: /mysql|maria|innodb/i,
  redis: /redis|valkey|keydb/i,
};

/** Several servers may be one workload. The alert's port, or the calls from what it names, tell them apart. */
function isAnother(view: InspectionView, server: Process, { alert }: Trail): boolean {
  const target = view.listenerAt(alert.labels);
  if (target?.workload === server.workload) return target.pid !== server.pid;
  const named = view.namedBy(alert.labels);
  if (named.has(server.workload)) return false;
  const scope = view.withDependencies(named);
  const calls = view
    .callsTo(server.workload)
    .filter(({ client }) => named.size === 0 || scope.has(view.workload(client)));
  const ports = view.seen.network?.listeners.filter(({ pid }) => pid === server.pid) ?? [];
  return calls.length > 0 && !calls.some(({ port }) => ports.some((one) => one.port === port));
}

function harmOf(
  { how, topic, fails, mayBeAnEffect }: Description,
  condition: Condition,
  { kind }: Database,
  server: Process,
  view: InspectionView,
  trail: Trail,
): Harm | undefined {
  const { alert, suspects } = trail;
  const mountpoint = 'mountpoint' in condition ? condition.mountpoint : undefined;
  const hasDeeperCause = suspects.some(
    (one) =>
      (mayBeAnEffect && one.isBlamed) ||
      (one.link && one.signs?.limit && has(one, 'space') && mountpointOf(one) === mountpoint),
  );
  const words = [alert.name, ...alert.metrics].join(' ');
  const isOfKind = (one: RegExp) => one.test(`${words} ${alert.labels.job ?? ''}`);
  const isNamed = isOfKind(KINDS[kind]) || view.namedBy(alert.labels).has(server.workload);
  const isOfOtherKind = !isNamed && Object.values(KINDS).some(isOfKind);
  if (hasDeeperCause || isOfOtherKind || isAnother(view, server, trail)) return undefined;
  const harm = { victims: [server], how };
  // However old it is, it is the answer to an alert about just that.
  if (isNamed && topic.test(words)) return { ...harm, sinceMs: undefined };
  const sinceMs = timeOf(condition.since);
  if (fails === 'writers' && isNamed) return { ...harm, sinceMs };
  // What fails only some clients needs a path from a workload that the alert names, or a pace that dates it.
  const isTied = condition.kind !== 'replica' || view.namedBy(alert.labels).size > 0;
  return fails && isTied && sinceMs !== undefined ? { ...harm, sinceMs } : undefined;
}

/** A condition as the cause of these fills, if there are any. */
function leadOf(condition: Condition, { cause, title }: Description, fills: Ranked[]) {
  const values = new Map(
    Object.entries(condition).flatMap(([name, value]) =>
      typeof value === 'string' || typeof value === 'number' ? [[name, String(value)]] : [],
    ),
  );
  const filled = fills.map(({ id }) => id);
  return {
    cause,
    title: title + (fills[0] ? fullnessOf(fills[0]) : ''),
    isWhole: true,
    advice: entryOf(cause).advice?.flatMap((line) => fillTemplate(line, values) || []) ?? [],
    isBehind: ({ id }) => filled.includes(id),
    // Whoever else wrote those files only did its work.
    explains: (other) =>
      other.cause !== cause && other.follows?.some((id) => filled.includes(id)) === true,
  } satisfies Partial<Lead>;
}

function stoppedLead(condition: Condition, view: InspectionView, trail: Trail): Lead | [] {
  const { path = '', bytes = 0 } = condition;
  const fills = filledBy(path, bytes, trail);
  const mountpoint = fills[0] && mountpointOf(fills[0]);
  if (!mountpoint) return [];
  const parties = { server: 'a stopped PostgreSQL server', session: undefined, holder: undefined };
  const lead = leadOf(condition, describeCondition(condition, parties, view), fills);
  return {
    ...lead,
    culprit: { kind: 'filesystem', name: mountpoint, mountpoint, path },
    advice: [`Make some room on ${mountpoint}, so that the server can start`, ...lead.advice],
  };
}

function conditionLead(
  condition: Condition,
  database: Database,
  view: InspectionView,
  trail: Trail,
): Lead | [] {
  const server = view.process(database.server);
  if (!server) return [];
  const [{ path, bytes = 0 }, { port }, { workload }] = [condition, database, server];
  const session = database.sessions.find(({ id }) => id === condition.session);
  const description = describeCondition(
    condition,
    {
      server: port && !workload.endsWith(`:${port}`) ? `${workload} on port ${port}` : workload,
      session,
      holder: session && describeSession(view, server, session),
    },
    view,
  );
  const fills = path ? filledBy(path, bytes, trail) : [];
  const [fill] = fills;
  const harm = fill ? undefined : harmOf(description, condition, database, server, view, trail);
  if (!fill && !harm && !description.fails) return [];
  const { culprit, fixes } = session
    ? aimedAt(view, server, session)
    : { culprit: view.culprit(server), fixes: [] };
  return {
    ...leadOf(condition, description, fills),
    culprit: { ...culprit, port, mountpoint: fill && mountpointOf(fill), path },
    fixes,
    harm,
  };
}

const largestFirst = (conditions: readonly Condition[] = []) =>
  conditions.toSorted((a, b) => (b.bytes ?? 0) - (a.bytes ?? 0));

export function databaseFaults(view: InspectionView, trail: Trail): Lead[] {
  const { postgresql = [], mysql = [], redis = [] } = view.seen;
  return [
    ...[...postgresql, ...mysql, ...redis].flatMap((database) =>
      largestFirst(database.conditions).flatMap((one) => conditionLead(one, database, view, trail)),
    ),
    ...trail.filesystems.flatMap(({ seen }) =>
      largestFirst(seen.filesystem?.conditions).flatMap((one) => stoppedLead(one, view, trail)),
    ),
  ];
}
