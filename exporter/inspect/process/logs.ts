// A process's own logs: files that it has open for writing, its container's log, or the journal.
import { closeSync, fstatSync, readFileSync } from 'node:fs';
import { messageOf } from '../../../common/config/input-error.ts';
import { workloadOf } from '../../../common/linux/workload.ts';
import { timeIn } from '../../../common/logs/times.ts';
import { maskSecrets } from '../../../common/masking/mask-secrets.ts';
import { toTimestamp } from '../../../common/time/clock.ts';
import type { Log, LoggedError } from '../../../contracts/probes/logs.ts';
import { displayText } from '../../../native/text.ts';
import { openPlain } from '../../../native/untrusted-files.ts';
import { identityIn } from '../../sources/workloads/error-file.ts';
import type { ProbeContext } from '../context.ts';
import { listDescriptors, withInfo } from '../descriptors.ts';
import { fileId, isLog } from '../log-sizes.ts';
import { readTail, Root } from '../root.ts';
import { findExpired, speaksOfExpiry } from './certificates.ts';
import { findDenial } from './denials.ts';
import { errorsOf } from './log-history.ts';
import { readFileStretches, readJournalStretches, type Reading } from './log-stretches.ts';

const MOST = { logs: 3, candidates: 50, children: 4, bytes: 12 * 1024 };
/** What an error names is looked at only if it was logged since. */
const LATELY_MS = 10 * 60_000;

/** Only the few logs that are chosen are read beyond their last lines. */
type Found = Log & { read: () => Reading };

/** The descriptor stays open, since an inspection's process is short-lived. */
function logFrom(source: string, opened: number, known: Partial<Reading> = {}): Found[] {
  const status = fstatSync(opened);
  const text = status.isFile() ? readTail(opened, MOST.bytes) : '';
  if (text.trim() === '' || text.includes('\0')) return [];
  const fd = openPlain(`/proc/self/fd/${opened}`);
  const read = () => ({ ...known, ...readFileStretches(fd, fstatSync(fd), known.sizes) });
  return [{ source: displayText(source), written_at: toTimestamp(status.mtimeMs), text, read }];
}

/** Only what it may write itself, or a process could have us read what it may not. Its first child may do its logging. */
async function openLogs({ procfs, roster, logSizes }: ProbeContext, pid: number): Promise<Found[]> {
  const family = [pid, ...roster.childrenOf(pid).slice(0, MOST.children)];
  const named = (await listDescriptors(procfs, family)).filter(isLog);
  const files = new Map(named.map((one) => [one.target, one]));
  return (await withInfo([...files.values()].slice(0, MOST.candidates))).flatMap(
    ({ link, target, canWrite, mountId, text }) => {
      if (!canWrite) return [];
      try {
        const fd = openPlain(link);
        const status = fstatSync(fd);
        // It may have put another file behind the descriptor since.
        const inode = Number(/^ino:\s*(\d+)/m.exec(text)?.[1] ?? status.ino);
        const logs =
          mountId > 0 && status.ino === inode
            ? logFrom(target, fd, { sizes: logSizes?.[fileId(status)] })
            : [];
        closeSync(fd);
        return logs;
      } catch {
        return [];
      }
    },
  );
}

/** Docker's and the kubelet's files. The ids are the cgroup's, and hold only hexadecimal digits. */
function containerLogs(root: Root, cgroup: string): Found[] {
  const id = /[\da-f]{64}/.exec(cgroup)?.[0];
  if (!id) return [];
  const links = root.list('/var/log/containers').filter((name) => name.endsWith(`-${id}.log`));
  return [
    `/var/lib/docker/containers/${id}/${id}-json.log`,
    ...links.map((name) => `/var/log/containers/${name}`),
  ].flatMap(
    (path) =>
      // A runtime rotates by renaming, so its file holds all that was logged since it was made.
      root.use(path, (fd, { birthtimeMs }) => logFrom(path, fd, { keptSinceMs: birthtimeMs })) ??
      [],
  );
}

async function journalOf(context: ProbeContext, unit: string, hasEnded: boolean): Promise<Found[]> {
  const reading = await readJournalStretches(context, unit, hasEnded);
  const text = reading.stretches.at(-1)?.text.slice(-MOST.bytes);
  const writtenMs = timeIn(text?.split('\n').findLast((line) => /^\S/.test(line)) ?? '');
  const when = writtenMs && { written_at: toTimestamp(writtenMs) };
  return text ? [{ source: `the journal of ${unit}`, ...when, text, read: () => reading }] : [];
}

async function withUnitAndContainer(
  context: ProbeContext,
  pid: number,
  files: Found[],
): Promise<Found[]> {
  const { cgroup = '', workload = '', exited = false } = context.roster.get(pid) ?? {};
  const { unit } = workloadOf(cgroup);
  // The journal of a unit that only launched it holds other programs' lines.
  const isOwnUnit = unit?.endsWith('.service') && unit.startsWith(workload);
  return [
    ...(unit && isOwnUnit ? await journalOf(context, unit, exited) : []),
    ...containerLogs(new Root(context.paths.rootfs), cgroup),
    ...files.sort((a, b) => (b.written_at ?? '').localeCompare(a.written_at ?? '')),
  ]
    .slice(0, MOST.logs)
    .map((log) => ({ ...log, text: maskSecrets(log.text).toWellFormed() }));
}

export async function readLogs(context: ProbeContext, pid: number): Promise<Log[]> {
  let expired: ReturnType<typeof findExpired> | undefined;
  async function followed(error: LoggedError): Promise<LoggedError> {
    if (Date.now() - Date.parse(error.last_at) > LATELY_MS) return error;
    const [denial, certificates] = await Promise.all([
      findDenial(context, pid, error.text),
      speaksOfExpiry(error.text) ? (expired ??= findExpired(context, pid, error.text)) : undefined,
    ]).catch((problem: unknown) => {
      context.complain(`what an error names was not looked at: ${messageOf(problem)}`);
      return [];
    });
    return { ...error, denial, certificates };
  }
  const logs = await withUnitAndContainer(context, pid, await openLogs(context, pid));
  return Promise.all(
    logs.map(async ({ read, ...log }) => {
      const errors = await errorsOf(read());
      return { ...log, errors: errors && (await Promise.all(errors.map(followed))) };
    }),
  );
}

/** Of a process that has ended. One that no scan saw is taken to have had its parent's standard error. */
export async function readLastLogs(context: ProbeContext, pid: number): Promise<Log[]> {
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
  return (await withUnitAndContainer(context, pid, files ?? [])).map(({ read, ...log }) => log);
}
