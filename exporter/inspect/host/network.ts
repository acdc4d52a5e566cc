// Who calls whom, and which calls do not get through.
import { setTimeout as sleep } from 'node:timers/promises';
import { toTimestamp } from '../../../common/time/clock.ts';
import type { Call, ConnectFailure, Network } from '../../../contracts/inspection.ts';
import { errno } from '../../../native/errno.ts';
import { State } from '../../sources/sockets/socket-table.ts';
import { WINDOW_MS } from '../briefing.ts';
import type { ProbeContext } from '../context.ts';
import { findUnansweredLookups } from './lookups.ts';
import { isLoopback, readTcp, type InetSocket, type SocketTables } from './socket-tables.ts';

const MOST = { listeners: 300, calls: 100, failures: 30, drops: 30 };
/** What has not happened for this long is over. */
const LATELY_MS = 90_000;

/** A reply that is due for longer than the least is late. One that is due for longer than the most is an idle stream's. */
const LATE_MS = { least: 500, most: 5 * 60_000 };

/** For how long the client's data has been the last on a connection, by either of its ends. */
function waitedMs(socket: InetSocket, isServers: boolean): number {
  const { sentAgoMs, receivedAgoMs, sent, received } = socket;
  const [asked, answered] = isServers ? [receivedAgoMs, sentAgoMs] : [sentAgoMs, receivedAgoMs];
  // The times are in ticks, and a first request may come in the tick that began the connection.
  const [requests, replies] = isServers ? [received, sent] : [sent, received];
  const isDue = asked < answered || (requests > 0 && replies === 0);
  return isDue && asked >= LATE_MS.least && asked <= LATE_MS.most ? asked : 0;
}

const outcomeOf = (code: number): ConnectFailure['outcome'] =>
  code === errno.ECONNREFUSED
    ? 'refused'
    : code === errno.EHOSTUNREACH || code === errno.ENETUNREACH
      ? 'unreachable'
      : 'timed_out';

/** Each connection, and each stream of new ones, as a call. */
async function watchCalls(context: ProbeContext, tables: SocketTables): Promise<Call[]> {
  await sleep(WINDOW_MS * 0.75);
  const later = (await Promise.all(tables.namespaces.map(readTcp))).flat();
  const seconds = (performance.now() - tables.readMs) / 1000;
  const received = new Map(later.map((one) => [one.inode, one.received]));
  const servers = new Map(
    tables.listeners.map(({ netns, port, inode }) => [`${netns} ${port}`, tables.ownerOf(inode)]),
  );
  const ownAddresses = new Set(tables.tcp.map(({ netns, address }) => `${netns} ${address}`));

  const streams = tables.tcp.flatMap((socket): Call[] => {
    if (socket.state !== State.established) return [];
    const { netns, address, port, peerAddress, peerPort, inode } = socket;
    const [server, peer] = [servers.get(`${netns} ${port}`), tables.peerOf(socket)];
    const packets = (received.get(inode) ?? NaN) - socket.received;
    const waited = waitedMs(socket, server !== undefined);
    const traffic = {
      ...(waited > 0 && { waiting: 1, waited_seconds: Math.round(waited / 100) / 10 }),
      connections: 1,
      per_second: inode > 0 && packets > 0 ? packets / seconds : 0,
    };
    if (server === undefined) {
      const client = tables.ownerOf(inode);
      return peer || !client ? [] : [{ address: peerAddress, port: peerPort, client, ...traffic }];
    }
    const client = tables.ownerOf(peer?.inode);
    if (!client && isLoopback(peerAddress)) return [];
    const from = client ? { client } : { client_address: peerAddress };
    return [{ address, port, server, ...from, ...traffic }];
  });
  const listening = new Map(
    tables.unix.flatMap(({ path, inode, isListening }) =>
      isListening ? [[path, tables.ownerOf(inode)] as const] : [],
    ),
  );
  const local = tables.unix.flatMap(({ path, peerInode }): Call[] => {
    const [server, client] = [listening.get(path), tables.ownerOf(peerInode)];
    return server && client
      ? [{ address: path, port: 0, server, client, connections: 1, per_second: 0 }]
      : [];
  });
  const fresh = (context.sightings.connects ?? []).flatMap((seen): Call[] => {
    const { netns, address, port, perSecond } = seen;
    const client = context.roster.resolve(seen.actor)?.pid;
    if (seen.errno !== 0 || !client || Date.now() - seen.lastMs > 3 * WINDOW_MS) return [];
    const isLocal = isLoopback(address) || ownAddresses.has(`${netns} ${address}`);
    const server = isLocal ? servers.get(`${netns} ${port}`) : undefined;
    return [{ address, port, server, client, connections: 0, per_second: perSecond }];
  });
  return [...streams, ...local, ...fresh];
}

