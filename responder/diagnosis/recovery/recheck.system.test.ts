// What becomes of a pod's or a GPU job's fault after a fix, as series in a real Prometheus.
import { text } from 'node:stream/consumers';
import { decodeJwt } from 'jose';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import {
  clusterLines,
  GiB,
  NOW,
  pods,
  step,
} from '../../../test/bench/diagnosis/clusters/series.js';
import { jobLines } from '../../../test/bench/diagnosis/gpus/series.js';
import { KEY_FILES } from '../../../test/support/actuator.ts';
import { prometheusWith } from '../../../test/support/prometheus.ts';
import { payload, testResponder } from '../../../test/support/responder.ts';
import { serve } from '../../../test/support/scratch.ts';
import { createMetrics } from '../../runner/metrics.ts';
import { loadSettings } from '../../settings.ts';
import { createClusters } from '../../sources/kubernetes/clusters.ts';
import { createPrometheusClient } from '../../sources/prometheus/client.ts';
import { lookAt } from '../explore/cluster/look.ts';
import { recheckSubject } from './cluster.ts';

/** In seconds from now: when the fault begins, is diagnosed, and is said to be fixed. */
const [BEGAN, SEEN, FIXED] = [-1500, -1020, -960];
const ms = (t) => (NOW + t) * 1000;
const iso = (t) => new Date(ms(t)).toISOString();
const timeOf = (line) => Number(line.slice(line.lastIndexOf(' '))) - NOW;
const stopping =
  (pattern, t = FIXED) =>
  (line) =>
    !(pattern.test(line) && timeOf(line) > t);

const held = step(BEGAN, 0.02, 0.6);
const freed = step(FIXED, held, 0.01);
const web = (...each) =>
  pods('web-r1', each, { node: 'a', throttled: 0.01, limits: { cpu: '1', memory: '1Gi' } });
const replaced = (by) => web({ throttled: held, gone: FIXED }, {}, { born: FIXED, ...by });
const crowded = (hog, ...more) => [
  ...web({ waits: step(BEGAN, 0, more.length > 0 ? 0.4 : step(FIXED, 0.4, 0)) }),
  ...pods('batch-r1', [{ cpu: step(BEGAN, 0.1, 7), ...hog }, ...more], { node: 'a' }),
];
const THROTTLING = ['CPUThrottlingHigh', 'CheckoutIsSlow'];
const crashes = { endings: [{ at: BEGAN + 300, code: 1, downFor: FIXED - BEGAN - 300 }] };

const PODS = {
  'is freed': { pods: web({ throttled: freed }, {}), state: 'well' },
  'stays throttled': { pods: web({ throttled: held }, {}), state: 'faulty' },
  'stops, beside a sibling': { pods: web({ throttled: held, measuredUntil: FIXED }, {}) },
  'stops, beside its sidecar': {
    pods: web({ throttled: held, measuredUntil: FIXED }, {}),
    more: (lines) =>
      lines
        .filter((line) => /cfs.*pod="web-r1-1"/.test(line))
        .map((line) => line.replace('web-r1-1', 'web-r1-0').replace('"app"', '"proxy"')),
  },
  'stops, while a pod is added': {
    pods: web({ throttled: held, measuredUntil: FIXED }, {}, { born: FIXED }),
  },
  'is freed, while a second throttled pod stops': {
    pods: web({ throttled: freed }, { throttled: held, measuredUntil: FIXED }),
    ofThePod: 'well',
  },
  'stays throttled, behind a dozen newer pods': {
    pods: web(
      { throttled: held },
      ...Array.from({ length: 12 }, (_, at) => ({ name: `web-r0-${at}`, born: FIXED })),
    ),
    state: 'faulty',
  },
  'goes with no replacement': { pods: web({ throttled: held, gone: FIXED }, {}) },
  'is replaced': { pods: replaced({}), state: 'well' },
  'is replaced by a pod with no CPU limit': {
    pods: replaced({ throttled: undefined, limits: { memory: '1Gi' } }),
    state: 'well',
  },
  'is replaced by a pod that is not measured': { pods: replaced({ measuredUntil: FIXED - 1 }) },
  'is replaced by a pod that is throttled': { pods: replaced({ throttled: 0.6 }), state: 'faulty' },
  'loses its noisy neighbour': {
    pods: crowded({ gone: FIXED }),
    alerts: ['CheckoutIsSlow'],
    state: 'well',
  },
  'has a noisy neighbour whose series stop': {
    pods: crowded({ measuredUntil: FIXED }),
    alerts: ['CheckoutIsSlow'],
  },
  'has a noisy neighbour that comes back': {
    pods: crowded({ gone: FIXED }, { born: FIXED + 120, cpu: 7, memory: GiB }),
    alerts: ['CheckoutIsSlow'],
    state: 'faulty',
  },
  'stops crashing': { pods: web(crashes), alerts: ['KubePodCrashLooping'], state: 'well' },
  'crashed, and its state is stale': {
    pods: web(crashes),
    alerts: ['KubePodCrashLooping'],
    stateUntil: -240,
  },
};

