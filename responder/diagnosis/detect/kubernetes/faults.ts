// The faults in the state and series of an alert's subject in Kubernetes.
import { describeSubject, subjectLabel } from '../../../../common/kubernetes/subject.ts';
import { formatSpan } from '../../../../common/reports/figures.ts';
import { counted, sentence } from '../../../../common/reports/words.ts';
import { KUBERNETES, type PodView } from '../../../../contracts/cluster.ts';
import type { Culprit } from '../../../../contracts/diagnosis.ts';
import { MAX_UNWELL } from '../../../sources/kubernetes/choose-pods.ts';
import { has } from '../../causes/catalogue.ts';
import type { Cluster } from '../../graph/cluster.ts';
import { open, well, type Found, type State } from '../../graph/fault.ts';
import { subjectEntity } from '../../graph/world.ts';
import { withEntry } from '../entry.ts';
import { isFresh, isMeasured } from './freshness.ts';
import { isEvicted, nodeDown, underPressure } from './nodes.ts';
import { withOwners } from './ownership.ts';
import { because, labelOf, WITHOUT_API, type PodFault } from './pod-fault.ts';
import { faultOfPod, stateOf } from './pods.ts';
import { rolledOut } from './rollouts.ts';
import { FREE, fullVolume } from './volumes.ts';

/** Pods that fail for one reason are one fault, told of the first of them. */
function faultsOfPods(cluster: Cluster): PodFault[] {
  const { pods, workload, subject, pod_count: count } = cluster.view;
  const groups = new Map<string, { fault: PodFault; pod: PodView; failing: PodView[] }>();
  for (const pod of pods) {
    const fault = faultOfPod(cluster, pod);
    if (!fault) continue;
    const key = JSON.stringify([familyOf(fault), fault.shared ?? fault.culprit?.container_name]);
    if (!groups.get(key)?.failing.push(pod)) groups.set(key, { fault, pod, failing: [pod] });
  }
  const isNamed = ({ name }: PodView) => Number(subject.kind === 'Pod' && name === subject.name);
  const [named] = pods.filter(isNamed);
  // An alert about one pod is not explained by what ails another.
  if (named && ![...groups.values()].some(({ pod }) => pod === named)) return [];
  return [...groups.values()]
    .sort((a, b) => isNamed(b.pod) - isNamed(a.pod) || b.failing.length - a.failing.length)
    .map(({ fault, pod, failing }) => {
      const many = `${failing.length >= MAX_UNWELL ? 'At least ' : ''}${failing.length}`;
      const own = withOwners(
        rolledOut(cluster, withEntry(fault), failing) ?? withEntry(fault),
        pod,
        workload,
      );
      return {
        ...own,
        ongoing: own.ongoing !== false && pod.last_seen_at === undefined,
        title: [
          own.title,
          ...(failing.length > 1 ? [`${many} of its ${count} pods are affected`] : []),
          ...(pod.last_seen_at ? [`${labelOf(pod)} has since gone`] : []),
        ].join('. '),
      };
    });
}

/** Only a few pods' series are read, so the kinds of one kill cannot be told apart in all of them. */
const familyOf = (fault: PodFault) => (has(fault, 'oom') ? 'memory' : fault.cause);

function faultsOfWorkload(
  { view: { workload, subject } }: Cluster,
  ofPods: PodFault[],
): PodFault[] {
  if (!workload) return ofPods;
  const { kind, name, job, refusal } = workload;
  const label = subjectLabel({ ...subject, name });
  const culprit: Culprit = {
    kind: 'workload',
    name: label,
    namespace: subject.namespace,
    owner: `${kind}/${name}`,
  };
  if (job?.outcome === 'complete') return [];
  if (job) {
    const isLate = job.reason === 'DeadlineExceeded';
    const failed = `Job ${label} failed${isLate ? `: it ran past its deadline${job.deadline_seconds ? ` of ${formatSpan(job.deadline_seconds * 1000)}` : ''}` : job.reason ? ` (${job.reason})` : ''}`;
    // Its pods were stopped for the deadline, and how they ended says nothing.
    const [pod] = ofPods.filter((one) => !(isLate && has(one, 'restarts')));
    const cause = !pod || has(pod, 'restarts') ? 'job_failed' : pod.cause;
    if (pod) return [{ ...pod, cause, fixes: [], title: `${failed}. ${pod.title}` }];
    const advice = isLate ? ['See what it waited for, or raise activeDeadlineSeconds'] : undefined;
    return [{ cause, culprit, title: failed, advice }];
  }
  if (refusal === undefined || subject.kind === 'Pod') return ofPods;
  const advice = /quota/.test(refusal)
    ? "Raise the namespace's ResourceQuota, or lower what its pods ask for"
    : refusal
      ? 'Change the template so that it is admitted'
      : WITHOUT_API;
  const title = `${kind} ${label} cannot make its pods${because(refusal)}`;
  return [{ culprit, cause: 'pods_refused', title, advice: [advice] }, ...ofPods];
}

