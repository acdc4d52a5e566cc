// Which user is at the other end of a loopback connection, from the kernel's table of TCP sockets.
import { createReadStream } from 'node:fs';
import { isIPv4, type Socket } from 'node:net';
import { endianness } from 'node:os';
import { createInterface } from 'node:readline';

/** The table is read in pieces, and a row can be passed over if another goes meanwhile. */
const TRIES = 3;

/** As /proc/net/tcp prints it: each 32-bit word of the address in this machine's byte order, and the port. */
function printed(bytes: readonly number[], port: number): string {
  const address = Buffer.from(bytes);
  if (endianness() === 'LE') address.swap32();
  return `${address.toString('hex')}:${port.toString(16).padStart(4, '0')}`.toUpperCase();
}

/** How a loopback address stands in each table. An IPv6 socket can call an IPv4 address. */
function formsOf(address = '', port = 0): Record<string, string> {
  const zeros = (count: number) => Array<number>(count).fill(0);
  if (address === '::1') return { tcp6: printed([...zeros(15), 1], port) };
  const dotted = address.replace(/^::ffff:/, '');
  if (!isIPv4(dotted)) return {};
  const bytes = dotted.split('.').map(Number);
  return { tcp: printed(bytes, port), tcp6: printed([...zeros(10), 255, 255, ...bytes], port) };
}

async function findOwner(table: string, ends: string): Promise<number | undefined> {
  const input = createReadStream(`/proc/self/net/${table}`);
  try {
    for await (const line of createInterface({ input })) {
      if (!line.includes(ends)) continue;
      const [uid, , inode] = line.trim().split(/ +/).slice(7);
      // A socket that has been closed has no inode, and is listed as root's.
      if (inode !== '0') return Number(uid);
    }
    return undefined;
  } finally {
    input.destroy();
  }
}

async function lookUp(socket: Socket): Promise<number | undefined> {
  const ours = formsOf(socket.localAddress, socket.localPort);
  const theirs = Object.entries(formsOf(socket.remoteAddress, socket.remotePort));
  for (let tries = 0; tries < TRIES && !socket.destroyed; tries++)
    for (const [table, peer] of theirs) {
      // A kernel may have no IPv6, and another system no such table at all.
      const uid = await findOwner(table, ` ${peer} ${ours[table] ?? '-'} `).catch(() => undefined);
      if (uid !== undefined) return uid;
    }
  return undefined;
}

const known = new WeakMap<Socket, Promise<number | undefined>>();

/** True only if the kernel says that root, or the user that we run as, opened the connection. */
export async function isOwnUserOrRoot(socket: Socket): Promise<boolean> {
  const looking = known.get(socket) ?? lookUp(socket);
  known.set(socket, looking);
  const uid = await looking;
  return uid !== undefined && (uid === 0 || uid === process.geteuid?.());
}
