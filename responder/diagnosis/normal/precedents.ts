// What a series has done before: at this time on other days, and at any time.
import { quantile } from '../../../common/series/quantile.ts';
import { present, type Values } from './statistics.ts';

export const DAY_MS = 86_400_000;
/** A job may start this much earlier or later than on other days, as when the clocks change. */
const SAME_TIME_MS = 75 * 60_000;
/** Under the median, so that a fault on one of two days does not set the level. */
const LEVEL_QUANTILE = 0.4;
/** A time of day's level is drawn from this many points around it. With few days, fewer would take a chance burst for the rule. */
const POOLED_POINTS = 60;

/** The usual level at each index: by the time of day, if `past` has a day of data. */
export function usualLevels(past: Values, stepMs: number): (index: number) => number {
  const all = present(past);
  const overall = quantile(all, LEVEL_QUANTILE);
  const perDay = Math.round(DAY_MS / stepMs);
  if (all.length < 0.9 * perDay) return () => overall;
  const pooled = Math.round(POOLED_POINTS / (all.length / perDay) / 2);
  const slots = Array.from({ length: perDay }, (_, slot) => {
    const pool: number[] = [];
    for (let day = slot - perDay; day < past.length + pooled; day += perDay)
      pool.push(...present(past.slice(Math.max(0, day - pooled), Math.max(0, day + pooled + 1))));
    return pool.length > 0 ? quantile(pool, LEVEL_QUANTILE) : overall;
  });
  return (index) => slots[Math.round(index) % perDay] ?? overall;
}

/** The mean of the `width` points that end at each one. */
export function rollingMean(values: Values, width: number): (number | null)[] {
  let [sum, count] = [0, 0];
  return values.map((value, index) => {
    const leaving = values[index - width] ?? null;
    sum += (value ?? 0) - (leaving ?? 0);
    count += Number(value !== null) - Number(leaving !== null);
    return value === null || count < width / 2 ? null : sum / count;
  });
}

/**
 * How high it has been at about the time of `end`: on three other days, or a week ago. Where there
 * are fewer than five days, two will do. One or two earlier faults do not count, then.
 */
export function scheduledPeak(past: Values, end: number, stepMs: number): number {
  const [perDay, near] = [Math.round(DAY_MS / stepMs), Math.round(SAME_TIME_MS / stepMs)];
  const peaks = new Map<number, number>();
  for (let day = 1; day * perDay <= end; day++) {
    const at = end - day * perDay;
    const then = present(past.slice(Math.max(0, at - near), at + near + 1));
    if (then.length > near) peaks.set(day, Math.max(...then));
  }
  const needed = peaks.size >= 5 ? 3 : Math.min(2, peaks.size);
  const daily = [...peaks.values()].sort((a, b) => b - a)[needed - 1];
  return Math.max(daily ?? -Infinity, peaks.get(7) ?? -Infinity);
}

/** So many separate bursts make a habit. Fewer may have been faults. */
const burstsNeeded = (spanMs: number) => (spanMs >= 3 * DAY_MS ? 4 : spanMs >= DAY_MS / 4 ? 3 : 2);

/**
 * The height above its usual level that it reaches again and again, at no fixed time. Bursts at one
 * time of day count once, so a nightly job does not excuse the same at noon.
 */
export function habitualBurst(excesses: Values, stepMs: number): number {
  const left = excesses.map((value) => value ?? -Infinity);
  const [perDay, near] = [Math.round(DAY_MS / stepMs), Math.round(SAME_TIME_MS / stepMs)];
  let peak = 0;
  for (let found = burstsNeeded(present(excesses).length * stepMs); found > 0; found--) {
    peak = left.reduce((most, value) => Math.max(most, value), 0);
    if (peak === 0) break;
    const at = left.indexOf(peak);
    const isInBurst = (index: number) =>
      index >= 0 && index < left.length && (excesses[index] ?? peak) > peak / 5;
    let [first, last] = [at, at];
    while (isInBurst(first - 1)) first--;
    while (isInBurst(last + 1)) last++;
    left.fill(-Infinity, first, last + 1);
    if (left.length < perDay) continue;
    for (let day = (at % perDay) - perDay; day < left.length + near; day += perDay)
      if (day + near >= 0) left.fill(-Infinity, Math.max(0, day - near), day + near + 1);
  }
  return peak;
}

/** No daily job lasts this long. */
const LONGEST_JOB_MS = 18 * 3_600_000;

/** `values` without the stretches in which `excesses` stayed above `threshold` for longer than any job does. Those were faults. */
export function withoutLongFaults(
  values: Values,
  excesses: Values,
  threshold: number,
  stepMs: number,
): Values {
  const kept = [...values];
  let start = 0;
  for (let index = 0; index <= kept.length; index++) {
    if (index < kept.length && (excesses[index] ?? Infinity) > threshold) continue;
    if (present(excesses.slice(start, index)).length * stepMs > LONGEST_JOB_MS)
      kept.fill(null, start, index);
    start = index + 1;
  }
  return kept;
}
