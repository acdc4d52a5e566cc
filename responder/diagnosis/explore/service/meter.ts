// Every query about services goes through this. It counts a query's series first, and then asks for no more points than the budget holds.
import { toTimestamp } from '../../../../common/time/clock.ts';
import type { Labels } from '../../../../common/series/labels.ts';
import type { Gap } from '../../../../contracts/diagnosis.ts';
import type { EvidenceRecord, Series } from '../../../../contracts/evidence.ts';
import { sealEvidence } from '../../../../contracts/hashing.ts';
import {
  pointsIn,
  QueryRefused,
  type Grid,
  type QueryResult,
} from '../../../sources/prometheus/answers.ts';
import { collectRange, onGrid, toRange } from '../../../sources/prometheus/collect.ts';
import { labelsGivenBy } from '../../../sources/prometheus/promql.ts';
import { selectorsOf, selectorText } from '../../../sources/prometheus/selectors.ts';
import type { Sources } from '../context.ts';
import type { Ask } from '../reader.ts';

/** The samples that Prometheus may have to read. Counting a selector's series takes one of each, beside these. */
export const SAMPLES = { aQuery: 4_000_000, aRun: 60_000_000 };
/** Of one answer. Past this, Prometheus gives the largest. */
export const MAX_SERIES = 2000;
const MAX_POINTS = 150_000;
const MAX_KEPT = 12;

export interface Answer {
  query: string;
  grid: Grid;
  series: Series[];
}

function once<Value>(known: Map<string, Value>, key: string, work: () => Value): Value {
  const value = known.get(key) ?? work();
  known.set(key, value);
  return value;
}

