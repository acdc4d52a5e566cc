// A container that waits for CPU: held to its own limit, or crowded out by a neighbour.
import { formatFigure } from '../../../../common/reports/figures.ts';
import { median } from '../../../../common/series/quantile.ts';
import { toTimestamp } from '../../../../common/time/clock.ts';
import type { Labels } from '../../../../common/series/labels.ts';
import type { ClusterView, PodView } from '../../../../contracts/cluster.ts';
import type { Fix } from '../../../../contracts/diagnosis.ts';
import { escapeRegex } from '../../../sources/prometheus/masked-labels.ts';
import { matchers } from '../../../sources/prometheus/promql.ts';
import { rateWindowMs } from '../../../sources/prometheus/scrapes.ts';
import { blame, findHog, fullness, requestOf } from './crowding.ts';
import { labelOf, podCulprit, who, type PodFault } from './pod-fault.ts';
import type { Cluster, Line } from '../../graph/cluster.ts';

/** As kubernetes-mixin's CPUThrottlingHigh has it. */
const THROTTLED = 0.25;
/** Of its cores, what the pods use. The kubelet and the system have some of the rest. */
const NODE_IS_BUSY = 0.6;
const WAITING = 0.1;
/** What is left of its CPU to a pod that has been crowded out. */
const SQUEEZED = 0.75;

const percent = (value: number) => formatFigure(value, 'ratio');
const cores = (value: number) => formatFigure(value, 'cores');
const levelOf = (points: Line['points']) =>
  points.length > 0 ? median(points.map(({ value }) => value)) : undefined;

/** Of all the pods of its owner, since a pod may be younger than its habits. A CronJob numbers its Jobs. */
function ratesOf({ selector }: ClusterView, { namespace, name, owner }: PodView, more: Labels) {
  const pods = owner ? `${escapeRegex(owner.name.replace(/-\d+$/, ''))}-.+` : escapeRegex(name);
  const own = `${matchers({ ...selector, namespace, ...more })},pod=~${JSON.stringify(pods)}`;
  return (metric: string) => `rate(container_cpu_${metric}_total{${own}}[5m])`;
}
const usualOf = (query: string) => ({ query: `max(${query})`, direction: 1 as const });

/** `isNew` if it was not so for most of the time that was read. */
export function throttled(
  { lines, view, intervalMs, concern }: Cluster,
  pod: PodView,
): (PodFault & { isNew: boolean }) | undefined {
  const [line] = lines('throttling', { pod: pod.name })
    .filter(
      ({ now = 0, points }) => now >= THROTTLED && (levelOf(points.slice(-3)) ?? 0) >= THROTTLED,
    )
    .filter(({ labels }) => (view.subject.container ?? labels.container) === labels.container)
    .sort((a, b) => (b.now ?? 0) - (a.now ?? 0));
  const container = pod.containers.find(({ name }) => name === line?.labels.container);
  if (!line?.now || !container) return undefined;
  const { cpu: limit } = container.limits;
  const calm = line.points.findLast(({ value }) => value < (line.now ?? 0) / 2);
  const before = calm && levelOf(line.points.filter(({ at }) => at <= calm.at));
  const isNew = before !== undefined && before < line.now / 2;
  const held = `is held to its CPU limit${limit ? ` of ${cores(limit)}` : ''} in ${percent(line.now)} of its periods${isNew ? `, up from ${percent(before)}` : ''}`;
  const { desired = 0, kind } = view.workload ?? {};
  const rate = ratesOf(view, pod, { container: container.name });
  // A queue or a balancer spreads the load only if there is more than one to spread it over.
  const scales = desired > 1 && (kind === 'Deployment' || kind === 'StatefulSet');
  // The more of its periods it is stopped in, the more it lacks.
  const millicores = Math.ceil((limit ?? 0) * (line.now > 0.75 ? 4000 : 2000));
  const resize: Fix = {
    action: 'resize_pod',
    parameters: { container: container.name, millicores },
  };
  const scale: Fix = {
    action: 'scale_workload',
    parameters: { add: Math.min(Math.ceil(desired / 2), 100) },
  };
  return {
    cause: 'container_throttled',
    title: `${who(pod, container)} ${held}`,
    culprit: podCulprit(pod, container),
    onset: isNew && calm ? toTimestamp(calm.at) : undefined,
    supporting: [line.finding(`${labelOf(pod)} ${held}`, 'ratio')],
    comesOf: /resources/,
    settleMs: rateWindowMs(intervalMs) + 2 * intervalMs,
    isNew,
    fixes: [...(limit ? [resize] : []), ...(scales ? [scale] : [])],
    usual:
      concern === 'throttling'
        ? undefined
        : usualOf(`${rate('cfs_throttled_periods')} / clamp_min(${rate('cfs_periods')}, 0.001)`),
  };
}

/** `isLate` if its probes time out, which itself shows that it waits. */
export function crowdedOut(cluster: Cluster, pod: PodView, isLate: boolean): PodFault | undefined {
  const { lines, atMs, alertMs, intervalMs } = cluster;
  const busy = fullness(cluster, pod.node, 'cpu', atMs);
  const hog = findHog(cluster, pod.node, 'cpu', atMs);
  if (!busy || busy.share < NODE_IS_BUSY || !hog?.onsetMs) return undefined;
  const isKin = hog.pod.name === pod.name || (pod.owner && hog.pod.owner?.name === pod.owner.name);
  const { onsetMs } = hog;
  if (
    (isKin && hog.pod.namespace === pod.namespace) ||
    onsetMs > alertMs + rateWindowMs(intervalMs)
  )
    return undefined;
  const [waiting] = lines('cpu_waiting', { pod: pod.name });
  const [own] = lines('pod_cpu', { namespace: pod.namespace, pod: pod.name });
  const before = levelOf(own?.points.filter(({ at }) => at < onsetMs) ?? []) ?? 0;
  const now = levelOf(own?.points.slice(-3) ?? []) ?? Infinity;
  // The scheduler gives a pod what it has requested, however busy the node is.
  const isSqueezed = before > Math.max(requestOf(pod, 'cpu'), 0.05) && now < SQUEEZED * before;
  const harm = waiting?.now
    ? waiting.now >= WAITING && `waits for CPU ${percent(waiting.now)} of the time`
    : isSqueezed
      ? `gets ${cores(now)}, down from ${cores(before)}`
      : isLate && 'answers its probes too late';
  if (!harm) return undefined;
  const blamed = blame(hog, 'cpu');
  const suffering = waiting?.now
    ? waiting.finding(`${labelOf(pod)} ${harm}`, 'ratio')
    : isSqueezed && own?.finding(`${labelOf(pod)} ${harm}`, 'cores');
  return {
    ...blamed,
    cause: 'noisy_neighbour',
    title: `${who(hog.pod)} ${hog.took}, on the node ${pod.node ?? ''}, where ${labelOf(pod)} ${harm}`,
    basis: suffering ? 'measured' : 'inferred',
    supporting: [...blamed.supporting, busy.figure, ...(suffering ? [suffering] : [])],
    settleMs: rateWindowMs(intervalMs) + 2 * intervalMs,
    usual: isLate
      ? undefined
      : usualOf(ratesOf(cluster.view, hog.pod, { node: pod.node ?? '' })('usage_seconds')),
    advice: [
      ...blamed.advice,
      `Raise the CPU request of ${labelOf(pod)} to what it needs, which protects it`,
    ],
  };
}
