// Which of a log's events is its cause. docs/guides/logs.md gives these rules in words.
import { isFailure, type LogEvent } from './events.ts';
import { saysError } from '../../../common/logs/words.ts';

export interface Ranked {
  event: LogEvent;
  /** Every time that it was read. */
  all: LogEvent[];
  count: number;
  score: number;
  isBackground: boolean;
  isMinor: boolean;
  /** The failure that comes right after it. */
  precedes: LogEvent | undefined;
  isOfEarlierStart: boolean;
}

const WORTH = {
  specific: 100,
  general: 70,
  ownTrace: 70,
  beforeFailure: 62,
  fatal: 60,
  libraryTrace: 55,
  last: 46,
  symptom: 45,
  error: 40,
  ending: 30,
  warning: 20,
  quiet: 5,
};
const LESS = { notAnError: 46, longBefore: 45, earlierStart: 70, background: 200 };
/** In entries: how near a failure a line with no signature must be, and one with. */
const NEAR = { unknown: 4, known: 30 };
const LONG_BEFORE = { ms: 10 * 60_000, lines: 200 };

const unitOf = ({ log, entry }: LogEvent) => `${log.name ?? ''}\0${entry.head.unit}`;
const isLoud = ({ tone }: LogEvent) => tone === 'error' || tone === 'fatal';
const isSymptom = ({ match }: LogEvent) => match?.signature.is_symptom === true;

/** By time where two files have times, and otherwise as they were written. */
function byTime(a: LogEvent, b: LogEvent): number {
  const [one, other] = [a.entry.head, b.entry.head];
  if (a.log === b.log) return one.place - other.place;
  return (one.atMs ?? Infinity) - (other.atMs ?? Infinity) || 0;
}

function worthOf(event: LogEvent): number {
  const { match, trace, tone, isEnding } = event;
  if (match && !isSymptom(event))
    return match.signature.is_general ? WORTH.general : WORTH.specific;
  if (match) return WORTH.symptom;
  if (trace && isLoud(event))
    return trace.frames.some(({ isOwn }) => isOwn) ? WORTH.ownTrace : WORTH.libraryTrace;
  if (tone === 'fatal') return WORTH.fatal;
  if (isEnding) return WORTH.ending;
  return tone === 'none' ? 0 : WORTH[tone];
}

/** Each event's next failure or symptom in the same start. */
function successors(events: readonly LogEvent[]): Map<LogEvent, LogEvent> {
  const [next, found] = [new Map<string, LogEvent>(), new Map<LogEvent, LogEvent>()];
  for (const event of events.toReversed()) {
    const later = next.get(unitOf(event));
    if (later?.start === event.start) found.set(event, later);
    if (isFailure(event) || isSymptom(event)) next.set(unitOf(event), event);
  }
  return found;
}

/** A warning explains only a failure that gives no reason of its own. */
function explains(event: LogEvent, failure: LogEvent): boolean {
  const distance = failure.order - event.order;
  const isBare = (failure.isEnding && !failure.trace) || isSymptom(failure);
  const isNext = distance <= NEAR.unknown && saysError(event.entry.head.text);
  if (event.match)
    return (
      distance <= NEAR.known && (isBare || isLoud(event) || (isNext && failure.match !== undefined))
    );
  if (distance > NEAR.unknown || event.isEnding || failure.trace) return false;
  if (isLoud(event) || event.tone === 'none') return isBare && saysError(event.entry.head.text);
  return failure.isEnding && distance <= 2 && event.tone === 'warning';
}

/** Sums the sieve's counts, which include the lines that it did not keep. */
function extentOf(all: readonly LogEvent[]) {
  const tallies = new Set(all.flatMap(({ entry }) => entry.head.tally ?? []));
  // A trace's first line is that of every other trace too.
  const isCounted = all.every(
    ({ entry, log }) => entry.lines.length === 1 && log.count > log.lines.length,
  );
  const last = Math.max(...all.slice(-1).map(({ entry }) => entry.head.place));
  return isCounted
    ? {
        count: Math.max(
          all.length,
          [...tallies].reduce((sum, { count }) => sum + count, 0),
        ),
        last: [...tallies].reduce((most, one) => Math.max(most, one.last), last),
      }
    : { count: all.length, last };
}

