// A query's range, and what it gives or throws.
import { Type } from '@sinclair/typebox';
import { checker } from '../../../common/config/schema.ts';
import { maskSecrets } from '../../../common/masking/mask-secrets.ts';
import { Labels } from '../../../contracts/common.ts';
import { maskAnswer } from './masked-labels.ts';

/** Prometheus is down, slow or talking nonsense. Asking again later may work. */
export class PrometheusUnavailable extends Error {}
/** Prometheus understood, and refused this query. Asking again will not help. */
export class QueryRefused extends Error {}
/** We refused to read the answer. A narrower query may do. */
export class TooWide extends QueryRefused {}

/** Why Prometheus gave no answer. Any other error is thrown again. */
export function whyUnanswered(error: unknown): string {
  if (error instanceof PrometheusUnavailable || error instanceof QueryRefused) return error.message;
  throw error;
}

/** Series times steps, of an answer that is laid out with a place for each. That is 16 MB of numbers. */
export const MAX_CELLS = 2_000_000;

export interface Grid {
  startMs: number;
  endMs: number;
  stepMs: number;
}

export const pointsIn = ({ startMs, endMs, stepMs }: Grid): number =>
  Math.round((endMs - startMs) / stepMs) + 1;

export interface QueryResult {
  series: { labels: Record<string, string>; points: [milliseconds: number, value: number][] }[];
  /** How Thanos and others say that some of the data is missing. */
  warnings: string[];
}

const Point = Type.Tuple([Type.Number(), Type.String()]);
// A native histogram has neither `value` nor `values`, and reads as a series with no points.
const Row = Type.Object({
  metric: Labels,
  value: Type.Optional(Point),
  values: Type.Optional(Type.Array(Point)),
});
const Answer = Type.Object({
  data: Type.Object({
    result: Type.Union([Type.Array(Row), Point, Type.Null()]),
    stats: Type.Optional(Type.Unknown()),
  }),
  warnings: Type.Optional(Type.Union([Type.Array(Type.String()), Type.Null()])),
  isPartial: Type.Optional(Type.Boolean()),
});
type Answer = typeof Answer.static;
export const checkAnswer = checker(Answer);

/** Values are strings, and `Number` does not read Go's infinities. */
function parseValue(text: string): number {
  return text === '+Inf'
    ? Infinity
    : text === '-Inf'
      ? -Infinity
      : text === ''
        ? NaN
        : Number(text);
}

export function toResult({ data, warnings, isPartial }: Answer): QueryResult {
  const result = data.result ?? [];
  const rows =
    typeof result[0] === 'number'
      ? [{ metric: {}, value: result as [number, string] }]
      : (result as (typeof Row.static)[]);
  return {
    series: rows.map((row: typeof Row.static) => ({
      labels: maskAnswer(row.metric),
      points: (row.values ?? (row.value ? [row.value] : [])).map(([at, value]) => [
        Math.round(at * 1000),
        parseValue(value),
      ]),
    })),
    // Prometheus 3 also warns about the query itself, which says nothing about missing data.
    warnings: [
      ...(warnings ?? []).filter((text) => !text.startsWith('PromQL ')),
      ...(isPartial ? ['the response is marked as partial'] : []),
    ]
      .slice(0, 10)
      .map((text) => maskSecrets(text).slice(0, 500)),
  };
}

/** Zero from a store that does not say. */
export function samplesRead({ data }: Answer): number {
  const stats = data.stats as { samples?: { totalQueryableSamples?: unknown } | null } | null;
  const count = stats?.samples?.totalQueryableSamples;
  return typeof count === 'number' && count > 0 && count < Infinity ? count : 0;
}
