// The benchmark's tables, and its targets.
const MOST_BLAMED = 0.01;
const LEAST_RIGHT = 0.95;
const LEAST_RIGHT_WHEN_CONFIDENT = 0.9;
const CONFIDENT = 0.8;

const isRight = (result) => result.isRight;
const isBlamed = (result) => result.isBlamed;
const isWrongCulprit = (result) => result.isBlamed && !result.hasCulprit;
const faults = (results) => results.filter(({ truth }) => truth);
const healthy = (results) => results.filter(({ truth }) => !truth);
const within = (results, low, high) =>
  results.filter((it) => it.isBlamed && it.confidence >= low && it.confidence < high);
const culpritKind = ({ finding }) => finding.hypotheses[0].culprit.kind;
const share = (results, test) => results.filter(test).length / results.length;

function count(results, test) {
  if (results.length === 0) return '-';
  const percent = (100 * share(results, test)).toFixed(1);
  return `${results.filter(test).length} of ${results.length} (${percent}%)`;
}

function time(results, quantile) {
  const sorted = results.map(({ ms }) => ms).sort((a, b) => a - b);
  return `${Math.round(sorted[Math.ceil(quantile * sorted.length) - 1])} ms`;
}

const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |\n`).join('');

const groups = (results, keyOf) =>
  [...new Set(results.map(keyOf))]
    .sort()
    .map((key) => [key, results.filter((result) => keyOf(result) === key)]);

export function tables(results) {
  const sources = groups(results, ({ source }) => source);
  const bySource = (title, cases, keyOf, test) =>
    table(
      [title, ...sources.map(([source]) => source)],
      groups(cases, keyOf).map(([key, own]) => [
        key,
        ...sources.map(([source]) =>
          count(
            own.filter((it) => it.source === source),
            test,
          ),
        ),
      ]),
    );
  return [
    table(
      ['cases', 'healthy blamed', 'faults right', 'wrong culprits', 'median time', 'p95 time'],
      sources.map(([source, own]) => [
        source,
        count(healthy(own), isBlamed),
        count(faults(own), isRight),
        count(faults(own), isWrongCulprit),
        time(own, 0.5),
        time(own, 0.95),
      ]),
    ),
    table(
      ['right, by confidence', '0.5 to 0.65', '0.65 to 0.8', '0.8 and up'],
      sources.map(([source, own]) => [
        source,
        count(within(own, 0.5, 0.65), isRight),
        count(within(own, 0.65, CONFIDENT), isRight),
        count(within(own, CONFIDENT, Infinity), isRight),
      ]),
    ),
    bySource(
      `right at ${CONFIDENT} and up, by culprit`,
      within(results, CONFIDENT, Infinity),
      culpritKind,
      isRight,
    ),
    bySource('faults right, by kind', faults(results), ({ kind }) => kind, isRight),
    bySource('faults right, by alert', faults(results), ({ style }) => style, isRight),
    bySource('healthy blamed, by situation', healthy(results), ({ kind }) => kind, isBlamed),
  ].join('\n');
}

/** The targets that were missed. One with no cases to judge it by is not missed. */
export function shortfalls(results) {
  return groups(results, ({ source }) => source).flatMap(([source, own]) =>
    [
      share(healthy(own), isBlamed) > MOST_BLAMED &&
        `more than ${100 * MOST_BLAMED}% of healthy cases are blamed`,
      share(faults(own), isRight) < LEAST_RIGHT &&
        `fewer than ${100 * LEAST_RIGHT}% of faults are right`,
      ...groups(within(own, CONFIDENT, Infinity), culpritKind).map(
        ([kind, sure]) =>
          share(sure, isRight) < LEAST_RIGHT_WHEN_CONFIDENT &&
          `fewer than ${100 * LEAST_RIGHT_WHEN_CONFIDENT}% of findings at ${CONFIDENT} or more that blame a ${kind} are right`,
      ),
    ].flatMap((missed) => (missed ? [`${source}: ${missed}`] : [])),
  );
}

export function describeMiss({ id, kind, instance, about, alert, firesAt, at, truth, finding }) {
  const ago = (time) => `${((at - time) / 60).toFixed(1)} min before`;
  return [
    `MISS ${id} (${kind}) on ${instance}, ${about}, at ${new Date(Math.round(at) * 1000).toISOString()}`,
    `  alert: ${alert.name}, fired ${ago(firesAt)}${alert.expression ? `: ${alert.expression}` : ''}`,
    truth
      ? `  truth: ${truth.cause} by ${truth.culprits[0]}, from ${ago(truth.from)}${truth.isRepeat ? ', as once before' : ''}`
      : '  truth: healthy',
    `  found: ${finding.verdict}: ${finding.summary}`,
    ...finding.hypotheses.map(
      ({ confidence, cause, title, link, also_seen: isAside }) =>
        `    ${confidence.toFixed(2)} ${cause} [${isAside ? 'also seen' : (link?.kind ?? 'no link')}] ${title}`,
    ),
  ].join('\n');
}

export function describeFirings(fired, hosts, verbose) {
  const days = hosts.reduce((sum, { job }) => sum + job.span - job.firstCase, 0) / 86_400;
  const needless = fired.filter(({ isHealthy }) => isHealthy);
  return [
    ...(verbose ? needless : []).map(
      ({ alert, instance, at }) =>
        `FIRED ${alert} on ${instance} at ${new Date(at * 1000).toISOString()}`,
    ),
    table(
      ['alert', 'fired while healthy', 'fired in a fault or an outage'],
      groups(fired, ({ alert }) => alert).map(([alert, own]) => [
        alert,
        ...[true, false].map((state) => own.filter(({ isHealthy }) => isHealthy === state).length),
      ]),
    ),
    `Alerts on healthy hosts: ${needless.length}, in ${Math.round(days)} host-days`,
  ].join('\n');
}
