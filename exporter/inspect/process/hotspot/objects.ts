// Fields of objects on the Java heap.
import { constantAt } from './methods.ts';
import { openStream } from './stream.ts';
import type { Structs } from './structs.ts';

const MOST = { flags: 3000, fields: 200, supers: 10, text: 100 };
/** The flags of a field for which one more number follows: a constant, a generic type, a contention group. */
const OPTIONAL_PARTS = [1, 4, 16];

function readFlags(vm: Structs): Map<string, number> {
  const [first, size] = [vm.get(0, 'JVMFlag::flags'), vm.sizeOf('JVMFlag')];
  const length = Math.min(vm.get(0, 'JVMFlag::numFlags'), MOST.flags);
  return new Map(
    Array.from({ length }, (_, index) => first + index * size).map((flag) => [
      vm.textAt(flag + vm.offsetOf('JVMFlag::_name')),
      vm.memory.word(flag + vm.offsetOf('JVMFlag::_addr')),
    ]),
  );
}

/** The fields that a class declares. A name is an index into its constants. */
function declaredFields(vm: Structs, klass: number): { name: number; offset: number }[] {
  if (vm.has('InstanceKlass::_fields')) {
    const rows = vm.get(klass, 'InstanceKlass::_fields') + vm.offsetOf('Array<u2>::_data');
    const length = Math.min(vm.get(klass, 'InstanceKlass::_java_fields_count'), MOST.fields);
    return Array.from({ length }, (_, index) => ({
      name: vm.memory.unsigned(rows + 12 * index + 2, 2),
      offset: vm.memory.unsigned(rows + 12 * index + 8, 4) >>> 2,
    }));
  }
  const table = vm.get(klass, 'InstanceKlass::_fieldinfo_stream');
  const { unsigned } = openStream(vm, table + vm.offsetOf('Array<u1>::_data'));
  const [declared] = [unsigned(), unsigned()];
  return Array.from({ length: Math.min(declared, MOST.fields) }, () => {
    const [name = 0, , offset = 0, , flags = 0] = Array.from({ length: 5 }, unsigned);
    for (const part of OPTIONAL_PARTS) if (flags & part) unsigned();
    return { name, offset };
  });
}

export function objectReader(vm: Structs) {
  const { memory, get } = vm;
  const flags = readFlags(vm);
  const isOn = (flag: string) => flags.has(flag) && memory.int(flags.get(flag) ?? 0, 1) !== 0;
  const narrow = (part: string) =>
    get(0, `CompressedOops::_${part}`, `CompressedOops::_narrow_oop._${part}`);
  const offsets = new Map<string, number>();

  function findField(klass: number, name: string): number {
    for (let at = klass, depth = 0; at && depth < MOST.supers; depth++) {
      const pool = get(at, 'InstanceKlass::_constants');
      const field = declaredFields(vm, at).find((one) => constantAt(vm, pool, one.name) === name);
      if (field) return field.offset;
      at = get(at, 'Klass::_super');
    }
    return NaN;
  }

  function fieldOf(object: number, klass: number, name: string): number {
    const key = `${klass} ${name}`;
    const offset = offsets.get(key) ?? findField(klass, name);
    offsets.set(key, offset);
    return object ? object + offset : NaN;
  }

  /** The object that a field refers to, or 0. */
  function follow(object: number, klass: number, name: string): number {
    if (isOn('UseZGC')) throw new RangeError('a reference may be to where its object once was');
    const field = fieldOf(object, klass, name);
    if (!isOn('UseCompressedOops')) return memory.word(field);
    const reference = memory.unsigned(field, 4);
    return reference && narrow('base') + reference * 2 ** narrow('shift');
  }

  const coreClass = (name: string) =>
    get(0, `vmClasses::_klasses[static_cast<int>(vmClassID::${name}_klass_knum)]`);

  function text(string: number): string {
    const bytes = follow(string, coreClass('String'), 'value');
    const isWide = memory.int(fieldOf(string, coreClass('String'), 'coder'), 1) !== 0;
    const header = isOn('UseCompactObjectHeaders')
      ? 8
      : isOn('UseCompressedClassPointers')
        ? 12
        : 16;
    // Before Java 23, elements began at a multiple of eight.
    const elements = header === 16 && vm.version < 23 ? 24 : header + 4;
    const length = Math.min(memory.int(bytes + header), MOST.text);
    return memory.bytes(bytes + elements, length).toString(isWide ? 'utf16le' : 'latin1');
  }

  return { follow, coreClass, text };
}
