// A runtime's memory, read a page at a time and within a budget.
// Every loop over a target's structures reads, so the budget bounds them all, however they nest.
import { attempt, Memory, PAGE, type ReadAt } from './memory.ts';

export const BUDGET = { pages: 16_384, bytes: 128 * 2 ** 20 };
/** What a read is charged beside its bytes. */
const READ_COST = 64;
const NOTHING = Buffer.alloc(0);

export class Snapshot extends Memory {
  /** From then on, nothing more can be read. */
  readonly isSpent: () => boolean;

  constructor(read: ReadAt, { pages: mostPages, bytes: left } = BUDGET) {
    const pages = new Map<number, Buffer>();
    const isSpent = () => left < 0 || pages.size >= mostPages;
    const pageAt = (start: number) => {
      const page = pages.get(start) ?? (isSpent() ? NOTHING : read(start, PAGE));
      pages.set(start, page);
      return page;
    };
    super((position, length) => {
      left -= READ_COST + length;
      if (isSpent()) return NOTHING;
      const offset = position % PAGE;
      if (offset + length <= PAGE)
        return pageAt(position - offset).subarray(offset, offset + length);
      const parts: Buffer[] = [];
      for (let start = position - offset; start < position + length; start += PAGE) {
        const page = pageAt(start);
        parts.push(page);
        if (page.length < PAGE) break;
      }
      return Buffer.concat(parts).subarray(offset, offset + length);
    });
    this.isSpent = isSpent;
  }
}

/** Reads what is at an address once. Where that makes no sense, it is nothing every time. */
export function remembered<Value>(read: (address: number) => Value | undefined) {
  const known = new Map<number, Value | undefined>();
  return (address: number): Value | undefined => {
    if (!known.has(address))
      known.set(
        address,
        attempt(() => read(address)),
      );
    return known.get(address);
  };
}
