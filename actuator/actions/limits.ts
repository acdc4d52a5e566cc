import { existsSync, readdirSync } from 'node:fs';
import type { ParametersOf } from '../../contracts/actions.ts';
import type { Action } from '../action.ts';
import {
  applyLimits,
  cgroupDrift,
  describeLimits,
  readLimit,
  release,
  type CgroupLimits,
  type Limit,
} from '../targets/cgroup-limits.ts';
import {
  choosePlacement,
  findHome,
  isConfined,
  readControl,
  type Placement,
  type Resource,
} from '../targets/cgroup-placement.ts';
import { findProcess } from '../targets/processes.ts';
import { Refusal } from '../guards/refusal.ts';
import {
  applyUnitLimits,
  describeUnitLimits,
  owningUnit,
  priorOf,
  releaseUnit,
  unitDrift,
  type Property,
  type UnitLimits,
} from '../targets/unit-limits.ts';

const MIB = 2 ** 20;
const PERIOD_MICROSECONDS = 100_000;

type Confining = 'limit_cpu' | 'limit_memory' | 'limit_io' | 'freeze_process';

/** On cgroup v1 these would do what cannot be undone. */
const NOT_ON_V1: Partial<Record<Resource, string>> = {
  memory: 'a process at its memory limit gets errors from its system calls, and may die of them',
  freezer: 'a frozen process cannot be killed, not even at shutdown',
};

function confining<Name extends Confining>(
  resource: Resource,
  wanted: (
    placement: Pick<Placement, 'version' | 'home' | 'folder'>,
    parameters: ParametersOf<Name>,
  ) => { limits: Limit[]; properties: Property[] },
): Action<Name, CgroupLimits | UnitLimits> {
  return {
    async inspect({ target, parameters }) {
      const { subject, label, ...process } = findProcess(target);
      const { isV1, home } = findHome(process.pid, resource);
      const harm = isV1 && NOT_ON_V1[resource];
      if (harm) throw new Refusal(`this host has cgroup v1, where ${harm}`);
      if (isConfined(home))
        throw new Refusal(`pid ${process.pid} is already confined by Inquest; undo that first`);
      // The freezer is no controller, so systemd leaves a frozen child of a unit's cgroup alone.
      const owner = resource === 'freezer' ? undefined : await owningUnit(process.pid);
      if (owner) {
        const { unit, members } = owner;
        const { limits, properties } = wanted(
          { version: isV1 ? 1 : 2, home, folder: home },
          parameters,
        );
        const state = { ...process, unit, resource, limits, ...(await priorOf(unit, properties)) };
        return {
          subject,
          touches: { units: [unit], pids: members },
          resource: `${resource}:${unit}`,
          changes: describeUnitLimits(state),
          state,
        };
      }
      const { members, ...placement } = choosePlacement(process, resource);
      const limits = wanted(placement, parameters).limits.map((limit) => ({
        ...limit,
        from: readLimit(placement.folder, limit),
      }));
      const state = { ...process, ...placement, limits };
      return {
        subject,
        touches: { pids: members },
        resource: `cgroup:${placement.version === 1 ? placement.folder : `${process.pid}:${process.startTicks}`}`,
        changes: describeLimits(state, label),
        state,
      };
    },
    apply: (state) => ('unit' in state ? applyUnitLimits(state) : applyLimits(state)),
    drift: (state) => ('unit' in state ? unitDrift(state) : cgroupDrift(state)),
    undo: (state) => ('unit' in state ? releaseUnit(state) : release(state)),
  };
}

const numbersIn = (path: string) =>
  existsSync(path) ? readControl(path).split(' ').map(Number) : [];

/** An action may only ever tighten a limit. `current` is not positive where there is none. */
function ensureTighter(current: number | undefined, wanted: number): void {
  if (current !== undefined && current > 0 && current <= wanted)
    throw new Refusal('its cgroup already has a limit that is as tight');
}

export const limitCpu = confining<'limit_cpu'>('cpu', ({ version, home }, { cores }) => {
  const [quota = NaN, period = NaN] = (
    version === 1 ? ['cpu.cfs_quota_us', 'cpu.cfs_period_us'] : ['cpu.max']
  ).flatMap((file) => numbersIn(`${home}/${file}`));
  ensureTighter(quota / period, cores);
  // systemd keeps a quota in whole percents.
  const percent = Math.round(cores * 100);
  const to = (percent * PERIOD_MICROSECONDS) / 100;
  return {
    properties: [
      { name: 'CPUQuotaPerSecUSec', directive: 'CPUQuota', to: String(percent * 10_000) },
    ],
    limits: [
      version === 1
        ? { file: 'cpu.cfs_quota_us', none: '-1', to: String(to) }
        : {
            file: 'cpu.max',
            none: `max ${PERIOD_MICROSECONDS}`,
            to: `${to} ${PERIOD_MICROSECONDS}`,
          },
    ],
  };
});

// At the limit the process must wait and not be killed, or this could not be undone. Pages stay
// charged where they were, so a new cgroup counts only growth.
export const limitMemory = confining<'limit_memory'>(
  'memory',
  ({ home, folder }, { headroom_mib: headroom }) => {
    const [used = 0] = numbersIn(`${folder}/memory.current`);
    const to = (Math.ceil(used / MIB) + headroom) * MIB;
    ensureTighter(numbersIn(`${home}/memory.high`)[0], to);
    return {
      limits: [{ file: 'memory.high', none: 'max', to: String(to) }],
      properties: [{ name: 'MemoryHigh', directive: 'MemoryHigh', to: String(to) }],
    };
  },
);

/** `major:minor` of each disk that holds anything. */
function disks(): string[] {
  const says = (name: string, file: string) => numbersIn(`/sys/block/${name}/${file}`)[0] ?? 0;
  return readdirSync('/sys/block')
    .filter(
      (name) =>
        !/^(z?ram|sr|fd)\d/.test(name) &&
        says(name, 'size') > 0 &&
        !says(name, 'hidden') &&
        !(name.startsWith('loop') && says(name, 'ro')),
    )
    .sort()
    .map((name) => readControl(`/sys/block/${name}/dev`));
}

export const limitIo = confining<'limit_io'>(
  'io',
  ({ version, home }, { mib_per_second: rate }) => {
    const bytes = rate * MIB;
    const limits = disks().flatMap((device): Limit[] =>
      version === 1
        ? ['read', 'write'].map((way) => ({
            file: `blkio.throttle.${way}_bps_device`,
            device,
            none: '0',
            to: String(bytes),
          }))
        : [
            {
              file: 'io.max',
              device,
              none: 'rbps=max wbps=max',
              to: `rbps=${bytes} wbps=${bytes}`,
            },
          ],
    );
    if (limits.length === 0) throw new Refusal('this host has no disk');
    for (const limit of limits)
      for (const [current] of readLimit(home, limit).matchAll(/\d+/g))
        ensureTighter(Number(current), bytes);
    const to = disks().map((device): [string, string] => [`/dev/block/${device}`, String(bytes)]);
    const names = ['IOReadBandwidthMax', 'IOWriteBandwidthMax'];
    return { limits, properties: names.map((name) => ({ name, directive: name, to })) };
  },
);

// By cgroup and not by SIGSTOP, which the process's parent would see and might act on.
export const freezeProcess = confining<'freeze_process'>('freezer', () => ({
  limits: [{ file: 'cgroup.freeze', none: '0', to: '1' }],
  properties: [],
}));
