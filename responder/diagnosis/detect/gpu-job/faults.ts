// Why a job's GPUs do less than they did. Pure: the same evidence gives the same answer.
import { formatFigure, formatSpan } from '../../../../common/reports/figures.ts';
import { counted, sentence } from '../../../../common/reports/words.ts';
import { median, quantile } from '../../../../common/series/quantile.ts';
import { toTimestamp } from '../../../../common/time/clock.ts';
import type { Culprit, Finding, Hypothesis } from '../../../../contracts/diagnosis.ts';
import {
  promqlRecord,
  type EvidenceRecord,
  type PromqlEvidence,
} from '../../../../contracts/evidence.ts';
import { GPU_JOB, type JobView, type ObservedJob } from '../../../../contracts/gpu-job.ts';
import type { Conclusion } from '../../conclusion.ts';
import { has } from '../../causes/catalogue.ts';
import { IDLE_WINDOW_MS } from '../../explore/gpu-job/queries.ts';
import {
  findStraggler,
  gpuCulprit,
  gpuName,
  medianOf,
  neighbourOn,
  poorPort,
  SHORT,
  type Straggler,
} from './stragglers.ts';

export interface JobDiagnosis extends Conclusion {
  /** The labels of the culprit's host. */
  focus?: Record<string, string> | undefined;
  /** It has paused or ended, so what that does to its hosts is nobody's fault. */
  isAtRest?: boolean;
}

const MINUTE_MS = 60_000;
/** A shorter dip is a checkpoint, an evaluation or the turn of an epoch. */
const PAUSE_MS = 5 * MINUTE_MS;
const DIP = 0.65;
export const SLOWED = 0.92;
const IDLE = 0.02;
const WRITING = 50 * 2 ** 20;
const QUIET = 2 ** 20;

const percent = (value: number) => formatFigure(value, 'ratio');

/** A mean over the job's GPUs, against the level that it has kept for a quarter of its time. */
function timeline(record: PromqlEvidence | undefined, signal: string, unit: 'ratio' | 'watts') {
  const values = (record?.result[0]?.values ?? []).flatMap((value) => value ?? []);
  const stepMs = (record?.range.step_seconds ?? 0) * 1000;
  const [usual, now] = [quantile(values, 0.75), values.at(-1) ?? NaN];
  /** How long it has been under `level`, and the longest that it was before. */
  function under(level: number) {
    const runs = values
      .map((value) => (value < level ? 'x' : ' '))
      .join('')
      .split(' ');
    // The first is the job's start.
    const earlier = runs.slice(1, -1).map((run) => run.length);
    return {
      forMs: (runs.at(-1)?.length ?? 0) * stepMs,
      longestMs: Math.max(0, ...earlier) * stepMs,
    };
  }
  const shown = (value: number) => formatFigure(value, unit);
  const figures: Finding[] =
    record && values.length > 0
      ? [
          {
            ...{ signal, unit, labels: {}, value: now, baseline: usual },
            statement: `The mean ${signal.replace('job_', '')} of its GPUs is ${shown(now)}, and is usually ${shown(usual)}`,
            at: record.range.end,
            query: record.query,
            evidence_id: record.evidence_id,
          },
        ]
      : [];
  return { usual, now, under, figures, spanMs: values.length * stepMs };
}

type Timeline = ReturnType<typeof timeline>;
type Found = Pick<Hypothesis, 'cause' | 'title' | 'confidence'> & {
  culprit: Culprit | null;
  advice: string;
  host?: string;
  forMs?: number;
};

const blaming = (one: Straggler, title: string, confidence: number): Found => ({
  ...one,
  title,
  confidence,
});
const itself = ({ name }: JobView): Culprit => ({ kind: 'other', name });

