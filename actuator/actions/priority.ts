// Both priorities belong to threads, and a new thread takes its maker's.
import { getPriority, setPriority } from 'node:os';
import type { ParametersOf } from '../../contracts/actions.ts';
import { getIoPriority, setIoPriority } from '../../native/process-control.ts';
import { changedByOthers, Refusal, type Action } from '../action.ts';
import {
  ensureAlive,
  findProcess,
  isAlive,
  readStat,
  threadsOf,
  type ProcessId,
} from '../processes.ts';

interface Lowered extends ProcessId {
  what: string;
  to: number;
  /** By thread. */
  prior: Record<number, number>;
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
    inspect({ target, parameters }, { settings }) {
      const { subject, label, pid, startTicks } = findProcess(target, settings.protect);
      const [what, to, from] = [
        `the ${scale.name} of ${label}`,
        scale.wanted(parameters),
        scale.get(pid),
      ];
      if (scale.rank(from) >= scale.rank(to))
        throw new Refusal(`${what} is already ${scale.show(from)}`);
      const prior: Lowered['prior'] = {};
      eachThread(pid, (tid) => (prior[tid] = scale.get(tid)));
      return {
        subject,
        resource: `${scale.name}:${pid}:${startTicks}`,
        changes: [{ what, from: scale.show(from), to: scale.show(to) }],
        state: { pid, startTicks, what, to, prior },
      };
    },
    apply(state) {
      ensureAlive(state);
      eachThread(state.pid, (tid) => {
        if (scale.rank(scale.get(tid)) < scale.rank(state.to)) scale.set(tid, state.to);
      });
      return undefined;
    },
    undo({ what, to, prior, ...process }) {
      const others = new Set<string>();
      if (!isAlive(process)) return [];
      eachThread(process.pid, (tid) => {
        const [current, before] = [scale.get(tid), prior[tid] ?? prior[process.pid] ?? 0];
        if (current === to) scale.set(tid, before);
        else if (current !== before) others.add(changedByOthers(what, scale.show(current)));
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