/** The likeliest first. */
export function subjectFaults(cluster: Cluster): PodFault[] {
  const { subject, nodes, pods } = cluster.view;
  if (subject.kind === 'PersistentVolumeClaim')
    return [fullVolume(cluster, subject.name, FREE.filling) ?? []].flat();
  if (subject.kind !== 'Node') return faultsOfWorkload(cluster, faultsOfPods(cluster));
  const [node] = nodes;
  const victim = (pressure: string) =>
    pods.find(
      (pod) =>
        isEvicted(pod) &&
        pod.message?.includes(pressure === 'MemoryPressure' ? 'memory' : 'storage') &&
        Date.parse(pod.ready_changed_at ?? '') > cluster.sinceMs,
    );
  const pressures = node?.pressures.map((one) =>
    underPressure(cluster, node.name, one, victim(one)),
  );
  // A node that has stopped answering may have been brought down by what it was last short of.
  return [...(pressures ?? []), (node && nodeDown(node)) ?? []]
    .flat()
    .sort((a, b) => Number(!a.culprit) - Number(!b.culprit));
}

export function clusterFaults(cluster: Cluster): Found[] {
  const { subject, workload } = cluster.view;
  const whose = [subject.namespace, workload?.kind, workload?.name ?? subject.name];
  return subjectFaults(cluster).map((fault, index) => ({
    ...fault,
    at: subjectEntity(subject),
    lacks: index > 0 ? ['secondary'] : [],
    notes: fault.notes?.map((text) => ({
      statement: sentence(text),
      evidence_id: cluster.evidenceId,
    })),
    incident: [KUBERNETES, subject.cluster, familyOf(fault), fault.shared ?? whose],
  }));
}

export function clusterState(cluster: Cluster): State {
  const { view, concern } = cluster;
  const { subject, workload, pods, nodes, sources } = view;
  const named = describeSubject(subject);
  if (subject.kind === 'Node')
    return nodes.length > 0
      ? well(`${named} is ready, and under no pressure`)
      : open(`the state of ${named} is not known`);
  if (subject.kind === 'PersistentVolumeClaim')
    return isFresh(cluster, 'volume_space')
      ? well(`${named} has more than ${FREE.filling * 100}% free`)
      : open(`Prometheus has no fresh figures of ${named}`);
  if (workload?.job)
    return well(`Job ${subjectLabel({ ...subject, name: workload.name })} has completed`);
  const own =
    subject.kind === 'Pod'
      ? pods.slice(0, 1)
      : pods.filter((pod) => !pod.is_deleting && pod.phase !== 'Failed');
  const unready = own.find(({ ready, phase }) => !ready && phase !== 'Succeeded');
  if (unready)
    return open(
      `${stateOf(unready)}, and nothing of it has failed${sources.includes('api') ? '' : ' that the series show'}`,
    );
  const isSeen = (pod: PodView) => isMeasured(cluster, 'throttling', pod, subject.container);
  if (concern === 'throttling' && !own.some(isSeen))
    return open(`Prometheus has no fresh series of throttling of ${named}`);
  if (subject.kind === 'Pod')
    return well(
      `${named} ${own[0]?.phase === 'Succeeded' ? 'has completed' : own[0]?.last_seen_at ? 'was well until it went' : 'is ready, and has not failed lately'}`,
    );
  const { desired = own.length } = workload ?? {};
  const ready = Math.max(workload?.ready ?? 0, own.length);
  return ready >= desired
    ? well(`${named} has ${counted(ready, 'pod')} ready, and none has failed lately`)
    : open(`${named} has ${ready} of ${counted(desired, 'pod')} ready, and none has failed`);
}
