// What a first finding costs among 200 services, where the alert's metric has a label of 50,000 values.
import { createWriteStream, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { pipeline } from 'node:stream/promises';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createBlocks, prometheusOn } from '../../../dist/cli/stack/filled-prometheus.js';
import { connect } from '../../../dist/responder/connect.js';
import { investigate } from '../../../dist/responder/investigate.js';
import { createMetrics } from '../../../dist/responder/runner/metrics.js';
import { loadSettings } from '../../../dist/responder/settings.js';
import { serviceSeries, step } from '../../support/service-series.js';

const [SERVICES, TENANTS, INTERVAL, SECONDS] = [200, 50_000, 30, 1800];
const NOW_MS = Date.parse('2026-01-01T12:00:00Z');
const COUNT = 'http_server_request_duration_seconds_count';
const errorsOf = (job) =>
  `sum(rate(${COUNT}{job="${job}",http_response_status_code=~"5.."}[2m])) / sum(rate(${COUNT}{job="${job}"}[2m])) > 0.02`;
const ALERTS = { 'four calls down': errorsOf('s0'), 'one tenant of 50,000': errorsOf('portal') };

function* lines() {
  // A tree in which each service calls three others.
  const callsOf = (index) =>
    [1, 2, 3].map((one) => 3 * index + one).filter((one) => one < SERVICES - 1);
  const services = Array.from({ length: SERVICES - 1 }, (_, index) => [
    `s${index}`,
    {
      ...{ replicas: 3, rate: index === 0 ? 100 : 0, routes: { '/a': 0.5, '/b': 0.5 } },
      calls: Object.fromEntries(callsOf(index).map((one) => [`s${one}`, {}])),
      errors: index === 77 ? step(0, 0.3) : 0,
    },
  ]);
  const options = { interval: INTERVAL, seconds: SECONDS };
  yield `${serviceSeries(NOW_MS, Object.fromEntries(services), options).join('\n')}\n`;
  const times = Array.from(
    { length: SECONDS / INTERVAL + 1 },
    (_, index) => index * INTERVAL - SECONDS,
  );
  const written = (series, totalAt) =>
    times.map((t) => `${series} ${totalAt(t)} ${NOW_MS / 1000 + t}\n`).join('');
  const target = 'namespace="shop",job="portal",instance="10.9.9.9:8080"';
  yield written(`up{${target}}`, () => 1);
  const series = (tenant, code) =>
    `${COUNT}{${target},tenant="t${tenant}",http_response_status_code="${code}"}`;
  for (let tenant = 0; tenant < TENANTS; tenant++)
    yield written(series(tenant, 200), (t) => (t + SECONDS) / INTERVAL);
  yield written(series(31_337, 500), (t) => 100 * Math.max(0, t + 240));
  yield '# EOF\n';
}

/** In a process of its own, so that its memory is the diagnosis's alone. */
async function measure(url, expression) {
  const [settings, metrics] = [loadSettings(), createMetrics()];
  const connection = connect(
    { ...settings, prometheus: { ...settings.prometheus, url } },
    metrics,
    () => NOW_MS,
  );
  const [started, resident] = [performance.now(), process.memoryUsage.rss()];
  const question = { labels: { alertname: 'Errors' }, expression, startsAtMs: NOW_MS - 120_000 };
  const { artifacts } = await investigate(connection, question);
  const seconds = (performance.now() - started) / 1000;
  const total = async (counter) =>
    (await counter.get()).values.reduce((sum, { value }) => sum + value, 0);
  process.send({
    seconds: Number(seconds.toFixed(2)),
    'MB more': Math.round((1024 * process.resourceUsage().maxRSS - resident) / 1e6),
    queries: await total(metrics.queries),
    samples: await total(metrics.samples),
    summary: artifacts.findLast(({ kind }) => kind === 'root_cause_hypothesis').payload.summary,
  });
  connection.close();
}

if (process.send) await measure(...process.argv.slice(2));
else {
  const work = mkdtempSync(`${tmpdir()}/inquest-many-`);
  try {
    await pipeline(lines(), createWriteStream(`${work}/series.txt`));
    await createBlocks(`${work}/series.txt`, `${work}/blocks`);
    const prometheus = await prometheusOn([`${work}/blocks`]);
    try {
      for (const [name, expression] of Object.entries(ALERTS)) {
        const [{ summary, ...cost }] = await once(
          fork(import.meta.filename, [prometheus.url, expression]),
          'message',
        );
        console.log(`${name}: ${summary}\n `, cost);
      }
    } finally {
      await prometheus.stop();
    }
  } finally {
    rmSync(work, { recursive: true });
  }
}
