import { formatFigure } from '../../../../common/reports/figures.ts';
import type { PodView } from '../../../../contracts/cluster.ts';
import { because, kubectl, podCulprit, who, WITHOUT_API, type PodFault } from './pod-fault.ts';
import type { Cluster } from '../../graph/cluster.ts';

/** An autoscaler gives up on a new node after this. */
const NEW_NODE_MS = 15 * 60_000;

/** As much of the scheduler's reason as the series show. */
function reasonFromSeries({ view: { nodes } }: Cluster, { containers }: PodView) {
  const open = nodes.filter(({ ready, is_cordoned: isCordoned }) => ready && !isCordoned);
  if (nodes.length > 0 && open.length === 0) return 'every node is cordoned or not ready';
  for (const [resource, unit] of [
    ['cpu', 'cores'],
    ['memory', 'bytes'],
  ] as const) {
    const wanted = containers.reduce(
      (sum, one) => sum + (one.is_init ? 0 : (one.requests[resource] ?? 0)),
      0,
    );
    const most = Math.max(...open.map(({ allocatable }) => allocatable[resource] ?? Infinity));
    if (open.length > 0 && wanted > most)
      return `it requests ${formatFigure(wanted, unit)} of ${resource === 'cpu' ? 'CPU' : resource}, and the largest node offers ${formatFigure(most, unit)}`;
  }
  return undefined;
}

export function unschedulable(cluster: Cluster, pod: PodView): PodFault | undefined {
  if (pod.unschedulable === undefined || pod.node) return undefined;
  const [scaleUp] = cluster.events(pod, /^(?:TriggeredScaleUp|Nominated)$/);
  if (scaleUp && cluster.atMs - Date.parse(pod.created_at ?? '') < NEW_NODE_MS) return undefined;
  // What follows is about preemption, and says the same for every pod.
  const why =
    pod.unschedulable.replace(/\.? (?:no new claims to deallocate|preemption:).*/s, '') ||
    reasonFromSeries(cluster, pod);
  return {
    cause: 'unschedulable',
    title: `${who(pod)} fits on no node${because(why)}`,
    basis: why ? 'stated' : 'inferred',
    culprit: podCulprit(pod),
    onset: pod.created_at,
    comesOf: /resources|^(?:affinity|nodeSelector|tolerations|topology|volumes)|ports/,
    advice: [
      why === undefined
        ? WITHOUT_API
        : /insufficient|requests/i.test(why)
          ? 'Lower its requests, or add a node that has room for it'
          : /volume|claim/i.test(why)
            ? `See what its claims wait for: ${kubectl(pod, 'describe', 'pvc', ...pod.claims)}`
            : 'Compare its node selector, affinity and tolerations with the labels and taints of the nodes',
    ],
  };
}
