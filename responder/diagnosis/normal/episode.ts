// Where the rise that a series is in began. For a fall, negate.
import { median } from '../../../common/series/quantile.ts';
import { present, type Values } from './statistics.ts';

export interface Episode {
  /** The first point of it. At the first point that has data, it may be older still. */
  onset: number;
  /** The level that it rose from. */
  base: number;
  /** It is still climbing, as a leak does, and did not jump. */
  isRamp: boolean;
}

/** Below this share of its rise, a series is taken to be back at its base. */
const BACK_AT_BASE = 0.25;
/** A dip does not end an episode unless it is longer than both of these. */
const DIP = { points: 2, share: 0.03 };
/** A rise on top of an older one is its own episode if it adds this much, after a plateau this much longer. */
const ON_A_PLATEAU = { adds: 0.3, afterTimes: 3 };
/** A rate takes a few points to climb its own window, which is no ramp. */
const FEWEST_RAMP_POINTS = 8;

function walkBack(values: Values, end: number, threshold: number): number {
  let [start, dip] = [end, 0];
  for (let index = end - 1; index >= 0; index--) {
    const value = values[index] ?? null;
    if (value === null) continue;
    if (value > threshold) [start, dip] = [index, 0];
    else if (++dip > Math.max(DIP.points, DIP.share * (end - start))) break;
  }
  return start;
}

/** The step or the straight ramp from `base` that fits best, by least squares. It begins from `first` to `latest`. */
function fit(values: Values, base: number, first: number, latest: number, end: number): Episode {
  let best = { onset: latest, isRamp: false, explained: 0 };
  // Sums over the points from `index` on, where x counts from 1 at `index`.
  let [n, x, xx, y, xy] = [0, 0, 0, 0, 0];
  for (let index = end; index >= first; index--) {
    xx += 2 * x + n;
    x += n;
    xy += y;
    const value = values[index] ?? null;
    if (value === null) continue;
    [n, x, xx, y, xy] = [n + 1, x + 1, xx + 1, y + value - base, xy + value - base];
    if (index > latest || y <= 0) continue;
    const [asStep, asRamp] = [(y * y) / n, (xy * xy) / xx];
    const explained = Math.max(asStep, asRamp);
    if (explained > best.explained)
      best = { onset: index, isRamp: asRamp > asStep && n >= FEWEST_RAMP_POINTS, explained };
  }
  return { onset: best.onset, base, isRamp: best.isRamp };
}

function riseFrom(values: Values, end: number, base: number): Episode | undefined {
  const rise = (values[end] ?? NaN) - base;
  if (!(rise > 0)) return undefined;
  const start = walkBack(values, end, base + BACK_AT_BASE * rise);
  // A ramp is a third as long again as its part above the threshold.
  return fit(values, base, Math.max(0, Math.floor(start - 0.6 * (end - start)) - 1), start, end);
}

/**
 * The rise from `base` that ends at `end`, or nothing if the series is not above that. A further
 * rise of at most `longestOnTop` points, from a plateau, is taken in its place.
 */
export function findEpisode(
  values: Values,
  end: number,
  base: number,
  longestOnTop: number,
): Episode | undefined {
  const whole = riseFrom(values, end, base);
  if (!whole || whole.onset === end) return whole;
  const now = values[end] ?? NaN;
  const top = riseFrom(values, end, median(present(values.slice(whole.onset, end))));
  const length = end - (top?.onset ?? 0) + 1;
  return top &&
    length <= longestOnTop &&
    top.onset - whole.onset >= ON_A_PLATEAU.afterTimes * length &&
    now - top.base >= ON_A_PLATEAU.adds * (now - base)
    ? top
    : whole;
}
