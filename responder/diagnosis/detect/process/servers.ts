// A server's own errors, where nothing on the host is short. An error that it has always logged is no fault.
import type { Process } from '../../../../contracts/inspection.ts';
import { describeChange } from './changes.ts';
import { dominantCall } from './clients.ts';
import { WATCHES, type InspectionView, type Trail } from '../../graph/inspection.ts';
import type { Lead } from './inspected.ts';
import { called } from './words.ts';
import { beganBefore, errorsSince } from '../log/last-lines.ts';
import type { ServerError } from './error-names.ts';
import {
  BEFORE_ALERT_MS,
  deepest,
  inspectedServers,
  newErrorLead,
  newErrors,
} from './new-errors.ts';

export const MAX_SERVERS = 3;
const RESTARTED_LATELY_MS = 15 * 60_000;
const STILL_LOGGING_MS = 30_000;
const AFTER_CHANGE_MS = 5 * 60_000;
/** Many programs write whole seconds. */
const ROUNDING_MS = 1000;
const OUT_OF_CONNECTIONS =
  /too many (?:clients|connections)|connection slots are reserved|max number of clients|worker_connections are not enough/i;

/** The servers whose logs are worth reading: those that are named, have worsened, were restarted lately, or are crowded. */
export function serversOfNote(view: InspectionView, { alert, worsened = [] }: Trail): Process[] {
  const named = view.namedBy(alert.labels);
  const scope = view.withDependencies(named);
  const all = (view.seen.network?.listeners ?? []).flatMap(({ pid }) => view.process(pid) ?? []);
  const servers = [...new Map(all.map((one) => [one.workload, one])).values()].filter(
    ({ workload }) =>
      (named.size > 0
        ? scope.has(workload)
        : view.callsTo(workload).length > 0 || worsened.includes(workload)) &&
      !WATCHES.test(workload),
  );
  const hasNewWorkers = (workload: string) =>
    (view.seen.endings ?? []).some(
      ({ pid, at }) =>
        view.workload(pid) === workload && view.nowMs - Date.parse(at) < RESTARTED_LATELY_MS,
    );
  const weight = ({ workload }: Process) =>
    8 * Number(named.has(workload)) +
    (worsened.includes(workload) ? 3 + 1 / (1 + worsened.indexOf(workload)) : 0) +
    2 * Number(hasNewWorkers(workload)) +
    Number(dominantCall(view, workload, 'connections') !== undefined) +
    // The more that a server calls, the nearer it is to the user, and the more errors end up in its log.
    (1 - 1 / view.withDependencies(new Set([workload])).size);
  return servers
    .sort(
      (a, b) =>
        weight(b) - weight(a) ||
        (b.workload_started_at ?? '').localeCompare(a.workload_started_at ?? ''),
    )
    .slice(0, MAX_SERVERS);
}

function crowdLead(host: InspectionView, { server, own, said }: ServerError): Lead | undefined {
  const crowd = OUT_OF_CONNECTIONS.test(said.text)
    ? dominantCall(host, server.workload, 'connections')
    : undefined;
  const client = host.process(crowd?.call.client);
  return (
    crowd &&
    client && {
      cause: 'connections_exhausted',
      title: `${called(client)} holds ${crowd.call.connections} connections to ${server.workload}, which turns others away: "${said.line}"`,
      culprit: host.culprit(client),
      notes: [own.note(`${said.source} says: ${said.line}`)],
      fixes: host.isServer(client.workload) ? [] : undefined,
      harm: { victims: [server], how: 'has no connections left', sinceMs: undefined },
      involves: [server.name, client.workload],
    }
  );
}

/** Every trace names its program's files, so the error must have begun just after the change. */
function changeLead(host: InspectionView, { server, own, said }: ServerError): Lead | undefined {
  const change = own.seen.changes?.find(({ name }) => said.text.includes(name));
  if (!change || !said.meaning || change.at < own.seen.watched_since) return undefined;
  const changedMs = Date.parse(change.at);
  const isLate = Date.parse(said.error?.not_before ?? '') > changedMs + AFTER_CHANGE_MS;
  if (isLate || beganBefore(said, changedMs - ROUNDING_MS)) return undefined;
  return {
    cause: 'bad_change',
    title: `${called(server)} logs errors, and ${describeChange(change, own.nowMs)}: ${said.meaning}`,
    culprit: { ...host.culprit(server), path: change.name },
    notes: [own.note(`${said.source} says: ${said.line}`)],
    advice: ['See whether going back on that change ends the errors', ...said.advice],
    harm: { victims: [server], how: 'is failing', sinceMs: changedMs },
  };
}

const plainLead = (host: InspectionView, { server, own, said }: ServerError): Lead => ({
  cause: 'logs_errors',
  title: `${called(server)} logs "${said.line}"`,
  culprit: host.culprit(server),
  notes: [own.note(`${said.source} says: ${said.line}`)],
  advice: said.advice,
});

export function serverFaults(host: InspectionView, trail: Trail): Lead[] {
  const fresh = newErrors(host, trail);
  const ofServers = inspectedServers(host, trail).flatMap(({ server, own }) => {
    const all = errorsSince(own.seen.logs, own.nowMs - STILL_LOGGING_MS, trail.signatures).map(
      (said) => ({ server, own, said }),
    );
    const lead = all.map((one) => crowdLead(host, one) ?? changeLead(host, one)).find(Boolean);
    if (lead ?? fresh.some((one) => one.own === own)) return lead ?? [];
    const watchedMs = Date.parse(own.seen.watched_since) + trail.slackMs;
    const latelyMs = Math.max(trail.alert.startMs - BEFORE_ALERT_MS, watchedMs);
    const recent = all.find(({ said }) => !beganBefore(said, latelyMs));
    return recent ? plainLead(host, recent) : [];
  });
  const ofNew = deepest(host, fresh).flatMap((chain) =>
    [chain.root, ...chain.effects].some((one) => crowdLead(host, one) ?? changeLead(host, one))
      ? []
      : newErrorLead(host, chain, trail),
  );
  return [...ofNew, ...ofServers];
}
