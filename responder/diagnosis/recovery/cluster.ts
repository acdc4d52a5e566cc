// Looks at a subject again, before a fix and after it. An alert is no witness here: a cordon silences
// its node's alerts, and a pod's alerts end when it is replaced by another that fails the same way.
import {
  WORKLOAD_KINDS,
  type PodView,
  type Subject,
  type SubjectState,
} from '../../../contracts/cluster.ts';
import type { StageContext } from '../../store/runs/stage.ts';
import type { Library } from '../causes/load.ts';
import { clusterState, subjectFaults } from '../detect/kubernetes/faults.ts';
import { clusterFrom } from '../graph/cluster.ts';
import { lookAt, type LookDependencies } from '../explore/cluster/look.ts';
import { stillThrottled, whyUnseen, witnessesOf } from './witnesses.ts';

export type RecheckDependencies = LookDependencies & { library: () => Library };

/** The least that a subject must stay well, by how soon a new failure would show. */
const SETTLE_MS = { api: 15_000, series: 120_000 };
/** kube-state-metrics is scraped at least every two minutes, and its samples may be slow to arrive. */
const STALE_STATE_MS = 160_000;

/** `sinceMs` is when something was done, and only what has failed since then counts. */
export async function recheckSubject(
  context: StageContext & RecheckDependencies,
  sinceMs?: number,
): Promise<SubjectState> {
  const { alert, clock, input, library } = context;
  const { subject: first } = input('observation_summary').payload;
  if (!first)
    return { state: 'unknown', statement: 'the run has no subject', evidence: [], settleMs: 0 };
  const { signatures } = library();
  const before = clusterFrom(first, await context.evidence(), alert, signatures);
  const [fault] = subjectFaults(before);
  const { workload, subject: asked } = before.view;
  const kind = WORKLOAD_KINDS.find((one) => one === workload?.kind);
  const wasApplied =
    sinceMs !== undefined && input('execution_result').payload.outcome === 'applied';
  const step = wasApplied ? input('execution_plan').payload.plan?.step : undefined;
  const atMs = clock();
  async function look(subject: Subject) {
    const witnesses = witnessesOf(before, fault, subject.kind !== 'Pod');
    const watched = {
      own: [...new Set(witnesses.flatMap(({ sufferer }) => sufferer ?? []))],
      neighbours: witnesses.flatMap(({ neighbour }) => neighbour ?? []),
    };
    const seen = await lookAt(context, subject, { startMs: before.alertMs, atMs, watched });
    const cluster = seen.observed && clusterFrom(seen.observed, seen.evidence, alert, signatures);
    return { ...seen, subject, witnesses, cluster };
  }
  const whole = kind && workload && { ...asked, kind, name: workload.name };
  // Any other fix, a person's too, may have replaced the pod.
  const isOfAll = sinceMs !== undefined && step?.action !== 'resize_pod';
  const own = await look(isOfAll && whole ? whole : asked);
  const [named] = own.cluster?.view.pods ?? [];
  const hasGone = !named || named.is_deleting === true || named.last_seen_at !== undefined;
  const { subject, witnesses, cluster, evidence, gaps, stateAtMs } =
    own.subject.kind === 'Pod' && hasGone && whole ? await look(whole) : own;
  const leastMs = before.view.sources.includes('api') ? SETTLE_MS.api : SETTLE_MS.series;
  const settleMs = Math.max(fault?.settleMs ?? 0, leastMs);
  const unknown = (statement: string) => ({
    state: 'unknown' as const,
    ...{ statement, evidence, settleMs },
  });
  const needsSeries = witnesses.length > 0 || cluster?.view.sources.includes('kube-state-metrics');
  const unsure = gaps.find(
    (gap) => !cluster || (needsSeries && gap.kind !== 'kubernetes_unavailable'),
  );
  if (!cluster || unsure) return unknown(unsure?.detail ?? '');
  const noState = 'Prometheus has no fresh samples from kube-state-metrics';
  if (subject.kind === 'Pod' && hasGone) return unknown(`${asked.name} has gone`);
  if (atMs - (stateAtMs ?? atMs) > STALE_STATE_MS) return unknown(noState);
  // What brings the fault back may have begun after the alert did.
  const now = { ...cluster, alertMs: atMs, sinceMs: sinceMs ?? cluster.sinceMs };
  const [faults, { isWell, statement }] = [subjectFaults(now), clusterState(now)];
  const held = faults.length === 0 ? stillThrottled(before, cluster, witnesses) : undefined;
  const isFaulty = faults.length > 0 || held !== undefined;
  const unseen = isFaulty ? undefined : whyUnseen(before, cluster, witnesses);
  if (unseen) return unknown(unseen);
  if (isWell && !isFaulty && (stateAtMs ?? Infinity) < (sinceMs ?? NaN) + settleMs)
    return unknown(noState);
  const { pods } = cluster.view;
  const containers = (subject.kind === 'Pod' ? pods.slice(0, 1) : pods).flatMap((pod) =>
    pod.is_deleting ? [] : pod.containers,
  );
  const isAfter = (at: string | undefined) => Date.parse(at ?? '') > (sinceMs ?? 0);
  // Back-off may hold a container for five minutes before it is tried with what was changed.
  const isUntried =
    sinceMs !== undefined &&
    containers.some(({ waiting }) => waiting?.reason === 'CrashLoopBackOff') &&
    !containers.some(({ ending }) => isAfter(ending?.at));
  // Pods that a roll-out has yet to replace go on failing meanwhile.
  const isOld = (pod: PodView) => !pod.ready && !isAfter(pod.created_at) && pod.phase !== 'Failed';
  const isRolling = /^(?:roll_back|restart_workload)$/.test(step?.action ?? '') && pods.some(isOld);
  const isYoung =
    sinceMs !== undefined &&
    subject.kind !== 'Node' &&
    containers.some(({ running_since: at }) => atMs - Date.parse(at ?? '') < settleMs);
  return {
    state:
      isFaulty && !isUntried && !isRolling
        ? 'faulty'
        : isWell && !isFaulty && !isYoung
          ? 'well'
          : 'settling',
    statement: (held ?? faults[0])?.title ?? statement,
    evidence,
    settleMs,
  };
}
