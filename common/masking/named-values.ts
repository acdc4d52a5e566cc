// Finds each secret's name in a text, then whatever links it to a value, then the end of that value.
import { kindOfName, NAME_STEMS, type NameKind } from './secret-names.ts';
import { endOfLine, matchAt, type Span } from './spans.ts';
import { BLANK, lineBefore, QUOTE, valueAt, type Reach } from './value-extent.ts';

interface Name {
  text: string;
  kind: NameKind;
  start: number;
  end: number;
  /** Its line, up to it. */
  before: string;
}

const MAX_NAME = 96;
/** How far apart the two fields of a name and value pair may be. */
const MAX_PAIR = 300;
const MAX_BLOCK_LINES = 200;

const REST_OF_NAME = /[\w.-]*/y;
/** Not the `n` of a `\n` before it, nor the digits of a `%22`. */
const START_OF_NAME = /(?:\\(?:[nrt]|u00..|x2.)|%[\dA-F]{2}|[^\w.-]|^)([\w.-]*)$/;
/** A colour code counts as one. */
const SPACE = String.raw`(?:[^\S\r\n]|\\{1,16}t|%20|(?:\x1b|\\{1,16}u001b)\[[\d;]{0,16}m)`;
const CLOSE = String.raw`(?<close>(?:${QUOTE}|(?::protected|:[\w\\]{1,64}:private)?\]|%5D|\[\d{0,3}\]|\*\*(?!\*)){0,4})`;
const SIGN = String.raw`(?:=(?:>|&gt;|\\{1,16}u003e)|->|[:?+]?={1,3}|:(?!:)|[：＝]|%(?:25)?3[AD]|\\{1,16}u003[ad])`;
/** What a typed language puts before a value, as in `password: str = ` or PHP's `string(6) `. */
const TYPE = String.raw`(?:(?::? (?:&?str|[Ss]tring) (?==))?)`;
const ASSIGNS = new RegExp(
  String.raw`${CLOSE}${TYPE}(?:\+|${SPACE}{0,64}|(?<=["'])${BLANK}{1,64})(?<sign>${SIGN}|(?<=");(?=s:\d))(?:\*\*(?= ))?(?<gap>${SPACE}{0,64})(?:\s{0,16}string\(\d+\) |s:\d+:(?=\\*"))?`,
  'y',
);
/** As in a call, a tuple or a list of arguments. */
const LISTS = new RegExp(
  String.raw`(?:${QUOTE}(?:>>)?)?(?<sign>[,(])${BLANK}{0,32}(?=(?:[bu]|<<)?${QUOTE})(?!${QUOTE}[\w.-]{1,64}${QUOTE} ?(?::|=>))`,
  'y',
);
const SETTER = /(?:^|\.)(?:[Ss]et|[Ww]ith|[A-Z]?[a-z]+$)/;
const FOLLOWS = new RegExp(
  String.raw`${SPACE}{1,64}(?:(?:is generated )?for (?:user )?\S{1,64}?:? {1,8}(?=is |(?<=: )))?(?:(?:is|was|(?:set |changed )?to|\||\(\w{1,16}\):):? {1,64})?(?=\S)|(?<!::\w{1,64})::(?=\S)`,
  'y',
);
const OPTION_VALUE = new RegExp(
  String.raw`(?:${QUOTE},?)?(?:(?:\r?\n|\\{1,16}n) {0,64}- |${BLANK}|\\\n){0,32}(?<![\w.-])(?=[^\s-]|-(?![a-zA-Z]{1,4}\b|-)\S)`,
  'y',
);
const TAG_END = /(?:\s[^<>]{0,200})?(?<!\/)(?:>|&gt;|\\{1,16}u003e)/y;
const TAG_START = /(?:<|&lt;|\\u003c)(?:\w{1,32}:)?$/;
const CLOSING_TAG = /(?:<|&lt;|\\{1,16}u003c)\\{0,16}\/[\w:.-]{1,96}(?:>|&gt;|\\{1,16}u003e)/;