/** A GPU that waits in a collective spins, so it counts as busy and draws little. */
function hang(job: JobView, named: string, power: Timeline): Found | undefined {
  const { gpus, hosts } = job;
  const spinning = gpus.filter(({ use = 0 }) => use >= 0.95);
  const level = Math.max(0.5 * power.usual, 0.25 * medianOf(gpus, 'watt_limit') || 0);
  const { forMs } = power.under(level);
  const traffic = [
    medianOf(gpus, 'nvlink_bytes'),
    median(hosts.flatMap((one) => one.fabric_bytes ?? [])),
  ].filter((one) => one >= 0);
  if (gpus.length < 2 || spinning.length < 0.75 * gpus.length || forMs < PAUSE_MS) return undefined;
  if (traffic.some((bytes) => bytes > QUIET) || gpus.some(({ watts = 0 }) => watts > 1.3 * level))
    return undefined;
  const state = `${spinning.length} of the ${gpus.length} GPUs of ${named} have been fully busy at only ${formatFigure(power.now, 'watts')} for ${formatSpan(forMs)}${traffic.length > 0 ? ', with no traffic between them' : ''}`;
  const common = { cause: 'gpu_job_hung', confidence: traffic.length > 0 ? 0.85 : 0.7, forMs };
  const port = poorPort(job);
  if (port) return { ...port, ...common, title: `${state}. ${port.what}` };
  const [absent, ...more] = gpus.filter(({ use = 1 }) => use < 0.05);
  const advice =
    'That is how a hang in a collective looks. Dump the stacks of its ranks, and then restart it from its last checkpoint';
  return absent && more.length === 0
    ? {
        ...common,
        advice,
        title: `${state}. Only ${gpuName(absent)} is idle`,
        culprit: gpuCulprit(absent),
        host: absent.host,
      }
    : { ...common, advice, title: state, culprit: itself(job) };
}

function heldIdle(job: JobView, named: string, use: Timeline): Found | undefined {
  const idle = job.gpus.filter(({ peak_use: peak = 1 }) => peak < IDLE);
  const [first] = idle;
  if (!first || use.spanMs < IDLE_WINDOW_MS) return undefined;
  const isAll = idle.length === job.gpus.length;
  const forMs = isAll ? use.under(IDLE).forMs : IDLE_WINDOW_MS;
  return {
    cause: 'gpu_held_idle',
    title: `${sentence(named)} holds ${isAll ? counted(idle.length, 'GPU') : `${idle.length} of its ${job.gpus.length} GPUs, such as ${gpuName(first)},`} and has not used ${idle.length === 1 ? 'it' : 'them'} for ${isAll ? '' : 'at least '}${formatSpan(forMs)}`,
    confidence: 0.85,
    culprit: itself(job),
    advice: 'Ask its owner whether it is waiting for something, or was left running',
    forMs,
  };
}

function starved(job: JobView, named: string, use: Timeline, forMs: number): Found {
  const { hosts } = job;
  const waits = `The GPUs of ${named} are busy ${percent(use.now)} of the time${use.now < DIP * use.usual ? `, down from ${percent(use.usual)}` : ''}`;
  const lacks = [
    ['shm', '/dev/shm', 'is full', 'Give it more /dev/shm, or prefetch less'],
    ['disk', 'a disk', 'is busy all the time', 'Put its data on faster storage, or cache it'],
    [
      'cpu',
      'the CPU',
      'is used up',
      'Give it more cores, or move decoding and augmentation to the GPU',
    ],
  ] as const;
  for (const [measure, what, state, advice] of lacks) {
    const short = hosts.filter((host) => (host[measure] ?? 0) >= SHORT);
    const [host] = short;
    if (!host || short.length < hosts.length / 2) continue;
    const neighbour = measure === 'cpu' && short.length === 1 ? neighbourOn(job, host) : undefined;
    if (neighbour)
      return { ...blaming(neighbour, `${waits}, while ${neighbour.what}`, 0.8), forMs };
    const title = `${waits}, while ${what} ${state} on ${hosts.length === 1 ? host.name : `${short.length} of its ${hosts.length} hosts`}`;
    return {
      cause: `gpu_starved_${measure}`,
      title,
      confidence: 0.8,
      culprit: itself(job),
      advice: `That is how a slow data loader looks. ${advice}`,
      forMs,
    };
  }
  const known = hosts.some(({ cpu }) => cpu !== undefined);
  return {
    cause: 'gpu_starved',
    title: `${waits}, and ${known ? 'its hosts are short of no CPU, disk or /dev/shm' : 'there are no series of its hosts'}`,
    confidence: 0.35,
    culprit: null,
    advice: 'Profile its data loader, and look at the storage that it reads over the network',
    forMs,
  };
}

