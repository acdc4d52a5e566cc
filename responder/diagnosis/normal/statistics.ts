import { median, quantile } from '../../../common/series/quantile.ts';

export type Values = readonly (number | null)[];

export const present = (values: Values): number[] => values.filter((value) => value !== null);

/** A baseline is the median of this many points before the onset, and needs at least the fewest. */
const BASELINE_POINTS = { most: 20, fewest: 2 };
/** A signal may fall back for this many points without its episode being over. */
const TOLERATED_DIP = 2;

/**
 * Where the rise that ends at `end` began: the first point that had left the level before it.
 * Undefined if the signal has been this high for as long as there is data. For a fall, negate.
 */
export function findOnset(values: Values, end: number): number | undefined {
  const history = present(values.slice(0, end + 1));
  const now = values[end] ?? NaN;
  // Not the minimum, which may be one glitch, unless the history is too short for anything else.
  const low = new Float64Array(history).sort()[Math.min(2, Math.floor(history.length / 5))] ?? NaN;
  if (!(now > low)) return undefined;

  // Back through the points that are nearer to now than to the low.
  let onset = end;
  for (let index = end - 1; index >= 0 && onset - index <= TOLERATED_DIP + 1; index--) {
    if ((values[index] ?? -Infinity) >= (low + now) / 2) onset = index;
  }
  // Then down the ramp, for as long as the signal was still climbing.
  const floor = (index: number) =>
    Math.min(...present(values.slice(Math.max(0, index - TOLERATED_DIP - 1), index)));
  const margin = (now - low) * 0.002;
  while (
    onset > 0 &&
    (values[onset - 1] ?? -Infinity) > Math.max(floor(onset - 1) + margin, low + (now - low) * 0.05)
  )
    onset--;
  return present(values.slice(0, onset)).length >= BASELINE_POINTS.fewest ? onset : undefined;
}

/**
 * The usual level just before `onset`, and the usual distance from it. Both are quantiles, so that one
 * spike moves neither. The factor makes the spread equal the standard deviation for normal noise.
 */
export function levelBefore(
  values: Values,
  onset: number | undefined,
): { baseline: number | undefined; spread: number } {
  const before = present(values.slice(0, onset ?? 0)).slice(-BASELINE_POINTS.most);
  if (before.length < BASELINE_POINTS.fewest) return { baseline: undefined, spread: 0 };
  const baseline = median(before);
  // The lower quartile of the distances, since an earlier fault may fill half of these points.
  return {
    baseline,
    spread:
      3.14 *
      quantile(
        before.map((value) => Math.abs(value - baseline)),
        0.25,
      ),
  };
}

/** No warm-up is cut so far that fewer points than this are left. */
const POINTS_KEPT = 4;

/**
 * Where the data begins, at `begins`, a rate climbs for the `steps` that it takes to fill its range.
 * That is no move, so those points are left out.
 */
export function withoutWarmUp<Some extends { values: Values }>(
  series: readonly Some[],
  begins: number,
  steps: number,
): Some[] {
  return series.map((one) => {
    const settled = begins > 0 ? Math.min(begins + steps, one.values.length - POINTS_KEPT) : 0;
    return { ...one, values: one.values.map((value, index) => (index < settled ? null : value)) };
  });
}

/** Where a running total was before `onset`, and how much it gained by `end` beyond what its pace until then would have added. */
export function beyondPace(
  values: Values,
  onset: number,
  end: number,
): { from: number; gain: number; hasPace: boolean } {
  const earlier = present(values.slice(0, onset)).slice(-BASELINE_POINTS.most);
  const before = earlier.length > 0 ? earlier : present(values).slice(0, 1);
  const steps = before.slice(1).map((value, index) => Math.max(0, value - (before[index] ?? 0)));
  // The mean and not the median, since a writer that flushes now and then has a pace too.
  const pace = steps.reduce((sum, step) => sum + step, 0) / (steps.length || 1);
  const from = before.at(-1) ?? NaN;
  return {
    from,
    gain: (values[end] ?? NaN) - from - pace * (end - onset + 1) || 0,
    hasPace: steps.length > 0,
  };
}
