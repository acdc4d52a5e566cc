// A database's files, which may be in a container, and where the host has them.
import { readlinkSync, type Stats } from 'node:fs';
import { join, relative } from 'node:path/posix';
import { messageOf } from '../../../common/config/input-error.ts';
import { readFiles, readLinks } from '../../../native/files.ts';
import { displayText } from '../../../native/text.ts';
import type { ProbeContext } from '../context.ts';
import {
  isWithin,
  mountOf,
  parseMountInfo,
  readHostMounts,
  type MountEntry,
} from '../mount-table.ts';
import { Root } from '../root.ts';

/** A read of one of these may hang, and would hold up every other probe. */
const REMOTE = /^(?:nfs|fuse|cifs|smb|ceph|9p|lustre)/;
/** Less than this is not worth a word. */
export const FEW_BYTES = 2 ** 20;

/** The host's name for a path of another mount namespace. */
export function onHost(path: string, own: readonly MountEntry[], host: readonly MountEntry[]) {
  const from = mountOf(own, path);
  if (!from) return { path };
  const inner = join(from.root, relative(from.point, path));
  const same = host
    .filter(({ device, root }) => device === from.device && isWithin(inner, root))
    .sort((a, b) => a.root.length - b.root.length);
  const to = same.find(({ point }) => point === from.point) ?? same[0];
  return to ? { path: join(to.point, relative(to.root, inner)), mountpoint: to.point } : { path };
}

/** Each of these servers works in its data directory. No file of it is opened here. */
export async function locate({ procfs }: ProbeContext, server: number) {
  const [[directory], [table], host] = await Promise.all([
    readLinks([`${procfs}/${server}/cwd`]),
    readFiles([`${procfs}/${server}/mountinfo`]),
    readHostMounts(procfs),
  ]);
  const mounts = parseMountInfo(table);
  const placeOf = (own: string) => {
    const { path, mountpoint } = onHost(own, mounts, host);
    return { path: displayText(path), mountpoint: mountpoint && displayText(mountpoint) };
  };
  return { directory, mounts, placeOf, home: directory ? placeOf(directory) : undefined };
}

/** Paths are taken from `directory`. */
export function filesIn(root: Root, directory: string, hostPathOf: (path: string) => string) {
  const whole = (path: string) => (path.startsWith('/') ? path : `${directory}/${path}`);
  const use = <Result>(path: string, work: (fd: number, status: Stats) => Result) =>
    root.use(whole(path), work);
  const status = (path: string) => root.status(whole(path));
  return {
    use,
    status,
    list: (path: string, most?: number) => root.list(whole(path), most),
    bytesOf: (paths: readonly string[]) =>
      paths.reduce((sum, path) => sum + (status(path)?.size ?? 0), 0),
    /** With links followed. */
    onHost: (path: string) =>
      hostPathOf(use(path, (fd) => readlinkSync(`/proc/self/fd/${fd}`)) ?? whole(path)),
  };
}

export async function openServerFiles(context: ProbeContext, server: number) {
  try {
    const { directory, mounts, placeOf } = await locate(context, server);
    if (!directory) throw new Error('it is hidden, or the server has ended');
    const { type = '' } = mountOf(mounts, directory) ?? {};
    if (REMOTE.test(type)) throw new Error(`it is on ${type}, where a read may hang`);
    const root = new Root(`${context.procfs}/${server}/root`);
    if (!root.status(directory)) throw new Error('it cannot be opened; see "inquest doctor"');
    return filesIn(root, directory, (path) => placeOf(path).path);
  } catch (error) {
    context.complain(`the data directory of pid ${server} was not read: ${messageOf(error)}`);
    return undefined;
  }
}

export type ServerFiles = ReturnType<typeof filesIn>;
