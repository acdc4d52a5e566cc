// unbzip2-stream's own stream has no back-pressure, and holds each byte in an array. So its
// decoder is driven from here, a block at a time. package.json pins the version for that reason.
import { createRequire } from 'node:module';
import type { Bytes } from './bytes.ts';

type Bits = ((count: number | null) => number) & { bytesRead: number };
interface Decoder {
  /** The size of its blocks, in units of 100 kB. */
  header(bits: Bits): number;
  /** One block. Returns the checksum so far, or null at a stream's end. */
  decompress(
    bits: Bits,
    put: (byte: number) => void,
    work: Int32Array,
    size: number,
    sum: number,
  ): number | null;
}

const require = createRequire(import.meta.url);
const decoder = require('unbzip2-stream/lib/bzip2') as Decoder;
const bitsOf = require('unbzip2-stream/lib/bit_iterator') as (
  next: () => Buffer | undefined,
) => Bits;

/** No block is larger than this while it is packed. */
const MAX_BLOCK_BYTES = 2 ** 20;
const PAGE_BYTES = 256 * 1024;

export async function* unbzip2(bytes: Bytes): Bytes {
  const [queue, full]: [Buffer[], Buffer[]] = [[], []];
  const work = new Int32Array(900_000);
  let page = Buffer.allocUnsafe(PAGE_BYTES);
  let [filled, received, size] = [0, 0, 0];
  let sum: number | null = null;
  let bits: Bits | undefined;
  function put(byte: number): void {
    page[filled++] = byte;
    if (filled < PAGE_BYTES) return;
    full.push(page);
    [page, filled] = [Buffer.allocUnsafe(PAGE_BYTES), 0];
  }
  function* blocks(reserve: number) {
    bits ??= bitsOf(() => queue.shift());
    while (received - bits.bytesRead > reserve) {
      if (sum === null) [size, sum] = [100_000 * decoder.header(bits), 0];
      sum = decoder.decompress(bits, put, work, size, sum);
      yield* [...full.splice(0), Buffer.from(page.subarray(0, filled))];
      filled = 0;
    }
    if (reserve === 0 && sum !== null) throw new Error('it ends early');
  }
  for await (const chunk of bytes) {
    if (chunk.length > 0) queue.push(chunk);
    received += chunk.length;
    yield* blocks(MAX_BLOCK_BYTES);
  }
  yield* blocks(0);
}
