// Walks a Java thread's stack on x86-64. Compiled code keeps no frame pointer, but each piece knows its frame's size.
import { attempt, type Memory } from '../memory.ts';
import { openCodeCache, type Blob } from './code-cache.ts';
import { methodReader, type Call } from './methods.ts';
import type { Structs } from './structs.ts';

const MOST = { frames: 128, calls: 128 };
/** From the frame pointer of an interpreted frame, and of the frame by which the JVM calls Java. */
const Slot = { callerSp: -8, method: -24, bytecode: -64, callWrapper: -48 } as const;

export interface Place {
  pc: number;
  sp: number;
  fp: number;
}

export function frameWalker(vm: Structs) {
  const methodAt = methodReader(vm);
  const cache = openCodeCache(vm, methodAt);
  const fromJvm = vm.get(0, 'StubRoutines::_call_stub_return_address');

  /** Where a thread last left Java code. Nothing while it runs Java code. */
  function anchorAt(stack: Memory, anchor: number): Place | undefined {
    const saved = (name: string) =>
      stack.word(anchor + vm.offsetOf(`JavaFrameAnchor::_last_Java_${name}`));
    const sp = saved('sp');
    return sp ? { sp, fp: saved('fp'), pc: saved('pc') || stack.word(sp - 8) } : undefined;
  }

  function interpreted(stack: Memory, fp: number, running = 0): Call[] | undefined {
    const method = methodAt(stack.word(fp + Slot.method));
    if (!method) return undefined;
    const bytecode = [running, stack.word(fp + Slot.bytecode)]
      .map((pointer) => pointer - method.code)
      .find((index) => method.size === 0 || (index >= 0 && index < method.size));
    return bytecode === undefined ? undefined : [{ method, bytecode }];
  }

  function compiled(stack: Memory, blob: Blob, { pc, sp }: Place, isInterrupted: boolean) {
    let place = cache.placeFrom(isInterrupted ? pc + 1 : pc);
    // A frame that is to be deoptimized returns to a handler, and keeps the address that it had.
    if (blob.kind === 'compiled' && !isInterrupted && !place?.isExact) {
      const original = stack.word(sp + vm.get(blob.address, 'nmethod::_orig_pc_offset'));
      if (cache.blobAt(original)?.address === blob.address) place = cache.placeFrom(original);
    }
    if (place && pc >= blob.framedFrom) return place.calls;
    const method = cache.methodOf(blob);
    return method && [{ method, bytecode: 0 }];
  }

  /** The caller, if its stack ends at `sp`, below which are the return address and its frame pointer. */
  const callerAt = (stack: Memory, sp: number, fp = stack.word(sp - 16)): Place => ({
    pc: stack.word(sp - 8),
    sp,
    fp,
  });

  const isAfterCall = (pc: number) =>
    pc === fromJvm || cache.blobAt(pc)?.kind === 'interpreter' || cache.placeFrom(pc)?.isExact;

  function callerOf(stack: Memory, blob: Blob, { pc, sp, fp }: Place, isInterrupted: boolean) {
    if (blob.kind === 'interpreter')
      return { ...callerAt(stack, fp + 16), sp: stack.word(fp + Slot.callerSp) };
    const whole = () => callerAt(stack, blob.frameBytes > 0 ? sp + blob.frameBytes : fp + 16);
    if (!isInterrupted) return whole();
    // The frame may be half built or half taken down. The right guess returns to just after a call.
    const partial = [() => callerAt(stack, sp + 8, fp), () => callerAt(stack, sp + 16)];
    const isBuilt = blob.frameBytes > 0 && pc >= blob.framedFrom;
    return (isBuilt ? [whole, ...partial] : [...partial, whole])
      .map((guess) => attempt(guess))
      .find((caller) => caller && isAfterCall(caller.pc));
  }

  /**
   * The calls from `from` outwards, as far as they make sense. `interrupted` is given for code
   * that was stopped anywhere, and not at a call: the interpreter then has its bytecode in a register.
   */
  function walk(stack: Memory, from: Place | undefined, interrupted?: { bytecode: number }) {
    const calls: Call[] = [];
    attempt(() => {
      let place = from;
      for (let depth = 0; place && depth < MOST.frames && calls.length < MOST.calls; depth++) {
        if (place.pc === fromJvm) {
          const wrapper = stack.word(place.fp + Slot.callWrapper);
          place = anchorAt(stack, wrapper + vm.offsetOf('JavaCallWrapper::_anchor'));
          continue;
        }
        const blob = cache.blobAt(place.pc);
        if (!blob) return;
        const top = depth === 0 ? interrupted : undefined;
        const found =
          blob.kind === 'stub'
            ? []
            : blob.kind === 'interpreter'
              ? interpreted(stack, place.fp, top?.bytecode)
              : compiled(stack, blob, place, top !== undefined);
        if (!found) return;
        calls.push(...found);
        const caller = callerOf(stack, blob, place, top !== undefined);
        place = caller && caller.sp > place.sp ? caller : undefined;
      }
    });
    return calls;
  }

  return { isGenerated: cache.contains, anchorAt, walk };
}
