// CPython's stacks, read from its memory while it runs. A read may be torn, and is then dropped.
import { attempt, type Memory } from './memory.ts';
import type { Frame } from './samples.ts';

const MOST = { threads: 256, depth: 128, text: 256, lineTable: 64 * 1024 };
/** From this owner up, a frame is the interpreter's own, and has no code. */
const NOT_PYTHON = 3;

const FIELDS = [
  'interpreters',
  'threads',
  'next',
  'frame',
  'threadId',
  'previous',
  'code',
  'instruction',
  'owner',
  'file',
  'name',
  'lineTable',
  'firstLine',
  'instructions',
  'bytesSize',
  'bytesData',
  'textState',
  'textLength',
  'asciiData',
] as const;

/** Offsets in CPython's structs. Before 3.13 a thread's frame is behind one more pointer, at `within`. */
export type Layout = Record<(typeof FIELDS)[number], number> & { within?: number };

const layoutOf = (offsets: readonly number[]) =>
  Object.fromEntries(FIELDS.map((field, index) => [field, offsets[index]])) as Layout;

// Both tables are offsetof() in each version's headers, in the order of FIELDS.
const FIXED: Record<number, Layout> = {
  11: {
    ...layoutOf([40, 16, 8, 56, 160, 48, 32, 56, 69, 112, 128, 136, 72, 184, 16, 32, 32, 16, 48]),
    within: 8,
  },
  12: {
    ...layoutOf([40, 72, 8, 56, 144, 8, 0, 56, 70, 112, 128, 136, 68, 192, 16, 32, 32, 16, 40]),
    within: 0,
  },
};
/** From 3.13 the runtime begins with a table of its offsets. This is where each is in that table. */
const IN_TABLE: Record<number, number[]> = {
  13: [40, 72, 168, 184, 200, 232, 240, 248, 264, 280, 296, 304, 312, 344, 520, 528, 544, 552, 560],
  14: [40, 72, 192, 208, 224, 256, 264, 272, 288, 320, 336, 344, 352, 384, 600, 608, 624, 632, 640],
  15: [40, 72, 192, 208, 248, 320, 328, 336, 352, 384, 400, 408, 416, 448, 696, 704, 720, 728, 736],
};

/** `version` is the address of Py_Version. Throws for a build whose layout is not known. */
export function findLayout(memory: Memory, runtime: number, version: number): Layout {
  const minor = (memory.word(version) >> 16) & 0xff;
  const isFreeThreaded = minor >= 13 && memory.word(runtime + 16) !== 0;
  const places = isFreeThreaded ? undefined : IN_TABLE[minor];
  const layout =
    FIXED[minor] ?? (places && layoutOf(places.map((at) => memory.word(runtime + at))));
  if (layout) return layout;
  throw new Error(
    `the stacks of${isFreeThreaded ? ' free-threaded' : ''} Python 3.${minor} cannot be read`,
  );
}

/** The line of an instruction, from a code object's table of locations. */
export function lineOf(table: Buffer, firstLine: number, instruction: number): number | undefined {
  let [at, line, end] = [0, firstLine, 0];
  const signed = () => {
    let value = 0;
    for (let shift = 0, byte = 64; byte & 64 && shift < 30; shift += 6)
      value |= ((byte = table[at++] ?? 0) & 63) << shift;
    return value & 1 ? -(value >> 1) : value >> 1;
  };
  while (at < table.length) {
    const head = table[at++] ?? 0;
    const form = (head >> 3) & 15;
    line += form === 13 || form === 14 ? signed() : form >= 10 && form <= 12 ? form - 10 : 0;
    end += (head & 7) + 1;
    if (instruction < end) return form === 15 ? undefined : line;
    // Only an entry's first byte has its top bit set.
    while (at < table.length && (table[at] ?? 0) < 128) at++;
  }
  return undefined;
}

export function pythonReader(memory: Memory, runtime: number, layout: Layout) {
  const codes = new Map<number, { name: string; file: string; table: Buffer; firstLine: number }>();

  function text(address: number): string {
    const state = memory.bytes(address + layout.textState, 1)[0] ?? 0;
    const [width, isAscii] = [(state >> 2) & 7, (state & 64) !== 0];
    if (width !== 1 && width !== 2) return '?';
    const length = Math.min(memory.word(address + layout.textLength), MOST.text);
    const data = address + layout.asciiData + (isAscii ? 0 : layout.asciiData === 48 ? 24 : 16);
    return memory.bytes(data, length * width).toString(width === 1 ? 'latin1' : 'utf16le');
  }

  function codeAt(address: number) {
    const known = codes.get(address);
    if (known) return known;
    const table = memory.word(address + layout.lineTable);
    const size = Math.min(memory.word(table + layout.bytesSize), MOST.lineTable);
    const code = {
      name: text(memory.word(address + layout.name)),
      file: text(memory.word(address + layout.file)),
      table: memory.bytes(table + layout.bytesData, size),
      firstLine: memory.bytes(address + layout.firstLine, 4).readInt32LE(),
    };
    codes.set(address, code);
    return code;
  }

  function stackOf(thread: number): Frame[] {
    const stack: Frame[] = [];
    let frame = memory.word(thread + layout.frame);
    if (layout.within !== undefined && frame) frame = memory.word(frame + layout.within);
    for (let depth = 0; frame && depth < MOST.depth; depth++) {
      if ((memory.bytes(frame + layout.owner, 1)[0] ?? 0) < NOT_PYTHON) {
        // From 3.14 the lowest bits are a tag.
        const tagged = memory.word(frame + layout.code);
        const address = tagged - (tagged % 8);
        const { name, file, table, firstLine } = codeAt(address);
        const offset = memory.word(frame + layout.instruction) - address - layout.instructions;
        stack.push({ name, file, line: lineOf(table, firstLine, offset / 2) });
      }
      frame = memory.word(frame + layout.previous);
    }
    return stack;
  }

  /** The stacks of the threads that are wanted, by their ids in the process's own namespace. */
  return (isWanted: (tid: number) => boolean) => {
    const stacks: (Frame[] & { tid: number })[] = [];
    attempt(() => {
      let thread = memory.word(memory.word(runtime + layout.interpreters) + layout.threads);
      for (let count = 0; thread && count < MOST.threads; count++) {
        const tid = memory.word(thread + layout.threadId);
        const stack = isWanted(tid) ? attempt(() => stackOf(thread)) : undefined;
        if (stack) stacks.push(Object.assign(stack, { tid }));
        thread = memory.word(thread + layout.next);
      }
    });
    return stacks.filter((stack) => stack.length > 0);
  };
}
