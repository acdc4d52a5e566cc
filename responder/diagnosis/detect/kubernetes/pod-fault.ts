import type { ContainerView, PodView } from '../../../../contracts/cluster.ts';
import type { Culprit } from '../../../../contracts/diagnosis.ts';
import type { Found } from '../../graph/fault.ts';

export interface PodFault extends Omit<Found, 'notes'> {
  notes?: string[];
  /** Which differences between two revisions could have brought it. Without it, none could. */
  comesOf?: RegExp;
  /** What it is one with, where that is more than its workload. */
  shared?: string;
  /** How long the subject must be well before that shows anything. */
  settleMs?: number;
}

export const labelOf = ({ namespace, name }: Pick<PodView, 'namespace' | 'name'>) =>
  `${namespace}/${name}`;

const ownerOf = ({ owner }: PodView) => owner && `${owner.kind}/${owner.name}`;

/** Such as "shop/web-5d8-x2k (container app, Deployment/web)". */
export function who(pod: PodView, container?: ContainerView): string {
  const details = [
    container && `${container.is_init ? 'init ' : ''}container ${container.name}`,
    ownerOf(pod),
  ].filter(Boolean);
  return `${labelOf(pod)}${details.length > 0 ? ` (${details.join(', ')})` : ''}`;
}

export const podCulprit = (pod: PodView, container?: ContainerView): Culprit => ({
  kind: 'pod',
  name: labelOf(pod),
  namespace: pod.namespace,
  pod: pod.uid,
  pod_name: labelOf(pod),
  container: container?.id?.slice(0, 12),
  container_name: container?.name,
  owner: ownerOf(pod),
  node: pod.node,
  exited: pod.last_seen_at !== undefined || undefined,
});

export const nodeCulprit = (name: string): Culprit => ({ kind: 'node', name, node: name });

/** Advice may be pasted into a shell, so a name gets into a command only as a plain word. */
export const kubectl = ({ namespace }: { namespace?: string | undefined }, ...words: string[]) =>
  ['kubectl', ...(namespace ? ['-n', namespace] : []), ...words]
    .map((word) => (/^[\w./=-]+$/.test(word) ? word : 'NAME'))
    .join(' ');

export const because = (why: string | undefined): string =>
  why
    ? `: ${why
        .replace(/\s+/g, ' ')
        .replace(/[. ]+$/, '')
        .slice(0, 400)}`
    : '';

export const WITHOUT_API = "With read access to Kubernetes's API, Inquest would say why";
