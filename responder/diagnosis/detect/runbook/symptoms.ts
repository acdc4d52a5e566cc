import { parseDuration } from '../../../../common/config/units.ts';
import type { Condition } from '../../../../contracts/runbook.ts';
import { assess, directionOf } from '../../normal/conditions.ts';
import type { Measurement } from '../../normal/measurement.ts';
import type { Readings } from '../../normal/readings.ts';
import type { RuleInScope } from '../../causes/choose.ts';

export type Symptoms =
  | { state: 'present'; index: number; found: Measurement[]; conditions: readonly Condition[] }
  | { state: 'absent'; normal: Measurement[] }
  | { state: 'unknown' };

export interface Check extends RuleInScope {
  symptoms: Symptoms;
}

export function symptomsOf({ rule, selection }: RuleInScope): Condition[] {
  return rule.symptoms.filter(({ when_chosen: only }) => !only || selection === 'chosen');
}

/** For each condition that holds at `index`, the series that meets it best. */
export function shownAt(
  readings: Readings,
  conditions: readonly Condition[],
  index: number,
): Measurement[] {
  return conditions.flatMap((condition) => {
    const assessed = assess(readings, condition, index);
    return assessed?.holds ? [assessed.measurement] : [];
  });
}

/** The first point at which a symptom counts. */
export function firstRelevant(readings: Readings, scoped: RuleInScope, alertIndex: number): number {
  const { lookback } = scoped.rule;
  // A rule's own window delays it, so the fault may have peaked a little before the alert fired.
  const back =
    lookback && scoped.selection === 'chosen'
      ? Math.ceil(parseDuration(lookback) / readings.stepMs)
      : 2 * readings.scrapeSteps;
  return Math.max(0, alertIndex - back);
}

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
export function check(readings: Readings, scoped: RuleInScope, alertIndex: number): Check {
  const conditions = symptomsOf(scoped);
  for (const index of new Set([
    readings.last,
    ...conditions.map((condition) =>
      worstMoment(readings, condition, firstRelevant(readings, scoped, alertIndex)),
    ),
  ])) {
    const found = shownAt(readings, conditions, index);
    if (found.length > 0)
      return { ...scoped, symptoms: { state: 'present', index, found, conditions } };
  }
  const normal = conditions.flatMap(
    (condition) => assess(readings, condition, readings.last)?.measurement ?? [],
  );
  return {
    ...scoped,
    symptoms: normal.length > 0 ? { state: 'absent', normal } : { state: 'unknown' },
  };
}