export function diagnoseJob(
  observed: ObservedJob,
  evidence: readonly EvidenceRecord[],
): JobDiagnosis {
  const job = evidence.find(({ evidence_id: id }) => id === observed.evidence_id)
    ?.result as JobView;
  const useRecord = promqlRecord(evidence, observed.use_id);
  const use = timeline(useRecord, 'job_utilisation', 'ratio');
  const power = timeline(promqlRecord(evidence, observed.power_id), 'job_power', 'watts');
  const named = `${job.name}${job.user ? ` (${job.user})` : ''}`;
  const well = (what: string, isAtRest = false): JobDiagnosis => ({
    verdict: 'no_fault',
    summary: `No fault found: ${named} ${what}`,
    hypotheses: [],
    isAtRest,
  });
  if (job.gpus.length === 0) return well('has ended, and holds no GPU', true);

  const dip = use.under(Math.max(DIP * use.usual, 0.5));
  const isWriting = job.hosts.some(({ written = 0 }) => written > WRITING);
  const pauseMs = isWriting ? IDLE_WINDOW_MS : Math.max(PAUSE_MS, 1.5 * dip.longestMs);
  // Ranks that wait for one which saves spin as in a hang, for as long as a checkpoint takes.
  const slump = power.under(0.5 * power.usual);
  const pausedMs = Math.max(dip.forMs, slump.forMs);
  if (
    pausedMs > 0 &&
    pausedMs < Math.max(pauseMs, 1.5 * slump.longestMs) &&
    pausedMs < IDLE_WINDOW_MS
  )
    return well(
      `has paused for ${formatSpan(pausedMs)}${isWriting ? ', and is writing to disk' : dip.longestMs > 0 ? ', as it has before' : ''}`,
      true,
    );

  // With under half an hour of the job, there is no telling what it drew before.
  const hasSlowed = power.now < SLOWED * power.usual || power.spanMs < IDLE_WINDOW_MS;
  const straggler = findStraggler(job, hasSlowed);
  const others = `the other GPUs of ${named}`;
  const found =
    hang(job, named, power) ??
    heldIdle(job, named, use) ??
    (straggler &&
      blaming(
        straggler,
        power.now < SLOWED * power.usual
          ? `${straggler.what}, and ${others} draw ${formatFigure(power.now, 'watts')}, down from ${formatFigure(power.usual, 'watts')}`
          : `${straggler.what}, in ${named}`,
        power.now < SLOWED * power.usual ? 0.85 : 0.65,
      )) ??
    (dip.forMs > 0 ? starved(job, named, use, dip.forMs) : undefined);
  if (!found)
    return power.now < SLOWED * power.usual
      ? {
          verdict: 'inconclusive',
          summary: `Inconclusive: the GPUs of ${named} draw less than they did, and none of them, their links or their hosts stands out`,
          hypotheses: [],
        }
      : well(
          `keeps ${counted(job.gpus.length, 'GPU')} ${percent(use.now)} busy, and none of them holds the rest up`,
        );

  const { cause, title, confidence, culprit, advice, host, forMs } = found;
  const isHardware =
    has(found, 'straggler') && (culprit?.kind === 'gpu' || culprit?.kind === 'device');
  const isOfUse = has(found, 'idle');
  const hypothesis: Hypothesis = {
    ...{ cause, title, confidence, culprit, runbook: GPU_JOB, ongoing: true, contradicting: [] },
    link: {
      kind: 'waits_for_it',
      statement: `The GPUs of ${named} were compared`,
      evidence_id: observed.evidence_id,
    },
    onset: forMs ? toTimestamp(Date.parse(useRecord?.range.end ?? '') - forMs) : undefined,
    supporting: isOfUse ? [...use.figures, ...power.figures] : [...power.figures, ...use.figures],
    notes: [
      {
        statement: `Compared: ${counted(job.gpus.length, 'GPU')} on ${counted(job.hosts.length, 'host')}`,
        evidence_id: observed.evidence_id,
      },
    ],
    advice: [advice],
    fixes: isHardware && job.is_slurm ? [{ action: 'drain_slurm_node' }] : [],
  };
  return {
    verdict: culprit ? 'identified' : 'inconclusive',
    summary: culprit ? title : `Inconclusive: ${title}`,
    hypotheses: [hypothesis],
    focus: job.hosts.find(({ name }) => name === host)?.labels,
  };
}
