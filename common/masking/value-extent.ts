// How far a value reaches, in any syntax. In doubt it reaches further.
import { endOfLine, MASK, matchAt, type Span } from './spans.ts';

/** A quote in any spelling: escaped any number of times for JSON, a URL or HTML. */
export const QUOTE = String.raw`(?:\\{0,31}(?:["'\x60“”‘’]|\\u002[27]|\\x2[27])|&(?:amp;)?(?:quot|apos|#0?3[49]|#x2[27]);|%(?:25)?(?:5C%){0,7}2[27])`;
/** A space, or a line break as a string spells it. */
export const BLANK = String.raw`(?:\s|\\{1,16}[nrt]|%20|%0[9AD])`;

/** A quote or a bracket that is not closed within this takes the rest of its line. */
const MAX_ENCLOSED = 4096;
const MAX_QUOTES_BELOW = 4;
const MAX_LOOK_BACK = 512;

/** With a prefix, as in Python's b'' or SQL's N''. CSV doubles its quotes, and TOML triples them. */
const OPENING = new RegExp(
  String.raw`(?:[a-zA-Z]{1,2}|[@$])?(${QUOTE})(\1{1,2}(?![\s,;)\]}]|$|${QUOTE}))?`,
  'y',
);
const CLOSERS = String.raw`(?:${QUOTE}|[)\]}>]){0,16}`;
const AFTER_STRING = new RegExp(
  String.raw`${CLOSERS}(?:$|${BLANK}|[,;&<]|[.:](?:\s|$)|\/>|%2[C6]|%[57]D)`,
  'y',
);
const AFTER_ENCLOSURE = new RegExp(
  String.raw`${CLOSERS}(?:[,;.:]?(?:$|${BLANK})|,(?:${QUOTE}|[[{])|\/>)`,
  'y',
);
/** How a shell writes a single quote between single quotes. */
const SHELL_QUOTE = /'(?:\\+''|\\*"'\\*"')/y;
const LAST_QUOTES = /["']{1,3}(?:\r?\n|$)/y;
const FIELD = String.raw`[A-Za-z_][\w.-]{0,63}(?:=(?![=\s]|$)|: | ?=> ?| = )`;
const QUOTED_FIELD = String.raw`${QUOTE}[\w.@ -]{1,64}${QUOTE} ?(?::|=>)`;
const NEXT_FIELD = new RegExp(
  String.raw`,\s{0,8}${QUOTED_FIELD}|(?:(?: ?[,;|])? {1,8}|\t|\\{1,16}n)(?:${FIELD}|(?:FATAL|PANIC|ERROR|WARN(?:ING)?)\b)|\\{1,16}n(?:\\{1,16}t| |${QUOTE})`,
  'y',
);
const NEXT_IN_LIST = /[,;&][A-Za-z_][\w.[\] -]{0,63}(?:=(?!=)|:)/y;
const GROUP = /(?:(?:new |&|\[\])?[\w.:]{0,64})[([{]|<</y;
const MASKED = new RegExp(String.raw`\*\*\*(?=$|[\s,;&)\]}<>.:/\\%]|${QUOTE})`, 'y');
const SIGNIFICANT = new RegExp(String.raw`${QUOTE}|\\ |\\{1,16}n|[\s,;&()[\]{}]`, 'g');
const GROUPING = new RegExp(String.raw`${QUOTE}|[()[\]{}]|<<|>>`, 'g');
const CURLY_CLOSERS: Record<string, string> = { '“': '”', '‘': '’' };
const PAIRS: Record<string, string> = { ')': '(', ']': '[', '}': '{', '”': '“', '’': '‘' };

const endsLine = (text: string, at: number) => /^[\r\n]?$/.test(text.charAt(at));

function* matchesFrom(pattern: RegExp, text: string, from: number) {
  for (let found = matchAt(pattern, text, from); found;) {
    const next = found.index + found[0].length;
    yield { token: found[0], at: found.index, next };
    found = matchAt(pattern, text, next);
  }
}

/** Where a string closes: at a quote that is spelt as its first was, and that more of a value does not follow. */
function closingOf(part: string, quote: string, count: number): number | undefined {
  const run = (CURLY_CLOSERS[quote] ?? quote).repeat(count);
  const lineEnd = endOfLine(part, 0);
  for (let at = part.indexOf(run), below = 0; at >= 0 && below < MAX_QUOTES_BELOW;) {
    const next = at + run.length;
    const isEscaped = part.endsWith('\\', at) || part.endsWith('%5C', at);
    const isDoubled = !isEscaped && part.startsWith(run, next) && !matchAt(LAST_QUOTES, part, next);
    const escape = matchAt(SHELL_QUOTE, part, at)?.[0] ?? (isDoubled ? run + run : '');
    // After an escaped quote, it may be the second half of a doubled one.
    const isAfterQuote = /["']/.test(part.charAt(at - 1));
    const isInDoubt = part.endsWith("'", at) && part.startsWith(' ', next);
    const follows = isAfterQuote ? AFTER_ENCLOSURE : AFTER_STRING;
    if (!isEscaped && !escape && !isInDoubt && matchAt(follows, part, next)) return at;
    below += Number(at > lineEnd && !isEscaped);
    at = part.indexOf(run, at + (escape.length || 1));
  }
  return undefined;
}

function groupEnd(text: string, from: number): number {
  let [depth, quote] = [0, ''];
  const part = text.slice(from, from + MAX_ENCLOSED);
  for (const { token, next } of matchesFrom(GROUPING, part, 0))
    if (quote) quote = token === quote ? '' : quote;
    else if (/^(?:[([{]|<<)$/.test(token)) depth++;
    else if (!/^(?:[)\]}]|>>)$/.test(token)) quote = token;
    else if (--depth === 0) return from + next;
  return endOfLine(text, from);
}

export function lineBefore(text: string, at: number): string {
  const before = text.slice(Math.max(0, at - MAX_LOOK_BACK), at);
  return before.slice(before.lastIndexOf('\n') + 1);
}

/** Whether a quote or a bracket closes what was opened in `before`. */
function closesIn(before: string): (token: string) => boolean {
  let counts: Map<string, number> | undefined;
  return (token) => {
    if (!counts) {
      counts = new Map();
      for (const one of before.replace(/(?<=\w)'(?=\w)/g, '').match(GROUPING) ?? [])
        counts.set(one, (counts.get(one) ?? 0) + 1);
    }
    const [own, opener] = [counts.get(token) ?? 0, PAIRS[token]];
    return opener ? (counts.get(opener) ?? 0) > own : own % 2 === 1 && !'([{'.includes(token);
  };
}

export interface Reach {
  /** A `word` ends at a space, a `field` at the next field, and a `line` only with its line or the string that it is in. */
  extent: 'word' | 'field' | 'line';
  /** What stands between the fields of its list, such as the `&` of a query. */
  separator?: string | undefined;
}

/** The end of a value that has no quotes of its own. */
function bareEnd(text: string, start: number, { extent, separator }: Reach): number {
  const closes = closesIn(lineBefore(text, start));
  const group = extent === 'line' ? null : matchAt(GROUP, text, start);
  let [inner, depth] = ['', 0];
  const from = group ? groupEnd(text, start) : start;
  for (const { token, at, next } of matchesFrom(SIGNIFICANT, text, from)) {
    if (token === '\n' || token === '\r') return at;
    if (inner) inner = token === inner ? '' : inner;
    else if (extent !== 'line' && at > start && matchAt(NEXT_FIELD, text, at)) return at;
    else if (token === separator && matchAt(NEXT_IN_LIST, text, at)) return at;
    else if (/^\s$/.test(token)) {
      if (extent === 'word') return at - Number(at > start + 1 && /[,;]/.test(text.charAt(at - 1)));
    } else if (/^[([{]$/.test(token)) depth++;
    else if (depth > 0 && /^[)\]}]$/.test(token)) depth--;
    else if (/^(?:[,;&]|\\+[ n])$/.test(token)) continue;
    else if (closes(token) && matchAt(AFTER_ENCLOSURE, text, next)) return at;
    else if (!PAIRS[token] && /[=:%]/.test(text.charAt(at - 1))) inner = token;
  }
  return text.length;
}

export interface Value {
  whole: Span;
  /** Without its quotes. */
  inside: Span;
}

/** Nothing, if there is no value at `start` or it is masked already. */
export function valueAt(text: string, start: number, reach: Reach): Value | undefined {
  if (matchAt(MASKED, text, start)) return undefined;
  const [opening, quote, repeats = ''] = matchAt(OPENING, text, start) ?? [];
  // In a query, an encoded quote is part of the value.
  if (
    opening === undefined ||
    quote === undefined ||
    (quote[0] === '%' && text[start - 1] === '=')
  ) {
    const whole: Span = [start, bareEnd(text, start, reach)];
    return whole[1] > start ? { whole, inside: whole } : undefined;
  }
  const [from, run] = [start + opening.length, quote + repeats];
  if (text.startsWith(MASK + run, from)) return undefined;
  // It ends the string that the name is in.
  if (endsLine(text, from) && closesIn(lineBefore(text, start))(quote)) return undefined;
  const after = from + run.length;
  const isEmpty = text.startsWith(run, from) && !text.startsWith(quote, after);
  if (isEmpty && matchAt(AFTER_STRING, text, after)) return undefined;
  const part = text.slice(from, from + MAX_ENCLOSED);
  const closing = closingOf(part, quote, run.length / quote.length);
  const end = closing === undefined ? endOfLine(text, from) : from + closing;
  return { whole: [start, end + (closing === undefined ? 0 : run.length)], inside: [from, end] };
}
