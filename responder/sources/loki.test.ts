import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { expect, onTestFinished, test } from 'vitest';
import { certificate } from '../../test/support/certificate.ts';
import { lokiHandler, lokiWith } from '../../test/support/loki.ts';
import { scratch, serve, withEnvironment } from '../../test/support/scratch.ts';
import { connect } from '../connect.ts';
import { createMetrics } from '../runner/metrics.ts';
import { loadSettings } from '../settings.ts';

const T = Date.parse('2026-03-01T12:00:00Z');
const STREAMS = [
  {
    labels: { app: 'cart', pod: 'cart-1' },
    lines: [
      [T, 'started'],
      [T + 2000, 'ERROR no route to redis'],
      [T + 4000, 'GET /cart 200'],
    ],
  },
  {
    labels: { app: 'cart', pod: 'cart-2' },
    lines: [
      [T + 1000, 'password=hunter2hunter2'],
      [T + 3000, 'error: took 1.5 s'],
    ],
  },
  { labels: { app: 'pay', zone: 'a' }, lines: [[T + 9000, 'ERROR declined']] },
];

function connected(loki, files = {}) {
  const folder = scratch({ 'config.yaml': JSON.stringify({ loki }), ...files });
  const connection = connect(loadSettings(`${folder}/config.yaml`), createMetrics(), Date.now);
  onTestFinished(connection.close);
  return { folder, loki: connection.loki };
}
const clientOf = async (streams) => connected({ url: await lokiWith(streams) }).loki;
const ask = (loki, selector = { app: 'cart' }, options = {}) =>
  loki.lines(selector, T, T + 10_000, { limit: 100, ...options });
const texts = ({ lines }) => lines.map(({ text }) => text);

test('with no section there is no client', () => {
  expect(connected(undefined).loki).toBeUndefined();
});

test('the newest lines of all streams come oldest first, as they were logged', async () => {
  expect(await ask(await clientOf(STREAMS), { app: 'cart' }, { limit: 4 })).toEqual({
    query: '{app="cart"}',
    lines: [
      { atMs: T + 1000, text: 'password=hunter2hunter2' },
      { atMs: T + 2000, text: 'ERROR no route to redis' },
      { atMs: T + 3000, text: 'error: took 1.5 s' },
      { atMs: T + 4000, text: 'GET /cart 200' },
    ],
  });
});

test('lines of one millisecond keep their order', async () => {
  const at = (...pairs) => pairs.map(([offset, text]) => [T + offset, text]);
  const loki = await clientOf([
    { labels: { app: 'cart', pod: 'a' }, lines: at([0, 'one'], [0, 'two'], [0.5, 'four']) },
    { labels: { app: 'cart', pod: 'b' }, lines: at([0.25, 'three']) },
  ]);
  expect(texts(await ask(loki))).toEqual(['one', 'two', 'three', 'four']);
});

test('both ends of the period are included, and need not be whole', async () => {
  const loki = await clientOf(STREAMS);
  const found = await loki.lines({ app: 'cart' }, T + 2000.5, T + 3000, { limit: 100 });
  expect(found.lines.map(({ atMs }) => atMs - T)).toEqual([2000, 3000]);
});

test('a pattern chooses the lines before the limit applies', async () => {
  const containing = String.raw`(?i)error\b.*\d\.\d`;
  const found = await ask(await clientOf(STREAMS), { app: 'cart' }, { limit: 1, containing });
  expect(found.query).toBe(String.raw`{app="cart"} |~ "(?i)error\\b.*\\d\\.\\d"`);
  expect(texts(found)).toEqual(['error: took 1.5 s']);
});

test.each(['x", app=~".+', 'a\\', 'two\nlines', '`&limit=1#', 'é 日本 \u0001', '.*'])(
  'the value %j stays text',
  async (app) => {
    const loki = await clientOf([...STREAMS, { labels: { app }, lines: [[T, 'mine']] }]);
    expect(texts(await ask(loki, { app }))).toEqual(['mine']);
  },
);

test("a name that cannot be a label's is refused", async () => {
  await expect(ask(await clientOf(STREAMS), { 'app=~".+",pod': 'cart-1' })).rejects.toThrow(
    'cannot be the name of a label in Loki',
  );
});

test('the names of labels are those of the period, and may be none', async () => {
  const loki = await clientOf(STREAMS);
  expect(await loki.labelNames(T, T + 5000)).toEqual(['app', 'pod']);
  expect(await loki.labelNames(T - 5000, T - 1)).toEqual([]);
});

test('no more lines are asked for than Loki allows', async () => {
  const lines = Array.from({ length: 5001 }, (_, index) => [T + index, `line ${index}`]);
  const loki = await clientOf([{ labels: { app: 'cart' }, lines }]);
  const found = texts(await ask(loki, { app: 'cart' }, { limit: 20_000 }));
  expect([found.length, found.at(-1)]).toEqual([5000, 'line 5000']);
});

