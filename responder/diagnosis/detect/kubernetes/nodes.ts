// A node that is down or under pressure, and the pods that it has evicted.
import { parseQuantity } from '../../../../common/kubernetes/objects.ts';
import { formatFigure } from '../../../../common/reports/figures.ts';
import { sentence } from '../../../../common/reports/words.ts';
import type { NodeView, PodView } from '../../../../contracts/cluster.ts';
import { blame, findHog } from './crowding.ts';
import {
  because,
  labelOf,
  nodeCulprit,
  podCulprit,
  who,
  WITHOUT_API,
  type PodFault,
} from './pod-fault.ts';
import type { Cluster } from '../../graph/cluster.ts';

export function nodeDown({ name, message, ready }: NodeView, pod?: PodView): PodFault | undefined {
  if (ready) return undefined;
  return {
    cause: 'node_not_ready',
    title: `The node ${name}${pod ? `, which runs ${who(pod)},` : ''} is not ready${because(message)}`,
    culprit: nodeCulprit(name),
    shared: name,
  };
}

export const isEvicted = ({ reason }: PodView) => reason === 'Evicted';

function evictionTime({ events, atMs }: Cluster, pod: PodView): number {
  const times = [
    events(pod, /^Evicted$/)[0]?.at,
    ...pod.containers.map(({ ending }) => ending?.at),
    pod.ready_changed_at,
  ];
  return Date.parse(times.find(Boolean) ?? '') || atMs;
}

/** The kubelet evicts a pod every ten seconds or so, for as long as the disk is short. */
const ENOUGH_AFTER_MS = 30_000;
const ONE_EPISODE_MS = 10 * 60_000;

/** The kubelet says what the containers of an evicted pod held, but not what its volumes did. */
function diskHog(cluster: Cluster, node: string, atMs: number) {
  const { pods, neighbours } = cluster.view;
  const all = [...new Map([...neighbours, ...pods].map((pod) => [labelOf(pod), pod])).values()];
  const here = all.filter((pod) => pod.node === node);
  const evicted = here
    .filter((pod) => pod.message?.includes('low on resource: ephemeral-storage'))
    .filter((pod) => Math.abs(evictionTime(cluster, pod) - atMs) < ONE_EPISODE_MS)
    .map((pod) => {
      const sizeAfter = (words: RegExp) => parseQuantity(words.exec(pod.message ?? '')?.[1]);
      const kept = sizeAfter(/Threshold quantity: (\w+)/) ?? Infinity;
      return { pod, used: sizeAfter(/was using (\w+)/) ?? 0, kept };
    })
    .sort((a, b) => b.used - a.used);
  const [first] = evicted;
  if (!first) return undefined;
  const { pod, used, kept } = first;
  // Once the worst is gone, the kubelet may go on to pods that hold next to nothing.
  if (used >= kept / 2)
    return {
      pod,
      basis: 'measured' as const,
      did: `held ${formatFigure(used, 'bytes')} of the node's disk`,
    };
  const wasEnough =
    evicted.length === 1 &&
    here.some(({ ready }) => ready) &&
    cluster.atMs - evictionTime(cluster, pod) > ENOUGH_AFTER_MS;
  const did = "was first in the kubelet's order by use of the disk, and no other pod had to go";
  return wasEnough ? { pod, basis: 'inferred' as const, did } : undefined;
}

/** `victim` is a pod that was evicted for it. */
export function underPressure(
  cluster: Cluster,
  node: string,
  pressure: string,
  victim?: PodView,
): PodFault {
  const atMs = victim ? evictionTime(cluster, victim) : cluster.atMs;
  const resource = pressure
    .replace('Pressure', '')
    .replace(/Memory|Disk/, (one) => one.toLowerCase());
  const short = (culprit?: PodView) =>
    `the node ${node} ${victim ? 'ran' : 'is'} short of ${resource}${victim ? ` and evicted ${culprit && labelOf(culprit) === labelOf(victim) ? 'it' : who(victim)}` : ''}`;
  const common = { cause: 'node_pressure', notes: victim?.message ? [victim.message] : [] };
  const hog = resource === 'memory' ? findHog(cluster, node, 'memory', atMs) : undefined;
  if (hog)
    return {
      ...common,
      ...blame(hog, 'memory'),
      title: `${who(hog.pod)} ${hog.took}, and ${short(hog.pod)}`,
    };
  const writer = resource === 'disk' ? diskHog(cluster, node, atMs) : undefined;
  if (writer)
    return {
      ...common,
      title: `${sentence(short())}. ${labelOf(writer.pod)} ${writer.did}`,
      basis: writer.basis,
      culprit: podCulprit(writer.pod),
      shared: `${node}/${labelOf(writer.pod)}`,
      advice: ['Give it a limit of ephemeral-storage, or a volume for what it writes'],
    };
  // With no culprit, the node's own series and its exporter are asked next.
  return {
    ...common,
    title: `No one pod stands out, though ${short()}`,
    culprit: null,
  };
}

export function evicted(cluster: Cluster, pod: PodView): PodFault | undefined {
  const { view, sinceMs } = cluster;
  if (!isEvicted(pod)) return undefined;
  const isNamed = view.subject.kind === 'Pod' && view.subject.name === pod.name;
  if (!isNamed && evictionTime(cluster, pod) < sinceMs) return undefined;
  const { message, node = '' } = pod;
  const low = /low on resource: (\w+)|condition: \[?(\w+)Pressure/.exec(message ?? '');
  const named = (low?.[1] ?? low?.[2])?.toLowerCase();
  const pressure =
    named === undefined
      ? message === undefined && view.nodes.find(({ name }) => name === node)?.pressures[0]
      : `${{ memory: 'Memory', pids: 'PID', pid: 'PID' }[named] ?? 'Disk'}Pressure`;
  if (pressure) return underPressure(cluster, node, pressure, pod);
  return {
    cause: 'pod_evicted',
    title: `${who(pod)} was evicted from the node ${node}${because(message)}`,
    // Without the kubelet's words it may be a victim.
    basis: message ? 'stated' : 'inferred',
    culprit: message ? podCulprit(pod) : null,
    comesOf: /./,
    advice: message ? undefined : [WITHOUT_API],
  };
}
