// From a service's alert to a fix, through a responder. Prometheus is real and holds written series.
// The cluster's actuator and Loki are stand-ins.
import { text } from 'node:stream/consumers';
import { decodeJwt } from 'jose';
import { beforeAll, expect, test } from 'vitest';
import { describePath } from '../../common/reports/hypotheses.ts';
import { clusterLines, NOW, pods, step as from } from '../bench/diagnosis/clusters/series.js';
import { KEY_FILES } from '../support/actuator.ts';
import { diagnoseAt } from '../support/diagnose.ts';
import { lokiWith } from '../support/loki.ts';
import { prometheusWith } from '../support/prometheus.ts';
import { payload, testResponder } from '../support/responder.ts';
import { serve } from '../support/scratch.ts';
import { serviceSeries } from '../support/service-series.js';
import { ERRORS, shop, SLOW } from './cases.js';

/** In seconds from the end of the series. */
const [BEGAN, SEEN, FIXED] = [-1200, -960, -900];
const ms = (t) => (NOW + t) * 1000;
const during = (usual, bad, until) => (t) => (t >= BEGAN && t < until ? bad : usual);
const CALLERS = Array.from({ length: 20 }, (_, index) => `front${index}`);

/** Each is a cluster of its own. `rates` runs in two pods. */
const WORLDS = {
  shared: {
    services: {
      ...shop({ rates: { errors: during(0, 0.4, 0) } }),
      ...Object.fromEntries(
        CALLERS.map((name) => [name, { rate: 5, replicas: 1, calls: { pricing: {} } }]),
      ),
    },
  },
  freed: { throttled: from(BEGAN, 0.01, from(FIXED, 0.7, 0.01)), slowUntil: FIXED },
  'still-slow': { throttled: from(BEGAN, 0.01, from(FIXED, 0.7, 0.01)), slowUntil: 1 },
};

function linesOf([cluster, { services, throttled, slowUntil }]) {
  const latency = (t, { replica }) => (replica === 0 ? during(0.01, 0.8, slowUntil)(t) : 0.01);
  const own = serviceSeries(ms(0), services ?? shop({ rates: { latency } }), { seconds: 2400 }).map(
    (line) =>
      line
        .replace('{', `{cluster="${cluster}",`)
        .replace(/instance="10\.0\.2\.(\d):8080"/, (all, number) =>
          throttled ? `${all},pod="rates-r1-${number - 1}"` : all,
        ),
  );
  const limited = { node: 'a', throttled: 0.01, limits: { cpu: '1', memory: '1Gi' } };
  return [
    ...own,
    ...(throttled
      ? clusterLines(cluster, {
          nodes: [{ name: 'a' }],
          from: -2400,
          pods: pods('rates-r1', [{ throttled }, {}], limited),
        })
      : []),
  ];
}

let url;
beforeAll(async () => {
  const prometheus = await prometheusWith(Object.entries(WORLDS).flatMap(linesOf));
  url = prometheus.url;
  return prometheus.stop;
});

const inCluster = (expression, cluster) =>
  expression.replaceAll('{job=', `{cluster="${cluster}",job=`);
const alertOf = (cluster, expression, labels = {}) => ({
  status: 'firing',
  startsAt: new Date(ms(SEEN - 60)).toISOString(),
  labels: { alertname: 'Paged', cluster, namespace: 'shop', job: 'checkout', ...labels },
  generatorURL: `?${new URLSearchParams({ 'g0.expr': inCluster(expression, cluster) })}`,
});

test('twenty alerts of services that fail for one reason are one incident', async () => {
  const responder = await testResponder({ prometheus: { url }, clock: () => ms(SEEN) });
  const { body } = await responder.send(
    ...CALLERS.map((job) => alertOf('shared', ERRORS.replaceAll('checkout', job), { job })),
  );
  const runs = await Promise.all(
    body.run_ids.map((id) => responder.until(id, 'completed', 60_000)),
  );
  expect(runs.map(({ nodename }) => nodename)).toEqual(CALLERS.map((name) => `shop/${name}`));
  expect(new Set(runs.map(({ diagnosis }) => diagnosis.culprit.name))).toEqual(
    new Set(['shop/rates']),
  );
  expect(new Set(runs.map(({ incident_id: id }) => id)).size).toBe(1);
}, 90_000);

