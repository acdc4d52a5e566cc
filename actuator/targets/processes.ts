// Who a process is, read from /proc at the moment of asking.
import { closeSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { cgroupOf, workloadOf } from '../../common/linux/workload.ts';
import type { Culprit } from '../../contracts/diagnosis.ts';
import { openPidfd, signalPidfd } from '../../native/process-control.ts';
import type { Subject } from '../guards/allow-list.ts';
import { Refusal } from '../guards/refusal.ts';

const PF_KTHREAD = 0x20_0000;

/** Within one boot, these two are a process. A pid alone may have been reused. */
export interface ProcessId {
  pid: number;
  startTicks: number;
}

function orEmpty<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

export const procFile = (pid: number, name: string): string =>
  orEmpty(() => readFileSync(`/proc/${pid}/${name}`, 'utf8')) ?? '';

export const bootId = (): string => readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();

export function readStat(pid: number) {
  const text = procFile(pid, 'stat');
  if (text === '') return undefined;
  // The name may hold spaces and brackets, so fields are counted from the last bracket.
  const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
  return {
    name: text.slice(text.indexOf('(') + 1, text.lastIndexOf(')')),
    // A leader that has exited before its threads shows as a zombie, and the process still runs.
    ended: (fields[0] === 'Z' || fields[0] === 'X') && Number(fields[17]) <= 1,
    parent: Number(fields[1]),
    session: Number(fields[3]),
    isKernelThread: (Number(fields[6]) & PF_KTHREAD) !== 0,
    startTicks: Number(fields[19]),
  };
}

export function isAlive({ pid, startTicks }: ProcessId): boolean {
  const stat = readStat(pid);
  return stat?.startTicks === startTicks && !stat.ended;
}

/** Call just before a change that names a process by its pid. */
export function ensureAlive(process: ProcessId): void {
  if (!isAlive(process)) throw new Refusal(`pid ${process.pid} has ended`);
}

export function signalProcess(process: ProcessId, signal: 'SIGINT' | 'SIGTERM' | 'SIGCONT'): void {
  const fd = openPidfd(process.pid);
  try {
    // Checked after opening: the descriptor then means this process, whatever becomes of its pid.
    ensureAlive(process);
    signalPidfd(fd, signal);
  } finally {
    closeSync(fd);
  }
}

export const threadsOf = (pid: number): number[] =>
  (orEmpty(() => readdirSync(`/proc/${pid}/task`)) ?? []).map(Number);

export function descendsFrom(pid: number, ancestor: number): boolean {
  for (let at = pid, depth = 0; at > 1 && depth < 1000; at = readStat(at)?.parent ?? 0, depth++)
    if (at === ancestor) return true;
  return false;
}

export const allPids = (): number[] => readdirSync('/proc').map(Number).filter(Boolean);

export const programOf = (pid: number): string =>
  (orEmpty(() => readlinkSync(`/proc/${pid}/exe`)) ?? '').replace(/ \(deleted\)$/, '');

export const labelOf = (pid: number): string => `${readStat(pid)?.name ?? ''} (pid ${pid})`;

export interface FoundProcess extends ProcessId {
  label: string;
  subject: Subject;
}

/** The very process that was diagnosed, or a refusal. Nothing else that the plan says of it is believed. */
export function findProcess({
  pid,
  start_ticks: startTicks,
  boot_id: boot,
}: Culprit): FoundProcess {
  if (
    pid === undefined ||
    !Number.isInteger(pid) ||
    pid < 1 ||
    startTicks === undefined ||
    boot === undefined
  )
    throw new Refusal('the plan does not say which process it means, by boot, pid and start time');
  const stat = readStat(pid);
  if (!stat || stat.ended) throw new Refusal(`pid ${pid} has ended`);
  if (stat.startTicks !== startTicks) throw new Refusal(`pid ${pid} is now another process`);
  const status = procFile(pid, 'status');
  if (/^Tgid:\s+(\d+)/m.exec(status)?.[1] !== String(pid))
    throw new Refusal(`${pid} is a thread, and not a process`);
  const cgroup = cgroupOf(procFile(pid, 'cgroup'));
  const { unit, container } = workloadOf(cgroup ?? '');
  const uid = /^Uid:\s+(\d+)/m.exec(status)?.[1];
  return {
    pid,
    startTicks,
    label: labelOf(pid),
    subject: { process: stat.name, pid: String(pid), uid, cgroup, unit, container },
  };
}