/** torchrun names the rank that it saw fail first. */
function firstRank(events: readonly LogEvent[]): string | undefined {
  const named =
    /first observed failure\):[^]{0,300}?rank\s*: (\d+)|\(exitcode: -?\d+\) local_rank: (\d+)/;
  const [, rank, local] = events.map(({ entry }) => named.exec(entry.text)).findLast(Boolean) ?? [];
  return (rank ?? local) && `rank ${rank ?? local ?? ''}`;
}

export function rank(events: readonly LogEvent[]): Ranked[] {
  const next = successors(events);
  const groups = new Map<string, LogEvent[]>();
  /** The last start of each container in which it failed, and said more than that it did. */
  const lastFailed = new Map<string, number>();
  for (const event of events) {
    const key = `${unitOf(event)} ${event.key}`;
    (groups.get(key) ?? groups.set(key, []).get(key))?.push(event);
    if (
      worthOf(event) >= WORTH.error &&
      event.tone !== 'last' &&
      !isSymptom(event) &&
      (isFailure(event) || next.has(event))
    )
      lastFailed.set(unitOf(event), event.start);
  }
  const blamed = firstRank(events);

  const ranked = [...groups.values()].flatMap((all) => {
    const [first] = all;
    if (!first) return [];
    const start = lastFailed.get(unitOf(first)) ?? 0;
    const event = all.find((one) => one.start >= start) ?? all.at(-1) ?? first;
    const { count, last } = extentOf(all);
    const [lines, from] = [first.log.count, first.entry.head.place];
    // What has gone on from the first line to the last is not what went wrong, unless each start ends with it.
    const isChronic =
      count >= 3 &&
      lines >= 50 &&
      from <= lines * 0.2 &&
      last - from >= lines * 0.6 &&
      !(start > 0 && all.length <= 3 * (start + 1));
    const failure = next.get(event);
    const precedes = failure && explains(event, failure) ? failure : undefined;
    const isFaint = !isLoud(event) && !precedes && !event.isEnding && event.tone !== 'last';
    // On a line that sounds well, a broad signature is most often a retry or a name.
    const { is_general: isBroad = !event.match, is_symptom: isEffect } =
      event.match?.signature ?? {};
    const isInfo = event.entry.head.level === 'info';
    if (isFaint && event.tone === 'none' && (isBroad || (isEffect && isInfo))) return [];
    const worth =
      precedes && !event.match ? Math.max(WORTH.beforeFailure, worthOf(event)) : worthOf(event);
    const isOfEarlierStart = event.start < start;
    const score =
      worth +
      Number(event.entry.head.writer === blamed) -
      (isFaint && event.match && event.entry.head.level ? LESS.notAnError : 0) -
      (isOfEarlierStart ? LESS.earlierStart : 0) -
      (isChronic ? LESS.background : 0);
    const isMinor = isFaint && !event.match;
    const isBackground = isChronic || isMinor || (isFaint && event.entry.head.level !== undefined);
    return [{ event, all, count, last, score, precedes, isMinor, isBackground, isOfEarlierStart }];
  });

  // What had stopped long before the last failure began is another story.
  const anchor = ranked
    .filter(
      ({ event, isBackground }) =>
        !isBackground && (isFailure(event) || (event.match && isLoud(event))),
    )
    .map(({ event }) => event)
    .sort(byTime)
    .at(-1);
  for (const one of ranked) {
    const [latest = one.event] = one.all.slice(-1);
    const { atMs, place } = latest.entry.head;
    if (!anchor || one.last > place) continue;
    const gapMs = (anchor.entry.head.atMs ?? NaN) - (atMs ?? NaN);
    const isFarAbove =
      anchor.log === latest.log &&
      isFailure(anchor) &&
      anchor.entry.head.place - place > LONG_BEFORE.lines;
    if (Number.isNaN(gapMs) ? isFarAbove : gapMs > LONG_BEFORE.ms) one.score -= LESS.longBefore;
  }
  return ranked.sort((a, b) => b.score - a.score || byTime(a.event, b.event));
}
