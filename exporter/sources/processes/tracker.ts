import { singleFlight } from '../../../common/async/single-flight.ts';
import { readFiles } from '../../../native/files.ts';
import type { Paths } from '../paths.ts';
import { WorkloadRegister } from '../workloads/register.ts';
import { openEbpfSource } from './ebpf-source.ts';
import { Endings } from './endings.ts';
import { ExitTally } from './exit-tally.ts';
import { GroupCounter, unknownCounters, type Group } from './group-table.ts';
import { openProcfsSource } from './procfs-source.ts';
import {
  ACCOUNTED_DELAYS,
  groupName,
  type ExitListener,
  type ProcessInfo,
  type ProcessSource,
  type TaskExit,
} from './source.ts';
import { TaskLedger } from './task-ledger.ts';
import { openTaskstatsSource } from './taskstats-source.ts';
import { UnseenExits } from './unseen-exits.ts';
import { UsageWindow } from './usage-window.ts';
import { WorkloadTable, type Part } from './workload-table.ts';
import { answersByExiting } from '../workloads/programs.ts';

const KTHREADD_PID = 2;

const oneOf = (...counted: number[]) =>
  unknownCounters().map((unknown, counter) => (counted.includes(counter) ? 1 : unknown));
const ONE = {
  exit: oneOf(GroupCounter.exits),
  failure: oneOf(GroupCounter.exits, GroupCounter.failures),
  childExit: oneOf(GroupCounter.childExits),
};

export interface ProcessSample {
  source: string;
  processes: ProcessInfo[];
  groups: Group[];
  /** The same, split by workload. */
  parts: Part[];
  /** Counters, by `GroupCounter`, that the kernel is not measuring now. */
  unmeasured: readonly number[];
  seesExits: boolean;
  foldedGroups: number;
  exitOverflows: number;
}

export interface TrackerOptions {
  paths: Paths;
  maxGroups: number;
  /** The best source to try. Each falls back on the next. */
  source: (typeof SOURCES)[number];
}

export const SOURCES = ['ebpf', 'taskstats', 'procfs'] as const;

/** The one account of what processes do, which scrapes and evidence both read. */
export class ProcessTracker {
  readonly #options: TrackerOptions;
  readonly #ledger = new TaskLedger();
  readonly #table: WorkloadTable;
  readonly #unseen = new UnseenExits();
  readonly workloads: WorkloadRegister;
  readonly endings: Endings;
  #source: Promise<ProcessSource> | undefined;
  #exitOverflows = 0;
  readonly window = new UsageWindow();
  readonly exits = new ExitTally();
  /** Why each better source is not in use. */
  readonly unavailable = new Map<string, unknown>();

  constructor(options: TrackerOptions) {
    this.#options = options;
    this.#table = new WorkloadTable(options.maxGroups);
    this.workloads = new WorkloadRegister(options.paths);
    this.endings = new Endings(this.workloads);
  }

  readonly sample = singleFlight(async (): Promise<ProcessSample> => {
    const source = await (this.#source ??= this.#open());
    const [scan, [delayAccounting]] = await Promise.all([
      source.scan(),
      readFiles([`${this.#options.paths.procfs}/sys/kernel/task_delayacct`]),
    ]);
    await this.workloads.update(scan.processes, Date.now());
    const now = performance.now();
    this.window.beginScan(scan.processes, now);
    scan.eachTask(
      (tid, process, counters) => {
        const increment = this.#ledger.observe(tid, process.startTicks, counters, now);
        const { group, workload } = this.#namesOf(process);
        this.#table.credit(group, workload, increment);
        this.window.credit(process.pid, increment);
      },
      (tid, { startTicks }, runtime) =>
        !this.#table.hasNewcomer && this.#ledger.hasNotRun(tid, startTicks, runtime, now),
    );
    this.#ledger.endScan(now);
    this.#unseen.take((parentPid, group, total) =>
      this.#table.credit(group, this.workloads.ownerOfChildren(parentPid) ?? group, total),
    );
    return {
      source: source.name,
      processes: scan.processes,
      ...this.#table.sample(scan.processes, this.#namesOf, now),
      // Before Linux 5.14 there is no switch, and accounting is on.
      unmeasured: delayAccounting?.trim() === '0' ? ACCOUNTED_DELAYS : [],
      seesExits: source.seesExits,
      foldedGroups: this.#table.folded,
      exitOverflows: this.#exitOverflows,
    };
  });

  /** Nothing, where a copy of /proc is read. */
  get preferred(): string | undefined {
    return this.#options.paths.liveProcfs ? this.#options.source : undefined;
  }

  /** For how long, at least, a thread has not run. */
  stillForMs(tid: number): number | undefined {
    const ranAt = this.#ledger.ranAt(tid);
    return ranAt === undefined ? undefined : performance.now() - ranAt;
  }

  async close(): Promise<void> {
    (await this.#source)?.close();
  }

  async #open(): Promise<ProcessSource> {
    const { paths, source: best } = this.#options;
    const listener: ExitListener = {
      exited: (exit) => this.#exited(exit),
      overflowed: () => this.#exitOverflows++,
    };
    const openers = { ebpf: openEbpfSource, taskstats: openTaskstatsSource };
    for (const name of paths.liveProcfs ? SOURCES.slice(SOURCES.indexOf(best)) : []) {
      try {
        if (name !== 'procfs') return await openers[name](paths, listener);
      } catch (error) {
        this.unavailable.set(name, error);
      }
    }
    return openProcfsSource(paths);
  }

  readonly #namesOf = (process: ProcessInfo): { group: string; workload: string } => {
    const known = this.workloads.living(process.pid);
    if (known) return known;
    const group = groupName(process.name, process.isKernelThread);
    return { group, workload: group };
  };

  #exited({ tid, pid, parentPid, name, status, counters }: TaskExit): void {
    const increment = this.#ledger.settle(tid, counters);
    if (!increment) return;
    this.window.credit(pid, increment);
    const known = this.workloads.living(pid);
    // A thread may have a name of its own, but it counts towards its process.
    const group = (tid !== pid && known?.group) || groupName(name, parentPid === KTHREADD_PID);
    const credit = (amounts: Float64Array) =>
      known?.group === group
        ? this.#table.credit(group, known.workload, amounts)
        : this.#unseen.add(parentPid, group, amounts);
    credit(increment);
    if (tid !== pid) return;
    const parent = this.workloads.living(parentPid);
    const wasKilled = (status & 0x7f) !== 0;
    const hasFailed = wasKilled || (status !== 0 && !answersByExiting(name, parent?.process.name));
    credit(hasFailed ? ONE.failure : ONE.exit);
    this.endings.exited({ pid, parentPid, name, status }, known);
    if (!known) this.#unseen.handUp(pid, parentPid);
    this.exits.add(
      group,
      parentPid,
      parent?.process.name,
      status !== 0,
      counters[GroupCounter.runtime] ?? 0,
    );
    if (parent) this.#table.credit(parent.group, parent.workload, ONE.childExit);
  }
}
