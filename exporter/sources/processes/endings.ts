// How processes have ended lately, and who sent them a signal.
import { constants } from 'node:os';
import { toTimestamp } from '../../../common/time/clock.ts';
import type { Ending, Process, Signal } from '../../../contracts/inspection.ts';
import { RecentExecs } from '../workloads/recent-execs.ts';
import type { Registered, WorkloadRegister } from '../workloads/register.ts';

const MOST = { endings: 200, signals: 1000, oomKills: 50, growers: 5 };
/** Longer than a service is given to stop. */
const SIGNAL_TO_END_MS = 120_000;
/** A process that had stopped growing by the last scan this long before a kill did not bring it on. */
const BEFORE_A_KILL_MS = 1000;
const STOPPING = /^SIG(?:STOP|TSTP|TTIN|TTOU)$/;

interface Exit {
  pid: number;
  parentPid: number;
  name: string;
  status: number;
}

export interface Sender {
  pid: number;
  parentPid: number;
  name: string;
}

const signalName = (number: number) =>
  Object.entries(constants.signals).find(([, one]) => one === number)?.[0] ?? `signal ${number}`;

function keepLast<Key, Value>(map: Map<Key, Value>, key: Key, value: Value, most: number): void {
  map.delete(key);
  map.set(key, value);
  if (map.size > most) map.delete(map.keys().next().value as Key);
}

export class Endings {
  readonly execs: RecentExecs;
  readonly #register: WorkloadRegister;
  readonly #exits = new Map<string, Exit & { atMs: number; firstMs: number; count: number }>();
  readonly #signals = new Map<string, Signal & { unseen: Process | undefined }>();
  readonly #oomKills = new Map<number, NonNullable<Ending['oom']>>();

  constructor(register: WorkloadRegister) {
    this.#register = register;
    this.execs = new RecentExecs(register);
  }

  exited({ pid, parentPid, name, status }: Exit, known: Registered | undefined): void {
    if (status === 0 && known?.role !== 'command') return;
    const owner = known?.workload ?? this.#register.find(parentPid)?.workload ?? '';
    const key = `${owner}\0${name}\0${status}`;
    const atMs = Date.now();
    const { firstMs = atMs, count = 0 } = this.#exits.get(key) ?? {};
    const exit = { pid, parentPid, name, status, atMs, firstMs, count: count + 1 };
    keepLast(this.#exits, key, exit, MOST.endings);
  }

  signalled(pid: number, number: number, at: string, sender: Sender | undefined): void {
    const name = signalName(number);
    const key = `${pid} ${STOPPING.test(name)}`;
    const earlier = this.#signals.get(key);
    // A program that catches a signal to tidy up raises it again, and is not its sender for that.
    const isRaisedAgain =
      sender?.pid === pid &&
      earlier?.name === name &&
      Date.parse(at) - Date.parse(earlier.at) < SIGNAL_TO_END_MS;
    if (isRaisedAgain) return;
    // A kill command is soon forgotten, so it is described at once.
    const unseen =
      sender && !this.#register.living(sender.pid)
        ? this.execs.describe(sender.pid, sender.name, sender.parentPid)
        : undefined;
    const signal = { name, at, sender: sender?.pid, unseen };
    keepLast(this.#signals, key, signal, MOST.signals);
  }

  /** Call after a scan that follows the kill. */
  oomKilled(pid: number, atMs: number): void {
    const fromMs = this.#register.scansMs.findLast((one) => one <= atMs - BEFORE_A_KILL_MS) ?? 0;
    const growers = this.#register
      .all()
      .filter(({ growth }) => growth.grewMs >= fromMs)
      .map(({ process, growth }) => ({
        pid: process.pid,
        from_bytes: growth.fromBytes,
        to_bytes: growth.bytes,
        since: toTimestamp(growth.fromMs),
      }))
      .sort((a, b) => b.to_bytes - b.from_bytes - (a.to_bytes - a.from_bytes))
      .slice(0, MOST.growers);
    const oom = { victim_bytes: this.#register.find(pid)?.growth.bytes, growers };
    keepLast(this.#oomKills, pid, oom, MOST.oomKills);
  }

  /** `unseen` describes the processes in the rest that no scan saw. */
  read(): { endings: Ending[]; stops: [pid: number, Signal][]; unseen: Process[] } {
    const unseen: Process[] = [];
    const signalOf = (key: string): Signal | undefined => {
      const found = this.#signals.get(key);
      if (found?.unseen) unseen.push(found.unseen);
      return found && { name: found.name, at: found.at, sender: found.sender };
    };
    const endings = [...this.#exits.values()].map(({ pid, status, atMs, ...exit }): Ending => {
      if (!this.#register.find(pid))
        unseen.push(this.execs.describe(pid, exit.name, exit.parentPid));
      const signal = signalOf(`${pid} false`);
      return {
        pid,
        at: toTimestamp(atMs),
        first_at: toTimestamp(exit.firstMs),
        count: exit.count,
        ...(status & 0x7f
          ? { killed_by: signalName(status & 0x7f) }
          : { exit_code: (status >> 8) & 0xff }),
        signal: signal && atMs - Date.parse(signal.at) < SIGNAL_TO_END_MS ? signal : undefined,
        oom: this.#oomKills.get(pid),
      };
    });
    const stops = [...this.#signals.keys()].flatMap((key): [number, Signal][] => {
      const signal = key.endsWith('true') ? signalOf(key) : undefined;
      return signal ? [[parseInt(key, 10), signal]] : [];
    });
    return { endings, stops, unseen };
  }
}
