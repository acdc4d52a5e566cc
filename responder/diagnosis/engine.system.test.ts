// What holds for a host's faults holds for every kind of entity. The series are in a real Prometheus.
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { describePath } from '../../common/reports/hypotheses.ts';
import {
  clusterLines,
  NOW,
  pods,
  step,
  uidOf,
} from '../../test/bench/diagnosis/clusters/series.js';
import { jobLines } from '../../test/bench/diagnosis/gpus/series.js';
import { diagnoseAt } from '../../test/support/diagnose.ts';
import { hostSeries } from '../../test/support/host-series.js';
import { prometheusWith } from '../../test/support/prometheus.ts';
import { payload, resolved, testResponder, WORKFLOW } from '../../test/support/responder.ts';

const DAY = 86_400;
const iso = (t) => new Date((NOW + t) * 1000).toISOString();
/** For fifteen minutes before this time of day, and some after. */
const atThisHour = (t) => ((t % DAY) + DAY + 900) % DAY < 1200;

/** Five days before the last hour, every two minutes. */
function past(series, valueAt, { isCounter = false } = {}) {
  const lines = [];
  for (let t = -5 * DAY, total = 0; t < -3700; t += 120)
    lines.push(`${series} ${isCounter ? (total += 120 * valueAt(t)) : valueAt(t)} ${NOW + t}`);
  return lines;
}

/** A pod that is throttled now, and the share of its periods in which an earlier pod of its Deployment was. */
function throttledPod(cluster, earlier) {
  const own = `{cluster="${cluster}",namespace="shop",pod="web-r0-0",container="app"}`;
  const web = pods('web-r1', [{ node: 'a', throttled: step(-900, 0.02, 0.6) }]);
  return [
    ...clusterLines(cluster, { nodes: [{ name: 'a' }], pods: web }),
    ...past(`container_cpu_cfs_periods_total${own}`, () => 10, { isCounter: true }),
    ...past(`container_cpu_cfs_throttled_periods_total${own}`, (t) => 10 * earlier(t), {
      isCounter: true,
    }),
  ];
}

/** A job whose GPUs have waited for fifteen minutes, and what they drew on the days before. */
function waitingJob(name, earlier) {
  const gpu = (t) => (t < -900 ? {} : { use: 1, watts: 125, capped: 0, traffic: 0 });
  const lines = jobLines({ name, gpu, host: () => ({ sent: 0 }) }, 1, 1);
  const named = (metric) =>
    lines.find((line) => line.startsWith(`${metric}{`)).replace(/ \S+ \d+$/, '');
  return [
    ...past(named('inquest_gpu_power_watts'), earlier),
    ...past(named('inquest_gpu_process_memory_bytes'), () => 7e10),
    ...lines,
  ].sort((a, b) => a.split('} ')[0].localeCompare(b.split('} ')[0]));
}

/** A host whose one busy program is the only one in its pod, and whose exporter cannot be asked. */
function busyNode() {
  const cores = step(-300, 0.1, 1.9);
  const uid = uidOf('web-r1-0');
  const cgroup = `/kubepods.slice/kubepods-pod${uid.replaceAll('-', '_')}.slice`;
  const counters = {
    [`inquest_cgroup_cpu_seconds_total,cgroup="${cgroup}",pod_uid="${uid}"`]: cores,
  };
  return hostSeries({ instance: 'n1:9747', now: NOW, groups: { encoder: cores }, counters });
}

const RUNBOOK = /```yaml\n(version: 1\nrunbook: queues\n[^`]*)/.exec(
  readFileSync('docs/guides/runbooks.md', 'utf8'),
)[1];
/** What becomes of a queue that has backed up, from the fix at -400 s on. */
const QUEUES = { drained: 20, stuck: 3000, unscraped: undefined };

const queue = ([job, after]) =>
  Array.from({ length: 121 }, (_, at) => (at - 120) * 15).flatMap((t) => {
    const depth = t < -900 ? 20 : t < -400 ? 3000 : after;
    return depth === undefined
      ? []
      : `queue_depth{job="${job}",queue="invoices"} ${depth} ${NOW + t}`;
  });

let url;
beforeAll(async () => {
  const prometheus = await prometheusWith([
    ...throttledPod('nightly', (t) => (atThisHour(t) ? 0.6 : 0.02)),
    ...throttledPod('calm', () => 0.02),
    ...waitingJob('evaluates', (t) => (atThisHour(t) ? 125 : 620)),
    ...waitingJob('steady', () => 620),
    ...busyNode(),
    ...Object.entries(QUEUES).flatMap(queue),
  ]);
  url = prometheus.url;
  return prometheus.stop;
});

