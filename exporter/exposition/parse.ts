// A strict reader of Prometheus's text format, for series that other programs wrote.
import type { MetricType } from './family.ts';
import { formatValue, type FamilyText } from './series-writer.ts';

const TYPES: readonly MetricType[] = ['counter', 'gauge', 'untyped', 'histogram', 'summary'];
const NAME = /^[a-zA-Z_:][\w:]*/;
const LABEL = /[ \t]*([a-zA-Z_]\w*)[ \t]*=[ \t]*"([^"\\]*(?:\\.[^"\\]*)*)"[ \t]*(?:,|(?=\}))/sy;
const LABELS_END = /[ \t]*\}/y;
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** Values are kept as they were written, with their escapes. */
type Labels = Map<string, string>;

interface Draft {
  name: string;
  help?: string;
  type?: MetricType;
  lines: string[];
  /** For each histogram in the family that has a count, the last bucket that this implies. */
  lastBuckets?: Map<string, string>;
}

const quote = (text: string) => JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}...` : text);

function parseNumber(text: string): number {
  if (/^[+-]?inf(inity)?$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  if (/^nan$/i.test(text)) return NaN;
  if (DECIMAL.test(text) && Number.isFinite(Number(text))) return Number(text);
  throw new Error(`${quote(text)} is not a number; write it like 1234.5`);
}

/** As Go prints it. A bound is part of its series's name, so it must match node_exporter's. */
function formatBound(value: number): string {
  const size = Math.abs(value);
  if (!Number.isFinite(size) || size === 0 || (size >= 1e-4 && size < 1e6))
    return formatValue(value);
  return value.toExponential().replace(/(?<=e[+-])\d$/, '0$&');
}

function checkEscapes(text: string, allowed: string): void {
  if (!text.includes('\\')) return;
  for (const [escape, character = ''] of text.matchAll(/\\(.?)/gs))
    if (character === '' || !allowed.includes(character))
      throw new Error(`${escape} is not an escape; write a backslash as \\\\`);
}

function splitSample(line: string): { name: string; labels: Labels; rest: string } {
  const name = NAME.exec(line)?.[0];
  if (name === undefined || !/^[ \t{]?$/.test(line.charAt(name.length)))
    throw new Error(`${quote(line)} does not begin with a valid metric name`);
  const labels: Labels = new Map();
  const rest = line.slice(name.length).trimStart();
  if (!rest.startsWith('{')) return { name, labels, rest };
  for (let at = 1; ; at = LABEL.lastIndex) {
    LABEL.lastIndex = LABELS_END.lastIndex = at;
    if (LABELS_END.test(rest)) return { name, labels, rest: rest.slice(LABELS_END.lastIndex) };
    const [, label, value = ''] = LABEL.exec(rest) ?? [];
    if (label === undefined)
      throw new Error(`expected name="value" or } at ${quote(rest.slice(at))}`);
    if (label === '__name__') throw new Error('the label __name__ is reserved');
    if (labels.has(label)) throw new Error(`the label ${label} is given twice`);
    checkEscapes(value, '\\"n');
    labels.set(label, value);
  }
}

function formatSeries(name: string, labels: Iterable<[string, string]>): string {
  const pairs = Array.from(labels, ([label, value]) => `${label}="${value}"`);
  return pairs.length === 0 ? name : `${name}{${pairs.join(',')}}`;
}

/** To Prometheus the order of labels means nothing, and an empty one is no label. */
function identify(name: string, labels: Labels): string {
  return formatSeries(
    name,
    [...labels].filter(([, value]) => value !== '').sort(([a], [b]) => (a < b ? -1 : 1)),
  );
}

/** The same for any two valid sample lines that are of one series. */
export function seriesIdentity(line: string): string {
  const { name, labels } = splitSample(line);
  return identify(name, labels);
}

class Parser {
  readonly #drafts = new Map<string, Draft>();
  readonly #seen = new Set<string>();

  line(line: string): void {
    if (line.includes('\0'))
      throw new Error('it holds a NUL byte; if this is UTF-16, save it as UTF-8');
    if (line.includes('\r'))
      throw new Error('it holds a carriage return; end lines with a line feed');
    const isSample = !line.startsWith('#');
    const [, keyword, name = '', rest = ''] =
      /^#[ \t]*(HELP|TYPE)[ \t]+([^ \t]+)[ \t]*(.*)/s.exec(line) ?? [];
    if (line === '' || (!isSample && keyword === undefined)) return;
    if (!line.isWellFormed()) throw new Error('it is not valid UTF-8');
    if (isSample) return this.#sample(line);
    if (NAME.exec(name)?.[0] !== name) throw new Error(`${quote(name)} is not a valid metric name`);
    if (keyword === 'HELP') this.#help(this.#draft(name), rest);
    else this.#type(this.#draft(name), rest);
  }

  finish(): FamilyText[] {
    return [...this.#drafts.values()].flatMap(
      ({ name, help, type = 'untyped', lines, lastBuckets }) => {
        for (const [series, line] of lastBuckets ?? [])
          if (!this.#seen.has(series)) lines.push(line);
        if (lines.length === 0) return [];
        return {
          family: { name, help: help || 'Written by another program.', type, labels: [] },
          lines: lines.join(''),
        };
      },
    );
  }

  /** The family of a name, which for `x_sum` is `x` if that is a histogram or a summary. */
  #draft(name: string): Draft {
    const own = this.#drafts.get(name);
    if (own) return own;
    const base = this.#drafts.get(name.replace(/_(sum|count|bucket)$/, ''));
    if (base?.type === 'histogram' || (base?.type === 'summary' && !name.endsWith('_bucket')))
      return base;
    const draft = { name, lines: [] };
    this.#drafts.set(name, draft);
    return draft;
  }

  #help(draft: Draft, text: string): void {
    if (draft.help !== undefined) throw new Error(`${draft.name} has a second HELP`);
    checkEscapes(text, '\\n');
    draft.help = text.replace(/\\(.)/g, (_, character: string) =>
      character === 'n' ? '\n' : character,
    );
  }

  #type(draft: Draft, text: string): void {
    if (draft.type !== undefined) throw new Error(`${draft.name} has a second TYPE`);
    if (draft.lines.length > 0)
      throw new Error(`the TYPE of ${draft.name} must come before its samples`);
    draft.type = TYPES.find((type) => type === text.toLowerCase());
    if (!draft.type)
      throw new Error(`${quote(text)} is not a type; use one of ${TYPES.join(', ')}`);
  }

  #sample(line: string): void {
    const { name, labels, rest } = splitSample(line);
    const [text = '', extra] = rest.trim().split(/[ \t]+/, 2);
    if (text === '') throw new Error(`${name} has no value`);
    const value = formatValue(parseNumber(text));
    if (extra !== undefined)
      throw new Error(
        /^-?[\d.]+$/.test(extra)
          ? 'timestamps are not accepted; end the line after the value'
          : `${quote(extra)} follows the value`,
      );

    const draft = this.#draft(name);
    const part = name.slice(draft.name.length);
    if (draft.type === 'histogram' && part === '')
      throw new Error(`a sample of the histogram ${name} must end in _bucket, _sum or _count`);
    const bound =
      part === '_bucket' ? 'le' : draft.type === 'summary' && part === '' ? 'quantile' : undefined;
    if (bound) {
      const given = labels.get(bound);
      if (given === undefined) throw new Error(`${name} needs the label ${bound}`);
      labels.set(bound, formatBound(parseNumber(given)));
    }

    const series = identify(name, labels);
    if (this.#seen.has(series)) throw new Error(`${series} is given twice`);
    this.#seen.add(series);
    draft.lines.push(`${formatSeries(name, labels)} ${value}\n`);

    if (draft.type === 'histogram' && part === '_count') {
      const bucket = identify(`${draft.name}_bucket`, labels.set('le', '+Inf'));
      (draft.lastBuckets ??= new Map()).set(bucket, `${bucket} ${value}\n`);
    }
  }
}

/**
 * The families in `text`, each with its samples together and in a normal form. A byte-order mark
 * and CRLF are accepted. Anything else that is wrong throws an `Error` that names the line.
 */
export function parseExposition(text: string): FamilyText[] {
  const parser = new Parser();
  const lines = text.split('\n');
  for (const [index, raw] of lines.entries()) {
    try {
      // This takes off a byte-order mark and a carriage return too.
      const line = raw.trim();
      parser.line(line);
      // Without this, a file caught half written could give 12 for 1234.
      if (index === lines.length - 1 && line !== '')
        throw new Error('it does not end with a line feed, so it may be cut short');
    } catch (cause) {
      throw new Error(`line ${index + 1}: ${(cause as Error).message}`, { cause });
    }
  }
  return parser.finish();
}
