// The commands on which Redis spends its time, who sends them, and what it refuses. No key or value is read.
import { setTimeout as sleep } from 'node:timers/promises';
import { within } from '../../../common/async/single-flight.ts';
import { messageOf } from '../../../common/config/input-error.ts';
import type { Database } from '../../../contracts/probes/databases.ts';
import type { ProbeContext } from '../context.ts';
import { isLoopback } from '../host/socket-tables.ts';
import { accountsFor, PATIENCE_MS } from './accounts.ts';
import { conditionsOf } from './redis-conditions.ts';
import { WATCH_MS } from './refusals.ts';
import { locate } from './server-files.ts';

const SERVER = /^(?:redis|valkey|keydb)-server$/;
const MOST = { servers: 8, commands: 5 };

const parseStats = (text: string) =>
  new Map(
    [...text.matchAll(/^cmdstat_([\w|.-]{1,64}):calls=(\d+),usec=(\d+)/gm)].map(
      ([, name = '', calls, micros]) => [name, { calls: Number(calls), micros: Number(micros) }],
    ),
  );

async function askServer(url: string) {
  const { createClient } = await import('@redis/client');
  const socket = { connectTimeout: PATIENCE_MS, reconnectStrategy: false as const };
  const client = createClient({ url, socket, RESP: 2, disableClientInfo: true });
  await client.on('error', () => undefined).connect();
  const ask = (...command: string[]) => client.sendCommand<string>(command);
  try {
    const [before, beganMs] = [await ask('INFO', 'all'), performance.now()];
    await sleep(WATCH_MS);
    const [after, clients] = await Promise.all([
      ask('INFO', 'all'),
      ask('CLIENT', 'LIST').catch(() => ''),
    ]);
    return { before, after, clients, seconds: (performance.now() - beganMs) / 1000 };
  } finally {
    client.destroy();
  }
}

export async function inspectRedis(context: ProbeContext): Promise<Database[]> {
  const { roster, accounts, complain } = context;
  if (!roster.living.some(({ name }) => SERVER.test(name))) return [];
  const tables = await context.sockets();
  const own = tables.namespaces.find(({ isOwn }) => isOwn)?.netns;
  const listeners = new Map<number, { address: string; port: number; netns: number }>();
  for (const socket of tables.listeners.toSorted((a, b) => b.port - a.port)) {
    const owner = roster.get(tables.ownerOf(socket.inode));
    if (owner && SERVER.test(owner.name)) listeners.set(owner.pid, socket);
  }
  const found = [...listeners]
    .slice(0, MOST.servers)
    .map(async ([server, { address, port, netns }]): Promise<Database[]> => {
      const account = accountsFor(accounts, 'redis').find(
        (url) => Number(url.port || 6379) === port,
      );
      const local = address === '0.0.0.0' ? '127.0.0.1' : address === '::' ? '::1' : address;
      const host = local.includes(':') ? `[${local}]` : local;
      const url =
        account?.href ?? (netns === own && isLoopback(local) ? `redis://${host}:${port}` : '');
      if (!url) return (complain(`port ${port} has no account in --inspect.accounts-file`), []);
      const answer = await within(WATCH_MS + 2 * PATIENCE_MS, askServer(url)).catch(messageOf);
      if (typeof answer !== 'object')
        return (complain(`port ${port}: ${answer ?? 'it did not answer'}`), []);
      const [before, after] = [parseStats(answer.before), parseStats(answer.after)];
      const senders = [
        ...answer.clients.matchAll(/\baddr=(\S+):(\d+) .*\bidle=[01] .*\bcmd=(\S+)/g),
      ];
      /** Whoever has the most connections on which this was the last command. */
      const senderOf = (command: string) => {
        const all = senders
          .filter(([, , , last]) => last === command)
          .slice(0, 200)
          .map(([, from, fromPort]) => ({
            client: tables.clientAt(Number(fromPort), port),
            client_address: from,
          }));
        const nameOf = (one: (typeof all)[number]) =>
          roster.get(one.client)?.workload ?? one.client_address;
        const count = (one: (typeof all)[number]) =>
          all.filter((other) => nameOf(other) === nameOf(one)).length;
        const [most] = all.toSorted((a, b) => count(b) - count(a));
        return most && { ...most, client: roster.cite(most.client) };
      };
      const commands = [...after]
        .map(([name, { calls, micros }]) => ({
          name,
          per_second: Math.round((calls - (before.get(name)?.calls ?? 0)) / answer.seconds),
          busy_share:
            Math.round((micros - (before.get(name)?.micros ?? 0)) / 1e3 / answer.seconds) / 1000,
        }))
        .filter(
          ({ name, per_second: rate, busy_share: share }) =>
            rate + share > 0 && !/^(?:info|client)/.test(name),
        )
        .sort((a, b) => b.busy_share - a.busy_share || b.per_second - a.per_second)
        .slice(0, MOST.commands)
        .map((command) => ({
          ...command,
          ...senderOf(command.name),
          name: command.name.toUpperCase(),
        }));
      roster.cite(server);
      const conditions = conditionsOf(answer, (await locate(context, server)).home);
      return [{ kind: 'redis', server, port, sessions: [], commands, conditions }];
    });
  return (await Promise.all(found)).flat();
}
