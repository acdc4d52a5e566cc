// From a subject's state and series to hypotheses. Pure: the same evidence gives the same answer.
import { describeSubject, subjectLabel } from '../../../../common/kubernetes/subject.ts';
import { formatSpan } from '../../../../common/reports/figures.ts';
import { counted, sentence } from '../../../../common/reports/words.ts';
import { KUBERNETES, type PodView } from '../../../../contracts/cluster.ts';
import type { Culprit, Hypothesis, Link } from '../../../../contracts/diagnosis.ts';
import { MAX_UNWELL } from '../../../sources/kubernetes/choose-pods.ts';
import type { Mark } from '../../../store/runs/memory.ts';
import type { Conclusion } from '../../conclusion.ts';
import { isIdentified, MAX_HYPOTHESES, withMark } from '../../judge/rank.ts';
import { because, CONFIDENCE, labelOf, WITHOUT_API, type Fault } from './pod-fault.ts';
import { isFresh, isMeasured } from './freshness.ts';
import type { Inquiry } from '../../graph/cluster.ts';
import { isEvicted, nodeDown, underPressure } from './nodes.ts';
import { withOwners } from './ownership.ts';
import { faultOfPod, stateOf } from './pods.ts';
import { rolledOut } from './rollouts.ts';
import { FREE, fullVolume } from './volumes.ts';

export interface SubjectDiagnosis extends Conclusion {
  /** One for each hypothesis. */
  faults: Fault[];
  /** What makes two runs' faults the same one. */
  key: string;
  /** The UIDs of its pods, unless it is a node. */
  pods: (string | undefined)[] | undefined;
}

/** What is left of the confidence of a fault that is not the first. */
const LESSER = 0.9;

