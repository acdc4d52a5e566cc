// From a busy server to the client that has begun to keep it busy.
import { formatFigure } from '../../../../common/reports/figures.ts';
import type { Hypothesis } from '../../../../contracts/diagnosis.ts';
import type { Call, Party } from '../../../../contracts/inspection.ts';
import { has } from '../../causes/catalogue.ts';
import { blaming, called, counted, timeOf, type Groundwork, type Lead } from './lead.ts';
import type { Scene } from '../../graph/inspection.ts';

/** A client is behind a load if it has this share of it, and this much in all. */
const DOMINANT = { share: 0.6, perSecond: 20, connections: 20, busyShare: 0.2 };
const MAX_HOPS = 3;

/** The inspections of other hosts that run the exporter, by the address from which they call. */
export type RemoteScenes = ReadonlyMap<string, { host: string; scene: Scene }>;

export function dominantCall(
  scene: Scene,
  server: string | undefined,
  measure: 'per_second' | 'connections',
) {
  const calls = scene.callsTo(server).toSorted((a, b) => b[measure] - a[measure]);
  const [call] = calls;
  const share = (call?.[measure] ?? 0) / calls.reduce((sum, one) => sum + one[measure], 0);
  const least = measure === 'per_second' ? DOMINANT.perSecond : DOMINANT.connections;
  return call && share >= DOMINANT.share && call[measure] >= least ? { call, share } : undefined;
}

const isNew = (party: Party | undefined, sinceMs: number) =>
  (timeOf(party?.workload_started_at) ?? -Infinity) >= sinceMs;

function heaviestCommand(scene: Scene, server: string | undefined) {
  const [command] =
    scene.seen.redis?.find((one) => scene.workload(one.server) === server)?.commands ?? [];
  return command;
}

function describeCall(
  scene: Scene,
  { call, share }: { call: Call; share: number },
  measure: string,
): string {
  const server = scene.workload(call.server) ?? '';
  const where = `${server}${call.port ? ` on port ${call.port}` : ''}`;
  if (measure === 'connections')
    return `holds ${call.connections} of the connections to ${where}, which is ${formatFigure(share, 'ratio')}`;
  const command = heaviestCommand(scene, server);
  const over = call.connections > 0 ? ` over ${counted(call.connections, 'connection')}` : '';
  return `sends ${formatFigure(share, 'ratio')} of the traffic to ${where}, ${formatFigure(call.per_second, 'per_second')}${over}${command ? `, and the server's time goes most to ${command.name}` : ''}`;
}

export const clientLead = (scene: Scene, client: Party, doing: string): Lead => ({
  cause: 'client_flood',
  title: `${called(client)} ${doing}`,
  culprit: scene.culprit(client),
  notes: [],
  fixes: [{ action: 'freeze_process' }, { action: 'terminate_process' }],
  advice: ['Stop or slow the client. The server only does what it is asked'],
});

/** Who on another host makes the calls that arrive from its address. */
function remoteLead(
  scene: Scene,
  { address, port, client_address: from = '' }: Call,
  remotes: RemoteScenes,
  sinceMs: number,
  doing: string,
): Lead | undefined {
  const remote = remotes.get(from);
  const call = remote?.scene.seen.network?.calls.find(
    (one) => one.client && one.port === port && one.address === address,
  );
  const client = remote?.scene.party(call?.client);
  if (!remote || !client || !isNew(client, sinceMs)) return undefined;
  return {
    ...clientLead(scene, client, ''),
    title: `${called(client)} on ${remote.host} (${from}) ${doing}`,
    // A plan is for the alert's host, so nothing here may be taken for one of its processes.
    culprit: {
      kind: 'peer',
      name: `${client.workload} on ${remote.host}`,
      command: client.command,
    },
    notes: [remote.scene.note(`On ${remote.host}, ${called(client)} makes these calls`)],
    fixes: [],
  };
}

/** Through a proxy, whose traffic is its own clients', to one that is new or has changed. */
function traceBack(
  scene: Scene,
  hypothesis: Hypothesis,
  { moved, slackMs }: Groundwork,
  remotes: RemoteScenes,
): Lead[] {
  const measure = has(hypothesis, 'connections') ? 'connections' : 'per_second';
  const sinceMs = (timeOf(hypothesis.onset) ?? Infinity) - slackMs;
  const servers = [hypothesis.culprit?.name];
  let found: Lead | undefined;
  for (const server of servers) {
    const dominant = dominantCall(scene, server, measure);
    if (!dominant) break;
    const behind =
      servers.length > 1
        ? `, which passes it on to ${servers.slice(0, -1).reverse().join(' and ')}`
        : '';
    const [client, doing] = [
      scene.party(dominant.call.client),
      describeCall(scene, dominant, measure) + behind,
    ];
    const lead = !client
      ? remoteLead(scene, dominant.call, remotes, sinceMs, doing)
      : isNew(client, sinceMs) || (moved.has(client.workload) && !scene.isServer(client.workload))
        ? clientLead(scene, client, doing)
        : undefined;
    if (lead)
      found = {
        ...lead,
        explains: blaming([...servers, client?.workload], 'load', 'connections'),
      };
    if (client && !lead && servers.length < MAX_HOPS && !servers.includes(client.workload))
      servers.push(client.workload);
  }
  return found ? [found] : [];
}

/** Few commands can keep Redis busy, and it answers nobody else meanwhile. */
function commandLeads(scene: Scene): Lead[] {
  return (scene.seen.redis ?? []).flatMap(({ server: pid, commands: [command] = [] }): Lead[] => {
    const [server, client] = [scene.party(pid), scene.party(command?.client)];
    if (!server || !client || !command || command.busy_share < DOMINANT.busyShare) return [];
    const doing = `sends ${command.name} to ${server.workload}, which spends ${formatFigure(Math.min(1, command.busy_share), 'ratio')} of its time on that command`;
    const lead = clientLead(scene, client, doing);
    return [
      {
        ...lead,
        cause: 'heavy_query',
        harm: {
          victims: [server],
          how: 'is kept busy by it',
          sinceMs: timeOf(client.workload_started_at),
        },
        explains: blaming([server.workload, client.workload], 'load'),
      },
    ];
  });
}

export const isOfLoad = (one: Hypothesis): boolean =>
  !one.also_seen && has(one, 'load', 'connections');

export function clientLeads(scene: Scene, groundwork: Groundwork, remotes: RemoteScenes): Lead[] {
  return [
    ...groundwork.hypotheses
      .filter(isOfLoad)
      .flatMap((one) => traceBack(scene, one, groundwork, remotes)),
    ...commandLeads(scene),
  ];
}

/** For a server that stays the culprit: who its traffic is from. */
export function describeClients(scene: Scene, server: string): string | undefined {
  const dominant = dominantCall(scene, server, 'per_second');
  const client = scene.party(dominant?.call.client);
  return (
    dominant &&
    `${client ? called(client) : (dominant.call.client_address ?? '')} ${describeCall(scene, dominant, 'per_second')}`
  );
}
