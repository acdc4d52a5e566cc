// A few seconds of a process's stacks, in its own language where that can be read, and what its threads wait for.
import { setTimeout as sleep } from 'node:timers/promises';
import { within } from '../../../common/async/single-flight.ts';
import { messageOf } from '../../../common/config/input-error.ts';
import type { Profile } from '../../../contracts/probes/stacks.ts';
import { readFiles } from '../../../native/files.ts';
import { parseStat } from '../../sources/processes/proc-files.ts';
import { WINDOW_MS } from '../briefing.ts';
import type { ProbeContext } from '../context.ts';
import { runSampler } from './native-stacks.ts';
import { foldSamples, frameTable, tally, type Frame } from './samples.ts';
import { openStackReaders, type StackReaders } from './stack-readers.ts';
import { innerIds, measureThreads, type Thread } from './threads.ts';
import { countWaits } from './waiting/pools.ts';

/** Not round, so that it does not keep step with a program's own timers. */
const HERTZ = 49;
const CHOOSING_MS = 200;
const SAMPLING_MS = WINDOW_MS - CHOOSING_MS;
const WAITS_MS = 2500;
const MAX_THREADS = 8;
/** Fewer running samples than this say nothing. */
const FEWEST_SAMPLES = 5;

async function samplePython(read: StackReaders['python'], threads: Thread[]): Promise<Frame[][]> {
  if (!read) return [];
  const ids = await innerIds(threads.map(({ base }) => base));
  const running: Frame[][] = [];
  for (const endMs = performance.now() + SAMPLING_MS; performance.now() < endMs;) {
    const stats = await readFiles(threads.map(({ base }) => `${base}/stat`));
    running.push(...read((tid) => parseStat(stats[ids.indexOf(tid)])?.state === 'R'));
    await sleep(1000 / HERTZ);
  }
  return running;
}

export async function takeProfile(
  context: ProbeContext,
  pid: number,
): Promise<Profile | undefined> {
  const { procfs, complain, spareMs } = context;
  const [threads, readers] = await Promise.all([
    measureThreads(procfs, pid, CHOOSING_MS),
    openStackReaders(context, pid),
  ]);
  const busiest = threads.slice(0, MAX_THREADS);
  const tids = busiest.map(({ tid }) => tid);
  const base = `${procfs}/${pid}`;
  const [output, inPython, looked] = await Promise.allSettled([
    runSampler({ base, tids, milliseconds: SAMPLING_MS, hertz: HERTZ, spareMs }),
    samplePython(readers.python, busiest),
    // On a host with very many sockets this is slow, and must not cost the samples.
    within(WAITS_MS + spareMs, readers.lookAt(threads)).then((seen) => {
      if (!seen) throw new Error('there was no time to see what its threads wait for');
      return seen;
    }),
  ]);
  const samples = output.status === 'fulfilled' ? readers.name(output.value) : [];
  readers.close();
  const valueOf = <One>(result: PromiseSettledResult<One[]>): One[] => {
    if (result.status === 'fulfilled') return result.value;
    complain(messageOf(result.reason));
    return [];
  };
  const [running, seen] = [valueOf(inPython), valueOf(looked)];
  // The holder of a lock may be running, and then only a sample says where.
  for (const thread of readers.python ? [] : seen.filter(({ awaits }) => !awaits)) {
    const [commonest] = tally(samples.filter(({ tid }) => tid === thread.tid));
    thread.frames = commonest?.value.frames ?? thread.frames;
  }

  function profile(language: Profile['language'], state: Profile['state'], stacks: Frame[][]) {
    const table = frameTable();
    return {
      language,
      state,
      seconds: SAMPLING_MS / 1000,
      hertz: HERTZ,
      stacks: foldSamples(stacks, table),
      waits: countWaits(seen, table.indexesOf),
      frames: table.frames,
    };
  }
  // A program that embeds Python may be busy elsewhere.
  if (running.length >= Math.max(FEWEST_SAMPLES, samples.length / 4))
    return profile('python', 'running', running);
  const stacks = samples.map(({ frames }) => frames);
  if (stacks.length >= FEWEST_SAMPLES) return profile(readers.language, 'running', stacks);
  // Without samples, a busy process would look like one that waits.
  if (output.status === 'rejected' && !readers.python) throw output.reason;
  const waiting = seen.flatMap(({ awaits, frames }) =>
    awaits && frames.length > 0 ? [frames] : [],
  );
  if (waiting.length === 0) return undefined;
  return profile(readers.python ? 'python' : readers.language, 'waiting', waiting);
}
