// The entries of one log that may matter, each with what is known of it and the start that it is of.
import {
  entriesOf,
  isError,
  MAX_ENTRY_CHARACTERS,
  type Entry,
} from '../../../common/logs/entries.ts';
import type { Line } from './normalise.ts';
import { matchSignature, type Compiled, type Match } from './signatures.ts';
import { parseTrace, type Trace } from './traces.ts';
import { saysEnding, saysError, saysStart, saysTrouble } from '../../../common/logs/words.ts';

export interface Log {
  name: string | undefined;
  count: number;
  lines: Line[];
}

export interface Reading {
  match: Match | undefined;
  trace: Trace | undefined;
  /** `last` is what a program said before it ended. `quiet` is a line of the kernel's that nothing vouches for. `none` matters only for what follows it. */
  tone: 'fatal' | 'error' | 'warning' | 'last' | 'quiet' | 'none';
  isEnding: boolean;
}

export interface LogEvent extends Reading {
  log: Log;
  entry: Entry<Line>;
  /** The same for every time that it happened. */
  key: string;
  /** Its place among the entries of its container. */
  order: number;
  /** How many times its container had failed and started again before it. */
  start: number;
}

/** systemd starts many units. It restarts the one that failed within a few lines. */
const RESTARTS_WITHIN = 6;
/** What a program said longer than this before it ended is not why. */
const LAST_WORDS_MS = 5000;
/** What `journalctl -x` adds. */
const JOURNAL_NOTE = /^(?:--|░░)(?: |$)/;

export const isFailure = ({ tone, trace, isEnding }: Reading): boolean =>
  tone === 'fatal' || isEnding || (trace !== undefined && tone === 'error');

function toneOf({ head, lines }: Entry<Line>, trace: Trace | undefined): Reading['tone'] {
  const { level, text, writer } = head;
  if (level === 'fatal' || (!level && /\b(?:fatal|panic)\b/i.test(text) && saysError(text)))
    return 'fatal';
  if (isError(head) || (trace && level !== 'warning')) return 'error';
  if (level === 'warning') return 'warning';
  // A program that has levels and calls a line info is believed, until it fails.
  if (level) return 'none';
  if (lines.some((line) => saysError(line.text))) return 'error';
  return saysTrouble(text) ? 'warning' : writer === 'kernel' ? 'quiet' : 'none';
}

export function eventsOf(log: Log, signatures: readonly Compiled[]): LogEvent[] {
  const traces = new Map<string, Trace | undefined>();
  const units = new Map<string, { order: number; start: number; failedAt: number }>();
  /** Each container's latest line, while that has no word to make it matter. */
  const unsaid = new Map<string, LogEvent>();
  return entriesOf(log.lines).flatMap((entry) => {
    const { head } = entry;
    if (JOURNAL_NOTE.test(head.text)) return [];
    const text = entry.text.slice(0, MAX_ENTRY_CHARACTERS);
    const match = matchSignature(signatures, text);
    const kind = `${match?.signature.cause ?? ''} ${entry.template}`;
    if (!traces.has(kind)) traces.set(kind, parseTrace(text));
    const trace = traces.get(kind);
    // A template holds only a line's start, so lines that share one may differ in tone.
    const tone = toneOf(entry, trace);
    const key = `${tone} ${kind}`;
    const isEnding = head.level !== 'info' && saysEnding(head.text);
    const unit = units.get(head.unit) ?? { order: 0, start: 0, failedAt: NaN };
    units.set(head.unit, unit);
    const since = ++unit.order - unit.failedAt;
    const event = { match, trace, tone, isEnding, log, entry, key, ...unit };
    const before = unsaid.get(head.unit);
    if (head.writer !== 'systemd' || isEnding) unsaid.delete(head.unit);
    if (match?.signature.is_harmless) return [];
    if (isFailure(event)) unit.failedAt = unit.order;
    else if (
      since <= (head.writer === 'systemd' ? RESTARTS_WITHIN : Infinity) &&
      saysStart(head.text)
    )
      Object.assign(unit, { start: unit.start + 1, failedAt: NaN });
    const mayMatter =
      match ??
      (event.tone !== 'none' || isEnding || saysError(head.text) || saysTrouble(head.text));
    if (!mayMatter && !head.level && head.writer !== 'systemd') unsaid.set(head.unit, event);
    if (!mayMatter) return [];
    return isEnding &&
      before &&
      !((head.atMs ?? NaN) - (before.entry.head.atMs ?? NaN) > LAST_WORDS_MS)
      ? [{ ...before, tone: 'last' as const }, event]
      : [event];
  });
}
