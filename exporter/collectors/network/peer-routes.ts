import { readdir } from 'node:fs/promises';
import { isIP } from 'node:net';
import { join } from 'node:path';
import { findRouteLink } from '../../sources/netlink/routes.ts';
import { NetlinkSocket, Protocol } from '../../sources/netlink/socket.ts';
import type { Host } from '../host.ts';

const FRESH_FOR_MS = 60_000;
/** A bridge can have hundreds of ports. */
const MAX_DEVICES = 16;
/** Every link has a route to these, and a peer's address does not say which link is meant. */
const LINK_LOCAL = /^fe[89ab].:/;

/** A device and those beneath it, nearest first. */
async function withLowerDevices(sysfs: string, device: string): Promise<string[]> {
  const devices = new Set([device]);
  for (const upper of devices) {
    if (devices.size >= MAX_DEVICES) break;
    for (const entry of await readdir(join(sysfs, 'class/net', upper)).catch(() => []))
      if (entry.startsWith('lower_')) devices.add(entry.slice('lower_'.length));
  }
  return [...devices].slice(0, MAX_DEVICES);
}

/** The devices by which the host reaches its peers. They are looked up between scrapes. */
export function createPeerRoutes({ paths, links }: Pick<Host, 'paths' | 'links'>) {
  let known = new Map<string, string[]>();
  let knownAt = -Infinity;
  let isReading = false;

  async function read(peers: readonly string[]): Promise<Map<string, string[]>> {
    const socket = await NetlinkSocket.open(Protocol.route);
    try {
      const names = new Map((await links()).map(({ index, name }) => [index, name]));
      const stacks = new Map<string, string[]>();
      const routes = new Map<string, string[]>();
      for (const peer of peers) {
        const device = names.get((await findRouteLink(socket, peer).catch(() => 0)) ?? 0);
        if (device === undefined) continue;
        const stack = stacks.get(device) ?? (await withLowerDevices(paths.sysfs, device));
        stacks.set(device, stack);
        routes.set(peer, stack);
      }
      return routes;
    } finally {
      socket.close();
    }
  }

  async function refresh(peers: readonly string[], wanted: readonly string[]): Promise<void> {
    isReading = true;
    const found = await read(wanted).catch(() => undefined);
    // A peer with no route is remembered too, or it would be looked up at every scrape.
    const before = (peer: string) => (wanted.includes(peer) ? undefined : known.get(peer));
    known = new Map(peers.map((peer) => [peer, found?.get(peer) ?? before(peer) ?? []]));
    isReading = false;
  }

  /** Answers at once from what is known, so a new peer is in the answer after this one. */
  return (listed: readonly string[], now = performance.now()): [peer: string, device: string][] => {
    const peers = listed.filter((peer) => isIP(peer) !== 0 && !LINK_LOCAL.test(peer));
    const isStale = now - knownAt >= FRESH_FOR_MS;
    const wanted = isStale ? peers : peers.filter((peer) => !known.has(peer));
    if (wanted.length > 0 && !isReading) {
      if (isStale) knownAt = now;
      void refresh(peers, wanted);
    }
    return peers.flatMap((peer) =>
      (known.get(peer) ?? []).map((device): [string, string] => [peer, device]),
    );
  };
}
