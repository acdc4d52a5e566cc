// Why a server may not use a path that its error names. The path is looked up in the server's own root, and no file is read.
import { lstatSync, type Stats } from 'node:fs';
import { basename, dirname, resolve } from 'node:path/posix';
import { toTimestamp } from '../../../common/time/clock.ts';
import type { Denial } from '../../../contracts/probes/logs.ts';
import { readFiles, readLinks } from '../../../native/files.ts';
import { words } from '../../sources/kernel-text.ts';
import type { ProbeContext } from '../context.ts';
import { Root } from '../root.ts';

const MOST = { paths: 4, depth: 32, workers: 4 };
const DENIED = /permission denied|EACCES|AccessDenied/i;
/** An absolute path, or a file's name in quotes. */
const PATH = /(?<![\w/.])\/[\w.@+-][\w./@+-]{0,300}|(?<=['"])[\w.][\w./@+-]{0,300}(?=['"])/g;
const BITS = { read: 4, write: 2, enter: 1 };

interface User {
  uid: number;
  gids: number[];
}

/** A master may be root, and leave the work to children that are not. */
async function userOf({ procfs, roster }: ProbeContext, pid: number): Promise<User | undefined> {
  const workers = roster.childrenOf(pid).slice(-MOST.workers);
  const texts = await readFiles([pid, ...workers].map((one) => `${procfs}/${one}/status`));
  return texts
    .map((text = '') => {
      const ids = (field: string) =>
        words(new RegExp(`^${field}:(.*)`, 'm').exec(text)?.[1]).map(Number);
      return { uid: ids('Uid')[3] ?? 0, gids: [...ids('Gid').slice(3), ...ids('Groups')] };
    })
    .find(({ uid }) => uid > 0);
}

/** Through its directory, since a socket cannot be opened. */
function statusOf(root: Root, path: string): Stats | undefined {
  const own = root.use(dirname(path), (fd) => lstatSync(`/proc/self/fd/${fd}/${basename(path)}`));
  return own?.isSymbolicLink() ? root.status(path) : own;
}

/** The first thing on the way to a path that the user may not pass, or use. A file that is not there needs its directory written. */
function obstacleOf(root: Root, target: string, { uid, gids }: User) {
  const names = target.split('/').slice(1, MOST.depth);
  const steps = names.map((_, index) => `/${names.slice(0, index + 1).join('/')}`);
  const statuses = steps.map((path) => statusOf(root, path));
  return steps.flatMap((path, index) => {
    const status = statuses[index];
    if (!status) return [];
    const isParentOfNew = index === steps.length - 2 && !statuses[index + 1];
    const needs: Denial['lacks'][] =
      path === target ? ['read', 'write'] : isParentOfNew ? ['enter', 'write'] : ['enter'];
    const granted = status.mode >> (status.uid === uid ? 6 : gids.includes(status.gid) ? 3 : 0);
    const lacks = needs.find((need) => !(granted & BITS[need]));
    return lacks ? { path, status, lacks } : [];
  })[0];
}

export async function findDenial(
  context: ProbeContext,
  pid: number,
  error: string,
): Promise<Denial | undefined> {
  const line = error.split('\n').findLast((one) => DENIED.test(one));
  const user = line && (await userOf(context, pid));
  if (!user) return undefined;
  const root = new Root(`${context.procfs}/${pid}/root`);
  const [directory = '/'] = await readLinks([`${context.procfs}/${pid}/cwd`]);
  // A line may also hold a request's path, or that of the code that failed.
  const deniedAt = line.search(DENIED);
  const distance = ({ index, 0: path }: RegExpExecArray) =>
    Math.max(index - deniedAt, deniedAt - index - path.length);
  const paths = [...line.matchAll(PATH)].sort((a, b) => distance(a) - distance(b));
  for (const [named] of paths.slice(0, MOST.paths)) {
    const target = resolve(directory, named);
    if (/^\/(?:proc|sys|dev)\//.test(target) || !/[./]/.test(named)) continue;
    const { path, status, lacks } = obstacleOf(root, target, user) ?? {};
    if (path && status && lacks)
      return {
        ...{ named, path, lacks, changed_at: toTimestamp(status.ctimeMs) },
        mode: (status.mode & 0o7777).toString(8).padStart(4, '0'),
        owner: root.userName(status.uid),
        user: root.userName(user.uid),
      };
    if (statusOf(root, target)) break;
  }
  return undefined;
}
