// From a file's bytes to UTF-8 with line feeds, or to a refusal that says what the file is.
import { encodingOf } from '../../../../common/config/text-file.ts';
import { discard, peek, Refused, type Bytes } from './bytes.ts';

const HEAD_BYTES = 8192;
/** A log that was truncated in place begins with as many NUL bytes as it had. */
const MAX_LEADING_ZEROS = 4 * 2 ** 30;
const ZEROS = Buffer.alloc(2 ** 20);

const BINARIES: [magic: string, what: string][] = [
  ['LPKSHHRH', "journald's own format; read it with journalctl --file"],
  ['ElfFile\0', 'a Windows event log; save it as text or CSV'],
  ['\x7fELF', 'a program or a core dump'],
  ['%PDF-', 'a PDF'],
  ['\x89PNG', 'a picture'],
  ['\xff\xd8\xff', 'a picture'],
  ['SQLite format 3', 'a database'],
  ["7z\xbc\xaf'", 'a 7z archive; unpack it first'],
  ['Rar!\x1a', 'a RAR archive; unpack it first'],
  ['\x04"M\x18', 'packed with lz4; unpack it first'],
];

async function* withoutLeadingZeros(bytes: Bytes): Bytes {
  let zeros: number | undefined = 0;
  for await (const chunk of bytes)
    if (zeros === undefined) yield chunk;
    else if (chunk.equals(ZEROS.subarray(0, chunk.length)) || !chunk.some(Boolean)) {
      if ((zeros += chunk.length) > MAX_LEADING_ZEROS) break;
    } else {
      zeros = undefined;
      yield chunk.subarray(chunk.findIndex(Boolean));
    }
  if (zeros) throw new Refused('it is not text: it holds only NUL bytes');
}

async function* recoded(bytes: Bytes, encoding: string, endsLinesWithCr: boolean): Bytes {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of bytes) {
    const text = decoder.decode(chunk, { stream: true });
    yield Buffer.from(endsLinesWithCr ? text.replaceAll('\r', '\n') : text);
  }
}

export async function asText(bytes: Bytes): Promise<Bytes> {
  let [head, all] = await peek(bytes, HEAD_BYTES);
  if (head.length >= 4 && head.readUInt32BE() === 0)
    [head, all] = await peek(withoutLeadingZeros(all), HEAD_BYTES);
  const named = encodingOf(head);
  const encoding = named === 'utf-32' ? 'utf-8' : named;
  const text = new TextDecoder(encoding).decode(head.subarray(0, HEAD_BYTES));
  // A crash leaves one run of NUL bytes in a log. Text in another encoding has no control characters.
  // eslint-disable-next-line no-control-regex
  const controls = text.match(/\0+|[\x01-\x06\x0e-\x1a\x1c-\x1f]/g)?.length ?? 0;
  const isWideNoise = encoding !== 'utf-8' && (text.match(/[ -~]/g)?.length ?? 0) < text.length / 4;
  const what = BINARIES.find(([magic]) => head.toString('latin1', 0, magic.length) === magic)?.[1];
  if (what ?? (isWideNoise || controls > 2 + text.length / 50)) {
    await discard(all);
    throw new Refused(`it is not text${what ? `, but ${what}` : ' in UTF-8 or UTF-16'}`);
  }
  const endsLinesWithCr = text.includes('\r') && !text.includes('\n') && !/\d%/.test(text);
  return encoding !== 'utf-8' || endsLinesWithCr || head[0] === 0xef
    ? recoded(all, encoding, endsLinesWithCr)
    : all;
}
