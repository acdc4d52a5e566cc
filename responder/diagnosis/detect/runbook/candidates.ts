import { fillTemplate } from '../../../../common/reports/template.ts';
import { sameLabels, type Labels } from '../../../../common/series/labels.ts';
import type { Culprit, PeerComparison } from '../../../../contracts/diagnosis.ts';
import type { Condition, HypothesisRule } from '../../../../contracts/runbook.ts';
import { assess } from '../../normal/conditions.ts';
import { asUsual, distinctFindings, toFinding } from '../../normal/findings.ts';
import {
  departureOf,
  hasMoved,
  sinceNormal,
  TELLING_SPAN_MS,
  type Measurement,
} from '../../normal/measurement.ts';
import { timeOf, type Readings } from '../../normal/readings.ts';
import type { AlertFacts } from '../../graph/alert.ts';
import {
  aimOf,
  cameLate,
  excusesNormal,
  isNamedBy,
  natureOf,
  timeToFull,
  type Shown,
} from './circumstances.ts';
import { findSuspects, placeOf, type Suspect } from '../../normal/suspects.ts';
import type { Fault, Signs } from '../../graph/fault.ts';
import { isAveraged } from '../../normal/history.ts';
import { placeFilter, withinPlaces } from './only-where.ts';
import { shownAt, type Check } from './symptoms.ts';
import { titleValues } from './titles.ts';

export interface Candidate extends Omit<Fault, 'id'> {
  signs: Signs;
  /** The series by which it is compared with other hosts. */
  lead: Measurement;
}

export interface Weighing {
  /** All that was read, where only a part of it is being weighed. */
  whole: Readings;
  alert: AlertFacts;
  alertIndex: number;
  /** The causes of the runbooks that the alert chose. */
  chosenCauses: readonly string[];
  compare: (measurement: Measurement) => PeerComparison | undefined;
}

/** A signal that has always been high still wobbles. Its onset counts only if the move could hold a culprit. */
function isRealMove({ culprit }: HypothesisRule, measurement: Measurement): boolean {
  const { reading, value, baseline = value } = measurement;
  return (
    hasMoved(measurement) &&
    (reading.name !== culprit.share_of || Math.abs(value - baseline) >= culprit.at_least)
  );
}

/** A symptom may say where the fault is, as a mount point, when the culprit's own series does not. */
function located(culprit: Culprit, symptoms: readonly Measurement[]): Culprit {
  const known = [culprit, ...symptoms.map(({ series }) => placeOf(series.labels))]
    .reverse()
    .flatMap((place) => Object.entries<unknown>(place));
  return Object.fromEntries(known.filter(([, value]) => value !== undefined)) as Culprit;
}

/**
 * One that is within its normal is blamed only for a limit: one of its own, or one that the host
 * reached when it started, as a nightly job may.
 */
function isExcused(
  rule: HypothesisRule,
  suspect: Suspect,
  shown: readonly Shown[],
  { spanMs }: Readings,
): boolean {
  if (suspect.isUnusual || rule.culprit.rank === 'level' || !excusesNormal(rule)) return false;
  const { value, baseline = value, series } = suspect.measurement;
  const limits = shown.filter(({ condition }) => condition.limit);
  if (limits.some(({ measurement }) => sameLabels(measurement.series.labels, series.labels)))
    return false;
  return (
    spanMs >= TELLING_SPAN_MS && !(limits.length > 0 && suspect.changed && value >= 2 * baseline)
  );
}

