// Where a limit on one process can go, without limiting its neighbours or taking it out of its cgroup.
// docs/guides/actuator.md has the table.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { descendsFrom, labelOf, procFile, programOf, type ProcessId } from './processes.ts';
import { Refusal } from '../guards/refusal.ts';

export type Resource = 'cpu' | 'memory' | 'io' | 'freezer';

const PREFIX = 'inquest-lease-';
/** These only wait for the program that they have started. */
const WRAPPER =
  /^(?:(?:ba|da|z|a)?sh|busybox|tini(?:-static)?|dumb-init|catatonit|timeout|flock|time)$/;

export interface Placement {
  version: 1 | 2;
  /** The directory of the cgroup that the process is in. */
  home: string;
  /** The directory that takes the limit. If it is not `home`, it is made, and the process is moved there. */
  folder: string;
  /** Writes that prepare it, in order, once it exists. */
  setUp: [path: string, value: string][];
  /** The write that gives `home` back its old type, once `folder` is gone. */
  tearDown?: [path: string, value: string];
}

export const readControl = (path: string): string => readFileSync(path, 'utf8').trim();
export const childrenOf = (folder: string): string[] =>
  readdirSync(folder, { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? [entry.name] : [],
  );
const lists = (path: string, word: string) => readControl(path).split(' ').includes(word);

export function findHome(pid: number, resource: Resource) {
  const name = resource === 'io' ? 'blkio' : resource;
  const memberships = [...procFile(pid, 'cgroup').matchAll(/^\d+:([^:\n]*):(\/.*)$/gm)];
  const v1 = memberships.find(([, controllers = '']) => controllers.split(',').includes(name));
  const path = (v1 ?? memberships.find(([, controllers]) => controllers === ''))?.[2];
  const mount = [
    ...procFile(process.pid, 'mountinfo').matchAll(
      /^(?:\S+ ){3}\/ (\S+) .* - (cgroup2?) \S+ (\S+)$/gm,
    ),
  ].find(([, , type, options = '']) =>
    v1 ? type === 'cgroup' && options.split(',').includes(name) : type === 'cgroup2',
  )?.[1];
  if (path === undefined || mount === undefined || path.split('/').includes('..'))
    throw new Refusal(
      `the actuator cannot see the ${name} cgroup of pid ${pid}; it needs the host's cgroup namespace`,
    );
  return { isV1: v1 !== undefined, mount, path, home: path === '/' ? mount : mount + path };
}

/** The writes that make a controller available to the children of `folder`, from the root down. */
function enabling(mount: string, folder: string, controller: string): Placement['setUp'] {
  if (!lists(`${mount}/cgroup.controllers`, controller))
    throw new Refusal(`this kernel has no ${controller} controller`);
  const file = `${folder}/cgroup.subtree_control`;
  if (lists(file, controller)) return [];
  return [
    ...(folder === mount ? [] : enabling(mount, dirname(folder), controller)),
    [file, `+${controller}`],
  ];
}

/** A pool's members differ only after the colon, as in "nginx: worker process". */
const titleOf = (pid: number) =>
  `${programOf(pid)} ${procFile(pid, 'cmdline').replace(/^([\w.-]+): .*/s, '$1')}`;

/** One of `members` that is not the process, its offspring, its wrapper or another of its pool. */
export function strangerAmong(members: readonly number[], pid: number): number | undefined {
  const family = [pid, ...members.filter((member) => titleOf(member) === titleOf(pid))];
  return members.find(
    (member) =>
      programOf(member) !== '' &&
      !family.some((one) => descendsFrom(member, one)) &&
      !(descendsFrom(pid, member) && WRAPPER.test(basename(programOf(member)))),
  );
}

export const sharesWith = (pid: number, stranger: number, place: string): Refusal =>
  new Refusal(
    `pid ${pid} shares ${place} with ${labelOf(stranger)}, and could be limited alone only by taking it out`,
  );

export const isConfined = (home: string): boolean => basename(home).startsWith(PREFIX);

/** For a cgroup whose files are ours to write. `members` are the processes that the limit would hold. */
export function choosePlacement(
  { pid, startTicks }: ProcessId,
  resource: Resource,
): Placement & { members: number[] } {
  const { isV1, mount, home } = findHome(pid, resource);
  const inside = { home, folder: join(home, `${PREFIX}${pid}-${startTicks}`), members: [pid] };
  if (isV1) return { version: 1, ...inside, setUp: [] };
  if (resource === 'freezer') return { version: 2, ...inside, setUp: [] };
  if (home === mount) return { version: 2, ...inside, setUp: enabling(mount, home, resource) };
  const above = enabling(mount, dirname(home), resource);
  const members = readControl(`${home}/cgroup.procs`).split('\n').map(Number);
  const stranger = members.find((member) => !descendsFrom(member, pid));
  if (stranger === undefined && childrenOf(home).length === 0)
    return { version: 2, home, folder: home, setUp: above, members };
  // A cgroup with processes in it may hand a controller down only to threaded children, and of
  // these three only cpu can be threaded.
  if (resource !== 'cpu')
    throw stranger === undefined
      ? new Refusal(`a limit on ${home} would also hold the cgroups below it`)
      : sharesWith(pid, stranger, 'its cgroup');
  const control = `${home}/cgroup.subtree_control`;
  return {
    version: 2,
    ...inside,
    setUp: [...above, [`${inside.folder}/cgroup.type`, 'threaded'], [control, '+cpu']],
    tearDown: [control, '-cpu'],
  };
}
