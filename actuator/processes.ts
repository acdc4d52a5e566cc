// Who a process is, read from /proc at the moment of asking, and which ones are never touched.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { basename } from 'node:path';
import { fitsWildcard } from '../config/wildcard.ts';
import type { Culprit } from '../contracts/diagnosis.ts';
import { cgroupOf, workloadOf } from '../system/workload.ts';
import { Refusal, type Subject } from './action.ts';

const PF_KTHREAD = 0x20_0000;
const REMOTE_ACCESS = /^(sshd(-|$)|dropbear$)/;
const OUR_COMMANDS = ['exporter', 'responder', 'actuator', 'up', 'demo'];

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

export const threadsOf = (pid: number): number[] =>
  (orEmpty(() => readdirSync(`/proc/${pid}/task`)) ?? []).map(Number);

export function descendsFrom(pid: number, ancestor: number): boolean {
  for (let at = pid, depth = 0; at > 1 && depth < 1000; at = readStat(at)?.parent ?? 0, depth++)
    if (at === ancestor) return true;
  return false;
}

/** Why a process may never be changed, if it may not. `also` holds the operator's own patterns. */
export function protectionOf(pid: number, also: readonly string[]): string | undefined {
  const stat = readStat(pid);
  if (pid === 1) return 'is pid 1';
  if (!stat) return undefined;
  if (stat.isKernelThread) return 'is a kernel thread';
  const program = basename(orEmpty(() => readlinkSync(`/proc/${pid}/exe`)) ?? '').replace(
    / \(deleted\)$/,
    '',
  );
  const names = [stat.name, program];
  if (names.some((name) => REMOTE_ACCESS.test(name))) return 'is how people log in to this host';
  const args = procFile(pid, 'cmdline').split('\0');
  const isOurs =
    descendsFrom(pid, process.pid) ||
    program === 'inquest-nvml' ||
    args.some(
      (arg, index) =>
        /^inquest(\.js)?$/.test(basename(arg)) && OUR_COMMANDS.includes(args[index + 1] ?? ''),
    );
  if (isOurs) return 'is part of Inquest';
  return also.some((pattern) => names.some((name) => fitsWildcard(pattern, name)))
    ? 'is listed under protect'
    : undefined;
}

export interface FoundProcess extends ProcessId {
  label: string;
  subject: Subject;
}

/** The very process that was diagnosed, or a refusal. Nothing else that the plan says of it is believed. */
export function findProcess(
  { pid, start_ticks: startTicks, boot_id: boot }: Culprit,
  protect: readonly string[],
): FoundProcess {
  if (
    pid === undefined ||
    !Number.isInteger(pid) ||
    pid < 1 ||
    startTicks === undefined ||
    boot === undefined
  )
    throw new Refusal('the plan does not say which process it means, by boot, pid and start time');
  if (boot !== bootId())
    throw new Refusal('this host has rebooted since the diagnosis, or is another host');
  const stat = readStat(pid);
  if (!stat || stat.ended) throw new Refusal(`pid ${pid} has ended`);
  if (stat.startTicks !== startTicks) throw new Refusal(`pid ${pid} is now another process`);
  const status = procFile(pid, 'status');
  if (/^Tgid:\s+(\d+)/m.exec(status)?.[1] !== String(pid))
    throw new Refusal(`${pid} is a thread, and not a process`);
  const label = `${stat.name} (pid ${pid})`;
  const protection = protectionOf(pid, protect);
  if (protection) throw new Refusal(`${label} ${protection}, and is never touched`);
  const cgroup = cgroupOf(procFile(pid, 'cgroup'));
  const { unit, container } = workloadOf(cgroup ?? '');
  const uid = /^Uid:\s+(\d+)/m.exec(status)?.[1];
  return {
    pid,
    startTicks,
    label,
    subject: { process: stat.name, pid: String(pid), uid, cgroup, unit, container },
  };
}
