// What is known of a fault that says whether it bears on the alert.
import { concerns } from '../../../../common/series/labels.ts';
import { metricsIn } from '../../../../common/series/syntax.ts';
import type { Condition, HypothesisRule, Runbook } from '../../../../contracts/runbook.ts';
import { readsNormal } from '../../normal/conditions.ts';
import { departureOf, normalFor, type Measurement } from '../../normal/measurement.ts';
import type { Readings } from '../../normal/readings.ts';
import { matchesMetrics, matchesName, type RuleInScope } from '../../causes/choose.ts';
import type { AlertFacts } from '../../graph/alert.ts';
import type { Suspect } from '../../normal/suspects.ts';
import type { Signs } from '../../graph/fault.ts';

/** A rule that compares with the normal means to excuse what is normal. One of thresholds alone means its thresholds. */
export const excusesNormal = ({ symptoms }: HypothesisRule): boolean => symptoms.some(readsNormal);

/** Whether, by its name or else its expression, the alert is about this rule in particular. */
export function isNamedBy(
  { name, metrics }: AlertFacts,
  rule: HypothesisRule,
  { hypotheses }: Runbook,
  signals: Readings['signals'],
): boolean {
  const ways = [
    (one: HypothesisRule) => matchesName(one.match, name),
    (one: HypothesisRule) => matchesMetrics(one.match, metrics),
    (one: HypothesisRule) =>
      one.symptoms.some(({ signal }) =>
        metricsIn(signals.get(signal)?.signal.query ?? '').some((one) => metrics.includes(one)),
      ),
  ];
  return ways.find((way) => hypotheses.some(way))?.(rule) ?? false;
}

/**
 * An alert that chose a runbook is about all its causes, unless the runbook says which alerts are
 * about which. Then what is normal for this host needs an alert of its own to be blamed.
 */
export function aimOf(
  { runbook, rule, selection }: RuleInScope,
  alert: AlertFacts,
  readings: Readings,
  isNormal: boolean,
): Signs['aim'] {
  if (selection !== 'chosen') return 'elsewhere';
  const names = (one: HypothesisRule) => isNamedBy(alert, one, runbook, readings.signals);
  if (names(rule) || !runbook.hypotheses.some(({ match }) => match)) return 'at_it';
  return isNormal || runbook.hypotheses.some(names) ? 'near_it' : 'at_it';
}

/** How long until a suspect that is still growing has taken all of the rule's `room`. */
export function timeToFull(
  readings: Readings,
  { room }: HypothesisRule,
  measurement: Measurement,
  { isRamp, place }: Pick<Signs, 'isRamp' | 'place'>,
): number | undefined {
  const { index, onset = index, value, baseline = value } = measurement;
  if (room === undefined || !isRamp || onset >= index || value <= baseline) return undefined;
  const left =
    readings.signals.get(room)?.series.find(({ labels }) => concerns(labels, place))?.values[
      index
    ] ?? NaN;
  return (left / (value - baseline)) * (index - onset) * readings.stepMs;
}

export interface Shown {
  condition: Condition;
  measurement: Measurement;
}

/** A symptom that has come this far of its way is as bad as it gets. */
const IN_FULL = 0.9;

/** Whether a limit was already being hit, as hard as now, before the suspect began. It then only shares what another had used up. */
export function cameLate({ measurement: { onset } }: Suspect, shown: readonly Shown[]): boolean {
  return shown.some(
    ({ condition, measurement: { series, value, baseline = value, direction } }) => {
      const before = onset === undefined ? null : (series.values[onset - 1] ?? null);
      const whole = (value - baseline) * direction;
      return (
        condition.limit &&
        before !== null &&
        whole > 0 &&
        (before - baseline) * direction >= IN_FULL * whole
      );
    },
  );
}

/** A fault is unusual if a symptom is outside its normal or at a limit, and its culprit is outside its own. */
export function natureOf(
  readings: Readings,
  shown: readonly Shown[],
  suspect: Suspect | undefined,
) {
  const limits = shown
    .filter(({ condition }) => condition.limit)
    .map(({ measurement }) => measurement);
  const outside = shown
    .map(({ measurement }) => measurement)
    .filter((one) => departureOf(one).isOutside);
  const isOfSuspect = suspect && !suspect.measurement.reading.signal.is_total;
  const own = isOfSuspect ? suspect.measurement : outside[0];
  const departures = outside.map(departureOf);
  const shows = outside.length > 0 || limits.length > 0;
  const rise = own && normalFor(own)?.rise;
  const onsetsMs = [own, ...limits.filter((one) => departureOf(one).isUnusual)].flatMap((one) => {
    const { onsetMs, firstMs } = (one && normalFor(one)?.rise) ?? {};
    return [onsetMs ?? [], firstMs ?? []].flat();
  });
  const isOld = (rise?.onsetMs ?? Infinity) < readings.startMs;
  return {
    isUnusual: isOfSuspect
      ? shows && suspect.isUnusual
      : departures.some(({ isUnusual }) => isUnusual),
    isFar: isOfSuspect ? suspect.isFar : departures.some(({ isFar }) => isFar),
    limit:
      limits.length === 0
        ? undefined
        : limits.some(({ series }) => Object.keys(series.labels).length === 0)
          ? 'host'
          : 'place',
    onsetsMs,
    slackMs:
      (readings.windowSteps + 1) * readings.stepMs +
      (isOld ? (own?.reading.histories?.get(own.series)?.stepMs ?? 0) : 0),
    isRamp: rise?.isRamp ?? false,
  } satisfies Partial<Signs>;
}
