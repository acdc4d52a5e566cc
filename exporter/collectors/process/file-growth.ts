// The kernel counts a process's writes, but not which filesystem they fill. So while one is growing,
// the files that the busiest writers have open are measured.
import { stat, statfs } from 'node:fs/promises';
import { hangGuard } from '../../../common/async/single-flight.ts';
import { readFiles } from '../../../native/files.ts';
import { counter } from '../../exposition/family.ts';
import { openFiles, type OpenFile } from '../../sources/processes/open-files.ts';
import { Counter, groupName, type ProcessInfo } from '../../sources/processes/source.ts';
import { labelsOf } from '../../sources/workloads/register.ts';
import { BoundedCounts } from '../bounded-counts.ts';
import { defineCollector } from '../collector.ts';
import type { Host } from '../host.ts';

const growth = counter(
  'inquest_process_file_growth_bytes_total',
  'Space by which files grew while the group had them open for writing. Only the busiest writers are looked at.',
  ['group', 'workload', 'mountpoint'],
);

const GROWTH_OF_NOTE = 2 ** 20;
/** Afterwards a search rests for this many times as long as it took. */
const REST = { factor: 100, longestMs: 60_000 };
/** Groups by each of two rankings, processes of each group, and what is looked at of them in all. */
const MOST = { groups: 8, members: 8, descriptors: 20_000, files: 1000, remembered: 5000 };
/** One filesystem may be mounted in many places. */
const MAX_POINTS = 3;
const MAX_SERIES = 50;
/** All of a file that is this young is growth. An older one counts from when it is first seen. */
const YOUNG_MS = 10 * 60_000;
/** overlayfs and btrfs give a file another device than its mount's, so there the size must tell. */
const DISGUISED = [0x794c7630, 0x9123683e];

/** Makes a function that gives the processes of the groups that wrote most since it was last called. */
function writerFinder({ processes: tracker }: Host) {
  const counters = [Counter.writtenBytes, Counter.writeCallBytes];
  let earlier = new Map<string, number[]>();
  return async () => {
    const { groups, processes } = await tracker.sample();
    const totals = new Map(
      groups.map((group) => [group.name, counters.map((one) => group.counters[one] ?? NaN)]),
    );
    const names = counters.flatMap((_, index) =>
      [...totals]
        .map(([name, now]) => ({ name, by: (now[index] ?? 0) - (earlier.get(name)?.[index] || 0) }))
        .filter(({ by }) => by > 0)
        .sort((a, b) => b.by - a.by)
        .slice(0, MOST.groups)
        .map(({ name }) => name),
    );
    earlier = totals;
    const lately = new Map(
      tracker.window.usage(() => NaN).map((one) => [one.process.pid, one.writeCallBytes || 0]),
    );
    return [...new Set(names)].flatMap((name) =>
      processes
        .filter((one) => !one.isKernelThread && groupName(one.name, false) === name)
        .sort((a, b) => (lately.get(b.pid) ?? 0) - (lately.get(a.pid) ?? 0))
        .slice(0, MOST.members),
    );
  };
}

async function openForWriting(procfs: string, files: OpenFile[]): Promise<OpenFile[]> {
  const details = await readFiles(
    files.map(({ user, descriptor }) => `${procfs}/${user.pid}/fdinfo/${descriptor}`),
  );
  return files.filter((_, index) => /^flags:\s*[0-7]*[12]$/m.test(details[index] ?? ''));
}

async function mountPointsOf(link: string, device: number, host: Host): Promise<string[]> {
  const status = await statfs(link).catch(() => undefined);
  if (!status) return [];
  const alike = [...host.filesystemUse]
    .filter(([, { sizeBytes }]) => sizeBytes === status.blocks * status.bsize)
    .map(([point]) => point)
    .sort((a, b) => a.length - b.length);
  const found: string[] = [];
  for (const point of alike) {
    const top = await stat(host.paths.rootfs + point).catch(() => undefined);
    if (top?.dev === device && found.push(point) === MAX_POINTS) break;
  }
  return found.length === 0 && DISGUISED.includes(status.type) ? alike.slice(0, 1) : found;
}

export const fileGrowth = defineCollector({
  name: 'file_growth',
  summary: 'Who fills which filesystem, looked for only while one is growing',
  families: [growth],
  create(host) {
    const { procfs, liveProcfs } = host.paths;
    const openedMs = Date.now();
    const guard = hangGuard(1000);
    const findWriters = writerFinder(host);
    const counts = new BoundedCounts(MAX_SERIES);
    const sizes = new Map<string, number>();
    /** The bytes in use on each filesystem at the last search, or the fewest since. */
    let marks = new Map<string, number>();
    let restUntil = 0;

    async function search(writers: ProcessInfo[]): Promise<void> {
      const sinceMs = Math.max(openedMs, Date.now() - YOUNG_MS);
      const files: OpenFile[] = [];
      for await (const some of openFiles(procfs, writers, MOST.descriptors))
        files.push(...(await openForWriting(procfs, some)));
      for (const { user, link } of files.slice(0, MOST.files)) {
        const file = await stat(link).catch(() => undefined);
        if (!file?.isFile()) continue;
        // One that is shared goes to the busier writer, who comes first.
        const [key, size] = [`${file.dev} ${file.ino} ${file.birthtimeMs}`, file.blocks * 512];
        const before = sizes.get(key) ?? (file.birthtimeMs >= sinceMs ? 0 : size);
        sizes.delete(key);
        sizes.set(key, size);
        if (size <= before) continue;
        for (const point of await mountPointsOf(link, file.dev, host))
          counts.add(
            [...labelsOf(host.processes.workloads, user), point].join('\0'),
            size - before,
          );
      }
      for (const key of [...sizes.keys()].slice(0, -MOST.remembered)) sizes.delete(key);
    }

    return {
      async collect(out) {
        // These are the last scrape's figures: waiting for this one's would cost a second walk of the processes.
        const used = [...host.filesystemUse].map(([point, use]) => [point, use.usedBytes] as const);
        const hasGrown = used.some(
          ([point, now]) => now - (marks.get(point) ?? 0) >= GROWTH_OF_NOTE,
        );
        const isDue = liveProcfs && hasGrown && performance.now() >= restUntil;
        marks = new Map(
          used.map(([point, now]) => [point, isDue ? now : Math.min(now, marks.get(point) ?? 0)]),
        );
        if (isDue) {
          const writers = await findWriters();
          const started = performance.now();
          await guard(() => search(writers));
          restUntil =
            started + Math.min((performance.now() - started) * REST.factor, REST.longestMs);
        }
        for (const [key, total] of counts.totals()) {
          const [group = '', workload = '', point = ''] = key.split('\0');
          if (total > 0) out.add(growth, total, group, workload, point);
        }
        return 'procfs';
      },
    };
  },
});
