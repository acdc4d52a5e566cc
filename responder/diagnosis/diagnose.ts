// From readings and runbooks to ranked hypotheses. Pure: the same evidence gives the same answer.
import type { Finding, Hypothesis, Verdict } from '../../contracts/diagnosis.ts';
import { bearingOdds } from './odds.ts';
import { distinctFindings, indexAt, measure, standsOut, type Readings } from './readings.ts';
import { check, type Suspicion } from './symptoms.ts';
import { weigh, type Candidate } from './weigh.ts';

/** At or above this confidence, a hypothesis with a culprit is the verdict. */
export const IDENTIFIED = 0.5;
const WITHOUT_CULPRIT = 0.4;
/** What is left of the confidence in a hypothesis that another one explains. */
const AS_CONSEQUENCE = 0.45;
/** The most that an unrelated fault scores, as a share of the one that explains the alert. */
const BESIDE_AN_ANSWER = 0.95;
/** Below this, a hypothesis that the alert did not ask about is not worth a reader's time. */
const WORTH_LISTING = 0.2;
const MAX_HYPOTHESES = 8;
const MAX_FINDINGS = 15;

export interface Inquiry {
  readings: Readings;
  suspicions: readonly Suspicion[];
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

/** Whether `effect` follows from `cause`, which must have a culprit, stand on its own merits, and come no later. */
function explains(cause: Candidate, effect: Candidate, slack: number): boolean {
  const [own, other] = [cause.hypothesis.culprit, effect.hypothesis.culprit];
  if (!own || cause.merit < 0 || (cause.onset ?? 0) > (effect.onset ?? Infinity) + slack)
    return false;
  const name = effect.hypothesis.cause;
  const mayFollow =
    cause.rule.explains?.includes(name) === true ||
    (cause.rule.refines?.includes(name) === true && (!other || other.name === own.name));
  return mayFollow && cause.reaches(effect.bearing.subject);
}

function rank(
  candidates: readonly Candidate[],
  { alertLabels, quality, readings }: Inquiry,
): Hypothesis[] {
  const effectsOf = (cause: Candidate) =>
    candidates.filter(
      (effect) => effect !== cause && explains(cause, effect, 2 * readings.windowSteps),
    );
  const effects = new Map(candidates.map((cause) => [cause, effectsOf(cause)]));
  // The start of a chain bears on the alert as much as any link of it does.
  function chainFrom(candidate: Candidate): Candidate[] {
    const chain = new Set([candidate]);
    for (const link of chain) for (const effect of effects.get(link) ?? []) chain.add(effect);
    return [...chain];
  }
  const listed = candidates.flatMap((candidate) => {
    const chain = chainFrom(candidate);
    const bearing = Math.max(...chain.map((link) => bearingOdds(link.bearing, alertLabels)));
    const cause = candidates.find(
      (other) =>
        effects.get(other)?.includes(candidate) && !effects.get(candidate)?.includes(other),
    );
    const scale =
      quality * (candidate.hypothesis.culprit ? 1 : WITHOUT_CULPRIT) * (cause ? AS_CONSEQUENCE : 1);
    const confidence = scale / (1 + Math.exp(-candidate.merit - bearing));
    const isListed =
      confidence >= WORTH_LISTING ||
      candidate.bearing.runbook === 'chosen' ||
      (!cause && !candidate.hypothesis.culprit && candidate.merit > -1.5);
    const answers = chain.some((link) => link.bearing.runbook === 'chosen');
    return isListed
      ? [{ ...candidate.hypothesis, confidence, consequence_of: cause?.hypothesis.cause, answers }]
      : [];
  });
  // However plain another fault on the host is, one that explains this alert goes before it.
  const answer = Math.max(...listed.map((one) => (one.answers ? one.confidence : 0)));
  const ceiling = answer >= IDENTIFIED ? answer * BESIDE_AN_ANSWER : 1;
  return listed
    .map(({ answers, ...one }) =>
      answers ? one : { ...one, confidence: Math.min(one.confidence, ceiling) },
    )
    .sort((a, b) => b.confidence - a.confidence)
    .slice(0, MAX_HYPOTHESES)
    .map((hypothesis) => ({
      ...hypothesis,
      confidence: Math.round(hypothesis.confidence * 100) / 100,
    }));
}

/** Every series that is far from its own baseline, the farthest first, whatever any runbook makes of it. */
export function sweep(readings: Readings) {
  return [...readings.signals.values()]
    .flatMap((reading) =>
      reading.series.flatMap((series) =>
        ([1, -1] as const).flatMap(
          (direction) => measure(reading, series, readings.last, direction) ?? [],
        ),
      ),
    )
    .map((measurement) => ({ measurement, score: standsOut(measurement) }))
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score)
    .map(({ measurement }) => measurement);
}

export function diagnose(inquiry: Inquiry): Diagnosis {
  const { readings, alertMetrics } = inquiry;
  const alertIndex = indexAt(readings, inquiry.alertStartMs);
  const checks = inquiry.suspicions.map((suspicion) => check(readings, suspicion, alertIndex));
  const hypotheses = rank(
    checks.flatMap((one) => weigh(readings, one, alertIndex, alertMetrics)),
    inquiry,
  );
  const asked = checks.filter(({ standing }) => standing === 'chosen');
  const allClear =
    asked.some(({ symptoms }) => symptoms.state === 'absent') &&
    asked.every(({ symptoms }) => symptoms.state !== 'present');
  const present = [...asked, ...checks].flatMap(({ symptoms, standing }) =>
    symptoms.state === 'present'
      ? symptoms.found.filter((one) => standing === 'chosen' || standsOut(one) > 0)
      : [],
  );
  const [best] = hypotheses;
  return {
    verdict:
      best?.culprit && best.confidence >= IDENTIFIED
        ? 'identified'
        : allClear
          ? 'no_fault'
          : 'inconclusive',
    hypotheses,
    anomalies: distinctFindings(readings, [...present, ...sweep(readings)]).slice(0, MAX_FINDINGS),
    normal: distinctFindings(
      readings,
      asked.flatMap(({ symptoms }) => (symptoms.state === 'absent' ? symptoms.normal : [])),
    ).slice(0, MAX_FINDINGS),
  };
}
