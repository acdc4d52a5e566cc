import { maskArguments } from '../../../common/masking/mask-secrets.ts';
import type { Process } from '../../../contracts/inspection.ts';
import { displayText, textFromBytes } from '../../../native/text.ts';
import { programOf } from './programs.ts';
import type { WorkloadRegister } from './register.ts';

const MAX_REMEMBERED = 2000;
const MAX_DEPTH = 16;

interface Exec {
  name: string;
  parentPid: number;
  /** One character a byte, and cut short. */
  args: string;
}

const argumentsOf = ({ args }: Exec) => textFromBytes(args).replace(/\0+$/, '').split('\0');

/** The last programs to start. One that ends before a scan sees it is known in no other way. */
export class RecentExecs {
  readonly #execs = new Map<number, Exec>();
  readonly #register: WorkloadRegister;

  constructor(register: WorkloadRegister) {
    this.#register = register;
  }

  add(pid: number, exec: Exec): void {
    this.#execs.delete(pid);
    this.#execs.set(pid, exec);
    if (this.#execs.size > MAX_REMEMBERED) this.#execs.delete(this.#execs.keys().next().value ?? 0);
  }

  /** A process that no scan saw. Its `parent_pid` is the nearest ancestor that one did. */
  describe(pid: number, name: string, parentPid: number): Process {
    const own = this.#execs.get(pid);
    const line = own ? [own] : [];
    let ancestor = parentPid;
    for (let depth = 0; depth < MAX_DEPTH && !this.#register.find(ancestor); depth++) {
      const exec = this.#execs.get(ancestor);
      if (!exec) break;
      line.push(exec);
      ancestor = exec.parentPid;
    }
    const programs = line.map((exec) => programOf(exec.name, argumentsOf(exec)));
    const workload =
      programs.find(({ role }) => role === 'command')?.name ??
      this.#register.ownerOfChildren(ancestor) ??
      name;
    // A copy of its parent that keeps the name is a subshell or a worker.
    const isCopy = !own && this.#register.find(ancestor)?.process.name === name;
    return {
      role: isCopy ? 'tool' : own && programs[0]?.role,
      cgroup: displayText(this.#register.find(ancestor)?.cgroup ?? '') || undefined,
      pid,
      name: displayText(name),
      workload: displayText(workload),
      parent_pid: ancestor,
      command: own && displayText(maskArguments(argumentsOf(own)).join(' ')),
      exited: true,
    };
  }
}
