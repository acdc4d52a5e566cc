// Whether a pod is being measured now. A series that has stopped, or a sibling's, shows nothing of it.
import type { PodView } from '../../../../contracts/cluster.ts';
import type { Cluster, SignalName } from '../../graph/cluster.ts';

export const isAlive = ({ phase, is_deleting: isDeleting, last_seen_at: goneAt }: PodView) =>
  !isDeleting && phase !== 'Failed' && goneAt === undefined;

export const isFresh = ({ lines }: Cluster, signal: SignalName, labels?: Record<string, string>) =>
  lines(signal, labels).some(({ now }) => now !== undefined);

/** kube-state-metrics has no series of a limit that is not set, so one that is set must show that they are scraped. */
function hasNoCpuLimit({ view }: Cluster, pod: PodView, container: string | undefined): boolean {
  const own = pod.containers.filter(({ name }) => name === (container ?? name));
  const isKnown =
    view.sources.includes('api') ||
    own.some(({ limits, requests }) => limits.memory ?? requests.memory ?? requests.cpu);
  return isKnown && own.every(({ limits }) => limits.cpu === undefined);
}

export function isMeasured(
  cluster: Cluster,
  signal: SignalName,
  pod: PodView,
  container?: string,
): boolean {
  const labels = {
    pod: pod.name,
    ...(signal.startsWith('pod_') && { namespace: pod.namespace }),
    ...(container !== undefined && { container }),
  };
  // cAdvisor counts no periods of a container that has no CPU limit.
  const cannotBeThrottled =
    signal === 'throttling' &&
    cluster.lines(signal, labels).length === 0 &&
    hasNoCpuLimit(cluster, pod, container);
  return isFresh(cluster, cannotBeThrottled ? 'memory' : signal, labels);
}