test('of lines that are too large to read, the newest few are read', async () => {
  const lines = Array.from({ length: 100 }, (_, index) => [T + index, 'x'.repeat(100_000)]);
  const found = await ask(await clientOf([{ labels: { app: 'cart' }, lines }]));
  expect([found.lines.length, found.lines.at(-1).atMs]).toEqual([13, T + 99]);

  const huge = [{ labels: { app: 'cart' }, lines: [[T, 'x'.repeat(9 * 2 ** 20)]] }];
  await expect(ask(await clientOf(huge))).rejects.toThrow('the answer is larger than 8 MiB');
});

test.each([
  [{}, {}, 'it answered 400: parse error at line 1, col 2'],
  [{ app: '' }, {}, 'at least one regexp or equality matcher'],
  [{ app: 'cart' }, { containing: 'a(?=b)' }, 'error parsing regexp'],
  [{ app: 'cart' }, { limit: 0 }, 'limit must be a positive value'],
])("Loki's reason for refusing %j with %j is passed on", async (selector, options, reason) => {
  await expect(ask(await clientOf(STREAMS), selector, options)).rejects.toThrow(reason);
});

test.each([
  [403, 'bad password=hunter2hunter2\n', 'it answered 403: bad password=***'],
  [401, '{"status":"error","error":"invalid scope"}', 'it answered 401: invalid scope'],
  [502, '', 'it answered 502: no reason given'],
  [200, '<html>Sign in</html>', "it answered with something that is not Loki's API"],
  [200, '{"data":[]}', "it answered with something that is not Loki's API"],
])('the answer %i %j is an error that says why', async (status, body, reason) => {
  const url = await serve((_, response) => response.writeHead(status).end(body));
  const { loki } = connected({ url });
  const message = `Loki at ${url} could not be queried: ${reason}`;
  await expect(ask(loki)).rejects.toMatchObject({ message });
  await expect(loki.labelNames(T, T)).rejects.toMatchObject({ message });
});

test('a Loki that hangs up, or never answers, is an error', async () => {
  const gone = await serve((request) => request.socket.destroy());
  await expect(ask(connected({ url: gone }).loki)).rejects.toThrow('socket hang up');
  const silent = await serve(() => {});
  await expect(ask(connected({ url: silent, timeout: '50ms' }).loki)).rejects.toThrow(
    'no answer within 0.05 s',
  );
});

test('a header names the tenant', async () => {
  const url = await lokiWith(STREAMS, { tenant: 'shop' });
  await expect(ask(connected({ url }).loki)).rejects.toThrow('it answered 401: no org id');
  const { loki } = connected({ url, headers: { 'X-Scope-OrgID': 'shop' } });
  expect(texts(await ask(loki, { app: 'pay' }))).toEqual(['ERROR declined']);
});

test("it sends its own token or password, and never Prometheus's", async () => {
  withEnvironment({ INQUEST_PROMETHEUS_TOKEN: 'other', INQUEST_LOKI_PASSWORD: 'word' });
  const [heard, answer] = [[], lokiHandler(STREAMS)];
  const url = await serve((request, response) => {
    heard.push(request.headers.authorization);
    answer(request, response);
  });
  await ask(connected({ url }).loki);
  await ask(connected({ url, basic_auth: { username: 'ada' } }).loki);
  const { folder, loki } = connected({ url, bearer_token_file: 'token' }, { token: 'one' });
  await ask(loki);
  writeFileSync(`${folder}/token`, 'two');
  await ask(loki);
  expect(heard).toEqual([undefined, `Basic ${btoa('ada:word')}`, 'Bearer one', 'Bearer two']);
});

test('over TLS it trusts the authority that it is given, and not an unknown one', async () => {
  const { key, cert } = certificate(scratch(), 'loki');
  const server = createServer({ key, cert }, lokiHandler(STREAMS)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  const url = `https://127.0.0.1:${server.address().port}`;
  await expect(ask(connected({ url }).loki)).rejects.toThrow('self-signed certificate');
  const { loki } = connected({ url, tls_config: { ca_file: 'ca.pem' } }, { 'ca.pem': cert });
  expect(await loki.labelNames(T, T)).toEqual(['app', 'pod']);
});

test.each([
  [{}, /loki.*url/],
  [{ url: 'loki:3100' }, /config.yaml:1:\d+: .*is not an address/],
  [{ url: 'http://loki:3100', bearer_token_file: 'absent' }, /config.yaml:1:\d+: .*absent/],
])('the settings %j are refused', (loki, message) => {
  expect(() => connected(loki)).toThrow(message);
});
