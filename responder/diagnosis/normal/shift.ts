// Many series at once, each before an onset and since, against how far it usually strays.
import { median, quantile } from '../../../common/series/quantile.ts';
import type { Shift } from '../../../contracts/services.ts';
import type { Track } from './normal.ts';
import { present } from './statistics.ts';

/** The times that count as before a fault, and as during it. Those around its onset are neither. */
export interface Period {
  onsetMs: number;
  endMs: number;
  isCalm: (timeMs: number) => boolean;
  isDuring: (timeMs: number) => boolean;
}

/** A move of this many times a series' usual reach is no noise. */
export const UNUSUAL = 3;
/** No series is taken to be steadier than this share of its level. */
const OF_LEVEL = 0.1;
/** Earlier faults may fill a quarter or a tenth of the points just before, and a twentieth of a history. */
const USUAL = { robustly: 0.75, lately: 0.9, inHistory: 0.95 };
/** A series' level at a time is the median of this many points before it. */
const LEVEL_POINTS = 12;
/** Above the median, since a window takes a while to fill, and a fault may come and go. */
const DURING = 0.6;

const at = ({ values, startMs, stepMs }: Track, holds: (timeMs: number) => boolean) =>
  present(values.filter((_, index) => holds(startMs + index * stepMs)));

/** Its move against the noise of the minutes before, however often it has moved so at other times. */
export const stepOf = ({ before, now, noise }: Shift): number => (now - before) / noise;

/** How far it usually jumps from its level of the moment, which leaves the daily curve out. */
function usualJump(values: readonly number[], way: number): number {
  const jumps = values
    .slice(LEVEL_POINTS)
    .map((value, index) => way * (value - median(values.slice(index, index + LEVEL_POINTS))));
  return jumps.length > 0 ? quantile(jumps, USUAL.inHistory) : 0;
}

/** `least` is the smallest move that matters. Nothing if the series has no point on either side. */
export function shiftOf(
  recent: Track,
  { isCalm, isDuring }: Period,
  least: number,
  history?: Track,
): Shift | undefined {
  const [earlier, since] = [at(recent, isCalm), at(recent, isDuring)];
  if (earlier.length === 0 || since.length === 0) return undefined;
  const before = median(earlier);
  const way = median(since) < before ? -1 : 1;
  const signed = (values: number[], share: number) =>
    way *
    quantile(
      values.map((value) => value * way),
      share,
    );
  const now = signed(since, DURING);
  const noise = Math.max(
    2 * way * (signed(earlier, USUAL.robustly) - before),
    // A count that never varies, as of replicas, has moved if it has changed at all.
    Number.isInteger(before) && earlier.every((one) => one === before)
      ? 0
      : OF_LEVEL * Math.abs(before),
    least / UNUSUAL,
    1e-12,
  );
  const past = history ? at(history, isCalm) : [];
  const lately = way * (signed(earlier, USUAL.lately) - before);
  const reach = Math.max(noise, past.length > 2 * earlier.length ? usualJump(past, way) : lately);
  const rounded = (value: number) => Number(value.toPrecision(4));
  const size = Math.max(-1e6, Math.min(1e6, (now - before) / reach));
  return {
    before: rounded(before),
    now: rounded(now),
    noise: rounded(noise),
    reach: rounded(reach),
    size: rounded(size),
  };
}
