import type { Clock } from '../../../common/time/clock.ts';
import type { Alert } from '../../../contracts/alerts.ts';
import type { Finding, ObservationSummary } from '../../../contracts/diagnosis.ts';
import type { PromqlEvidence } from '../../../contracts/evidence.ts';
import {
  longestRangeMs,
  narrowedTo,
  unwrapExpression,
} from '../../sources/prometheus/alert-expression.ts';
import type { Grid } from '../../sources/prometheus/answers.ts';
import type { PrometheusClient } from '../../sources/prometheus/client.ts';
import { collectRange } from '../../sources/prometheus/collect.ts';
import type { StageContext } from '../../store/stage.ts';
import { standsOut, toFinding } from '../baselines/findings.ts';
import { measure } from '../baselines/measurement.ts';
import type { Readings } from '../baselines/readings.ts';
import { withoutWarmUp } from '../baselines/statistics.ts';
import { moveOf } from '../ranking/alert.ts';
import type { Ask } from './reader.ts';

const STEP_MS = 5000;
const SPAN_MS = 25 * 60_000;
const MAX_LISTED = 5;

/** For an alert that names no host: evaluates its own rule, without its threshold and outer sum, and finds what moved. */
export async function followExpression({
  alert,
  prometheus,
  clock,
}: StageContext & { prometheus: PrometheusClient; clock: Clock }): Promise<
  { record: PromqlEvidence; moved: Finding[] } | undefined
> {
  const { query } = unwrapExpression(alert.expression ?? '', { bySeries: true }) ?? {};
  if (query === undefined) return undefined;
  const endMs = Math.min(clock(), alert.ends_at === null ? Infinity : Date.parse(alert.ends_at));
  const grid = { startMs: endMs - SPAN_MS, endMs, stepMs: STEP_MS };
  const record = await collectRange(prometheus, query, grid, clock(), { isForeign: true });
  const last = SPAN_MS / STEP_MS;
  const begins = Math.min(
    ...record.result.map(({ values }) => values.findIndex((value) => value !== null)),
  );
  const series = withoutWarmUp(record.result, begins, longestRangeMs(query) / STEP_MS);
  const scope = { host: {}, window: '' };
  const reading = {
    name: 'alert_expression',
    signal: { title: "The alert's expression", unit: 'count' as const, query },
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
      ([1, -1] as const).flatMap((direction) => measure(reading, one, last, direction) ?? []),
    )
    .filter((measurement) => standsOut(measurement) > 0)
    .sort((a, b) => Math.abs(b.value - (b.baseline ?? 0)) - Math.abs(a.value - (a.baseline ?? 0)))
    .slice(0, MAX_LISTED);
  return {
    record,
    moved: moved.map((measurement) => ({ ...toFinding(readings, measurement), query })),
  };
}

/** Reads what the alert's own rule measures: the recent points, and its history if its move is older than those. */
export async function readAlertSeries(
  ask: Ask,
  alert: Alert,
  recent: Grid,
  history: Promise<{ grid: Grid } | undefined>,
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
  const grid =
    record.result.length > 0 && !moveOf(record, undefined, alert)?.isWhole && (await history)?.grid;
  const long = grid ? await ask(record.query, grid, { ...keeping, digits: 4 }) : undefined;
  return { evidence_id: record.evidence_id, history_id: long?.evidence_id };
}
