import { stat } from 'node:fs/promises';
import { hangGuard } from '../../../common/async/single-flight.ts';
import { gauge } from '../../exposition/family.ts';
import { openFiles } from '../../sources/processes/open-files.ts';
import { labelsOf } from '../../sources/workloads/register.ts';
import { defineCollector } from '../collector.ts';
import type { Host } from '../host.ts';

const held = gauge(
  'inquest_process_deleted_file_bytes',
  'Space taken by deleted files that the group keeps open, on filesystems that are at least 70% full.',
  ['group', 'workload', 'mountpoint'],
);

const FULL_ENOUGH = 0.7;
/** The search reads every descriptor, so afterwards it rests for this many times as long as it took. */
const REST = { factor: 200, longestMs: 5 * 60_000 };
const MAX_DESCRIPTORS = 200_000;
const MAX_FILES = 1000;
const MAX_SERIES = 20;

interface Holding {
  labels: string[];
  bytes: number;
}

async function search({ paths, processes, filesystemUse }: Host): Promise<Holding[]> {
  const users = (await processes.sample()).processes.filter(
    ({ isKernelThread }) => !isKernelThread,
  );
  const deepestFirst = [...filesystemUse.keys()].sort((a, b) => b.length - a.length);
  const holdings = new Map<string, Holding>();
  const seen = new Set<string>();
  for await (const files of openFiles(paths.procfs, users, MAX_DESCRIPTORS)) {
    for (const { user, link, target } of files) {
      if (!target.endsWith(' (deleted)') || seen.size >= MAX_FILES) continue;
      const mountpoint =
        deepestFirst.find((point) => point === '/' || target.startsWith(`${point}/`)) ?? '';
      const file =
        (filesystemUse.get(mountpoint)?.fullness ?? 0) >= FULL_ENOUGH
          ? await stat(link).catch(() => undefined)
          : undefined;
      // A file that several processes hold takes its space once.
      if (file?.nlink !== 0 || seen.size === seen.add(`${file.dev} ${file.ino}`).size) continue;
      const labels = [...labelsOf(processes.workloads, user), mountpoint];
      const key = labels.join('\0');
      holdings.set(key, {
        labels,
        bytes: (holdings.get(key)?.bytes ?? 0) + file.blocks * 512,
      });
    }
  }
  return [...holdings.values()].sort((a, b) => b.bytes - a.bytes).slice(0, MAX_SERIES);
}

export const deletedFiles = defineCollector({
  name: 'deleted_files',
  summary: 'Space held by deleted files, looked for only while a filesystem is filling up',
  families: [held],
  create(host) {
    const guard = hangGuard(5000);
    let found: Holding[] = [];
    let restUntil = 0;
    return {
      async collect(out) {
        const started = performance.now();
        if (![...host.filesystemUse.values()].some((use) => use.fullness >= FULL_ENOUGH))
          found = [];
        else if (started >= restUntil) {
          found = (await guard(() => search(host))) ?? [];
          restUntil =
            started + Math.min((performance.now() - started) * REST.factor, REST.longestMs);
        }
        for (const { labels, bytes } of found) out.add(held, bytes, ...labels);
        return 'procfs';
      },
    };
  },
});
