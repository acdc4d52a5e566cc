// A line with no time is dated by when its file grew past it, so the sizes of log files are noted now and then.
import type { Stats } from 'node:fs';
import { stat } from 'node:fs/promises';
import { singleFlight } from '../../common/async/single-flight.ts';
import { readLinks } from '../../native/files.ts';
import type { WorkloadRegister } from '../sources/workloads/register.ts';
import type { Descriptor } from './descriptors.ts';

const EVERY_MS = { size: 5000, search: 60_000 };
/** A server that starts again goes on with the same file. */
const FORGOTTEN_MS = 15 * 60_000;
const MOST = { workloads: 200, descriptors: 16, files: 100, sizes: 120 };
const LOG_NAME = /(?:\.(?:log|err|out)|[_-]log)(?:\.\d+)?(?: \(deleted\))?$|\/logs?\//;
/** These hold people's requests and statements, and no error. */
const NOT_ERRORS = /access|audit|slow|query|general|bin|relay|wal/;

/** The oldest first. */
export type Sizes = [atMs: number, bytes: number][];

export const fileId = ({ dev, ino }: Stats): string => `${dev}:${ino}`;

export const isLog = ({ fd, target }: Pick<Descriptor, 'fd' | 'target'>): boolean =>
  /^\/(?!proc\/|sys\/|dev\/)/.test(target) &&
  (fd === 2 || (LOG_NAME.test(target) && !NOT_ERRORS.test(target.split('/').at(-1) ?? '')));

/** Of a time without growth only the ends are kept, and the older half is thinned as the record fills. */
export function withSize(sizes: Sizes, atMs: number, bytes: number): Sizes {
  const [last, before] = [sizes.at(-1), sizes.at(-2)];
  if (last && bytes < last[1]) return [[atMs, bytes]];
  const kept = last?.[1] === bytes && before?.[1] === bytes ? sizes.slice(0, -1) : sizes;
  const isFull = kept.length >= MOST.sizes;
  return [
    ...kept.filter((_, index) => !isFull || index % 2 === 0 || index > MOST.sizes / 2),
    [atMs, bytes],
  ];
}

export function watchLogSizes(procfs: string, register: WorkloadRegister) {
  const files = new Map<string, Sizes>();
  /** By the pid of each workload's oldest process. */
  let searched = new Map<number, { atMs: number; links: string[] }>();

  async function search(pid: number) {
    const links = Array.from({ length: MOST.descriptors }, (_, fd) => `${procfs}/${pid}/fd/${fd}`);
    const targets = await readLinks(links);
    const logs = targets.flatMap((target = '', fd) => (isLog({ fd, target }) ? target : []));
    return {
      atMs: Date.now(),
      links: [...new Set(logs)].flatMap((target) => links[targets.indexOf(target)] ?? []),
    };
  }

  // One call at a time, so that a hung mount holds one thread and no more.
  const look = singleFlight(async () => {
    const oldest = new Map<string, number>();
    for (const one of register.all())
      if (register.isLiving(one) && !one.process.isKernelThread && !oldest.has(one.workload))
        oldest.set(one.workload, one.process.pid);
    const earlier = searched;
    searched = new Map();
    for (const pid of [...oldest.values()].slice(0, MOST.workloads)) {
      const known = earlier.get(pid);
      const isFresh = known && Date.now() - known.atMs < EVERY_MS.search;
      searched.set(pid, isFresh ? known : await search(pid));
    }
    for (const [id, sizes] of files)
      if (Date.now() - (sizes.at(-1)?.[0] ?? 0) > FORGOTTEN_MS) files.delete(id);
    for (const link of [...searched.values()].flatMap(({ links }) => links).slice(0, MOST.files)) {
      const status = await stat(link).catch(() => undefined);
      if (!status?.isFile()) continue;
      const sizes = files.get(fileId(status));
      if (sizes ?? files.size < 2 * MOST.files)
        files.set(fileId(status), withSize(sizes ?? [], Date.now(), status.size));
    }
  });
  const timer = setInterval(() => void look().catch(() => undefined), EVERY_MS.size).unref();
  return { list: () => Object.fromEntries(files), close: () => clearInterval(timer) };
}
