// What is asked of a runtime that compiles code of its own, and so has frames that no ELF file names.
import type { Profile } from '../../../contracts/probes/stacks.ts';
import type { Memory } from './memory.ts';
import type { Sample } from './native-stacks.ts';
import type { Frame } from './samples.ts';

/** A thread as its runtime knows it. Ids are those of the process's own namespace. */
export interface ThreadStack {
  tid: number;
  frames: Frame[];
  name?: string | undefined;
  /** What tells its pool from another, where threads have no names. */
  entry?: string | undefined;
  wantsLock?: boolean | undefined;
  holder?: number | undefined;
}

export interface Reader {
  stackOf: (sample: Sample) => Frame[];
  threads: () => ThreadStack[];
}

export interface Runtime {
  name: string;
  language: Profile['language'];
  /** The file that it is in. A program that is linked with it statically is found by `symbols`. */
  file: RegExp;
  symbols: string[];
  /** Throws for a version whose layout is not known. */
  open(memory: Memory, symbols: ReadonlyMap<string, number>): Reader;
}
