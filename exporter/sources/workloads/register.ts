import { hangGuard } from '../../../common/async/single-flight.ts';
import { cgroupOf, workloadOf } from '../../../common/linux/workload.ts';
import { readFiles, readLinks } from '../../../native/files.ts';
import { readMemberships } from '../cgroups/memberships.ts';
import type { Paths } from '../paths.ts';
import { parseStat } from '../processes/proc-files.ts';
import { groupName, type ProcessInfo } from '../processes/source.ts';
import { errorFileOf, type ErrorFile } from './error-file.ts';
import { Growth } from './growth.ts';
import { nameProcess, ownsChildren, type Naming, type Newcomer } from './naming.ts';

/** More wait for the next scan, and count under their group until then. */
const MAX_NAMED_PER_SCAN = 5000;
const MAX_COMMAND_BYTES = 128 * 1024;
/** A process that has gone is still asked about: as a signal's sender, or a port's last owner. */
const DEPARTED = { forMs: 15 * 60_000, most: 2000 };
const KEPT_SCANS = 15;
const MAX_INSTANCES = 1000;

export interface Registered extends Naming {
  /** As it was last seen. */
  process: ProcessInfo;
  group: string;
  /** Its workload's name before that was told from another instance's. */
  program: string;
  growth: Growth;
  errorFile?: ErrorFile | undefined;
  seenMs: number;
}

/** Knows each process's workload. It reads a process's arguments once, and again if it runs another program. */
export class WorkloadRegister {
  readonly #paths: Paths;
  readonly #guard = hangGuard(1000);
  readonly #living = new Map<number, Registered>();
  readonly #departed = new Map<number, Registered>();
  /** Instances that have been told from a namesake. They keep that name across their restarts. */
  readonly #qualified = new Set<string>();
  #ownUnit: string | undefined;
  #scannedMs: number | undefined;
  /** When the last few scans were, the oldest first. */
  scansMs: number[] = [];

  constructor(paths: Paths) {
    this.#paths = paths;
  }

  living(pid: number): Registered | undefined {
    return this.#living.get(pid);
  }

  /** Also one that has gone lately. */
  find(pid: number): Registered | undefined {
    return this.#living.get(pid) ?? this.#departed.get(pid);
  }