function byWorkload({ roster }: ProbeContext, calls: Call[]): Call[] {
  const merged = new Map<string, Call>();
  const waiters = new Map<Call, Set<number>>();
  for (const call of calls.sort((a, b) => b.per_second - a.per_second)) {
    const to = call.server && call.port ? call.server : call.address;
    const key = JSON.stringify([
      to,
      call.port,
      roster.get(call.client)?.workload,
      call.client_address,
    ]);
    const known = merged.get(key);
    if (!known) merged.set(key, call);
    else {
      known.connections += call.connections;
      known.per_second += call.per_second;
      if (call.waiting) {
        known.waiting = (known.waiting ?? 0) + call.waiting;
        known.waited_seconds = Math.max(known.waited_seconds ?? 0, call.waited_seconds ?? 0);
      }
    }
    if (call.waiting && call.client)
      waiters.set(known ?? call, (waiters.get(known ?? call) ?? new Set()).add(call.client));
  }
  for (const [call, [first, ...others]] of waiters) {
    const pool = roster.childrenOf(roster.get(first)?.parent_pid ?? 0);
    if (others.length > 0 && first && pool.includes(first))
      Object.assign(call, { waiting_workers: 1 + others.length, workers: pool.length });
  }
  return [...merged.values()]
    .sort(
      (a, b) =>
        (b.waiting ?? 0) - (a.waiting ?? 0) ||
        b.per_second - a.per_second ||
        b.connections - a.connections,
    )
    .slice(0, MOST.calls)
    .sort((a, b) => b.per_second - a.per_second || b.connections - a.connections)
    .map((call) => ({
      ...call,
      server: roster.cite(call.server),
      client: roster.cite(call.client),
      per_second: Math.round(call.per_second * 10) / 10,
    }));
}

/** A failure counts from the last time that the same workload got through. */
function findFailures({ roster, sightings }: ProbeContext): ConnectFailure[] {
  const attempts = (sightings.connects ?? [])
    .flatMap((seen) => {
      const client = roster.resolve(seen.actor);
      const key = JSON.stringify([client?.workload, seen.netns, seen.address, seen.port]);
      return client ? { ...seen, client, key } : [];
    })
    .sort((a, b) => a.lastMs - b.lastMs);
  const lastOf = (some: typeof attempts) => new Map(some.map((one) => [one.key, one]));
  const successes = lastOf(attempts.filter((one) => one.errno === 0));
  const failed = attempts.filter((one) => one.errno !== 0);
  return [...lastOf(failed).values()]
    .filter(
      ({ key, lastMs }) =>
        lastMs > Math.max(Date.now() - LATELY_MS, successes.get(key)?.lastMs ?? 0),
    )
    .slice(-MOST.failures)
    .map(({ key, client, address, port, errno: code, lastMs }) => {
      const workedMs = successes.get(key)?.lastMs;
      const streak = failed.filter((one) => one.key === key && one.lastMs > (workedMs ?? 0));
      const firstMs = Math.min(...streak.map((one) => one.firstMs));
      roster.cite(client.pid);
      return {
        client: client.pid,
        address,
        port,
        outcome: outcomeOf(code),
        count: streak.reduce((sum, { count }) => sum + count, 0),
        since: toTimestamp(Math.max(firstMs, workedMs ?? 0)),
        last_at: toTimestamp(lastMs),
        worked_before: workedMs !== undefined,
      };
    });
}

export async function mapNetwork(context: ProbeContext): Promise<Network> {
  const { roster, sightings, closedPorts } = context;
  const tables = await context.sockets();
  const [calls, lookups] = await Promise.all([
    watchCalls(context, tables),
    findUnansweredLookups(context, tables),
  ]);
  const listeners = [
    ...tables.listeners,
    ...tables.unix.flatMap(({ path, inode, isListening }) =>
      isListening ? { address: path, port: 0, inode } : [],
    ),
  ];
  return {
    listeners: listeners.slice(0, MOST.listeners).flatMap(({ address, port, inode }) => {
      const pid = roster.cite(tables.ownerOf(inode));
      return pid ? { address, port, pid } : [];
    }),
    calls: byWorkload(context, calls),
    failures: findFailures(context),
    drops: (sightings.refusals ?? [])
      .filter(({ lastMs }) => Date.now() - lastMs < LATELY_MS)
      .sort((a, b) => b.count - a.count)
      .slice(0, MOST.drops)
      .map(({ address, port, protocol, byFirewall, count, firstMs, lastMs }) => ({
        address,
        port,
        protocol,
        reason: byFirewall ? 'firewall' : 'no_listener',
        count,
        since: toTimestamp(firstMs),
        last_at: toTimestamp(lastMs),
      })),
    unanswered_lookups: lookups,
    closed_ports: closedPorts.filter(
      ({ port, pid }) => !listeners.some((one) => one.port === port) && roster.cite(pid),
    ),
  };
}