const POD = { alertname: 'CheckoutIsSlow', namespace: 'shop', pod: 'web-r1-0' };
const JOB = { alertname: 'TrainingIsSlow', slurm_job: '77' };
const ask = (labels) => diagnoseAt(url, NOW * 1000, { labels });

test.each([
  ['a pod', POD, 'calm', 'nightly', 'container_throttled'],
  ['a GPU job', JOB, 'steady', 'evaluates', 'gpu_job_hung'],
])(
  '%s is not blamed for what it does at this hour every day',
  async (_, labels, once, daily, cause) => {
    expect(await ask({ ...labels, cluster: once })).toMatchObject({
      verdict: 'identified',
      hypotheses: { 0: { cause, supporting: { 0: { normal: expect.any(Object) } } } },
    });
    expect(await ask({ ...labels, cluster: daily })).toMatchObject({
      verdict: 'inconclusive',
      summary: expect.stringMatching(/Also seen: .*that is usual for it at this time/),
    });
  },
);

test('an alert about throttling names the pod, however usual that is', async () => {
  const labels = { ...POD, alertname: 'CPUThrottlingHigh', cluster: 'nightly' };
  expect((await ask(labels)).verdict).toBe('identified');
});

test("a node's CPU alert names the pod of its process, from the series alone", async () => {
  const { summary, hypotheses } = await ask({ alertname: 'NodeCPUHighUsage', instance: 'n1' });
  expect(summary).toMatch(/^encoder uses .*; it runs in shop\/web-r1-0/);
  expect(describePath(hypotheses[0].path)).toBe('n1 ←runs on─ encoder');
});

describe('a mark lowers the same finding', () => {
  const error =
    'psql: error: connection to server at "10.0.0.9", port 5432 failed: Connection refused';
  test.each([
    ['of a GPU job', { labels: { ...JOB, cluster: 'steady' } }],
    ['of a pod', { labels: { ...POD, cluster: 'calm' } }],
    ['in a log', { labels: { alertname: 'ImportFailed' }, annotations: { error } }],
  ])('%s', async (_, fields) => {
    const server = await testResponder({ prometheus: { url }, clock: () => NOW * 1000 });
    const ada = await server.token('ada', 'approver');
    const alert = { status: 'firing', startsAt: iso(-120), ...fields };
    const first = await server.investigate(alert);
    await server.send(resolved(alert, iso(-60)));
    await server.until(first.run_id, 'completed');
    await server.call(`${WORKFLOW}/decisions`, { run_id: first.run_id, decision: 'wrong' }, ada);
    const second = await server.investigate({ ...alert, startsAt: iso(-30) });
    expect([first, second].map((run) => payload(run, 'root_cause_hypothesis'))).toMatchObject([
      { verdict: 'identified' },
      {
        verdict: 'inconclusive',
        summary: expect.stringContaining('ada marked this finding wrong'),
      },
    ]);
  });
});

test.each([
  ['drained', 'confirmed'],
  ['stuck', 'contradicted'],
  ['unscraped', 'insufficient_evidence'],
])('a fix by hand of a service with no host, whose queue is %s, is %s', async (job, expected) => {
  let now = -600;
  const server = await testResponder({
    prometheus: { url },
    clock: () => (NOW + now) * 1000,
    runbooks: ['queues.yaml'],
    files: { 'queues.yaml': RUNBOOK },
  });
  const labels = { alertname: 'QueueBacklog', runbook: 'queues', job };
  const ada = await server.token('ada', 'approver');
  const { body } = await server.send({ status: 'firing', startsAt: iso(-700), labels });
  const run = await server.when(body.run_ids[0], (one) => payload(one, 'execution_result'));
  now = -400;
  await server.until(run.run_id, 'completed');
  expect((await server.decide(run, ada, { decision: 'fixed' })).status).toBe(200);
  await server.when(
    run.run_id,
    (one) => payload(one, 'execution_result').reason === 'fixed_by_hand',
  );
  now = 0;
  const { verdict, summary } = payload(
    await server.until(run.run_id, 'completed'),
    'verification_result',
  );
  expect(verdict, summary).toBe(expected);
});
