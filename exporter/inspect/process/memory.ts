// Reads another process's memory through /proc, which neither stops it nor can write to it.
import { closeSync, openSync } from 'node:fs';
import { readFile } from '../../../native/files.ts';
import { lines } from '../../sources/kernel-text.ts';
import { readAt, type Root } from '../root.ts';
import { openElf } from './elf.ts';

export const PAGE = 4096;

/** Gives fewer bytes than asked for, or none, where there are no more. */
export type ReadAt = (position: number, length: number) => Buffer;

export class Memory {
  readonly #read: ReadAt;

  constructor(read: ReadAt) {
    this.#read = read;
  }

  /** Throws a RangeError if they are not all there. */
  bytes(address: number, length: number): Buffer {
    const isSound = Number.isSafeInteger(address) && address > 0 && length >= 0;
    const bytes = isSound ? this.#read(address, length) : undefined;
    if (bytes?.length !== length) throw new RangeError('that memory is not mapped');
    return bytes;
  }

  /** A pointer or a count. No address of a process's own is too large for a number. */
  word(address: number): number {
    return Number(this.bytes(address, 8).readBigUInt64LE());
  }

  /** A signed integer of up to six bytes. */
  int(address: number, size = 4): number {
    return this.bytes(address, size).readIntLE(0, size);
  }

  unsigned(address: number, size: number): number {
    return this.bytes(address, size).readUIntLE(0, size);
  }

  /** A string that ends in NUL, or its first `most` bytes. */
  text(address: number, most: number): string | undefined {
    if (!Number.isSafeInteger(address) || address < PAGE) return undefined;
    const bytes = this.#read(address, most);
    const end = bytes.indexOf(0);
    return bytes.toString('utf8', 0, end < 0 ? bytes.length : end) || undefined;
  }
}

/** Nothing, where `read` meets memory that is not there or makes no sense. */
export function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

export function openMemory(procfs: string, pid: number) {
  const fd = openSync(`${procfs}/${pid}/mem`, 'r');
  const read: ReadAt = (position, length) => {
    try {
      return readAt(fd, position, length);
    } catch {
      return Buffer.alloc(0);
    }
  };
  return { memory: new Memory(read), read, close: () => closeSync(fd) };
}

export function withMemory<Result>(procfs: string, pid: number, work: (memory: Memory) => Result) {
  const { memory, close } = openMemory(procfs, pid);
  try {
    return work(memory);
  } finally {
    close();
  }
}

export interface Mapping {
  start: number;
  path: string;
  inode: number;
  isDeleted: boolean;
}

/** Each file that has its beginning mapped. */
export async function readMappings(procfs: string, pid: number): Promise<Mapping[]> {
  return lines(await readFile(`${procfs}/${pid}/maps`)).flatMap((line) => {
    const [, start, inode, path, deleted] =
      /^(\w+)-\w+ \S+ 0+ \S+ (\d+) +(\/.*?)( \(deleted\))?$/.exec(line) ?? [];
    return start && path
      ? { start: parseInt(start, 16), path, inode: Number(inode), isDeleted: deleted !== undefined }
      : [];
  });
}

/** Where in the process the variables that a mapped file exports are, by name. */
export function symbolsIn(root: Root, { path, start, isDeleted }: Mapping, names: string[]) {
  if (isDeleted) return undefined;
  return root.use(path, (fd) => {
    const elf = openElf((position, length) => readAt(fd, position, length));
    const values = [...(elf?.exported(names) ?? [])];
    return elf && new Map(values.map(([name, at]) => [name, at - elf.firstAddress + start]));
  });
}

/** The same in the order of `names`, with NaN for what the file does not export. */
export function addressesIn(root: Root, mapping: Mapping, names: string[]) {
  const symbols = symbolsIn(root, mapping, names);
  return symbols && names.map((name) => symbols.get(name) ?? NaN);
}
