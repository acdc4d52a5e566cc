import { setTimeout as sleep } from 'node:timers/promises';
import type { Probed } from '../../../contracts/inspection.ts';
import { readFiles } from '../../../native/files.ts';
import { ticksPerSecond } from '../../../native/system.ts';
import { displayText } from '../../../native/text.ts';
import { parseStat } from '../../sources/processes/proc-files.ts';
import { WINDOW_MS } from '../briefing.ts';
import type { ProbeContext } from '../context.ts';
import { listThreads } from '../host/threads.ts';

const MAX_NAMES = 8;

/** A process's or thread's id in its own namespace. `base` is its folder in /proc. */
export async function innerIds(bases: readonly string[]): Promise<number[]> {
  const texts = await readFiles(bases.map((base) => `${base}/status`));
  return texts.map((text) => Number(/^NSpid:.*\b(\d+)$/m.exec(text ?? '')?.[1]));
}

/** Each thread's use of the CPU over a time, the busiest first. */
export async function measureThreads(procfs: string, pid: number, milliseconds: number) {
  const threads = await listThreads(procfs, [pid]);
  const look = async () =>
    (await readFiles(threads.map(({ base }) => `${base}/stat`))).map(parseStat);
  const [before, beganMs] = [await look(), performance.now()];
  await sleep(milliseconds);
  const after = await look();
  const ticks = ((performance.now() - beganMs) / 1000) * ticksPerSecond();
  return threads
    .flatMap((thread, index) => {
      const [was, is] = [before[index], after[index]];
      if (!was || !is) return [];
      const used = is.field(14) + is.field(15) - was.field(14) - was.field(15);
      return { ...thread, name: is.name, cores: used / ticks };
    })
    .sort((a, b) => b.cores - a.cores);
}

export type Thread = Awaited<ReturnType<typeof measureThreads>>[number];

/** The threads of a pool differ only in a number, and are counted together. */
export async function busiestThreads(
  { procfs }: ProbeContext,
  pid: number,
): Promise<Probed['threads']> {
  const pools = new Map<string, Probed['threads'][number]>();
  for (const { name, cores } of await measureThreads(procfs, pid, WINDOW_MS)) {
    if (cores === 0) break;
    const key = name.replace(/\d+$/, '');
    const pool = pools.get(key) ?? { name: displayText(name), count: 0, cpu_cores: 0 };
    const total = Math.round((pool.cpu_cores + cores) * 100) / 100;
    pools.set(key, { ...pool, count: pool.count + 1, cpu_cores: total });
  }
  return [...pools.values()].sort((a, b) => b.cpu_cores - a.cpu_cores).slice(0, MAX_NAMES);
}
