// Sets what a subject's own state shows beside what the host under it does.
import type { Gap, Hypothesis, ObservationSummary } from '../../../../contracts/diagnosis.ts';
import type { ExporterEvidence } from '../../../../contracts/evidence.ts';
import type { ExporterClient } from '../../../sources/exporter.ts';
import type { Mark } from '../../../store/runs/memory.ts';
import type { StageContext } from '../../../store/runs/stage.ts';
import { byConfidence, type Conclusion } from '../../conclusion.ts';
import { LEFT } from '../../judge/rank.ts';
import type { Library } from '../../causes/load.ts';
import { has } from '../../causes/catalogue.ts';
import { describeActivity } from '../../detect/process/activity.ts';
import { diagnoseSubject, type SubjectDiagnosis } from '../../detect/kubernetes/faults.ts';
import { inquiryAbout } from '../../graph/cluster.ts';

export async function diagnoseObserved(
  { alert, evidence, library }: StageContext & { library: () => Library },
  { subject }: ObservationSummary,
  marks?: readonly Mark[],
): Promise<SubjectDiagnosis | undefined> {
  return (
    subject &&
    diagnoseSubject(inquiryAbout(subject, await evidence(), alert, library().signatures), marks)
  );
}

const SHARED = ['resource_short', 'waits_for_it'];

/** Many pods share a node, so a fault that is shut in another pod, or that the subject's own series have cleared, is only also seen. */
export function reachingSubject(
  hypotheses: readonly Hypothesis[],
  subject: SubjectDiagnosis | undefined,
): Hypothesis[] {
  const ownPods = subject?.pods;
  if (!ownPods) return [...hypotheses];
  const reaches = ({ culprit, link, ...fault }: Hypothesis) => {
    if (culprit?.kind === 'cgroup') return false;
    if (culprit?.pod === undefined) return true;
    // A cgroup's limits and its share of CPU are judged from the subject's own series, which know whose they are.
    if (ownPods.includes(culprit.pod)) return !has(fault, 'throttled');
    return !has(fault, 'confined') && SHARED.includes(link?.kind ?? '');
  };
  return hypotheses
    .map((one): Hypothesis =>
      one.also_seen || reaches(one)
        ? one
        : {
            ...one,
            also_seen: true,
            link: undefined,
            confidence: Math.round(one.confidence * LEFT.blameless * 100) / 100,
          },
    )
    .sort(byConfidence);
}

/** A node is the place of a fault, so a culprit that is found on it says more. */
export function withSubject(ofHost: Conclusion, ofSubject: Conclusion | undefined): Conclusion {
  if (!ofSubject) return ofHost;
  const [best] = ofSubject.hypotheses;
  const isSettled = ofSubject.verdict === 'identified' && best?.culprit?.kind !== 'node';
  const [first, second] =
    ofHost.verdict === 'identified' && !isSettled ? [ofHost, ofSubject] : [ofSubject, ofHost];
  const hypotheses = [...first.hypotheses, ...second.hypotheses];
  return { verdict: first.verdict, summary: first.summary, hypotheses };
}

/** By the signal of a finding's first figure: what a container's processes are sorted by. */
const INSIDE: Record<string, 'cpu' | 'memory' | undefined> = {
  throttling: 'cpu',
  pod_cpu: 'cpu',
  memory: 'memory',
  pod_memory: 'memory',
};

const gapOf = (kind: Gap['kind'], task: string, why: string | undefined): Gap[] =>
  why === undefined ? [] : [{ kind, detail: `the node's exporter could not ${task}: ${why}` }];

/** With our exporter on its node: which process of the culprit it is, and what that is doing. */
export async function lookInsidePod(
  exporters: ExporterClient,
  url: string | undefined,
  found: Conclusion,
): Promise<Conclusion & { evidence: ExporterEvidence[]; gaps: Gap[] }> {
  const [best, ...rest] = found.hypotheses;
  if (!best || found.verdict !== 'identified') return { ...found, evidence: [], gaps: [] };
  const { culprit, supporting, ongoing, notes = [] } = best;
  const sort = INSIDE[supporting[0]?.signal ?? ''];
  if (!url || !culprit?.pod || !sort || !ongoing) return { ...found, evidence: [], gaps: [] };
  const listed = await exporters.processes(url, [
    ['pod', culprit.pod],
    ['sort', sort],
  ]);
  const rows = listed.value?.processes ?? [];
  const trouble = rows.every(({ pod }) => pod === culprit.pod)
    ? listed.record.error
    : 'it is too old to list the processes of one pod, so upgrade it';
  const row = rows.find(({ container }) => (culprit.container ?? container) === container);
  if (trouble !== undefined || !row) {
    const gaps = gapOf('exporter_unavailable', `name the process in ${culprit.name}`, trouble);
    return { ...found, evidence: [listed.record], gaps };
  }
  const { value: seen, record } = await exporters.inspect(url, [
    ['target', 'process'],
    ['pid', String(row.pid)],
    ['start_ticks', String(row.start_ticks)],
  ]);
  const name = row.workload ?? row.group;
  const activity =
    seen && describeActivity(seen, { cause: best.cause, traits: ['in_code', sort] }, row.name);
  const said = `Its ${sort === 'cpu' ? 'busiest' : 'largest'} process is ${name}${activity ? `, and ${activity}` : ''}`;
  const hypothesis = {
    ...best,
    title: `${best.title}. ${said}`,
    culprit: { ...culprit, process: name, command: row.command },
    notes: [
      ...notes,
      { statement: said, evidence_id: (activity ? record : listed.record).evidence_id },
    ],
    profile_id: seen?.profile && record.evidence_id,
  };
  return {
    verdict: found.verdict,
    summary: hypothesis.title,
    hypotheses: [hypothesis, ...rest],
    evidence: [listed.record, record],
    gaps: gapOf('inspection_failed', `inspect ${name}`, record.error),
  };
}
