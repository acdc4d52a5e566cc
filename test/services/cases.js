// Incidents of services as written series, each with what must be said of it. A fix to the diagnosis adds a row.
import { step } from '../support/service-series.js';

const COUNT = 'http_server_request_duration_seconds_count';
const errorsOf = (job, window = '1m') =>
  `sum by (namespace, job) (rate(${COUNT}{job="${job}",http_response_status_code=~"5.."}[${window}])) / sum by (namespace, job) (rate(${COUNT}{job="${job}"}[${window}]))`;
const meanOf = (job) =>
  `sum by (job) (rate(http_server_request_duration_seconds_sum{job="${job}"}[1m])) / sum by (job) (rate(${COUNT}{job="${job}"}[1m]))`;
export const ERRORS = `${errorsOf('checkout')} > 0.02`;
export const SLOW = `${meanOf('checkout')} > 0.1`;
const P99 =
  'histogram_quantile(0.99, sum by (le, job) (rate(http_server_request_duration_seconds_bucket{job="checkout"}[1m]))) > 0.3';

const only =
  (holds, value, usual = 0) =>
  (t, slice) =>
    holds(slice) ? step(usual, value)(t) : usual;
const second = ({ replica }) => replica === 1;
const ROUTES = { '/pay': 0.3, '/cart': 0.7 };

/** checkout calls pricing and stock, and pricing calls rates. */
export const shop = (changes = {}) =>
  Object.fromEntries(
    Object.entries({
      checkout: { rate: 20, routes: ROUTES, calls: { pricing: {}, stock: {} } },
      pricing: { replicas: 3, calls: { rates: {} } },
      rates: {},
      stock: {},
      reports: { rate: 1, replicas: 1, calls: { stock: {} } },
    }).map(([name, usual]) => [name, { ...usual, ...changes[name] }]),
  );

export const BAD_RELEASE = {
  pricing: { errors: only(second, 0.6), version: only(second, '4.2.0', '1.0.0') },
};
const POSTGRES = 'job="postgres",instance="10.9.0.1:9187",namespace="shop"';
const STOCK = 'job="stock",instance="10.0.3.1:8080",namespace="shop"';
/** Further calls that rates makes. */
function outgoing(metric, labels, latency) {
  const own = `job="rates",instance="10.0.2.1:8080",namespace="shop",${labels}`;
  let [count, sum] = [0, 0];
  return {
    [`${metric}_count{${own}}`]: () => (count += 300),
    [`${metric}_sum{${own}}`]: (t) => (sum += 300 * latency(t)),
  };
}
/** Calls of rates to bank, of which half begin to end with these labels. */
function turnedAway(labels) {
  const series = (more) =>
    `http_client_request_duration_seconds_count{job="rates",instance="10.0.2.1:8080",namespace="shop",server_address="bank",${more}}`;
  let [good, bad] = [0, 0];
  return {
    services: { rates: { errors: step(0, 0.5) } },
    other: {
      [series('http_response_status_code="200"')]: (t) => (good += step(300, 150)(t)),
      [series(labels)]: (t) => (bad += step(0, 150)(t)) || undefined,
    },
  };
}
const DATABASE = 'db_system_name="postgresql",server_address="db.example.net",server_port="5432"';
const PROBE = 'job="blackbox",instance="https://shop.example.net/"';
const probe = (failing) => ({
  [`up{${PROBE}}`]: 1,
  ...Object.fromEntries(
    Object.entries({
      success: [1, 0],
      ip_protocol: [4, 4],
      http_status_code: [200, 0],
      duration_seconds: [0.02, 0.02],
      ...failing,
    }).map(([name, [before, after]]) => [
      name.includes('"')
        ? `probe_http_duration_seconds{${PROBE},${name}}`
        : `probe_${name}{${PROBE}}`,
      step(before, after),
    ]),
  ),
});
const probed = (failing, says) => ({
  other: probe(failing),
  labels: { job: 'blackbox', instance: 'https://shop.example.net/' },
  expression: 'probe_success == 0',
  culprit: 'https://shop.example.net/',
  says,
});
const queue = (produced, consumed) => {
  let depth = 3;
  return {
    other: {
      'up{job="broker",instance="10.8.0.1:9121",namespace="shop"}': 1,
      'backlog{job="broker",instance="10.8.0.1:9121",namespace="shop",key="mail"}': (t) =>
        (depth = Math.max(3, depth + 15 * (produced(t) - consumed(t)))),
      'mails_put_total{job="checkout",instance="10.0.0.1:8080",namespace="shop"}': produced,
      'mails_sent_total{job="stock",instance="10.0.3.1:8080",namespace="shop"}': consumed,
    },
    labels: { job: 'broker', key: 'mail', instance: '10.8.0.1:9121' },
    expression: 'backlog > 100',
  };
};

