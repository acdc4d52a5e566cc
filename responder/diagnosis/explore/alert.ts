// Reads the series that fired.
import type { Alert } from '../../../contracts/alerts.ts';
import type { Finding, ObservationSummary } from '../../../contracts/diagnosis.ts';
import type { PromqlEvidence } from '../../../contracts/evidence.ts';
import {
  longestRangeMs,
  narrowedTo,
  unwrapExpression,
} from '../../sources/prometheus/alert-expression.ts';
import type { Grid } from '../../sources/prometheus/answers.ts';
import { collectRange } from '../../sources/prometheus/collect.ts';
import { standsOut, toFinding } from '../normal/findings.ts';
import { measure } from '../normal/measurement.ts';
import type { Readings } from '../normal/readings.ts';
import { withoutWarmUp } from '../normal/statistics.ts';
import { moveOf } from '../graph/alert.ts';
import { momentOf, type Context } from './context.ts';
import { adding, isUnreachable, type Observed } from './observed.ts';
import { createReader, type Ask } from './reader.ts';

export const OWN_SERIES = "the alert's expression";

const STEP_MS = 5000;
const SPAN_MS = 25 * 60_000;
const MAX_LISTED = 5;
/** A move of less than this share of the rule's own threshold is too small to matter to it. */
const OF_THRESHOLD = 0.02;

/** The last minutes of an alert, for one that has no host whose scrapes could set the step. */
function lastMinutesOf(context: Context): Grid {
  const endMs = momentOf(context);
  return { startMs: endMs - SPAN_MS, endMs, stepMs: STEP_MS };
}

/** For an alert that names no host: evaluates its own rule, without its threshold and outer sum, and finds what moved. */
export async function followExpression(
  context: Context,
): Promise<{ record: PromqlEvidence; moved: Finding[] } | undefined> {
  const { alert, prometheus, clock } = context;
  const {
    query,
    direction,
    threshold = 0,
  } = unwrapExpression(alert.expression ?? '', { bySeries: true }) ?? {};
  if (query === undefined) return undefined;
  const grid = lastMinutesOf(context);
  const record = await collectRange(prometheus, query, grid, clock(), { isForeign: true });
  const last = SPAN_MS / STEP_MS;
  const begins = Math.min(
    ...record.result.map(({ values }) => values.findIndex((value) => value !== null)),
  );
  const series = withoutWarmUp(record.result, begins, longestRangeMs(query) / STEP_MS);
  const scope = { host: {}, window: '' };
  const reading = {
    name: 'alert_expression',
    signal: {
      title: "The alert's expression",
      unit: 'count' as const,
      query,
      notable: OF_THRESHOLD * Math.abs(threshold) || Number.EPSILON,
    },
    evidenceId: record.evidence_id,
    series,
    // A series that appears while others were already there has risen from nothing.
    watched: Array.from({ length: last + 1 }, (_, index) =>
      series.some(({ values }) => typeof values[index] === 'number'),
    ),
    scope,
    ...grid,
    histories: undefined,
  };
  const readings: Readings = {
    signals: new Map(),
    hostName: '',
    spanMs: SPAN_MS,
    ...grid,
    last,
    windowSteps: 1,
    scrapeSteps: 1,
  };
  const moved = series
    .flatMap((one) =>
      (direction ? [direction] : ([1, -1] as const)).flatMap(
        (way) => measure(reading, one, last, way) ?? [],
      ),
    )
    .filter(({ value, baseline = value, direction: way }) => (value - baseline) * way > 0)
    .filter((measurement) => standsOut(measurement) > 0)
    .sort((a, b) => Math.abs(b.value - (b.baseline ?? 0)) - Math.abs(a.value - (a.baseline ?? 0)))
    .slice(0, MAX_LISTED);
  return {
    record,
    moved: moved.map((measurement) => ({ ...toFinding(readings, measurement), query })),
  };
}

/** Reads what the alert's own rule measures: the recent points, its history where those cannot settle whether it is normal, and if it has not moved, whether the rule still holds. */
export async function readAlertSeries(
  ask: Ask,
  alert: Alert,
  recent: Grid,
  history?: Promise<{ grid: Grid } | undefined>,
  { wantsHabits = false } = {},
): Promise<ObservationSummary['alert_series']> {
  const measured = unwrapExpression(alert.expression ?? '');
  if (!measured) return undefined;
  const { instance } = alert.labels;
  const keeping = { isForeign: true, about: alert.labels };
  let record: PromqlEvidence | undefined;
  // The alert's instance may have been added by its rule, and then no series has it.
  for (const query of new Set([
    narrowedTo(measured.query, instance ? { instance } : {}),
    measured.query,
  ]))
    if (!record?.result.length) record = await ask(query, recent, keeping);
  if (!record) return undefined;
  if (record.result.length === 0) return { evidence_id: record.evidence_id };
  const move = moveOf(record, undefined, alert);
  const grid = (wantsHabits || !move?.isWhole) && (await history)?.grid;
  const long = grid ? await ask(record.query, grid, { ...keeping, digits: 4 }) : undefined;
  const rule = alert.expression ?? '';
  const holding = (long ? moveOf(record, long, alert) : move)
    ? undefined
    : await ask(
        record.query === measured.query ? rule : narrowedTo(rule, instance ? { instance } : {}),
        { ...recent, startMs: recent.endMs - recent.stepMs },
        { about: alert.labels },
      );
  return {
    evidence_id: record.evidence_id,
    history_id: long?.evidence_id,
    holds_id: holding?.evidence_id,
  };
}

/** Adds the alert's own series to an observation of a pod or a job that read no host. */
export async function withAlertSeries(context: Context, observed: Observed): Promise<Observed> {
  const { payload, retryAfterMs } = observed;
  const isOfOthers = !payload.usable && (payload.subject ?? payload.job) !== undefined;
  if (!isOfOthers || retryAfterMs !== undefined || isUnreachable(observed)) return observed;
  const { optional, evidence, gaps } = createReader(context.prometheus, context.clock, Infinity);
  const series = await readAlertSeries(optional(OWN_SERIES), context.alert, lastMinutesOf(context));
  return adding(observed, { alert_series: series, evidence, gaps: gaps() });
}
