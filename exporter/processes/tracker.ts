import { readFiles } from '../../native/files.ts';
import type { Paths } from '../paths.ts';
import { singleFlight } from '../../system/single-flight.ts';
import { openEbpfSource } from './ebpf-source.ts';
import { ExitTally } from './exit-tally.ts';
import { GroupCounter, GroupTable, type Group } from './group-table.ts';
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
import { UsageWindow } from './usage-window.ts';

const KTHREADD_PID = 2;

export interface ProcessSample {
  source: string;
  processes: ProcessInfo[];
  groups: Group[];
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
  readonly #groups: GroupTable;
  #source: Promise<ProcessSource> | undefined;
  #exitOverflows = 0;
  readonly window = new UsageWindow();
  readonly exits = new ExitTally();
  /** Why each better source is not in use. */
  readonly unavailable = new Map<string, unknown>();

  constructor(options: TrackerOptions) {
    this.#options = options;
    this.#groups = new GroupTable(options.maxGroups);
  }

  readonly sample = singleFlight(async (): Promise<ProcessSample> => {
    const source = await (this.#source ??= this.#open());
    const [scan, [delayAccounting]] = await Promise.all([
      source.scan(),
      readFiles([`${this.#options.paths.procfs}/sys/kernel/task_delayacct`]),
    ]);
    const now = performance.now();
    this.window.beginScan(scan.processes, now);
    scan.eachTask(
      (tid, process, counters) => {
        const increment = this.#ledger.observe(tid, process.startTicks, counters, now);
        this.#groups.credit(groupName(process.name, process.isKernelThread), increment);
        this.window.credit(process.pid, increment);
      },
      (tid, { startTicks }, runtime) =>
        !this.#groups.hasNewcomer && this.#ledger.hasNotRun(tid, startTicks, runtime, now),
    );
    this.#ledger.endScan(now);

    const byGroup = new Map<string, ProcessInfo[]>();
    for (const process of scan.processes) {
      const name = groupName(process.name, process.isKernelThread);
      const members = byGroup.get(name);
      if (members) members.push(process);
      else byGroup.set(name, [process]);
    }
    return {
      source: source.name,
      processes: scan.processes,
      groups: this.#groups.sample(byGroup, now),
      // Before Linux 5.14 there is no switch, and accounting is on.
      unmeasured: delayAccounting?.trim() === '0' ? ACCOUNTED_DELAYS : [],
      seesExits: source.seesExits,
      foldedGroups: this.#groups.folded,
      exitOverflows: this.#exitOverflows,
    };
  });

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

  #exited({ tid, pid, parentPid, name, status, counters }: TaskExit): void {
    const increment = this.#ledger.settle(tid, counters);
    if (!increment) return;
    // A thread may have a name of its own, but it counts towards its process.
    const owner = tid === pid ? undefined : this.window.get(pid);
    const group = groupName(owner?.name ?? name, parentPid === KTHREADD_PID);
    this.#groups.credit(group, increment);
    this.window.credit(pid, increment);
    if (tid !== pid) return;
    this.#groups.count(group, GroupCounter.exits);
    if (status !== 0) this.#groups.count(group, GroupCounter.failures);
    const parent = this.window.get(parentPid);
    this.exits.add(
      group,
      parentPid,
      parent?.name,
      status !== 0,
      counters[GroupCounter.runtime] ?? 0,
    );
    if (parent)
      this.#groups.count(groupName(parent.name, parent.isKernelThread), GroupCounter.childExits);
  }
}
