// Whether a runbook's condition holds.
import { concerns, type Labels } from '../../../common/series/labels.ts';
import { THRESHOLDS, type Condition } from '../../../contracts/runbook.ts';
import {
  departureOf,
  measure,
  NOISE_SPREADS,
  sinceNormal,
  type Measurement,
} from './measurement.ts';
import type { Readings } from './readings.ts';

export function directionOf({
  above,
  rose_by: rose,
  above_normal_by: aboveNormal,
}: Condition): 1 | -1 {
  return (above ?? rose ?? aboveNormal) === undefined ? -1 : 1;
}

export const readsNormal = (condition: Condition): boolean =>
  (condition.above_normal_by ?? condition.below_normal_by) !== undefined;

/** The condition with its thresholds for this host. */
export function scaled(readings: Readings, condition: Condition): Condition {
  const factor = readings.signals
    .get(condition.scaled_by ?? '')
    ?.series[0]?.values.findLast((value) => value !== null);
  if (!factor) return condition;
  const thresholds = THRESHOLDS.flatMap((name) =>
    condition[name] === undefined ? [] : [[name, condition[name] * factor] as const],
  );
  return { ...condition, ...Object.fromEntries(thresholds) };
}

/** All but what it asks of the normal, which takes the series' history. */
function holdsLately(
  { above, below, rose_by: rose, fell_by: fell }: Condition,
  { value, baseline = value, spread }: Measurement,
): boolean {
  const noise = NOISE_SPREADS * spread;
  return (
    (above === undefined || value > above) &&
    (below === undefined || value < below) &&
    (rose === undefined || value - baseline >= Math.max(rose, noise)) &&
    (fell === undefined || baseline - value >= Math.max(fell, noise))
  );
}

function judge(condition: Condition, measurement: Measurement) {
  const least = condition.above_normal_by ?? condition.below_normal_by;
  const holds = holdsLately(condition, measurement);
  // Most series are too small to have risen that far, and their normal need not be worked out.
  if (!holds || least === undefined || (measurement.direction === 1 && measurement.value < least))
    return { holds: holds && least === undefined, measurement };
  const { amount, isOutside } = departureOf(measurement);
  return isOutside && amount >= least
    ? { holds, measurement: sinceNormal(measurement) }
    : { holds: false, measurement };
}

/** The series that comes closest to meeting a condition at `index`, or nothing if there is no data. */
export function assess(
  readings: Readings,
  condition: Condition,
  index: number,
  subject: Labels = {},
): { holds: boolean; measurement: Measurement } | undefined {
  const reading = readings.signals.get(condition.signal);
  const here = scaled(readings, condition);
  const direction = directionOf(condition);
  return reading?.series
    .filter(({ labels }) => concerns(labels, subject))
    .flatMap((series) => measure(reading, series, index, direction) ?? [])
    .map((measurement) => judge(here, measurement))
    .sort(
      (a, b) =>
        Number(b.holds) - Number(a.holds) ||
        direction * (b.measurement.value - a.measurement.value),
    )[0];
}
