import { parseDuration } from '../../config/units.ts';
import type { ObservationSummary } from '../../contracts/diagnosis.ts';
import type { Condition, HypothesisRule, Runbook } from '../../contracts/runbook.ts';
import { isUnmatched } from '../runbooks/choose.ts';
import type { Library } from '../runbooks/load.ts';
import type { Bearing } from './odds.ts';
import { assess, directionOf, type Measurement, type Readings } from './readings.ts';

export type Symptoms =
  | { state: 'present'; index: number; found: Measurement[]; conditions: readonly Condition[] }
  | { state: 'absent'; normal: Measurement[] }
  | { state: 'unknown' };

export interface Suspicion {
  runbook: Runbook;
  rule: HypothesisRule;
  standing: Bearing['runbook'];
}

export interface Check extends Suspicion {
  symptoms: Symptoms;
}

/** Every hypothesis there is, since a cause need not be of the same kind as its alert. */
export function suspicions(library: Library, chosen: ObservationSummary['runbooks']): Suspicion[] {
  const isOpen = isUnmatched(chosen);
  return [...library.runbooks.values()].flatMap((runbook) => {
    const standing = isOpen
      ? 'any'
      : chosen.some(({ name }) => name === runbook.runbook)
        ? 'chosen'
        : 'other';
    return runbook.hypotheses.map((rule) => ({ runbook, rule, standing }));
  });
}

export function symptomsOf({ rule, standing }: Suspicion): Condition[] {
  return rule.symptoms.filter(({ when_chosen: only }) => !only || standing === 'chosen');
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

/** When, from `first` on, a condition's signal was at its worst. */
function worstMoment(readings: Readings, condition: Condition, first: number): number {
  let worst = { index: readings.last, value: -Infinity };
  for (const { values } of readings.signals.get(condition.signal)?.series ?? []) {
    for (let index = Math.max(0, first); index <= readings.last; index++) {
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
export function check(readings: Readings, suspicion: Suspicion, alertIndex: number): Check {
  const conditions = symptomsOf(suspicion);
  const { lookback } = suspicion.rule;
  // A rule's own window delays it, so the fault may have peaked a little before the alert fired.
  const back =
    lookback && suspicion.standing === 'chosen'
      ? Math.ceil(parseDuration(lookback) / readings.stepMs)
      : 2 * readings.scrapeSteps;
  for (const index of new Set([
    readings.last,
    ...conditions.map((condition) => worstMoment(readings, condition, alertIndex - back)),
  ])) {
    const found = shownAt(readings, conditions, index);
    if (found.length > 0)
      return { ...suspicion, symptoms: { state: 'present', index, found, conditions } };
  }
  const normal = conditions.flatMap(
    (condition) => assess(readings, condition, readings.last)?.measurement ?? [],
  );
  return {
    ...suspicion,
    symptoms: normal.length > 0 ? { state: 'absent', normal } : { state: 'unknown' },
  };
}
