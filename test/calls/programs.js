// Real clients and servers of each protocol. Usage: programs.js ROLE SETTINGS_AS_JSON
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const [role, json] = process.argv.slice(2);
const { ports, tls, socket, postgres, mysql } = JSON.parse(json);
const host = '127.0.0.1';
const times = async (count, work) => {
  for (let done = 0; done < count; done++) await work().catch(() => undefined);
};

function answer({ url }, response) {
  if (url === '/hang') return;
  if (url === '/events') return void setInterval(() => response.write('data: tick\n\n'), 1100);
  setTimeout(() => response.writeHead(url === '/fail' ? 503 : 200).end('secret'), 100);
}

async function serve() {
  const own = (peer) => peer.on('data', () => setTimeout(() => peer.write('pong\n'), 100));
  const resolver = createSocket('udp4').bind(53, host);
  resolver.on('message', (query, { port }) => {
    query[2] |= 0x80;
    query[3] = query.includes('missing') ? 3 : 2;
    resolver.send(query, port, host);
  });
  const servers = [
    http.createServer(answer).listen(ports.http, host),
    http.createServer(answer).listen(ports.stream, host),
    http.createServer(answer).listen(socket),
    https.createServer(tls, answer).listen(ports.https, host),
    net.createServer(own).listen(ports.own, host),
    net.createServer((peer) => peer.resume()).listen(ports.sink, host),
  ];
  await Promise.all(servers.map((server) => once(server, 'listening')));
}

const get = (module, options) =>
  new Promise((resolve, reject) => {
    const request = module.get({ host, agent: false, ca: tls.cert, ...options }, (response) =>
      response.resume().on('end', resolve),
    );
    request.on('timeout', () => request.destroy()).on('error', reject);
  });

async function callOwn() {
  const [own, sink] = [ports.own, ports.sink].map((port) => net.connect(port, host));
  void get(http, { port: ports.stream, path: '/events' });
  sink.write('a line of a log, which nobody answers. '.repeat(3));
  await times(4, () => get(http, { port: ports.http }));
  await times(2, () => get(http, { port: ports.http, path: '/fail' }));
  await times(1, () => get(http, { port: ports.http, path: '/hang', timeout: 600 }));
  await times(3, () => get(https, { port: ports.https }));
  await times(3, () => get(http, { socketPath: socket }));
  await times(3, () => (own.write('ping\n'), once(own, 'data')));
  await times(2, () => get(http, { port: ports.closed }));
  sink.end();
  const { lookup } = await import('node:dns/promises');
  for (const name of ['missing.test.', 'broken.test.']) await times(1, () => lookup(name, 4));
  await sleep(1200);
}

async function callDatabases() {
  const [{ default: pg }, { createConnection }, { createClient }] = await Promise.all(
    ['pg', 'mysql2/promise', '@redis/client'].map((name) => import(name)),
  );
  const [first, second] = [new pg.Client(postgres), await createConnection(mysql)];
  await first.connect();
  for (const client of [first, second]) {
    await times(20, () => client.query('select 1'));
    await times(3, () => client.query('select nothing'));
  }
  await times(2, () => first.query('select 1 / (random()::int * $1)', [0]));
  const connect = () => createClient({ socket: { host, port: ports.redis } }).connect();
  const [cache, worker] = [await connect(), await connect()];
  await worker.blPop('jobs', 1.2);
  await cache.set('key', 'value');
  // Every second one fails.
  await times(5000, () => cache.get('key').then(() => cache.lPush('key', 'x')));
  await cache.quit();
}

process.title = role;
// A process goes by its parent for its first two seconds.
await sleep(2100);
await { server: serve, client: callOwn, querier: callDatabases }[role]();
console.log('done');
setInterval(() => undefined, 1000);
