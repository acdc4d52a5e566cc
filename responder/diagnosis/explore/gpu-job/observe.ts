// Adds a GPU job to an observation, and moves that to the host of the job's culprit.
import { hostNames } from '../../../../common/series/host-names.ts';
import type { ClusterView } from '../../../../contracts/cluster.ts';
import { recordOf } from '../../../../contracts/evidence.ts';
import { metricsIn } from '../../../../common/series/syntax.ts';
import { where } from '../../../sources/kubernetes/metric-reader.ts';
import { whyUnanswered } from '../../../sources/prometheus/answers.ts';
import { chooseRunbooks, isUnmatched } from '../../causes/choose.ts';
import { jobFaults } from '../../detect/gpu-job/faults.ts';
import { kindOf } from '../../graph/alert.ts';
import { concernOf } from '../../graph/cluster.ts';
import { jobFrom } from '../../graph/gpu-job.ts';
import { momentOf, withoutRetries, type Context } from '../context.ts';
import { observeSignals } from '../host/observe.ts';
import { adding, isUnreachable, type Observed } from '../observed.ts';
import { jobNamedBy, jobOnHost, podsJob, slurmJob, type Job } from './find.ts';
import { readJob } from './read.ts';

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
  if (!isAboutWork) return [];
  const { host, subject, signals } = observed.payload;
  // The label may be an external one, which no series has.
  async function scope(): Promise<Record<string, string>> {
    const own = { [clusters.label]: alert.labels[clusters.label] ?? '' };
    return (await prometheus.query(`count(up${where(own)})`, atMs)).series.length > 0 ? own : {};
  }
  const named = jobNamedBy(alert.labels);
  if (named) return slurmJob(named, await scope());
  if (subject) {
    const view = recordOf(observed.evidence ?? [], subject.evidence_id)?.result as ClusterView;
    return concernOf(alert) === 'state' || subject.kind === 'Node' ? [] : podsJob(view);
  }
  const hasGpus =
    host?.other_selectors.dcgm ??
    signals.some(({ name, series }) => name === 'gpu_down' && series > 0);
  return host && hasGpus ? jobOnHost(prometheus, host, await scope(), atMs) : [];
}

export async function withJob(context: Context, observed: Observed): Promise<Observed> {
  const [atMs, { host, subject }] = [momentOf(context), observed.payload];
  let read: Awaited<ReturnType<typeof readJob>>;
  try {
    for (const job of isUnreachable(observed) ? [] : await candidates(context, observed, atMs))
      read ??= await readJob(context, job, atMs);
  } catch (error) {
    const detail = `no GPU job could be read: ${whyUnanswered(error)}`;
    return adding(observed, { gaps: [{ kind: 'query_failed', detail }] });
  }
  if (!read) return observed;

  const job = jobFrom(read.observed, read.evidence);
  const focus = job.view.hosts.find(
    ({ name }) => name === jobFaults(job)[0]?.culprit?.node,
  )?.labels;
  const isElsewhere = focus && !hostNames(focus).some((name) => host?.names.includes(name));
  const {
    evidence,
    hostNames: names,
    payload,
  } = isElsewhere
    ? adding(await observeSignals(withoutRetries(context), focus), {
        evidence: observed.evidence,
        hostNames: observed.hostNames,
      })
    : observed;
  const gaps = payload.gaps.filter(({ kind }) => kind !== 'unknown_host');
  return adding(
    { outcome: 'write', evidence, hostNames: names, payload: { ...payload, gaps } },
    {
      subject,
      job: read.observed,
      evidence: read.evidence,
      summary: `Compared the GPUs of ${job.view.name}`,
    },
  );
}
