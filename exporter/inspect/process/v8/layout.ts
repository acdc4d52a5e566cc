// Where the fields of V8's objects are: from its v8dbg_ symbols, and by version for the few that those leave out.
import type { Memory } from '../memory.ts';

export const SYMBOLS = ['v8dbg_*', '_ZN2v88internal7Version6m*'];

interface Unlisted {
  /** Of a Code: its deoptimization data or bytecode, its table of positions, and its length. */
  codeData: number;
  codePositions: number;
  codeSize: number;
  bytecodePositions: number;
}

/** Those of Node.js 20, 22 and 24. */
const UNLISTED: Record<string, Unlisted> = {
  '11.3': { codeData: 16, codePositions: 24, codeSize: 56, bytecodePositions: 32 },
  '12.4': { codeData: 8, codePositions: 16, codeSize: 52, bytecodePositions: 24 },
  '13.6': { codeData: 8, codePositions: 16, codeSize: 56, bytecodePositions: 24 },
};
const IN_EVERY_VERSION = { streamCode: 8, codeStream: 32, functionData: 8, externalData: 24 };

export type Layout = ReturnType<typeof readLayout>;

export function readLayout(memory: Memory, symbols: ReadonlyMap<string, number>) {
  const version = ['major', 'minor']
    .map((part) => memory.int(symbols.get(`_ZN2v88internal7Version6${part}_E`) ?? 0))
    .join('.');
  const unlisted = UNLISTED[version];
  if (!unlisted) throw new Error(`the stacks of a Node.js with V8 ${version} cannot be read`);
  // A field's symbol ends in its C++ type, and a type's in its constant. Both change between versions.
  const addresses = new Map(
    [...symbols].map(([name, address]) => [
      name.replace(/^v8dbg_(class_\w+?__\w+?(?=__)|type_\w+?(?=__)|\w+).*/, '$1'),
      address,
    ]),
  );
  function constant(...names: string[]): number {
    const address = names.map((name) => addresses.get(name)).find(Boolean);
    if (!address) throw new Error(`V8 ${version} does not describe ${names.join(' or ')}`);
    return memory.int(address);
  }
  const field = (...names: string[]) => constant(...names.map((name) => `class_${name}`));
  const type = (name: string) => constant(`type_${name}`);
  const types = (...names: string[]) =>
    names.filter((name) => addresses.has(`type_${name}`)).map(type);
  const deoptimization = (...names: string[]) =>
    constant(...names.map((name) => `DeoptimizationData${name}Index`));
  if (constant('TaggedSize') !== 8)
    throw new Error('the stacks of a Node.js that compresses its pointers cannot be read');
  return {
    ...IN_EVERY_VERSION,
    ...unlisted,
    instanceType: field('Map__instance_type'),
    length: field('FixedArrayBase__length'),
    elements: field('FixedArray__data'),
    shared: field('JSFunction__shared'),
    nameOrScope: field('SharedFunctionInfo__name_or_scope_info'),
    script: field('SharedFunctionInfo__script', 'SharedFunctionInfo__script_or_debug_info'),
    scriptName: field('Script__name'),
    source: field('Script__source'),
    bytecodes: field('BytecodeArray__data'),
    instructions: field('InstructionStream__instruction_start'),
    scope: {
      localCount: constant('scopeinfo_idx_ncontextlocals'),
      firstLocal: constant('scopeinfo_idx_first_vars'),
    },
    frame: {
      function: constant('off_fp_function'),
      bytecode: constant('off_fp_bytecode_array'),
      offset: constant('off_fp_bytecode_offset'),
    },
    optimized: {
      shared: deoptimization('SharedFunctionInfo', 'WrappedSharedFunctionInfo'),
      literals: deoptimization('LiteralArray'),
      inlinings: deoptimization('InliningPositions'),
    },
    string: {
      firstOther: constant('FirstNonstringType'),
      formMask: constant('StringRepresentationMask'),
      oneByte: constant('OneByteStringTag'),
      sequential: constant('SeqStringTag'),
      joined: constant('ConsStringTag'),
      external: constant('ExternalStringTag'),
      sliced: constant('SlicedStringTag'),
      thin: constant('ThinStringTag'),
      length: field('String__length'),
      characters: field('SeqOneByteString__chars'),
      first: field('ConsString__first'),
      second: field('ConsString__second'),
      parent: field('SlicedString__parent'),
      offset: field('SlicedString__offset'),
      actual: field('ThinString__actual'),
    },
    types: {
      shared: types('SharedFunctionInfo'),
      wrapper: types('SharedFunctionInfoWrapper'),
      scope: types('ScopeInfo'),
      script: types('Script'),
      bytecode: types('BytecodeArray'),
      code: types('Code'),
      stream: types('InstructionStream'),
      bytes: types('ByteArray', 'TrustedByteArray'),
      array: types('FixedArray', 'ProtectedFixedArray', 'TrustedFixedArray'),
      literals: types('WeakFixedArray', 'TrustedWeakFixedArray'),
    },
  };
}
