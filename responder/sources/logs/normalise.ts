// From lines as they were collected to the lines that the programs wrote.
import { stripVTControlCharacters } from 'node:util';
import { parseJson } from '../../../common/config/json.ts';
import { readRecord } from './json-line.ts';
import { levelIn, type Level } from './levels.ts';
import { MAX_TEXT, passagesOf } from './long-line.ts';
import { isFrame, learnPrefixes, stripKnown, type Stripped } from './prefixes.ts';
import type { Kept } from './sieve.ts';
import type { Compiled } from './signatures.ts';
import { timeIn } from './times.ts';

export interface Line extends Stripped, Omit<Kept, 'raw'> {
  level: Level | undefined;
  /** Its own time, or the last one before it. */
  atMs: number | undefined;
}

type Piece = Stripped & Partial<Pick<Line, 'level' | 'atMs'>>;

/** Docker wraps a program's own JSON in its, and a log service wraps that. */
const MAX_WRAPPINGS = 3;
const MAX_PIECES = 1000;
/** A trace that was pasted from JSON, or written as one line by logfmt. */
const ESCAPED_TRACE = /\\n(?:\\t|\s)+(?:at |File \\?"|\/)/;

/** Of too many pieces, those in the middle are read as one long line. */
function bounded(texts: string[]): string[] {
  const half = MAX_PIECES / 2;
  return texts.length > MAX_PIECES
    ? [...texts.slice(0, half), texts.slice(half, -half).join(' '), ...texts.slice(-half)]
    : texts;
}

function unwrap(raw: string, depth: number): Piece[] {
  // What is copied from a page has no-break spaces.
  const spaced = raw.replaceAll('\u00a0', ' ');
  const outer = stripKnown(raw.includes('\x1b') ? stripVTControlCharacters(spaced) : spaced);
  const record =
    depth < MAX_WRAPPINGS && outer.text.startsWith('{')
      ? readRecord(parseJson(outer.text))
      : undefined;
  if (!record) {
    const unescaped = ESCAPED_TRACE.test(outer.text)
      ? outer.text.replaceAll('\\n', '\n').replaceAll('\\t', '\t').replaceAll('\\"', '"')
      : outer.text;
    // rsyslog writes a line break as #012, and a progress bar returns to the start of its line.
    const texts = unescaped.replaceAll('#011', '\t').split(/\r(?!$)|\n|#012(?!\d)/);
    return bounded(texts).map((text) => ({ ...outer, text }));
  }
  return bounded(record.text.split(/\r?\n/))
    .flatMap((text) => unwrap(text, depth + 1))
    .map((piece, index) => ({
      ...piece,
      unit: outer.unit || piece.unit,
      writer: piece.writer || (record.origin ?? outer.writer),
      // A service that collects standard output calls all of it info, or all of it an error.
      level:
        index > 0 || (record.level === 'info' && levelIn(piece.text))
          ? piece.level
          : (record.level ?? piece.level),
      atMs: record.atMs ?? piece.atMs,
    }));
}

const printable = (text: string) => text.replace(/(?!\t)[\p{Cc}\ufffd\ufeff]/gu, '').trimEnd();

function withPassages(line: Line, signatures: readonly Compiled[]): Line[] {
  if (line.text.length <= MAX_TEXT) return [line];
  const isError = line.level === 'error' || line.level === 'fatal';
  const passages = passagesOf(line.text, signatures).map(({ text, level }) =>
    // What an error goes on to say is indented, so that it is of the same entry.
    isError && (level !== 'fatal' || line.level === 'fatal')
      ? { ...line, text: ` ${text}` }
      : { ...line, text, level: level ?? line.level },
  );
  return [{ ...line, text: line.text.slice(0, MAX_TEXT) }, ...passages];
}

export function normalise(
  kept: readonly Kept[],
  signatures: readonly Compiled[],
  year?: number,
): Line[] {
  let atMs: number | undefined;
  const lines = kept.flatMap(({ raw, ...place }) =>
    unwrap(raw, 0).map((piece): Line => {
      const text = printable(piece.text);
      atMs = piece.atMs ?? timeIn(raw, year) ?? atMs;
      return { ...place, ...piece, text, atMs, level: piece.level ?? levelIn(text) };
    }),
  );
  const learned = learnPrefixes(lines.map(({ text }) => text.slice(0, MAX_TEXT)));
  for (const line of lines) {
    const prefix = learned?.exec(line.text)?.[0] ?? '';
    if (prefix) {
      line.text = line.text.slice(prefix.length);
      line.level = levelIn(line.text) ?? line.level;
      // srun -l and mpirun number their ranks, and Ray gives a pid.
      const [, rank, pid] =
        /^(?:\[\d+,)?\s*(\d{1,5})(?::|\]<std\w+>:)\s*$|\b(pid=\d+)/.exec(prefix) ?? [];
      line.writer = rank ? `rank ${rank}` : (pid ?? line.writer);
    }
    // Some collectors trim each line.
    if (/^(?:at|File) /.test(line.text) && isFrame(line.text)) line.text = `  ${line.text}`;
  }
  return lines.flatMap((line) => withPassages(line, signatures));
}
