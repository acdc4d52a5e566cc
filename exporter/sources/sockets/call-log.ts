// Reads what native/bpf/calls.bpf.c has counted since the last time.
import { readCounts, type BpfObject } from '../../../native/bpf.ts';
import { actorOf, type Actor } from '../processes/actor.ts';
import { addressOf } from './address.ts';

/** In the order of `enum verdict` in native/bpf/replies.h. */
export const FAILURES = [
  'refused',
  'unreachable',
  'no_reply',
  'http_5xx',
  'postgresql_error',
  'mysql_error',
  'redis_error',
  'dns_error',
  'dns_no_such_name',
] as const;

const UNIX = 2;

export interface Calls {
  actor: Actor;
  isServed: boolean;
  /** The server's, on both sides. A Unix socket has none. */
  address: string | undefined;
  netns: number;
  /** Of a Unix socket's server, on its client's side. */
  serverPid: number | undefined;
  /** `struct tally`: a histogram, and then the failures. */
  counts: Float64Array;
}

function edgeOf(key: Buffer): Omit<Calls, 'counts'> {
  const [isServed, isUnix] = [key[46] === 1, key[47] === UNIX];
  const host = addressOf(key.subarray(24, 40));
  return {
    ...{ actor: actorOf(key), isServed, netns: key.readUInt32LE(40) },
    address: isUnix
      ? undefined
      : `${host.includes(':') ? `[${host}]` : host}:${key.readUInt16BE(44)}`,
    serverPid: isUnix && !isServed ? key.readUInt32LE(24) : undefined,
  };
}

export function createCallLog() {
  let known = new Map<string, { edge: Omit<Calls, 'counts'>; counts: Float64Array }>();
  return async (program: BpfObject): Promise<Calls[]> => {
    const [earlier, idle, added] = [known, [] as Buffer[], [] as Calls[]];
    const entries = await readCounts(program, 'tallies');
    known = new Map();
    for (const { key, counts } of entries) {
      const id = key.toString('latin1');
      if (known.has(id)) continue;
      const { edge = edgeOf(key), counts: last } = earlier.get(id) ?? {};
      const gained = counts.map((count, index) => count - (last?.[index] ?? 0));
      // A process's entries would outlive it, and every scrape would read them.
      if (gained.every((count) => count === 0)) idle.push(key);
      else {
        known.set(id, { edge, counts });
        // A lower count means that the kernel evicted the entry and began it again.
        added.push({ ...edge, counts: gained.some((count) => count < 0) ? counts : gained });
      }
    }
    if (idle.length > 0) await program.forget('tallies', Buffer.concat(idle));
    return added;
  };
}