  all(): Registered[] {
    return [...this.#departed.values(), ...this.#living.values()];
  }

  isLiving = (one: Registered): boolean => this.#living.get(one.process.pid) === one;

  workloadOf(process: Pick<ProcessInfo, 'pid' | 'name'> & { isKernelThread?: boolean }): string {
    return (
      this.#living.get(process.pid)?.workload ??
      groupName(process.name, process.isKernelThread ?? false)
    );
  }

  /** The workload that the short-lived children of `pid` count towards, if they count towards any. */
  ownerOfChildren(pid: number): string | undefined {
    const parent = this.find(pid);
    return parent && ownsChildren(parent) ? parent.workload : undefined;
  }

  /** Call with each scan. `nowMs` is the time of day. */
  async update(processes: readonly ProcessInfo[], nowMs: number): Promise<void> {
    const newcomers: ProcessInfo[] = [];
    for (const process of processes) {
      const known = this.#living.get(process.pid);
      if (
        known?.process.startTicks === process.startTicks &&
        (process.isKernelThread ||
          (known.process.name === process.name && known.process.isForkOnly === process.isForkOnly))
      )
        this.#refresh(known, process, nowMs);
      else newcomers.push(process);
    }
    if (newcomers.length > 0) {
      // Parents first.
      newcomers.sort((a, b) => a.startTicks - b.startTicks || a.pid - b.pid);
      await this.#admit(newcomers.slice(0, MAX_NAMED_PER_SCAN), nowMs);
    }
    for (const [pid, known] of this.#living) {
      if (known.seenMs === nowMs) continue;
      this.#living.delete(pid);
      this.#departed.delete(pid);
      if (!known.process.isKernelThread) this.#departed.set(pid, known);
    }
    for (const [pid, { seenMs }] of this.#departed) {
      if (this.#departed.size <= DEPARTED.most && nowMs - seenMs < DEPARTED.forMs) break;
      this.#departed.delete(pid);
    }
    this.#scannedMs = nowMs;
    this.scansMs = [...this.scansMs.slice(-KEPT_SCANS), nowMs];
  }

  #refresh(known: Registered, process: ProcessInfo, nowMs: number): void {
    known.growth.measure(privateBytes(process), known.seenMs, nowMs);
    known.process = process;
    known.seenMs = nowMs;
  }

  async #admit(newcomers: readonly ProcessInfo[], nowMs: number): Promise<void> {
    const users = newcomers.filter(({ isKernelThread }) => !isKernelThread);
    const paths = (file: string) => users.map(({ pid }) => `${this.#paths.procfs}/${pid}/${file}`);
    const [stats, memberships, directories, errorPaths, errorInfos, commands, [own]] =
      await Promise.all([
        readFiles(paths('stat')),
        readMemberships(
          this.#paths,
          users.map(({ pid }) => pid),
        ),
        readLinks(paths('cwd')),
        readLinks(paths('fd/2')),
        readFiles(paths('fdinfo/2')),
        // Reading a command line waits for the process's memory lock, which a stuck process may hold.
        this.#guard(() => readFiles(paths('cmdline'), MAX_COMMAND_BYTES)),
        readMemberships(this.#paths, this.#scannedMs === undefined ? ['self'] : []),
      ]);
    this.#ownUnit ??= workloadOf(cgroupOf(own ?? '') ?? '').unit;
    for (const process of newcomers.filter(({ isKernelThread }) => isKernelThread)) {
      const workload = groupName(process.name, true);
      this.#enter(process, { workload, role: 'launcher', cgroup: '/', isRoot: false }, nowMs);
    }
    const roots = [...this.#living.values()].filter(({ instance }) => instance !== undefined);
    const described = users.map((process, index) => {
      const stat = parseStat(stats[index]);
      const newcomer: Newcomer = {
        group: groupName(process.name, false),
        args: commands?.[index]?.replace(/\0+$/, '').split('\0', 256) ?? [],
        directory: directories[index] ?? '',
        cgroup: cgroupOf(memberships[index] ?? '') ?? '',
        isForkOnly: process.isForkOnly,
        leadsSession: stat?.field(6) === process.pid,
      };
      const errorFile = errorFileOf(errorPaths[index], errorInfos[index]);
      return { process, newcomer, errorFile, headPid: stat?.field(5) ?? 0 };
    });
    const enterAll = () =>
      described.map(({ process, newcomer, errorFile, headPid }) => {
        const head = headPid === process.pid ? undefined : this.#living.get(headPid);
        const parent = this.#living.get(process.parentPid);
        const naming = nameProcess(newcomer, {
          parent: process.parentPid === 1 ? undefined : parent,
          pipelineHead: head?.process.parentPid === process.parentPid ? head : undefined,
          ownUnit: this.#ownUnit,
        });
        return Object.assign(this.#enter(process, naming, nowMs), { errorFile });
      });
    // Again if an instance has got a longer name, so that its workers take that one.
    if (this.#tellApart(roots, enterAll())) enterAll();
  }

  /** One that was there first keeps its name, and with it its history. */
  #tellApart(incumbents: readonly Registered[], entered: readonly Registered[]): boolean {
    const before = this.#qualified.size;
    const roots = entered.filter(({ instance }) => instance !== undefined);
    const instances = new Map<string, Set<string | undefined>>();
    for (const one of [...incumbents.filter(this.isLiving), ...roots])
      instances.set(one.program, (instances.get(one.program) ?? new Set()).add(one.instance));
    for (const { program, instance = '' } of roots) {
      const isIncumbent = incumbents.some(
        (one) => one.workload === program && one.instance === instance,
      );
      if ((instances.get(program)?.size ?? 0) > 1 && !isIncumbent && before < MAX_INSTANCES)
        this.#qualified.add(`${program}:${instance}`);
    }
    return this.#qualified.size > before;
  }

  #enter(process: ProcessInfo, naming: Naming, nowMs: number): Registered {
    const earlier = this.#living.get(process.pid);
    const growth =
      earlier?.process.startTicks === process.startTicks
        ? earlier.growth
        : new Growth(this.#scannedMs === undefined ? privateBytes(process) : 0, nowMs);
    const longer = `${naming.workload}:${naming.instance ?? ''}`;
    const known: Registered = {
      ...naming,
      workload: this.#qualified.has(longer) ? longer : naming.workload,
      program: naming.workload,
      group: groupName(process.name, process.isKernelThread),
      process,
      growth,
      seenMs: this.#scannedMs ?? nowMs,
    };
    this.#refresh(known, process, nowMs);
    this.#living.set(process.pid, known);
    return known;
  }
}

const privateBytes = ({ anonymousBytes, residentBytes }: ProcessInfo) =>
  anonymousBytes || residentBytes || 0;

/** The values of the labels `group` and `workload`. */
export function labelsOf(
  register: WorkloadRegister,
  { pid, name }: Pick<ProcessInfo, 'pid' | 'name'>,
): [group: string, workload: string] {
  const group = groupName(name, false);
  const known = register.find(pid);
  return [group, known?.group === group ? known.workload : group];
}
