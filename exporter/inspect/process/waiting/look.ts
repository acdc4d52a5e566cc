// One look at every thread of a process: where it is, and what it waits for.
import { displayText } from '../../../../native/text.ts';
import type { ProbeContext } from '../../context.ts';
import { lookAgain, type ThreadLook } from '../../host/threads.ts';
import type { Memory } from '../memory.ts';
import type { ThreadStack } from '../runtime.ts';
import type { Frame } from '../samples.ts';
import { innerIds, type Thread } from '../threads.ts';
import { awaitedBy, type Awaited } from './calls.ts';
import { socketFinder } from './peers.ts';

export interface SeenThread {
  tid: number;
  name: string;
  isMain: boolean;
  entry?: string | undefined;
  frames: Frame[];
  /** Nothing for a thread that runs. */
  awaits?: Awaited | undefined;
  holder?: SeenThread | undefined;
}

/** A thread that sleeps in a system call. `inner` is its id in its own namespace. */
export interface Asleep {
  tid: number;
  inner: number;
  sp: number;
  pc: number;
}

const callOf = (look?: ThreadLook) => look?.call && `${look.call} ${look.args.join()}`;

export async function lookAtWaits(
  context: ProbeContext,
  pid: number,
  threads: readonly Thread[],
  memory: Memory,
  readStacks: (asleep: Asleep[]) => Promise<ThreadStack[]>,
): Promise<SeenThread[]> {
  const inner = await innerIds(threads.map(({ base }) => base));
  const before = await lookAgain(threads);
  const asleep = before.flatMap(({ tid, call, args: [, , , , , , sp = 0, pc = 0] }, index) =>
    call ? { tid, inner: inner[index] ?? tid, sp, pc } : [],
  );
  const stacks = new Map((await readStacks(asleep)).map((stack) => [stack.tid, stack]));
  // The stack of a thread that has moved on may have been read half old and half new.
  const after = await lookAgain(threads);
  const socketAt = socketFinder(context, pid);
  const seen = new Map<number | undefined, SeenThread>();
  await Promise.all(
    threads.map(async ({ tid, name }, index) => {
      const [stack, look] = [stacks.get(inner[index] ?? tid), after[index]];
      const thread: SeenThread = {
        tid,
        name: stack?.name ?? displayText(name),
        isMain: tid === pid,
        entry: stack?.entry,
        frames: stack?.frames ?? [],
      };
      seen.set(inner[index], thread);
      if (stack && look?.call && callOf(look) === callOf(before[index]))
        thread.awaits = await awaitedBy(look, memory, socketAt);
    }),
  );
  for (const [id, thread] of seen) {
    const { awaits } = thread;
    if (!awaits?.futex) continue;
    const { wantsLock, holder = awaits.owner } = stacks.get(id ?? 0) ?? {};
    thread.holder = holder === id ? undefined : seen.get(holder);
    if (wantsLock || thread.holder) awaits.on = 'lock';
  }
  return [...seen.values()];
}
