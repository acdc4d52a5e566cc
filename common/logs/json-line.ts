// What a record of JSON says, under the names that loggers and log services give its fields.
import { levelNamed, type Level } from './levels.ts';
import { timeIn } from './times.ts';

export const MESSAGE_FIELD =
  /^(?:@?message|msg|log|line|body|text|content|_raw|event|errorMessage|textPayload)$/i;
const STACK_FIELD = /^(?:(?:error\.)?stack_?(?:trace)?|traceback|exc_info|exception)$/i;
const LEVEL_FIELD = /^(?:(?:log\.)?level(?:name)?|severity(?:_?text)?|status|s)$/i;
const TIME_FIELD = /^(?:@?timestamp|_?time|ts|t|date(?:time)?|asctime|__REALTIME_TIMESTAMP)$/i;
const ORIGIN_FIELD =
  /^(?:SYSLOG_IDENTIFIER|container_?name|pod(?:_?name)?|service|logStreamName)$/i;
const ENVELOPE_FIELD = /^(?:_source|jsonPayload|fields|attributes)$/;

type Fields = Record<string, unknown>;

export interface LogRecord {
  text: string;
  level: Level | undefined;
  atMs: number | undefined;
  origin: string | undefined;
}

const isFields = (value: unknown): value is Fields => typeof value === 'object' && value !== null;
const valuesOf = (fields: Fields, name: RegExp) =>
  Object.keys(fields).flatMap((key) => (name.test(key) ? [fields[key]] : []));
const textOf = (fields: Fields, name: RegExp) =>
  valuesOf(fields, name).find((value) => typeof value === 'string');

function timeOf(fields: Fields): number | undefined {
  const [value] = valuesOf(fields, TIME_FIELD);
  let count = Number(value);
  if (!(count > 1e9 && count < 1e20)) return typeof value === 'string' ? timeIn(value) : undefined;
  // Seconds, milliseconds, microseconds or nanoseconds.
  while (count > 1e10) count /= 1000;
  return count * 1000;
}

function levelOf(fields: Fields): Level | undefined {
  // pino and bunyan count: 40 is a warning, 50 an error, and 60 fatal.
  if (typeof fields.level === 'number')
    return (['warning', 'error', 'fatal'] as const)[Math.min(fields.level, 60) / 10 - 4] ?? 'info';
  const named = textOf(fields, LEVEL_FIELD);
  if (named && /^[a-z]+$/i.test(named)) return levelNamed(named);
  // journald gives 6 to whatever a program writes, so that says nothing.
  const priority = Number(fields.PRIORITY);
  return priority <= 3 ? 'error' : priority === 4 ? 'warning' : undefined;
}

export function readRecord(value: unknown): LogRecord | undefined {
  if (!isFields(value)) return undefined;
  const fields: Fields = { ...value, ...valuesOf(value, ENVELOPE_FIELD).find(isFields) };
  // journald writes a message with control characters in it as a list of bytes.
  const message = Array.isArray(fields.MESSAGE)
    ? Buffer.from(fields.MESSAGE.map(Number)).toString()
    : (textOf(fields, /^(?:message|msg)$/i) ?? textOf(fields, MESSAGE_FIELD));
  const inner = [fields.err, fields.error, fields.exception, fields.attr].filter(isFields);
  const stack = [fields, ...inner]
    .flatMap((one) => valuesOf(one, STACK_FIELD))
    .map((one) => (Array.isArray(one) ? one.join('\n').replace(/^at /gm, '\tat ') : one))
    .find((one) => typeof one === 'string' && one !== '') as string | undefined;
  const brief =
    textOf(fields, /^(?:err|error|error\.message)$/) ??
    inner.map((one) => textOf(one, /^(?:message|error)$/)).find(Boolean);
  if (message === undefined && stack === undefined && brief === undefined) return undefined;
  const head = [message?.replace(/\r?\n$/, ''), brief && !stack?.includes(brief) && brief]
    .filter((part) => typeof part === 'string')
    .join(': ');
  return {
    text: stack ? `${head}\n${stack}` : head,
    level: levelOf(fields),
    atMs: timeOf(fields),
    origin: textOf(fields, ORIGIN_FIELD),
  };
}
