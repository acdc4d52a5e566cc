// One series at one time: against the points just before it, and against its normal.
import type { Unit } from '../../../contracts/diagnosis.ts';
import type { Series } from '../../../contracts/evidence.ts';
import { normalOf, type Normal } from './normal.ts';
import { DAY_MS } from './precedents.ts';
import type { Reading } from './readings.ts';
import { findOnset, levelBefore, type Values } from './statistics.ts';

export interface Measurement {
  reading: Reading;
  series: Series;
  index: number;
  direction: 1 | -1;
  value: number;
  /** An index, which is negative for a change that is older than the recent points. */
  onset: number | undefined;
  baseline: number | undefined;
  /** How much it usually strays from the baseline. */
  spread: number;
}

/** A move of fewer spreads than this is within the signal's usual noise. */
export const NOISE_SPREADS = 3;

/** How many times its normal reach, and what share of its normal level, a rise must pass to be each of these. */
const OUTSIDE = { reaches: 1.25, ofLevel: 0.1 };
const UNUSUAL = { reaches: 1.5, ofLevel: 0.1 };
/** With less than a day of history, the daily curve is not known. */
const FAR = { reaches: 2, ofLevel: 0.4, ofLevelWithinADay: 0.75 };
/** With less history than this, a total's earlier peaks may as well be other faults as habits. */
export const TELLING_SPAN_MS = 6 * 3_600_000;

/** The series' values, with zero where the host was being watched and this series did not exist. */
export function zeroWhereAbsent(reading: Reading, series: Series): (number | null)[] {
  return series.values.map((value, index) => value ?? (reading.watched[index] ? 0 : null));
}

function valuesFor(reading: Reading, series: Series, direction: 1 | -1): Values {
  return direction === 1 && Object.keys(series.labels).length > 0
    ? zeroWhereAbsent(reading, series)
    : series.values;
}

const signed = (values: Values, direction: 1 | -1) => values.map((one) => one && one * direction);

/** Many conditions ask the same of one series, so each answer is kept for as long as the series is. */
function memoBySeries<Value>() {
  const memo = new WeakMap<Series, Map<string, Value>>();
  return (series: Series, key: string, work: () => Value): Value => {
    const known = memo.get(series) ?? new Map<string, Value>();
    const value = known.get(key) ?? work();
    memo.set(series, known.set(key, value));
    return value;
  };
}

const rememberMove = memoBySeries<Pick<Measurement, 'onset' | 'baseline' | 'spread'>>();
const rememberNormal = memoBySeries<Normal>();

/** Against the points just before its latest move. */
export function measure(
  reading: Reading,
  series: Series,
  index: number,
  direction: 1 | -1,
): Measurement | undefined {
  const value = series.values[index] ?? null;
  if (value === null) return undefined;
  const move = rememberMove(series, `${index} ${direction}`, () => {
    const values = valuesFor(reading, series, direction);
    const onset = findOnset(signed(values, direction), index);
    return { onset, ...levelBefore(values, onset) };
  });
  return { reading, series, index, direction, value, ...move };
}

export function hasMoved({ value, baseline = value, spread }: Measurement): boolean {
  return Math.abs(value - baseline) > Math.max(NOISE_SPREADS * spread, 0.1 * Math.abs(value));
}

/** In the measurement's direction. Nothing if the host has a history and this series' was not read. */
export function normalFor({ reading, series, index, direction }: Measurement): Normal | undefined {
  const history = reading.histories?.get(series);
  if (reading.histories && !history) return undefined;
  return rememberNormal(series, `${index} ${direction} ${history !== undefined}`, () =>
    normalOf(
      { ...reading, values: signed(valuesFor(reading, series, direction), direction) },
      index,
      history && { ...history, values: signed(history.values, direction) },
    ),
  );
}

export const timeOfMeasurement = ({ reading, index }: Measurement): number =>
  reading.startMs + index * reading.stepMs;

export interface Departure {
  /** How far it is from its normal level, in the measurement's direction. */
  amount: number;
  /** It is past its normal range at this moment. */
  isOutside: boolean;
  /** It has been so for longer, or by more, than it has a habit of. */
  isUnusual: boolean;
  isFar: boolean;
}

export const departureOf = (one: Measurement): Departure =>
  departureFrom(normalFor(one), one.value * one.direction, timeOfMeasurement(one));

/** `value` is negated for a fall, as the normal's series was. */
export function departureFrom(normal: Normal | undefined, value: number, atMs: number): Departure {
  if (!normal?.rise) return { amount: 0, isOutside: false, isUnusual: false, isFar: false };
  const { reach, noise, excess, spanMs } = normal;
  const level = normal.levelAt(atMs);
  const amount = value - level;
  const passes = (reaches: number, ofLevel: number) =>
    excess > reaches * reach && amount > ofLevel * Math.abs(level);
  return {
    amount,
    isOutside:
      amount >
      Math.max(
        OUTSIDE.reaches * (spanMs < TELLING_SPAN_MS ? noise : reach),
        OUTSIDE.ofLevel * Math.abs(level),
      ),
    isUnusual: passes(UNUSUAL.reaches, UNUSUAL.ofLevel),
    isFar: passes(FAR.reaches, spanMs < DAY_MS ? FAR.ofLevelWithinADay : FAR.ofLevel),
  };
}

/** With the onset and baseline of its whole departure from normal, if it is in one, however long ago that began. */
export function sinceNormal(measurement: Measurement): Measurement {
  const { reading, series, direction } = measurement;
  const normal = normalFor(measurement);
  if (!normal?.rise || !departureOf(measurement).isOutside) return measurement;
  const onset = Math.round((normal.rise.onsetMs - reading.startMs) / reading.stepMs);
  const level = normal.levelAt(timeOfMeasurement(measurement));
  const { baseline, spread } = levelBefore(
    valuesFor(reading, series, direction),
    Math.max(0, onset),
  );
  // The points just before it may be of an earlier fault.
  const wasNormal = baseline !== undefined && baseline * direction <= level + normal.noise;
  return { ...measurement, onset, spread, baseline: wasNormal ? baseline : level * direction || 0 };
}

/** The normal range at a time. Nothing that we measure is below zero unless its normal is, and no share is over the whole unless it has been seen to be. */
export function rangeAt(
  normal: Normal,
  { unit, value, direction }: { unit: Unit; value: number; direction: 1 | -1 },
  timeMs: number,
): { low: number; high: number } {
  const level = normal.levelAt(timeMs);
  const edges = [level - normal.noise, level + normal.reach].map((edge) => edge * direction || 0);
  const low = Math.min(...edges);
  const most = unit === 'ratio' && Math.max(value, level * direction) <= 1 ? 1 : Infinity;
  return {
    low: level * direction >= 0 ? Math.max(0, low) : low,
    high: Math.min(most, Math.max(...edges)),
  };
}
