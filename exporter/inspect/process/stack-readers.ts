// Chooses how a process's stacks are read: as Python's, as a JVM's or V8's, or as the machine's.
import { messageOf } from '../../../common/config/input-error.ts';
import type { ProbeContext } from '../context.ts';
import { Root } from '../root.ts';
import { addressesIn, openMemory, readMappings, type Mapping, type Memory } from './memory.ts';
import { nativeStackOf, parseSamples, unwindBlocked } from './native-stacks.ts';
import { findLayout, pythonReader } from './python.ts';
import type { Reader, ThreadStack } from './runtime.ts';
import { findRuntime } from './runtimes.ts';
import { withoutRepeats } from './samples.ts';
import { Snapshot } from './snapshot.ts';
import { innerIds, type Thread } from './threads.ts';
import { lookAtWaits, type Asleep } from './waiting/look.ts';
import { describePythonThreads } from './waiting/python-threads.ts';

function openPython(root: Root, mappings: readonly Mapping[], memory: Memory) {
  const libraries = mappings.filter(({ path }) => /\/libpython3[^/]*$/.test(path));
  for (const mapping of [...libraries, ...mappings.slice(0, 1)]) {
    const [runtime, version] = addressesIn(root, mapping, ['_PyRuntime', 'Py_Version']) ?? [];
    if (runtime && version)
      return pythonReader(memory, runtime, findLayout(memory, runtime, version));
  }
  return undefined;
}

export type StackReaders = Awaited<ReturnType<typeof openStackReaders>>;

export async function openStackReaders(context: ProbeContext, pid: number) {
  const { procfs, complain, spareMs } = context;
  const base = `${procfs}/${pid}`;
  const root = new Root(`${base}/root`);
  const [mappings, [innerPid = pid]] = await Promise.all([
    readMappings(procfs, pid),
    innerIds([base]),
  ]);
  /** What cannot be read is a gap, and the machine's frames are used instead. */
  function orGap<Result>(work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      complain(messageOf(error));
      return undefined;
    }
  }
  // A kernel thread has no memory.
  const target = mappings[0] && orGap(() => openMemory(procfs, pid));
  const python = target && orGap(() => openPython(root, mappings, target.memory));
  let found = target && orGap(() => findRuntime(root, mappings));

  /** Code is compiled and threads move on, so each use reads the memory afresh. */
  function withRuntime<Result>(work: (reader: Reader) => Result): Result | undefined {
    if (!target || !found) return undefined;
    const [{ runtime, symbols }, memory] = [found, new Snapshot(target.read)];
    const reader = orGap(() => runtime.open(memory, symbols));
    if (!reader) found = undefined;
    const result = reader && work(reader);
    if (memory.isSpent()) complain(`the stacks of ${runtime.name} were too large to read in full`);
    return result;
  }

  async function readStacks(asleep: Asleep[]): Promise<ThreadStack[]> {
    const inPython = python
      ? describePythonThreads(
          root,
          python(() => true),
        )
      : [];
    const known = inPython.length > 0 ? inPython : withRuntime(({ threads }) => threads());
    if (known || asleep.length === 0) return known ?? [];
    const samples = parseSamples(await unwindBlocked(base, asleep, spareMs), root, innerPid);
    return samples.map((sample, index) => ({
      tid: asleep[index]?.inner ?? 0,
      frames: withoutRepeats(nativeStackOf(sample)),
    }));
  }

  return {
    python,
    /** That of the sampler's frames, once they are named. */
    get language() {
      return found?.runtime.language ?? 'native';
    },
    lookAt: async (threads: readonly Thread[]) =>
      target ? lookAtWaits(context, pid, threads, target.memory, readStacks) : [],
    name(output: Buffer) {
      const samples = parseSamples(output, root, innerPid);
      const callers = samples.flatMap(({ frames }) => frames.slice(1));
      if (found && callers.length > 0 && callers.every(({ sp }) => sp === 0))
        complain(`some stacks of ${found.runtime.name} need libdw 0.188 or later`);
      const named =
        withRuntime(({ stackOf }) => samples.map(stackOf)) ?? samples.map(nativeStackOf);
      return samples.map(({ tid, inKernel }, index) => ({
        tid,
        frames: withoutRepeats([
          ...(inKernel ? [{ name: '[kernel]' }] : []),
          ...(named[index] ?? []),
        ]),
      }));
    },
    close: () => target?.close(),
  };
}
