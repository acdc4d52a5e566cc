// A rule's `only_where`: the places, such as disks, at which its cause can be at work.
import type { HypothesisRule } from '../../contracts/runbook.ts';
import { assess, type Readings } from './readings.ts';

export type Reach = (place: Readonly<Record<string, string>>) => boolean;

/** A place at which none of the conditions was measured is not ruled out. */
export function reachOf(readings: Readings, rule: HypothesisRule, index: number): Reach {
  return (place) => {
    const measured = (rule.only_where ?? []).flatMap(
      (condition) => assess(readings, condition, index, place) ?? [],
    );
    return measured.length === 0 || measured.some(({ holds }) => holds);
  };
}

/** The readings without those of a rule's symptoms and support that lie beyond its reach. */
export function withinReach(readings: Readings, rule: HypothesisRule, reaches: Reach): Readings {
  if (!rule.only_where) return readings;
  const signals = new Map(readings.signals);
  for (const { signal } of [...rule.symptoms, ...(rule.supporting ?? [])]) {
    const reading = readings.signals.get(signal);
    if (reading)
      signals.set(signal, {
        ...reading,
        series: reading.series.filter(({ labels }) => reaches(labels)),
      });
  }
  return { ...readings, signals };
}
