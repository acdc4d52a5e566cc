import { formatSpan } from '../../../../common/reports/figures.ts';
import type { Trait } from '../../../../contracts/causes.ts';
import type { Culprit, Fix, Hypothesis, Note } from '../../../../contracts/diagnosis.ts';
import type { Log, Party, Signal } from '../../../../contracts/inspection.ts';
import type { AlertFacts } from '../../graph/alert.ts';
import { has } from '../../causes/catalogue.ts';
import type { Scene } from '../../graph/inspection.ts';

/** The start of a trail that an inspection found. Whether it bears on the alert is decided later. */
export interface Lead {
  cause: string;
  title: string;
  culprit: Culprit;
  notes: Note[];
  advice: string[];
  /** Without these, the runbook of its cause says what to do. */
  fixes?: Fix[];
  /** The hypotheses that follow from it. It bears on the alert if one of them does. */
  explains?: (hypothesis: Hypothesis) => boolean;
  /** Who suffers from it, and how: "waits for it". It bears on the alert if the alert is about them. */
  harm?: {
    victims: Party[];
    how: string;
    sinceMs: number | undefined;
    isOver?: boolean;
    /** Programs also wait like this for their turn. */
    mayBeATurn?: boolean;
  };
  /** It rests on something that was not seen directly. */
  isInferred?: boolean;
  /** The process to look at next, if not the culprit's. */
  witness?: Party | undefined;
  /** The logs of a culprit that has ended. */
  lastLogs?: Log[] | undefined;
  /** When it died of a signal of its own making. */
  diedMs?: number | undefined;
  /** What it explains is no fault of note, unless the alert is about just that. */
  isRoutine?: boolean;
}

/** What the series said, which an inspection follows up. */
export interface Groundwork {
  alert: AlertFacts;
  hypotheses: readonly Hypothesis[];
  /** The workloads that have a series far outside its normal. */
  moved: ReadonlySet<string | undefined>;
  /** How far off an onset that was read from the series may be. */
  slackMs: number;
}

export const timeOf = (text: string | undefined): number | undefined =>
  text === undefined ? undefined : Date.parse(text);

export const clockTime = (at: string, nowMs: number): string =>
  `${nowMs - Date.parse(at) > 20 * 3_600_000 ? `${at.slice(0, 10)} ` : ''}${at.slice(11, 19)} UTC`;

/** " for 3 minutes", or nothing for a moment or an unknown time. */
export function lasting(sinceMs: number | undefined, nowMs: number): string {
  return sinceMs !== undefined && nowMs - sinceMs >= 2000
    ? ` for ${formatSpan(nowMs - sinceMs)}`
    : '';
}

export const called = ({ workload, name, pid }: Party): string =>
  `${workload} (${workload.includes(name) ? '' : `${name}, `}pid ${pid})`;

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : noun.endsWith('s') ? 'es' : 's'}`;

export function sentBy(scene: Scene, { name, sender, at }: Signal): string {
  const party = scene.party(sender);
  return `${name} from ${party ? called(party) : sender ? `pid ${sender}` : 'the kernel'} at ${clockTime(at, scene.nowMs)}`;
}

/** Hypotheses with any of these traits that blame one of these workloads. */
export const blaming =
  (workloads: readonly (string | undefined)[], ...traits: Trait[]) =>
  (one: Hypothesis): boolean =>
    has(one, ...traits) && one.culprit !== null && workloads.includes(one.culprit.name);
