// A JVM's own counters, from the file that jstat reads.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Jvm } from '../../../contracts/probes/stacks.ts';
import { WINDOW_MS } from '../briefing.ts';
import type { ProbeContext } from '../context.ts';
import { readAt, Root } from '../root.ts';
import { stringAt } from './elf.ts';
import { readMappings } from './memory.ts';

const MAGIC = 0xcafec0c0;
const MAX_BYTES = 2 ** 20;
const ENTRY_HEADER_BYTES = 20;

type Counters = Map<string, number | string>;

export function parsePerfData(bytes: Buffer): Counters {
  const counters: Counters = new Map();
  if (bytes.length < 32 || bytes.readUInt32BE(0) !== MAGIC || bytes[4] !== 1) return counters;
  for (let at = bytes.readUInt32LE(24); at + ENTRY_HEADER_BYTES <= bytes.length;) {
    const entry = bytes.subarray(at, at + bytes.readUInt32LE(at));
    if (entry.length < ENTRY_HEADER_BYTES) break;
    const [name, data] = [stringAt(entry, entry.readUInt32LE(4)), entry.readUInt32LE(16)];
    if (entry[12] === 'B'.charCodeAt(0)) counters.set(name, stringAt(entry, data));
    else if (data + 8 <= entry.length) counters.set(name, Number(entry.readBigInt64LE(data)));
    at += entry.length;
  }
  return counters;
}

const valuesOf = (counters: Counters, names: RegExp) =>
  [...counters].flatMap(([name, value]) =>
    names.test(name) && typeof value === 'number' ? value : [],
  );
const sumOf = (counters: Counters, names: RegExp) =>
  valuesOf(counters, names).reduce((sum, value) => sum + value, 0);

export function describeJvm(before: Counters, after: Counters, seconds: number): Jvm | undefined {
  const frequency = sumOf(after, /^sun\.os\.hrt\.frequency$/);
  if (!(frequency > 0)) return undefined;
  const paused = /^sun\.gc\.collector\.\d+\.time$/;
  const [young = 0, old = 0] = valuesOf(after, /^sun\.gc\.generation\.[01]\.maxCapacity$/);
  const share = (sumOf(after, paused) - sumOf(before, paused)) / frequency / seconds;
  const cause = after.get('sun.gc.lastCause');
  return {
    gc_share: Math.round(Math.min(1, Math.max(0, share)) * 100) / 100,
    heap_used_bytes: sumOf(after, /^sun\.gc\.generation\.[01]\.space\.\d+\.used$/),
    old_used_bytes: sumOf(after, /^sun\.gc\.generation\.1\.space\.\d+\.used$/),
    // G1 lets either generation have the whole heap.
    heap_max_bytes: young === old ? old : young + old,
    gc_cause: typeof cause === 'string' ? cause.slice(0, 80) : undefined,
  };
}

export async function inspectJvm({ procfs }: ProbeContext, pid: number): Promise<Jvm | undefined> {
  const mappings = await readMappings(procfs, pid);
  if (!mappings.some(({ path }) => path.endsWith('/libjvm.so'))) return undefined;
  const file = mappings.find(({ path }) => /\/hsperfdata_[^/]+\/\d+$/.test(path));
  if (!file) throw new Error('this JVM keeps no counters: it runs with -XX:+PerfDisableSharedMem');
  const root = new Root(`${procfs}/${pid}/root`);
  const look = () =>
    parsePerfData(root.use(file.path, (fd) => readAt(fd, 0, MAX_BYTES)) ?? Buffer.alloc(0));
  const [before, beganMs] = [look(), performance.now()];
  await sleep(WINDOW_MS);
  return describeJvm(before, look(), (performance.now() - beganMs) / 1000);
}
