// Exports in which a record is not a line: journalctl's, indented JSON, a JSON array and CSV.
// Each record becomes one line of JSON, behind the number of the line on which it began.
import { pipeline, Readable } from 'node:stream';
import { parseJson } from '../../../../common/config/json.ts';
import { MESSAGE_FIELD, readRecord } from '../../../../common/logs/json-line.ts';
import { NUMBERED } from '../sieve.ts';
import { peek, type Bytes } from './bytes.ts';

type Records = AsyncIterable<[line: number, json: string]>;

const HAS_WORDS = /\p{L}/u;
const MAX_RECORD = 2 ** 20;
/** Log services export the newest first, and no more than this at a time. */
const MAX_REVERSED_BYTES = 64 * 2 ** 20;

/** `journalctl -o export`. A value with a line break comes after its name and its length. */
async function* journalRecords(bytes: Bytes): Records {
  let [rest, line, first] = [Buffer.alloc(0), 1, 1];
  let fields: Record<string, string> = {};
  for await (const chunk of bytes) {
    rest = Buffer.concat([rest, chunk]);
    for (let end = rest.indexOf(10); end >= 0; end = rest.indexOf(10)) {
      const text = rest.toString('utf8', 0, end).replace(/\r$/, '');
      const equals = text.indexOf('=');
      if (equals > 0) fields[text.slice(0, equals)] = text.slice(equals + 1);
      else if (text === '') {
        yield [first, JSON.stringify(fields)];
        [fields, first] = [{}, line + 1];
      } else if (/^[A-Z_\d]+$/.test(text)) {
        const start = end + 9;
        end = rest.length < start ? Infinity : start + rest.readUInt32LE(start - 8);
        if (end >= rest.length) break;
        line += (fields[text] = rest.toString('utf8', start, end)).split('\n').length;
      }
      [rest, line] = [rest.subarray(end + 1), line + 1];
    }
    if (rest.length > 16 * MAX_RECORD) throw new Error(`a field on line ${line} is over 16 MiB`);
  }
  const [, name, value] = /^(\w+)=(.*)/s.exec(rest.toString()) ?? [];
  if (name && value) fields[name] = value;
  yield [first, JSON.stringify(fields)];
  if (rest.length > 0 && !name) throw new Error(`it ends in the middle of a field on line ${line}`);
}

/** The objects that lie within `outer` others. Text between them is handed on as it is. A file that is cut short keeps those that are whole. */
async function* jsonRecords(bytes: Bytes, outer: number): Records {
  const decoder = new TextDecoder();
  let [depth, line, first, record, between] = [0, 1, 1, '', ''];
  let [isQuoted, isEscaped] = [false, false];
  for await (const chunk of bytes) {
    const text = decoder.decode(chunk, { stream: true });
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      const character = text.charAt(at);
      const isText = depth === 0 && (character !== '{' || HAS_WORDS.test(between.slice(0, 100)));
      if (character === '\n') {
        if (HAS_WORDS.test(between)) yield [line, between];
        [line, isQuoted, between] = [line + 1, false, ''];
      } else if (isText) between += between.length < MAX_RECORD ? character : '';
      else if (isEscaped) isEscaped = false;
      else if (character === '\\') isEscaped = true;
      else if (character === '"') isQuoted = !isQuoted;
      else if (isQuoted) continue;
      else if (character === '{' && depth++ === outer) [start, first, record] = [at, line, ''];
      else if (character === '}' && --depth === outer)
        yield [first, (record + text.slice(start, at + 1)).replace(/[\r\n]+/g, '')];
    }
    if (depth > outer && record.length < MAX_RECORD) record += text.slice(start);
  }
  if (HAS_WORDS.test(between)) yield [line, between];
  if (depth > 0) throw new Error(`its JSON ends in the middle of the record on line ${first}`);
}

async function* csvRecords(bytes: Bytes, delimiter: string): Records {
  const { parse } = await import('csv-parse');
  const parser = parse({
    delimiter,
    record_delimiter: ['\r\n', '\n'],
    relax_quotes: true,
    relax_column_count: true,
    max_record_size: MAX_RECORD,
  });
  let line = 2;
  let names: string[] | undefined;
  const rows: AsyncIterable<string[]> = pipeline(Readable.from(bytes), parser, () => undefined);
  for await (const cells of rows) {
    if (!names) {
      names = cells.map((name) => name.trim().toLowerCase());
      continue;
    }
    // Cells that have no column are of a message that lacks its quotes.
    const at = names.findIndex((name) => MESSAGE_FIELD.test(name));
    const extra = cells.length - names.length;
    if (extra > 0) cells.splice(at, extra + 1, cells.slice(at, at + extra + 1).join(delimiter));
    yield [line, JSON.stringify(Object.fromEntries(names.map((name, at) => [name, cells[at]])))];
    line += cells.join().split('\n').length;
  }
}

function readerFor(head: string): ((bytes: Bytes) => Records) | undefined {
  if (/^__(?:CURSOR|REALTIME_TIMESTAMP)=/.test(head)) return journalRecords;
  if (/^\s*\{\s*"[\w@.]+"\s*:\s*\[\s*\{/.test(head)) return (bytes) => jsonRecords(bytes, 1);
  // A log that only begins with some indented JSON, such as its settings, is not an export.
  if (/^\s*(?:\[\s*\{\s*"|\{\r?\n\s+")/.test(head) && !/^[\]}]\s*\n[^\s[\]{}]/m.test(head))
    return (bytes) => jsonRecords(bytes, 0);
  const [header = ''] = head.split(/\r?\n/, 1);
  const delimiter = [',', ';', '\t'].find((one) => {
    const names = header.split(one).map((name) => name.replaceAll('"', '').trim());
    return (
      names.length > 1 &&
      names.every((name) => /^[\p{L}@_][\p{L}\d@_. ()-]{0,60}$/u.test(name)) &&
      names.some((name) => MESSAGE_FIELD.test(name))
    );
  });
  return delimiter === undefined ? undefined : (bytes) => csvRecords(bytes, delimiter);
}

async function* oldestFirst(records: Records): Bytes {
  let held: [number, string][] = [];
  let [size, limit] = [0, MAX_REVERSED_BYTES];
  const timeOf = (place: number) =>
    readRecord(parseJson(held.at(place)?.[1] ?? ''))?.atMs ?? Number.NaN;
  function release(isWhole: boolean) {
    if (isWhole && timeOf(0) > timeOf(-1)) held.reverse();
    const text = held.map(([line, json]) => `${NUMBERED}${line} ${json}\n`).join('');
    [held, size, limit] = [[], 0, 2 ** 16];
    return Buffer.from(text);
  }
  try {
    for await (const record of records) {
      if (record[1] !== '{}') held.push(record);
      if ((size += record[1].length) > limit) yield release(false);
    }
  } catch (error) {
    yield release(limit === MAX_REVERSED_BYTES);
    throw error;
  }
  yield release(limit === MAX_REVERSED_BYTES);
}

/** `decode` is skipped for journalctl's export, which is partly binary. */
export async function asLines(
  bytes: Bytes,
  decode: (bytes: Bytes) => Promise<Bytes>,
): Promise<Bytes> {
  const [start, raw] = await peek(bytes, 32);
  const isJournal = readerFor(start.toString('latin1', 0, 32)) === journalRecords;
  const [head, all] = await peek(isJournal ? raw : await decode(raw), 4096);
  const read = readerFor(head.toString('utf8', 0, 65_536));
  return read ? oldestFirst(read(all)) : all;
}