const WAITING = { use: 1, watts: 450, capped: 0, clock: 1950 };
const HOT = { clock: 1200, celsius: 88, heat: 1, watts: 480, capped: 0 };
const hot = (h, g) => (h === 1 && g === 5 ? HOT : WAITING);
const hung = () => ({ use: 1, watts: 125, capped: 0, clock: 1950, traffic: 0 });
const ended = () => ({ held: false, use: 0, watts: 80 });
const healthy = () => ({});

/** The GPUs before the fix and after it, the verdict, and the series that stop at the fix. */
const JOBS = {
  cools: [hot, healthy, 'confirmed'],
  'stays hot': [hot, hot, 'contradicted'],
  'loses the series of its hot GPU': [hot, healthy, 'insufficient_evidence', /GPU-1-5/],
  'loses the clock of its hot GPU': [hot, healthy, 'insufficient_evidence', /clock.*GPU-1-5/],
  'ends with its GPU hot': [hot, ended, 'insufficient_evidence'],
  'hung, and is cancelled': [hung, ended, 'confirmed'],
  'hung, and the series of its processes stop': [
    hung,
    hung,
    'insufficient_evidence',
    /gpu_process/,
  ],
  'hung, and its exporters stop': [hung, hung, 'insufficient_evidence', /inquest_gpu/],
};

const clusterOf = (name) => name.replace(/\W+/g, '-').toLowerCase();

/** `jobLines` writes all of a job's series for only its last ten minutes, so each side of the fix is written by itself. */
function jobAround(name, [before, after, , stopped = /^$/]) {
  const half = (gpu, from) => jobLines({ name, gpu, host: () => ({ sent: 0 }), from }, 2, 1);
  const earlier = half((t, h, g) => (t < BEGAN - SEEN ? {} : before(h, g)), -1800).map((line) =>
    line.replace(/\d+$/, (time) => String(Number(time) + SEEN)),
  );
  return [...earlier, ...half((_, h, g) => after(h, g), FIXED)].filter(stopping(stopped));
}

let url;
beforeAll(async () => {
  const prometheus = await prometheusWith([
    ...Object.entries(PODS).flatMap(([name, { more, ...one }]) => {
      const lines = clusterLines(clusterOf(name), { nodes: [{ name: 'a' }], from: -2700, ...one });
      return [...lines, ...(more?.(lines) ?? [])];
    }),
    ...Object.entries(JOBS).flatMap(([name, one]) => jobAround(clusterOf(name), one)),
  ]);
  url = prometheus.url;
  return prometheus.stop;
});

test.for(Object.keys(PODS))('a pod that %s', async (name) => {
  const { alerts = THROTTLING, state = 'unknown', ofThePod = state } = PODS[name];
  const settings = loadSettings();
  const sources = {
    prometheus: createPrometheusClient({ ...settings.prometheus, url }, createMetrics()),
    clusters: createClusters(settings.kubernetes),
    library: () => ({ signatures: [] }),
    clock: () => ms(0),
  };
  onTestFinished(sources.prometheus.close);
  const subject = { kind: 'Pod', namespace: 'shop', name: 'web-r1-0', cluster: clusterOf(name) };
  const { observed, evidence } = await lookAt(sources, subject, {
    startMs: ms(SEEN),
    atMs: ms(SEEN),
  });
  for (const alert of alerts)
    for (const [action, expected] of [
      ['scale_workload', state],
      ['resize_pod', ofThePod],
    ]) {
      const context = {
        ...sources,
        alert: { name: alert, labels: {}, starts_at: iso(SEEN) },
        input: () => ({
          payload: { subject: observed, outcome: 'applied', plan: { step: { action } } },
        }),
        evidence: async () => evidence,
      };
      const found = await recheckSubject(context, ms(FIXED));
      expect(found.state, `${alert}, after ${action}: ${found.statement}`).toBe(expected);
    }
});

