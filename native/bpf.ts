import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { addon, buildDirectory, type RawBpfObject } from './addon.ts';
import { errno, errnoOf, SystemError } from './errno.ts';
import { bytesFromText } from './text.ts';

export type BpfObject = RawBpfObject;

/** The programs in native/bpf, and each one's ring if it has one. */
const RINGS = {
  tasks: 'exits',
  events: 'events',
  runqueue: '',
  block: '',
  retransmits: '',
  drops: '',
  connects: '',
  refusals: '',
  writes: '',
  creates: '',
  locks: '',
  calls: '',
};

let queue: Promise<unknown> = Promise.resolve();

/** Each load holds its own copy of the kernel's types, some 10 MB, so they take turns. */
function inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
  const result = queue.then(work);
  queue = result.catch(() => undefined);
  return result;
}

function explain(name: string, error: unknown): Error {
  const { message } = error as Error;
  if (message.startsWith('libbpf.so'))
    return new SystemError('eBPF needs libbpf.so.1', errno.ENOENT);
  if (!existsSync('/sys/kernel/btf/vmlinux'))
    return new SystemError("eBPF needs the kernel's BTF", errno.ENOENT);
  // EACCES is the verifier's refusal. A lack of privilege is EPERM.
  if (errnoOf(error) === errno.EPERM)
    return new SystemError(`loading the eBPF program "${name}"`, errno.EPERM);
  return new SystemError(
    `this kernel cannot run the eBPF program "${name}" (${message})`,
    errno.ENOENT,
  );
}

/** Loads one of our programs and attaches it. It stays attached until it is closed or we exit. */
export async function loadBpf(name: keyof typeof RINGS): Promise<BpfObject> {
  const path = join(buildDirectory(), 'bpf', `${name}.o`);
  if (!existsSync(path))
    throw new SystemError('this build has no eBPF programs, which need clang', errno.ENOENT);
  return inTurn(() => addon().loadBpf(bytesFromText(path), RINGS[name])).catch((error: unknown) =>
    Promise.reject(explain(name, error)),
  );
}

export function kernelEnum(name: string): Promise<Record<string, number>> {
  return inTurn(() => addon().kernelEnum(name));
}

export async function readCounts(
  object: BpfObject,
  map: string,
): Promise<{ key: Buffer; counts: Float64Array }[]> {
  const { keys, keyBytes, counts } = await object.readCounts(map);
  const entries = keys.length / keyBytes;
  const width = counts.length / entries;
  return Array.from({ length: entries }, (_, index) => ({
    key: keys.subarray(index * keyBytes, (index + 1) * keyBytes),
    counts: counts.subarray(index * width, (index + 1) * width),
  }));
}

/** How many records did not fit an object's ring. */
export async function lostRecords(object: BpfObject): Promise<number> {
  return (await object.readCounts('lost')).counts[0] ?? 0;
}

/** Hands over the ring's records at least every five seconds, until the object is closed. */
export function followRing(object: BpfObject, take: (records: Buffer) => void): void {
  const next = (): void => {
    // It throws, and does not reject, once the object is closed.
    void Promise.resolve()
      .then(() => object.drain(5000))
      .then(
        (records) => {
          if (records.length > 0) take(records);
          next();
        },
        () => undefined,
      );
  };
  next();
}
