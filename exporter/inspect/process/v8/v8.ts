// V8 keeps frame pointers, so its frames are already found. This names them.
import { attempt, type Memory } from '../memory.ts';
import { nativeStackOf, type MachineFrame } from '../native-stacks.ts';
import type { Runtime } from '../runtime.ts';
import type { Frame } from '../samples.ts';
import { codeReader } from './code.ts';
import { functionReader } from './functions.ts';
import { openHeap, type Heap } from './heap.ts';
import { readLayout, SYMBOLS } from './layout.ts';
import { positionAt } from './positions.ts';

/** V8's own machine code, which may run in the frame of the function that called it. */
const BUILTIN = /^(?:Builtins_|\[)/;

/** An interpreted or baseline frame holds its closure and its bytecode. Only the first has its offset. */
function unoptimized(heap: Heap, stack: Memory, fp: number) {
  const { layout, pointer } = heap;
  const bytecode = pointer(fp + layout.frame.bytecode, stack);
  if (!heap.is(bytecode, 'bytecode')) return undefined;
  const closure = pointer(fp + layout.frame.function, stack);
  const shared = attempt(() => {
    const found = heap.follow(closure + layout.shared, 'shared');
    const data = pointer(found + layout.functionData);
    // Another closure may be where this one was.
    const own = heap.is(data, 'code') ? pointer(data + layout.codeData) : data;
    return own === bytecode ? found : undefined;
  });
  const offset = heap.integer(fp + layout.frame.offset, stack);
  const table = heap.table(bytecode + layout.bytecodePositions);
  const position = offset && positionAt(table, offset + 1 - layout.bytecodes).offset;
  return { shared, position };
}

export const v8: Runtime = {
  name: 'this Node.js',
  language: 'javascript',
  file: /\/libnode\.so[.\d]*$/,
  symbols: SYMBOLS,
  open(memory, symbols) {
    const heap = openHeap(memory, readLayout(memory, symbols));
    const frameOf = functionReader(heap);
    const optimizedAt = codeReader(heap, frameOf);

    function scriptFrames(stack: Memory, { pc, sp, fp, named }: MachineFrame, isTop: boolean) {
      const isGenerated = !named.file || named.line !== undefined;
      if (!isGenerated && !BUILTIN.test(named.name)) return undefined;
      const optimized =
        (isGenerated ? optimizedAt(pc) : undefined) ??
        // A builtin that builds no frame has only its caller's address on the stack.
        (isTop ? attempt(() => optimizedAt(stack.word(sp) - 1)) : undefined);
      if (optimized) return optimized;
      const found = attempt(() => unoptimized(heap, stack, fp));
      return found && [frameOf(found.shared ?? 0, found.position)];
    }

    return {
      // What JavaScript awaits is on no thread's stack.
      threads: () => [],
      stackOf(sample): Frame[] {
        const { frames, stack } = sample;
        const scripts = frames.map((frame, index) =>
          frame.fp === frames[index + 1]?.fp ? undefined : scriptFrames(stack, frame, index === 0),
        );
        const first = scripts.findIndex(Boolean);
        const native = nativeStackOf(sample);
        if (first < 0) return native;
        // What JavaScript calls and no file holds is a regular expression, or a copy of a builtin.
        const called = native.slice(0, first).map((one) => (one.file ? one : { name: '[V8]' }));
        return [...called, ...scripts.flatMap((one) => one ?? [])];
      },
    };
  },
};
