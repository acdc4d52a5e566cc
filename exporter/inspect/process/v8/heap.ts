// V8's objects. The collector may have moved one since it was pointed to, so each is checked for its type.
import type { Memory } from '../memory.ts';
import type { Layout } from './layout.ts';

const MOST = { pieces: 200, tableBytes: 2 ** 20 };

export type Heap = ReturnType<typeof openHeap>;
type Kind = keyof Layout['types'];

export function openHeap(memory: Memory, layout: Layout) {
  /** The address of what a slot points to, strongly or weakly. 0 if it holds a small integer. */
  function pointer(slot: number, from = memory): number {
    const tagged = from.word(slot);
    return tagged % 2 === 1 ? tagged - (tagged % 4) : 0;
  }
  const typeOf = (object: number) => memory.unsigned(pointer(object) + layout.instanceType, 2);
  const is = (object: number, kind: Kind) =>
    object !== 0 && layout.types[kind].includes(typeOf(object));
  const isString = (object: number) => object !== 0 && typeOf(object) < layout.string.firstOther;

  /** Throws a RangeError for an object of another kind. */
  function follow(slot: number, kind: Kind): number {
    const object = pointer(slot);
    if (!is(object, kind)) throw new RangeError(`that is no ${kind}`);
    return object;
  }

  const integer = (slot: number, from = memory) =>
    from.int(slot) === 0 ? from.int(slot + 4) : undefined;

  function element(array: number, index: number): number {
    if (!(index >= 0 && index < (integer(array + layout.length) ?? 0)))
      throw new RangeError('that is outside the array');
    return array + layout.elements + 8 * index;
  }

  /** Empty where V8 has kept no table, or a huge one. */
  function table(slot: number): Buffer {
    const array = pointer(slot);
    const length = is(array, 'bytes') ? (integer(array + layout.length) ?? 0) : 0;
    return length > 0 && length <= MOST.tableBytes
      ? memory.bytes(array + layout.elements, length)
      : Buffer.alloc(0);
  }

  /** The first `most` characters of a string, which may be a tree of pieces. */
  function text(root: number, most: number): string {
    const { string } = layout;
    let pieces = 0;
    function read(object: number, from: number, to: number): string {
      if (!isString(object) || ++pieces > MOST.pieces) throw new RangeError('that is no string');
      const [type, end] = [typeOf(object), Math.min(to, memory.int(object + string.length))];
      if (end <= from) return '';
      const form = type & string.formMask;
      if (form === string.thin) return read(pointer(object + string.actual), from, end);
      if (form === string.sliced) {
        const offset = integer(object + string.offset) ?? 0;
        return read(pointer(object + string.parent), from + offset, end + offset);
      }
      if (form === string.joined) {
        const [first, second] = [pointer(object + string.first), pointer(object + string.second)];
        const split = Math.max(0, memory.int(first + string.length));
        return read(first, from, end) + read(second, Math.max(0, from - split), end - split);
      }
      const width = type & string.oneByte ? 1 : 2;
      const start =
        form === string.external
          ? memory.word(object + layout.externalData)
          : object + string.characters;
      const bytes = memory.bytes(start + from * width, (end - from) * width);
      return bytes.toString(width === 1 ? 'latin1' : 'utf16le');
    }
    return read(root, 0, most);
  }

  return { memory, layout, pointer, is, isString, follow, integer, element, table, text };
}
