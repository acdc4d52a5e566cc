import { toTimestamp } from '../../../common/time/clock.ts';
import { concerns, type Labels } from '../../../common/series/labels.ts';
import type { PromqlEvidence, Series, TimeRange } from '../../../contracts/evidence.ts';
import { sealEvidence } from '../../../contracts/hashing.ts';
import {
  MAX_CELLS,
  pointsIn,
  QueryRefused,
  TooWide,
  type Grid,
  type QueryResult,
} from './answers.ts';
import type { PrometheusClient } from './client.ts';
import { agreeingWith, countSeries, isTooMany, mostTellingOf } from './narrowing.ts';

/** Of one signal, up to this many series are kept for their size and as many for their movement. Zeros are not. */
const KEPT_SERIES = 12;
const MAX_CHOSEN_SERIES = 50;

export function toRange({ startMs, endMs, stepMs }: Grid): TimeRange {
  return { start: toTimestamp(startMs), end: toTimestamp(endMs), step_seconds: stepMs / 1000 };
}

export function onGrid(
  { labels: { __name__: name, ...labels }, points }: QueryResult['series'][number],
  grid: Grid,
  digits: number,
): Series {
  const { startMs, stepMs } = grid;
  const values = new Array<number | null>(pointsIn(grid)).fill(null);
  for (const [at, value] of points) {
    // Query front ends align the range to the step, which moves each point by less than one.
    const index = Math.ceil((at - startMs) / stepMs - 1e-3);
    if (index >= 0 && index < values.length && Number.isFinite(value))
      values[index] = Number.isInteger(value) ? value : Number(value.toPrecision(digits));
  }
  return { labels, values };
}

function mostTelling(series: Series[], first: Keeping['first']): Series[] {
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
  const wanted = scored.filter(({ one }) => first?.(one.labels)).slice(0, KEPT_SERIES);
  return [...new Set([...top('level'), ...top('swing'), ...wanted])].map(({ one }) => one);
}

export interface Keeping {
  /** The series to keep, in place of the most telling. */
  only?: (labels: Labels) => boolean;
  /** Series to keep beside the most telling, however small they are. */
  first?: (labels: Labels) => boolean;
  /** Significant digits. A long history needs few, and is stored with its run. */
  digits?: number;
  /** The query is not ours, so its series are counted before they are asked for. */
  isForeign?: boolean;
  /** Keeps the series that agree with these labels, as `only` does. Prometheus picks them out if there are many. */
  about?: Labels;
}

async function readRange(prometheus: PrometheusClient, query: string, grid: Grid) {
  const answer = await prometheus.queryRange(query, grid);
  if (answer.series.length * pointsIn(grid) > MAX_CELLS)
    throw new TooWide(`the answer has ${answer.series.length} series`);
  return { ...answer, query };
}

/** Reads the query, or a narrower one if it has too many series. `total` is how many it has. */
async function readBounded(
  prometheus: PrometheusClient,
  query: string,
  grid: Grid,
  { isForeign, about, only }: Keeping,
): Promise<QueryResult & { query: string; total?: number }> {
  let total = isForeign ? await countSeries(prometheus, query, grid) : 0;
  try {
    if (!isTooMany(total, grid)) return await readRange(prometheus, query, grid);
  } catch (error) {
    // Only the caller knows which series it wants, and those that Prometheus chose might not be among them.
    if (!(error instanceof TooWide) || only) throw error;
    total ||= await countSeries(prometheus, query, grid);
  }
  const own = about ? await agreeingWith(prometheus, query, about, grid) : query;
  const isFew = own !== query && !isTooMany(await countSeries(prometheus, own, grid), grid);
  const narrower = isFew ? own : mostTellingOf(own, grid, KEPT_SERIES);
  return { ...(await readRange(prometheus, narrower, grid)), total };
}

/** Runs a range query and makes a record of it. A refusal is recorded too; an outage is thrown. */
export async function collectRange(
  prometheus: PrometheusClient,
  query: string,
  grid: Grid,
  nowMs: number,
  keeping: Keeping = {},
): Promise<PromqlEvidence> {
  const {
    about,
    only = about && ((labels: Labels) => concerns(labels, about)),
    digits = 7,
  } = keeping;
  const common = {
    source: 'prometheus' as const,
    query,
    range: toRange(grid),
    collected_at: toTimestamp(nowMs),
  };
  try {
    const { series, total = 0, ...read } = await readBounded(prometheus, query, grid, keeping);
    const all = series
      .map((one) => onGrid(one, grid, digits))
      .filter(({ values }) => values.some((value) => value !== null));
    const result = only
      ? all.filter(({ labels }) => only(labels)).slice(0, MAX_CHOSEN_SERIES)
      : mostTelling(all, keeping.first);
    return sealEvidence({
      ...common,
      query: read.query,
      result,
      omitted_series: Math.max(total, all.length) - result.length,
      warnings: read.warnings,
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
