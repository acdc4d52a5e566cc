// Many hosts at once, on a real Prometheus: each must get what it would have got alone.
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { hostSeries, prometheusWith, relay } from '../../../test/support/prometheus.ts';
import { firing, payload, testResponder } from '../../../test/support/responder.ts';
import { serve } from '../../../test/support/scratch.ts';
import { loadLibrary } from '../../diagnosis/causes/load.ts';
import { createMetrics } from '../../runner/metrics.ts';
import { loadSettings } from '../../settings.ts';
import { createPrometheusClient } from './client.ts';
import { forManyHosts } from './many-hosts.ts';
import { createPacer } from './pacing.ts';
import { expandQuery } from './promql.ts';
import { metricsIn } from '../../../common/series/syntax.ts';
import { commonEnd } from './scrapes.ts';

const NOW = Math.floor(Date.now() / 1000);
const GRID = { startMs: (NOW - 60) * 1000, endMs: NOW * 1000, stepMs: 30_000 };
const NAMES = ['a:1', 'b.c:1', 'b+c:1', '[::1]:9', 'bxc:1', 'no-series'];
const WEBS = Array.from({ length: 24 }, (_, index) => `web${index}`);

const SHIPPED = [...loadLibrary().signals.values()].map(({ query }) => query);
const WRITTEN = [
  'x{$host}',
  'sum(x{$host}) by (device)',
  'sum by (instance, device) (x{$host})',
  'sum without (device) (x{$host}) / ignoring (job) sum without (device) (y{$host})',
  'quantile(0.5, -x{$host} offset 1m)',
  'x{$host} > on (device, mode) y{$host} / 9',
  'x{$host} * on (device) group_left () max by (device) (y{$host})',
  'max(y{$host}) - on () group_right () x{$host}',
  'x{$host} unless on (mode) y{$host, mode="idle"}',
  'max_over_time(sum(rate(x{$host}[1m]))[2m:30s])',
  'x{$host} / (2 * scalar(count(y{$host}))) ',
  'label_replace(sum(x{$host}), "of", "host", "", "") or label_replace(sum(y{$host}), "of", "y", "", "")',
];
const ALONE = [
  'topk(1, x{$host})',
  'absent(x{$host})',
  'sum(x{$host}) or vector(0)',
  'sum(x{$host}) / sum(y)',
  'sum(x{$host}) or y{$host}',
  'sum without (instance) (x{$host})',
  'x{$host} / scalar(y{$host})',
  'count(x{$host} / scalar(sum(y{$host})))',
  'label_replace(x{$host}, "instance", "other", "", "")',
];
const expand = (template, instance) =>
  expandQuery(template, { host: { instance, job: 'j' }, window: '1m' });

/** Every metric that is asked for, with labels that the signals select by, and values of its own on each host. */
function seriesOf(instance, host) {
  const names = new Set([...SHIPPED, ...WRITTEN].flatMap((one) => metricsIn(expand(one, ''))));
  const sets = [
    'mode="idle",cpu="0",device="a",group="g",mountpoint="/",state="up",kind="anonymous",gpu="0"',
    'mode="user",cpu="1",device="b",group="h",workload="w",mountpoint="/b",id="/b",protocol="tcp",gpu="1"',
  ];
  return [...names].flatMap((name, metric) =>
    sets.flatMap((labels, set) =>
      [-120, -90, -60, -30, 0].map((t) => {
        const value = (t + 130) * (1 + ((3 * host + 5 * set + metric) % 7));
        return `${name}{instance="${instance}",job="j",${labels}} ${value} ${NOW + t}`;
      }),
    ),
  );
}

let prometheus;
beforeAll(async () => {
  const hogs = WEBS.flatMap((instance, index) =>
    hostSeries({
      instance,
      step: 15,
      now: NOW - (index % 15),
      groups: {
        steady: () => 0.1,
        [`hog${index}`]: (t) => (t > -100 && index % 4 ? 1.8 : undefined),
      },
    }),
  );
  prometheus = await prometheusWith([...NAMES.slice(0, -1).flatMap(seriesOf), ...hogs]);
  return prometheus.stop;
});

function clientOf(url = prometheus.url) {
  const metrics = createMetrics();
  const client = createPrometheusClient({ ...loadSettings().prometheus, url }, metrics);
  onTestFinished(client.close);
  const counted = async (name, outcome) =>
    (await metrics[name].get()).values.find(({ labels }) => labels.outcome === outcome)?.value;
  const ask = async (template, instance) =>
    (await client.queryRange(expand(template, instance), GRID)).series
      .map(({ labels, points }) => ({
        labels,
        points: points.filter(([, value]) => !isNaN(value)),
      }))
      .filter(({ points }) => points.length > 0)
      .sort((a, b) => JSON.stringify(a.labels).localeCompare(JSON.stringify(b.labels)));
  const startStorm = () => Promise.all(NAMES.map((name) => ask('up{$host}', name)));
  return { ask, counted, startStorm };
}