/** A case with no `culprit` must blame nobody. */
export const CASES = {
  'a new version of one replica, across a call': {
    services: BAD_RELEASE,
    culprit: 'shop/pricing',
    cause: 'new_version',
    says: /^checkout's error rate is 20%, up from 0%; it comes from pricing.*all of the change is in instance 10.0.1.2:8080.*version 4.2.0, in place of 1.0.0/,
    path: 'shop/checkout ─calls→ shop/pricing ←part of─ instance 10.0.1.2:8080',
    proposes: {
      action: 'run_command',
      parameters: { command: 'roll-back', replica: '10.0.1.2:8080' },
    },
  },
  'a dependency two calls down': {
    services: { rates: { latency: step(0.01, 0.4) } },
    expression: SLOW,
    culprit: 'shop/rates',
    says: /it comes through pricing from rates, whose mean latency is \d+ ms, up from .*no replica or other slice stands out/,
    path: 'shop/checkout ─calls→ shop/pricing ─calls→ shop/rates',
  },
  'one route': {
    services: { checkout: { errors: only(({ route }) => route === '/pay', 0.5) } },
    culprit: 'shop/checkout',
    says: /all of the change is in http_route \/pay$/,
  },
  'one route of one replica': {
    services: {
      checkout: { errors: only((slice) => slice.route === '/pay' && second(slice), 0.9) },
    },
    culprit: 'shop/checkout',
    says: /in http_route \/pay with instance 10.0.0.2:8080/,
  },
  'the tail of one replica, by a quantile': {
    services: { checkout: { latency: only(second, 0.8, 0.01) } },
    hasBuckets: true,
    expression: P99,
    culprit: 'shop/checkout',
    says: /^checkout's p99 latency is [\d.]+ s.*in instance 10.0.0.2:8080/,
  },
  'a mix that shifted': {
    services: {
      checkout: {
        routes: { '/export': step(0.05, 0.5), '/cart': step(0.95, 0.5) },
        latency: (_, { route }) => (route === '/export' ? 0.6 : 0.01),
      },
    },
    expression: SLOW,
    culprit: 'shop/checkout',
    cause: 'traffic_mix',
    says: /nothing got worse, but http_route \/export is now \d+% of the traffic, up from 5/,
  },
  'every slice alike': {
    services: { checkout: { errors: step(0, 0.2) } },
    culprit: 'shop/checkout',
    says: /no replica or other slice stands out; the services that it calls are as usual/,
  },
  'delay that only the caller sees': {
    services: { checkout: { calls: { pricing: {}, stock: { delay: step(0, 0.3) } } } },
    expression: SLOW,
    culprit: 'shop/stock',
    cause: 'calls_delayed',
    says: /stock's own mean latency is [\d.]+ ms, as usual, so the calls wait on the way to it/,
  },
  'a caller that floods a shared service': {
    services: {
      reports: { calls: { stock: { times: step(1, 150) } } },
      stock: { latency: step(0.01, 0.3) },
    },
    expression: SLOW,
    culprit: 'shop/reports',
    cause: 'caller_load',
    says: /reports sends 1\d\d\/s, up from/,
    path: 'shop/checkout ─calls→ shop/stock ←calls─ shop/reports',
  },
  'retries, which are no flood': {
    services: {
      pricing: { calls: { rates: { times: step(1, 3) } } },
      rates: { errors: step(0, 0.3) },
    },
    culprit: 'shop/rates',
  },
  'a dependency that is down': {
    services: { rates: { up: step(true, false) } },
    culprit: 'shop/rates',
    cause: 'target_down',
    says: /rates's targets 10.0.2.1:8080 and 10.0.2.2:8080 are down/,
  },
  'a target that is down': {
    services: { stock: { up: only(second, false, true) } },
    labels: { job: 'stock', instance: '10.0.3.2:8080' },
    expression: 'up == 0',
    culprit: 'shop/stock',
    says: /stock's target 10.0.3.2:8080, 1 of its 2, is down/,
  },
  'a series that is absent': {
    services: { stock: { up: step(true, false, -600) } },
    labels: { job: 'stock' },
    expression: `absent(${COUNT}{job="stock",namespace="shop"})`,
    culprit: 'shop/stock',
    cause: 'target_down',
  },
  'a lock in a database that only its exporter sees': {
    services: { rates: { latency: step(0.01, 0.5) } },
    other: {
      ...outgoing('db_client_operation_duration_seconds', DATABASE, step(0.004, 0.49)),
      [`up{${POSTGRES}}`]: 1,
      [`pg_locks_count{${POSTGRES},mode="accessexclusivelock"}`]: step(0, 1),
    },
    expression: SLOW,
    culprit: 'shop/postgres',
    cause: 'service_blocked',
    says: /postgres's number of exclusive locks on tables is 1, up from 0/,
  },
  'a pool that is full': {
    services: { stock: { latency: step(0.01, 0.5) } },
    other: {
      'hikaricp_connections_pending{job="stock",instance="10.0.3.1:8080",namespace="shop"}': step(
        0,
        14,
      ),
    },
    expression: SLOW,
    culprit: 'shop/stock',
    cause: 'pool_exhausted',
  },
  'a metric that nobody has heard of, as a lead': {
    services: { stock: { latency: step(0.01, 0.5) } },
    other: {
      'shelf_cache_misses_total{job="stock",instance="10.0.3.1:8080",namespace="shop"}': step(
        0.5,
        19,
      ),
    },
    expression: SLOW,
    culprit: 'shop/stock',
    cites: /stock's shelf_cache_misses_total is 19\/s, up from 0.5\/s/,
  },
  'home-made metrics': {
    emitter: 'homeMade',
    services: { rates: { errors: step(0, 0.3) } },
    expression:
      'sum(rate(shop_handled_total{job="checkout",outcome="error"}[1m])) / sum(rate(shop_handled_total{job="checkout"}[1m])) > 0.02',
    culprit: 'shop/rates',
  },
  'no calls to follow, and one neighbour that has changed': {
    emitter: 'serversOnly',
    services: { stock: { latency: step(0.01, 0.5) } },
    other: {
      'process_cpu_seconds_total{job="stock",instance="10.0.3.1:8080",namespace="shop"}': step(
        0.1,
        1,
      ),
    },
    expression: SLOW,
    culprit: 'shop/stock',
  },
  'no calls to follow, and two neighbours alike': {
    emitter: 'serversOnly',
    services: { rates: { latency: step(0.01, 0.5) } },
    expression: SLOW,
    says: /no series says whom checkout calls.*Also seen: rates's mean latency/,
  },
  "another company's API, whose name begins as a service of ours does": {
    services: { rates: { latency: step(0.01, 0.5) } },
    other: outgoing(
      'http_client_request_duration_seconds',
      'server_address="stock.example.com"',
      step(0.004, 0.49),
    ),
    expression: SLOW,
    culprit: 'shop/stock.example.com',
  },
  'a dependency that limits its callers': {
    ...turnedAway('http_response_status_code="429"'),
    culprit: 'shop/bank',
    says: /the calls fail with http_response_status_code 429/,
  },
  'a resolver that does not answer': {
    ...turnedAway('error_type="EAI_AGAIN"'),
    culprit: 'the DNS resolver',
    path: 'shop/checkout ─calls→ shop/pricing ─calls→ shop/rates ─calls→ the DNS resolver',
  },
  'a replica that keeps coming back': {
    services: { stock: { up: (t, slice) => !second(slice) || t < -240 || t % 60 === -30 } },
    labels: { job: 'stock', instance: '10.0.3.2:8080' },
    expression: 'up == 0',
    culprit: 'shop/stock',
    says: /is down, and has gone up and down \d time/,
  },
  "a user's own emitter": {
    services: { rates: { latency: step(0.01, 0.5) } },
    other: outgoing('rpc_wait_seconds', 'far_end="ledger",verdict="fine"', step(0.004, 0.49)),
    expression: SLOW,
    culprit: 'shop/ledger',
  },
  "a user's own vital": {
    services: { stock: { latency: step(0.01, 0.5) } },
    other: { [`workers_busy{${STOCK}}`]: step(2, 8), [`workers_all{${STOCK}}`]: 8 },
    expression: SLOW,
    culprit: 'shop/stock',
    says: /share of workers that are busy on 10.0.3.1:8080 is 100%, up from 25%/,
  },
  'a success rate that falls, in per cent': {
    services: BAD_RELEASE,
    expression: `100 * sum(rate(${COUNT}{job="checkout",http_response_status_code!~"5.."}[1m])) / sum(rate(${COUNT}{job="checkout"}[1m])) < 99`,
    culprit: 'shop/pricing',
    says: /^checkout's success rate is 80%, down from 100%/,
  },
  'the second of two conditions': {
    services: { stock: { latency: step(0.01, 0.5) } },
    expression: `(${ERRORS}) or (${SLOW})`,
    culprit: 'shop/stock',
    says: /^checkout's mean latency/,
  },
  'a comparison with its own past, in a subquery': {
    services: { stock: { latency: step(0.01, 0.5) } },
    expression: `max_over_time((${meanOf('checkout')})[1m:15s]) > 2 * (${meanOf('checkout').replaceAll('[1m]', '[1m] offset 10m')}) unless on () vector(0) > 1`,
    culprit: 'shop/stock',
  },
  'a burn rate over recording rules': {
    services: BAD_RELEASE,
    rules: {
      'slo:error:ratio1m': errorsOf('checkout'),
      'slo:error:ratio5m': errorsOf('checkout', '5m'),
    },
    other: {
      'slo:error:ratio1m{job="checkout",namespace="shop",slo="orders"}': step(0, 0.2, -225),
      'slo:error:ratio5m{job="checkout",namespace="shop",slo="orders"}': (t) =>
        Math.max(0, (0.2 * (t + 240)) / 300),
    },
    labels: { job: 'checkout', slo: 'orders' },
    expression:
      '(max(slo:error:ratio5m{slo="orders"} > (14.4 * 0.001)) without (window) and max(slo:error:ratio1m{slo="orders"} > (14.4 * 0.001)) without (window)) or (max(slo:error:ratio5m{slo="orders"} > (6 * 0.01)) without (window))',
    culprit: 'shop/pricing',
    says: /version 4.2.0/,
  },
  'a fault that began hours ago': {
    services: { stock: { latency: step(0.01, 0.5, -5 * 3600) } },
    seconds: 12 * 3600,
    interval: 30,
    expression: SLOW,
    culprit: 'shop/stock',
    onsetSeconds: -5 * 3600,
  },
  "an alert with no expression, as Grafana's": {
    services: BAD_RELEASE,
    expression: null,
    culprit: 'shop/pricing',
  },
  'a question about a service': {
    services: BAD_RELEASE,
    name: '',
    labels: { service: 'checkout' },
    expression: null,
    culprit: 'shop/pricing',
  },
  'a question about a query': {
    services: BAD_RELEASE,
    name: '',
    labels: {},
    expression: errorsOf('checkout'),
    culprit: 'shop/pricing',
  },
  'a probe that fails in DNS': probed({ ip_protocol: [4, 0] }, /its name is not found in DNS/),
  'a probe that cannot connect': probed({}, /the connection is refused/),
  'a probe of a certificate that has expired': probed(
    { ssl_earliest_cert_expiry: [1e9, undefined], 'phase="tls"': [0.01, 0.01] },
    /its certificate expired at 2001-09-09/,
  ),
  'a probe that times out after its handshake': probed(
    { duration_seconds: [0.02, 5], 'phase="tls"': [0.01, 0.01] },
    /gives no answer, after 5 s/,
  ),
  'a probe that gets a 503': probed({ http_status_code: [200, 503] }, /it answers with status 503/),
  'a queue whose producer sped up': {
    ...queue(step(5, 40), step(5, 10)),
    culprit: 'shop/checkout',
    cause: 'queue_producers',
  },
  'a queue whose consumer stopped': {
    ...queue(() => 5, step(5, 0)),
    culprit: 'shop/stock',
    says: /its consumers stopped/,
  },
  'a gauge that is no queue, beside a counter that happens to fit its growth': {
    other: {
      [`heap_objects{${STOCK}}`]: (t) => 30 * Math.max(0, t + 240),
      [`hits_total{${POSTGRES}}`]: step(5, 35),
    },
    labels: { job: 'stock' },
    expression: 'heap_objects > 100',
  },
  'nothing wrong': { expression: SLOW, verdict: 'no_fault' },
  'nothing wrong, and no error ever counted': { says: /expression has no series/ },
  'a question about a service that is well': {
    name: '',
    labels: { service: 'checkout' },
    expression: null,
    verdict: 'no_fault',
  },
  'a fault in a service that it does not call': {
    services: { reports: { errors: step(0, 0.9), latency: step(0.01, 2) } },
    expression: SLOW,
  },
  'a harmless roll-out, and more traffic': {
    services: { pricing: { version: step('1.0.0', '1.1.0') }, checkout: { rate: step(20, 60) } },
    expression: SLOW,
  },
  'a rule that has always held': {
    expression: `${meanOf('checkout')} > 0.01`,
    verdict: 'inconclusive',
  },
};
