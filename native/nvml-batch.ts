// Batches of calls for native/helpers/nvml_helper.cc. One is built once and sent at every scrape.

const HEADER_BYTES = 16;
const Call = { bytes: 104, result: 56, flags: 60, arguments: 64 } as const;
const PROBE = 2 ** 31;

/** An integer or a handle, or a buffer for the function to fill: that many zero bytes, or a copy of these. */
export type Argument = number | bigint | { out: number | Buffer };

/** Where one call is in its batch. */
export interface Slot {
  readonly index: number;
  /** Where each of its buffers begins, counted from the first buffer of the batch. */
  readonly buffers: readonly number[];
}

export class Batch {
  readonly #calls: { symbol: string; args: readonly Argument[]; slot: Slot; probe: boolean }[] = [];
  #bufferBytes = 0;
  #encoded: Buffer | undefined;

  call(symbol: string, ...args: Argument[]): Slot {
    return this.#add(symbol, args, false);
  }

  /** Its result is 0 if the library has the function, which is not called. */
  probe(symbol: string): Slot {
    return this.#add(symbol, [], true);
  }

  encode(lane: number): Buffer {
    this.#encoded ??= this.#layOut();
    this.#encoded.writeUInt32LE(lane, 4);
    return this.#encoded;
  }

  #add(symbol: string, args: readonly Argument[], probe: boolean): Slot {
    const buffers = args
      .filter((argument) => typeof argument === 'object')
      .map(({ out }) => {
        const start = this.#bufferBytes;
        this.#bufferBytes += Math.ceil((typeof out === 'number' ? out : out.length) / 8) * 8;
        return start;
      });
    const slot = { index: this.#calls.length, buffers };
    this.#calls.push({ symbol, args, slot, probe });
    this.#encoded = undefined;
    return slot;
  }

  #layOut(): Buffer {
    const base = HEADER_BYTES + this.#calls.length * Call.bytes;
    const bytes = Buffer.alloc(base + this.#bufferBytes);
    bytes.writeUInt32LE(bytes.length, 0);
    bytes.writeUInt32LE(this.#calls.length, 8);
    for (const { symbol, args, slot, probe } of this.#calls) {
      const at = HEADER_BYTES + slot.index * Call.bytes;
      const offsets = slot.buffers.map((start) => base + start);
      let flags = probe ? PROBE : 0;
      for (const [position, argument] of args.entries()) {
        const value = typeof argument === 'object' ? (offsets.shift() ?? 0) : argument;
        if (typeof argument === 'object') flags += 2 ** position;
        if (typeof argument === 'object' && typeof argument.out !== 'number')
          bytes.set(argument.out, Number(value));
        bytes.writeBigUInt64LE(BigInt(value), at + Call.arguments + 8 * position);
      }
      bytes.write(symbol, at, Call.result - 1, 'latin1');
      bytes.writeUInt32LE(flags, at + Call.flags);
    }
    return bytes;
  }
}

/** A batch that has come back. A value is NaN if its call failed, or if it is all ones: NVML's "not available". */
export class Reply {
  readonly #view: DataView;
  readonly #base: number;

  constructor(bytes: Buffer) {
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#base = HEADER_BYTES + this.#view.getUint32(8, true) * Call.bytes;
  }

  get lane(): number {
    return this.#view.getUint32(4, true);
  }

  /** NVML's return code. */
  code({ index }: Slot): number {
    return this.#view.getInt32(HEADER_BYTES + index * Call.bytes + Call.result, true);
  }

  /** `offset` counts from the start of the call's buffer number `buffer`. */
  u32(slot: Slot, offset = 0, buffer = 0): number {
    const value = this.raw32(slot, offset, buffer);
    return this.code(slot) !== 0 || value === 0xffffffff ? NaN : value;
  }

  u64(slot: Slot, offset = 0, buffer = 0): number {
    const high = this.raw32(slot, offset + 4, buffer);
    return this.code(slot) !== 0 || high === 0xffffffff
      ? NaN
      : high * 2 ** 32 + this.raw32(slot, offset, buffer);
  }

  f64(slot: Slot, offset = 0, buffer = 0): number {
    return this.#view.getFloat64(this.#at(slot, offset, buffer), true);
  }

  /** Whatever the call returned, as for the count that comes with "buffer too small". */
  raw32(slot: Slot, offset = 0, buffer = 0): number {
    return this.#view.getUint32(this.#at(slot, offset, buffer), true);
  }

  handle(slot: Slot, offset = 0, buffer = 0): bigint | undefined {
    return this.code(slot) === 0
      ? this.#view.getBigUint64(this.#at(slot, offset, buffer), true)
      : undefined;
  }

  text(slot: Slot, length: number, offset = 0): string {
    if (this.code(slot) !== 0) return '';
    const bytes = Buffer.from(
      this.#view.buffer,
      this.#view.byteOffset + this.#at(slot, offset, 0),
      length,
    );
    return bytes.toString().split('\0')[0] ?? '';
  }

  #at({ buffers }: Slot, offset: number, buffer: number): number {
    return this.#base + (buffers[buffer] ?? NaN) + offset;
  }
}
