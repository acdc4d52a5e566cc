// Whether a fault can have caused the alert. Only a stated link lets its culprit be named.
import { formatSpan } from '../../../common/reports/figures.ts';
import type { Labels } from '../../../common/series/labels.ts';
import type { Culprit, Link } from '../../../contracts/diagnosis.ts';
import type { AlertFacts } from '../graph/alert.ts';
import { PLACE_LABELS, portIn } from '../graph/subject.ts';

/** What was measured of a fault that bears on that. */
export interface Circumstances {
  /** The alert is about this cause; is about another in the same runbook; or is about neither. */
  aim: 'at_it' | 'near_it' | 'elsewhere';
  /** Its rule says that it leads to a cause which the alert is about. */
  couldCause: boolean;
  /** The figure by which it shows. */
  symptom: string;
  /** The labels of the series that show it. */
  subject: Labels;
  /** Whether it is at the very thing that the alert's labels name. Undefined if they name none of its kind. */
  isAtSubject?: boolean;
  culprit: Culprit | null;
  isUnusual: boolean;
  isFar: boolean;
  /** Something is used up or is failing: for the whole host, or at one place. */
  limit: 'host' | 'place' | undefined;
  /** When it began, and when it reached its limit. */
  onsetsMs: number[];
  /** How far off those may be. */
  slackMs: number;
  isRamp: boolean;
  /** For a ramp: how long until it has taken all that is left. NaN if what is left is not known, and undefined if its rule does not say what it takes. */
  fullInMs: number | undefined;
}

const MINUTE_MS = 60_000;
/** How long a fault may take to move an alert's expression, and to fire an alert, with its windows and its `for`. */
export const LEAD_MS = { expression: 10 * MINUTE_MS, alert: 30 * MINUTE_MS };
/** The start of something old and gradual is known only to this share of its age. */
const VAGUENESS = 0.2;
/** A resource that will be gone in this time is short already. */
const SOON_MS = 12 * 60 * MINUTE_MS;

/** The labels of a place that both have. */
export const sharedPlaceLabels = (subject: Labels, alert: Labels): string[] =>
  PLACE_LABELS.filter((label) => alert[label] && subject[label]);

/** Whether the alert names the place where the fault is. Undefined if it names none. */
export function isSamePlace(
  { subject, isAtSubject }: Circumstances,
  alert: AlertFacts,
): boolean | undefined {
  const shared = sharedPlaceLabels(subject, alert.labels);
  if (shared.some((label) => alert.labels[label] !== subject[label])) return false;
  // An application that alerts may suffer from another program. A resource's alert is about its own.
  if (isAtSubject === false && alert.kind === 'resource') return false;
  return shared.length > 0 || isAtSubject === true || undefined;
}

export const NAMING_LABELS = [
  'job',
  'service',
  'app',
  'container',
  'unit',
  'workload',
  'group',
  'name',
];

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
  { onsetsMs, slackMs, isRamp }: Circumstances,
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
  fault: Circumstances,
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
  const label = limit && labelNaming(fault.culprit, labels);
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

/** `isSlight` is a link of timing alone, for something that is not far from its normal. It is too little to blame on. */
export function linkOf(
  fault: Circumstances,
  alert: AlertFacts,
): { link: Link; isSlight: boolean } | undefined {
  if (alert.kind === 'deadline' || isSamePlace(fault, alert) === false) return undefined;
  if (fault.aim === 'at_it') {
    const statement = `${alert.name ? `The alert ${alert.name}` : 'The question'} is about this symptom: ${fault.symptom}`;
    return { link: { kind: 'alert_reads_it', statement }, isSlight: false };
  }
  if (
    !fault.isUnusual ||
    (alert.kind === 'resource' && fault.aim === 'elsewhere' && !fault.couldCause)
  )
    return undefined;
  const link: Link | undefined =
    alert.kind === 'question'
      ? { kind: 'asked', statement: 'It is outside its normal on the host that was asked about' }
      : (beganWith(fault, alert) ?? runsShort(fault, alert));
  return link && { link, isSlight: !fault.isFar && !fault.limit };
}
