// Opens compressed files and archives, by their first bytes. Each library is loaded only if it is needed.
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { discard, peek, Refused, toBytes, type Bytes, type Chunks } from './bytes.ts';

const MAX_BYTES = 64 * 2 ** 30;
/** Logs shrink 10 to 100 times. A small one may shrink more, so the ratio counts only past this size. */
const BOMB = { ratio: 1000, fromBytes: 128 * 2 ** 20 };
/** A zip's index is at its end, so it is held in memory. */
const MAX_ZIP_BYTES = 2 ** 30;
/** A .log.gz in a .tar.gz in a .zip is four. */
const MAX_DEPTH = 4;
export const MAX_FILES = 2000;

export class TooLarge extends Error {}

/** Reads one file. `open` fails if that file cannot be unpacked. */
export type Visit = (name: string, open: () => Bytes) => Promise<void>;

const streamOf = (bytes: Bytes) => Readable.from(bytes, { objectMode: false });

async function* counted(chunks: Chunks, spend: (count: number) => void): Bytes {
  for await (const chunk of toBytes(chunks)) {
    spend(chunk.length);
    yield chunk;
  }
}

const DECODERS: Record<string, (bytes: Bytes) => Chunks> = {
  gzip: (bytes) =>
    pipeline(streamOf(bytes), createGunzip({ chunkSize: 256 * 1024 }), () => undefined),
  async *xz(bytes) {
    const { XzReadableStream } = (await import('xz-decompress')).default;
    yield* new XzReadableStream(Readable.toWeb(streamOf(bytes)) as ReadableStream<Uint8Array>);
  },
  async *zstd(bytes) {
    const { Decompress } = await import('fzstd');
    const ready: Buffer[] = [];
    const decoder = new Decompress((block) => ready.push(Buffer.from(block)));
    // It has no back-pressure, and four bytes can become 128 KiB.
    for await (const chunk of bytes)
      for (let at = 0; at < chunk.length; at += 1024) {
        decoder.push(chunk.subarray(at, at + 1024));
        yield* ready.splice(0);
      }
    decoder.push(new Uint8Array(), true);
    yield* ready;
  },
  async *bzip2(bytes) {
    yield* (await import('./bzip2.ts')).unbzip2(bytes);
  },
};

async function* inPlainWords(format: string, decoded: Chunks): Chunks {
  try {
    yield* decoded;
  } catch (error) {
    if (error instanceof TooLarge) throw error;
    throw new Error(`its ${format} data is damaged or cut short`, { cause: error });
  }
}

function formatOf(head: Buffer): string | undefined {
  const start = head.toString('hex', 0, 10);
  if (/^ustar(?:\0| {2}\0)/.test(head.toString('latin1', 257, 265))) return 'tar';
  return Object.entries({
    gzip: /^1f8b/,
    xz: /^fd377a585a00/,
    zstd: /^(?:28b52ffd|5.2a4d18)/,
    bzip2: /^425a683.(?:314159265359|177245385090)/,
    zip: /^504b(?:0304|0506)/,
  }).find(([, magic]) => magic.test(start))?.[0];
}

async function* zipMembers(bytes: Bytes): AsyncGenerator<[string, Bytes]> {
  const { fromBufferPromise } = await import('yauzl');
  const chunks: Buffer[] = [];
  let total = 0;
  for await (const chunk of bytes) {
    if ((total += chunk.length) > MAX_ZIP_BYTES)
      throw new TooLarge('it is a zip of over 1 GiB; unpack it, and give its folder');
    chunks.push(chunk);
  }
  const zip = await fromBufferPromise(Buffer.concat(chunks));
  for await (const entry of zip.eachEntry()) {
    async function* content(): Bytes {
      if (entry.isEncrypted()) throw new Refused('it has a password');
      yield* await zip.openReadStreamPromise(entry);
    }
    if (!/\/$|^__MACOSX\//.test(entry.fileName)) yield [entry.fileName, content()];
  }
}

async function* tarMembers(bytes: Bytes): AsyncGenerator<[string, Bytes]> {
  const entries = (await import('tar-stream')).default.extract();
  pipeline(streamOf(bytes), entries as unknown as NodeJS.WritableStream, () => undefined);
  for await (const entry of entries) {
    const source = (entry as AsyncIterable<Buffer>)[Symbol.asyncIterator]();
    // Closing one member would close the archive, so it is handed on with no way to.
    const content = { [Symbol.asyncIterator]: () => ({ next: () => source.next() }) };
    if (entry.header.type === 'file') yield [entry.header.name, content];
    while (!(await source.next()).done);
  }
}

/** Calls `visit` for each file in it, or for itself. A fault that is of no one file is visited under the archive's name. */
export async function unpack(name: string, chunks: Chunks, visit: Visit): Promise<void> {
  let [packed, files] = [0, 0];
  /** By depth, since a byte is counted again in each layer. */
  const unpacked: number[] = [];
  const spendAt = (depth: number) => (count: number) => {
    const total = (unpacked[depth] = (unpacked[depth] ?? 0) + count);
    if (total > MAX_BYTES) throw new TooLarge('it is larger than the limit of 64 GiB');
    if (total > BOMB.fromBytes && total > BOMB.ratio * packed)
      throw new TooLarge(
        `it unpacks to over ${BOMB.ratio} times its size; if it is a log, unpack it yourself`,
      );
  };

  async function open(path: string, bytes: Bytes, outer: string[]): Promise<void> {
    const spend = spendAt(outer.length + 1);
    try {
      const [head, all] = await peek(bytes, 512);
      const format = formatOf(head);
      if (format === undefined) return await visit(path, () => all);
      // The xz decoder takes one stream at a time, and would wait for itself.
      if (outer.length === MAX_DEPTH || (format === 'xz' && outer.includes('xz'))) {
        await discard(all);
        throw new Refused(`it is packed too deep, in ${outer.join(', ')} and ${format}`);
      }
      const decode = DECODERS[format];
      if (decode)
        return await open(path, counted(inPlainWords(format, decode(all)), spend), [
          ...outer,
          format,
        ]);
      for await (const [member, content] of (format === 'zip' ? zipMembers : tarMembers)(all)) {
        if (++files > MAX_FILES) throw new TooLarge(`it holds over ${MAX_FILES} files`);
        await open(path ? `${path}/${member}` : member, counted(content, spend), [
          ...outer,
          format,
        ]);
      }
    } catch (error) {
      if (error instanceof TooLarge) throw error;
      await visit(path, () => {
        throw error;
      });
    }
  }
  const spend = spendAt(0);
  await open(
    name,
    counted(chunks, (count) => {
      packed += count;
      spend(count);
    }),
    [],
  );
}
