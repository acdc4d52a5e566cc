// What Istio's proxies would have served for a recording's requests.
import { complement, orZero, product, recorded, scaled, withoutGaps } from './columns.js';
import { NAMESPACE, podName } from './names.js';
import { counter, gauge } from './open-metrics.js';

export const REQUESTS = 'istio_requests_total';
export const DURATION = 'istio_request_duration_milliseconds';
const BOUNDS_MS = [1, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 30_000, 60_000];

/**
 * The share of requests under each bound, given `[percent, ms]` for a few percentiles. Requests are spread
 * evenly between those, and the slowest takes twice the highest.
 */
export function sharesUnderBounds(percentiles) {
  const points = [{ share: 0, ms: 0 }];
  for (const [percent, ms] of percentiles)
    points.push({ share: percent / 100, ms: Math.max(ms, points.at(-1).ms) });
  points.push({ share: 1, ms: 2 * points.at(-1).ms });
  return BOUNDS_MS.map((bound) => {
    const next = points.findIndex(({ ms }) => ms > bound);
    if (next < 0) return 1;
    const [low, high] = [points[next - 1], points[next]];
    return low.share + ((high.share - low.share) * (bound - low.ms)) / (high.ms - low.ms);
  });
}

/** Takes each request to be in the middle of its bucket. */
const meanMs = (under) =>
  BOUNDS_MS.reduce((sum, bound, at) => {
    const share = under[at] - (under[at - 1] ?? 0);
    return sum + (share * (bound + (BOUNDS_MS[at - 1] ?? 0))) / 2;
  }, 0);

/** `table` has some of p50 to p99, and may have `mean` and `errors`. */
function requestSeries(labels, rate, table) {
  const columns = [50, 90, 95, 99]
    .filter((percent) => table[`p${percent}`])
    .map((percent) => [percent, scaled(orZero(withoutGaps(table[`p${percent}`])), 1000)]);
  const under = rate.map((_, row) => sharesUnderBounds(columns.map(([p, ms]) => [p, ms[row]])));
  const mean = table.mean ? scaled(table.mean, 1000) : under.map(meanMs);
  const failed = table.errors && orZero(table.errors);
  const answered = (code, values) => counter(REQUESTS, { ...labels, response_code: code }, values);
  const bucket = (le, values) => counter(`${DURATION}_bucket`, { ...labels, le }, values);
  return [
    ...(failed
      ? [answered(200, product(rate, complement(failed))), answered(500, product(rate, failed))]
      : [answered(200, rate)]),
    ...BOUNDS_MS.map((le, at) =>
      bucket(
        le,
        rate.map((value, row) => value * under[row][at]),
      ),
    ),
    bucket('+Inf', rate),
    counter(`${DURATION}_count`, labels, rate),
    counter(`${DURATION}_sum`, labels, product(rate, mean)),
  ];
}

export function meshSeries({ services, calls }) {
  function callersOf(service) {
    const callers = calls.filter(({ callee }) => callee === service).map(({ caller }) => caller);
    return callers.length > 0 ? callers : ['unknown'];
  }
  const rateFromEachCaller = (service) =>
    services.get(service).rate.map((rate) => rate / callersOf(service).length);

  return [...services].flatMap(([service, table], index) => {
    const instance = `10.244.1.${index + 1}:15090`;
    const proxy = { job: 'envoy-stats', instance, namespace: NAMESPACE, pod: podName(service) };
    const labels = (reporter, caller, callee) => ({
      ...proxy,
      reporter,
      source_workload: caller,
      destination_workload: callee,
      destination_workload_namespace: NAMESPACE,
    });
    const made = calls.filter(({ caller }) => caller === service);
    const { outgoing_p90: p90 = [], outgoing_p95: p95, outgoing_p99: p99 } = table;
    const hasUnknownCallees = made.length === 0 && recorded(p90).length > 0;
    return [
      gauge('up', proxy, 1),
      ...callersOf(service).flatMap((caller) =>
        requestSeries(labels('destination', caller, service), rateFromEachCaller(service), table),
      ),
      ...made
        .filter(({ p50 }) => p50)
        .flatMap(({ callee, p50 }) =>
          requestSeries(labels('source', service, callee), rateFromEachCaller(callee), { p50 }),
        ),
      ...(hasUnknownCallees
        ? requestSeries(labels('source', service, 'unknown'), table.rate, { p90, p95, p99 })
        : []),
    ];
  });
}
