// Whether a fault in the signals bears on the alert: because the alert reads it, or by when it began.
import { formatSpan } from '../../../common/reports/figures.ts';
import type { Labels } from '../../../common/series/labels.ts';
import type { Culprit, Link } from '../../../contracts/diagnosis.ts';
import type { AlertFacts } from '../graph/alert.ts';
import type { Signs } from '../graph/fault.ts';
import { NAMING_LABELS, PLACE_LABELS, portIn } from '../graph/subject.ts';

/** How long a fault may take to move an alert's expression, and to fire an alert, with its windows and its `for`. */
export const LEAD_MS = { expression: 10 * 60_000, alert: 30 * 60_000 };
/** The start of something old and gradual is known only to this share of its age. */
const VAGUENESS = 0.2;
/** A resource that will be gone in this time is short already. */
const SOON_MS = 12 * 3_600_000;

/** The labels of a place that both have. */
export const sharedPlaceLabels = ({ place }: Signs, alert: AlertFacts): string[] =>
  PLACE_LABELS.filter((label) => alert.labels[label] && place[label]);

/** Whether the alert names the place where the fault is. Undefined if it names none. */
export function isSamePlace(signs: Signs, alert: AlertFacts): boolean | undefined {
  const shared = sharedPlaceLabels(signs, alert);
  if (shared.some((label) => alert.labels[label] !== signs.place[label])) return false;
  // An application that alerts may suffer from another program. A resource's alert is about its own.
  if (signs.isAtSubject === false && alert.kind === 'resource') return false;
  return shared.length > 0 || signs.isAtSubject === true || undefined;
}

/** The label by which the alert names the culprit's program, unit, container or port. */
function labelNaming(culprit: Culprit | null, labels: Labels): string | undefined {
  if (!culprit || culprit.kind === 'host') return undefined;
  const names = [
    culprit.name,
    culprit.unit,
    culprit.unit?.replace(/\.service$/, ''),
    culprit.container,
  ];
  if (portIn(labels) === culprit.port) return 'instance';
  return NAMING_LABELS.find((label) => labels[label] && names.includes(labels[label]));
}

function beganWith(
  { onsetsMs, slackMs, isRamp }: Signs,
  { expression, startMs }: AlertFacts,
): Link | undefined {
  const move = expression?.move;
  // Nothing began with an expression that has not moved.
  if (expression && !move) return undefined;
  const thenMs = move?.onsetMs ?? startMs;
  const slack =
    slackMs +
    (move?.slackMs ?? 0) +
    (move && (isRamp || move.isRamp) ? VAGUENESS * Math.max(0, startMs - thenMs) : 0);
  // A ramp does its harm some way into it.
  const lead = move && !isRamp ? LEAD_MS.expression : LEAD_MS.alert;
  const onsetMs = onsetsMs.find((one) => one <= thenMs + slack && one >= thenMs - lead - slack);
  if (onsetMs === undefined) return undefined;
  const event = move ? "the alert's expression moved" : 'the alert fired';
  const apartMs = Math.abs(thenMs - onsetMs);
  const when =
    apartMs <= slackMs / 2
      ? 'as'
      : `${formatSpan(apartMs)} ${onsetMs < thenMs ? 'before' : 'after'}`;
  return {
    kind: 'began_with_alert',
    statement: `It is outside its normal, and began ${when} ${event}`,
    evidence_id: expression?.evidenceId,
  };
}

/** A fault that is older than its alert. */
function runsShort(
  fault: Signs,
  culprit: Culprit | null,
  { expression, startMs, labels }: AlertFacts,
): Link | undefined {
  const {
    limit,
    isRamp,
    fullInMs,
    onsetsMs: [onsetMs = Infinity],
  } = fault;
  if (onsetMs > (expression ? (expression.move?.onsetMs ?? -Infinity) : startMs) + fault.slackMs)
    return undefined;
  // If the expression was well for a long time beside a steady fault, that fault is not what moved it.
  if (!isRamp && expression) return undefined;
  const label = limit && labelNaming(culprit, labels);
  if (label)
    return {
      kind: 'names_it',
      statement: `It is at a limit, and the alert's label ${label} names it`,
    };
  const short = (statement: string): Link => ({ kind: 'resource_short', statement });
  if (limit === 'host' || (limit && isRamp))
    return short('It is outside its normal, and has used up a resource on this host');
  if (!isRamp || !fault.isFar || fullInMs === undefined) return undefined;
  if (Number.isNaN(fullInMs))
    return short('It was still growing when the alert fired, and what is left is not known');
  return fullInMs <= Math.min(SOON_MS, startMs - onsetMs)
    ? short(`At its pace it takes all that is left in about ${formatSpan(fullInMs)}`)
    : undefined;
}

export function linkBySigns(
  signs: Signs,
  culprit: Culprit | null,
  alert: AlertFacts,
): Link | undefined {
  if (alert.kind === 'deadline' || isSamePlace(signs, alert) === false) return undefined;
  if (signs.aim === 'at_it')
    return {
      kind: 'alert_reads_it',
      statement: `${alert.name ? `The alert ${alert.name}` : 'The question'} is about this symptom: ${signs.symptom}`,
    };
  if (
    !signs.isUnusual ||
    (alert.kind === 'resource' && signs.aim === 'elsewhere' && !signs.couldCause)
  )
    return undefined;
  return alert.kind === 'question'
    ? { kind: 'asked', statement: 'It is outside its normal on the host that was asked about' }
    : (beganWith(signs, alert) ?? runsShort(signs, culprit, alert));
}
