// From readings and runbooks to ranked hypotheses. Pure: the same evidence gives the same answer.
import type { Finding, Hypothesis, Verdict } from '../../contracts/diagnosis.ts';
import type { Condition, HypothesisRule, Runbook } from '../../contracts/runbook.ts';
import { findSuspects, type Suspect } from './blame.ts';
import {
  assess,
  concerns,
  timeOf,
  toFinding,
  type Measurement,
  type Readings,
} from './readings.ts';
import { findSymptoms, type Symptoms } from './symptoms.ts';
import { fillTemplate, formatFigure } from './wording.ts';

/** At or above this confidence, a hypothesis with a culprit is the verdict. */
export const IDENTIFIED = 0.5;

/** Log-odds. docs/runbooks.md shows how they add up. */
const ODDS = {
  start: -1,
  wholeShare: 2.6,
  unchanged: -0.9,
  supporting: 0.6,
  contradicting: -1.5,
  alertMetric: 1,
  alertAgrees: 0.5,
  alertDiffers: -2.5,
};
const MAX_WITHOUT_CULPRIT = 0.4;

export interface Inquiry {
  readings: Readings;
  runbooks: readonly Runbook[];
  alertStartMs: number;
  alertLabels: Readonly<Record<string, string>>;
  /** The metrics in the alert's expression. */
  alertMetrics: readonly string[];
  /** From 0 to 1, multiplied into every confidence, for what is lacking in the data. */
  quality: number;
}

export interface Diagnosis {
  verdict: Verdict;
  hypotheses: Hypothesis[];
  anomalies: Finding[];
  normal: Finding[];
}

function distinct(readings: Readings, measurements: readonly Measurement[]): Finding[] {
  const first = measurements.filter(
    (one, index) => measurements.findIndex(({ series }) => series === one.series) === index,
  );
  return first.map((measurement) => toFinding(readings, measurement));
}

/** What a title or a line of advice may name: the culprit's labels, and its figures. */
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
    ...Object.entries(series.labels),
    ['name', culprit.name],
    ['value', figure(value)],
    ['baseline', figure(baseline) === figure(value) ? undefined : figure(baseline)],
    ['change', figure(baseline === undefined ? undefined : value - baseline)],
    ['share', formatFigure(share, 'ratio')],
  ]);
}

/** Labels that say which port, disk or GPU an alert is about. */
const SUBJECT_LABELS = ['uuid', 'pci', 'device', 'mountpoint', 'port', 'cgroup', 'xid'];

function alertOdds(alert: Inquiry['alertLabels'], subject: Inquiry['alertLabels']): number {
  const shared = SUBJECT_LABELS.filter((label) => alert[label] && subject[label]);
  return shared.length === 0
    ? 0
    : shared.every((label) => alert[label] === subject[label])
      ? ODDS.alertAgrees
      : ODDS.alertDiffers;
}

function weigh(
  { readings, quality, alertLabels, alertMetrics }: Inquiry,
  runbook: Runbook,
  rule: HypothesisRule,
  symptoms: Symptoms & { state: 'present' },
): Hypothesis[] {
  const { index, found } = symptoms;
  const onset = found.find(
    (one) =>
      one.onset !== undefined &&
      one.baseline !== undefined &&
      Math.abs(one.value - one.baseline) >= noticeable(rule, one),
  )?.onset;
  const explainsAlert = found.some(({ reading }) =>
    alertMetrics.some((metric) => reading.signal.query.includes(`${metric}{`)),
  );
  const suspects = findSuspects(readings, rule.culprit, index, onset);

  return (suspects.length > 0 ? suspects : [undefined]).map((suspect) => {
    const subject = suspect?.measurement.series.labels ?? {};
    const met = (conditions: readonly Condition[] = []) =>
      conditions.flatMap((condition) => {
        const assessed = assess(readings, condition, index, subject);
        return assessed?.holds
          ? [{ weight: condition.weight ?? 1, measurement: assessed.measurement }]
          : [];
      });
    const [pro, contra] = [met(rule.supporting), met(rule.contradicting)];
    const total = (items: typeof pro) => items.reduce((sum, { weight }) => sum + weight, 0);
    const odds =
      ODDS.start +
      (explainsAlert ? ODDS.alertMetric : 0) +
      alertOdds(alertLabels, subject) +
      ODDS.wholeShare * (suspect?.share ?? 0) +
      (suspect?.changed === false ? ODDS.unchanged : 0) +
      ODDS.supporting * total(pro) +
      ODDS.contradicting * total(contra);
    const confidence = (quality / (1 + Math.exp(-odds))) * (suspect ? 1 : MAX_WITHOUT_CULPRIT);

    const own = suspect ? [suspect.measurement] : [];
    const supporting = distinct(readings, [
      ...own,
      ...found.filter(({ series }) => concerns(series.labels, subject)),
      ...pro.map(({ measurement }) => measurement),
    ]);
    const began = suspect?.measurement.onset ?? onset;
    return {
      cause: rule.cause,
      runbook: runbook.runbook,
      title: suspect
        ? fillTemplate(rule.title, titleValues(suspect, supporting))
        : `${supporting[0]?.statement ?? runbook.title}, and no one culprit was found`,
      confidence: Math.round(confidence * 100) / 100,
      culprit: suspect?.culprit ?? null,
      onset: began === undefined ? undefined : timeOf(readings, began),
      ongoing: index === readings.last,
      supporting,
      contradicting: distinct(
        readings,
        contra.map(({ measurement }) => measurement),
      ),
    };
  });
}

/** A signal that has always been high still wobbles. Its onset counts only if the move could hold a culprit. */
function noticeable({ culprit }: HypothesisRule, { reading, value }: Measurement): number {
  return reading.name === culprit.share_of ? culprit.at_least : Math.abs(value) * 0.1;
}

export function diagnose(inquiry: Inquiry): Diagnosis {
  const { readings, runbooks, alertStartMs } = inquiry;
  // A rule's own window delays it, so the fault may have peaked a little before the alert fired.
  const alertIndex = Math.min(
    Math.max(Math.floor((alertStartMs - readings.startMs) / readings.stepMs) - 2, 0),
    readings.last,
  );
  const checks = runbooks.flatMap((runbook) =>
    runbook.hypotheses.map((rule) => ({
      runbook,
      rule,
      symptoms: findSymptoms(readings, rule, alertIndex),
    })),
  );
  const hypotheses = checks
    .flatMap(({ runbook, rule, symptoms }) =>
      symptoms.state === 'present' ? weigh(inquiry, runbook, rule, symptoms) : [],
    )
    .sort((a, b) => b.confidence - a.confidence);
  const [best] = hypotheses;
  const allClear = checks.length > 0 && checks.every(({ symptoms }) => symptoms.state === 'absent');
  return {
    verdict:
      best?.culprit && best.confidence >= IDENTIFIED
        ? 'identified'
        : allClear
          ? 'no_fault'
          : 'inconclusive',
    hypotheses,
    anomalies: distinct(
      readings,
      checks.flatMap(({ symptoms }) => (symptoms.state === 'present' ? symptoms.found : [])),
    ),
    normal: distinct(
      readings,
      checks.flatMap(({ symptoms }) => (symptoms.state === 'absent' ? symptoms.normal : [])),
    ),
  };
}
