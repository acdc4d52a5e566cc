// From one line as it was collected to the lines that its program wrote.
import { stripVTControlCharacters } from 'node:util';
import { parseJson } from '../config/json.ts';
import { readRecord } from './json-line.ts';
import { levelIn, type Level } from './levels.ts';
import { stripKnown, type Stripped } from './prefixes.ts';

export interface Piece extends Stripped {
  level?: Level | undefined;
  atMs?: number | undefined;
}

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

export function unwrap(raw: string, depth = 0): Piece[] {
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

export const printable = (text: string): string =>
  text.replace(/(?!\t)[\p{Cc}\ufffd\ufeff]/gu, '').trimEnd();
