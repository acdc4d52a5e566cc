import { addon } from './addon.ts';
import { bytesFromText } from './text.ts';

export const IpProtocol = { tcp: 6, udp: 17 } as const;

/** Where each field is in a row of a socket table. */
export const SocketColumn = {
  protocol: 0,
  family: 1,
  state: 2,
  localPort: 3,
  remotePort: 4,
  /** Bytes, except for a TCP listener, where it is the accept queue. */
  readQueue: 5,
  /** Bytes, except for a TCP listener, where it is the accept queue's limit. */
  writeQueue: 6,
  inode: 7,
  cookie: 8,
  drops: 9,
  receiveBuffer: 10,
  rttMicroseconds: 11,
  retransmits: 12,
} as const;

export const SOCKET_ROW_WIDTH = 13;

/** In place of a field that the kernel did not send for this socket. */
export const ABSENT = 0xffffffff;

export interface SocketQuery {
  protocol: keyof typeof IpProtocol;
  /** A bit for each state wanted, by the kernel's number for it. */
  states: number;
  /** A network namespace's file. Entering one needs `CAP_SYS_ADMIN`. */
  netns?: string | undefined;
}

/** IPv4 and IPv6 sockets from sock_diag, as rows of `SOCKET_ROW_WIDTH` numbers. */
export function dumpSockets({ protocol, states, netns = '' }: SocketQuery): Promise<Uint32Array> {
  return addon().dumpSockets(IpProtocol[protocol], states, bytesFromText(netns));
}

/** The first of `pids` to hold each socket, reading at most `maxLinks` descriptors in all. */
export async function findSocketOwners(
  procfs: string,
  pids: readonly number[],
  inodes: readonly number[],
  maxLinks: number,
): Promise<Map<number, { pid: number; fd: number }>> {
  const found = await addon().findSocketOwners(
    bytesFromText(procfs),
    Uint32Array.from(pids),
    Uint32Array.from(inodes),
    maxLinks,
  );
  const owners = new Map<number, { pid: number; fd: number }>();
  for (let at = 0; at < found.length; at += 3) {
    const [inode = 0, pid = 0, fd = 0] = found.subarray(at, at + 3);
    owners.set(inode, { pid, fd });
  }
  return owners;
}
