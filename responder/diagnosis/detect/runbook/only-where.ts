// A rule's `only_where`: the places, such as disks, at which its cause can be at work.
import type { Labels } from '../../../../common/series/labels.ts';
import type { HypothesisRule } from '../../../../contracts/runbook.ts';
import { assess } from '../../normal/conditions.ts';
import type { Readings } from '../../normal/readings.ts';

/** Whether the cause can be at work at `place`. */
export type PlaceFilter = (place: Labels) => boolean;

/** A place at which none of the conditions was measured is not ruled out. */
export function placeFilter(readings: Readings, rule: HypothesisRule, index: number): PlaceFilter {
  return (place) => {
    const measured = (rule.only_where ?? []).flatMap(
      (condition) => assess(readings, condition, index, place) ?? [],
    );
    return measured.length === 0 || measured.some(({ holds }) => holds);
  };
}

/** The readings without those of a rule's symptoms and support that lie at other places. */
export function withinPlaces(
  readings: Readings,
  rule: HypothesisRule,
  appliesAt: PlaceFilter,
): Readings {
  if (!rule.only_where) return readings;
  const signals = new Map(readings.signals);
  for (const { signal } of [...rule.symptoms, ...(rule.supporting ?? [])]) {
    const reading = readings.signals.get(signal);
    if (reading)
      signals.set(signal, {
        ...reading,
        series: reading.series.filter(({ labels }) => appliesAt(labels)),
      });
  }
  return { ...readings, signals };
}
