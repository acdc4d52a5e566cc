import { parseDuration } from '../../config/units.ts';
import type { Finding } from '../../contracts/diagnosis.ts';
import type { PromqlEvidence } from '../../contracts/evidence.ts';
import { measure, standsOut, toFinding, type Readings } from '../diagnosis/readings.ts';
import { withoutWarmUp } from '../diagnosis/statistics.ts';
import { collectRange } from '../prometheus/collect.ts';
import { unwrapExpression } from '../prometheus/promql.ts';
import type { StageContext } from './stage.ts';

const STEP_MS = 5000;
const SPAN_MS = 25 * 60_000;
const MAX_LISTED = 5;

function longestRangeMs(query: string): number {
  const ranges = [...query.matchAll(/\[((?:\d+(?:ms|[smhd]))+)[\]:]/g)];
  return Math.max(0, ...ranges.map(([, range = '']) => parseDuration(range)));
}

/** For an alert that names no host: evaluates its own rule, without its threshold and outer sum, and finds what moved. */
export async function followExpression({
  alert,
  prometheus,
  clock,
}: StageContext): Promise<{ record: PromqlEvidence; moved: Finding[] } | undefined> {
  const query = unwrapExpression(alert.expression ?? '');
  if (query === undefined) return undefined;
  const endMs = Math.min(clock(), alert.ends_at === null ? Infinity : Date.parse(alert.ends_at));
  const grid = { startMs: endMs - SPAN_MS, endMs, stepMs: STEP_MS };
  const record = await collectRange(prometheus, query, grid, clock());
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
  };
  const readings: Readings = {
    signals: new Map(),
    hostName: '',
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
