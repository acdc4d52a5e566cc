// Whether a pod is being measured now. A series that has stopped, or a sibling's, shows nothing of it.
import type { PodView } from '../../../../contracts/cluster.ts';
import type { Inquiry } from '../../graph/cluster.ts';
import type { SignalName } from '../../explore/cluster/signals.ts';

export const isAlive = ({ phase, is_deleting: isDeleting, last_seen_at: goneAt }: PodView) =>
  !isDeleting && phase !== 'Failed' && goneAt === undefined;

export const isFresh = ({ lines }: Inquiry, signal: SignalName, labels?: Record<string, string>) =>
  lines(signal, labels).some(({ now }) => now !== undefined);

/** kube-state-metrics has no series of a limit that is not set, so one that is set must show that they are scraped. */
function hasNoCpuLimit({ view }: Inquiry, pod: PodView, container: string | undefined): boolean {
  const own = pod.containers.filter(({ name }) => name === (container ?? name));
  const isKnown =
    view.sources.includes('api') ||
    own.some(({ limits, requests }) => limits.memory ?? requests.memory ?? requests.cpu);
  return isKnown && own.every(({ limits }) => limits.cpu === undefined);
}

export function isMeasured(
  inquiry: Inquiry,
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
    inquiry.lines(signal, labels).length === 0 &&
    hasNoCpuLimit(inquiry, pod, container);
  return isFresh(inquiry, cannotBeThrottled ? 'memory' : signal, labels);
}
