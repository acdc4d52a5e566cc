// Each kind of error in a log: when it began, and how much of the log before that is without it.
import { setImmediate as breathe } from 'node:timers/promises';
import { entriesOf, isError, MAX_TEXT, type Entry } from '../../../common/logs/entries.ts';
import { levelIn } from '../../../common/logs/levels.ts';
import { timeIn } from '../../../common/logs/times.ts';
import { printable, unwrap, type Piece } from '../../../common/logs/unwrap.ts';
import { saysError, saysTrouble } from '../../../common/logs/words.ts';
import { maskSecrets } from '../../../common/masking/mask-secrets.ts';
import { toTimestamp } from '../../../common/time/clock.ts';
import type { LoggedError } from '../../../contracts/probes/logs.ts';
import type { Reading, Stretch } from './log-stretches.ts';

/** What a nightly job makes it log is not new. */
const LOOKBACK_MS = 26 * 3_600_000;
const MOST = { kinds: 12, characters: 6000, words: 40, variants: 4 };
/** Lines cost more than bytes do, so of a stretch of very short ones only the end is read. */
const mostLinesOf = ({ text }: Stretch) => 1000 + Math.ceil(text.length / 32);
/** Many programs write whole seconds. */
const ROUNDING_MS = 1000;

interface Line extends Piece {
  offset: number;
}

/** `atMs` is the best guess between the two bounds. */
type Dated = Record<'fromMs' | 'atMs' | 'toMs', number>;
type Occurrence = Dated & { entry: Entry<Line>; template: string };
type Span = [fromMs: number, toMs: number];

/** A line with no time of its own has the last one before it. */
function linesOf(stretch: Stretch): Line[] {
  let [next, atMs]: [number, number | undefined] = [stretch.offset, undefined];
  return stretch.text
    .split('\n')
    .slice(0, -1)
    .map((raw) => ({ raw, offset: (next += Buffer.byteLength(raw) + 1) - 1 }))
    .slice(-mostLinesOf(stretch))
    .flatMap(({ raw, offset }) =>
      unwrap(raw).map((piece) => {
        const text = printable(piece.text.slice(0, MAX_TEXT));
        atMs = piece.atMs ?? timeIn(raw) ?? atMs;
        return { ...piece, text, level: piece.level ?? levelIn(text), atMs, offset };
      }),
    );
}

/** The file's sizes go before the line's own time, which may be of another zone or of an earlier line. */
function dateOf({ offset, atMs }: Line, reading: Reading, endOffset: number): Dated {
  const { sizes = [], bornMs = 0, writtenMs = Date.now() } = reading;
  const before = sizes.findLast(([, bytes]) => bytes <= offset);
  const [toMs, toBytes] = sizes.find(([, bytes]) => bytes > offset) ?? [writtenMs, endOffset];
  if (atMs !== undefined && atMs <= toMs + ROUNDING_MS && atMs >= (before?.[0] ?? 0) - ROUNDING_MS)
    return { fromMs: atMs, atMs, toMs: atMs };
  if (!before) return { fromMs: bornMs, atMs: toMs, toMs };
  const [fromMs, fromBytes] = before;
  const share = (offset - fromBytes) / (toBytes - fromBytes);
  return { fromMs, atMs: fromMs + share * (toMs - fromMs), toMs };
}

const mayBeError = ({ head, lines }: Entry<Line>) =>
  isError(head) ||
  (head.level !== 'info' && (saysTrouble(head.text) || lines.some(({ text }) => saysError(text))));

/** Errors that differ only in what they quote, in their paths and in one word are one kind, if there are many such. */
function kindsOf(occurrences: readonly Occurrence[]): Occurrence[][] {
  const variants = new Map<string, number>();
  const families = [...new Set(occurrences.map(({ template }) => template))].map((template) => {
    const words = template.replace(/"[^"\n]*"|'[^'\n]*'|\S*\/\S*/g, '*').split(/\s+/, MOST.words);
    const keys = words.map((_, index) => words.with(index, '\0').join(' '));
    for (const key of keys) variants.set(key, (variants.get(key) ?? 0) + 1);
    return { template, keys };
  });
  const sizeOf = (key: string) => variants.get(key) ?? 0;
  const keyOf = new Map(
    families.map(({ template, keys }) => {
      const [widest = ''] = keys.sort((a, b) => sizeOf(b) - sizeOf(a));
      return [template, sizeOf(widest) > MOST.variants ? widest : template];
    }),
  );
  const kinds = new Map<string | undefined, Occurrence[]>();
  for (const one of occurrences) {
    const key = keyOf.get(one.template);
    (kinds.get(key) ?? kinds.set(key, []).get(key))?.push(one);
  }
  return [...kinds.values()];
}

