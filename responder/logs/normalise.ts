// From a line as it was collected to the lines that the program wrote.
import { stripVTControlCharacters } from 'node:util';
import { parseJson } from '../../serving/http-client.ts';

export type Level = 'info' | 'warning' | 'error' | 'fatal';

export interface Line {
  text: string;
  level: Level | undefined;
}

const MAX_TEXT = 2000;
const ISO = String.raw`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)`;

/** What collectors put in front, outermost first. Each takes one space, so indentation survives. */
const PREFIXES = [
  String.raw`\[pod/[^\]\s]+\] `,
  String.raw`[\w.-]{1,80}[-_]\d+ +\|(?: |$)`,
  String.raw`[A-Z][a-z]{2} [ \d]\d \d\d:\d\d:\d\d(?:\.\d+)? [\w.-]+ (?:[^\s:\[]+\[\d+\]|[a-z][\w.-]*):(?: |$)`,
  String.raw`${ISO} [\w.-]+ (?:[^\s:\[]+\[\d+\]|kernel):(?: |$)`,
  String.raw`${ISO}(?: std(?:out|err) [FP])?(?: |$)`,
  String.raw`\[ *\d+\.\d{6}\] `,
];
const PREFIX = new RegExp(`^${PREFIXES.map((prefix) => `(?:${prefix})?`).join('')}`);

const LEVEL =
  /\b(TRACE|DEBUG|INFO|NOTICE|LOG(?=:)|WARN(?:ING)?|ERROR|SEVERE|FATAL|CRIT(?:ICAL)?|PANIC|EMERG)\b|(?:\[|\blevel="?)(trace|debug|info|notice|warn(?:ing)?|error|fatal|crit|alert|panic|emerg)\b|^([IWEF])\d{4} \d\d:/;

export function levelNamed(name: string): Level {
  if (/^(f|crit|panic|emerg|alert)/i.test(name)) return 'fatal';
  return /^(e|severe)/i.test(name) ? 'error' : /^w/i.test(name) ? 'warning' : 'info';
}

export function levelIn(text: string): Level | undefined {
  const found = LEVEL.exec(text.slice(0, 120));
  return found ? levelNamed(found[1] ?? found[2] ?? found[3] ?? '') : undefined;
}

type Fields = Record<string, unknown>;
const firstText = (fields: Fields, ...names: string[]) =>
  names.map((name) => fields[name]).find((value) => typeof value === 'string');

function fromJson(fields: Fields): { text: string; level: Level | undefined } | undefined {
  // journald writes a message with control characters in it as a list of bytes.
  const message = Array.isArray(fields.MESSAGE)
    ? Buffer.from(fields.MESSAGE.map(Number)).toString()
    : firstText(fields, 'message', 'msg', 'log', 'MESSAGE', 'event', 'errorMessage', 'textPayload');
  const errors = [fields, fields.err, fields.error, fields.exception].filter(
    (one): one is Fields => typeof one === 'object' && one !== null,
  );
  const stack = errors
    .map((one) =>
      firstText(
        one,
        'stack',
        'stack_trace',
        'stacktrace',
        'stackTrace',
        'traceback',
        'exc_info',
        'exception',
        'error.stack_trace',
      ),
    )
    .find(Boolean);
  const brief =
    firstText(fields, 'error', 'err') ??
    errors
      .slice(1)
      .map((one) => firstText(one, 'message'))
      .find(Boolean);
  if (message === undefined && stack === undefined && brief === undefined) return undefined;
  const named = firstText(fields, 'level', 'severity', 'levelname', 'log.level');
  // pino and bunyan count: 40 is a warning, 50 an error, and 60 fatal.
  const numbered =
    typeof fields.level === 'number'
      ? ((['warning', 'error', 'fatal'] as const)[Math.min(fields.level, 60) / 10 - 4] ?? 'info')
      : undefined;
  const head = [message?.replace(/\r?\n$/, ''), stack ? undefined : brief]
    .filter((part) => part !== undefined)
    .join(': ');
  return {
    text: stack ? `${head}\n${stack}` : head,
    level: named === undefined ? numbered : levelNamed(named),
  };
}

export function normalise(raw: string, depth = 0): Line[] {
  const bare = (raw.includes('\x1b') ? stripVTControlCharacters(raw) : raw).replace(PREFIX, '');
  // Docker wraps a program's own JSON in its.
  const fields = depth < 2 && bare.startsWith('{') ? parseJson(bare) : undefined;
  const inner = fields ? fromJson(fields as Fields) : undefined;
  if (inner) {
    const lines = inner.text.split(/\r?\n/).flatMap((one) => normalise(one, depth + 1));
    return lines.map((line, index) =>
      index === 0 ? { ...line, level: inner.level ?? line.level } : line,
    );
  }
  const text = bare
    .slice(0, MAX_TEXT)
    .replace(/(?!\t)[\p{Cc}\ufffd\ufeff]/gu, '')
    .trimEnd();
  return [{ text, level: levelIn(text) }];
}
