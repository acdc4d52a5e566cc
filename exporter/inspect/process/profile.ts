// A few seconds of a process's stacks: Python's own where it runs Python, and otherwise the machine's.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../common/config/input-error.ts';
import type { Profile } from '../../../contracts/probes/stacks.ts';
import { readFiles } from '../../../native/files.ts';
import { parseStat } from '../../sources/processes/proc-files.ts';
import { WINDOW_MS } from '../briefing.ts';
import type { ProbeContext } from '../context.ts';
import { Root } from '../root.ts';
import { addressesIn, openMemory, readMappings } from './memory.ts';
import { nameSamples, runSampler } from './native-stacks.ts';
import { findLayout, pythonReader } from './python.ts';
import { foldSamples, type Frame } from './samples.ts';
import { innerIds, measureThreads } from './threads.ts';

/** Not round, so that it does not keep step with a program's own timers. */
const HERTZ = 49;
const CHOOSING_MS = 200;
const SAMPLING_MS = WINDOW_MS - CHOOSING_MS;
const MAX_THREADS = 8;
/** Fewer running samples than this say nothing. */
const FEWEST_SAMPLES = 5;

type Threads = Awaited<ReturnType<typeof measureThreads>>;

async function samplePython(procfs: string, pid: number, root: Root, threads: Threads) {
  const mappings = await readMappings(procfs, pid);
  const [runtime, version] =
    [...mappings.filter(({ path }) => /\/libpython3[^/]*$/.test(path)), ...mappings.slice(0, 1)]
      .map((mapping) => addressesIn(root, mapping, ['_PyRuntime', 'Py_Version']))
      .find((found) => found?.every(Number.isFinite)) ?? [];
  if (!runtime || !version) return undefined;
  const { memory, close } = openMemory(procfs, pid);
  const read = pythonReader(memory, runtime, findLayout(memory, runtime, version));
  const ids = await innerIds(threads.map(({ base }) => base));
  const running: Frame[][] = [];
  for (const endMs = performance.now() + SAMPLING_MS; performance.now() < endMs;) {
    const stats = await readFiles(threads.map(({ base }) => `${base}/stat`));
    running.push(...read((tid) => parseStat(stats[ids.indexOf(tid)])?.state === 'R'));
    await sleep(1000 / HERTZ);
  }
  const waiting = read(() => true);
  close();
  return { running, waiting };
}

export async function takeProfile(
  { procfs, complain, spareMs }: ProbeContext,
  pid: number,
): Promise<Profile | undefined> {
  const base = `${procfs}/${pid}`;
  const root = new Root(`${base}/root`);
  const threads = (await measureThreads(procfs, pid, CHOOSING_MS)).slice(0, MAX_THREADS);
  const tids = threads.map(({ tid }) => tid);
  const [python, output] = await Promise.allSettled([
    samplePython(procfs, pid, root, threads),
    runSampler({ base, tids, milliseconds: SAMPLING_MS, hertz: HERTZ, spareMs }),
  ]);
  const profile = (language: Profile['language'], state: Profile['state'], samples: Frame[][]) => ({
    language,
    state,
    seconds: SAMPLING_MS / 1000,
    hertz: HERTZ,
    ...foldSamples(samples),
  });
  if (python.status === 'rejected') complain(messageOf(python.reason));
  const { running = [], waiting = [] } = (python.status === 'fulfilled' && python.value) || {};
  const [innerPid = pid] = await innerIds([base]);
  const native = output.status === 'fulfilled' ? nameSamples(output.value, root, innerPid) : [];
  // A program that embeds Python may be busy elsewhere.
  if (running.length >= Math.max(FEWEST_SAMPLES, native.length / 4))
    return profile('python', 'running', running);
  if (native.length >= FEWEST_SAMPLES) return profile('native', 'running', native);
  if (waiting.length > 0) return profile('python', 'waiting', waiting);
  if (output.status === 'rejected') throw output.reason;
  return undefined;
}
