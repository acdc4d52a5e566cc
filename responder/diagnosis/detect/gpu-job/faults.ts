// Why a job's GPUs do less than they did.
import { formatFigure, formatSpan } from '../../../../common/reports/figures.ts';
import { counted, sentence } from '../../../../common/reports/words.ts';
import { median } from '../../../../common/series/quantile.ts';
import { toTimestamp } from '../../../../common/time/clock.ts';
import type { Culprit } from '../../../../contracts/diagnosis.ts';
import { has } from '../../causes/catalogue.ts';
import { open, well, type Found, type State } from '../../graph/fault.ts';
import { DIP, IDLE_WINDOW_MS, PAUSE_MS, type GpuJob } from '../../graph/gpu-job.ts';
import { withEntry } from '../entry.ts';
import {
  findStraggler,
  gpuCulprit,
  gpuName,
  medianOf,
  neighbourOn,
  poorPort,
  SHORT,
} from './stragglers.ts';

export const SLOWED = 0.92;
const IDLE = 0.02;
const QUIET = 2 ** 20;

type JobFault = Found & { forMs?: number };

const percent = (value: number) => formatFigure(value, 'ratio');
const itself = ({ view }: GpuJob): Culprit => ({ kind: 'other', name: view.name });
const hasSlowed = ({ power }: GpuJob) => power.now < SLOWED * power.usual;

/** A GPU that waits in a collective spins, so it counts as busy and draws little. */
function hang(job: GpuJob): JobFault | undefined {
  const { view, named, power } = job;
  const { gpus, hosts } = view;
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
  const hung = {
    cause: 'gpu_job_hung',
    basis: traffic.length > 0 ? undefined : 'inferred',
    forMs,
  } as const;
  const port = poorPort(view);
  if (port) return { ...withEntry({ ...port, title: `${state}. ${port.what}` }), ...hung };
  const [absent, ...more] = gpus.filter(({ use = 1 }) => use < 0.05);
  return absent && more.length === 0
    ? { ...hung, title: `${state}. Only ${gpuName(absent)} is idle`, culprit: gpuCulprit(absent) }
    : { ...hung, title: state, culprit: itself(job) };
}

function heldIdle(job: GpuJob): JobFault | undefined {
  const { view, named, use } = job;
  const idle = view.gpus.filter(({ peak_use: peak = 1 }) => peak < IDLE);
  const [first] = idle;
  if (!first || use.spanMs < IDLE_WINDOW_MS) return undefined;
  const isAll = idle.length === view.gpus.length;
  const forMs = isAll ? use.under(IDLE).forMs : IDLE_WINDOW_MS;
  const title = `${sentence(named)} holds ${isAll ? counted(idle.length, 'GPU') : `${idle.length} of its ${view.gpus.length} GPUs, such as ${gpuName(first)},`} and has not used ${idle.length === 1 ? 'it' : 'them'} for ${isAll ? '' : 'at least '}${formatSpan(forMs)}`;
  return { cause: 'gpu_held_idle', title, culprit: itself(job), forMs };
}

function heldUp(job: GpuJob): JobFault | undefined {
  const { view, named, power } = job;
  // With under half an hour of the job, there is no telling what it drew before.
  const straggler = findStraggler(view, hasSlowed(job) || power.spanMs < IDLE_WINDOW_MS);
  if (!straggler) return undefined;
  const [now, usual] = [power.now, power.usual].map((watts) => formatFigure(watts, 'watts'));
  return hasSlowed(job)
    ? {
        ...straggler,
        title: `${straggler.what}, and the other GPUs of ${named} draw ${now}, down from ${usual}`,
      }
    : { ...straggler, title: `${straggler.what}, in ${named}`, basis: 'inferred' };
}

function starved(job: GpuJob): JobFault | undefined {
  const { view, named, use, dipMs: forMs } = job;
  const { hosts } = view;
  if (forMs === 0) return undefined;
  const waits = `The GPUs of ${named} are busy ${percent(use.now)} of the time${use.now < DIP * use.usual ? `, down from ${percent(use.usual)}` : ''}`;
  const lacks = {
    shm: '/dev/shm is full',
    disk: 'a disk is busy all the time',
    cpu: 'the CPU is used up',
  };
  for (const measure of ['shm', 'disk', 'cpu'] as const) {
    const short = hosts.filter((host) => (host[measure] ?? 0) >= SHORT);
    const [host] = short;
    if (!host || short.length < hosts.length / 2) continue;
    const neighbour = measure === 'cpu' && short.length === 1 ? neighbourOn(view, host) : undefined;
    if (neighbour) return { ...neighbour, title: `${waits}, while ${neighbour.what}`, forMs };
    const title = `${waits}, while ${lacks[measure]} on ${hosts.length === 1 ? host.name : `${short.length} of its ${hosts.length} hosts`}`;
    return { cause: `gpu_starved_${measure}`, title, culprit: itself(job), forMs };
  }
  const known = hosts.some(({ cpu }) => cpu !== undefined);
  const title = `${waits}, and ${known ? 'its hosts are short of no CPU, disk or /dev/shm' : 'there are no series of its hosts'}`;
  return { cause: 'gpu_starved', title, culprit: null, forMs };
}

export function jobFaults(job: GpuJob): Found[] {
  const { view, use, power, rest, entity, evidenceId } = job;
  const found = rest ? undefined : (hang(job) ?? heldIdle(job) ?? heldUp(job) ?? starved(job));
  if (!found) return [];
  const { cause, culprit, forMs } = found;
  const isHardware =
    has(found, 'straggler') && (culprit?.kind === 'gpu' || culprit?.kind === 'device');
  const supporting = has(found, 'idle')
    ? [...use.figures, ...power.figures]
    : [...power.figures, ...use.figures];
  const [figure] = supporting;
  const statement = `Compared: ${counted(view.gpus.length, 'GPU')} on ${counted(view.hosts.length, 'host')}`;
  return [
    {
      ...{ ...found, supporting, at: entity, incident: [view.name, cause, culprit?.name] },
      onset: forMs && figure ? toTimestamp(Date.parse(figure.at) - forMs) : undefined,
      notes: [{ statement, evidence_id: evidenceId }],
      fixes: isHardware && view.is_slurm ? [{ action: 'drain_slurm_node' }] : [],
      // A dip that no GPU, port or host stands out in may be a phase of the job's own.
      usual:
        figure && forMs && !culprit?.node && use.now >= IDLE
          ? { query: figure.query, direction: -1 }
          : undefined,
    },
  ];
}

export function jobState(job: GpuJob): State {
  const { view, named, use, rest } = job;
  if (rest) return well(`${named} ${rest}`);
  return hasSlowed(job) || job.dipMs > 0
    ? open(
        `the GPUs of ${named} draw less than they did, and none of them, their links or their hosts stands out`,
      )
    : well(
        `${named} keeps ${counted(view.gpus.length, 'GPU')} ${percent(use.now)} busy, and none of them holds the rest up`,
      );
}
