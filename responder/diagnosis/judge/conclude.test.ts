// Alerts about something else, on a host that is well. The series are in a real Prometheus.
import { beforeAll, expect, test } from 'vitest';
import { prometheusWith } from '../../../cli/stack/filled-prometheus.ts';
import { busy, during, historySeries, sum } from '../../../test/support/history-series.js';
import { diagnoseAt } from '../../../test/support/diagnose.ts';

const NOW = Date.parse('2026-03-02T12:00:00Z');

/** Twenty-five minutes of a series that belongs to no host's exporter. */
const recent = (series, valueAt) =>
  Array.from({ length: 101 }, (_, index) => (index - 100) * 15).map(
    (t) => `${series} ${valueAt(t)} ${NOW / 1000 + t}`,
  );

let prometheus;
beforeAll(async () => {
  prometheus = await prometheusWith([
    ...historySeries(NOW, 'web1', {
      hours: 48,
      processes: { api: { cores: busy(0.4, 2) } },
      gauges: {
        calm_seconds: () => 0.1,
        slow_seconds: sum(busy(0.1, 5), during(-0.2, 2)),
        stuck_seconds: () => 3,
      },
    }),
    ...recent('up{job="shop",instance="web1:8003"}', (t) => Number(t < -300)),
    ...recent('error_ratio{service="checkout"}', (t) => (t < -300 ? 0.01 : 0.34)),
    ...recent('error_ratio{service="search"}', (t) => (t < -300 ? 0.9 : 0.002)),
  ]);
  return prometheus.stop;
});

const ask = (labels, expression) =>
  diagnoseAt(prometheus.url, NOW, { labels: { alertname: 'Ours', ...labels }, expression });

test('all is well only if what the alert measures was read, and is back within its normal', async () => {
  expect(await ask({ instance: 'web1' }, 'calm_seconds > 1')).toMatchObject({
    verdict: 'no_fault',
  });
});

test.each([
  ['has risen', 'slow_seconds > 1', /expression went from 0\.\d+ to 2/],
  ['has always been past its threshold', 'stuck_seconds > 1', /expression still holds/],
  ['is not in this Prometheus', 'elsewhere_seconds > 1', /could not be read/],
  ['is not known', undefined, /has no expression/],
])('a healthy host is no all-clear for an alert whose series %s', async (_, expression, reason) => {
  expect(await ask({ instance: 'web1' }, expression)).toMatchObject({
    verdict: 'inconclusive',
    summary: expect.stringMatching(reason),
  });
});

test("an application that is down is not cleared by its host's exporter being up", async () => {
  const labels = { alertname: 'InstanceDown', job: 'shop', instance: 'web1:8003' };
  expect(await ask(labels, 'up == 0')).toMatchObject({
    verdict: 'identified',
    summary: expect.stringContaining("shop's target web1:8003 is down; its host is up"),
  });
});

test("the rule's own comparison says which way and how far its series must move", async () => {
  const said = async (expression) => (await ask({}, expression)).summary;
  expect(await said('max(error_ratio{service!="search"}) > 0.05')).toMatch(/is 0.34, up from 0.01/);
  expect(await said('min(error_ratio{service="search"}) < 0.05')).toMatch(
    /is 0.002, down from 0.9/,
  );
  expect((await ask({}, 'max(error_ratio) > 500')).verdict).not.toBe('identified');
});