export function weigh(
  everywhere: Readings,
  checked: Check,
  { whole, alert, alertIndex, chosenCauses, compare }: Weighing,
): Candidate[] {
  const { runbook, rule, selection, symptoms } = checked;
  if (symptoms.state !== 'present') return [];
  const { index } = symptoms;
  const appliesAt = placeFilter(whole, rule, index);
  const near = withinPlaces(everywhere, rule, appliesAt);
  const foundNear =
    near === everywhere ? symptoms.found : shownAt(near, symptoms.conditions, index);
  // A symptom at a place where the cause cannot be at work is still reported, but nobody is blamed for it.
  const canBlame = foundNear.length > 0;
  const [readings, found] = canBlame ? [near, foundNear] : [everywhere, symptoms.found];
  const met = (conditions: readonly Condition[] | undefined, subject: Labels): Shown[] =>
    (conditions ?? []).flatMap((condition) => {
      const assessed = assess(readings, condition, index, subject);
      return assessed?.holds ? [{ condition, measurement: assessed.measurement }] : [];
    });
  // Another GPU's full memory is no symptom of this one's user.
  const shownFor = (suspect: Suspect | undefined) =>
    met(symptoms.conditions, suspect?.measurement.series.labels ?? {}).map((one) =>
      excusesNormal(rule) || one.measurement.onset === undefined
        ? { ...one, measurement: sinceNormal(one.measurement) }
        : one,
    );
  const onset = shownFor(undefined).find(({ measurement }) => isRealMove(rule, measurement))
    ?.measurement.onset;
  const suspects = findSuspects(readings, rule.culprit, {
    index,
    onset,
    place: found[0]?.series.labels ?? {},
    showsAt: (labels) => canBlame && met(symptoms.conditions, labels).length > 0,
  }).filter((suspect) => !isExcused(rule, suspect, shownFor(suspect), readings));
  const late = suspects.filter((suspect) => cameLate(suspect, shownFor(suspect)));

  return (suspects.length > 0 ? suspects : [undefined]).flatMap((suspect) => {
    const shown = shownFor(suspect);
    const measurements = shown.map(({ measurement }) => measurement);
    const lead = suspect?.measurement ?? measurements[0];
    if (!lead) return [];
    const subject = Object.fromEntries(
      [...measurements.toReversed(), lead].flatMap(({ series }) => Object.entries(series.labels)),
    );
    const [pro, contra] = [met(rule.supporting, subject), met(rule.contradicting, subject)];
    const total = (some: Shown[]) =>
      some.reduce((sum, { condition }) => sum + (condition.weight ?? 1), 0);
    const cite = (...some: Measurement[]) => distinctFindings(readings, some);
    const supporting = cite(lead, ...measurements, ...pro.map(({ measurement }) => measurement));
    const culprit = suspect ? located(suspect.culprit, measurements) : null;
    const began = suspect?.measurement.onset ?? onset;
    const ongoing = index >= readings.last - readings.scrapeSteps;
    const nature = natureOf(readings, shown, suspect);
    const isNormal = !nature.isUnusual && readings.spanMs >= TELLING_SPAN_MS;
    const fullInMs =
      suspect && timeToFull(readings, rule, suspect.measurement, { ...nature, place: subject });
    const peers = compare(lead);
    const values = suspect && culprit && titleValues({ ...suspect, culprit }, supporting, fullInMs);
    const title = values
      ? fillTemplate(rule.title, values)
      : `${supporting[0]?.statement ?? runbook.title}, and no one culprit was found`;
    const signs: Signs = {
      ...{ ...nature, place: subject, fullInMs, fullIn: values?.get('full_in') },
      symptom: toFinding(readings, measurements[0] ?? lead).statement,
      aim: aimOf(checked, alert, readings, isNormal && !nature.limit),
      isNamed: selection === 'chosen' && isNamedBy(alert, rule, runbook, readings.signals),
      couldCause: rule.explains?.some((cause) => chosenCauses.includes(cause)) ?? false,
      isIndependent: met(rule.independent_if, subject).length > 0,
      isLoad:
        peers?.outcome === 'rose_together' &&
        rule.culprit.rank !== 'level' &&
        isAveraged(lead.reading.signal),
    };
    const isUsual = isNormal && excusesNormal(rule) && !departureOf(lead).isOutside;
    const beganAt = began === undefined ? undefined : timeOf(readings, began);
    /** An effect comes no earlier, though a rate's window may make it seem to. */
    function explains({ signs: its, cause, culprit: other, onset: itsOnset }: Fault): boolean {
      const isEarlier =
        Date.parse(beganAt ?? '') - Date.parse(itsOnset ?? '') >
        2 * readings.windowSteps * readings.stepMs;
      // What happens every day does not explain what does not. Its limit may be the effect's doing.
      if (
        !its ||
        its.isIndependent ||
        isEarlier ||
        (its.isUnusual && !signs.isUnusual && (isUsual || !signs.limit))
      )
        return false;
      const isRefined =
        rule.refines?.includes(cause) === true && (!other || other.name === culprit?.name);
      return (rule.explains?.includes(cause) === true || isRefined) && appliesAt(its.place);
    }
    return {
      ...{ cause: rule.cause, traits: rule.traits, runbook: runbook.runbook, basis: 'measured' },
      ...{ culprit, onset: beganAt, ongoing, peers, supporting, lead, signs, explains },
      title: isUsual ? asUsual(title) : title,
      contradicting: cite(...contra.map(({ measurement }) => measurement)),
      merits: {
        unexplainedShare: 1 - (suspect?.share ?? 0),
        culpritUnchanged: suspect?.changed === false,
        supporting: total(pro),
        contradicting: total(contra),
        isOver: !ongoing,
        beganAfterAlert: (began ?? 0) > alertIndex + readings.windowSteps,
        beganAfterLimit: late.length < suspects.length && late.some((one) => one === suspect),
        differsFromPeers: peers?.outcome === 'differs',
      },
    };
  });
}
