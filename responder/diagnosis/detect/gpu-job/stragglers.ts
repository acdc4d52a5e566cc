// The one GPU, port or host that a job's other GPUs wait for.
import { formatFigure } from '../../../../common/reports/figures.ts';
import { median } from '../../../../common/series/quantile.ts';
import type { Culprit } from '../../../../contracts/diagnosis.ts';
import type { GpuMeasure, GpuRow, HostRow, JobView } from '../../../../contracts/gpu-job.ts';

export interface Straggler {
  cause: string;
  culprit: Culprit;
  /** What it is and what is wrong with it, as the start of a sentence. */
  what: string;
  advice?: string[] | undefined;
  /** Its own pace is measured, so it is slow whatever the job's history says. */
  isSlowItself?: boolean;
}

/** Of the others' clock, below which a GPU holds them up. Healthy ones at their cap differ by up to a tenth. */
const SLOW_CLOCK = 0.85;
/** With more than this share alike, it is the job's lot and no straggler. */
const FEW = 0.25;
export const SHORT = 0.9;

export const medianOf = (rows: readonly GpuRow[], measure: GpuMeasure): number =>
  median(rows.flatMap((row) => row[measure] ?? []));

export const gpuCulprit = ({ uuid, pci, host }: GpuRow): Culprit => ({
  kind: 'gpu',
  name: uuid,
  device: pci,
  node: host,
});
export const gpuName = ({ gpu, host }: GpuRow) => `GPU ${gpu} on ${host}`;

/** The worst of the few that stand out. A whole host's GPUs count as few. */
function oddOne(gpus: readonly GpuRow[], badness: (row: GpuRow) => number | false) {
  const odd = gpus
    .filter((row) => badness(row) !== false)
    .sort((a, b) => Number(badness(b)) - Number(badness(a)));
  const isOneHost =
    new Set(odd.map(({ host }) => host)).size === 1 &&
    gpus.some(({ host }) => host !== odd[0]?.host);
  return odd.length < gpus.length && (odd.length <= Math.max(1, FEW * gpus.length) || isOneHost)
    ? odd[0]
    : undefined;
}

function slowClock({ gpus }: JobView): Straggler | undefined {
  const usual = (measure: GpuMeasure) => medianOf(gpus, measure);
  const [clock, celsius, limit] = [usual('megahertz'), usual('celsius'), usual('watt_limit')];
  // An idle GPU lowers its clock too.
  const gpu = oddOne(
    gpus,
    ({ megahertz = clock, use = 0 }) => use > 0.5 && megahertz < SLOW_CLOCK * clock && -megahertz,
  );
  if (!gpu) return undefined;
  const {
    held_by_heat: heat,
    held_by_power: power = 0,
    celsius: own = 0,
    watt_limit: cap = limit,
  } = gpu;
  const pace = `${gpuName(gpu)} runs at ${Math.round(gpu.megahertz ?? 0)} MHz against the others' ${Math.round(clock)}`;
  const common = { culprit: gpuCulprit(gpu), isSlowItself: true };
  if (heat === undefined ? own >= Math.max(80, celsius + 10) : heat >= 0.3)
    return {
      ...common,
      cause: 'gpu_straggler_heat',
      what: `${pace}, at ${formatFigure(own, 'celsius')} against ${formatFigure(celsius, 'celsius')}`,
    };
  if (power >= 0.5)
    return {
      ...common,
      cause: 'gpu_straggler_power',
      what: `${pace}, held down for power${cap < limit ? ` by a limit of ${formatFigure(cap, 'watts')} against ${formatFigure(limit, 'watts')}` : ''}`,
      advice: cap < limit ? ['Set its power limit back, with nvidia-smi -pl'] : undefined,
    };
  return {
    ...common,
    cause: 'gpu_straggler_clock',
    what: `${pace}, and draws ${formatFigure(gpu.watts ?? 0, 'watts')} against ${formatFigure(usual('watts'), 'watts')}`,
  };
}

function poorLink({ gpus }: JobView): Straggler | undefined {
  const links = medianOf(gpus, 'nvlinks');
  const ways: [
    cause: string,
    GpuMeasure,
    (value: number, row: GpuRow) => number | false,
    (value: number) => string,
  ][] = [
    [
      'pcie',
      'pcie_share',
      (share, { use = 0 }) => use > 0.5 && share < 0.75 && -share,
      (share) => `has ${formatFigure(share, 'ratio')} of its PCIe bandwidth`,
    ],
    [
      'nvlink',
      'nvlinks',
      (up) => up < links && -up,
      (up) => `has ${up} NVLinks up against the others' ${links}`,
    ],
    [
      'pcie',
      'pcie_replays',
      (rate) => rate > 1 && rate,
      (rate) => `sends ${formatFigure(rate, 'per_second')} PCIe packets again`,
    ],
    [
      'nvlink',
      'nvlink_errors',
      (rate) => rate > 0.1 && rate,
      (rate) => `has ${formatFigure(rate, 'per_second')} NVLink errors`,
    ],
  ];
  for (const [link, measure, badness, words] of ways) {
    const gpu = oddOne(gpus, (row) => row[measure] !== undefined && badness(row[measure], row));
    if (gpu)
      return {
        cause: `gpu_straggler_${link}`,
        culprit: gpuCulprit(gpu),
        what: `${gpuName(gpu)} ${words(gpu[measure] ?? 0)}`,
      };
  }
  return undefined;
}

