// Reads log lines from Loki's HTTP API. The lines are as they were logged, so whoever keeps them masks them.
import { Type } from '@sinclair/typebox';
import { messageOf } from '../../common/config/input-error.ts';
import { parseJson } from '../../common/config/json.ts';
import { checker, type Checked } from '../../common/config/schema.ts';
import { AnswerTooLarge, createHttpClient } from '../../common/http/http-client.ts';
import { maskSecrets } from '../../common/masking/mask-secrets.ts';
import type { Labels } from '../../common/series/labels.ts';
import type { ServerSettings } from './server-settings.ts';

export interface LokiLine {
  atMs: number;
  text: string;
}

export interface LineOptions {
  limit: number;
  /** An RE2 pattern that a line must hold. */
  containing?: string | undefined;
}

const MAX_ANSWER_BYTES = 8 * 2 ** 20;
/** By default, Loki refuses to be asked for more. */
const MAX_LINES = 5000;
/** After an answer that is too large, this share of the lines is asked for. */
const SHARE_ON_RETRY = 1 / 8;
const NS_PER_MS = 1_000_000n;

const status = Type.Literal('success');
// Loki leaves `data` out when it knows no label.
const checkNames = checker(
  Type.Object({
    status,
    data: Type.Optional(Type.Union([Type.Array(Type.String()), Type.Null()])),
  }),
);
const Entry = Type.Tuple([Type.String({ pattern: '^\\d{1,19}$' }), Type.String()]);
const checkStreams = checker(
  Type.Object({
    status,
    data: Type.Object({
      resultType: Type.Literal('streams'),
      result: Type.Array(Type.Object({ values: Type.Array(Entry) })),
    }),
  }),
);

/** LogQL has Go's strings, which know every escape of JSON's but half a surrogate pair. */
const quoted = (text: string) => JSON.stringify(text.toWellFormed());

function logQuery(selector: Labels, containing: string | undefined): string {
  const matchers = Object.entries(selector).map(([name, value]) => {
    if (!/^[a-zA-Z_]\w*$/.test(name))
      throw new Error(`${quoted(maskSecrets(name))} cannot be the name of a label in Loki`);
    return `${name}=${quoted(value)}`;
  });
  return `{${matchers.join(', ')}}${containing ? ` |~ ${quoted(containing)}` : ''}`;
}

const nanoseconds = (ms: number) => String(BigInt(Math.floor(ms)) * NS_PER_MS);
/** Loki leaves out the lines at `end`, so that is a millisecond after the last that is wanted. */
const period = (fromMs: number, toMs: number) => ({
  start: nanoseconds(fromMs),
  end: nanoseconds(toMs + 1),
});

/** Loki says why in plain text, and a gateway before it may do so in JSON or HTML. */
function reasonIn(text: string): string {
  const { error } = (parseJson(text) ?? {}) as { error?: unknown };
  const reason = maskSecrets((typeof error === 'string' ? error : text).slice(0, 2000));
  return reason.replace(/\s+/g, ' ').trim().slice(0, 500) || 'no reason given';
}

export function createLokiClient(settings: ServerSettings) {
  const http = createHttpClient({ ...settings, maxResponseBytes: MAX_ANSWER_BYTES });

  async function ask<Value>(
    path: string,
    parameters: Record<string, string>,
    check: (body: unknown) => Checked<Value>,
  ): Promise<Value> {
    const url = `${settings.url}/loki/api/v1/${path}?${new URLSearchParams(parameters).toString()}`;
    try {
      const headers = await settings.authorize({ url, method: 'GET', body: undefined });
      const reply = await http.request(url, { headers });
      if (reply.status !== 200)
        throw new Error(`it answered ${reply.status}: ${reasonIn(reply.text)}`);
      const checked = check(parseJson(reply.text));
      if (!checked.ok) throw new Error("it answered with something that is not Loki's API");
      return checked.value;
    } catch (cause) {
      throw new Error(`Loki at ${settings.url} could not be queried: ${messageOf(cause)}`, {
        cause,
      });
    }
  }

  async function newest(
    parameters: Record<string, string>,
    limit: number,
  ): Promise<[string, string][]> {
    try {
      const { data } = await ask(
        'query_range',
        { ...parameters, limit: String(limit), direction: 'backward' },
        checkStreams,
      );
      return data.result.flatMap(({ values }) => values.toReversed());
    } catch (error) {
      if (limit === 1 || !((error as Error).cause instanceof AnswerTooLarge)) throw error;
      return newest(parameters, Math.ceil(limit * SHARE_ON_RETRY));
    }
  }

  return {
    url: settings.url,
    /** Loki may look at a longer time than it is asked to. */
    labelNames: async (fromMs: number, toMs: number): Promise<string[]> =>
      (await ask('labels', period(fromMs, toMs), checkNames)).data ?? [],
    /**
     * The newest lines of all the streams that have these labels, oldest first. Both times are included.
     * There are fewer than `limit` if that is over 5,000, or if they would take over 8 MiB.
     */
    async lines(
      selector: Labels,
      fromMs: number,
      toMs: number,
      { limit, containing }: LineOptions,
    ): Promise<{ query: string; lines: LokiLine[] }> {
      const query = logQuery(selector, containing);
      const entries = await newest({ query, ...period(fromMs, toMs) }, Math.min(limit, MAX_LINES));
      const lines = entries
        .map(([time, text]) => ({ atNs: BigInt(time), text }))
        .sort((a, b) => Number(a.atNs - b.atNs))
        .slice(-limit)
        .map(({ atNs, text }) => ({ atMs: Number(atNs / NS_PER_MS), text }));
      return { query, lines };
    },
    close: () => http.close(),
  };
}

export type LokiClient = ReturnType<typeof createLokiClient>;
