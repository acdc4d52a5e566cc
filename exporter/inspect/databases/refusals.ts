// A server counts what it refuses, and does not say when that began.
import { toTimestamp } from '../../../common/time/clock.ts';
import type { Refusals } from '../../../contracts/probes/databases.ts';
import { WINDOW_MS } from '../briefing.ts';

/** Between two reads of a server's counters. */
export const WATCH_MS = 0.75 * WINDOW_MS;

export const secondsAgo = (seconds: number): string =>
  toTimestamp(Math.max(0, Date.now() - seconds * 1000));

/** From two reads of one counter. One refusal alone is no pace, and earlier ones make it seem older. */
export function refusalsOf(before: number, count: number, seconds: number): Refusals {
  const recent = Math.max(0, count - before);
  return {
    count,
    per_second: Math.round((10 * recent) / seconds) / 10,
    since: recent > 1 ? secondsAgo((count * seconds) / recent) : undefined,
  };
}
