// A server's own errors, where nothing on the host is short. An error alone may be an everyday one, so each needs a second fact.
import type { Process } from '../../../../contracts/inspection.ts';
import { describeChange } from './changes.ts';
import { dominantCall } from './clients.ts';
import { timeOf, WATCHES, type InspectionView, type Trail } from '../../graph/inspection.ts';
import type { Lead } from './inspected.ts';
import { called } from './words.ts';
import { bestLine } from '../log/last-lines.ts';

const MAX_SERVERS = 3;
const RESTARTED_LATELY_MS = 15 * 60_000;
const STILL_LOGGING_MS = 30_000;
const OUT_OF_CONNECTIONS =
  /too many (?:clients|connections)|connection slots are reserved|max number of clients|worker_connections are not enough/i;

/** The servers whose logs are worth reading: those that are named, were restarted lately, or are crowded. */
export function serversOfNote(view: InspectionView, named: ReadonlySet<string>): Process[] {
  const scope = view.withDependencies(named);
  const all = (view.seen.network?.listeners ?? []).flatMap(({ pid }) => view.process(pid) ?? []);
  const servers = [...new Map(all.map((one) => [one.workload, one])).values()].filter(
    ({ workload }) =>
      (named.size > 0 ? scope.has(workload) : view.callsTo(workload).length > 0) &&
      !WATCHES.test(workload),
  );
  const hasNewWorkers = (workload: string) =>
    (view.seen.endings ?? []).some(
      ({ pid, at }) =>
        view.workload(pid) === workload && view.nowMs - Date.parse(at) < RESTARTED_LATELY_MS,
    );
  const weight = ({ workload }: Process) =>
    4 * Number(named.has(workload)) +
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

function serverLead(
  host: InspectionView,
  own: InspectionView,
  pid: number,
  { signatures }: Trail,
): Lead | [] {
  const server = host.process(pid);
  const said = bestLine(own.seen.logs, own.nowMs - STILL_LOGGING_MS, signatures);
  if (!server || !said || !host.isServer(server.workload)) return [];
  const notes = [own.note(`${said.source} says: ${said.line}`)];
  const crowd = OUT_OF_CONNECTIONS.test(said.text)
    ? dominantCall(host, server.workload, 'connections')
    : undefined;
  const client = host.process(crowd?.call.client);
  if (crowd && client)
    return {
      cause: 'connections_exhausted',
      title: `${called(client)} holds ${crowd.call.connections} connections to ${server.workload}, which turns others away: "${said.line}"`,
      culprit: host.culprit(client),
      notes,
      fixes: host.isServer(client.workload) ? [] : undefined,
      harm: { victims: [server], how: 'has no connections left', sinceMs: undefined },
      involves: [server.name, client.workload],
    };
  const [culprit, { advice }] = [host.culprit(server), said];
  const change = own.seen.changes?.find(({ name }) => said.text.includes(name));
  if (!change || !said.meaning)
    return {
      cause: 'logs_errors',
      title: `${called(server)} logs "${said.line}"`,
      culprit,
      notes,
      advice,
    };
  return {
    cause: 'bad_change',
    title: `${called(server)} logs errors, and ${describeChange(change, own.nowMs)}: ${said.meaning}`,
    culprit: { ...culprit, path: change.name },
    notes,
    advice: ['See whether going back on that change ends the errors', ...advice],
    harm: { victims: [server], how: 'is failing', sinceMs: timeOf(change.at) },
  };
}

export const serverFaults = (host: InspectionView, trail: Trail): Lead[] =>
  [...trail.processes].flatMap(([pid, own]) => (own ? serverLead(host, own, pid, trail) : []));
