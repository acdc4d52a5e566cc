// The little that is needed of a 64-bit, little-endian ELF file: its sections and what it exports.
// The file is the target's, so no size or offset in it is believed.

type ReadAt = (position: number, length: number) => Buffer;

const MAGIC = Buffer.from('7f454c460201', 'hex');
const MAX_TABLE_BYTES = 8 * 2 ** 20;
const MAX_EXPORTS = 10_000;
const Size = { header: 64, segment: 56, section: 64, symbol: 24 } as const;
const LOADED = 1;
const DYNAMIC_SYMBOLS = 11;

export interface Section {
  address: number;
  offset: number;
  size: number;
}

export interface Elf {
  /** The address, in the file's own terms, of its first byte. */
  firstAddress: number;
  section(name: string): Section | undefined;
  /** A name that ends in `*` stands for all that begin so. */
  exported(names: readonly string[]): Map<string, number>;
}

export const u64 = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));

export function stringAt(table: Buffer, at: number): string {
  const text = table.subarray(at, at + 512);
  const end = text.indexOf(0);
  return text.toString('utf8', 0, end < 0 ? text.length : end);
}

export const bounded =
  (read: ReadAt): ReadAt =>
  (position, length) =>
    Number.isSafeInteger(position + length) && position >= 0 && length >= 0
      ? read(position, Math.min(length, MAX_TABLE_BYTES))
      : Buffer.alloc(0);

const rowsOf = (table: Buffer, size: number) =>
  Array.from({ length: Math.floor(table.length / size) }, (_, index) =>
    table.subarray(index * size, (index + 1) * size),
  );

export function openElf(unbounded: ReadAt): Elf | undefined {
  const read = bounded(unbounded);
  const header = read(0, Size.header);
  if (header.length < Size.header || !header.subarray(0, MAGIC.length).equals(MAGIC))
    return undefined;
  const table = (at: number, countAt: number, size: number) =>
    rowsOf(read(u64(header, at), header.readUInt16LE(countAt) * size), size);
  const first = table(32, 56, Size.segment).find((row) => row.readUInt32LE(0) === LOADED);
  const sections = table(40, 60, Size.section).map((row) => ({
    nameAt: row.readUInt32LE(0),
    type: row.readUInt32LE(4),
    address: u64(row, 16),
    offset: u64(row, 24),
    size: u64(row, 32),
    link: row.readUInt32LE(40),
  }));
  const contents = (one: Section | undefined) => read(one?.offset ?? 0, one?.size ?? 0);
  // A hostile file could have 65,535 names, each as long as the table.
  const sectionNames = contents(sections[header.readUInt16LE(62)]).subarray(0, 8192);
  return {
    firstAddress: first ? u64(first, 16) - u64(first, 8) : 0,
    section: (name) => sections.find(({ nameAt }) => stringAt(sectionNames, nameAt) === name),
    exported(names) {
      const symbols = sections.find(({ type }) => type === DYNAMIC_SYMBOLS);
      const [rows, strings] = [contents(symbols), contents(symbols && sections[symbols.link])];
      const starts = names.map((name) => Buffer.from(`${name}\0`.replace(/\*\0$/, '')));
      const found = new Map<string, number>();
      for (let at = 0; at + Size.symbol <= rows.length; at += Size.symbol) {
        const [nameAt, isDefined] = [rows.readUInt32LE(at), rows.readUInt16LE(at + 6) !== 0];
        const isWanted = starts.some((start) =>
          start.every((byte, index) => strings[nameAt + index] === byte),
        );
        if (isWanted && isDefined && found.size < MAX_EXPORTS)
          found.set(stringAt(strings, nameAt), u64(rows, at + 8));
      }
      return found;
    },
  };
}
