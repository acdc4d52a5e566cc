// Who is at the other end of one of a process's sockets.
import { readLinks } from '../../../../native/files.ts';
import type { ProbeContext } from '../../context.ts';
import { readInetFiles, type InetSocket } from '../../host/socket-tables.ts';

export interface SocketEnd {
  /** None for a listener, or for one of a pair that has no address. */
  peer?: string | undefined;
  pid?: number | undefined;
  /** The process listens on it, or accepted it. */
  isServed: boolean;
}

const endpointOf = ({ peerAddress, peerPort }: InetSocket) =>
  `${peerAddress.includes(':') ? `[${peerAddress}]` : peerAddress}:${peerPort}`;

export function socketFinder({ procfs, roster, sockets }: ProbeContext, pid: number) {
  const base = `${procfs}/${pid}`;
  let others: Promise<InetSocket[][]> | undefined;
  /** The host's tables leave out UDP, and a connection that is still being made. */
  async function findOther(inode: number) {
    const namespace = { base, netns: roster.get(pid)?.netns ?? 0, isOwn: false };
    others ??= Promise.all([readInetFiles(namespace, 'tcp'), readInetFiles(namespace, 'udp')]);
    return (await others).flat().find((one) => one.inode === inode);
  }

  async function find(fd: number): Promise<SocketEnd | undefined> {
    const [link] = await readLinks([`${base}/fd/${fd}`]);
    const inode = Number(/^socket:\[(\d+)\]$/.exec(link ?? '')?.[1]);
    if (!inode) return undefined;
    const tables = await sockets();
    const local = tables.unix.find((one) => one.inode === inode);
    if (local) {
      const peer = tables.unix.find((one) => one.inode === local.peerInode)?.path;
      if (!peer) return { isServed: local.path !== '' };
      return { peer, pid: roster.cite(tables.otherEndOf(inode)), isServed: false };
    }
    const socket = tables.tcp.find((one) => one.inode === inode) ?? (await findOther(inode));
    if (!socket?.peerPort) return { isServed: socket !== undefined };
    // A client's port says nothing, and would tell its connections apart.
    if (tables.listeners.some(({ netns, port }) => netns === socket.netns && port === socket.port))
      return { peer: socket.peerAddress, isServed: true };
    return {
      peer: endpointOf(socket),
      pid: roster.cite(tables.otherEndOf(inode)),
      isServed: false,
    };
  }
  return find;
}
