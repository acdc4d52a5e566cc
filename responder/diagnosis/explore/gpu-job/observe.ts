// Adds a GPU job to an observation, and moves that to the host of the job's culprit.
import { hostNames } from '../../../../common/series/host-names.ts';
import type { ClusterView } from '../../../../contracts/cluster.ts';
import type { Clusters } from '../../../sources/kubernetes/clusters.ts';
import { where } from '../../../sources/kubernetes/metric-reader.ts';
import { PrometheusUnavailable, QueryRefused } from '../../../sources/prometheus/answers.ts';
import { metricsIn } from '../../../../common/series/syntax.ts';
import type { StageContext } from '../../../store/runs/stage.ts';
import { concernOf } from '../../graph/cluster.ts';
import { observeSignals, type Observed, type ObserverDependencies } from '../host/observe.ts';
import { kindOf } from '../../graph/alert.ts';
import { chooseRunbooks, isUnmatched } from '../../causes/choose.ts';
import { diagnoseJob } from '../../detect/gpu-job/faults.ts';
import { jobNamedBy, jobOnHost, podsJob, slurmJob, type Job } from './find.ts';
import { readJob } from './read.ts';

type Context = StageContext & ObserverDependencies & { clusters: Clusters };

const OF_GPUS = /^(DCGM_|inquest_gpu_)/;
const OF_USE = /GPU_UTIL|gpu_utilization|_PROF_/;
const OF_HOLDING = /_FB_|POWER_USAGE|memory_\w*bytes|power_watts|_info$/;

/**
 * A rule about how busy GPUs are asks about their job, though a runbook of devices matches it.
 * One that also reads their health asks about that, and reads their use only to leave out idle ones.
 */
function isAboutUse(expression = ''): boolean {
  const metrics = metricsIn(expression).filter((one) => OF_GPUS.test(one) && !OF_HOLDING.test(one));
  return metrics.length > 0 && metrics.every((one) => OF_USE.test(one));
}

async function candidates(context: Context, observed: Observed, atMs: number): Promise<Job[]> {
  const { alert, clusters, prometheus, library } = context;
  const kind = kindOf(alert, !isUnmatched(chooseRunbooks(library(), alert)));
  const isAboutWork = kind === 'symptom' || kind === 'question' || isAboutUse(alert.expression);
  if (!isAboutWork || !clusters.asksPrometheus) return [];
  const { host, subject, signals } = observed.payload;
  // The label may be an external one, which no series has.
  async function scope(): Promise<Record<string, string>> {
    const own = { [clusters.label]: alert.labels[clusters.label] ?? '' };
    return (await prometheus.query(`count(up${where(own)})`, atMs)).series.length > 0 ? own : {};
  }
  const named = jobNamedBy(alert.labels);
  if (named) return slurmJob(named, await scope());
  if (subject) {
    const view = observed.evidence?.find(({ evidence_id: id }) => id === subject.evidence_id)
      ?.result as ClusterView;
    return concernOf(alert) === 'state' || subject.kind === 'Node' ? [] : podsJob(view);
  }
  const hasGpus =
    host?.other_selectors.dcgm ??
    signals.some(({ name, series }) => name === 'gpu_down' && series > 0);
  return host && hasGpus ? jobOnHost(prometheus, host, await scope(), atMs) : [];
}

export async function withJob(context: Context, observed: Observed): Promise<Observed> {
  const { alert, clock } = context;
  const atMs = Math.min(clock(), Date.parse(alert.ends_at ?? '') || Infinity);
  const { payload } = observed;
  let read: Awaited<ReturnType<typeof readJob>>;
  try {
    if (payload.gaps.some(({ kind }) => kind === 'prometheus_unavailable')) return observed;
    for (const job of await candidates(context, observed, atMs))
      read ??= await readJob(context, job, atMs);
  } catch (error) {
    if (!(error instanceof PrometheusUnavailable || error instanceof QueryRefused)) throw error;
    const gap = {
      kind: 'query_failed' as const,
      detail: `no GPU job could be read: ${error.message}`,
    };
    return { ...observed, payload: { ...payload, gaps: [...payload.gaps, gap] } };
  }
  if (!read) return observed;

  const { focus } = diagnoseJob(read.observed, read.evidence);
  const isElsewhere = focus && !hostNames(focus).some((name) => payload.host?.names.includes(name));
  const moved = isElsewhere
    ? await observeSignals({ ...context, tries: Infinity, retryDelayMs: undefined }, focus)
    : undefined;
  const own = moved?.payload ?? payload;
  return {
    outcome: 'write',
    evidence: [...(observed.evidence ?? []), ...(moved?.evidence ?? []), ...read.evidence],
    hostNames: [...(observed.hostNames ?? []), ...(moved?.hostNames ?? [])],
    payload: {
      ...own,
      subject: payload.subject,
      job: read.observed,
      summary: [`Compared the GPUs of ${read.observed.name}`, own.usable && own.summary]
        .filter(Boolean)
        .join('; '),
      gaps: own.gaps.filter(({ kind }) => kind !== 'unknown_host'),
    },
  };
}
