// The front end's alert for a case.
import { DURATION, REQUESTS } from './mesh-series.js';
import { NAMESPACE, podName } from './names.js';
import { scrapeInterval, timeOf } from './recording.js';

const MOST_ERRORS = 0.02;

/** How an alert names the front end. */
export const VIEWS = {
  service: (frontEnd) => ({ namespace: NAMESPACE, destination_workload: frontEnd }),
  pod: (frontEnd) => ({ namespace: NAMESPACE, pod: podName(frontEnd) }),
};

function rulesOf({ frontEnd, slow, step }, by) {
  const served = `reporter="destination",destination_workload=${JSON.stringify(frontEnd)}`;
  const rate = (metric, { also = '', groups = by } = {}) =>
    `sum by (${groups.join(', ')}) (rate(${metric}{${served}${also}}[${step}s]))`;
  const latency = {
    p90: `histogram_quantile(0.9, ${rate(`${DURATION}_bucket`, { groups: ['le', ...by] })})`,
    mean: `${rate(`${DURATION}_sum`)} / ${rate(`${DURATION}_count`)}`,
  };
  const failures = rate(REQUESTS, { also: ',response_code=~"5.."' });
  return {
    HighErrorRate: `${failures} / ${rate(REQUESTS)} > ${MOST_ERRORS}`,
    HighLatency: `${latency[slow.measure]} > ${slow.ms}`,
  };
}

async function firstFiring(url, query, range) {
  const response = await fetch(
    `${url}/api/v1/query_range?${new URLSearchParams({ query, ...range })}`,
  );
  const { data, error } = await response.json();
  if (error) throw new Error(`Prometheus refused ${query}: ${error}`);
  return data.result[0]?.values[0][0];
}

/** The first rule that fires during the case. If neither does, it is the latency alert all the same. */
export async function alertFor(url, recording, view, { first, last }) {
  const labels = VIEWS[view](recording.frontEnd);
  const rules = rulesOf(recording, Object.keys(labels));
  const [start, end] = [timeOf(recording, first), timeOf(recording, last)];
  const alert = (alertname, firesAt, fires) => ({
    labels: { ...labels, alertname, severity: 'critical' },
    expression: rules[alertname],
    firesAt,
    fires,
  });
  for (const [name, query] of Object.entries(rules)) {
    const firesAt = await firstFiring(url, query, { start, end, step: scrapeInterval(recording) });
    if (firesAt !== undefined) return alert(name, firesAt, true);
  }
  return alert('HighLatency', start, false);
}
