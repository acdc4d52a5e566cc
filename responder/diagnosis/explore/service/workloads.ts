// Programs that export nothing, as services: by the calls that Inquest's exporter times in the kernel.
import { hostName, hostNames, isSameName } from '../../../../common/series/host-names.ts';
import type { Labels } from '../../../../common/series/labels.ts';
import type { Emitter, Flow, ServiceId } from '../../../../contracts/services.ts';
import { where } from '../../../sources/kubernetes/metric-reader.ts';
import { escapeRegex } from '../../../sources/prometheus/masked-labels.ts';
import { formsOf, SEEN_IN_KERNEL } from '../../causes/emitters.ts';
import { NAMING_LABELS, portIn } from '../../graph/subject.ts';
import { MAX_SERIES } from './meter.ts';
import { idOf } from './names.ts';
import type { Fleet, Source } from './sources.ts';

const { inquest_served: SERVED, inquest_calls: MADE } = SEEN_IN_KERNEL;
/** From the alert's hosts, calls are followed so many times to another host, and to so many hosts in all. */
const MOST = { hops: 4, hosts: 40, addresses: 200 };

/** A diagnosis itself makes these busy. */
const MONITORS = /^(?:inquest|prometheus|alertmanager)/;
/** Replies have only become fewer, unless the time spent waiting for them has grown this many times. */
const MORE_WAITING = 1.5;

const distinct = (rows: readonly Labels[], label: string) => [
  ...new Set(rows.flatMap((row) => row[label] ?? [])),
];
const anyOf = (label: string, values: readonly string[]) =>
  values.length > 0 ? where({ [label]: values.slice(0, MOST.addresses) }).slice(1, -1) : [];
const isLoopback = (address: string) => isSameName(hostName(address), 'localhost');

/** What is served, and where, on the hosts that the alert leads to. */
async function readServers({ meter, scope }: Fleet, labels: Labels, targets: readonly string[]) {
  async function rows({ duration = '' }: Emitter, by: string, matchers: readonly string[]) {
    const each = matchers.map(
      (one) => `${duration}_count{${[one, scope.around([])].filter(Boolean).join(',')}}`,
    );
    const query = `topk(${MAX_SERIES}, group by (job, instance, ${by}) (${each.join(' or ')}))`;
    const found = each.length > 0 ? await meter.rows('the calls of workloads', query) : [];
    return found.map((row) => row.labels);
  }
  const serving = (...matchers: (string | string[])[]) =>
    rows(SERVED, 'workload, address', matchers.flat());
  const names = [...new Set([...hostNames(labels), ...targets.map(hostName)])].slice(0, MOST.hosts);
  const machines = names.flatMap((name) => (isLoopback(name) ? ['localhost', '127.0.0.1'] : name));
  let reached = await serving(
    machines.length > 0
      ? `instance=~${JSON.stringify(`(${machines.map(escapeRegex).join('|')})(:[0-9]+)?`)}`
      : anyOf(
          'workload',
          NAMING_LABELS.flatMap((label) => labels[label] ?? []),
        ),
    anyOf(
      'address',
      targets.filter((one) => !isLoopback(one)),
    ),
  );
  const [hosts, servers] = [[] as string[], [] as Labels[]];
  for (let hop = 0; hop <= MOST.hops; hop++) {
    const more = distinct(reached, 'instance')
      .filter((one) => !hosts.includes(one))
      .slice(0, MOST.hosts - hosts.length);
    if (more.length === 0) break;
    hosts.push(...more);
    const on = [anyOf('instance', more)].flat();
    const [own, calls] = await Promise.all([
      serving(on),
      rows(MADE, 'peer', [`${on.join('')},peer_workload=""`]),
    ]);
    servers.push(...own);
    const peers = distinct(calls, 'peer').filter((one) => portIn({ instance: one }) > 0);
    reached = await serving(
      anyOf(
        'address',
        peers.filter((one) => !isLoopback(one)),
      ),
    );
  }
  return { hosts, servers };
}

/** Whether a server answers where a target is scraped or probed. */
function isAt({ instance = '', address = '' }: Labels, target: string): boolean {
  const port = portIn({ instance: target }) || { 'http:': 80, https: 443 }[target.slice(0, 5)];
  return (
    portIn({ instance: address }) === port &&
    [instance, ...(isLoopback(address) ? [] : [address])].some((one) =>
      isSameName(hostName(one), hostName(target)),
    )
  );
}

