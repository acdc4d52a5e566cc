import type { Culprit, Finding, Hypothesis } from '../../contracts/diagnosis.ts';
import type { Condition, HypothesisRule } from '../../contracts/runbook.ts';
import { findSuspects, placeOf, type Suspect } from './blame.ts';
import { meritOdds, type Bearing } from './odds.ts';
import { reachOf, withinReach, type Reach } from './reach.ts';
import {
  assess,
  concerns,
  distinctFindings,
  hasMoved,
  timeOf,
  type Measurement,
  type Readings,
} from './readings.ts';
import { shownAt, type Check } from './symptoms.ts';
import { fillTemplate } from './wording.ts';
import { formatFigure } from '../../reporting/figures.ts';

/** A hypothesis before it has been set against the others. */
export interface Candidate {
  hypothesis: Omit<Hypothesis, 'confidence'>;
  rule: HypothesisRule;
  merit: number;
  bearing: Bearing;
  onset: number | undefined;
  reaches: Reach;
}

/** What a title may name: the culprit's labels and figures, and those of every signal that is cited. */
function titleValues(
  { culprit, measurement, share }: Suspect,
  supporting: readonly Finding[],
): Map<string, string | undefined> {
  const { value, baseline, series, reading } = measurement;
  const figure = (amount: number | undefined) =>
    amount === undefined ? undefined : formatFigure(amount, reading.signal.unit);
  return new Map([
    ...supporting.map(
      (finding) => [finding.signal, formatFigure(finding.value, finding.unit)] as const,
    ),
    ...supporting.flatMap(({ signal, labels }) =>
      Object.entries(labels).map(([name, text]) => [`${signal}.${name}`, text] as const),
    ),
    ...Object.entries(culprit).map(
      ([name, one]) => [name, one && String(one)] as [string, string | undefined],
    ),
    ...Object.entries(series.labels),
    ['name', culprit.name],
    ['value', figure(value)],
    ['baseline', figure(baseline) === figure(value) ? undefined : figure(baseline)],
    ['change', figure(baseline === undefined ? undefined : value - baseline)],
    ['share', formatFigure(share, 'ratio')],
  ]);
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

export function weigh(
  everywhere: Readings,
  { runbook, rule, standing, symptoms }: Check,
  alertIndex: number,
  alertMetrics: readonly string[],
): Candidate[] {
  if (symptoms.state !== 'present') return [];
  const { index } = symptoms;
  const reaches = reachOf(everywhere, rule, index);
  const near = withinReach(everywhere, rule, reaches);
  const foundNear =
    near === everywhere ? symptoms.found : shownAt(near, symptoms.conditions, index);
  // A symptom beyond the cause's reach is still reported, but nobody is blamed for it.
  const canBlame = foundNear.length > 0;
  const [readings, found] = canBlame ? [near, foundNear] : [everywhere, symptoms.found];
  const onset = found.find((one) => isRealMove(rule, one))?.onset;
  const suspects = findSuspects(readings, rule.culprit, {
    index,
    onset,
    place: found[0]?.series.labels ?? {},
    showsAt: (labels) =>
      canBlame &&
      symptoms.conditions.some((condition) => assess(readings, condition, index, labels)?.holds),
  });
  const readsAlertMetric = found.some(({ reading }) =>
    alertMetrics.some((metric) => reading.signal.query.includes(`${metric}{`)),
  );

  return (suspects.length > 0 ? suspects : [undefined]).flatMap((suspect) => {
    const own = suspect?.measurement.series.labels ?? {};
    const met = (conditions: readonly Condition[] = [], subject = own) =>
      conditions.flatMap((condition) => {
        const assessed = assess(readings, condition, suspect?.measurement.index ?? index, subject);
        return assessed?.holds
          ? [{ weight: condition.weight ?? 1, measurement: assessed.measurement }]
          : [];
      });
    // Another GPU's full memory is no symptom of this one's user.
    const shown = [
      ...found.filter(({ series }) => concerns(series.labels, own)),
      ...met(symptoms.conditions).map(({ measurement }) => measurement),
    ];
    if (shown.length === 0) return [];
    const subject = Object.fromEntries([
      ...shown.toReversed().flatMap(({ series }) => Object.entries(series.labels)),
      ...Object.entries(own),
    ]);
    const [pro, contra] = [met(rule.supporting, subject), met(rule.contradicting, subject)];
    const total = (items: typeof pro) => items.reduce((sum, { weight }) => sum + weight, 0);
    const supporting = distinctFindings(readings, [
      ...(suspect ? [suspect.measurement] : []),
      ...shown,
      ...pro.map(({ measurement }) => measurement),
    ]);
    const culprit = suspect ? located(suspect.culprit, shown) : null;
    const began = suspect?.measurement.onset ?? onset;
    const ongoing = index >= readings.last - readings.scrapeSteps;
    return {
      rule,
      onset: began,
      reaches,
      bearing: { runbook: standing, readsAlertMetric, subject },
      merit: meritOdds({
        share: suspect?.share ?? 0,
        culpritChanged: suspect?.changed ?? true,
        supporting: total(pro),
        contradicting: total(contra),
        asked: standing === 'chosen',
        moved: shown.some((one) => isRealMove(rule, one)),
        ongoing,
        beganAfterAlert: (began ?? 0) > alertIndex + readings.windowSteps,
      }),
      hypothesis: {
        cause: rule.cause,
        runbook: runbook.runbook,
        title:
          suspect && culprit
            ? fillTemplate(rule.title, titleValues({ ...suspect, culprit }, supporting))
            : `${supporting[0]?.statement ?? runbook.title}, and no one culprit was found`,
        culprit,
        onset: began === undefined ? undefined : timeOf(readings, began),
        ongoing,
        supporting,
        contradicting: distinctFindings(
          readings,
          contra.map(({ measurement }) => measurement),
        ),
      },
    };
  });
}
