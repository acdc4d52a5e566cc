import { expect, onTestFinished, test } from 'vitest';
import { hostSeries, prometheusWith } from '../../../../test/support/prometheus.ts';
import { createMetrics } from '../../../runner/metrics.ts';
import { loadSettings } from '../../../settings.ts';
import { createPrometheusClient } from '../../../sources/prometheus/client.ts';
import { readExporterSeries } from './exporter-series.ts';

test("each database's exporter is read on the host's own name, at any port", async () => {
  const now = Math.floor(Date.now() / 1000);
  const exporter = (instance, peak) =>
    hostSeries({
      instance,
      now,
      groups: {},
      gauges: Object.fromEntries(
        [
          'pg_stat_activity_count',
          'mysql_global_status_threads_running',
          'redis_blocked_clients',
        ].map((name) => [name, (t) => (t < -60 ? 3 : peak)]),
      ),
    });
  const server = await prometheusWith([
    ...exporter('DB.1:9187', 90),
    ...exporter('dbx1:9187', 500),
  ]);
  const settings = { ...loadSettings().prometheus, url: server.url };
  const prometheus = createPrometheusClient(settings, createMetrics());
  onTestFinished(() => (prometheus.close(), server.stop()));
  const [start, end] = [now - 300, now].map((at) => new Date(at * 1000).toISOString());
  const observation = { host: { names: ['db.1'], rate_window: '20s' }, range: { start, end } };
  const context = { prometheus, clock: () => now * 1000 };
  const search = { context, world: { observation }, evidence: [], gaps: [] };
  const said = [];
  for (const kind of ['postgresql', 'mysql', 'redis'])
    said.push(...(await readExporterSeries(search, kind)));
  expect(said.map(({ statement }) => statement)).toEqual(
    ['sessions', 'running threads', 'blocked clients'].map(
      (what) => `The number of ${what} is 90 by the database's exporter, and was 3`,
    ),
  );
});
