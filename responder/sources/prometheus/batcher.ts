// Runs that ask the same thing about different hosts are answered from one request.
import { LRUCache } from 'lru-cache';
import { QueryRefused, type QueryResult } from './answers.ts';
import { forManyHosts } from './many-hosts.ts';
import { escapeRegex } from './masked-labels.ts';
import { metricsIn } from '../../../common/series/syntax.ts';

/** `when` is the rest of the request's form. */
export interface Timing {
  path: string;
  when: string;
  startMs: number;
  endMs: number;
}
export type Evaluate = (query: string, timing: Timing) => Promise<QueryResult & { tookMs: number }>;

export interface BatcherOptions {
  evaluate: Evaluate;
  /** The name of every metric that Prometheus has had since then. Nothing if it will not say. */
  listMetrics: (sinceMs: number) => Promise<ReadonlySet<string> | undefined>;
  /** How long one request should take at most. */
  slowMs: number;
  onShared: (count: number) => void;
}

interface Member {
  instance: string;
  query: string;
  settle: (result: Promise<QueryResult>) => void;
}

interface Group {
  template: string;
  timing: Timing;
  members: Member[];
}

/** A name that needs escaping is asked about by itself. */
const INSTANCE = /(?<=[{,])instance="([^"\\]+)"/;
const ANY_INSTANCE = 'instance="?"';
const NAMED_INSTANCE = /[{,]instance="(?!\?")/;
/** Metrics are listed from this long before the earliest query's start. */
const LOOK_BACK_MS = 26 * 3_600_000;
/** A selector with no name before it, or anything that may read further back than that. */
const BEYOND_A_LIST = /(?<!\w)\{|@|\d[wy]|(?:[2-9]|\d\d)d|\d\dh|\d{4}m|\d{5}s/;
/** A kind of query starts with few hosts, and gets more if its answers are quick and small. */
const HOSTS = { first: 16, most: 128 };
/** About 5 MB of JSON. */
const MAX_POINTS = 200_000;
/**
 * So many hosts being asked about at once are a storm. Queries then wait a moment for others like them,
 * and before many kinds of them are sent, Prometheus is asked which metrics it has.
 */
const STORM = { hosts: 4, lastsMs: 10_000, waitMs: 10, worthListing: 20 };

export function createBatcher({ evaluate, listMetrics, slowMs, onShared }: BatcherOptions) {
  const turned = new LRUCache({
    max: 1000,
    memoMethod: (template: string) => ({
      many: forManyHosts(template, ANY_INSTANCE),
      metrics: BEYOND_A_LIST.test(template) ? [] : metricsIn(template),
    }),
  });
  const sizes = new LRUCache<string, number>({ max: 1000 });
  let gathering = new Map<string, Group>();
  const unanswered = new Map<string, number>();
  let stormUntil = 0;
  const isInStorm = () => performance.now() < stormUntil;

  function count(instance: string, change: number): void {
    const now = (unanswered.get(instance) ?? 0) + change;
    if (now > 0) unanswered.set(instance, now);
    else unanswered.delete(instance);
    if (unanswered.size >= STORM.hosts) stormUntil = performance.now() + STORM.lastsMs;
  }

  /** Nothing if it is refused, which may be for one host's series, or for too many samples in all. */
  async function askAll(query: string, timing: Timing, kind: string, hosts: readonly Member[]) {
    const pattern = JSON.stringify(hosts.map(({ instance }) => escapeRegex(instance)).join('|'));
    try {
      const answer = await evaluate(
        query.replaceAll(ANY_INSTANCE, () => `instance=~${pattern}`),
        timing,
      );
      const points = answer.series.reduce((sum, { points }) => sum + points.length, 1);
      const inTime = (hosts.length * slowMs) / answer.tookMs;
      // Most of a small request's time is overhead, so one that was quick is no reason to shrink.
      const least = answer.tookMs < slowMs ? (sizes.get(kind) ?? HOSTS.first) : 0;
      const fits = Math.min(Math.max(inTime, least), (hosts.length * MAX_POINTS) / points);
      sizes.set(kind, Math.max(2, Math.min(Math.floor(fits), HOSTS.most)));
      onShared(hosts.length - 1);
      return answer;
    } catch (error) {
      sizes.set(kind, Math.max(2, Math.floor(hosts.length / 2)));
      if (error instanceof QueryRefused) return undefined;
      throw error;
    }
  }

  function send(
    { template, timing, members }: Group,
    names: ReadonlySet<string> | undefined,
  ): void {
    const { many, metrics } = turned.memo(template);
    // Such as GPUs' on a fleet that has none. A query that can be turned makes nothing out of no series.
    if (many && names && metrics.length > 0 && !metrics.some((name) => names.has(name))) {
      for (const { settle } of members) settle(Promise.resolve({ series: [], warnings: [] }));
      return onShared(members.length);
    }
    const kind = `${Math.round(Math.log2(timing.endMs - timing.startMs + 1))} ${template}`;
    const size = sizes.get(kind) ?? HOSTS.first;
    while (members.length > 0) {
      const hosts = members.splice(0, size);
      const together = many && hosts.length > 1 && askAll(many.query, timing, kind, hosts);
      for (const { instance, query, settle } of hosts) {
        const own = async (): Promise<QueryResult> => {
          const answer = await together;
          if (!answer) return evaluate(query, timing);
          const series = answer.series.filter(({ labels }) => labels.instance === instance);
          return {
            warnings: answer.warnings,
            series: many?.keepsInstance
              ? series
              : series.map(({ labels: { instance, ...labels }, points }) => ({ labels, points })),
          };
        };
        settle(own());
      }
    }
  }

  async function flush(): Promise<void> {
    const groups = [...gathering.values()];
    gathering = new Map();
    const sinceMs = Math.min(...groups.map(({ timing }) => timing.startMs)) - LOOK_BACK_MS;
    const names = groups.length >= STORM.worthListing ? await listMetrics(sinceMs) : undefined;
    for (const group of groups) send(group, names);
  }

  function ask(query: string, timing: Timing): Promise<QueryResult> {
    const [matcher, instance] = INSTANCE.exec(query) ?? [];
    if (!matcher || !instance || query.includes(ANY_INSTANCE)) return evaluate(query, timing);
    count(instance, 1);
    const answer = new Promise<QueryResult>((settle) => {
      const template = isInStorm() && query.replaceAll(matcher, ANY_INSTANCE);
      // One that names other hosts too, as a comparison with peers does, is like no other.
      if (!template || NAMED_INSTANCE.test(template)) return settle(evaluate(query, timing));
      const key = `${timing.when} ${template}`;
      if (gathering.size === 0) setTimeout(() => void flush(), STORM.waitMs);
      const group = gathering.get(key) ?? { template, timing, members: [] };
      gathering.set(key, group);
      group.members.push({ instance, query, settle });
    });
    return answer.finally(() => count(instance, -1));
  }

  return { ask, isInStorm };
}
