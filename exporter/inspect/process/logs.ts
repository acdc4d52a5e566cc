// The end of a process's own log: files that it has open for writing, its container's log, or the journal.
import { execFile } from 'node:child_process';
import { closeSync, fstatSync, readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { workloadOf } from '../../../common/linux/workload.ts';
import { maskSecrets } from '../../../common/masking/mask-secrets.ts';
import { toTimestamp } from '../../../common/time/clock.ts';
import type { Log } from '../../../contracts/probes/logs.ts';
import { displayText } from '../../../native/text.ts';
import { openPlain } from '../../../native/untrusted-files.ts';
import { identityIn } from '../../sources/workloads/error-file.ts';
import { WINDOW_MS } from '../briefing.ts';
import type { ProbeContext } from '../context.ts';
import { listDescriptors, withInfo } from '../descriptors.ts';
import { readTail, Root } from '../root.ts';

const MOST = { logs: 3, candidates: 50, bytes: 12 * 1024, lines: 100 };
const LOG_NAME = /(?:\.(?:log|err|out)|[_-]log)(?:\.\d+)?(?: \(deleted\))?$|\/logs?\//;
/** These hold people's requests and statements, and no error. */
const NOT_ERRORS = /access|audit|slow|query|general|bin|relay|wal/;

function logFrom(source: string, fd: number): Log[] {
  const status = fstatSync(fd);
  const text = status.isFile() ? readTail(fd, MOST.bytes) : '';
  return text.trim() === '' || text.includes('\0')
    ? []
    : [{ source: displayText(source), written_at: toTimestamp(status.mtimeMs), text }];
}

/** Only what it may write itself, or a process could have us read what it may not. */
async function openLogs({ procfs }: ProbeContext, pid: number): Promise<Log[]> {
  const named = (await listDescriptors(procfs, [pid])).filter(
    ({ fd, target }) =>
      target.startsWith('/') &&
      (fd === 2 || (LOG_NAME.test(target) && !NOT_ERRORS.test(target.split('/').at(-1) ?? ''))),
  );
  const files = new Map(named.map((one) => [one.target, one]));
  return (await withInfo([...files.values()].slice(0, MOST.candidates))).flatMap(
    ({ link, target, canWrite, mountId, text }) => {
      if (!canWrite || /^\/(?:proc|sys|dev)\//.test(target)) return [];
      try {
        const fd = openPlain(link);
        // It may have put another file behind the descriptor since.
        const inode = Number(/^ino:\s*(\d+)/m.exec(text)?.[1] ?? fstatSync(fd).ino);
        const logs = mountId > 0 && fstatSync(fd).ino === inode ? logFrom(target, fd) : [];
        closeSync(fd);
        return logs;
      } catch {
        return [];
      }
    },
  );
}

/** Docker's and the kubelet's files. The ids are the cgroup's, and hold only hexadecimal digits. */
function containerLogs(root: Root, cgroup: string): Log[] {
  const id = /[\da-f]{64}/.exec(cgroup)?.[0];
  if (!id) return [];
  const links = root.list('/var/log/containers').filter((name) => name.endsWith(`-${id}.log`));
  return [
    `/var/lib/docker/containers/${id}/${id}-json.log`,
    ...links.map((name) => `/var/log/containers/${name}`),
  ].flatMap((path) => root.use(path, (fd) => logFrom(path, fd)) ?? []);
}

async function journalOf({ paths, complain, spareMs }: ProbeContext, unit: string): Promise<Log[]> {
  const { stdout } = await promisify(execFile)(
    'journalctl',
    [
      ...(paths.rootfs ? [`--root=${paths.rootfs}`] : []),
      `--unit=${unit}`,
      `--lines=${MOST.lines}`,
      '--since=-1h',
      '--output=short-iso',
      '--quiet',
    ],
    { timeout: WINDOW_MS + spareMs, killSignal: 'SIGKILL' },
  ).catch((error: unknown) => {
    complain(`journalctl failed: ${String((error as { code?: unknown }).code)}`);
    return { stdout: '' };
  });
  return stdout.trim()
    ? [{ source: `the journal of ${unit}`, text: stdout.slice(-MOST.bytes) }]
    : [];
}

async function withUnitAndContainer(
  context: ProbeContext,
  pid: number,
  files: Log[],
): Promise<Log[]> {
  const { cgroup = '', workload = '' } = context.roster.get(pid) ?? {};
  const { unit } = workloadOf(cgroup);
  // The journal of a unit that only launched it holds other programs' lines.
  const isOwnUnit = unit?.endsWith('.service') && unit.startsWith(workload);
  return [
    ...(unit && isOwnUnit ? await journalOf(context, unit) : []),
    ...containerLogs(new Root(context.paths.rootfs), cgroup),
    ...files.sort((a, b) => (b.written_at ?? '').localeCompare(a.written_at ?? '')),
  ]
    .slice(0, MOST.logs)
    .map((log) => ({ ...log, text: maskSecrets(log.text).toWellFormed() }));
}

export const readLogs = async (context: ProbeContext, pid: number): Promise<Log[]> =>
  withUnitAndContainer(context, pid, await openLogs(context, pid));

/** Of a process that has ended. One that no scan saw is taken to have had its parent's standard error. */
export function readLastLogs(context: ProbeContext, pid: number): Promise<Log[]> {
  const member = context.roster.get(pid);
  const { errorFile } =
    (member?.start_ticks ? member : context.roster.get(member?.parent_pid)) ?? {};
  const files =
    errorFile &&
    new Root(context.paths.rootfs).use(errorFile.path, (fd) =>
      identityIn(readFileSync(`/proc/self/fdinfo/${fd}`, 'utf8')) === errorFile.identity
        ? logFrom(errorFile.path, fd)
        : [],
    );
  return withUnitAndContainer(context, pid, files ?? []);
}
