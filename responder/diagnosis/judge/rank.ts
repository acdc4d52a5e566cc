// Sets the candidates against each other: which explains which, and which bear on the alert.
import type { Hypothesis, Link } from '../../../contracts/diagnosis.ts';
import type { Mark } from '../../store/runs/memory.ts';
import { isAveraged } from '../normal/history.ts';
import type { AlertFacts } from '../graph/alert.ts';
import type { Candidate } from '../detect/runbook/candidates.ts';
import { isSamePlace, linkOf, sharedPlaceLabels } from './link.ts';
import { relevanceScore } from './score.ts';

/** At or above this confidence, a hypothesis with a culprit is the verdict. */
export const IDENTIFIED = 0.5;

export const isIdentified = (best: Hypothesis | undefined): boolean =>
  Boolean(best?.culprit && best.confidence >= IDENTIFIED);

/** What is left of a confidence in each case. The first three keep it under `IDENTIFIED`. */
export const LEFT = { withoutCulprit: 0.4, asConsequence: 0.45, blameless: 0.45, marked: 0.5 };
/** The most that a fault with a looser link scores, as a share of the one that the alert is about. */
const BESIDE_AN_ANSWER = 0.95;
/** With less evidence than this, a hypothesis that the alert did not ask about is not worth a reader's time. */
const WORTH_LISTING = -1.5;
export const MAX_HYPOTHESES = 8;

interface Ranking {
  alert: AlertFacts;
  marks: readonly Mark[];
  quality: number;
  /** By how many points an effect may seem to come before its cause. */
  slack: number;
}

/** Whether `effect` follows from `cause`, which must have a culprit, stand on its own merits, and come no later. */
function explains(cause: Candidate, effect: Candidate, slack: number): boolean {
  const [own, other] = [cause.hypothesis.culprit, effect.hypothesis.culprit];
  if (
    !own ||
    cause.merit < 0 ||
    effect.isIndependent ||
    (cause.onset ?? -Infinity) > (effect.onset ?? Infinity) + slack
  )
    return false;
  // What happens every day does not explain what does not.
  if (effect.fault.isUnusual && !cause.fault.isUnusual && !cause.fault.limit) return false;
  const name = effect.hypothesis.cause;
  const mayFollow =
    cause.rule.explains?.includes(name) === true ||
    (cause.rule.refines?.includes(name) === true && (!other || other.name === own.name));
  return mayFollow && cause.appliesAt(effect.fault.subject);
}

/** More work, on every host at once, is more asked of them. The program that does it is not at fault. */
const isLoad = ({ rule, lead, hypothesis }: Candidate) =>
  hypothesis.peers?.outcome === 'rose_together' &&
  rule.culprit.rank !== 'level' &&
  isAveraged(lead.reading.signal);

/** A mark lowers a finding enough that nobody is blamed, unless a limit is being hit. */
export function withMark(
  hypothesis: Hypothesis,
  isAtLimit: boolean,
  marks: readonly Mark[],
): Hypothesis {
  const { cause, culprit, confidence } = hypothesis;
  const mark = marks.find((one) => one.cause === cause && one.culprit === culprit?.name);
  if (!mark || mark.feedback.correct || hypothesis.mark) return hypothesis;
  const { expected, actor, at, note } = mark.feedback;
  const floor = isAtLimit ? Math.min(confidence, IDENTIFIED) : 0;
  const statement = `${actor} marked this finding ${expected ? 'expected' : 'wrong'} on ${mark.host} on ${at.slice(0, 10)}${note ? ` (${note})` : ''}${floor >= IDENTIFIED ? ', but a limit is being hit' : ''}`;
  return {
    ...hypothesis,
    confidence: Math.max(floor, Math.min(confidence * LEFT.marked, IDENTIFIED - 0.01)),
    mark: { statement, run_id: mark.runId, confidence_before: rounded(confidence) },
  };
}

const sizeOf = ({ hypothesis }: Candidate) => hypothesis.supporting[0]?.value ?? 0;
const rounded = (confidence: number) => Math.round(confidence * 100) / 100;

