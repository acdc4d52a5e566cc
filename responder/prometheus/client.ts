import { Type } from '@sinclair/typebox';
import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import { messageOf } from '../../config/input-error.ts';
import { checker, type Checked } from '../../config/schema.ts';
import { Labels } from '../../contracts/common.ts';
import { createHttpClient, parseJson } from '../../serving/http-client.ts';
import type { Metrics } from '../metrics.ts';
import type { Settings } from '../settings.ts';

/** Prometheus is down, slow or talking nonsense. Asking again later may work. */
export class PrometheusUnavailable extends Error {}
/** Prometheus understood, and refused this query. Asking again will not help. */
export class QueryRefused extends Error {}

export interface QueryResult {
  series: { labels: Record<string, string>; points: [milliseconds: number, value: number][] }[];
  /** How Thanos and others say that some of the data is missing. */
  warnings: string[];
}

export interface Target {
  labels: Record<string, string>;
  scrapeUrl: string;
}

export interface Grid {
  startMs: number;
  endMs: number;
  stepMs: number;
}

/** The list of targets of a fleet of 10,000 hosts is about a quarter of this. */
const MAX_RESPONSE_BYTES = 128 * 2 ** 20;

/** A range ends at a scrape that has been seen, so its answer does not change. The size is roughly in bytes. */
const KEPT_ANSWERS = { ttl: 30_000, maxSize: 24 * 2 ** 20 };

const Point = Type.Tuple([Type.Number(), Type.String()]);
// A native histogram has neither `value` nor `values`, and reads as a series with no points.
const Row = Type.Object({
  metric: Labels,
  value: Type.Optional(Point),
  values: Type.Optional(Type.Array(Point)),
});
const checkQuery = checker(
  Type.Object({
    data: Type.Object({ result: Type.Union([Type.Array(Row), Point, Type.Null()]) }),
    warnings: Type.Optional(Type.Union([Type.Array(Type.String()), Type.Null()])),
    isPartial: Type.Optional(Type.Boolean()),
  }),
);
const checkTargets = checker(
  Type.Object({
    data: Type.Object({
      activeTargets: Type.Array(Type.Object({ labels: Labels, scrapeUrl: Type.String() })),
    }),
  }),
);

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

const seconds = (milliseconds: number) => (milliseconds / 1000).toFixed(3);

export function createPrometheusClient(settings: Settings['prometheus'], metrics: Metrics) {
  const http = createHttpClient({ ...settings, maxResponseBytes: MAX_RESPONSE_BYTES });
  const limit = pLimit(settings.maxConcurrentQueries);
  const recent = new LRUCache<string, QueryResult>({
    ...KEPT_ANSWERS,
    sizeCalculation: ({ series }, form) =>
      series.reduce((sum, { points }) => sum + 300 + 80 * points.length, 200 + form.length),
  });
  const inFlight = new Map<string, Promise<QueryResult>>();

  async function ask<Value>(
    path: string,
    form: string | undefined,
    check: (body: unknown) => Checked<Value>,
  ): Promise<Value> {
    const request =
      form === undefined
        ? {}
        : {
            method: 'POST',
            body: form,
            headers: { 'Content-Type': 'application/x-www-form-urlencoded' },
          };
    try {
      const { status, text } = await limit(() =>
        http.request(`${settings.url}/api/v1/${path}`, request),
      );
      const body = parseJson(text) as { status?: unknown; error?: unknown } | null | undefined;
      const checked = status === 200 && body?.status === 'success' ? check(body) : undefined;
      if (checked?.ok) {
        metrics.queries.inc({ outcome: 'ok' });
        return checked.value;
      }
      if (typeof body?.error !== 'string')
        throw new Error(`it answered ${status} with something that is not Prometheus's API`);
      const reason = body.error.slice(0, 500);
      throw status === 400 || status === 422
        ? new QueryRefused(reason)
        : new Error(`it answered ${status}: ${reason}`);
    } catch (error) {
      metrics.queries.inc({ outcome: error instanceof QueryRefused ? 'refused' : 'unavailable' });
      throw error instanceof QueryRefused
        ? error
        : new PrometheusUnavailable(
            `Prometheus at ${settings.url} could not be queried: ${messageOf(error)}`,
          );
    }
  }

  async function evaluate(path: string, form: string): Promise<QueryResult> {
    const { data, warnings, isPartial } = await ask(path, form, checkQuery);
    const result = data.result ?? [];
    const rows =
      typeof result[0] === 'number'
        ? [{ metric: {}, value: result as [number, string] }]
        : (result as (typeof Row.static)[]);
    return {
      series: rows.map((row: typeof Row.static) => ({
        labels: row.metric,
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
        .map((text) => text.slice(0, 500)),
    };
  }

  /** Runs that ask the same thing at the same time, or the same range soon after, share one request. */
  function shared(path: string, parameters: Record<string, string>): Promise<QueryResult> {
    const form = new URLSearchParams(parameters).toString();
    const known = recent.get(form) ?? inFlight.get(form);
    if (known) {
      metrics.queries.inc({ outcome: 'shared' });
      return Promise.resolve(known);
    }
    const running = evaluate(path, form)
      .then(
        (result) => (
          path === 'query_range' && result.warnings.length === 0 && recent.set(form, result),
          result
        ),
      )
      .finally(() => inFlight.delete(form));
    inFlight.set(form, running);
    return running;
  }

  return {
    url: settings.url,
    query: (query: string, atMs: number) => shared('query', { query, time: seconds(atMs) }),
    queryRange: (query: string, { startMs, endMs, stepMs }: Grid) =>
      shared('query_range', {
        query,
        start: seconds(startMs),
        end: seconds(endMs),
        step: seconds(stepMs),
      }),
    targets: async (): Promise<Target[]> =>
      (await ask('targets?state=active', undefined, checkTargets)).data.activeTargets,
    close: () => http.close(),
  };
}

export type PrometheusClient = ReturnType<typeof createPrometheusClient>;