test('every shipped signal is asked once for all hosts, and each gets its own answer', async () => {
  const [alone, together] = [clientOf(), clientOf()];
  const templates = [...new Set([...SHIPPED, ...WRITTEN])];
  const askAll = (client, name) => Promise.all(templates.map((one) => client.ask(one, name)));
  await together.startStorm();
  const before = await together.counted('queries', 'ok');
  const answers = await Promise.all(NAMES.map((name) => askAll(together, name)));
  // One more asks which metrics there are.
  expect((await together.counted('queries', 'ok')) - before).toBeLessThanOrEqual(
    templates.length + 1,
  );
  expect(await together.counted('queries', 'refused')).toBeUndefined();
  expect(await together.counted('samples')).toBeGreaterThan(1000);
  for (const index of [1, 3, 5]) expect(answers[index]).toEqual(await askAll(alone, NAMES[index]));
  const hasAnswer = answers[1].map((series) => series.length > 0);
  expect(hasAnswer.slice(-WRITTEN.length)).not.toContain(false);
  expect(hasAnswer.filter(Boolean).length).toBeGreaterThan(templates.length / 2);
});

test('a metric that Prometheus lacks is not asked for, unless its lack is the question', async () => {
  const { ask, counted, startStorm } = clientOf();
  await startStorm();
  const before = await counted('queries', 'ok');
  const lacking = Array.from({ length: 30 }, (_, index) => `sum(none_${index}{$host})`);
  const others = [
    'absent(none{$host})',
    'none{$host} or x{$host}',
    'none{$host} or {__name__=~"x",$host}',
  ];
  const answers = await Promise.all([...lacking, ...others].map((one) => ask(one, NAMES[0])));
  expect(answers.map(({ length }) => length)).toEqual([...lacking.map(() => 0), 1, 2, 2]);
  expect((await counted('queries', 'ok')) - before).toBe(1 + others.length);
});

test('a metric that comes by remote read is not taken to be lacking', async () => {
  const up = NAMES.map((name) => `up{instance="${name}",job="j"} 1 ${NOW}`);
  const near = await prometheusWith(up, undefined, {
    remote_read: [{ url: `${prometheus.url}/api/v1/read`, read_recent: true }],
  });
  onTestFinished(near.stop);
  const { ask, startStorm } = clientOf(near.url);
  await startStorm();
  const queries = Array.from({ length: 30 }, (_, index) => `sum(x{$host}) + ${index}`);
  const answers = await Promise.all(queries.map((one) => ask(one, NAMES[0])));
  expect(answers.map(({ length }) => length)).toEqual(queries.map(() => 1));
});

test.each(ALONE)('%s would mix hosts, and so is asked of each', (template) => {
  expect(forManyHosts(expand(template, 'a'), 'instance="a"')).toBeUndefined();
});

test('a query that is nested thousands deep throws nothing', () => {
  const query = `${'abs('.repeat(3000)}x{instance="a"}${')'.repeat(3000)}`;
  expect([undefined, query]).toContain(forManyHosts(query, 'instance="a"')?.query);
});

test('a request for many that is refused is made again for each', async () => {
  const url = await serve(async (request, response) => {
    const body = Buffer.concat(await request.toArray());
    if (new URLSearchParams(String(body)).get('query').includes('instance=~'))
      return response.writeHead(422).end('{"status":"error","error":"too many samples"}');
    const answer = await relay(prometheus.url, {
      ...request,
      method: 'POST',
      toArray: () => [body],
    });
    response.end(await answer.text());
  });
  const [refused, alone] = [clientOf(url), clientOf()];
  await refused.startStorm();
  const [first] = await Promise.all(NAMES.map((name) => refused.ask('sum(x{$host})', name)));
  expect([first, await refused.counted('queries', 'refused')]).toEqual([
    await alone.ask('sum(x{$host})', NAMES[0]),
    2,
  ]);
});

test('fewer requests go at once while Prometheus fails, and more again once it is well', async () => {
  const paced = createPacer({ timeoutMs: 60_000, maxConcurrentQueries: 8 }, () => undefined);
  async function mostAtOnce(status) {
    const seen = [];
    let now = 0;
    const send = async () => (seen.push(++now), await sleep(1), now--, { status });
    await Promise.all(Array.from({ length: 60 }, () => paced(send)));
    return Math.max(...seen.slice(-20));
  }
  expect([await mostAtOnce(200), await mostAtOnce(503), await mostAtOnce(200)]).toEqual([8, 1, 8]);
});

test.each([0, 14_999, 15_000, 40_000])('a shared grid keeps a scrape that is %i ms old', (age) => {
  const end = commonEnd({ intervalMs: 15_000, newestMs: 1e6 - age }, 1e6);
  expect(end - (1e6 - age)).toBe(age % 15_000);
});

test('in a storm each host has its own culprit, for a few queries a run', async () => {
  const started = Date.now();
  const responder = await testResponder({
    prometheus: { url: prometheus.url },
    clock: () => NOW * 1000 + Date.now() - started,
  });
  const startsAt = new Date((NOW - 30) * 1000).toISOString();
  const { body } = await responder.send(...WEBS.map((name) => firing(name, { startsAt })));
  const found = [];
  for (const id of body.run_ids)
    found.push(await responder.when(id, ({ diagnosis }) => diagnosis, 120_000));
  expect(found.map(({ diagnosis }) => diagnosis.culprit?.name)).toEqual(
    WEBS.map((_, index) => (index % 4 ? `hog${index}` : undefined)),
  );
  const { signals } = payload(found[1], 'observation_summary');
  const metrics = await (await fetch(`${responder.url}/metrics`)).text();
  const [, sent] = /queries_total\{outcome="ok"\} (\d+)/.exec(metrics);
  expect(sent / WEBS.length).toBeLessThan(signals.length / 3);
});
