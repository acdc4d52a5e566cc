import { Type } from '@sinclair/typebox';
import { LRUCache } from 'lru-cache';
import type { Counter } from 'prom-client';
import { messageOf } from '../../../common/config/input-error.ts';
import { checker, type Checked } from '../../../common/config/schema.ts';
import { parseJson } from '../../../common/config/json.ts';
import {
  AnswerTooLarge,
  createHttpClient,
  type HttpClientOptions,
} from '../../../common/http/http-client.ts';
import { maskSecrets, maskStrings } from '../../../common/masking/mask-secrets.ts';
import { Labels, optionalText } from '../../../contracts/common.ts';
import {
  checkAnswer,
  PrometheusUnavailable,
  QueryRefused,
  samplesRead,
  TooWide,
  toResult,
  type QueryResult,
} from './answers.ts';
import { createBatcher, type Timing } from './batcher.ts';
import type { Authorize } from './credentials.ts';
import { withHistoryCache } from './history-cache.ts';
import { maskAnswer, maskExpression, unmaskedMatchers } from './masked-labels.ts';
import { byName, isSeparable } from './name-patterns.ts';
import { createPacer, SLOW_SHARE, type Pace } from './pacing.ts';

export interface PrometheusSettings extends Pace {
  url: string;
  /** False if the address is only the default, which a command does not call unasked. */
  isConfigured: boolean;
  externalUrl: string | undefined;
  headers: Record<string, string>;
  authorize: Authorize;
  tls: HttpClientOptions['tls'];
}

export interface Target {
  labels: Record<string, string>;
  scrapeUrl: string;
  /** Why its last scrape failed, if it did. */
  lastError?: string | undefined;
}

export interface AlertingRule {
  name: string;
  query: string;
  labels: Record<string, string>;
  annotations: Record<string, string>;
}

/** The list of targets of a fleet of 10,000 hosts is about a quarter of this. */
const MAX_RESPONSE_BYTES = 128 * 2 ** 20;
/** Once parsed, an answer takes ten times its size, and several are read at once. */
const MAX_ANSWER_BYTES: Record<string, number> = { query: 32 * 2 ** 20, query_range: 8 * 2 ** 20 };

/** A range ends at a scrape that has been seen, so its answer does not change. The size is roughly in bytes. */
const KEPT_ANSWERS = { ttl: 30_000, maxSize: 24 * 2 ** 20 };

const checkTargets = checker(
  Type.Object({
    data: Type.Object({
      activeTargets: Type.Array(
        Type.Object({ labels: Labels, scrapeUrl: Type.String(), lastError: optionalText }),
      ),
    }),
  }),
);

const checkNames = checker(
  Type.Object({ data: Type.Array(Type.String()), warnings: Type.Optional(Type.Unknown()) }),
);
const NAMES = 'label/__name__/values';
const NAMES_FRESH_FOR_MS = 60_000;

const maybeLabels = Type.Optional(Type.Union([Labels, Type.Null()]));
const Rule = Type.Object({
  type: Type.Optional(Type.String()),
  name: Type.String(),
  query: Type.String(),
  labels: maybeLabels,
  annotations: maybeLabels,
});
const checkRules = checker(
  Type.Object({
    data: Type.Object({
      groups: Type.Array(Type.Object({ rules: Type.Union([Type.Array(Rule), Type.Null()]) })),
    }),
  }),
);

/** In a storm, runs that begin within this of each other look at the same moment. */
const SAME_MOMENT_MS = 2000;

const seconds = (milliseconds: number) => (milliseconds / 1000).toFixed(3);

