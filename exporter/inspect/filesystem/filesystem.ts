// What fills a filesystem, and who wrote it.
import { fstatSync, openSync, statfsSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path/posix';
import { toTimestamp } from '../../../common/time/clock.ts';
import type { FilesystemReport, Spot } from '../../../contracts/inspection.ts';
import { readFiles, realPaths } from '../../../native/files.ts';
import { displayText } from '../../../native/text.ts';
import { toNumber } from '../../sources/kernel-text.ts';
import type { ProbeContext } from '../context.ts';
import { stoppedConditions } from '../databases/postgresql-stopped.ts';
import { withInfo } from '../descriptors.ts';
import { isReadOnly, isWithin, mountOf, readHostMounts, type MountEntry } from '../mount-table.ts';
import { heaviest, toSpot, type Node, type Scope } from './tree.ts';
import { walk } from './walk.ts';

const WALK_MS = 2500;
const MOST = { open: 5000, deleted: 5 };
/** A file's last write is not counted, so the bytes that were seen fall short. */
const WRITERS_SHARE = { bytes: 0.25, files: 0.5 };
const DELETED = ' (deleted)';

/** A writer's part in one directory, or in one file. */
interface Share {
  pid: number;
  path?: string;
  directoryInode?: number;
  bytes: number;
  files: number;
}

/** Regular files that are open on this filesystem. No other is looked at, since it might hang. */
async function openOn({ descriptors }: ProbeContext, mounts: MountEntry[], mount: MountEntry) {
  const near = (await descriptors()).filter(
    ({ target }) => target.startsWith('/') && mountOf(mounts, target) === mount,
  );
  return (await withInfo(near.slice(0, MOST.open))).flatMap((one) => {
    if (!one.canWrite && !one.target.endsWith(DELETED)) return [];
    try {
      const status = statSync(one.link);
      return status.isFile() ? { ...one, status } : [];
    } catch {
      return [];
    }
  });
}

async function errorsOf({ paths }: ProbeContext, { type, device }: MountEntry) {
  if (!type.startsWith('ext')) return undefined;
  const [disk = ''] = await realPaths([`${paths.sysfs}/dev/block/${device}`]);
  const base = `${paths.sysfs}/fs/ext4/${basename(disk)}`;
  const texts = await readFiles([`${base}/errors_count`, `${base}/last_error_time`]);
  const [count = 0, seconds = 0] = texts.map(toNumber);
  return count > 0
    ? { count, last_at: seconds > 0 ? toTimestamp(seconds * 1000) : undefined }
    : undefined;
}

function inodesBelow(node: Node): Set<number | undefined> {
  const nodes = [node];
  for (const one of nodes) for (const child of one.children) nodes.push(child);
  return new Set(nodes.flatMap(({ inode }) => inode ?? []));
}

/** The workload that has this share of a spot's recent bytes or files, if one has. */
function writerOf(
  { roster }: ProbeContext,
  shares: Share[],
  node: Node,
  measure: 'bytes' | 'files',
) {
  const inodes = inodesBelow(node);
  const totals = new Map<string | undefined, { pid: number; amount: number }>();
  for (const share of shares.toSorted((a, b) => b[measure] - a[measure])) {
    const isOfIt = share.directoryInode
      ? inodes.has(share.directoryInode) || (!node.inode && share.path === dirname(node.path))
      : isWithin(share.path ?? '', node.path);
    if (!isOfIt) continue;
    const { workload } = roster.get(share.pid) ?? {};
    const total = totals.get(workload) ?? { pid: share.pid, amount: 0 };
    totals.set(workload, { ...total, amount: total.amount + share[measure] });
  }
  const [best] = [...totals.values()].sort((a, b) => b.amount - a.amount);
  return best && best.amount >= WRITERS_SHARE[measure] * node.tallies.recent[measure]
    ? best.pid
    : undefined;
}

export async function inspectFilesystem(
  context: ProbeContext,
): Promise<FilesystemReport | undefined> {
  const { request, procfs, paths, roster, sightings } = context;
  if (request.target !== 'filesystem') return undefined;
  const mounts = await readHostMounts(procfs);
  const mount = mounts.findLast(({ point }) => displayText(point) === request.mountpoint);
  if (!mount) throw new Error(`${request.mountpoint} is not a mount point`);
  const { point } = mount;
  const sinceMs = Date.now() - request.seconds * 1000;
  const top = openSync(paths.rootfs + point, 'r');
  const open = await openOn(context, mounts, mount);
  const writing = open.filter(({ status }) => status.nlink > 0 && status.mtimeMs >= sinceMs);
  // A device's number is given out again, so what was seen before this filesystem was made was seen on another.
  const firstMs = Math.max(sinceMs, fstatSync(top).birthtimeMs);
  const closed = [...(sightings.writes ?? []), ...(sightings.creates ?? [])].flatMap(
    (seen): Share[] => {
      const pid = roster.resolve(seen.actor)?.pid;
      if (!pid || seen.device !== mount.device || seen.lastMs < firstMs) return [];
      const path = join(point, `/${seen.directory}`.slice(mount.root.length));
      const { directoryInode, amount: bytes, count, isNew } = seen;
      return [{ pid, path, directoryInode, bytes, files: isNew ? count : 0 }];
    },
  );
  const held = writing.map(({ pid, target, status }) => ({
    pid,
    path: target,
    bytes: status.blocks * 512,
    files: 1,
  }));
  const { root, isComplete } = walk({
    top,
    point,
    sinceMs,
    milliseconds: WALK_MS,
    leads: [...closed.map(({ path = '' }) => path), ...held.map(({ path }) => dirname(path))],
    appended: new Set(writing.flatMap(({ appends, status }) => (appends ? status.ino : []))),
  });
  const writerBy = (node: Node, measure: 'bytes' | 'files') =>
    writerOf(context, [...closed, ...held], node, measure);
  const spots = (scope: Scope, measure: 'bytes' | 'files'): Spot[] =>
    heaviest(root, scope, measure).map((node) => ({
      ...toSpot(node, scope),
      writer:
        scope === 'recent'
          ? roster.cite(writerBy(node, measure) ?? (node.inode && writerBy(node, 'files')))
          : undefined,
    }));
  const unlinked = open.filter(({ status }) => status.nlink === 0).reverse();
  const { blocks, bfree, bsize, files, ffree } = statfsSync(`/proc/self/fd/${top}`);
  const [grown, largest] = [spots('recent', 'bytes'), spots('all', 'bytes')];
  return {
    mountpoint: request.mountpoint,
    used_bytes: (blocks - bfree) * bsize,
    used_inodes: files - ffree,
    read_only: isReadOnly(mount),
    errors: await errorsOf(context, mount),
    is_complete: isComplete,
    grown,
    multiplied: spots('recent', 'files'),
    largest,
    conditions: stoppedConditions(context, [...grown, ...largest]),
    most_files: spots('all', 'files'),
    deleted: [...new Map(unlinked.map((one) => [one.status.ino, one])).values()]
      .sort((a, b) => b.status.blocks - a.status.blocks)
      .slice(0, MOST.deleted)
      .map(({ pid, target, status }) => ({
        path: displayText(target.slice(0, -DELETED.length)),
        is_directory: false,
        bytes: status.blocks * 512,
        files: 1,
        oldest_at: toTimestamp(status.birthtimeMs || status.mtimeMs),
        newest_at: toTimestamp(status.mtimeMs),
        writer: roster.cite(pid),
      })),
  };
}
