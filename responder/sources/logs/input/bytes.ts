export type Bytes = AsyncIterable<Buffer>;
export type Chunks = AsyncIterable<Uint8Array | string>;

/** The input is of a kind that is never read. Any other failure only cuts it short. */
export class Refused extends Error {}

export async function* toBytes(chunks: Chunks): Bytes {
  for await (const chunk of chunks)
    yield typeof chunk === 'string'
      ? Buffer.from(chunk)
      : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
}

/** The first `size` bytes or more, and then all of them again. A failure among the first comes after them. */
export async function peek(bytes: Bytes, size: number): Promise<[head: Buffer, all: Bytes]> {
  const source = bytes[Symbol.asyncIterator]();
  const first: Buffer[] = [];
  let failure: { error: unknown } | undefined;
  try {
    for (let total = 0; total < size; total += first.at(-1)?.length ?? 0) {
      const next = await source.next();
      if (next.done) break;
      first.push(next.value);
    }
  } catch (error) {
    if (first.length === 0) throw error;
    failure = { error };
  }
  const head = Buffer.concat(first);
  async function* all() {
    try {
      yield head;
      if (failure) throw failure.error;
      yield* { [Symbol.asyncIterator]: () => source };
    } finally {
      await source.return?.();
    }
  }
  return [head, all()];
}

/** Lets go of what is behind a stream that will not be read. */
export async function discard(bytes: Bytes): Promise<void> {
  const source = bytes[Symbol.asyncIterator]();
  await source.next();
  await source.return?.();
}
