// Sockets with their addresses and owners, in every network namespace that has a process.
import { readFiles, readLinks } from '../../../native/files.ts';
import { displayText, textAt } from '../../../native/text.ts';
import { lines, words } from '../../sources/kernel-text.ts';
import { attributeMap } from '../../sources/netlink/attributes.ts';
import { NetlinkSocket, Protocol } from '../../sources/netlink/socket.ts';
import { addressOf } from '../../sources/sockets/address.ts';
import { AddressFamily, State } from '../../sources/sockets/socket-table.ts';
import type { Member } from '../briefing.ts';
import type { Descriptor } from '../descriptors.ts';

const MAX_NAMESPACES = 64;
const BY_FAMILY = 20;
const UNIX = 1;
const TCP_INFO = 2;
/** Where these are in `struct tcp_info`. */
const INFO = { lastSent: 44, lastReceived: 52, segmentsIn: 152, segmentsOut: 156 };
/** Not TIME_WAIT, of which a busy host has tens of thousands, and which nobody owns. */
const STATES = (1 << State.established) | (1 << State.listen) | (1 << State.closeWait);

export interface InetSocket {
  netns: number;
  state: number;
  address: string;
  port: number;
  peerAddress: string;
  peerPort: number;
  inode: number;
  /** Packets with data that it has received and sent. NaN where only /proc could be read. */
  received: number;
  sent: number;
  /** How long ago it last sent data, and last received some. NaN too where only /proc could be read. */
  sentAgoMs: number;
  receivedAgoMs: number;
}

export interface UnixSocket {
  inode: number;
  peerInode: number;
  /** A listener's path, which the sockets that it accepts have too. */
  path: string;
  isListening: boolean;
}

export interface Namespace {
  netns: number;
  /** A process's folder in /proc. */
  base: string;
  isOwn: boolean;
}

export function parseInetTable(text: string | undefined, netns: number): InetSocket[] {
  const end = (field = '') => {
    const [, hex, port = ''] = /^([\dA-F]{8}|[\dA-F]{32}):([\dA-F]{4})$/.exec(field) ?? [];
    return hex && ([addressOf(Buffer.from(hex, 'hex').swap32()), parseInt(port, 16)] as const);
  };
  return lines(text).flatMap((line) => {
    const [, local, remote, state = '', , , , , , inode] = words(line);
    const [own, peer] = [end(local), end(remote)];
    if (!own || !peer) return [];
    const [[address, port], [peerAddress, peerPort]] = [own, peer];
    const numbers = { state: parseInt(state, 16), inode: Number(inode) };
    const unknown = { received: NaN, sent: NaN, sentAgoMs: NaN, receivedAgoMs: NaN };
    return { netns, address, port, peerAddress, peerPort, ...numbers, ...unknown };
  });
}

export async function readInetFiles({ base, netns }: Namespace, protocol: 'tcp' | 'udp') {
  const texts = await readFiles([`${base}/net/${protocol}`, `${base}/net/${protocol}6`]);
  return texts.flatMap((text) => parseInetTable(text, netns));
}

async function dump({ base, isOwn }: Namespace, requests: Buffer[]): Promise<Buffer[]> {
  const socket = await NetlinkSocket.open(Protocol.sockDiag, {
    netns: isOwn ? undefined : `${base}/ns/net`,
  });
  const dumps = requests.map((payload) => socket.dump({ type: BY_FAMILY, payload }));
  const replies = await Promise.all(dumps).finally(() => socket.close());
  return replies.flat().map(({ payload }) => payload);
}

export async function readTcp(namespace: Namespace): Promise<InetSocket[]> {
  const requests = Object.values(AddressFamily).map((family) => {
    const request = Buffer.alloc(56);
    request.set([family, 6, 1 << (TCP_INFO - 1)]);
    request.writeUInt32LE(STATES, 4);
    return request;
  });
  const replies = await dump(namespace, requests).catch(() => undefined);
  if (!replies)
    return (await readInetFiles(namespace, 'tcp')).filter(({ state }) => STATES & (1 << state));
  return replies.map((reply) => {
    const size = reply[0] === AddressFamily.inet ? 4 : 16;
    const info = attributeMap(reply, 72).get(TCP_INFO);
    const field = (at: number) => (info && info.length > at ? info.readUInt32LE(at) : NaN);
    return {
      netns: namespace.netns,
      state: reply[1] ?? 0,
      port: reply.readUInt16BE(4),
      peerPort: reply.readUInt16BE(6),
      address: addressOf(reply.subarray(8, 8 + size)),
      peerAddress: addressOf(reply.subarray(24, 24 + size)),
      inode: reply.readUInt32LE(68),
      received: field(INFO.segmentsIn),
      sent: field(INFO.segmentsOut),
      sentAgoMs: field(INFO.lastSent),
      receivedAgoMs: field(INFO.lastReceived),
    };
  });
}