const NAMING = '(?:[Nn]ame|NAME|[Kk]ey|KEY|id|[Vv]ariable|[Ff]ield|[Hh]eader)';
const NAMES_IT = new RegExp(
  String.raw`(?:${NAMING}|type)${QUOTE}{0,2} ?(?:${SIGN}|>)${BLANK}{0,8}${QUOTE}{0,2}$`,
);
/** The path of a JSON patch. */
const PATCHES_IT = new RegExp(String.raw`path${QUOTE}: ?${QUOTE}[\w./~-]{0,96}/$`);
const VALUE_FIELD = /(?:[Vv]al(?:ues?)?|VALUE|<string|[Dd]efault|content)(?![\w.-])/g;
/** What lies between the fields of two records, and not between two fields of one. */
const NEXT_RECORD = new RegExp(
  String.raw`\}${BLANK}{0,32},|\/>|(?:\n|\\n) {0,64}- |(?<![a-zA-Z/])${NAMING}${QUOTE}{0,2} ?(?:${SIGN}|>)`,
);
const ENDS_FIELD = new RegExp(String.raw`^${QUOTE}(?:>|(?:\r?\n|(?:\\+r)?\\+n){1,2})`);

const NO_SECRET = new RegExp(
  String.raw`(?:true|false|null|nil|none|undefined|yes|no|<nil>)(?=[)\]}]{0,8}(?:$|[\r\n]|,(?: |${QUOTE}))|[)\]}]{1,8}(?:\s|${QUOTE})| [\w.-]{1,64}[=:])`,
  'iy',
);
/** How a reason begins, as in "cannot read the token: permission denied". */
const REASON =
  /(?:access|authentication|bad|cannot|connection|context|could|denied|dial|disk|empty|EOF|error|exec|expired|fail(?:ed|ure)|file|forbidden|incorrect|invalid|key|malformed|missing|must|no|not|open|operation|password|permission|read|request|required|secrets?(?= \\?"| is )|signature|the|timed|timeout|token|too|unable|unauthorized|unexpected|unknown|user|warning|[45]\d\d(?= [A-Z][a-z]))(?:(?<=ed|ing|id|ct|dden|ty|EOF|out)[.,:)"']{0,3}(?:$|[\r\n])|:? (?:["/]|[a-z'-]{1,24}[.,:;)"]{0,3}(?:\s|$)))/iy;
/** As in SCSI's "Sense Key : Medium Error". */
const TWO_WORDS = /[A-Z]?[a-z]{1,16} [A-Z]?[a-z]{1,16}\b/y;
const PATH = /(?:^|[\s"'(=])\.{0,2}\/(?:\S*\/)?$/;
/** No word of a sentence has both letters and digits, or such signs. */
const UNLIKE_A_WORD =
  /(?![^\s=]{0,64}=[^\s=]|\d{4}-\d\d|\w{1,16}:\/\/)(?![([<./-])(?=\S{0,64}?(?:[a-z]\d|\d[a-z]|\d{5}|\w[!@#$%^&*+]\w))\S{6}/iy;
const PORT_OR_TAG =
  /(?:v?\d{1,5}(?:\.\d{1,5}){0,3}|latest|(?:i?rate|sum|avg|ratio)\w{0,16})(?![\w.-])/y;
const COUNT = /\d[\d,.]{0,11}(?![\w-])/y;
const STARTS_QUOTED = new RegExp(`[a-zA-Z]?${QUOTE}`, 'y');
const AUTH_SCHEME = /(?:Bearer|Basic|Token|ApiKey|Splunk|Negotiate|NTLM) {1,8}(?=\S)/iy;
/** What follows the variables that a command is run with. */
const COMMAND = /\S{0,512} (?:\S{1,64} ){0,3}(?:--?\w|\.{0,2}\/\w)/y;

const indentOf = (line: string) => /^[\s-]*/.exec(line)?.[0].length ?? 0;

/** YAML's `|`, and any value on the lines below its name. Fields there are judged by their own names. */
function blockBelow(text: string, from: number, { before }: Name, isText: boolean): Span[] {
  const spans: Span[] = [];
  const line = /\r?\n([ \t]*(?:- )?)([^\r\n]*)/y;
  for (let at = from, count = 0; count < MAX_BLOCK_LINES; count++) {
    const [whole, indent = '', rest = ''] = matchAt(line, text, at) ?? [];
    if (whole === undefined) break;
    at += whole.length;
    if (rest === '') continue;
    if (!isText && /^["']/.test(rest)) return [...spans, [at - rest.length, at]];
    if (indent.length <= indentOf(before)) break;
    if (!isText && /^(?!value:)[\w./-]+:(?: |$)|^at /.test(rest)) break;
    spans.push([at - rest.length, at]);
  }
  return spans;
}

const isInSentence = ({ text, before }: Name) =>
  /^[A-Za-z]+$/.test(text) && /[a-z] $/.test(before.slice(-2));

/** Whether what follows a name and a colon is a reason, and no value. */
function isReason(text: string, at: number, name: Name): boolean {
  if (
    /^(?:key|sig|signature|auth)$/i.test(name.text) &&
    name.kind === 'possible' &&
    matchAt(TWO_WORDS, text, at)
  )
    return true;
  const mayBe = name.kind !== 'password' || name.text === 'passwd' || isInSentence(name);
  return mayBe && matchAt(REASON, text, at) !== null;
}

function reachOf(name: Name, sign: string, isSpaced: boolean, value: string): Reach {
  const { kind, before } = name;
  // A header's value may have fields of its own.
  if (/(?:cookies?|authorization)$/i.test(name.text))
    return {
      extent: sign.includes('=') && !/^[^\s=]+=|^\S+ \S+=\S+,/.test(value) ? 'field' : 'line',
    };
  const [, mark] = /([?&;,({[]) ?["']?$/.exec(before.slice(-4)) ?? [];
  const separator = mark === '?' ? '&' : mark && /[({[]/.test(mark) ? ',' : mark;
  const isFirst = /^[\s-]*(?:export )?$|\\n *$/.test(before);
  const mayHoldSpaces = isSpaced
    ? kind === 'password' || isFirst || (kind === 'credential' && !isInSentence(name))
    : separator !== '&' &&
      (kind === 'password' || (kind === 'credential' && (isFirst || separator !== undefined)));
  return { extent: mayHoldSpaces ? 'field' : 'word', separator };
}

function spansAt(text: string, at: number, reach: Reach, keepsQuotes = false): Span[] {
  const value = valueAt(text, at, reach);
  return value ? [keepsQuotes ? value.inside : value.whole] : [];
}

/** `name=S`, `"name": "S"`, `[name] => S`. */
function assigned(text: string, name: Name): Span[] | undefined {
  const link = matchAt(ASSIGNS, text, name.end);
  if (!link) return undefined;
  const { close = '', sign = '', gap = '' } = link.groups ?? {};
  const at = name.end + link[0].length;
  const isQuoted = matchAt(STARTS_QUOTED, text, at) !== null;
  const [block, indicator] = matchAt(/([|>][-+\d]{0,2})?(?=\r?\n|$)/y, text, at) ?? [];
  if (block !== undefined) return blockBelow(text, at + block.length, name, Boolean(indicator));
  // In a string, there is no telling a line break from a backslash and an n.
  if (matchAt(/(?:[|>][-+]?)?\\{1,16}n /y, text, at)) return spansAt(text, at, { extent: 'line' });
  if (matchAt(NO_SECRET, text, at)) return [];
  if (/^(?:OLD)?PWD$/.test(name.text) && text[at] === '/') return [];
  if (/tokens$/i.test(name.text) && matchAt(COUNT, text, at)) return [];
  if (sign === '=' && gap && link[0].startsWith('=') && matchAt(/[\w.-]{1,64}=[^\s=]/y, text, at))
    return [];
  const isBareColon = sign === ':' && !isQuoted && !close;
  if (sign === ':' && gap && !isQuoted && PATH.test(name.before.slice(-128))) return [];
  if (isBareColon && gap && isReason(text, at, name)) return [];
  // A host and its port, an image and its tag, or a recording rule.
  if (isBareColon && !gap && name.kind !== 'password' && matchAt(PORT_OR_TAG, text, at)) return [];
  const reach = reachOf(name, sign, gap !== '', text.slice(at, at + 100));
  if (!gap && reach.extent === 'field' && !reach.separator && matchAt(COMMAND, text, at))
    reach.extent = 'word';
  // As systemd and shells quote a whole variable: "NAME=two words".
  const quote =
    sign === '=' &&
    !isQuoted &&
    !close &&
    /^[A-Z\d_]+$/.test(name.text) &&
    /(?:^|[\s=])(["'])$/.exec(name.before.slice(-2))?.[1];
  const inQuotes =
    quote &&
    matchAt(new RegExp(`[^${quote}\\\\\\r\\n]{1,512}(?=${quote}(?:\\s|$))`, 'y'), text, at)?.[0];
  if (inQuotes) return [[at, at + inQuotes.length]];
  const scheme = matchAt(AUTH_SCHEME, text, at)?.[0] ?? '';
  // JSON stays JSON.
  const value = valueAt(text, at + scheme.length, reach);
  const end = value?.whole[1] ?? at;
  // A diff gives the new value after the old one.
  const [arrow] = matchAt(/ (?:->|=>) (?=\S)/y, text, end) ?? [];
  return [
    ...(value ? [close ? value.inside : value.whole] : []),
    ...(arrow ? spansAt(text, end + arrow.length, reach) : []),
  ];
}

/** From the end of a tag to the closing one. */
function content(text: string, from: number, name: string): Span[] {
  const part = text.slice(from, from + 4096);
  const own = part.indexOf(`</${name}>`);
  const end = own >= 0 ? own : part.search(CLOSING_TAG);
  const inside = end < 0 ? text.slice(from, endOfLine(text, from)) : part.slice(0, end);
  // With no closing tag, `<token> expected` is a placeholder.
  if (end < 0 && !/^[\w<]/.test(inside)) return [];
  return [[from + inside.length - inside.trimStart().length, from + inside.trimEnd().length]];
}

/** `<name>S</name>`, and `<name value="S"/>`. */
function element(text: string, name: Name): Span[] | undefined {
  if (!TAG_START.test(name.before.slice(-40)) || name.text === 'key') return undefined;
  const tag = matchAt(TAG_END, text, name.end);
  return tag ? content(text, name.end + tag[0].length, name.text) : valueFieldOf(text, name);
}

/** The value of the field whose own name, such as `value`, is `word`. */
function fieldValue(text: string, at: number, word: string): Span[] | undefined {
  const [start, end] = [at + Number(word.startsWith('<')), at + word.length];
  const before = lineBefore(text, start);
  const field: Name = { text: text.slice(start, end), kind: 'password', start, end, before };
  const tag = TAG_START.test(before.slice(-40)) && matchAt(TAG_END, text, end);
  return tag ? content(text, end + tag[0].length, field.text) : assigned(text, field);
}

/** The field called `value` in the same record, after the name or else before it. */
function valueFieldOf(text: string, name: Name): Span[] {
  const after = text.slice(name.end, name.end + MAX_PAIR);
  for (const { 0: word, index } of after.matchAll(VALUE_FIELD)) {
    const between = after.slice(0, index);
    // One tag is one record, however many of its attributes are names.
    const isSameTag = /<\w[^<>]*$/.test(name.before) && !/[<>]/.test(between);
    if (!isSameTag && NEXT_RECORD.test(between)) break;
    const spans = fieldValue(text, name.end + index, word);
    if (spans) return spans;
  }
  const from = Math.max(0, name.start - MAX_PAIR);
  const before = text.slice(from, name.start).replace(NAMES_IT, '');
  const last = [...before.matchAll(VALUE_FIELD)].at(-1);
  const spans = (last && fieldValue(text, from + last.index, last[0])) ?? [];
  return spans.some(([, end]) => NEXT_RECORD.test(before.slice(end - from))) ? [] : spans;
}

/** `{"name": "password", "value": "S"}`, `<entry key="password">S</entry>`, and a form's part. */
function paired(text: string, name: Name): Span[] | undefined {
  const before = name.before.slice(-120);
  if (!NAMES_IT.test(before)) return PATCHES_IT.test(before) ? valueFieldOf(text, name) : undefined;
  const spans = valueFieldOf(text, name);
  const [link] = ENDS_FIELD.exec(text.slice(name.end, name.end + 80)) ?? [];
  if (spans.length > 0 || link === undefined) return spans;
  const at = name.end + link.length;
  if (link.endsWith('>')) return content(text, at, '');
  return name.before.includes('form-data') ? spansAt(text, at, { extent: 'line' }) : [];
}

/** `--name S`, and `'--name', 'S'`. */
function optionValue(text: string, name: Name): Span[] | undefined {
  const link = /^--?\w/.test(name.text) && matchAt(OPTION_VALUE, text, name.end)?.[0];
  if (!link) return undefined;
  return spansAt(text, name.end + link.length, { extent: 'word' }, link.includes(','));
}

/** `("name", "S")` and `setName("S")`. */
function listed(text: string, name: Name): Span[] | undefined {
  const link = name.kind === 'possible' ? null : matchAt(LISTS, text, name.end);
  const isItem = /[([{,]\s*(?:b|<<)?\\*["':]?$/.test(name.before.slice(-24));
  if (!link || (link.groups?.sign === ',' ? !isItem : !SETTER.test(name.text))) return undefined;
  return spansAt(text, name.end + link[0].length, { extent: 'word' }, true);
}

/** `(name,S)` with no quotes, as Scala and .NET print a pair. */
function bare(text: string, name: Name): Span[] | undefined {
  const [link, value] =
    name.kind === 'possible'
      ? []
      : (matchAt(/, ?([^\s,"'\\()[\]]{1,256})(?=[)\]])/y, text, name.end) ?? []);
  if (!link || !value || !/[([][\w:]{0,64}$/.test(name.before.slice(-66))) return undefined;
  const end = name.end + link.length;
  return matchAt(UNLIKE_A_WORD, text, end - value.length) ? [[end - value.length, end]] : undefined;
}

/** `password 'S'` and `token is S3CRET`, where only the look of what follows tells it from a sentence. */
function adjacent(text: string, name: Name): Span[] | undefined {
  // Kubernetes says `secret "db" not found`.
  if (name.kind === 'possible' || /^(?:secret|credential)s?$/i.test(name.text)) return undefined;
  const link = matchAt(FOLLOWS, text, name.end)?.[0];
  if (link === undefined || /[/]$/.test(name.before)) return undefined;
  const at = name.end + link.length;
  const quote = matchAt(STARTS_QUOTED, text, at)?.[0] ?? '';
  const isSetting = name.kind === 'password' || name.text.includes('_');
  const isNetrc = /(?:\blogin \S+|^ENV) $/.test(name.before.slice(-80));
  return (quote && isSetting) || isNetrc || matchAt(UNLIKE_A_WORD, text, at + quote.length)
    ? spansAt(text, at, { extent: 'word' })
    : undefined;
}

const LINKS = [element, assigned, paired, optionValue, listed, bare, adjacent];

/** The values that follow secrets' names. */
export function namedValues(text: string): Span[] {
  const spans: Span[] = [];
  let covered: Span = [0, 0];
  for (let at = 0, stem; (stem = matchAt(NAME_STEMS, text, at));) {
    const end = stem.index + (matchAt(REST_OF_NAME, text, stem.index)?.[0].length ?? 0);
    at = end;
    // A value that reached too far may end in another name, whose own value is still to come.
    if (stem.index >= covered[0] && end < covered[1] - MAX_NAME) continue;
    const [, word = ''] = START_OF_NAME.exec(text.slice(Math.max(0, end - MAX_NAME), end)) ?? [];
    const own = kindOfName(word);
    if (!own) continue;
    const start = end - word.length;
    const before = lineBefore(text, start);
    // A name may be two words, as "API key" is.
    const [first = ''] = /^key$/i.test(word) ? (/[a-z]+ $/i.exec(before.slice(-16)) ?? []) : [];
    const name = { text: word, kind: kindOfName(first + word) ?? own, start, end, before };
    let found: Span[] | undefined;
    for (const link of LINKS) found ??= link(text, name);
    const [head, last] = [found?.[0], found?.at(-1)];
    if (head && last && last[1] > covered[1]) covered = [head[0], last[1]];
    spans.push(...(found ?? []));
  }
  return spans;
}
