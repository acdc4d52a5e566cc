// Which pod has taken a node's memory or CPU: the one that changed, and not the biggest.
import { formatFigure } from '../../../../common/reports/figures.ts';
import { toTimestamp } from '../../../../common/time/clock.ts';
import type { PodView } from '../../../../contracts/cluster.ts';
import type { Finding } from '../../../../contracts/diagnosis.ts';
import { labelOf, podCulprit, type PodFault } from './pod-fault.ts';
import { nodeInFocus, type Cluster, type Line } from '../../graph/cluster.ts';

type Resource = 'cpu' | 'memory';

const UNITS = { cpu: 'cores', memory: 'bytes' } as const;
/**
 * Of what the node offers: the least growth that is blamed, the least use over its request
 * of a pod that has not grown, and the last part, whose taker is looked for.
 */
const SHARE = { grown: 0.15, steady: 0.35, last: 0.3 };
/** By how many times it must lead the next pod. Two that grow alike leave it open. */
const LEAD = 2;

export interface Hog {
  pod: PodView;
  hasGrown: boolean;
  /** It holds about as much now. */
  persists: boolean;
  onsetMs: number | undefined;
  /** Such as "took 6 GiB of memory, up from 1 GiB, with a request of 512 MiB". */
  took: string;
  figure: Finding;
}

const peakOf = ({ points }: Line, fromMs: number, toMs: number) =>
  points
    .filter(({ at }) => at >= fromMs && at <= toMs)
    .reduce<Line['points'][number] | undefined>(
      (most, point) => (point.value > (most?.value ?? -1) ? point : most),
      undefined,
    );

export const requestOf = ({ containers }: PodView, resource: Resource): number =>
  containers.reduce((sum, one) => sum + (one.is_init ? 0 : (one.requests[resource] ?? 0)), 0);

/** A kill or an eviction ends the very growth that led to it, so memory is judged by its peak around then. */
const around = ({ intervalMs }: Cluster, resource: Resource, atMs: number): [number, number] => [
  atMs - (resource === 'memory' ? 2 * 60_000 + 4 * intervalMs : 2 * intervalMs),
  atMs + 2 * intervalMs,
];

/** What the node offers, if it is the one whose series were read. */
function roomOn({ view }: Cluster, node: string | undefined, resource: Resource) {
  return node === nodeInFocus(view.subject, view)
    ? view.nodes.find(({ name }) => name === node)?.allocatable[resource]
    : undefined;
}

/** The share of the node that its pods used then. */
export function fullness(
  cluster: Cluster,
  node: string | undefined,
  resource: Resource,
  atMs: number,
) {
  const [[total], room] = [cluster.lines(`node_${resource}`), roomOn(cluster, node, resource)];
  const peak = total && peakOf(total, ...around(cluster, resource, atMs));
  if (!total || !peak || !room) return undefined;
  const [used, all] = [peak.value, room].map((one) => formatFigure(one, UNITS[resource]));
  const statement = `The pods on ${node ?? ''} used ${used ?? ''} of the ${all ?? ''} that it offers`;
  return { share: peak.value / room, figure: total.finding(statement, UNITS[resource], peak) };
}

export function findHog(
  cluster: Cluster,
  node: string | undefined,
  resource: Resource,
  atMs: number,
): Hog | undefined {
  const { view, lines } = cluster;
  const [room, unit] = [roomOn(cluster, node, resource), UNITS[resource]];
  const [total] = lines(`node_${resource}`);
  const top = total && peakOf(total, ...around(cluster, resource, atMs));
  if (!top || !room) return undefined;
  const firstMs = total.points[0]?.at ?? 0;
  // What grew and levelled off before the last of the room went is not what took it.
  const roomyMs =
    total.points.findLast(({ at, value }) => at < top.at && value <= top.value - SHARE.last * room)
      ?.at ?? firstMs;
  const users = lines(`pod_${resource}`).flatMap((line) => {
    const { namespace = '', pod: name = '' } = line.labels;
    const peak = peakOf(line, ...around(cluster, resource, atMs));
    const [first] = line.points;
    if (!peak || !first) return [];
    const pod = [...view.pods, ...view.neighbours].find(
      (one) => one.namespace === namespace && one.name === name,
    ) ?? { namespace, name, node, phase: 'Unknown', ready: false, claims: [], containers: [] };
    const earlier = line.points.filter(({ at }) => at <= peak.at).map(({ value }) => value);
    const before = first.at > firstMs + 2 * line.stepMs ? 0 : Math.min(...earlier);
    const excess = peak.value - requestOf(pod, resource);
    // What a pod has asked for is its own, however fast it takes it.
    const then = line.points.findLast(({ at }) => at <= roomyMs)?.value ?? before;
    return [{ pod, line, peak, before, excess, growth: Math.min(peak.value - then, excess) }];
  });
  const leader = (by: 'growth' | 'excess', least: number) => {
    const [first, ...rest] = users.toSorted((a, b) => b[by] - a[by]);
    // Replicas of one workload are one cause.
    const next = rest.find(
      ({ pod }) =>
        !pod.owner ||
        pod.owner.name !== first?.pod.owner?.name ||
        pod.namespace !== first.pod.namespace,
    );
    return first && first[by] >= Math.max(least * room, LEAD * (next?.[by] ?? 0))
      ? first
      : undefined;
  };
  const grown = leader('growth', SHARE.grown);
  const isStill = users.every(({ growth }) => growth < SHARE.grown * room);
  const found = grown ?? (isStill ? leader('excess', SHARE.steady) : undefined);
  if (!found) return undefined;
  const { pod, line, peak, before } = found;
  const request = requestOf(pod, resource);
  const took = [
    `took ${formatFigure(peak.value, unit)}${resource === 'memory' ? ' of memory' : ''}`,
    grown && before > 0 && `up from ${formatFigure(before, unit)}`,
    pod.containers.length > 0 &&
      (request > 0 ? `with a request of ${formatFigure(request, unit)}` : 'with no request'),
  ]
    .filter(Boolean)
    .join(', ');
  const onsetMs =
    grown && line.points.find(({ value }) => value > before + (peak.value - before) / 5)?.at;
  const figure = {
    ...line.finding(`${labelOf(pod)} ${took}`, unit, peak),
    baseline: before,
    onset: onsetMs ? toTimestamp(onsetMs) : undefined,
  };
  return {
    pod,
    hasGrown: grown !== undefined,
    persists: (line.now ?? 0) >= 0.7 * peak.value,
    onsetMs,
    took,
    figure,
  };
}

/** What every fault that is a hog's doing has in common. */
export function blame({ pod, hasGrown, persists, figure }: Hog, resource: Resource) {
  const isMovable = pod.ready && pod.owner && !['DaemonSet', 'Node'].includes(pod.owner.kind);
  const [only, ...more] = pod.containers.filter((one) => !one.is_init);
  return {
    basis: hasGrown ? 'measured' : 'inferred',
    culprit: podCulprit(pod, more.length === 0 ? only : undefined),
    onset: figure.onset,
    ongoing: persists,
    supporting: [figure],
    shared: `${pod.node ?? ''}/${labelOf(pod)}`,
    fixes: isMovable ? [{ action: 'evict_pod' }] : [],
    advice: [
      `Give ${pod.owner ? `${pod.owner.kind}/${pod.owner.name}` : pod.name} in ${pod.namespace} a request and a limit of ${resource === 'cpu' ? 'CPU' : 'memory'} that match what it uses, or it will do the same on its next node`,
    ],
  } satisfies Partial<PodFault>;
}
