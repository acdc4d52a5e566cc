// A long line is read as its start, and the passages further on that say something is wrong.
import { MASK, maskSecrets } from '../../../common/masking/mask-secrets.ts';
import { MAX_TEXT } from '../../../common/logs/entries.ts';
import { levelIn, type Level } from '../../../common/logs/levels.ts';
import { matchSignature, type Compiled } from './signatures.ts';
import { WORD_FINDERS } from '../../../common/logs/words.ts';

/** Windows overlap by this, so that no error is cut in two. */
const OVERLAP = 500;
/** What comes this early is shown with the line's start. */
const SHOWN_FROM = 120;
const LEAD_IN = 80;

const LEVELS: [Level, RegExp][] = [
  [
    'fatal',
    /\b(?:FATAL|CRIT(?:ICAL)?|PANIC|EMERG)\b|(?:\[|\blevel"?[=:] ?"?)(?:fatal|panic)\b|\b(?:[Ff]atal(?: error)?|panic): /,
  ],
  [
    'error',
    /\b(?:ERROR|SEVERE)\b|(?:\[|\blevel"?[=:] ?"?)error\b|\b\w{0,80}(?:[Ee]rror|Exception): /,
  ],
  ['warning', /\bWARN(?:ING)?\b|(?:\[|\blevel"?[=:] ?"?)warn(?:ing)?\b/],
];

export interface Passage {
  text: string;
  /** Its own, if it names one. */
  level: Level | undefined;
}

function signatureIndex(text: string, signatures: readonly Compiled[]): number {
  for (let at = 0; at < text.length; at += MAX_TEXT - OVERLAP) {
    const match = matchSignature(signatures, text.slice(at, at + MAX_TEXT));
    if (match && !match.signature.is_harmless) return at + match.index;
  }
  return -1;
}

/** The first of each level, of a known error, and of each kind of word of trouble. */
export function passagesOf(line: string, signatures: readonly Compiled[]): Passage[] {
  const finders = [
    ...LEVELS.map(([level, pattern]) => ({ level, find: (text: string) => text.search(pattern) })),
    ...[(text: string) => signatureIndex(text, signatures), ...WORD_FINDERS].map((find) => ({
      level: undefined,
      find,
    })),
  ];
  const rest = line.slice(SHOWN_FROM);
  const fitting = finders.filter(({ find }) => find(rest) >= 0);
  if (fitting.length === 0) return [];
  // A passage may begin after a secret's name, so the line is masked while it is whole.
  const masked = maskSecrets(line);
  const skipped = masked.startsWith(line.slice(0, SHOWN_FROM)) ? SHOWN_FROM : 0;
  const passages: (Passage & { start: number })[] = [];
  for (const { level, find } of fitting) {
    const at = skipped + find(masked.slice(skipped));
    if (
      at < skipped ||
      passages.some(({ start }) => at >= start && at < start + MAX_TEXT - OVERLAP)
    )
      continue;
    const leadIn = level ? '' : masked.slice(Math.max(0, at - LEAD_IN), at).replace(/^\S*\s/, '');
    const start = at - leadIn.length;
    passages.push({ start, text: masked.slice(start, start + MAX_TEXT), level });
  }
  const level = fitting[0]?.level;
  // Masking has taken the words, but they were said.
  if (level && !passages.some((one) => one.level === level) && levelIn(masked) !== level)
    return [{ text: `${level.toUpperCase()} ${MASK}`, level }];
  return passages.sort((a, b) => a.start - b.start).map(({ text, level }) => ({ text, level }));
}