/** A trace says most at its two ends. */
function shortened(text: string): string {
  const half = MOST.characters / 2;
  return text.length > MOST.characters
    ? text.slice(0, half).replace(/\n.*$/, '') + text.slice(-half).replace(/^.*(?=\n)/, '')
    : text;
}

function summaryOf(first: Occurrence, last: Occurrence, count: number, spans: Span[]): LoggedError {
  const readMs = (fromMs: number, toMs: number) =>
    spans.reduce((sum, [a, b]) => sum + Math.max(0, Math.min(b, toMs) - Math.max(a, fromMs)), 0);
  const perMs = count / Math.max(ROUNDING_MS, readMs(first.atMs, Infinity));
  // One that is there from the start of a stretch may have begun in the part that was skipped.
  const skippedMs = spans.findLast(([, toMs]) => toMs < first.atMs)?.[1] ?? first.fromMs;
  const isFromStart = readMs(skippedMs, first.atMs) * perMs < 3;
  return {
    text: shortened(maskSecrets(last.entry.text)).toWellFormed(),
    count,
    not_before: toTimestamp(Math.min(first.fromMs, isFromStart ? skippedMs : Infinity)),
    first_at: toTimestamp(first.toMs),
    last_at: toTimestamp(last.atMs),
    calm_since: toTimestamp(spans[0]?.[0] ?? first.atMs),
    expected_before: Math.round(readMs(0, first.atMs) * perMs),
  };
}

/** Undefined if neither the lines nor the file's sizes give a time. */
export async function errorsOf(reading: Reading): Promise<LoggedError[] | undefined> {
  const { stretches, sizes: [watched] = [], keptSinceMs = watched?.[0] } = reading;
  const [end, horizonMs] = [stretches.at(-1), Date.now() - LOOKBACK_MS];
  const endOffset = (end?.offset ?? 0) + Buffer.byteLength(end?.text ?? '');
  const date = (line: Line) => dateOf(line, reading, endOffset);
  const [spans, occurrences]: [Span[], Occurrence[]] = [[], []];
  for (const stretch of stretches) {
    // The other probes sample on a timer.
    const lines = linesOf(await breathe(stretch));
    const isCut = stretch.isCut || lines.length >= mostLinesOf(stretch);
    const dated = lines.filter(({ atMs }) => watched ?? atMs);
    const [first, last] = [dated[0], dated.at(-1)];
    if (!first || !last) continue;
    const fromMs = Math.min(date(first).atMs, (!isCut && keptSinceMs) || Infinity);
    const toMs = stretch === end ? Date.now() : date(last).atMs;
    if (toMs > horizonMs) spans.push([Math.max(fromMs, horizonMs), toMs]);
    const whole = entriesOf(lines).slice(Number(isCut), stretch === end ? undefined : -1);
    for (const entry of whole.filter(mayBeError)) {
      const when = date(watched || entry.head.atMs ? entry.head : first);
      if (when.toMs > horizonMs) occurrences.push({ ...when, entry, template: entry.template });
    }
  }
  if (spans.length === 0) return undefined;
  return kindsOf(occurrences)
    .flatMap((all) => {
      const [first, last] = [all[0], all.at(-1)];
      return first && last ? { first, last, count: all.length } : [];
    })
    .sort((a, b) => Math.min(b.count, 3) - Math.min(a.count, 3) || b.first.atMs - a.first.atMs)
    .slice(0, MOST.kinds)
    .map(({ first, last, count }) => summaryOf(first, last, count, spans));
}
