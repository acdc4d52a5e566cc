// What may be done about a service's fault, at the replica that holds it.
import type { Culprit, Fix } from '../../../../contracts/diagnosis.ts';
import { has } from '../../causes/catalogue.ts';
import type { Library } from '../../causes/load.ts';
import type { Cluster } from '../../graph/cluster.ts';
import type { Fault } from '../../graph/fault.ts';
import { withOwners } from '../kubernetes/ownership.ts';
import { podCulprit } from '../kubernetes/pod-fault.ts';

type Fixable = Pick<Fault, 'cause' | 'title' | 'advice' | 'fixes'> & { culprit: Culprit };

/** A user's own fixes go first. `cluster` is what was read of the replica's pod. */
export function fixesFor(
  fault: Fixable,
  { serviceFixes }: Library,
  cluster: Cluster | undefined,
): Pick<Fixable, 'culprit' | 'advice' | 'fixes'> {
  const { cause, culprit, title, advice } = fault;
  const own = serviceFixes
    .filter(
      ({ causes, services }) =>
        (causes?.includes(cause) ?? true) &&
        services.some((name) => [culprit.name, culprit.name.split('/').at(-1)].includes(name)),
    )
    .map(({ action, parameters }): Fix => ({ action, parameters }));
  const isOfOneReplica =
    has(fault, 'of_replica') && Boolean(culprit.slice?.instance ?? culprit.slice?.pod);
  const { pods: [pod] = [], workload } = cluster?.view ?? {};
  if (!pod) {
    const stopping: Fix[] = has(fault, 'of_caller') ? [{ action: 'freeze_process' }] : [];
    return {
      culprit,
      advice,
      fixes: [
        ...own,
        ...stopping,
        ...(isOfOneReplica ? [{ action: 'restart_unit' as const }] : []),
      ],
    };
  }
  const { rollout, kind } = workload ?? {};
  const isRolledOut =
    has(fault, 'of_release') &&
    kind === 'Deployment' &&
    rollout &&
    pod.revision === rollout.revision;
  const fixes: Fix[] = isRolledOut
    ? [{ action: 'roll_back', parameters: { from: rollout.revision } }]
    : isOfOneReplica && pod.owner
      ? [{ action: 'evict_pod' }]
      : [];
  const { kind: _, name: __, container: ___, ...place } = podCulprit(pod);
  const handled = withOwners({ cause, title, advice, fixes, culprit }, pod, workload);
  return {
    culprit: { ...culprit, ...place },
    advice: handled.advice,
    fixes: [...own, ...(handled.fixes ?? [])],
  };
}
