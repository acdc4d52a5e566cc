// What Python's stacks leave out: a thread's pool, and whether it waits for a lock or for work.
import { readAt, type Root } from '../../root.ts';
import type { ThreadStack } from '../runtime.ts';
import type { Frame } from '../samples.ts';

const MOST = { files: 32, bytes: 512 * 1024 };
const THREADING = /\/threading\.py$/;
const TAKES_LOCK = /^\s*with\b|\.acquire\(/;

/** A lock is C code, and has no frame. To the kernel it is the same as an empty queue, so the line of source decides. */
export function describePythonThreads(
  root: Root,
  stacks: readonly (Frame[] & { tid: number })[],
): ThreadStack[] {
  const sources = new Map<string, string[] | undefined>();
  function sourceOf({ file = '', line = 0 }: Frame): string {
    if (!sources.has(file) && sources.size < MOST.files)
      sources.set(
        file,
        root.use(file, (fd) => readAt(fd, 0, MOST.bytes).toString().split('\n')),
      );
    return sources.get(file)?.[line - 1]?.slice(0, 200) ?? '';
  }
  const isOwn = ({ file = '' }: Frame) => !THREADING.test(file);
  return stacks.map((stack) => {
    const [innermost, entry] = [stack[0], stack.findLast(isOwn)];
    return {
      tid: stack.tid,
      frames: [...stack],
      entry: entry && `${entry.name} ${entry.file ?? ''}`,
      // Conditions, events and queues are built of locks in threading.py.
      wantsLock: innermost && isOwn(innermost) && TAKES_LOCK.test(sourceOf(innermost)),
    };
  });
}
