// Where a limit on one process can go without limiting its neighbours. docs/actuator.md has the table.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { workloadOf } from '../system/workload.ts';
import { Refusal } from './action.ts';
import { descendsFrom, procFile, protectionOf, type ProcessId } from './processes.ts';

export type Resource = 'cpu' | 'memory' | 'io' | 'freezer';

const PREFIX = 'inquest-lease-';
/** A process that has to leave its cgroup takes these with it, so that it gains nothing by leaving. */
const CARRIED = [
  'cpu.max',
  'cpu.weight',
  'memory.max',
  'memory.swap.max',
  'pids.max',
  'cpuset.cpus',
  'cpuset.mems',
];

export interface Site {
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

function findHome(pid: number, resource: Resource) {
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
function enabling(mount: string, folder: string, controller: string): Site['setUp'] {
  if (!lists(`${mount}/cgroup.controllers`, controller))
    throw new Refusal(`this kernel has no ${controller} controller`);
  const file = `${folder}/cgroup.subtree_control`;
  if (lists(file, controller)) return [];
  return [
    ...(folder === mount ? [] : enabling(mount, dirname(folder), controller)),
    [file, `+${controller}`],
  ];
}

function hasToItself(home: string, pid: number, protect: readonly string[]): boolean {
  return (
    childrenOf(home).length === 0 &&
    readControl(`${home}/cgroup.procs`)
      .split('\n')
      .map(Number)
      .every((member) => descendsFrom(member, pid) && !protectionOf(member, protect))
  );
}

export function chooseSite(
  { pid, startTicks }: ProcessId,
  resource: Resource,
  protect: readonly string[],
): Site {
  const { isV1, mount, path, home } = findHome(pid, resource);
  if (basename(home).startsWith(PREFIX))
    throw new Refusal(`pid ${pid} is already confined by Inquest; undo that first`);
  const name = `${PREFIX}${pid}-${startTicks}`;
  const inside = { home, folder: join(home, name) };
  if (isV1) return { version: 1, ...inside, setUp: [] };
  if (resource === 'freezer') return { version: 2, ...inside, setUp: [] };
  if (home === mount) return { version: 2, ...inside, setUp: enabling(mount, home, resource) };
  const above = enabling(mount, dirname(home), resource);
  if (hasToItself(home, pid, protect)) return { version: 2, home, folder: home, setUp: above };
  // A cgroup with processes in it may hand a controller down only to threaded children, and of
  // these three only cpu can be threaded.
  if (resource === 'cpu') {
    const control = `${home}/cgroup.subtree_control`;
    return {
      version: 2,
      ...inside,
      setUp: [...above, [`${inside.folder}/cgroup.type`, 'threaded'], [control, '+cpu']],
      tearDown: [control, '-cpu'],
    };
  }
  if (workloadOf(path).container)
    throw new Refusal(
      `pid ${pid} shares its container's cgroup, and would have to leave the container to be limited alone`,
    );
  const folder = join(dirname(home), name);
  const carried = CARRIED.filter(
    (file) => existsSync(`${home}/${file}`) && readControl(`${home}/${file}`) !== '',
  );
  return {
    version: 2,
    home,
    folder,
    setUp: [
      ...above,
      ...carried.map((file): [string, string] => [
        `${folder}/${file}`,
        readControl(`${home}/${file}`),
      ]),
    ],
  };
}