/** Adds them to the fleet. Gives the one that the alert's labels name, if any. */
export async function addWorkloads(
  fleet: Fleet,
  labels: Labels,
  subject: ServiceId | undefined,
): Promise<ServiceId | undefined> {
  const { scope, names, replicas, sources } = fleet;
  if (!scope.has(`${SERVED.duration}_count`)) return undefined;
  const targets = [
    labels,
    ...replicas.filter((one) => one.service === subject).map((one) => one.labels),
  ];
  const { hosts, servers } = await readServers(fleet, labels, distinct(targets, 'instance'));
  if (hosts.length === 0) return undefined;

  // A workload that Prometheus scrapes is that target's service. One that is several services is left out.
  const twins = new Map<string, Set<ServiceId>>();
  for (const server of servers)
    for (const { service, labels: target } of replicas)
      if (isAt(server, target.instance ?? '') && !names.isWatcher(target.job))
        twins.set(server.workload ?? '', new Set(twins.get(server.workload ?? '')).add(service));
  function idFor(workload: string | undefined): ServiceId | undefined {
    const [twin, other] = twins.get(workload ?? '') ?? [];
    const isOwn = workload && !other && (twin ?? !MONITORS.test(workload));
    return isOwn ? (twin ?? idOf(workload, undefined)) : undefined;
  }
  function calleeAt(peer = ''): ServiceId | undefined {
    const server = isLoopback(peer) ? undefined : servers.find(({ address }) => address === peer);
    if (server) return idFor(server.workload);
    return portIn({ instance: peer }) > 0
      ? (names.resolve(peer, labels.namespace) ?? idOf(peer, undefined))
      : undefined;
  }
  const sourceOf = (name: string, emitter: Emitter, endsIn: Source['endsIn']): Source => {
    const own = { ...emitter, where: [anyOf('instance', hosts)].flat().join('') };
    return { name, emitter: own, endsIn, forms: formsOf(own, scope.has, ''), isFallback: true };
  };
  sources.push(
    sourceOf('inquest_served', SERVED, ({ workload }) => ({ callee: idFor(workload) })),
    sourceOf('inquest_calls', MADE, ({ workload, peer, peer_workload: far }) => ({
      caller: idFor(workload),
      callee: far ? idFor(far) : calleeAt(peer),
    })),
  );
  const places = new Map(servers.map((one) => [`${one.instance} ${one.workload}`, one]));
  for (const { job = '', instance = '', workload = '' } of places.values())
    if (!twins.has(workload))
      replicas.push({ service: idOf(workload, undefined), labels: { job, instance, workload } });

  const named =
    servers.find(({ workload }) => NAMING_LABELS.some((label) => labels[label] === workload)) ??
    servers.find((one) => isAt(one, labels.instance ?? '') && one.instance !== labels.instance);
  return idFor(named?.workload);
}

/** When quick calls cease or events become rare, long polls raise the mean, although nobody waits more than before. */
function withoutPolls(flow: Flow): Flow {
  const { rate, latency } = flow;
  const isOnlyFewer =
    latency &&
    latency.size > 0 &&
    MORE_WAITING * rate.now < rate.before &&
    rate.now * latency.now < MORE_WAITING * rate.before * latency.before;
  return isOnlyFewer ? { ...flow, latency: { ...latency, now: latency.before, size: 0 } } : flow;
}

/** A service's own metrics go before the kernel's, and only the calls around the alert's service matter. */
export function withoutSpare(flows: Flow[], sources: readonly Source[], subject?: ServiceId) {
  const fallbacks = sources.flatMap(({ name, isFallback }) => (isFallback ? name : []));
  const own = flows.filter(({ emitter }) => !fallbacks.includes(emitter));
  const counted = new Set(own.flatMap((flow) => sidesOf(flow)));
  const rest = flows
    .map((flow) => (fallbacks.includes(flow.emitter) ? withoutPolls(flow) : flow))
    .filter(
      (flow) =>
        fallbacks.includes(flow.emitter) &&
        flow[flow.seen_by] !== undefined &&
        flow.callee !== undefined &&
        !counted.has(`${flow.seen_by} ${flow[flow.seen_by]}`),
    );
  const reached = new Set([subject]);
  for (const one of reached)
    for (const { caller, callee } of [...own, ...rest])
      if (one && caller === one && callee) reached.add(callee);
  const isNear = ({ caller, callee }: Flow) =>
    (caller !== undefined && reached.has(caller)) ||
    (callee !== undefined && reached.has(callee) && !counted.has(`callee ${callee}`));
  return [...own, ...(subject ? rest.filter(isNear) : rest)];
}

/** A callee that names its caller tells of that caller's calls too. */
const sidesOf = ({ seen_by: side, caller, callee }: Flow) => [
  ...(side === 'callee' ? [`callee ${callee}`] : []),
  ...(caller ? [`caller ${caller}`] : []),
];