export function createPrometheusClient(
  settings: PrometheusSettings,
  { queries, samples, limitsHit }: Record<'queries' | 'samples' | 'limitsHit', Counter>,
) {
  const http = createHttpClient({ ...settings, maxResponseBytes: MAX_RESPONSE_BYTES });
  const paced = createPacer(settings, () => limitsHit.inc({ limit: 'prometheus_slow' }));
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
  ): Promise<Value & { tookMs: number }> {
    const request = {
      url: `${settings.url}/api/v1/${path}`,
      method: form === undefined ? 'GET' : 'POST',
      body: form,
    };
    const type: Record<string, string> =
      form === undefined ? {} : { 'Content-Type': 'application/x-www-form-urlencoded' };
    try {
      const { status, text, tookMs } = await paced(async () =>
        http.request(request.url, {
          ...request,
          maxResponseBytes: MAX_ANSWER_BYTES[path] ?? MAX_RESPONSE_BYTES,
          headers: { ...type, ...(await settings.authorize(request)) },
        }),
      );
      const body = parseJson(text) as { status?: unknown; error?: unknown } | null | undefined;
      const checked = status === 200 && body?.status === 'success' ? check(body) : undefined;
      if (checked?.ok) {
        queries.inc({ outcome: 'ok' });
        return { ...checked.value, tookMs };
      }
      if (typeof body?.error !== 'string')
        throw new Error(`it answered ${status} with something that is not Prometheus's API`);
      const reason = maskSecrets(body.error.slice(0, 2000)).slice(0, 500);
      throw status === 400 || status === 422
        ? new QueryRefused(reason)
        : new Error(`it answered ${status}: ${reason}`);
    } catch (error) {
      if (error instanceof AnswerTooLarge && form !== undefined) {
        limitsHit.inc({ limit: 'answer_size' });
        throw new TooWide(error.message);
      }
      queries.inc({ outcome: error instanceof QueryRefused ? 'refused' : 'unavailable' });
      throw error instanceof QueryRefused
        ? error
        : new PrometheusUnavailable(
            `Prometheus at ${settings.url} could not be queried: ${messageOf(error)}`,
          );
    }
  }

  const batcher = createBatcher({
    async evaluate(query, { path, when }) {
      const form = `${new URLSearchParams({ query }).toString()}&${when}&stats=true`;
      const answer = await ask(path, form, checkAnswer);
      samples.inc(samplesRead(answer));
      return { ...toResult(answer), tookMs: answer.tookMs };
    },
    // Never from the cache, since a fault's first series may be the first of its name.
    async listMetrics(sinceMs) {
      const listed = await ask(`${NAMES}?start=${seconds(sinceMs)}`, undefined, checkNames).catch(
        () => undefined,
      );
      // A list may be cut short, and one that reads its series from elsewhere lacks them.
      return !listed?.warnings && listed?.data.includes('up') ? new Set(listed.data) : undefined;
    },
    slowMs: SLOW_SHARE * settings.timeoutMs,
    onShared: (count) => queries.inc({ outcome: 'shared' }, count),
  });
  let moment = -Infinity;

  /** Runs that ask the same thing at the same time, or the same range soon after, share one request. */
  function shared(query: string, timing: Timing): Promise<QueryResult> {
    const key = `${timing.when} ${query}`;
    const known = recent.get(key) ?? inFlight.get(key);
    if (known) {
      queries.inc({ outcome: 'shared' });
      return Promise.resolve(known);
    }
    const running = batcher
      .ask(unmaskedMatchers(query), timing)
      .then((result) => {
        if (timing.path === 'query_range' && result.warnings.length === 0) recent.set(key, result);
        return result;
      })
      .finally(() => inFlight.delete(key));
    inFlight.set(key, running);
    return running;
  }

  const names = new LRUCache<string, string[]>({
    max: 1,
    ttl: NAMES_FRESH_FOR_MS,
    fetchMethod: async (path) => (await ask(path, undefined, checkNames)).data,
  });
  let refusesNamePatterns = false;

  const rulesOf = async (kind: 'alert' | 'record'): Promise<AlertingRule[]> =>
    (await ask(`rules?type=${kind}&exclude_alerts=true`, undefined, checkRules)).data.groups
      .flatMap(({ rules }) => rules ?? [])
      .filter(({ type }) => (type === 'recording') === (kind === 'record'))
      .map(({ name, query, labels, annotations }) => ({
        name,
        query: maskExpression(query),
        labels: maskAnswer(labels ?? {}),
        annotations: maskStrings(annotations ?? {}),
      }));
  const recorded = new LRUCache<'record', AlertingRule[]>({
    max: 1,
    ttl: NAMES_FRESH_FOR_MS,
    fetchMethod: (kind) => rulesOf(kind).catch(() => []),
  });

  async function instant(query: string, atMs: number): Promise<QueryResult> {
    const one = (text: string) =>
      shared(text, { path: 'query', when: `time=${seconds(atMs)}`, startMs: atMs, endMs: atMs });
    if (!isSeparable(query)) return one(query);
    try {
      if (!refusesNamePatterns) return await one(query);
    } catch (error) {
      if (!(error instanceof QueryRefused && error.message.includes('__name__'))) throw error;
      refusesNamePatterns = true;
    }
    const all = await names.forceFetch(NAMES);
    const answers = await Promise.all(byName(query, all).map(one));
    const series = answers.flatMap((answer) => answer.series);
    return {
      series: [...new Map(series.map((row) => [JSON.stringify(row.labels), row])).values()],
      warnings: answers.flatMap(({ warnings }) => warnings),
    };
  }

  return {
    url: settings.url,
    isConfigured: settings.isConfigured,
    query: instant,
    queryRange: withHistoryCache((query, { startMs, endMs, stepMs }) =>
      shared(query, {
        path: 'query_range',
        when: `start=${seconds(startMs)}&end=${seconds(endMs)}&step=${seconds(stepMs)}`,
        startMs,
        endMs,
      }),
    ),
    isInStorm: batcher.isInStorm,
    /** `nowMs`, or in a storm a time just before it that other runs use too. */
    sharedMoment(nowMs: number, notBeforeMs: number): number {
      const isRecent = moment >= notBeforeMs && moment <= nowMs && nowMs - moment < SAME_MOMENT_MS;
      if (!isRecent || !batcher.isInStorm()) moment = nowMs;
      return moment;
    },
    targets: async (): Promise<Target[]> =>
      (await ask('targets?state=active', undefined, checkTargets)).data.activeTargets.map(
        ({ labels, scrapeUrl, lastError }) => ({
          labels: maskAnswer(labels),
          scrapeUrl,
          lastError: lastError ? maskSecrets(lastError.slice(0, 2000)).slice(0, 300) : undefined,
        }),
      ),
    alertingRules: () => rulesOf('alert'),
    /** None from a store that does not list its rules. */
    recordingRules: () => recorded.forceFetch('record'),
    close: () => http.close(),
  };
}

export type PrometheusClient = ReturnType<typeof createPrometheusClient>;
