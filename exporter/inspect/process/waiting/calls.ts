// What a sleeping thread's system call waits for.
import type { ThreadWait } from '../../../../contracts/probes/stacks.ts';
import type { ThreadLook } from '../../host/threads.ts';
import { attempt, type Memory } from '../memory.ts';
import type { SocketEnd } from './peers.ts';

/** By number, beside those that a look at a thread has named. Calls that do the same for us share a name. */
const CALLS: Record<string, Record<string, number[]>> = {
  x64: { read: [0, 19, 42, 45, 47], futex: [202], events: [23, 43, 232, 270, 281, 288, 441] },
  arm64: { read: [63, 65, 203, 207, 212], futex: [98], events: [22, 72, 202, 242, 441] },
};
/** A client polls its one socket, and perhaps a pipe to be woken by. An event loop polls more. */
const MAX_POLLED = 3;
const POLL = { entryBytes: 8, forRoom: 4 };
/** glibc waits for a mutex with a plain FUTEX_WAIT while it holds 2. Its owner's id is eight bytes on. */
const MUTEX = { operation: 0, contended: 2, owner: 8 };
const FUTEX_OPERATION_MASK = 127;

export interface Awaited extends Pick<ThreadWait, 'on' | 'peer' | 'peer_pid'> {
  futex?: number | undefined;
  /** If the futex is a mutex, its owner's id in the process's own namespace. */
  owner?: number | undefined;
}

function polled(memory: Memory, [list = 0, count = 0]: number[]) {
  return Array.from({ length: count <= MAX_POLLED ? count : 0 }, (_, index) => {
    const entry = list + index * POLL.entryBytes;
    return { fd: memory.int(entry), writes: (memory.int(entry + 4, 2) & POLL.forRoom) !== 0 };
  });
}

function onSocket(end: SocketEnd, writes: boolean): Awaited {
  // A client that sends nothing is between requests. One that reads nothing holds the thread up.
  if (!end.peer || (end.isServed && !writes)) return { on: 'work' };
  return { on: 'peer', peer: end.peer, peer_pid: end.pid };
}

export async function awaitedBy(
  { call, args }: ThreadLook,
  memory: Memory,
  socketAt: (fd: number) => Promise<SocketEnd | undefined>,
): Promise<Awaited> {
  const known = Object.entries(CALLS[process.arch] ?? {});
  const name = known.find(([, numbers]) => numbers.includes(Number(call)))?.[0] ?? call;
  const [first = 0, operation = 0, expected] = args;
  if (name === 'events') return { on: 'work' };
  if (name === 'futex') {
    const isMutex =
      (operation & FUTEX_OPERATION_MASK) === MUTEX.operation && expected === MUTEX.contended;
    const owner = isMutex ? attempt(() => memory.int(first + MUTEX.owner)) : undefined;
    return { on: 'other', futex: first, owner };
  }
  if (name === 'read' || name === 'write') {
    const end = await socketAt(first);
    return end ? onSocket(end, name === 'write') : { on: 'other' };
  }
  if (name !== 'poll') return { on: 'other' };
  const sockets = [];
  for (const { fd, writes } of attempt(() => polled(memory, args)) ?? []) {
    const end = await socketAt(fd);
    if (end && (end.peer || end.isServed)) sockets.push(onSocket(end, writes));
  }
  return (sockets.length === 1 && sockets[0]) || { on: 'work' };
}