async function planFor(cluster, rules) {
  const clock = { now: SEEN };
  const actuator = await serve(async (request, response) => {
    const state =
      { preview: 'previewed', undo: 'undone' }[decodeJwt(await text(request)).verb] ?? 'leased';
    response.end(JSON.stringify({ state, detail: '', at: new Date(ms(clock.now)), changes: [] }));
  });
  const responder = await testResponder({
    prometheus: { url },
    clock: () => ms(clock.now),
    kubernetes: { clusters: [{ name: cluster, actuator_url: actuator }] },
    actuators: { signing_key_file: 'key.pem' },
    policy: { dry_run: false, rules },
    files: KEY_FILES,
  });
  return { responder, clock, run: await responder.investigate(alertOf(cluster, SLOW)) };
}

test.for([
  ['freed', 'confirmed', /and the alert's expression no longer holds/],
  ['still-slow', 'partial', /but the alert's expression still holds/],
])(
  "a fix two calls away is judged by the alert's own measure too: %s",
  async ([cluster, verdict, summary]) => {
    const { responder, clock, run } = await planFor(cluster, []);
    const [best] = payload(run, 'root_cause_hypothesis').hypotheses;
    expect(run.diagnosis.title).toMatch(
      /^checkout's mean latency.*from rates.*pod rates-r1-0.*held to its CPU limit/,
    );
    expect(describePath(best.path)).toMatch(
      /^shop\/checkout ─calls→ shop\/pricing ─calls→ shop\/rates .* shop\/rates-r1-0$/,
    );
    expect(payload(run, 'execution_plan').plan).toMatchObject({
      host: cluster,
      step: { action: 'resize_pod', target: { pod_name: 'shop/rates-r1-0' } },
    });
    const ada = await responder.token('ada', 'approver');
    clock.now = FIXED - 1;
    await responder.decide(run, ada);
    await responder.when(run.run_id, (one) => payload(one, 'execution_result'));
    clock.now = -400;
    const judged = await responder.when(run.run_id, (one) => payload(one, 'verification_result'));
    expect(payload(judged, 'verification_result')).toMatchObject({
      verdict,
      summary: expect.stringMatching(summary),
    });
  },
);

test("the policy goes by the labels of the replica that is acted on, and not by the alert's service", async () => {
  const outcomeUnder = async (job) =>
    payload((await planFor('freed', [{ effect: 'block', labels: { job } }])).run, 'execution_plan')
      .gate.outcome;
  expect([await outcomeUnder('rates'), await outcomeUnder('checkout')]).toEqual([
    'blocked',
    'needs_approval',
  ]);
});

const TRACE = [
  'Traceback (most recent call last):',
  '  File "/app/rates.py", line 31, in quote',
  "    return table['region']",
  "KeyError: 'region'",
];
const every = (fromT, lines) =>
  Array.from({ length: (SEEN - fromT) / 20 }, (_, index) =>
    lines.map((line, at) => [ms(fromT + 20 * index) + at, line]),
  ).flat();
const NOISE = every(-2400, [
  'ERROR cache refresh failed: connection refused, password=hunter2secret',
]);
const withLoki = async (loki) =>
  diagnoseAt(
    url,
    ms(SEEN),
    { labels: alertOf('shared', ERRORS).labels, expression: inCluster(ERRORS, 'shared') },
    { loki: { url: loki } },
  );
const stream = (lines, app = 'rates') => ({ labels: { namespace: 'shop', app }, lines });

test('the error that is new in Loki since the onset is added to the finding', async () => {
  const { summary } = await withLoki(
    await lokiWith([
      stream([...NOISE, ...every(BEGAN, TRACE)]),
      stream(every(BEGAN, ['FATAL out of memory']), 'stock'),
    ]),
  );
  expect(summary).toMatch(
    /from rates.*code at \/app\/rates.py:31, in quote, fails with KeyError: 'region'$/,
  );
});

test('an error that it has always logged is not, and a Loki that is down costs only its own evidence', async () => {
  const [usual, down] = [
    await withLoki(await lokiWith([stream(NOISE)])),
    await withLoki(await serve((_, response) => response.writeHead(503).end('busy'))),
  ];
  expect(usual.summary).toBe(down.summary);
  expect(usual.summary).not.toMatch(/log/);
  expect(down.verdict).toBe('identified');
  expect(down.gaps.map(({ detail }) => detail).join()).toMatch(/Loki at .* answered 503: busy/);
});
