// Alerts over more series than a responder could hold, on a real Prometheus.
import { beforeAll, expect, test } from 'vitest';
import { startServer } from '../support/cli.ts';
import { hostSeries, prometheusWith } from '../support/prometheus.ts';
import { ago, payload, responderClient, WORKFLOW } from '../support/responder.ts';
import { scratch } from '../support/scratch.ts';

const SERIES = 15_000;
let prometheus;
beforeAll(async () => {
  const now = Math.floor(Date.now() / 1000);
  const lines = hostSeries({ instance: 'web1:9747', groups: { idle: () => 0.1 } });
  for (let path = 0; path < SERIES; path++)
    for (let t = -1800, total = 0; t <= 240; t += 120) {
      // One low series surges. The others stay as they are.
      total += 120 * (path === 7777 ? (t > -400 ? 3_000_000 : 10) : path % 100);
      lines.push(
        `requests_total{instance="web1:9747",job="hosts",path="/${path}"} ${total} ${now + t}`,
      );
    }
  prometheus = await prometheusWith(lines);
  return prometheus.stop;
});

test('the series that moved, and the one that fired, are found in a heap of 150 MB', async () => {
  const server = await startServer(
    'responder',
    [`--prometheus.url=${prometheus.url}`, `--storage.path=${scratch()}`],
    { env: { NODE_OPTIONS: '--max-old-space-size=150' } },
  );
  const responder = responderClient(server.url);
  const runFor = (expression, labels) =>
    responder.investigate({
      labels: { alertname: 'TooBusy', ...labels },
      startsAt: ago(60),
      generatorURL: `http://prometheus/graph?${new URLSearchParams({ 'g0.expr': expression })}`,
    });
  const summed = await runFor('sum(rate(requests_total[5m])) > 1');
  expect(payload(summed, 'root_cause_hypothesis').summary).toContain('/7777');
  const own = await runFor('rate(requests_total[5m]) > 1', { instance: 'web1:9747', path: '/42' });
  const { evidence } = await responder.get(`${WORKFLOW}/evidence/${own.run_id}`);
  const { result } = evidence.find((record) => record.result?.[0]?.labels.path);
  expect(result.map(({ labels }) => labels.path)).toEqual(['/42']);
});

test('a query of a runbook that turns out to be too wide is cut off, and asked again for fewer series', async () => {
  const runbook = {
    version: 1,
    runbook: 'paths',
    title: 'Busy paths',
    match: { alerts: ['BusyPath'] },
    signals: {
      requests: {
        title: 'Requests',
        unit: 'per_second',
        query: 'sum by (path) (rate(requests_total{$host, $culprit}[5m]))',
      },
    },
    hypotheses: [
      {
        cause: 'busy_path',
        title: '{name} is busy',
        symptoms: [{ signal: 'requests', rose_by: 10 }],
        culprit: { kind: 'other', label: 'path', signal: 'requests', at_least: 10 },
        recovery: { signal: 'requests', reverts_by: 0.5 },
      },
    ],
  };
  const server = await startServer(
    'responder',
    [
      `--prometheus.url=${prometheus.url}`,
      `--storage.path=${scratch()}`,
      `--runbooks.path=${scratch({ 'paths.yaml': JSON.stringify(runbook) })}`,
    ],
    { env: { NODE_OPTIONS: '--max-old-space-size=150' } },
  );
  const responder = responderClient(server.url);
  const { body } = await responder.send({
    labels: { alertname: 'BusyPath', instance: 'web1:9747' },
    startsAt: ago(60),
  });
  const run = await responder.when(body.run_ids[0], ({ diagnosis }) => diagnosis, 120_000);
  const { summary, gaps } = payload(run, 'root_cause_hypothesis');
  expect(summary, JSON.stringify(gaps)).toContain('/7777 is busy');
  expect(await (await fetch(`${server.url}/metrics`)).text()).toContain('limit="answer_size"');
});
