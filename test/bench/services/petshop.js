// Reads a load of PetShop's: a normal period, and a few rows for each issue, with a row every five minutes.
import { dirname, join } from 'node:path';
import { complement, shares } from './columns.js';
import { namesIn, reading, readJson, readRows, toNumber } from './files.js';
import { caseEndingAt, controls } from './recording.js';

const STEP = 300;
const NORMAL_ROWS = 288;
const NORMAL_ROWS_BEFORE_EACH_ISSUE = 10;
const CONTROLS = { from: 144, before: NORMAL_ROWS, every: 12 };

const keyOf = (...heads) => heads.join('\n');

/** A column has three heads: its service, its metric and its statistic. Each row becomes a map from those. */
function readMetrics(path) {
  const [services, metrics, statistics, ...rows] = readRows(path);
  return reading(path, () => {
    if (statistics?.[0] !== 'statistic')
      throw new Error('its first rows must be microservice, metric and statistic');
    const keys = services.map((service, at) => keyOf(service, metrics[at], statistics[at]));
    return {
      services: services.slice(1),
      rows: rows
        .filter(([time]) => time !== 'unix_timestamp')
        .map((row) => new Map(row.map((cell, at) => [keys[at], toNumber(cell)]))),
    };
  });
}

function serviceTable(rows, service) {
  const column = (metric, statistic) =>
    rows.map((row) => row.get(keyOf(service, metric, statistic)) ?? NaN);
  return {
    rate: column('requests', 'Sum').map((count) => count / STEP),
    errors: complement(shares(column('availability', 'Average'))),
    mean: column('latency', 'Average'),
    ...Object.fromEntries(['p50', 'p90', 'p95', 'p99'].map((p) => [p, column('latency', p)])),
  };
}

/** A matrix with a row for each caller and a column for each callee. */
function readCalls(path) {
  const [[, ...callees], ...rows] = readRows(path);
  return rows.flatMap(([caller, ...cells]) =>
    callees.filter((_, at) => toNumber(cells[at]) > 0).map((callee) => ({ caller, callee })),
  );
}

function readIssue(path) {
  return reading(path, () => {
    const { root_cause: { node: culprit } = {}, target: { metric: kind } = {} } = readJson(path);
    if (!culprit || !kind) throw new Error('it must have root_cause.node and target.metric');
    return { culprit, kind, ...readMetrics(join(dirname(path), 'metrics.csv')) };
  });
}

/** @returns {import('./recording.js').Recording} */
export function readPetShopLoad(folder, frontEnd) {
  const normal = readMetrics(join(folder, 'noissue', 'metrics.csv'));
  if (normal.rows.length < NORMAL_ROWS)
    throw new Error(`noissue/metrics.csv has under ${NORMAL_ROWS} rows`);
  const issues = namesIn(folder, /(^|\/)target\.json$/, { recursive: true }).map((path) =>
    readIssue(join(folder, path)),
  );
  const names = new Set([normal, ...issues].flatMap(({ services }) => services));
  if (!names.has(frontEnd)) throw new Error(`it has no metrics of the service ${frontEnd}`);

  const [rows, spare] = [normal.rows.slice(0, NORMAL_ROWS), normal.rows.slice(NORMAL_ROWS)];
  const cases = controls(CONTROLS);
  for (const issue of issues) {
    rows.push(...spare.splice(0, NORMAL_ROWS_BEFORE_EACH_ISSUE), ...issue.rows);
    cases.push(caseEndingAt(rows.length - 1, issue.kind, issue.culprit));
  }
  return {
    step: STEP,
    normalRows: NORMAL_ROWS,
    services: new Map([...names].map((name) => [name, serviceTable(rows, name)])),
    calls: readCalls(join(folder, 'graph.csv')),
    nodes: [],
    cases,
  };
}
