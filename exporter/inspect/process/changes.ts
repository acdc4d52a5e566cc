// What has changed lately of a process's own: its program, its libraries, and the files that configure it.
import { resolve } from 'node:path/posix';
import { workloadOf } from '../../../common/linux/workload.ts';
import { toTimestamp } from '../../../common/time/clock.ts';
import type { HostChange } from '../../../contracts/inspection.ts';
import { readLinks } from '../../../native/files.ts';
import { displayText } from '../../../native/text.ts';
import { invocationOf } from '../../sources/workloads/interpreters.ts';
import type { ProbeContext } from '../context.ts';
import { filesBelow, newestChanges } from '../host/changes.ts';
import { Root } from '../root.ts';
import { readMappings } from './memory.ts';
import { UNIT_FOLDERS } from './origin.ts';

const CODE_OR_SETTINGS =
  /[^\s=]+\.(?:conf|cnf|cfg|ini|ya?ml|toml|properties|env|py|[cm]?js|rb|php|pl|sh|jar)(?=\s|$)/g;
const MODULE = /\.(?:py|[cm]?js|rb|php)$/;

/** How a process was started, and the files that configure it: those that its arguments name, and its folder in /etc. */
export async function readSetup({ procfs, roster }: ProbeContext, pid: number) {
  const { name = '', workload } = roster.get(pid) ?? {};
  // A worker's title seldom says what its master was started with.
  const family = [
    pid,
    ...roster.ancestors(pid).flatMap((one) => (one.workload === workload ? one.pid : [])),
  ];
  const [[directory = '/'], commands] = await Promise.all([
    readLinks([`${procfs}/${pid}/cwd`]),
    roster.argumentsOf(family),
  ]);
  const root = new Root(`${procfs}/${pid}/root`);
  const named = commands.flat().join(' ').slice(0, 8192).match(CODE_OR_SETTINGS) ?? [];
  const folder = /^\w{3,}/.exec(name)?.[0];
  const settings = [
    ...named.slice(0, 20).map((path) => resolve(directory, path)),
    ...(folder ? [`/etc/${folder}`] : []),
  ].flatMap((path) => filesBelow(root, path));
  return { root, directory, commands, settings };
}

export async function findOwnChanges(context: ProbeContext, pid: number): Promise<HostChange[]> {
  const { procfs, paths, roster } = context;
  const [{ root, directory, commands, settings }, mappings] = await Promise.all([
    readSetup(context, pid),
    readMappings(procfs, pid),
  ]);
  const binaries = mappings
    .filter(({ path, isDeleted }, index) => index === 0 || (isDeleted && /\.so\b/.test(path)))
    .flatMap(({ path, isDeleted }): HostChange[] => {
      const status = root.status(path);
      const detail = isDeleted ? 'replaced, and the old one still runs' : 'installed';
      return status
        ? [{ kind: 'binary', name: path, detail, at: toTimestamp(status.ctimeMs) }]
        : [];
    });
  const { unit } = workloadOf(roster.get(pid)?.cgroup ?? '');
  const units = unit
    ? UNIT_FOLDERS.slice(0, 4).flatMap((at) => [`${at}/${unit}`, `${at}/${unit}.d`])
    : [];
  const host = new Root(paths.rootfs);
  const files = [...settings, ...units.flatMap((path) => filesBelow(host, path))];
  // An interpreter's modules are in no argument, and are closed once they are read.
  const modules =
    invocationOf(commands.at(-1) ?? []) && directory !== '/'
      ? filesBelow(root, directory, 3).filter((one) => MODULE.test(one.name))
      : [];
  const distinct = new Map([...binaries, ...files, ...modules].map((one) => [one.name, one]));
  return newestChanges([...distinct.values()]).map((one) => ({
    ...one,
    name: displayText(one.name),
  }));
}
