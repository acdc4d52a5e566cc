import { formatDuration } from '../../../common/config/units.ts';
import { median } from '../../../common/series/quantile.ts';
import type { Grid, QueryResult } from './answers.ts';
import type { PrometheusClient } from './client.ts';
import { matchers } from './promql.ts';

/** How a host is really being scraped, read from its samples, since only Prometheus itself lists it. */
export type Scrapes =
  | { state: 'fresh'; intervalMs: number; newestMs: number }
  | {
      state: 'stale' | 'partial';
      detail: string;
      /** The pace of the scrapes, if they go on and fail. */ failing?: {
        intervalMs: number;
        newestMs: number;
      };
    };

/** VictoriaMetrics hides the newest 30 s, and remote write lags by a little more. */
const INGEST_LAG_MS = 40_000;
const MAX_POINTS = 300;

export function judgeScrapes(
  { series, warnings }: QueryResult,
  nowMs: number,
  name = 'this host',
): Scrapes {
  if (warnings.length > 0)
    return { state: 'partial', detail: `Prometheus gave partial data: ${warnings.join('; ')}` };
  const up = series.find(({ labels }) => labels.__name__ === 'up');
  const points =
    (up ?? series.toSorted((a, b) => (b.points.at(-1)?.[0] ?? 0) - (a.points.at(-1)?.[0] ?? 0))[0])
      ?.points ?? [];
  if (points.length < 2)
    return {
      state: 'stale',
      detail: `Prometheus has ${points.length === 0 ? 'no sample' : 'only one sample'} of ${name} in the last 15 minutes`,
    };
  const newestMs = points.findLast(([, value]) => value === 1)?.[0] ?? nowMs - 15 * 60_000;

  const recent = points.slice(-20);
  const gap = median(recent.slice(1).map(([at], index) => at - (recent[index]?.[0] ?? at)));
  const intervalMs = Math.max(
    100,
    gap > 900 ? Math.round(gap / 1000) * 1000 : Math.round(gap / 100) * 100,
  );
  const age = formatDuration(Math.round((nowMs - newestMs) / 1000) * 1000);
  // A host under stress may miss one scrape. Two in a row mean that we cannot see it.
  if (points.slice(-2).every(([, value]) => value !== 1))
    return {
      state: 'stale',
      detail: `scrapes of this host are failing, and its data is stale by ${age}`,
      failing: { intervalMs, newestMs: points.at(-1)?.[0] ?? nowMs },
    };
  if (nowMs - newestMs > 3 * intervalMs + INGEST_LAG_MS)
    return { state: 'stale', detail: `${name}'s data is stale: its newest sample is ${age} old` };
  return { state: 'fresh', intervalMs, newestMs };
}

/** Of a host, or by a selector that names a metric, of whatever serves that series. */
export async function readScrapes(
  prometheus: PrometheusClient,
  selector: Record<string, string>,
  nowMs: number,
  name = selector.__name__,
): Promise<Scrapes> {
  const ofHost = selector.__name__ ? '' : '__name__=~"up|node_uname_info",';
  const { series, warnings } = await prometheus.query(
    `{${ofHost}${matchers(selector)}}[15m]`,
    nowMs,
  );
  // Each sample of another series shows a scrape that worked.
  const scraped = series.map((one) =>
    ofHost ? one : { ...one, points: one.points.map(([at]): [number, number] => [at, 1]) },
  );
  return judgeScrapes({ series: scraped, warnings }, nowMs, name);
}

/** `rate` needs two samples, and four intervals still hold them when a scrape is lost. */
export function rateWindowMs(intervalMs: number, stepMs = intervalMs): number {
  return Math.max(4 * intervalMs, stepMs + intervalMs);
}

/**
 * Hosts are scraped at different times, and can be asked about together only on one grid. This end
 * for it is never before a host's newest scrape, and less than an interval after it.
 */
export function commonEnd(
  { intervalMs, newestMs }: { intervalMs: number; newestMs: number },
  nowMs: number,
): number {
  return nowMs - Math.max(0, Math.floor((nowMs - newestMs) / intervalMs)) * intervalMs;
}

/** A grid that ends at `endMs` and reaches far enough before the alert to show what was normal. */
export function gridFor(
  intervalMs: number,
  alertStartMs: number,
  endMs: number,
  widening = 1,
): Grid {
  const before = widening * Math.min(Math.max(180 * intervalMs, 4 * 60_000), 3 * 3_600_000);
  // An alert that has been firing for days is judged on its last stretch.
  const since = Math.min(Math.max(endMs - alertStartMs, 0), 4 * before);
  // Rounded up, so that one host's alerts ask the same questions, and can share the answers.
  const span = before + Math.ceil(since / (20 * intervalMs)) * 20 * intervalMs;
  return gridOver(endMs - span, endMs, intervalMs);
}

export function gridOver(startMs: number, endMs: number, intervalMs: number): Grid {
  const stepMs = intervalMs * Math.max(1, Math.ceil((endMs - startMs) / intervalMs / MAX_POINTS));
  return { startMs: endMs - Math.ceil((endMs - startMs) / stepMs) * stepMs, endMs, stepMs };
}
