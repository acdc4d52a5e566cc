import type { PromqlEvidence, Series, TimeRange } from '../../contracts/evidence.ts';
import { sealEvidence } from '../../contracts/hashing.ts';
import { toTimestamp } from '../clock.ts';
import { QueryRefused, type Grid, type PrometheusClient, type QueryResult } from './client.ts';

/** Of one signal, up to this many series are kept for their size and as many for their movement. Zeros are not. */
const KEPT_SERIES = 12;

export function toRange({ startMs, endMs, stepMs }: Grid): TimeRange {
  return { start: toTimestamp(startMs), end: toTimestamp(endMs), step_seconds: stepMs / 1000 };
}

function onGrid(
  { labels: { __name__: name, ...labels }, points }: QueryResult['series'][number],
  { startMs, endMs, stepMs }: Grid,
): Series {
  const values = new Array<number | null>(Math.round((endMs - startMs) / stepMs) + 1).fill(null);
  for (const [at, value] of points) {
    // Query front ends align the range to the step, which moves each point by less than one.
    const index = Math.ceil((at - startMs) / stepMs - 1e-3);
    if (index >= 0 && index < values.length && Number.isFinite(value))
      values[index] = Number.isInteger(value) ? value : Number(value.toPrecision(7));
  }
  return { labels, values };
}

function mostTelling(series: Series[]): Series[] {
  const scored = series.map((one) => {
    const present = one.values.filter((value) => value !== null);
    const peak = Math.max(...present);
    // A series that has only just appeared has risen from nothing.
    return {
      one,
      level: one.values.at(-1) ?? 0,
      swing: peak - (present.length < one.values.length ? 0 : Math.min(...present)),
    };
  });
  const top = (score: 'level' | 'swing') =>
    scored
      .toSorted((a, b) => b[score] - a[score])
      .slice(0, KEPT_SERIES)
      .filter((one, rank) => one[score] !== 0 || rank === 0);
  return [...new Set([...top('level'), ...top('swing')])].map(({ one }) => one);
}

/** Runs a range query and makes a record of it. A refusal is recorded too; an outage is thrown. */
export async function collectRange(
  prometheus: PrometheusClient,
  query: string,
  grid: Grid,
  nowMs: number,
): Promise<PromqlEvidence> {
  const common = {
    source: 'prometheus' as const,
    query,
    range: toRange(grid),
    collected_at: toTimestamp(nowMs),
  };
  try {
    const { series, warnings } = await prometheus.queryRange(query, grid);
    const all = series
      .map((one) => onGrid(one, grid))
      .filter(({ values }) => values.some((value) => value !== null));
    const result = mostTelling(all);
    return sealEvidence({
      ...common,
      result,
      omitted_series: all.length - result.length,
      warnings,
    });
  } catch (error) {
    if (!(error instanceof QueryRefused)) throw error;
    return sealEvidence({
      ...common,
      result: [],
      omitted_series: 0,
      warnings: [],
      error: error.message,
    });
  }
}