/** Pods that fail for one reason are one fault, told of the first of them. */
function faultsOfPods(inquiry: Inquiry): Fault[] {
  const { pods, workload, subject, pod_count: count } = inquiry.view;
  const groups = new Map<string, { fault: Fault; pod: PodView; failing: PodView[] }>();
  for (const pod of pods) {
    const fault = faultOfPod(inquiry, pod);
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
      const own = withOwners(rolledOut(inquiry, fault, failing) ?? fault, pod, workload);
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
const familyOf = ({ cause }: Fault) =>
  cause.replace(/^(?:container_memory|memory_limit).*/, 'memory');

function faultsOfWorkload({ view: { workload, subject } }: Inquiry, ofPods: Fault[]): Fault[] {
  if (!workload) return ofPods;
  const { kind, name, job, refusal } = workload;
  const label = subjectLabel({ ...subject, name });
  const culprit: Culprit = {
    kind: 'workload',
    name: label,
    namespace: subject.namespace,
    owner: `${kind}/${name}`,
  };
  const stated = { confidence: CONFIDENCE.stated, culprit };
  if (job?.outcome === 'complete') return [];
  if (job) {
    const isLate = job.reason === 'DeadlineExceeded';
    const failed = `Job ${label} failed${isLate ? `: it ran past its deadline${job.deadline_seconds ? ` of ${formatSpan(job.deadline_seconds * 1000)}` : ''}` : job.reason ? ` (${job.reason})` : ''}`;
    // Its pods were stopped for the deadline, and how they ended says nothing.
    const [pod] = ofPods.filter(({ cause }) => !(isLate && cause === 'container_crashing'));
    const advice = isLate
      ? 'See what it waited for, or raise activeDeadlineSeconds'
      : 'Its pods are gone. With restartPolicy Never they are kept, and so are their logs';
    return [
      pod
        ? {
            ...pod,
            fixes: [],
            cause: pod.cause.replace('container_crashing', 'job_failed'),
            title: `${failed}. ${pod.title}`,
          }
        : { ...stated, cause: 'job_failed', title: failed, advice: [advice] },
    ];
  }
  if (refusal === undefined || subject.kind === 'Pod') return ofPods;
  const advice = /quota/.test(refusal)
    ? "Raise the namespace's ResourceQuota, or lower what its pods ask for"
    : refusal
      ? 'Change the template so that it is admitted'
      : WITHOUT_API;
  const title = `${kind} ${label} cannot make its pods${because(refusal)}`;
  return [{ ...stated, cause: 'pods_refused', title, advice: [advice] }, ...ofPods];
}

function faultsOf(inquiry: Inquiry): Fault[] {
  const { subject, nodes, pods } = inquiry.view;
  if (subject.kind === 'PersistentVolumeClaim')
    return [fullVolume(inquiry, subject.name, FREE.filling) ?? []].flat();
  if (subject.kind !== 'Node') return faultsOfWorkload(inquiry, faultsOfPods(inquiry));
  const [node] = nodes;
  const victim = (pressure: string) =>
    pods.find(
      (pod) =>
        isEvicted(pod) &&
        pod.message?.includes(pressure === 'MemoryPressure' ? 'memory' : 'storage') &&
        Date.parse(pod.ready_changed_at ?? '') > inquiry.sinceMs,
    );
  const pressures = node?.pressures.map((one) =>
    underPressure(inquiry, node.name, one, victim(one)),
  );
  // A node that has stopped answering may have been brought down by what it was last short of.
  return [...(pressures ?? []), (node && nodeDown(node)) ?? []]
    .flat()
    .sort((a, b) => Number(!a.culprit) - Number(!b.culprit));
}

/** With no fault: whether all is well, and what was seen. */
function nothingFound(inquiry: Inquiry): Omit<Conclusion, 'hypotheses'> {
  const { view, concern } = inquiry;
  const { subject, workload, pods, nodes, sources } = view;
  const named = describeSubject(subject);
  const open = (what: string) => ({
    verdict: 'inconclusive' as const,
    summary: `Inconclusive: ${what}`,
  });
  const well = (what: string) => ({
    verdict: 'no_fault' as const,
    summary: `No fault found: ${what}`,
  });
  if (subject.kind === 'Node')
    return nodes.length > 0
      ? well(`${named} is ready, and under no pressure`)
      : open(`the state of ${named} is not known`);
  if (subject.kind === 'PersistentVolumeClaim')
    return isFresh(inquiry, 'volume_space')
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
  const isSeen = (pod: PodView) => isMeasured(inquiry, 'throttling', pod, subject.container);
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

export function diagnoseSubject(inquiry: Inquiry, marks: readonly Mark[] = []): SubjectDiagnosis {
  const { view, evidenceId, concern } = inquiry;
  const { subject, workload } = view;
  const faults = faultsOf(inquiry).slice(0, MAX_HYPOTHESES);
  const link: Link = {
    kind: concern === 'asked' ? 'asked' : 'names_it',
    statement: `The ${concern === 'asked' ? 'question' : 'alert'} is about ${describeSubject(subject)}`,
    evidence_id: evidenceId,
  };
  const hypotheses = faults.map((fault, index): Hypothesis => {
    const { cause, culprit, onset, advice, figures = [], notes = [], fixes = [] } = fault;
    const ceiling = index === 0 ? 1 : (faults[0]?.confidence ?? 0) * LESSER;
    const hypothesis = {
      ...{ cause, culprit, onset, advice, fixes, link },
      runbook: KUBERNETES,
      title: fault.title,
      confidence: Math.round(Math.min(fault.confidence, ceiling) * 100) / 100,
      ongoing: fault.ongoing !== false,
      supporting: figures,
      contradicting: [],
      notes: notes.map((statement) => ({
        statement: sentence(statement),
        evidence_id: evidenceId,
      })),
    };
    return withMark(hypothesis, false, marks);
  });
  const [[best], [fault]] = [hypotheses, faults];
  const whose = fault?.shared ?? [
    subject.namespace,
    workload?.kind,
    workload?.name ?? subject.name,
  ];
  const key = JSON.stringify([KUBERNETES, subject.cluster, fault && familyOf(fault), whose]);
  const conclusion = !best
    ? nothingFound(inquiry)
    : isIdentified(best)
      ? { verdict: 'identified' as const, summary: best.title }
      : {
          verdict: 'inconclusive' as const,
          summary: `Inconclusive: ${best.title}${best.mark ? `, but ${best.mark.statement}` : ''}`,
        };
  const pods = subject.kind === 'Node' ? undefined : view.pods.map(({ uid }) => uid);
  return { ...conclusion, hypotheses, faults, key, pods };
}
