import { existsSync, readdirSync } from 'node:fs';
import type { ParametersOf } from '../../contracts/actions.ts';
import { Refusal, type Action } from '../action.ts';
import { chooseSite, readControl, type Resource, type Site } from '../cgroup-site.ts';
import {
  confine,
  describeConfinement,
  readLimit,
  release,
  type Confinement,
  type Limit,
} from '../confinement.ts';
import { findProcess } from '../processes.ts';

const MIB = 2 ** 20;
const PERIOD_MICROSECONDS = 100_000;

type Confining = 'limit_cpu' | 'limit_memory' | 'limit_io' | 'freeze_process';

function confining<Name extends Confining>(
  resource: Resource,
  wanted: (
    site: Site,
    parameters: ParametersOf<Name>,
  ) => { limits: Limit[]; setUp?: Site['setUp'] },
): Action<Name, Confinement> {
  return {
    inspect({ target, parameters }, { settings }) {
      const { subject, label, ...process } = findProcess(target, settings.protect);
      const site = chooseSite(process, resource, settings.protect);
      const { limits, setUp = [] } = wanted(site, parameters);
      const state = {
        ...process,
        ...site,
        setUp: [...site.setUp, ...setUp],
        limits: limits.map((limit) => ({ ...limit, from: readLimit(site.folder, limit) })),
      };
      return {
        subject,
        resource: `cgroup:${site.version === 1 ? site.folder : `${process.pid}:${process.startTicks}`}`,
        changes: describeConfinement(state, label),
        state,
      };
    },
    apply: confine,
    undo: release,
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
  const to = Math.round(cores * PERIOD_MICROSECONDS);
  return {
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
  ({ version, home, folder }, { headroom_mib: headroom }) => {
    if (version === 1)
      return {
        setUp: [[`${folder}/memory.oom_control`, '1']],
        limits: [{ file: 'memory.limit_in_bytes', none: '-1', to: String(headroom * MIB) }],
      };
    const [used = 0] = numbersIn(`${folder}/memory.current`);
    const to = (Math.ceil(used / MIB) + headroom) * MIB;
    ensureTighter(numbersIn(`${home}/memory.high`)[0], to);
    return { limits: [{ file: 'memory.high', none: 'max', to: String(to) }] };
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
    return { limits };
  },
);

// By cgroup and not by SIGSTOP, which the process's parent would see and might act on.
export const freezeProcess = confining<'freeze_process'>('freezer', ({ version }) => ({
  limits: [
    version === 1
      ? { file: 'freezer.state', none: 'THAWED', to: 'FROZEN' }
      : { file: 'cgroup.freeze', none: '0', to: '1' },
  ],
}));
