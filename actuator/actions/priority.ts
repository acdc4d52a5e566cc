// Both priorities belong to threads, and a new thread or child takes its maker's.
import { getPriority, setPriority, uptime } from 'node:os';
import type { ParametersOf } from '../../contracts/actions.ts';
import { getIoPriority, setIoPriority } from '../../native/process-control.ts';
import { changedByOthers, drifted, type Action } from '../action.ts';
import {
  allPids,
  ensureAlive,
  findProcess,
  isAlive,
  procFile,
  readStat,
  threadsOf,
  type ProcessId,
} from '../targets/processes.ts';
import { Refusal } from '../guards/refusal.ts';

interface Lowered extends ProcessId {
  what: string;
  to: number;
  /** By thread. */
  prior: Record<number, number>;
  /** How to know what it has started since. Release 0.1.0 did not keep this. */
  family?: { sinceTicks: number; session: number; cgroups: string };
}

const TICKS_A_SECOND = 100;

/** What was started under the lease: descendants, and orphans that are still in its session or service. */
function heirsOf({ family, ...process }: Lowered): number[] {
  if (!family) return [];
  const isService = family.cgroups.includes('.service');
  const isBornSince = (pid: number) => (readStat(pid)?.startTicks ?? -1) >= family.sinceTicks;
  const isKin = (pid: number) =>
    readStat(pid)?.session === family.session ||
    (isService && procFile(pid, 'cgroup') === family.cgroups);
  return allPids().filter((pid) => {
    if (!isBornSince(pid)) return false;
    // Up to the first that was started under the lease. An older child has kept its own priority.
    let [eldest, parent] = [pid, readStat(pid)?.parent ?? 0];
    while (parent > 1 && parent !== process.pid && isBornSince(parent))
      [eldest, parent] = [parent, readStat(parent)?.parent ?? 0];
    if (parent === process.pid) return isAlive(process);
    const isMain = isService && readStat(eldest)?.session === eldest && !isAlive(process);
    return isKin(eldest) && !isKin(parent) && !isMain;
  });
}

interface Scale<Name extends 'renice' | 'ionice'> {
  name: string;
  get(tid: number): number;
  set(tid: number, value: number): void;
  wanted(parameters: ParametersOf<Name>): number;
  /** Larger is lower in priority. */
  rank(value: number): number;
  show(value: number): string;
}

/** Visits each thread, and passes over one that ends meanwhile. */
function eachThread(pid: number, visit: (tid: number) => void): void {
  for (const tid of threadsOf(pid)) {
    try {
      visit(tid);
    } catch (error) {
      if (readStat(tid)) throw error;
    }
  }
}

function lowering<Name extends 'renice' | 'ionice'>(scale: Scale<Name>): Action<Name, Lowered> {
  return {
    inspect({ target, parameters }) {
      const { subject, label, pid, startTicks } = findProcess(target);
      const [what, to, from] = [
        `the ${scale.name} of ${label}`,
        scale.wanted(parameters),
        scale.get(pid),
      ];
      if (scale.rank(from) >= scale.rank(to))
        throw new Refusal(`${what} is already ${scale.show(from)}`);
      const prior: Lowered['prior'] = {};
      eachThread(pid, (tid) => (prior[tid] = scale.get(tid)));
      const family = {
        sinceTicks: Math.floor(uptime() * TICKS_A_SECOND) - 1,
        session: readStat(pid)?.session ?? pid,
        cgroups: procFile(pid, 'cgroup'),
      };
      return {
        subject,
        touches: { pids: [pid] },
        resource: `${scale.name}:${pid}:${startTicks}`,
        changes: [{ what, from: scale.show(from), to: scale.show(to) }],
        state: { pid, startTicks, what, to, prior, family },
      };
    },
    apply(state) {
      ensureAlive(state);
      eachThread(state.pid, (tid) => {
        if (scale.rank(scale.get(tid)) < scale.rank(state.to)) scale.set(tid, state.to);
      });
      return undefined;
    },
    drift(state) {
      ensureAlive(state);
      return drifted(state.what, scale.show(scale.get(state.pid)), scale.show(state.to));
    },
    undo(state) {
      const { what, to, prior, ...process } = state;
      const others = new Set<string>();
      if (isAlive(process))
        eachThread(process.pid, (tid) => {
          const [current, before] = [scale.get(tid), prior[tid] ?? prior[process.pid] ?? 0];
          if (current === to) scale.set(tid, before);
          else if (current !== before) others.add(changedByOthers(what, scale.show(current)));
        });
      // Twice, since one of them may be forking at this moment.
      for (let pass = 0; pass < 2; pass++)
        for (const heir of heirsOf(state))
          eachThread(heir, (tid) => {
            if (scale.get(tid) === to) scale.set(tid, prior[process.pid] ?? 0);
          });
      return [...others];
    },
  };
}

export const renice = lowering<'renice'>({
  name: 'nice value',
  get: getPriority,
  set: setPriority,
  wanted: ({ nice }) => nice,
  rank: (nice) => nice,
  show: String,
});

const CLASS_SHIFT = 13;
const IO_CLASSES = ['none', 'realtime', 'best-effort', 'idle'];
const BEST_EFFORT = 2 << CLASS_SHIFT;
const IDLE = 3 << CLASS_SHIFT;

export const ionice = lowering<'ionice'>({
  name: 'I/O priority',
  get: getIoPriority,
  // Older kernels report a level along with the class "none", and refuse to be given one.
  set: (tid, value) => setIoPriority(tid, value >> CLASS_SHIFT === 0 ? 0 : value),
  wanted: ({ priority }) => (priority === 'idle' ? IDLE : BEST_EFFORT + 7),
  rank: (value) => (value >> CLASS_SHIFT === 0 ? BEST_EFFORT + 4 : value),
  show(value) {
    const name = IO_CLASSES[value >> CLASS_SHIFT] ?? '';
    return name === 'none' || name === 'idle' ? name : `${name} ${value & 7}`;
  },
});
