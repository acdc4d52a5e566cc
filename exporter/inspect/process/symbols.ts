// Names for code that has no ELF symbol: Go's own table, and the map that a JIT compiler writes.
import { bounded, openElf, stringAt, u64 } from './elf.ts';
import type { ReadAt } from './memory.ts';

export type Lookup = (address: number) => string | undefined;

/** Go 1.18 and 1.19, and 1.20 onwards. */
const GO_MAGICS = [0xfffffff0, 0xfffffff1];
const GO_HEADER_BYTES = 72;

/** The last index at which `valueAt` is at most `wanted`, or -1. */
export function search(count: number, valueAt: (index: number) => number, wanted: number): number {
  let [low, high] = [-1, count - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (valueAt(middle) <= wanted) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** By address in the file. The table survives `strip`, since Go's runtime needs it. */
export function goSymbols(unbounded: ReadAt): Lookup | undefined {
  const [read, elf] = [bounded(unbounded), openElf(unbounded)];
  const table = elf?.section('.gopclntab') ?? elf?.section('.data.rel.ro.gopclntab');
  const header = table && read(table.offset, GO_HEADER_BYTES);
  if (!table || header?.length !== GO_HEADER_BYTES || !GO_MAGICS.includes(header.readUInt32LE(0)))
    return undefined;
  const textStart = u64(header, 24) || (elf?.section('.text')?.address ?? 0);
  const [names, functions] = [table.offset + u64(header, 32), table.offset + u64(header, 64)];
  // Pairs of an entry point and where its record is, and then the end of the last function.
  const index = read(functions, u64(header, 8) * 8 + 4);
  const count = Math.max(0, Math.floor((index.length - 4) / 8));
  return (address) => {
    const at = search(count, (one) => index.readUInt32LE(one * 8), address - textStart);
    if (at < 0 || address - textStart >= index.readUInt32LE(count * 8)) return undefined;
    const record = read(functions + index.readUInt32LE(at * 8 + 4), 8);
    if (record.length < 8) return undefined;
    return stringAt(read(names + record.readUInt32LE(4), 256), 0) || undefined;
  };
}

/** By address in the process. Of two entries for one address, the later is the newer code. */
export function perfMapSymbols(text: string): Lookup {
  const entries = [...text.matchAll(/^(?:0x)?([\da-f]{1,16}) (?:0x)?([\da-f]{1,16}) (.{1,300})/gim)]
    .map(([, start = '', size = '', name = '']) => ({
      start: parseInt(start, 16),
      size: parseInt(size, 16),
      // V8 marks how each function was compiled.
      name: name.replace(/^(?:JS|LazyCompile|Function|Script|Eval):[*~^+]?'?/, '').trim(),
    }))
    .sort((a, b) => a.start - b.start);
  return (address) => {
    const entry = entries[search(entries.length, (at) => entries[at]?.start ?? 0, address)];
    return entry && address < entry.start + entry.size ? entry.name : undefined;
  };
}