test.for([
  ['is freed', 'confirmed'],
  ['stays throttled', 'contradicted'],
  ['stops, beside a sibling', 'insufficient_evidence'],
])('an approved resize is judged by the pod that %s', async ([name, expected]) => {
  let now = SEEN;
  // A stand-in that changes nothing, and says that it did as it was told.
  const idle = await serve(async (request, response) => {
    const { verb } = decodeJwt(await text(request));
    const state = { preview: 'previewed', undo: 'undone' }[verb] ?? 'leased';
    response.end(JSON.stringify({ state, detail: '', at: iso(now), changes: [] }));
  });
  const server = await testResponder({
    prometheus: { url },
    clock: () => ms(now),
    kubernetes: { clusters: [{ name: clusterOf(name), actuator_url: idle }] },
    actuators: { signing_key_file: 'key.pem' },
    policy: { dry_run: false, rules: [{ effect: 'allow', actions: ['resize_pod'] }] },
    files: KEY_FILES,
  });
  const labels = { cluster: clusterOf(name), namespace: 'shop', pod: 'web-r1-0' };
  const run = await server.investigate({
    status: 'firing',
    startsAt: iso(SEEN - 60),
    labels: { alertname: 'CPUThrottlingHigh', ...labels },
  });
  const ada = await server.token('ada', 'approver');
  now = FIXED - 1;
  expect((await server.decide(run, ada)).status).toBe(200);
  const acted = await server.when(run.run_id, (one) => payload(one, 'execution_result'));
  expect(payload(acted, 'execution_result')).toMatchObject({ outcome: 'applied' });
  now = -120;
  const judged = await server.when(run.run_id, (one) => payload(one, 'verification_result'));
  const { verdict, summary } = payload(judged, 'verification_result');
  expect(verdict, summary).toBe(expected);
});

describe('"I fixed it by hand" is verified', () => {
  async function fixedByHand(labels) {
    let now = SEEN;
    const server = await testResponder({ prometheus: { url }, clock: () => ms(now) });
    const run = await server.investigate({ status: 'firing', startsAt: iso(SEEN - 60), labels });
    const ada = await server.token('ada', 'approver');
    now = FIXED;
    const answer = await server.decide(run, ada, { decision: 'fixed', plan_hash: undefined });
    expect(answer.status, `${run.diagnosis.title}: ${answer.body.error}`).toBe(200);
    await server.when(
      run.run_id,
      (one) => payload(one, 'execution_result')?.reason === 'fixed_by_hand',
    );
    now = 0;
    return payload(await server.until(run.run_id, 'completed'), 'verification_result');
  }

  test.for([
    ['is freed', 'confirmed'],
    ['stays throttled', 'contradicted'],
    ['stops, beside a sibling', 'insufficient_evidence'],
    ['stops crashing', 'confirmed'],
  ])('of a pod that %s', async ([name, expected]) => {
    const [alertname] = PODS[name].alerts ?? THROTTLING;
    const labels = { alertname, cluster: clusterOf(name), namespace: 'shop', pod: 'web-r1-0' };
    const { verdict, summary } = await fixedByHand(labels);
    expect(verdict, summary).toBe(expected);
  });

  test.for(Object.keys(JOBS))('of a job that %s', async (name) => {
    const labels = { alertname: 'TrainingIsSlow', cluster: clusterOf(name), slurm_job: '77' };
    const { verdict, summary } = await fixedByHand(labels);
    expect(verdict, summary).toBe(JOBS[name][2]);
  });
});
