import { fillTemplate } from '../../../../common/reports/template.ts';
import { sameLabels, type Labels } from '../../../../common/series/labels.ts';
import type { Culprit, Hypothesis, PeerComparison } from '../../../../contracts/diagnosis.ts';
import type { Condition, HypothesisRule } from '../../../../contracts/runbook.ts';
import { assess } from '../../normal/conditions.ts';
import { distinctFindings, toFinding } from '../../normal/findings.ts';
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
import type { Circumstances } from '../../judge/link.ts';
import { placeFilter, withinPlaces, type PlaceFilter } from './only-where.ts';
import { evidenceScore } from '../../judge/score.ts';
import { shownAt, type Check } from './symptoms.ts';
import { titleValues } from './titles.ts';

/** A hypothesis before it has been set against the others. */
export interface Candidate {
  hypothesis: Omit<Hypothesis, 'confidence'>;
  rule: HypothesisRule;
  merit: number;
  onset: number | undefined;
  appliesAt: PlaceFilter;
  fault: Circumstances;
  namesCause: boolean;
  isChosen: boolean;
  /** Its rule's `independent_if` holds. */
  isIndependent: boolean;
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
      suspect && timeToFull(readings, rule, suspect.measurement, { ...nature, subject });
    const peers = compare(lead);
    const title =
      suspect && culprit
        ? fillTemplate(rule.title, titleValues({ ...suspect, culprit }, supporting, fullInMs))
        : `${supporting[0]?.statement ?? runbook.title}, and no one culprit was found`;
    return {
      rule,
      lead,
      onset: began,
      appliesAt,
      isChosen: selection === 'chosen',
      isIndependent: met(rule.independent_if, subject).length > 0,
      namesCause: selection === 'chosen' && isNamedBy(alert, rule, runbook, readings.signals),
      fault: {
        ...nature,
        subject,
        symptom: toFinding(readings, measurements[0] ?? lead).statement,
        culprit,
        fullInMs,
        aim: aimOf(checked, alert, readings, isNormal && !nature.limit),
        couldCause: rule.explains?.some((cause) => chosenCauses.includes(cause)) ?? false,
      },
      merit: evidenceScore({
        share: suspect?.share ?? 0,
        culpritChanged: suspect?.changed ?? true,
        supporting: total(pro),
        contradicting: total(contra),
        ongoing,
        beganAfterAlert: (began ?? 0) > alertIndex + readings.windowSteps,
        beganAfterLimit: late.length < suspects.length && late.some((one) => one === suspect),
        differsFromPeers: peers?.outcome === 'differs',
      }),
      hypothesis: {
        cause: rule.cause,
        traits: rule.traits,
        runbook: runbook.runbook,
        title:
          isNormal && excusesNormal(rule) && !departureOf(lead).isOutside
            ? `${title}; that is usual for it at this time`
            : title,
        culprit,
        onset: began === undefined ? undefined : timeOf(readings, began),
        ongoing,
        peers,
        supporting,
        contradicting: cite(...contra.map(({ measurement }) => measurement)),
      },
    };
  });
}
