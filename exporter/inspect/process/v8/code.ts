// The optimized code that an address is in, and the functions that were inlined there.
// It is found from the address alone: a closure may have moved, and does not point to code that was entered in mid-loop.
import { u64 } from '../elf.ts';
import { attempt, PAGE } from '../memory.ts';
import type { Frame } from '../samples.ts';
import { remembered } from '../snapshot.ts';
import type { functionReader } from './functions.ts';
import type { Heap } from './heap.ts';
import { positionAt, unpack } from './positions.ts';

const MOST = { pagesBack: 128, inlined: 40 };
/** A position, and then the index of the function among the code's literals. */
const INLINING_BYTES = 16;

export function codeReader(heap: Heap, frameOf: ReturnType<typeof functionReader>) {
  const { memory, layout, pointer, follow, element } = heap;

  /** Instructions follow a header, which points to a Code that points back. */
  function codeHeadedAt(stream: number) {
    if (!heap.is(stream, 'stream')) return undefined;
    const code = follow(stream + layout.streamCode, 'code');
    if (pointer(code + layout.codeStream) !== stream) return undefined;
    const start = stream + layout.instructions;
    return { code, start, end: start + memory.int(code + layout.codeSize) };
  }

  const codesIn = remembered((page) => {
    const bytes = memory.bytes(page, PAGE);
    const isPointer = (at: number) =>
      at >= PAGE || ((bytes[at] ?? 0) % 8 === 1 && bytes.readUInt16LE(at + 6) === 0);
    const codes = [];
    for (let at = 0; at < PAGE; at += 8) {
      const isLikely = isPointer(at) && isPointer(at + layout.streamCode);
      const code = isLikely && attempt(() => codeHeadedAt(page + at));
      if (code) codes.push(code);
    }
    return codes;
  });

  function codeAround(pc: number) {
    for (let back = 0; back < MOST.pagesBack; back++) {
      const codes = codesIn(pc - (pc % PAGE) - back * PAGE);
      const last = codes?.findLast(({ start }) => start <= pc);
      if (!codes || last) return last && pc < last.end ? last : undefined;
    }
    return undefined;
  }

  /** The innermost first. Nothing for code that is not optimized JavaScript. */
  return remembered((pc): Frame[] | undefined => {
    const found = codeAround(pc);
    if (!found) return undefined;
    const data = follow(found.code + layout.codeData, 'array');
    const slot = element(data, layout.optimized.shared);
    const outermost = follow(
      heap.is(pointer(slot), 'wrapper') ? pointer(slot) + 8 : slot,
      'shared',
    );
    const frames: Frame[] = [];
    let position = positionAt(heap.table(found.code + layout.codePositions), pc - found.start);
    while (position.inlining >= 0) {
      if (frames.length === MOST.inlined) return undefined;
      const inlinings = heap.table(element(data, layout.optimized.inlinings));
      const row = position.inlining * INLINING_BYTES;
      const literals = follow(element(data, layout.optimized.literals), 'literals');
      const index = inlinings.readInt32LE(row + 8);
      const shared = index < 0 ? outermost : follow(element(literals, index), 'shared');
      frames.push(frameOf(shared, position.offset));
      position = unpack(u64(inlinings, row));
    }
    return [...frames, frameOf(outermost, position.offset)];
  });
}
