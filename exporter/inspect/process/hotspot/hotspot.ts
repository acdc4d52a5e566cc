import { attempt } from '../memory.ts';
import { nativeStackOf } from '../native-stacks.ts';
import type { Runtime } from '../runtime.ts';
import { frameWalker } from './frames.ts';
import { framesOf } from './methods.ts';
import { readStructs } from './structs.ts';
import { readThreads } from './threads.ts';

/** r13, in which the interpreter has the address of its bytecode. */
const BYTECODE_REGISTER = 13;

export const hotspot: Runtime = {
  name: 'this JVM',
  language: 'java',
  file: /\/libjvm\.so$/,
  symbols: ['gHotSpotVM*'],
  open(memory, symbols) {
    const vm = readStructs(memory, symbols);
    const walker = frameWalker(vm);
    return {
      stackOf(sample) {
        const { frames, registers, stack } = sample;
        const first = frames.findIndex(({ pc }) => walker.isGenerated(pc));
        const place = frames[first];
        if (!place) return nativeStackOf(sample);
        const calls =
          first === 0
            ? walker.walk(stack, place, { bytecode: registers[BYTECODE_REGISTER] ?? 0 })
            : walker.walk(stack, { ...place, pc: place.pc + 1 });
        const inJava = calls.length > 0 ? framesOf(calls) : [{ name: '[unknown]' }];
        return [...nativeStackOf(sample).slice(0, first), ...inJava];
      },
      threads: () => attempt(() => readThreads(vm, walker)) ?? [],
    };
  },
};
