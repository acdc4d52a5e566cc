// From a busy server to the client that has begun to keep it busy.
import { formatFigure } from '../../../../common/reports/figures.ts';
import type { Call, Process } from '../../../../contracts/inspection.ts';
import { has } from '../../causes/catalogue.ts';
import { counted } from '../../../../common/reports/words.ts';
import { timeOf, type InspectionView, type Trail } from '../../graph/inspection.ts';
import type { Ranked } from '../../graph/fault.ts';
import { withEntry } from '../entry.ts';
import type { Lead } from './inspected.ts';
import { called } from './words.ts';

/** A client is behind a load if it has this share of it, and this much in all. */
const DOMINANT = { share: 0.6, perSecond: 20, connections: 20, busyShare: 0.2 };
const MAX_HOPS = 3;

export function dominantCall(
  view: InspectionView,
  server: string | undefined,
  measure: 'per_second' | 'connections',
) {
  const calls = view.callsTo(server).toSorted((a, b) => b[measure] - a[measure]);
  const [call] = calls;
  const share = (call?.[measure] ?? 0) / calls.reduce((sum, one) => sum + one[measure], 0);
  const least = measure === 'per_second' ? DOMINANT.perSecond : DOMINANT.connections;
  return call && share >= DOMINANT.share && call[measure] >= least ? { call, share } : undefined;
}

const isNew = (process: Process | undefined, sinceMs: number) =>
  (timeOf(process?.workload_started_at) ?? -Infinity) >= sinceMs;

function describeCall(
  view: InspectionView,
  { call, share }: { call: Call; share: number },
  measure: string,
): string {
  const server = view.workload(call.server) ?? '';
  const where = `${server}${call.port ? ` on port ${call.port}` : ''}`;
  if (measure === 'connections')
    return `holds ${call.connections} of the connections to ${where}, which is ${formatFigure(share, 'ratio')}`;
  const [command] =
    view.seen.redis?.find((one) => view.workload(one.server) === server)?.commands ?? [];
  const over = call.connections > 0 ? ` over ${counted(call.connections, 'connection')}` : '';
  return `sends ${formatFigure(share, 'ratio')} of the traffic to ${where}, ${formatFigure(call.per_second, 'per_second')}${over}${command ? `, and the server's time goes most to ${command.name}` : ''}`;
}

const clientLead = (view: InspectionView, client: Process, doing: string): Lead => ({
  cause: 'client_flood',
  title: `${called(client)} ${doing}`,
  culprit: view.culprit(client),
});

/** Who on another host makes the calls that arrive from its address. */
function remoteLead(
  view: InspectionView,
  { address, port, client_address: from = '' }: Call,
  remotes: Trail['remotes'],
  sinceMs: number,
  doing: string,
): Lead | undefined {
  const remote = remotes.get(from);
  const call = remote?.view.seen.network?.calls.find(
    (one) => one.client && one.port === port && one.address === address,
  );
  const client = remote?.view.process(call?.client);
  if (!remote || !client || !isNew(client, sinceMs)) return undefined;
  return {
    ...clientLead(view, client, ''),
    title: `${called(client)} on ${remote.host} (${from}) ${doing}`,
    // A plan is for the alert's host, so nothing here may be taken for one of its processes.
    culprit: {
      kind: 'peer',
      name: `${client.workload} on ${remote.host}`,
      command: client.command,
    },
    notes: [remote.view.note(`On ${remote.host}, ${called(client)} makes these calls`)],
    fixes: [],
  };
}

/** Through a proxy, whose traffic is its own clients', to one that is new or has changed. */
function traceBack(
  view: InspectionView,
  suspect: Ranked,
  { moved, slackMs, remotes }: Trail,
): Lead[] {
  const measure = has(suspect, 'connections') ? 'connections' : 'per_second';
  const sinceMs = (timeOf(suspect.onset) ?? Infinity) - slackMs;
  const servers = [suspect.culprit?.name];
  let found: Lead | undefined;
  for (const server of servers) {
    const dominant = dominantCall(view, server, measure);
    if (!dominant) break;
    const behind =
      servers.length > 1
        ? `, which passes it on to ${servers.slice(0, -1).reverse().join(' and ')}`
        : '';
    const [client, doing] = [
      view.process(dominant.call.client),
      describeCall(view, dominant, measure) + behind,
    ];
    const lead = !client
      ? remoteLead(view, dominant.call, remotes, sinceMs, doing)
      : isNew(client, sinceMs) || (moved.has(client.workload) && !view.isServer(client.workload))
        ? clientLead(view, client, doing)
        : undefined;
    if (lead) found = { ...lead, involves: [...servers, client?.workload] };
    if (client && !lead && servers.length < MAX_HOPS && !servers.includes(client.workload))
      servers.push(client.workload);
  }
  return found ? [found] : [];
}

/** Few commands can keep Redis busy, and it answers nobody else meanwhile. */
function commandLeads(view: InspectionView): Lead[] {
  return (view.seen.redis ?? []).flatMap(({ server: pid, commands: [command] = [] }): Lead[] => {
    const [server, client] = [view.process(pid), view.process(command?.client)];
    if (!server || !client || !command || command.busy_share < DOMINANT.busyShare) return [];
    const doing = `sends ${command.name} to ${server.workload}, which spends ${formatFigure(Math.min(1, command.busy_share), 'ratio')} of its time on that command`;
    const flood = withEntry(clientLead(view, client, doing));
    const sinceMs = timeOf(client.workload_started_at);
    const harm = { victims: [server], how: 'is kept busy by it', sinceMs };
    return [{ ...flood, cause: 'heavy_query', harm, involves: [client.workload] }];
  });
}

export const isOfLoad = (one: Ranked): boolean => !one.also_seen && has(one, 'load', 'connections');

export function clientFaults(view: InspectionView, trail: Trail): Lead[] {
  return [
    ...trail.suspects.filter(isOfLoad).flatMap((one) => traceBack(view, one, trail)),
    ...commandLeads(view),
  ];
}

/** For a server that stays the culprit: who its traffic is from. */
export function describeClients(
  view: InspectionView,
  server: string,
  measure: 'per_second' | 'connections',
): string | undefined {
  const dominant = dominantCall(view, server, measure);
  const client = view.process(dominant?.call.client);
  return (
    dominant &&
    `${client ? called(client) : (dominant.call.client_address ?? '')} ${describeCall(view, dominant, measure)}`
  );
}