export function createMeter(
  { prometheus, clock }: Pick<Sources, 'prometheus' | 'clock'>,
  atMs: number,
) {
  const evidence: EvidenceRecord[] = [];
  const failures = new Map<string, string>();
  /** By selector. That of a bare metric bounds all its others. */
  const sizes = new Map<string, Promise<number>>();
  const instants = new Map<string, Promise<QueryResult | undefined>>();
  const answers = new Map<string, Promise<Answer | undefined>>();
  /** How often the alert's series get a sample, and the one that was judged by. */
  const pace: { intervalMs: number; selector?: Labels } = { intervalMs: 30_000 };
  let spent = 0;

  /** A query that is refused or answered in part costs only `what`. An outage is thrown. */
  async function attempt<Result extends { warnings: string[] }>(
    what: string,
    work: () => Promise<Result>,
  ): Promise<Result | undefined> {
    try {
      const result = await work();
      if (result.warnings[0]) throw new QueryRefused(result.warnings[0]);
      return result;
    } catch (error) {
      if (!(error instanceof QueryRefused)) throw error;
      return void failures.set(what, error.message);
    }
  }

  /** For counts and samples of labels, which read one sample of each series. */
  async function rows(what: string, query: string) {
    const answer = await once(instants, query, () =>
      attempt(what, () => prometheus.query(query, atMs)),
    );
    return (answer?.series ?? []).map(({ labels, points }) => ({
      labels,
      value: points[0]?.[1] ?? NaN,
    }));
  }

  /** The labels of a selector's series: all of them, or one more than an answer may have. */
  async function sample(selector: string): Promise<Labels[]> {
    const [found] = await Promise.all([
      rows('the labels of series', `topk(${MAX_SERIES + 1}, ${selector})`),
      count(selector),
    ]);
    return found.map(({ labels }) => labels);
  }

  const count = (selector: string): Promise<number> =>
    once(
      sizes,
      selector,
      async () => (await rows('the number of series', `count(${selector})`))[0]?.value ?? 0,
    );

  /** The series that a query reads, and the samples for each of its points. */
  async function costOf(query: string, isExact: boolean) {
    const costs = selectorsOf(query).map(async (one) => {
      const known = sizes.get(selectorText(one)) ?? (isExact ? undefined : sizes.get(one.metric));
      const series = await (known ?? count(selectorText(one)));
      return { series, samples: series * one.times * Math.max(1, one.rangeMs / pace.intervalMs) };
    });
    const all = await Promise.all(costs);
    const sum = (of: 'series' | 'samples') => all.reduce((total, one) => total + one[of], 0);
    return { series: sum('series'), samples: sum('samples') };
  }

  /** As many of the grid's points as the budget holds. */
  async function afford(query: string, grid: Grid) {
    const fitting = (cost: Awaited<ReturnType<typeof costOf>>) => ({
      cost,
      points: Math.floor(
        Math.min(
          pointsIn(grid),
          Math.min(SAMPLES.aQuery, SAMPLES.aRun - spent) / cost.samples,
          MAX_POINTS / Math.min(cost.series, MAX_SERIES),
        ),
      ),
    });
    const rough = fitting(await costOf(query, false));
    return rough.points < pointsIn(grid) ? fitting(await costOf(query, true)) : rough;
  }

  /** The grid with those points, which ends where it did. */
  async function fitted(query: string, grid: Grid) {
    const { points, cost } = await afford(query, grid);
    if (!(points >= Math.min(2, pointsIn(grid))))
      throw new QueryRefused(
        `it has ${cost.series.toLocaleString('en')} series, which is more than the budget of samples holds`,
      );
    spent += points * cost.samples;
    const stepMs = grid.stepMs * Math.max(1, Math.ceil((pointsIn(grid) - 1) / (points - 1 || 1)));
    const startMs = grid.endMs - Math.floor((grid.endMs - grid.startMs) / stepMs) * stepMs;
    return { grid: { ...grid, startMs, stepMs }, isWide: cost.series > MAX_SERIES };
  }

  /** All of a query's series. None is stored until `keep` is given it. */
  const read = (what: string, query: string, wanted: Grid): Promise<Answer | undefined> =>
    once(answers, JSON.stringify([query, wanted]), () =>
      attempt(what, async () => {
        const { grid, isWide } = await fitted(query, wanted);
        const bounded = isWide ? `topk(${MAX_SERIES}, ${query})` : query;
        const { series, warnings } = await prometheus.queryRange(bounded, grid);
        const named = series.map((one) => ({ ...onGrid(one, grid, 6), labels: one.labels }));
        return { query, grid, warnings, series: named };
      }),
    );

  /** Stores some series of an answer as evidence, and gives its id. */
  function keep({ query, grid, series }: Answer, some = series, most = MAX_KEPT): string {
    const result = some.slice(0, most);
    const record = sealEvidence({
      ...{ source: 'prometheus' as const, query, range: toRange(grid), result, warnings: [] },
      omitted_series: series.length - result.length,
      collected_at: toTimestamp(clock()),
    });
    evidence.push(record);
    return record.evidence_id;
  }

  /** For the alert's own series, which is stored whatever it shows. */
  const asking =
    (what: string): Ask =>
    (query, wanted, keeping) =>
      attempt(what, async () => {
        const { grid, isWide } = await fitted(query, wanted);
        const how = { ...keeping, isForeign: isWide && labelsGivenBy(query)?.length !== 0 };
        const record = await collectRange(prometheus, query, grid, clock(), how);
        if (record.error) throw new QueryRefused(record.error);
        evidence.push(record);
        return record;
      });

  return {
    ...{ evidence, pace, atMs, rows, sample, count, read, keep, asking },
    pointsFor: async (query: string, grid: Grid) => (await afford(query, grid)).points,
    know: (selector: string, series: number) => void sizes.set(selector, Promise.resolve(series)),
    gaps: (): Gap[] =>
      [...failures].map(([what, why]) => ({
        kind: 'query_failed',
        detail: `${what} could not be read: ${why}`,
      })),
  };
}

export type Meter = ReturnType<typeof createMeter>;
