// Series that stop on a host that is still scraped, in a real Prometheus.
import { beforeAll, expect, test } from 'vitest';
import { hostSeries, prometheusWith } from '../../test/support/prometheus.ts';
import { createMetrics } from '../runner/metrics.ts';
import { loadSettings } from '../settings.ts';
import { createPrometheusClient } from '../sources/prometheus/client.ts';
import { recheckFault } from './preconditions.ts';
import { measureRecovery } from './verification.ts';

const NOW = Math.floor(Date.now() / 1000);
/** The fix is at 0 s, on every host. */
const then = (before, after) => (t) => (t <= 0 ? before : after);
const CPU = 'inquest_process_cpu_seconds_total';
const ERRORS = 'node_network_receive_errs_total';
const COLLECTOR = 'node_scrape_collector_success,collector="processes"';
const OF_A_GROUP = { metric: CPU, labels: { group: 'hog' }, absent_is_recovered: true };
const OF_A_LINK = { metric: ERRORS, labels: { device: 'eth0' }, absent_is_recovered: false };
const link = (eth0) => ({ [`${ERRORS},device="eth0"`]: eth0, [`${ERRORS},device="lo"`]: () => 0 });
const THROTTLED = 'inquest_cgroup_cpu_throttled_periods_total';
const OF_A_CGROUP = { metric: THROTTLED, labels: { cgroup: '/old' }, absent_is_recovered: true };
const recreated = (rate) => ({
  counters: {
    [`${THROTTLED},cgroup="/old"`]: then(1),
    [`${THROTTLED},cgroup="/new"`]: then(undefined, rate),
  },
});

const SIGNALS = {
  'exits, while other processes go on': [
    { groups: { hog: then(1), sshd: () => 0 } },
    OF_A_GROUP,
    true,
  ],
  'exits, while its collector works': [
    { groups: { hog: then(1) }, gauges: { [COLLECTOR]: () => 1 } },
    OF_A_GROUP,
    true,
  ],
  'is lost with all other processes': [
    { groups: { hog: then(1), sshd: then(0) } },
    OF_A_GROUP,
    false,
  ],
  'is lost with its collector': [
    { groups: { hog: then(1) }, gauges: { [COLLECTOR]: then(1, 0) } },
    OF_A_GROUP,
    false,
  ],
  'is a container whose successor is well': [recreated(0), OF_A_CGROUP, true],
  'is a container whose successor has the fault': [recreated(1), OF_A_CGROUP, false],
  'falls to zero': [{ counters: link(then(1, 0)) }, OF_A_LINK, true],
  'stops, and its rate fades': [
    { counters: link((t) => (t <= 50 ? 1 : undefined)) },
    OF_A_LINK,
    false,
  ],
};

const failing = 'rate(errors_total{job="NAME"}[2m])';
/** An application's alert, the errors of each of its targets, and the verdict by that alone. */
const ALERTS = {
  recovers: [`sum(${failing}) > 0.6`, [then(1, 0), () => 0], 'confirmed'],
  'fades with its series': [`${failing} > 0.6`, [then(1)], 'insufficient_evidence'],
  'is a sum that loses its failing target': [
    `sum(${failing}) > 0.6`,
    [(t) => (t < -60 ? 1 : undefined), () => 0],
    'insufficient_evidence',
  ],
  'has two conditions, and recovers': [
    `${failing} > 0.6 or ${failing} < 0`,
    [then(1, 0)],
    'confirmed',
  ],
  'has two conditions, and loses its series': [
    `${failing} > 0.6 or ${failing} < 0`,
    [then(1)],
    'insufficient_evidence',
  ],
};

const nameOf = (text) => text.replace(/\W+/g, '-');
const series = (instance, more) =>
  hostSeries({ instance, groups: {}, now: NOW, until: 120, ...more });
let prometheus;
beforeAll(async () => {
  const { url, stop } = await prometheusWith([
    ...series('quiet'),
    ...Object.entries(SIGNALS).flatMap(([name, [host]]) => series(nameOf(name), host)),
    ...Object.entries(ALERTS).flatMap(([name, [, targets]]) =>
      targets.flatMap((rate, index) =>
        series(`app${index}`, { job: nameOf(name), counters: { errors_total: rate } }),
      ),
    ),
  ]);
  prometheus = createPrometheusClient({ ...loadSettings().prometheus, url }, createMetrics());
  return () => Promise.all([prometheus.close(), stop()]);
});

/** Both checks, 95 s after the fix. */
async function checked(instance, recovery, expression) {
  const host = { selector: { instance }, scrape_interval_seconds: 5, rate_window: '20s' };
  const artifact = {
    created_at: new Date(NOW * 1000).toISOString(),
    payload: { host, recovery, hypotheses: [{ fixes: [], supporting: [] }] },
  };
  const context = {
    prometheus,
    clock: () => (NOW + 95) * 1000,
    run: { artifacts: [], alerts: [] },
    alert: { labels: {}, expression },
    input: () => artifact,
    evidence: async () => [],
  };
  const { payload } = await measureRecovery(context, recovery, host, NOW * 1000, undefined);
  return [payload.verdict, (await recheckFault(context)).reason];
}

test.for(Object.keys(SIGNALS))('a culprit that %s', async (name) => {
  const [, { metric, ...check }, isGone] = SIGNALS[name];
  const [[label, value]] = Object.entries(check.labels);
  const query = `sum by (${label}) (rate(${metric}{instance="${nameOf(name)}",${label}="${value}"}[1m]))`;
  const recovery = {
    ...check,
    signal: 'it',
    title: 'It',
    unit: 'ratio',
    query,
    before: 1,
    below: 0.5,
  };
  expect(await checked(nameOf(name), recovery)).toEqual(
    isGone ? ['confirmed', 'fault_gone'] : ['insufficient_evidence', undefined],
  );
});

test.for(Object.keys(ALERTS))('an alert that %s', async (name) => {
  const [expression, , verdict] = ALERTS[name];
  expect(await checked('quiet', null, expression.replaceAll('NAME', nameOf(name)))).toEqual([
    verdict,
    verdict === 'confirmed' ? 'fault_gone' : undefined,
  ]);
});
