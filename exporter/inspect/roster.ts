import { within } from '../../common/async/single-flight.ts';
import { maskArguments } from '../../common/masking/mask-secrets.ts';
import type { Process } from '../../contracts/inspection.ts';
import { readFiles } from '../../native/files.ts';
import { displayText } from '../../native/text.ts';
import { parseStat } from '../sources/processes/proc-files.ts';
import type { Member } from './briefing.ts';
import type { Actor } from './sightings.ts';

const MAX_COMMAND_CHARACTERS = 400;
const MAX_ANCESTORS = 64;
/** Reading a command line waits for the process's memory lock, which a stuck process may hold. */
const COMMAND_PATIENCE_MS = 400;

/** The host's processes, and those that have gone lately. An answer describes those that it cites. */
export class Roster {
  readonly living: Member[];
  readonly #members: Map<number, Member>;
  readonly #cited = new Set<number>();
  readonly #procfs: string;

  constructor(members: readonly Member[], procfs: string) {
    this.#members = new Map(members.map((member) => [member.pid, member]));
    this.living = [...this.#members.values()].filter(({ exited }) => !exited);
    this.#procfs = procfs;
  }

  get(pid: number | undefined): Member | undefined {
    return this.#members.get(pid ?? 0);
  }

  /** The parent first. */
  ancestors(pid: number): Member[] {
    const line: Member[] = [];
    for (let at = this.get(this.get(pid)?.parent_pid); at; at = this.get(at.parent_pid))
      if (line.push(at) === MAX_ANCESTORS) break;
    return line;
  }

  /** Those of its own workload, such as its workers. */
  childrenOf(pid: number): number[] {
    const workload = this.get(pid)?.workload;
    return this.living.flatMap((one) =>
      one.parent_pid === pid && one.workload === workload ? one.pid : [],
    );
  }

  /** The pid, if it is of a known process. */
  readonly cite = (pid: number | undefined): number | undefined => {
    if (!this.get(pid) || pid === undefined) return undefined;
    this.#cited.add(pid);
    return pid;
  };

  /** The parent is all that is left to look at of a command that has ended. */
  citeWithParent(pid: number | undefined): void {
    if (this.get(this.cite(pid))?.exited) this.cite(this.get(pid)?.parent_pid);
  }

  /** Whom eBPF saw act. A new process may have outlived its youth, and then it answers for itself. */
  resolve({ pid, isParent, name }: Actor): Member | undefined {
    const child = isParent
      ? this.living.findLast(
          (one) => one.parent_pid === pid && one.name === name && one.role === 'command',
        )
      : undefined;
    const member = child ?? this.get(pid);
    return isParent && member?.role === 'launcher' ? undefined : member;
  }

  async argumentsOf(pids: readonly number[]): Promise<string[][]> {
    const paths = pids.map((pid) => `${this.#procfs}/${pid}/cmdline`);
    const texts = await within(COMMAND_PATIENCE_MS, readFiles(paths, 128 * 1024));
    return pids.map((_, index) => texts?.[index]?.replace(/[\0 ]+$/, '').split('\0') ?? []);
  }

  /** Those cited since the last call. */
  async describeCited(): Promise<Process[]> {
    const members = [...this.#cited].flatMap((pid) => this.get(pid) ?? []);
    this.#cited.clear();
    const commands = await this.argumentsOf(members.map(({ pid }) => pid));
    const stats = await readFiles(members.map(({ pid }) => `${this.#procfs}/${pid}/stat`));
    const began = new Map<string, string>();
    for (const { workload, started_at: at = '' } of this.living)
      if (at < (began.get(workload) ?? '~')) began.set(workload, at);
    return members.map(({ errorFile, state, netns, ...party }, index) => {
      if (party.exited) return party;
      const command = maskArguments(commands[index] ?? []).join(' ');
      return {
        ...party,
        command: displayText(command.slice(0, MAX_COMMAND_CHARACTERS)) || undefined,
        nice: parseStat(stats[index])?.field(19) || undefined,
        workload_started_at: began.get(party.workload),
      };
    });
  }
}
