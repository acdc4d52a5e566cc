// One program plays every service of a shop. Its settings say which, and what is wrong with it.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { anyOf, call, log, named, postgres, producer, redis } from './clients.js';
import { counter, record, register, stopwatch } from './metrics.js';
import { settings } from './settings.js';

const CONNECTION_AGE_MS = 2000;
const MOST_IN_FLIGHT = 40;
const about = (milliseconds) => sleep(milliseconds * (0.7 + 0.6 * Math.random()));

/** Starts each piece of work as often a second as the settings' `rates` say. */
function repeat(flows) {
  for (const [name, work] of Object.entries(flows)) {
    const limit = pLimit(MOST_IN_FLIGHT);
    void (async () => {
      for (;;) {
        await about(1000 / (settings.rates[name] || 1));
        if (settings.rates[name] && limit.pendingCount === 0)
          limit(work).catch((error) => log(error, name));
      }
    })();
  }
}

function applyDiscount(basket) {
  return basket.coupon.percent;
}

async function misbehave(request) {
  const { fail = 0, delayMs, only = {} } = settings;
  if (Math.random() < settings.usualFailures) throw new RangeError('Invalid time value');
  if (Object.entries(only).some(([field, value]) => request[field] !== value)) return;
  if (delayMs) await about(delayMs);
  if (Math.random() < fail) applyDiscount({});
}

/** Each starts its own work, and gives its routes. */
const SERVICES = {
  storefront: () => ({
    '/': () => about(10),
    '/product': () => call(named('catalog'), '/item'),
    '/order': () => call(named('checkout'), '/submit'),
    '/export': () => about(750),
  }),

  async catalog() {
    const [query, send] = [await postgres(), await redis()];
    const worker = pLimit(2);
    return {
      async '/item'() {
        await worker(about, 8);
        await query('products', 'SELECT name, price_of(id) FROM products WHERE id = 7');
        await send('SET', 'last-seen', '7');
      },
      '/bulk': () => worker(about, 120),
    };
  },

  async checkout() {
    const [query, enqueue] = [await postgres(), producer(await redis())];
    return {
      async '/submit'() {
        await call(anyOf(settings.payments), '/charge', { timeoutMs: 2000 });
        await query('orders', 'INSERT INTO orders (product) VALUES (7)');
        await enqueue();
      },
    };
  },

  payments: () => ({ '/charge': () => call(named('bank'), '/authorize', { timeoutMs: 1500 }) }),
  bank: () => ({ '/authorize': () => about(25) }),
  search: () => ({ '/query': () => about(15).then(() => call(named('catalog'), '/item')) }),
  reviews: () => ({ '/stars': () => about(15) }),
  help: () => ({ '/': () => undefined }),

  async reports() {
    repeat({ bulk: () => call(named('catalog'), '/bulk'), mail: producer(await redis()) });
    return {};
  },

  async mailer() {
    const send = await redis();
    const processed = counter('jobs_processed_total', ['queue', 'result']);
    async function deliver() {
      if (settings.isStuck || !(await send('RPOP', 'mail'))) return about(200);
      await about(290);
      const result = await misbehave({}).then(
        () => 'ok',
        (error) => (log(error, 'a mail'), 'failed'),
      );
      processed.inc({ queue: 'mail', result });
    }
    void (async () => {
      for (;;) await deliver().catch((error) => (log(error, 'the queue'), sleep(500)));
    })();
    return {};
  },

  visitors() {
    const visit = (host, path, options) => () =>
      call(host, path, { timeoutMs: 6000, ...options }).catch(() => undefined);
    const { haproxy, traefik, reviews } = settings.entrances;
    repeat(
      Object.fromEntries([
        ...['/', '/product', '/order', '/export'].map((path) => [path, visit(haproxy, path)]),
        ...['acme', 'globex', 'initech'].map((tenant) => [
          tenant,
          visit(traefik, '/query', { headers: { tenant } }),
        ]),
        ['/stars', visit(reviews, '/stars')],
      ]),
    );
    return {};
  },
};

const routes = await SERVICES[settings.service]();

async function handle({ url: route, headers: { tenant = 'none' }, socket }, response) {
  if (route === '/metrics')
    return settings.metricsStatus
      ? response.writeHead(settings.metricsStatus).end()
      : response.setHeader('Content-Type', register.contentType).end(await register.metrics());
  if (route === '/healthz') return response.end();
  if (!routes[route]) return response.writeHead(404).end();
  const elapsed = stopwatch();
  let status = 200;
  try {
    await misbehave({ route, tenant });
    await routes[route]();
  } catch (error) {
    status = settings.status ?? 500;
    log(error, `GET ${route}`);
  }
  record.served({ route, tenant, status }, elapsed());
  // Callers reconnect now and then, and so meet a change of the network.
  const isOld = Date.now() - (socket.firstUsed ??= Date.now()) > CONNECTION_AGE_MS;
  response.writeHead(status, isOld ? { Connection: 'close' } : {}).end();
}

const keys = () => ({ key: readFileSync(settings.key), cert: readFileSync(settings.certificate) });
const server = settings.certificate ? createTlsServer(keys(), handle) : createServer(handle);
if (settings.certificate) process.on('SIGUSR2', () => server.setSecureContext(keys()));
server.listen(settings.port, '0.0.0.0');
console.log(`${new Date().toISOString()} INFO ${settings.service} ${settings.version} is ready`);
process.on('SIGTERM', () => {
  server.close(() => process.exit());
  setTimeout(() => process.exit(), 1000);
});
