import { pipeline, Readable } from 'node:stream';
import { setImmediate as breathe } from 'node:timers/promises';
import { TextDecoder } from 'node:util';
import { createGunzip } from 'node:zlib';
import { InputError, messageOf } from '../../config/input-error.ts';
import { encodingOf } from '../../config/text-file.ts';
import type { LogDigest } from '../../contracts/logs.ts';
import { createScanner } from './scan.ts';
import type { Compiled } from './signatures.ts';

/** A JSON line holds a whole trace. What comes after this much of one line is dropped. */
const MAX_LINE_CHARACTERS = 256 * 1024;
/** A small file can unpack without end. */
const MAX_BYTES = 64 * 2 ** 30;
const NEWLINE = /\r\n|\n|\r/;

type Chunks = AsyncIterable<Uint8Array | string>;

/** Takes text in pieces of any size. */
function lineSplitter(push: (line: string) => void) {
  let rest = '';
  return {
    write(text: string): void {
      // A CR at the end may be half of a CRLF.
      const whole = rest + text;
      const held = whole.endsWith('\r') ? '\r' : '';
      const lines = whole.slice(0, whole.length - held.length).split(NEWLINE);
      rest = (lines.pop() ?? '').slice(0, MAX_LINE_CHARACTERS) + held;
      for (const line of lines) push(line.slice(0, MAX_LINE_CHARACTERS));
    },
    end: () => rest !== '' && push(rest.replace(/\r$/, '')),
  };
}

export function digestText(text: string, signatures: readonly Compiled[]): LogDigest {
  const scanner = createScanner(signatures);
  // Text that was pasted from JSON has its line breaks spelled out.
  const isEscaped =
    !text.trim().includes('\n') && !text.startsWith('{') && /\\n(?:\\t|\s)/.test(text);
  const splitter = lineSplitter((line) => scanner.push(line));
  splitter.write(
    isEscaped ? text.replaceAll('\\n', '\n').replaceAll('\\t', '\t').replaceAll('\\"', '"') : text,
  );
  splitter.end();
  return scanner.finish(false);
}

/** The same bytes, with the first piece long enough to tell what they are. */
async function* withHead(chunks: Chunks): AsyncGenerator<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes =
      typeof chunk === 'string'
        ? Buffer.from(chunk)
        : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    if (!head) yield bytes;
    else if ((head = Buffer.concat([head, bytes])).length >= 4) {
      yield head;
      head = undefined;
    }
  }
  if (head?.length) yield head;
}

async function* unzipped(chunks: Chunks): AsyncGenerator<Buffer> {
  const source = withHead(chunks);
  const first = await source.next();
  if (first.done) return;
  async function* all() {
    yield first.value as Buffer;
    yield* source;
  }
  const isGzip = first.value[0] === 0x1f && first.value[1] === 0x8b;
  yield* isGzip
    ? withHead(
        pipeline(
          Readable.from(all(), { objectMode: false }),
          createGunzip({ chunkSize: 64 * 1024 }),
          () => undefined,
        ),
      )
    : all();
}

/** Reads a log as people have them: gzipped or not, in UTF-8 or UTF-16, with any line ending, and damaged. */
export async function digestStream(
  chunks: Chunks,
  signatures: readonly Compiled[],
): Promise<LogDigest> {
  const scanner = createScanner(signatures);
  const splitter = lineSplitter((line) => scanner.push(line));
  let decoder: TextDecoder | undefined;
  let damage: string | undefined;
  let total = 0;
  try {
    for await (const bytes of unzipped(chunks)) {
      const encoding = decoder?.encoding ?? encodingOf(bytes);
      // A log that was truncated in place begins with NUL bytes, and is not UTF-32.
      decoder ??= new TextDecoder(encoding === 'utf-32' ? 'utf-8' : encoding);
      splitter.write(decoder.decode(bytes, { stream: true }));
      if ((total += bytes.length) > MAX_BYTES)
        throw new Error(`it is larger than the limit of ${MAX_BYTES / 2 ** 30} GiB`);
    }
  } catch (error) {
    if (total === 0)
      throw new InputError(`the log could not be read: ${messageOf(error)}`, { cause: error });
    damage = `the log could be read only in part: ${messageOf(error)}`;
  }
  splitter.end();
  return { ...scanner.finish(true), damage };
}

/** For a server, which must go on answering while it reads megabytes. */
export async function digestLongText(
  text: string,
  signatures: readonly Compiled[],
): Promise<LogDigest> {
  const piece = 64 * 1024;
  if (text.length <= piece) return digestText(text, signatures);
  const bytes = Buffer.from(text);
  async function* pieces() {
    for (let at = 0; at < bytes.length; at += piece) yield breathe(bytes.subarray(at, at + piece));
  }
  return digestStream(pieces(), signatures);
}
