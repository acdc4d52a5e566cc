// Days of history are the costliest thing that we ask for, and all but their end stays as it was.
import { LRUCache } from 'lru-cache';
import { MAX_CELLS, pointsIn, type Grid, type QueryResult } from './answers.ts';

const HOUR_MS = 3_600_000;
/** Samples may arrive this late, as they do by remote write. */
const UNSETTLED_MS = 10 * 60_000;
/** What is backfilled or deleted shows after this long. The size is roughly in bytes. */
const KEPT = { ttl: 6 * HOUR_MS, noUpdateTTL: true, maxSize: 32 * 2 ** 20 };
const SHORTEST_MS = 12 * HOUR_MS;

type Series = QueryResult['series'][number];

interface Settled extends Grid {
  /** A value for each step, or NaN. */
  series: { labels: Series['labels']; values: Float64Array }[];
}

function settle({ series }: QueryResult, { startMs, endMs, stepMs }: Grid): Settled {
  // On the hour, so that many hosts go on from the same point, and can be asked about together.
  const hourMs = Math.floor((endMs - UNSETTLED_MS) / HOUR_MS) * HOUR_MS;
  const steps = Math.floor((hourMs - startMs) / stepMs);
  return {
    startMs,
    endMs: startMs + steps * stepMs,
    stepMs,
    series: series.map(({ labels, points }) => {
      const values = new Float64Array(steps + 1).fill(NaN);
      for (const [at, value] of points) values[Math.round((at - startMs) / stepMs)] = value;
      return { labels, values };
    }),
  };
}

const keyOf = ({ labels }: Pick<Series, 'labels'>) => JSON.stringify(Object.entries(labels).sort());

function join(known: Settled, sinceMs: number, rest: QueryResult): QueryResult {
  const joined = new Map<string, Series>();
  for (const { labels, values } of known.series) {
    const points: Series['points'] = [];
    for (const [index, value] of values.entries()) {
      const at = known.startMs + index * known.stepMs;
      if (at >= sinceMs && !Number.isNaN(value)) points.push([at, value]);
    }
    if (points.length > 0) joined.set(keyOf({ labels }), { labels, points });
  }
  for (const one of rest.series) {
    const earlier = joined.get(keyOf(one))?.points ?? [];
    joined.set(keyOf(one), { labels: one.labels, points: [...earlier, ...one.points] });
  }
  return { series: [...joined.values()], warnings: rest.warnings };
}

type QueryRange = (query: string, grid: Grid) => Promise<QueryResult>;

/** Gives what `queryRange` does. Of a long range on whole multiples of its step, it asks only for what is new. */
export function withHistoryCache(queryRange: QueryRange): QueryRange {
  const kept = new LRUCache<string, Settled>({
    ...KEPT,
    sizeCalculation: ({ series }, key) =>
      series.reduce((sum, { values }) => sum + 400 + values.byteLength, 200 + key.length),
  });
  return async (query, grid) => {
    const { startMs, endMs, stepMs } = grid;
    // With @, a point depends on where the range ends.
    if (endMs - startMs < SHORTEST_MS || startMs % stepMs !== 0 || query.includes('@'))
      return queryRange(query, grid);
    const key = `${stepMs} ${query}`;
    const known = kept.get(key);
    const goesOn =
      known && known.startMs <= startMs && startMs <= known.endMs && known.endMs < endMs;
    const result = goesOn
      ? join(known, startMs, await queryRange(query, { ...grid, startMs: known.endMs + stepMs }))
      : await queryRange(query, grid);
    const fits = result.series.length * pointsIn(grid) <= MAX_CELLS;
    if (fits && result.warnings.length === 0) kept.set(key, settle(result, grid));
    return result;
  };
}
