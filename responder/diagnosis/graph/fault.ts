// What every detector reports, and what the judge makes of it.
import type { Labels } from '../../../common/series/labels.ts';
import type { Basis } from '../../../contracts/causes.ts';
import type { Entity, Hypothesis } from '../../../contracts/diagnosis.ts';
import type { Process } from '../../../contracts/inspection.ts';
import type { Log } from '../../../contracts/probes/logs.ts';
import type { ServiceId, Symptom } from '../../../contracts/services.ts';

/** What speaks for or against a fault, beside its basis. judge/score.ts has the weights. */
export type Merits = Partial<
  Record<
    | ('unexplainedShare' | 'culpritUnchanged' | 'supporting' | 'contradicting' | 'isOver')
    | ('beganAfterAlert' | 'beganAfterLimit' | 'differsFromPeers' | 'hostAgrees' | 'hostDisagrees')
    | 'departure',
    number | boolean
  >
>;

/** How a fault shows in series that were compared with their normals. */
export interface Signs {
  /** The alert is about this cause; is about another in the same runbook; or is about neither. */
  aim: 'at_it' | 'near_it' | 'elsewhere';
  /** By its name or its expression, the alert is about this very cause. */
  isNamed: boolean;
  /** Its rule says that it leads to a cause which the alert is about. */
  couldCause: boolean;
  /** The figure by which it shows. */
  symptom: string;
  /** The labels of the series that show it. */
  place: Labels;
  /** Whether it is at the very thing that the alert's labels name. Undefined if they name none of its kind. */
  isAtSubject?: boolean;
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
  /** That time in words, if it is worth saying. */
  fullIn: string | undefined;
  /** It is more work on every host at once, so the program that does the work is not at fault. */
  isLoad: boolean;
  /** No other fault is taken to explain it. */
  isIndependent: boolean;
}

/** Who suffers from a fault that an inspection saw. */
export interface Harm {
  victims: Process[];
  /** Such as "waits for it". */
  how: string;
  /** What each victim does to the culprit, if it is one of these. */
  relation?: 'waits_for' | 'uses' | undefined;
  sinceMs: number | undefined;
  isOver?: boolean;
  /** Programs also wait like this for their turn. */
  mayBeATurn?: boolean;
}

/** How calls between services lead from the alert to a fault. */
export interface Route {
  /** From the alert's service, each of which calls the next. */
  callees: ServiceId[];
  /** From the last of those on, each of which is called by the next. */
  callers?: ServiceId[];
  /** A neighbour of the last, where no call between them is known. */
  beside?: ServiceId;
  statement: string;
  /** What is said of it before a closer finding, if that is less than its title. */
  opening?: string;
  /** Its source says that it is wrong, however long that has been so. */
  isStated?: boolean;
  /** What is wrong with the calls at its end. */
  symptom?: Symptom | undefined;
  /** Its end is a program that exports nothing, of which only the calls are known. */
  isOfWorkload?: boolean;
}

type Stored = Omit<
  Hypothesis,
  'confidence' | 'link' | 'path' | 'also_seen' | 'consequence_of' | 'mark'
>;

export interface Fault extends Stored {
  id: string;
  basis: Basis;
  /** Its source's own estimate, as a signature or a language model gives one. It takes the basis's place. */
  prior?: number | undefined;
  merits?: Merits;
  /** Its source has a likelier fault, or shows this one all the time. */
  lacks?: ('secondary' | 'background')[];
  /** Where it shows. With neither signs nor harm, it bears on the alert if this is a subject. */
  at?: Entity | undefined;
  signs?: Signs;
  harm?: Harm;
  route?: Route | undefined;
  /** The host or pod that was read is that of one of its culprit's replicas. */
  isAtFocus?: boolean;
  /** The error that its culprit has begun to log, at which its path ends. */
  logged?: string | undefined;
  /** The part of its culprit that holds it. */
  part?: Entity | undefined;
  /** Whether another fault would follow from this one. */
  explains?: (other: Fault) => boolean;
  /** The ids of the faults that this is a closer look at. It bears on the alert as they do. */
  follows?: string[];
  /** It is no fault of note, unless the alert is about just that. */
  isRoutine?: boolean;
  /** What makes it the same fault in two runs, if that is not its cause and culprit on its host. */
  incident?: unknown[];
  /** One series that says whether it is usual, if its detector saw too little history to know. */
  usual?: { query: string; direction: 1 | -1 };
  /** For a look inside: the process to look at if not the culprit, and what a culprit that has ended logged. */
  witness?: Process | undefined;
  lastLogs?: Log[] | undefined;
  /** When its culprit died of a signal of its own making. */
  diedMs?: number | undefined;
}

/** A fault as its detector gives it. The catalogue and defaults fill in the rest. */
export type Found = Pick<Fault, 'cause' | 'title' | 'culprit'> & Partial<Fault>;

export type Ranked = Fault & Hypothesis & { isBlamed: boolean };

/** What was seen of an entity, to be said if no fault is blamed. */
export interface State {
  isWell: boolean;
  statement: string;
  /** It says what the alert's own measure did. */
  tellsOfMeasure?: boolean;
}

export const well = (statement: string): State => ({ isWell: true, statement });
export const open = (statement: string): State => ({ isWell: false, statement });

/** The same for a stored hypothesis and the fault that it was made of, and for a fault that two runbooks find. */
export function faultId(fault: Stored & Pick<Fault, 'follows'>): string {
  const {
    cause,
    title,
    culprit,
    supporting: [figure],
    follows,
  } = fault;
  const place = [culprit?.mountpoint, culprit?.device, culprit?.port];
  return JSON.stringify([
    cause,
    figure && !follows && culprit?.kind !== 'service' ? [figure.labels, place] : title,
  ]);
}