export function poorPort({ hosts }: JobView): Straggler | undefined {
  // A host's ports may differ, as one for storage does, so each is compared with its namesakes.
  const all = hosts.flatMap(({ name, ports }) =>
    ports.filter(({ state }) => state !== undefined).map((port) => ({ host: name, ...port })),
  );
  const usual = new Map<string, number>();
  for (const device of new Set(all.map((one) => one.device)))
    usual.set(
      device,
      median(all.flatMap((one) => (one.device === device ? (one.rate ?? []) : []))),
    );
  const odd = all.flatMap((one) => {
    const { state, rate = Infinity, errors = 0, device } = one;
    const share = rate / (usual.get(device) ?? NaN);
    const how =
      state !== 4
        ? 'is down'
        : share < 0.75
          ? `runs at ${formatFigure(share, 'ratio')} of the other hosts' rate`
          : errors > 0.1 && `has ${formatFigure(errors, 'per_second')} errors`;
    return how ? [{ ...one, how }] : [];
  });
  const [port] = odd;
  if (!port || hosts.length < 2 || odd.some(({ host }) => host !== port.host)) return undefined;
  return {
    cause: 'gpu_straggler_infiniband',
    culprit: { kind: 'device', name: port.device, device: port.device, node: port.host },
    what: `InfiniBand port ${port.port} of ${port.device} on ${port.host} ${port.how}`,
  };
}

/** What takes a quarter of a host's CPU, and is not the job: that is on its other hosts too. */
export function neighbourOn({ hosts, groups }: JobView, host: HostRow): Straggler | undefined {
  const others = hosts.filter((one) => one !== host);
  const isTheJob = ({ name, group }: HostRow['workloads'][number]) =>
    others.length === 0
      ? groups.length === 0 || groups.includes(group) || group.startsWith('pt_')
      : others.filter(({ workloads }) =>
          workloads.some((one) => one.name === name && one.cores >= 1),
        ).length >=
        others.length / 2;
  const [hog] = host.workloads
    .filter((one) => !isTheJob(one) && one.cores >= (host.cores ?? Infinity) / 4)
    .sort((a, b) => b.cores - a.cores);
  return (
    hog && {
      cause: 'gpu_straggler_neighbour',
      culprit: { kind: 'process', name: hog.name, node: host.name },
      what: `${hog.name} takes ${formatFigure(hog.cores, 'cores')} of the ${host.cores ?? 0} on ${host.name}`,
      isSlowItself: true,
    }
  );
}

/** A host that is short of CPU launches its kernels late: its GPUs idle, while the rest spin in a collective. */
function lateHost(job: JobView): Straggler | undefined {
  const { gpus, hosts } = job;
  const late = hosts.flatMap((host) => {
    const [own, rest] = [true, false].map((is) =>
      medianOf(
        gpus.filter((one) => (one.host === host.name) === is),
        'use',
      ),
    );
    return own !== undefined && rest !== undefined && (host.cpu ?? 0) >= SHORT && own < 0.85 * rest
      ? [{ host, own, rest }]
      : [];
  });
  const [only] = late;
  if (!only || late.length > Math.max(1, FEW * hosts.length)) return undefined;
  const { host, own, rest } = only;
  const waits = `whose GPUs are busy ${formatFigure(own, 'ratio')} of the time against the others' ${formatFigure(rest, 'ratio')}`;
  const neighbour = neighbourOn(job, host);
  return neighbour
    ? { ...neighbour, what: `${neighbour.what}, ${waits}` }
    : {
        cause: 'gpu_straggler_host',
        culprit: { kind: 'host', name: host.name, node: host.name },
        what: `${formatFigure(host.cpu ?? 0, 'ratio')} of the CPU is in use on ${host.name}, ${waits}`,
        isSlowItself: true,
      };
}

/** `hasSlowed` is false where the job draws the power that it always did, and then a poor link is not what holds it. */
export function findStraggler(job: JobView, hasSlowed: boolean): Straggler | undefined {
  if (job.gpus.length < 2) return undefined;
  return [slowClock, lateHost, poorLink, poorPort]
    .map((find) => find(job))
    .find((one) => one && (hasSlowed || one.isSlowItself));
}
