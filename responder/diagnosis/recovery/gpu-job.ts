// Looks at a GPU job again, before a fix and after it. A GPU that is no longer measured drops out of
// every comparison, so the rest looking well shows nothing of it.
import { formatFigure } from '../../../common/reports/figures.ts';
import { counted, sentence } from '../../../common/reports/words.ts';
import type { SubjectState } from '../../../contracts/cluster.ts';
import type { Hypothesis } from '../../../contracts/diagnosis.ts';
import { promqlRecord, recordOf, type EvidenceRecord } from '../../../contracts/evidence.ts';
import type { JobView } from '../../../contracts/gpu-job.ts';
import { where } from '../../sources/kubernetes/metric-reader.ts';
import { whyUnanswered } from '../../sources/prometheus/answers.ts';
import type { StageContext } from '../../store/runs/stage.ts';
import { jobFrom } from '../graph/gpu-job.ts';
import { has } from '../causes/catalogue.ts';
import { jobFaults, jobState, SLOWED } from '../detect/gpu-job/faults.ts';
import type { Job } from '../explore/gpu-job/find.ts';
import { accountedFor } from '../explore/gpu-job/queries.ts';
import { jobReadIn, readJob, type JobDependencies } from '../explore/gpu-job/read.ts';
import { gpuName } from '../detect/gpu-job/stragglers.ts';

/** The window over which its GPUs are compared, and two scrapes. */
const SETTLE_MS = 5 * 60_000;

const measuresOf = (row: object) =>
  Object.entries(row).flatMap(([name, value]) => (typeof value === 'number' ? [name] : []));

/** Each row is held to its own earlier measures, and one that is new to those that all had. */
function lostMeasure<Row extends object>(before: Row[], now: Row[], nameOf: (row: Row) => string) {
  const earlier = new Map(before.map((row) => [nameOf(row), measuresOf(row)]));
  const [first = [], ...rest] = earlier.values();
  const common = first.filter((measure) => rest.every((one) => one.includes(measure)));
  return now.flatMap((row) =>
    (earlier.get(nameOf(row)) ?? common)
      .filter((measure) => !measuresOf(row).includes(measure))
      .map((measure) => `${measure.replaceAll('_', ' ')} of ${nameOf(row)}`),
  )[0];
}

/** Of a job that still runs: what was measured at the fault, and is not now. */
function lostSeries(before: JobView, now: JobView, { culprit }: Hypothesis): string | undefined {
  const ports = ({ hosts }: JobView) =>
    hosts
      .filter(({ name }) => name === culprit?.node)
      .flatMap((host) => host.ports.filter(({ device }) => device === culprit?.device));
  const isThere = now.hosts.some(({ name }) => name === culprit?.node);
  return (
    lostMeasure(before.gpus, now.gpus, gpuName) ??
    lostMeasure(before.hosts, now.hosts, ({ name }) => name) ??
    (isThere && ports(now).length < ports(before).length
      ? culprit?.name
      : lostMeasure(ports(before), ports(now), ({ device, port }) => `${device} port ${port}`))
  );
}

/** How many of the GPUs that the job has let go of are not measured. It may only seem to have let go of those. */
async function darkGpus(
  { prometheus, clock }: JobDependencies,
  { source }: Job,
  before: JobView,
  now: JobView | undefined,
): Promise<number> {
  const held = new Set(now?.gpus.map(gpuName));
  const instances = new Map(before.hosts.map(({ name, labels }) => [name, labels.instance ?? '']));
  const on = where({ instance: [...instances.values()] }).slice(1, -1);
  const { series } = await prometheus.query(accountedFor(source, on), clock());
  const lit = new Set(series.map(({ labels }) => `${labels.instance ?? ''} ${labels.gpu ?? ''}`));
  return before.gpus.filter(
    (one) => !held.has(gpuName(one)) && !lit.has(`${instances.get(one.host) ?? ''} ${one.gpu}`),
  ).length;
}

async function lookAgain(
  context: StageContext & JobDependencies,
): Promise<Omit<SubjectState, 'settleMs'>> {
  const { input, clock } = context;
  const id = input('observation_summary').payload.job?.evidence_id;
  const [fault] = input('root_cause_hypothesis').payload.hypotheses;
  const first = recordOf(await context.evidence(), id);
  if (!first || !fault) return { state: 'unknown', statement: 'the run has no job', evidence: [] };
  const [job, before] = [jobReadIn(first), first.result as JobView];
  const read = await readJob(context, job, clock());
  const evidence: EvidenceRecord[] = read?.evidence ?? [];
  const found = (state: SubjectState['state'], statement: string) => ({
    state,
    statement,
    evidence,
  });
  const again = read && jobFrom(read.observed, evidence);
  const [now, [still]] = [again?.view, again ? jobFaults(again) : []];
  if (still) return found('faulty', still.title);

  const held = now?.gpus.length ?? 0;
  const dark = held < before.gpus.length ? await darkGpus(context, job, before, now) : 0;
  if (dark > 0)
    return found(
      'unknown',
      `Prometheus has no fresh samples of ${counted(dark, 'GPU')} that ${job.name} held`,
    );
  if (!read || !again || !now || held === 0)
    return has(fault, 'ends_with_job')
      ? found('well', `${job.name} has ended, and holds no GPU`)
      : found('unknown', `${job.name} has ended, so there is no work to judge by`);
  const lost = lostSeries(before, now, fault);
  if (lost) return found('unknown', `Prometheus has no fresh samples of ${lost}`);
  const { isWell, statement } = jobState(again);
  if (!isWell || again.rest) return found('settling', statement);

  // A fault that lasts for hours becomes the job's usual level, so the level from before it is kept.
  const { value = 0, baseline = 0 } =
    fault.supporting.find(({ signal }) => signal === 'job_power') ?? {};
  const watts = promqlRecord(evidence, read.observed.power_id)?.result[0]?.values.at(-1);
  if (watts === null || watts === undefined)
    return found('unknown', `Prometheus has no fresh samples of the power of ${job.name}`);
  return Math.max(value, watts) < SLOWED * baseline
    ? found(
        'faulty',
        `${sentence(job.name)} draws ${formatFigure(watts, 'watts')} a GPU, down from ${formatFigure(baseline, 'watts')}`,
      )
    : found('well', statement);
}

export async function recheckJob(context: StageContext & JobDependencies): Promise<SubjectState> {
  try {
    return { ...(await lookAgain(context)), settleMs: SETTLE_MS };
  } catch (error) {
    return { state: 'unknown', statement: whyUnanswered(error), evidence: [], settleMs: SETTLE_MS };
  }
}