async function readUnix(namespace: Namespace): Promise<UnixSocket[]> {
  const request = Buffer.alloc(24);
  request[0] = UNIX;
  request.writeUInt32LE(STATES, 4);
  // Show the name, and the peer.
  request.writeUInt32LE(1 | 4, 12);
  return (await dump(namespace, [request]).catch(() => [])).map((reply) => {
    const attributes = attributeMap(reply, 16);
    const name = attributes.get(0) ?? Buffer.alloc(0);
    const text = name[0] === 0 ? `@${textAt(name, 1, name.length)}` : textAt(name, 0, name.length);
    return {
      inode: reply.readUInt32LE(4),
      peerInode: attributes.get(2)?.readUInt32LE() ?? 0,
      path: displayText(text),
      isListening: reply[2] === State.listen,
    };
  });
}

export const isLoopback = (address: string): boolean => /^(?:127\.|::1$)/.test(address);

/** A loopback address means something else in each namespace. */
const endOf = (netns: number, address: string, port: number) =>
  `${isLoopback(address) ? netns : ''} ${address} ${port}`;

export class SocketTables {
  readonly namespaces: Namespace[];
  readonly tcp: InetSocket[];
  readonly unix: UnixSocket[];
  readonly readMs = performance.now();
  readonly #owners = new Map<number, number>();
  readonly #byEnds = new Map<string, InetSocket>();

  constructor(
    namespaces: Namespace[],
    tcp: InetSocket[],
    unix: UnixSocket[],
    descriptors: readonly Descriptor[],
  ) {
    [this.namespaces, this.tcp, this.unix] = [namespaces, tcp, unix];
    for (const { pid, target } of descriptors.toReversed())
      if (target.startsWith('socket:')) this.#owners.set(parseInt(target.slice(8), 10), pid);
    for (const one of tcp)
      this.#byEnds.set(
        `${endOf(one.netns, one.address, one.port)} ${one.peerAddress} ${one.peerPort}`,
        one,
      );
  }

  ownerOf(inode: number | undefined): number | undefined {
    return this.#owners.get(inode ?? 0);
  }

  /** The other end of a connection, if it is on this host. */
  peerOf({ netns, address, port, peerAddress, peerPort }: InetSocket): InetSocket | undefined {
    return this.#byEnds.get(`${endOf(netns, peerAddress, peerPort)} ${address} ${port}`);
  }

  /** The process at the other end of a TCP or Unix socket. */
  otherEndOf(inode: number): number | undefined {
    const stream = this.tcp.find((one) => one.inode === inode);
    return this.ownerOf(
      stream ? this.peerOf(stream)?.inode : this.unix.find((one) => one.inode === inode)?.peerInode,
    );
  }

  /** The local client whose end of a connection has this port. A server says only that of its clients. */
  clientAt(port: number, serverPort?: number): number | undefined {
    const socket = this.tcp.find(
      (one) =>
        one.port === port && one.peerPort === (serverPort ?? one.peerPort) && this.peerOf(one),
    );
    return this.ownerOf(socket?.inode);
  }

  get listeners(): InetSocket[] {
    return this.tcp.filter(({ state }) => state === State.listen);
  }
}

export async function readSocketTables(
  procfs: string,
  living: readonly Member[],
  descriptors: () => Promise<Descriptor[]>,
): Promise<SocketTables> {
  const own = Number(/\d+/.exec((await readLinks(['/proc/self/ns/net']))[0] ?? '')?.[0]);
  const found = new Map([[own, '/proc/self']]);
  for (const { pid, netns } of living)
    if (netns && !found.has(netns) && found.size < MAX_NAMESPACES)
      found.set(netns, `${procfs}/${pid}`);
  const namespaces = [...found].map(([netns, base]) => ({ netns, base, isOwn: netns === own }));
  const [tcp, unix] = await Promise.all([
    Promise.all(namespaces.map(readTcp)),
    Promise.all(namespaces.map(readUnix)),
  ]);
  return new SocketTables(namespaces, tcp.flat(), unix.flat(), await descriptors());
}
