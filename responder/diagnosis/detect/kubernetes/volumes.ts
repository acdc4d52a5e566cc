import { formatFigure, formatSpan } from '../../../../common/reports/figures.ts';
import type { PodView } from '../../../../contracts/cluster.ts';
import { kubectl, labelOf, podCulprit, who, type PodFault } from './pod-fault.ts';
import type { Cluster } from '../../graph/cluster.ts';

/** The shares that are free at which kubernetes-mixin's KubePersistentVolumeFillingUp is critical, and may warn. */
export const FREE = { full: 0.03, filling: 0.15 };

export function fullVolume(
  { lines, view }: Cluster,
  claim: string,
  below: number,
): PodFault | undefined {
  const [low] = (['space', 'inodes'] as const)
    .flatMap((of) =>
      lines(`volume_${of}`, { persistentvolumeclaim: claim }).map((line) => ({ of, line })),
    )
    .filter(({ line: { now = 1 } }) => now < below)
    .sort((a, b) => (a.line.now ?? 0) - (b.line.now ?? 0));
  const [first, last] = [low?.line.points[0], low?.line.points.at(-1)];
  if (!low || !first || !last) return undefined;
  const { namespace = '' } = view.subject;
  const users = view.pods.filter(
    ({ claims, phase }) => claims.includes(claim) && phase !== 'Succeeded',
  );
  const [only]: (PodView | undefined)[] = users.length === 1 ? users : [];
  const taken = first.value - last.value;
  const trend =
    taken >= 0.01
      ? `, down from ${formatFigure(first.value, 'ratio')} in ${formatSpan(last.at - first.at)}`
      : '';
  const left = `has ${formatFigure(last.value, 'ratio')} of its ${low.of} left${trend}`;
  const mounted = only ? who(only) : users.slice(0, 3).map(labelOf).join(', ') || 'no pod';
  return {
    cause: 'volume_full',
    title: `The claim ${namespace}/${claim} ${left}, and is mounted by ${mounted}`,
    // Of several that mount it, the series do not say which writes.
    culprit: only ? podCulprit(only) : { kind: 'claim', name: `${namespace}/${claim}`, namespace },
    supporting: [low.line.finding(`The claim ${claim} ${left}`, 'ratio')],
    shared: `${namespace}/${claim}`,
    advice: [
      low.of === 'inodes'
        ? 'Find the directory that holds the many small files, with du --inodes'
        : `Free some space, or ask for more where its storage class can expand: ${kubectl({ namespace }, 'edit', 'pvc', claim)}`,
    ],
  };
}
