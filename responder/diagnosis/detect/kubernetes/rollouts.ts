// Whether a fault began with a roll-out.
import { RESTARTED_AT } from '../../../../common/kubernetes/objects.ts';
import { formatSpan } from '../../../../common/reports/figures.ts';
import { counted } from '../../../../common/reports/words.ts';
import type { PodView } from '../../../../contracts/cluster.ts';
import { kubectl, type PodFault } from './pod-fault.ts';
import type { Cluster } from '../../graph/cluster.ts';

/** The mixins' alerts wait 15 minutes, and a roll-out may take as long. */
const BEFORE_THE_ALERT_MS = 35 * 60_000;
const IN_THE_TITLE = 2;

/** `failing` are the pods that have the fault. Nothing, unless the roll-out is to blame. */
export function rolledOut(
  { view: { workload, pods, subject }, alertMs, atMs }: Cluster,
  fault: PodFault,
  failing: readonly PodView[],
): PodFault | undefined {
  const { rollout, kind, name } = workload ?? {};
  if (!rollout || !kind || !name || failing.some(({ revision }) => revision !== rollout.revision))
    return undefined;
  const changes = rollout.differences.filter((line) => !line.includes(RESTARTED_AT));
  const suspects = changes.filter((line) => fault.comesOf?.test(line));
  const beganMs = Date.parse(rollout.began_at ?? '');
  const living = pods.filter((pod) => pod.ready && !failing.includes(pod));
  const older = living.filter(({ revision }) => revision !== rollout.revision);
  // Pods of the new revision that are well show that it can run.
  if (suspects.length === 0 || living.length - older.length > failing.length) return undefined;
  // One that was well for long and then failed did not fail of being new.
  const isLate = Date.parse(fault.onset ?? '') - beganMs > 10 * 60_000;
  if (isLate || (older.length === 0 && !(alertMs - beganMs < BEFORE_THE_ALERT_MS)))
    return undefined;
  const more = changes.length - Math.min(suspects.length, IN_THE_TITLE);
  const revision = rollout.number
    ? `revision ${rollout.number}`
    : `the revision ${rollout.revision}`;
  const target = `${kind.toLowerCase()}/${name}`;
  return {
    ...fault,
    cause: 'bad_rollout',
    title: `${fault.title}. It began with ${revision}, ${formatSpan(atMs - beganMs)} ago, which changed ${suspects.slice(0, IN_THE_TITLE).join('; ')}${more > 0 ? `; and ${more} more` : ''}`,
    basis: older.length > 0 ? fault.basis : 'inferred',
    usual: undefined,
    onset: rollout.began_at,
    shared: undefined,
    notes: [
      ...(fault.notes ?? []),
      ...changes.map((line) => `Changed: ${line}`),
      ...(older.length > 0
        ? [`Still ready, of an earlier revision: ${counted(older.length, 'pod')}`]
        : []),
    ],
    fixes:
      kind === 'Deployment'
        ? [{ action: 'roll_back', parameters: { from: rollout.revision } }]
        : [],
    advice: [
      ...(kind === 'Deployment'
        ? []
        : [`Go back to the revision before: ${kubectl(subject, 'rollout', 'undo', target)}`]),
      ...(fault.advice ?? []),
    ],
  };
}
