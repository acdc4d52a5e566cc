// A server's own errors, where nothing on the host is short. An error alone may be an everyday one, so each needs a second fact.
import type { Party } from '../../../../contracts/inspection.ts';
import type { Compiled } from '../../../sources/logs/signatures.ts';
import { describeChange } from './changes.ts';
import { clientLead, dominantCall } from './clients.ts';
import { blaming, called, timeOf, type Lead } from './lead.ts';
import { bestLine } from '../log/last-lines.ts';
import { WATCHES, type Scene } from '../../graph/inspection.ts';

const MAX_SERVERS = 3;
const RESTARTED_LATELY_MS = 15 * 60_000;
const STILL_LOGGING_MS = 30_000;
const OUT_OF_CONNECTIONS =
  /too many (?:clients|connections)|connection slots are reserved|max number of clients|worker_connections are not enough/i;

/** The servers whose logs are worth reading: those that are named, were restarted lately, or are crowded. */
export function serversOfNote(scene: Scene, named: ReadonlySet<string>): Party[] {
  const scope = scene.withDependencies(named);
  const all = (scene.seen.network?.listeners ?? []).flatMap(({ pid }) => scene.party(pid) ?? []);
  const servers = [...new Map(all.map((one) => [one.workload, one])).values()].filter(
    ({ workload }) =>
      (named.size > 0 ? scope.has(workload) : scene.callsTo(workload).length > 0) &&
      !WATCHES.test(workload),
  );
  const hasNewWorkers = (workload: string) =>
    (scene.seen.endings ?? []).some(
      ({ pid, at }) =>
        scene.workload(pid) === workload && scene.nowMs - Date.parse(at) < RESTARTED_LATELY_MS,
    );
  const weight = ({ workload }: Party) =>
    4 * Number(named.has(workload)) +
    2 * Number(hasNewWorkers(workload)) +
    Number(dominantCall(scene, workload, 'connections') !== undefined) +
    // The more that a server calls, the nearer it is to the user, and the more errors end up in its log.
    (1 - 1 / scene.withDependencies(new Set([workload])).size);
  return servers
    .sort(
      (a, b) =>
        weight(b) - weight(a) ||
        (b.workload_started_at ?? '').localeCompare(a.workload_started_at ?? ''),
    )
    .slice(0, MAX_SERVERS);
}

export function serverLeads(
  host: Scene,
  own: Scene,
  pid: number,
  signatures: readonly Compiled[],
): Lead[] {
  const server = host.party(pid);
  const said = bestLine(own.seen.logs, own.nowMs - STILL_LOGGING_MS, signatures);
  if (!server || !said || !host.isServer(server.workload)) return [];
  const notes = [own.note(`${said.source} says: ${said.line}`)];
  const crowd = OUT_OF_CONNECTIONS.test(said.text)
    ? dominantCall(host, server.workload, 'connections')
    : undefined;
  const client = host.party(crowd?.call.client);
  if (crowd && client) {
    const doing = `holds ${crowd.call.connections} connections to ${server.workload}, which turns others away: "${said.line}"`;
    const harm = { victims: [server], how: 'has no connections left', sinceMs: undefined };
    const fixes = host.isServer(client.workload) ? [] : [{ action: 'terminate_process' as const }];
    const advice = [
      'Have the client close the connections that it does not use, or give it a smaller pool',
    ];
    return [
      {
        ...clientLead(host, client, doing),
        cause: 'connections_exhausted',
        notes,
        fixes,
        advice,
        harm,
        explains: blaming([server.workload, server.name, client.workload], 'held_up'),
      },
    ];
  }
  const change = own.seen.changes?.find(({ name }) => said.text.includes(name));
  if (!change || !said.meaning) {
    const title = `${called(server)} logs "${said.line}"`;
    return [
      {
        cause: 'logs_errors',
        title,
        culprit: host.culprit(server),
        notes,
        fixes: [],
        advice: said.advice,
      },
    ];
  }
  return [
    {
      cause: 'bad_change',
      title: `${called(server)} logs errors, and ${describeChange(change, own.nowMs)}: ${said.meaning}`,
      culprit: { ...host.culprit(server), path: change.name },
      notes,
      fixes: [],
      isInferred: true,
      advice: ['See whether going back on that change ends the errors', ...said.advice],
      harm: { victims: [server], how: 'is failing', sinceMs: timeOf(change.at) },
    },
  ];
}
