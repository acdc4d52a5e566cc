// A container that the kernel killed for memory: at its own limit, or because the node had none left.
import { formatFigure, formatSpan } from '../../../../common/reports/figures.ts';
import { median } from '../../../../common/series/quantile.ts';
import { toTimestamp } from '../../../../common/time/clock.ts';
import type { ContainerView, Ending, PodView } from '../../../../contracts/cluster.ts';
import { blame, findHog, fullness } from './crowding.ts';
import { nodeCulprit, podCulprit, who, type PodFault } from './pod-fault.ts';
import type { Cluster, Line } from '../../graph/cluster.ts';

/** With fewer samples than this, a leak looks like a program that is still starting. */
const FEWEST_FOR_A_TREND = 12;
/** Of the limit: what each of a run's last three quarters must add for a leak. */
const LEAK_PER_QUARTER = 0.02;
const NEAR_THE_LIMIT = 0.7;
const NODE_IS_FULL = 0.85;

const bytes = (value: number) => formatFigure(value, 'bytes');

/** The samples of the run that was killed, up to its peak. Each run has a cgroup, and so a series, of its own. */
function killedRun(cluster: Cluster, pod: PodView, { name, id, state, ending }: ContainerView) {
  const endMs = Date.parse(ending?.at ?? '') || cluster.atMs;
  const startMs = Date.parse(ending?.started_at ?? '') || -Infinity;
  const [line] = cluster
    .lines('memory', { pod: pod.name, container: name })
    .filter(({ labels }) => !(state === 'running' && id && labels.id?.includes(id)))
    .filter(({ points, stepMs }) => {
      const [first = Infinity, last = 0] = [points[0]?.at, points.at(-1)?.at];
      return first >= startMs && first <= endMs + stepMs && last >= endMs - 2 * stepMs;
    })
    .sort((a, b) => (b.points[0]?.at ?? 0) - (a.points[0]?.at ?? 0));
  const all = line?.points.filter(({ at }) => at <= endMs + line.stepMs) ?? [];
  // Where the end is not known, the query's range carries the last sample on past it.
  const last = all.findIndex(({ value }) => value === all.at(-1)?.value);
  const points = ending?.at ? all : all.slice(0, last + 1);
  return line && { line, points, peak: Math.max(...points.map(({ value }) => value)) };
}

function isLeak(points: Line['points'], limit: number): boolean {
  if (points.length < FEWEST_FOR_A_TREND) return false;
  const size = points.length / 4;
  // A heap that is collected goes up and down, and a leak shows in its troughs.
  const floors = [0, 1, 2, 3].map((quarter) =>
    Math.min(...points.slice(quarter * size, (quarter + 1) * size).map(({ value }) => value)),
  );
  return floors
    .slice(1)
    .every((floor, at) => floor - (floors[at] ?? 0) >= LEAK_PER_QUARTER * limit);
}

function byTheNode(
  cluster: Cluster,
  pod: PodView,
  container: ContainerView,
  atMs: number,
): PodFault {
  const node = pod.node ?? '';
  const hog = findHog(cluster, node, 'memory', atMs);
  const full = fullness(cluster, node, 'memory', atMs)?.figure;
  const { memory: limit } = container.limits;
  const victim = `${who(pod, container)}, ${limit ? `under its limit of ${bytes(limit)}` : 'which has no limit'}`;
  if (!hog)
    return {
      cause: 'node_out_of_memory',
      title: `The node ${node} ran out of memory, and the kernel killed ${victim}`,
      culprit: nodeCulprit(node),
      supporting: full ? [full] : [],
      shared: node,
    };
  const blamed = blame(hog, 'memory');
  const isOwn = hog.pod.name === pod.name && hog.pod.namespace === pod.namespace;
  return {
    ...blamed,
    ...(isOwn && { comesOf: /./, fixes: [], ongoing: true }),
    cause: 'node_out_of_memory',
    title: `${who(hog.pod)} ${hog.took}, until the node ${node} ran out and the kernel killed ${isOwn ? `its container ${container.name}` : victim}`,
    supporting: [...blamed.supporting, ...(full ? [full] : [])],
  };
}

export function killedForMemory(
  cluster: Cluster,
  pod: PodView,
  container: ContainerView,
  ending: Ending,
): PodFault {
  const endMs = Date.parse(ending.at ?? '') || cluster.atMs;
  const { memory: limit } = container.limits;
  const run = killedRun(cluster, pod, container);
  const isNodeFull = (fullness(cluster, pod.node, 'memory', endMs)?.share ?? 0) >= NODE_IS_FULL;
  if (!limit || (isNodeFull && run && run.peak < NEAR_THE_LIMIT * limit))
    return byTheNode(cluster, pod, container, endMs);

  const { line, points = [], peak = 0 } = run ?? {};
  const [first] = points;
  const lifeMs = endMs - (Date.parse(ending.started_at ?? '') || (first?.at ?? NaN));
  const top = points.find(({ value }) => value === peak);
  const killed = `was killed at its memory limit of ${bytes(limit)}`;
  const common = {
    culprit: podCulprit(pod, container),
    comesOf: /./,
    supporting: line ? [line.finding(`Its working set reached ${bytes(peak)}`, 'bytes', top)] : [],
  };
  if (first && isLeak(points, limit))
    return {
      ...common,
      cause: 'container_memory_leak',
      title: `${who(pod, container)} grew steadily from ${bytes(first.value)} to ${bytes(peak)} over ${formatSpan(endMs - first.at)}, and ${killed}`,
      onset: toTimestamp(first.at),
    };
  // A run that cAdvisor never saw, on a node whose others it does see, did not last a scrape.
  const isUnseen = !run && cluster.lines('node_memory').length > 0 && Number.isNaN(lifeMs);
  const isShort = isUnseen || lifeMs < FEWEST_FOR_A_TREND * cluster.intervalMs;
  const usual = points.length > 0 ? median(points.map(({ value }) => value)) : 0;
  const how = isShort
    ? isUnseen
      ? ', too soon after it started for a sample'
      : `, ${lifeMs < 1000 ? 'within a second of starting' : `${formatSpan(lifeMs)} after it started`}`
    : run && `, having held about ${bytes(usual)} for ${formatSpan(lifeMs)}`;
  const isTooLow = isShort || usual >= NEAR_THE_LIMIT * limit;
  return {
    ...common,
    cause: isTooLow ? 'memory_limit_too_low' : 'memory_limit_reached',
    title: `${who(pod, container)} ${killed}${how ?? ''}`,
    ...(isTooLow && { ongoing: true }),
    fixes: isTooLow
      ? [
          {
            action: 'resize_pod',
            parameters: { container: container.name, memory_mib: Math.ceil(limit / 2 ** 19) },
          },
        ]
      : [],
    advice:
      isTooLow || run
        ? undefined
        : ["Its use over time would tell a leak from a low limit, and needs cAdvisor's series"],
  };
}