export function rank(
  candidates: readonly Candidate[],
  { alert, marks, quality, slack }: Ranking,
): { hypotheses: Hypothesis[]; isFleetWide: boolean } {
  const effects = new Map(
    candidates.map((cause) => [
      cause,
      candidates.filter((effect) => effect !== cause && explains(cause, effect, slack)),
    ]),
  );
  const links = new Map(candidates.map((one) => [one, linkOf(one.fault, alert)]));
  // The start of a chain bears on the alert as much as any link of it does.
  function chainFrom(candidate: Candidate): Candidate[] {
    const chain = new Set([candidate]);
    for (const step of chain) for (const effect of effects.get(step) ?? []) chain.add(effect);
    return [...chain];
  }
  const relevanceOf = (one: Candidate) =>
    relevanceScore({
      namesCause: one.namesCause,
      namesPlace: isSamePlace(one.fault, alert) === true,
      beganWithExpression: links.get(one)?.link.evidence_id !== undefined,
    });

  /** It explains a part of what the alert is about, and a larger part is none of its doing. */
  const isOutweighed = (cause: Candidate, effect: Candidate) =>
    effect !== cause &&
    candidates.some(
      (other) =>
        other.isIndependent &&
        other.hypothesis.cause === effect.hypothesis.cause &&
        sizeOf(other) > sizeOf(effect),
    );

  /** How exactly the alert says that it is about this: by its cause, and by each label of its place. */
  const exactnessOf = (one: Candidate) =>
    links.get(one) && one.fault.aim === 'at_it'
      ? Number(one.namesCause) +
        Number(one.fault.isAtSubject ?? 0) +
        sharedPlaceLabels(one.fault.subject, alert.labels).length
      : 0;
  const mostExact = Math.max(0, ...candidates.map(exactnessOf));
  /** It is at another place, and explains something at the alert's, but not the very thing that the alert names. */
  const isBeside = (cause: Candidate) =>
    isSamePlace(cause.fault, alert) === false &&
    chainFrom(cause).every((one) => exactnessOf(one) < mostExact);

  const listed = candidates.flatMap((candidate) => {
    const { hypothesis, fault, merit } = candidate;
    const isTogether = hypothesis.peers?.outcome === 'rose_together';
    const linked = chainFrom(candidate).filter(
      (one) =>
        links.get(one)?.isSlight === false || (one === candidate && isTogether && links.get(one)),
    );
    const through = linked.find((one) => one.fault.aim === 'at_it') ?? linked[0];
    const found = through && links.get(through)?.link;
    const link: Link | undefined =
      found && through !== candidate
        ? {
            kind: 'causes_it',
            statement: `It explains ${through.hypothesis.cause}. ${found.statement}`,
          }
        : found;
    const cause = candidates.find(
      (other) =>
        effects.get(other)?.includes(candidate) && !effects.get(candidate)?.includes(other),
    );
    const isAbnormal = (fault.isUnusual && fault.isFar) || fault.limit !== undefined;
    if (
      !candidate.isChosen &&
      !((link ?? isAbnormal) && merit > WORTH_LISTING && (hypothesis.culprit ?? !cause))
    )
      return [];
    const isBlameless =
      !link || isLoad(candidate) || links.get(through ?? candidate)?.isSlight === true;
    const scale =
      quality *
      (hypothesis.culprit ? 1 : LEFT.withoutCulprit) *
      (cause ? LEFT.asConsequence : 1) *
      (isBlameless ? LEFT.blameless : 1);
    const confidence = scale / (1 + Math.exp(-merit - Math.max(0, ...linked.map(relevanceOf))));
    const weighed = {
      ...hypothesis,
      confidence,
      link,
      also_seen: link ? undefined : (true as const),
      consequence_of: cause?.hypothesis.cause,
    };
    return {
      hypothesis: withMark(weighed, fault.limit !== undefined, marks),
      answers:
        through?.fault.aim === 'at_it' && !isOutweighed(candidate, through) && !isBeside(candidate),
    };
  });

  // However plain another fault on the host is, one that this alert is about goes before it.
  const answer = Math.max(
    ...listed.map(({ hypothesis, answers }) => (answers ? hypothesis.confidence : 0)),
  );
  const ceiling = answer >= IDENTIFIED ? answer * BESIDE_AN_ANSWER : 1;
  const identity = ({ cause, culprit, supporting }: Hypothesis) =>
    JSON.stringify([
      cause,
      culprit?.name,
      culprit?.port,
      culprit?.mountpoint,
      culprit && supporting[0]?.labels,
    ]);
  const standing = ({ confidence, also_seen: isAside }: Hypothesis) =>
    confidence - Number(isAside ?? false);
  const hypotheses = listed
    .map(({ hypothesis, answers }) =>
      answers
        ? hypothesis
        : { ...hypothesis, confidence: Math.min(hypothesis.confidence, ceiling) },
    )
    .sort((a, b) => standing(b) - standing(a))
    // Two runbooks may find one fault.
    .filter(
      (one, index, all) => all.findIndex((other) => identity(other) === identity(one)) === index,
    )
    .slice(0, MAX_HYPOTHESES)
    .map((hypothesis) => ({ ...hypothesis, confidence: rounded(hypothesis.confidence) }));
  const [best] = hypotheses;
  return {
    hypotheses,
    isFleetWide: best?.link !== undefined && best.peers?.outcome === 'rose_together',
  };
}
