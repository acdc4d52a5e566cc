// A fix that another controller would undo is given as advice, with the change to commit.
import type { PodView, WorkloadView } from '../../../../contracts/cluster.ts';
import type { Fix } from '../../../../contracts/diagnosis.ts';
import type { PodFault } from './pod-fault.ts';

function resizePatch({ container, millicores, memory_mib: mib }: NonNullable<Fix['parameters']>) {
  const limits = { cpu: millicores && `${millicores}m`, memory: mib && `${mib}Mi` };
  return JSON.stringify({
    spec: { template: { spec: { containers: [{ name: container, resources: { limits } }] } } },
  });
}

/** What is done about one fix: whether it stays, and what is said. */
function handOver(
  { action, parameters = {} }: Fix,
  pod: PodView,
  workload: WorkloadView | undefined,
): { stays: boolean; advice?: string } {
  const { gitops, autoscaler, rollout, desired = 0, kind = '', name = '' } = workload ?? {};
  const commit = `${gitops ?? ''} manages ${kind}/${name}, and would undo a change that is made here. Commit this`;
  const [patch, owner] = [
    resizePatch(parameters),
    pod.owner && `${pod.owner.kind}/${pod.owner.name}`,
  ];
  switch (action) {
    case 'resize_pod':
      if (pod.is_sized_by_autoscaler)
        return {
          stays: false,
          advice: `A VerticalPodAutoscaler sizes this pod. Raise its minAllowed, so that the pod gets what this patch gives: ${patch}`,
        };
      if (gitops) return { stays: false, advice: `${commit} patch: ${patch}` };
      return pod.containers.some(
        (one) => one.name === parameters.container && one.state === 'running',
      )
        ? {
            stays: true,
            advice:
              owner && `A resize lasts only as long as the pod, so patch ${owner} too: ${patch}`,
          }
        : {
            stays: false,
            advice: `Only a container that runs can be resized in place. Patch ${owner ?? "the pod's manifest"}: ${patch}`,
          };
    case 'scale_workload': {
      const replicas = desired + Number(parameters.add);
      if (autoscaler)
        return {
          stays: false,
          advice: `The autoscaler ${autoscaler.name} sets the replicas of ${kind}/${name}. For more, patch it: ${JSON.stringify({ spec: { minReplicas: replicas, maxReplicas: autoscaler.most && Math.max(autoscaler.most, replicas) } })}`,
        };
      return gitops
        ? { stays: false, advice: `${commit} patch: ${JSON.stringify({ spec: { replicas } })}` }
        : { stays: true };
    }
    case 'roll_back':
      return gitops
        ? {
            stays: false,
            advice: `${commit}: a revert of what changed ${rollout?.differences.join('; ') ?? ''}`,
          }
        : { stays: true };
    case 'restart_workload':
      // A restart is of every pod, so it is for when every pod needs it.
      if (workload?.ready || !['Deployment', 'StatefulSet', 'DaemonSet'].includes(kind))
        return { stays: false };
      return gitops
        ? {
            stays: false,
            advice: `${gitops} manages ${kind}/${name}, so restart it through that, or by hand: kubectl rollout restart ${kind.toLowerCase()}/${name} -n ${pod.namespace}`,
          }
        : { stays: true };
    default:
      return { stays: true };
  }
}

export function withOwners(
  fault: PodFault,
  pod: PodView,
  workload: WorkloadView | undefined,
): PodFault {
  const { fixes = [] } = fault;
  const outcomes = fixes.map((fix) => handOver(fix, pod, workload));
  return {
    ...fault,
    fixes: fixes.filter((_, index) => outcomes[index]?.stays),
    advice: [...outcomes.flatMap(({ advice }) => advice ?? []), ...(fault.advice ?? [])],
  };
}
