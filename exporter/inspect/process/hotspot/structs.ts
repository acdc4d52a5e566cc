// HotSpot's description of its own structures, which it keeps for debuggers.
import type { Memory } from '../memory.ts';

const MOST = { entries: 4000, name: 120 };
/** The description gives where each field is. What the fields mean was checked on these. */
const KNOWN_VERSIONS = [17, 21, 25];

interface Field {
  /** An offset, or the address of a static field. */
  at: number;
  type: string;
}

export type Structs = ReturnType<typeof readStructs>;

export function readStructs(memory: Memory, symbols: ReadonlyMap<string, number>) {
  const exported = (name: string) => memory.word(symbols.get(`gHotSpotVM${name}`) ?? 0);
  const textAt = (pointer: number) => memory.text(memory.word(pointer), MOST.name) ?? '';

  /** For each entry of a table, a function that gives the address of a column. */
  function* entriesOf(table: 'Struct' | 'Type') {
    const [first, stride] = [exported(`${table}s`), exported(`${table}EntryArrayStride`)];
    for (let index = 0; index < MOST.entries; index++) {
      const column = (name: string) =>
        first + index * stride + exported(`${table}Entry${name}Offset`);
      if (memory.word(column('TypeName')) === 0) return;
      yield column;
    }
  }

  const types = new Map<string, { size: number; isUnsigned: boolean }>();
  for (const column of entriesOf('Type'))
    types.set(textAt(column('TypeName')), {
      size: memory.word(column('Size')),
      isUnsigned: memory.int(column('IsUnsigned')) !== 0,
    });
  const fields = new Map<string, Field>();
  for (const column of entriesOf('Struct'))
    fields.set(`${textAt(column('TypeName'))}::${textAt(column('FieldName'))}`, {
      at: memory.word(column(memory.int(column('IsStatic')) ? 'Address' : 'Offset')),
      type: textAt(column('TypeString')),
    });

  /** A field that has moved or been renamed between versions is asked for by all its names. */
  function field(names: string[]): Field {
    for (const name of names) {
      const found = fields.get(name);
      if (found) return found;
    }
    throw new RangeError(`this JVM does not describe ${names.join(' or ')}`);
  }

  /** A field's value: an integer or a pointer. A static field's `object` is 0. */
  function get(object: number, ...names: string[]): number {
    const { at, type } = field(names);
    const { size = 8, isUnsigned = true } = types.get(type) ?? {};
    if (size >= 8) return memory.word(object + at);
    return isUnsigned ? memory.unsigned(object + at, size) : memory.int(object + at, size);
  }

  // Java 8 calls its HotSpot version 25 too, and differs in having no security version.
  const version = fields.has('Abstract_VM_Version::_vm_security_version')
    ? get(0, 'Abstract_VM_Version::_vm_major_version')
    : 8;
  if (!KNOWN_VERSIONS.includes(version))
    throw new Error(`the stacks of Java ${version} cannot be read`);
  return {
    memory,
    version,
    get,
    has: (name: string) => fields.has(name),
    offsetOf: (...names: string[]) => field(names).at,
    sizeOf: (type: string) => types.get(type)?.size ?? NaN,
    textAt,
  };
}
