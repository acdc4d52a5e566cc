// Programs that export nothing, by written series of the calls that the exporter times, in a real Prometheus.
import { beforeAll, expect, test } from 'vitest';
import { describePath } from '../../common/reports/hypotheses.ts';
import { diagnoseAt } from '../support/diagnose.ts';
import { hostSeries, prometheusWith } from '../support/prometheus.ts';
import { step } from '../support/service-series.js';

const at = (value, t) => (typeof value === 'function' ? value(t) : value);

/** The counters of one edge. */
function edge(side, labels, { rate = 10, seconds = 0.01, errors = 0, reason = 'http_5xx' } = {}) {
  const name = `inquest_${side}`;
  return {
    [`${name}_duration_seconds_count,${labels}`]: (t) => at(rate, t),
    [`${name}_duration_seconds_sum,${labels}`]: (t) => at(rate, t) * at(seconds, t),
    [`${name}_failures_total,${labels},reason="${reason}"`]: (t) =>
      at(rate, t) * at(errors, t) || undefined,
  };
}
const serves = (workload, address, how) =>
  edge('served', `workload="${workload}",address="${address}"`, how);
const calls = (workload, peer, far, how) =>
  edge('call', `workload="${workload}",peer="${peer}",peer_workload="${far}"`, how);

/** nginx and shop on web1, and postgres on db1. shop also calls an API elsewhere, and holds a long poll. */
const fleet = ({ nginx, shop, query, postgres = query, api, more } = {}) => ({
  web1: {
    ...serves('nginx', '10.0.0.1:80', nginx ?? shop),
    ...calls('nginx', '127.0.0.1:8000', 'shop', shop),
    ...serves('shop', '127.0.0.1:8000', shop),
    ...calls('shop', '10.0.0.2:5432', '', query),
    ...calls('shop', '203.0.113.9:443', '', api),
    ...calls('shop', '10.0.0.3:8500', '', { rate: 0.05, seconds: 20 }),
    ...more,
  },
  db1: serves('postgres', '10.0.0.2:5432', postgres),
});

const SLOW = { seconds: step(0.01, 2.5) };
const FAILING = { errors: step(0, 0.5) };
const BAD = { expression: 'sum(rate(bad_total[1m])) > 1', labels: { instance: 'web1:9747' } };
const CASES = {
  'an alert on a host, and a database on another that is slow': {
    ...{ ...BAD, hosts: fleet({ shop: SLOW, query: SLOW }) },
    culprit: 'postgres',
    says: /^rate of bad_total is 5\/s.*it comes through nginx and shop from postgres, whose mean latency is 2.5 s/,
    path: /^nginx ─calls→ shop ─calls→ postgres/,
  },
  'an alert with no expression, and an API elsewhere that is slow': {
    ...{ labels: BAD.labels, hosts: fleet({ shop: SLOW, api: SLOW }) },
    culprit: '203.0.113.9:443',
    says: /^nginx's mean latency is 2.5 s/,
  },
  'a question about a workload, whose database refuses its statements': {
    ...{ name: '', labels: { service: 'nginx' } },
    hosts: fleet({ shop: FAILING, query: { ...FAILING, reason: 'postgresql_error' } }),
    culprit: 'postgres',
    says: /postgresql_error/,
  },
  "a rule on the exporter's own series": {
    expression: `sum by (workload, instance) (rate(inquest_served_failures_total{workload="nginx"}[1m])) / sum by (workload, instance) (rate(inquest_served_duration_seconds_count[1m])) > 0.1`,
    ...{ labels: { workload: 'nginx', instance: 'web1:9747' }, hosts: fleet({ shop: FAILING }) },
    culprit: 'shop',
  },
  'delay that the database does not see': {
    ...{ ...BAD, hosts: fleet({ shop: SLOW, query: SLOW, postgres: {} }) },
    culprit: 'postgres',
    says: /wait on the way to it/,
  },
  'a proxy whose own mean wavers with the long polls that it relays': {
    ...BAD,
    hosts: fleet({
      nginx: { seconds: (t) => step(0.02, 0.5)(t) + (Math.abs(t) % 120 < 60 ? 0.4 : 0) },
      ...{ shop: { seconds: step(0.01, 0.5) }, query: { seconds: step(0.005, 0.5) } },
      more: {
        ...serves('haproxy', '10.0.0.1:443', { seconds: step(0.02, 0.5) }),
        ...calls('haproxy', '10.0.0.1:80', 'nginx', {
          seconds: (t) => step(0.02, 0.5)(t) + (Math.abs(t) % 120 < 60 ? 0.4 : 0),
        }),
      },
    }),
    culprit: 'postgres',
  },
  'a long poll that has nothing to tell any more': {
    ...BAD,
    hosts: fleet({
      more: serves('updates', '10.0.0.1:81', { rate: step(0.15, 0.05), seconds: step(6, 20) }),
    }),
  },
  'a server that is slow on a host that the alert does not lead to': {
    ...{ ...BAD, hosts: { ...fleet(), web2: serves('nginx', '10.0.0.7:80', SLOW) } },
  },
  'nothing wrong': { labels: BAD.labels, hosts: fleet() },
};
const cases = Object.entries(CASES).map(([title, one], index) => ({
  ...{ title, ...one },
  now: Date.parse('2026-01-01T12:00:00Z') / 1000 + index * 9 * 86_400,
}));

let prometheus;
beforeAll(async () => {
  const lines = cases.flatMap(({ hosts, now }) =>
    Object.entries(hosts).flatMap(([name, counters]) =>
      hostSeries({
        ...{ instance: `${name}:9747`, groups: { idle: () => 0.1 }, now, until: 0, step: 10 },
        counters: { ...counters, ...(name === 'web1' && { bad_total: step(0, 5) }) },
      }),
    ),
  );
  prometheus = await prometheusWith(lines, undefined, {}, 10_000);
  return prometheus.stop;
});

test.each(cases)('$title', async ({ name = 'Paged', labels, expression, now, ...one }) => {
  const { verdict, summary, hypotheses } = await diagnoseAt(prometheus.url, now * 1000, {
    labels: { ...labels, ...(name && { alertname: name }) },
    expression,
    startsAtMs: name ? (now - 120) * 1000 : undefined,
  });
  const [best] = hypotheses;
  expect(verdict === 'identified' ? best.culprit.name : undefined, summary).toBe(one.culprit);
  expect(summary).toMatch(one.says ?? '');
  if (one.path) expect(describePath(best.path)).toMatch(one.path);
});
