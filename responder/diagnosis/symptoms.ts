import type { Condition, HypothesisRule } from '../../contracts/runbook.ts';
import { assess, directionOf, type Measurement, type Readings } from './readings.ts';

export type Symptoms =
  | { state: 'present'; index: number; found: Measurement[] }
  | { state: 'absent'; normal: Measurement[] }
  | { state: 'unknown' };

/** When, from `first` on, a condition's signal was at its worst. */
function worstMoment(readings: Readings, condition: Condition, first: number): number {
  let worst = { index: readings.last, value: -Infinity };
  for (const { values } of readings.signals.get(condition.signal)?.series ?? []) {
    for (let index = first; index <= readings.last; index++) {
      const value = (values[index] ?? NaN) * directionOf(condition);
      if (value >= worst.value) worst = { index, value };
    }
  }
  return worst.index;
}

/**
 * Looks for a hypothesis's symptoms now, and failing that at the worst moment since the alert fired,
 * because a fault may be over by the time that it is investigated.
 */
export function findSymptoms(
  readings: Readings,
  { symptoms }: HypothesisRule,
  alertIndex: number,
): Symptoms {
  const at = (index: number) =>
    symptoms.flatMap((condition) => assess(readings, condition, index) ?? []);
  for (const index of new Set([
    readings.last,
    ...symptoms.map((condition) => worstMoment(readings, condition, alertIndex)),
  ])) {
    const found = at(index).flatMap(({ holds, measurement }) => (holds ? [measurement] : []));
    if (found.length > 0) return { state: 'present', index, found };
  }
  const normal = at(readings.last).map(({ measurement }) => measurement);
  return normal.length > 0 ? { state: 'absent', normal } : { state: 'unknown' };
}
