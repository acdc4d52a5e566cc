// A Java method's name, its source file, and the line of each of its bytecodes.
import type { Frame } from '../samples.ts';
import { remembered } from '../snapshot.ts';
import { search } from '../symbols.ts';
import { openStream } from './stream.ts';
import type { Structs } from './structs.ts';

const MOST = { name: 300, lines: 20_000 };
const HAS_LINES = 1;
/** A line table's entry whose two steps do not fit in one byte. */
const LONG_ENTRY = 0xff;
/** Classes that the JVM writes to call a lambda or a method handle. Java's own traces hide them too. */
const GENERATED = /\$\$Lambda|^java\/lang\/invoke\/(?:LambdaForm\$|\w+\$Holder$)/;

export interface Method {
  /** Its class. */
  klass: number;
  name: string;
  file: string;
  isHidden: boolean;
  /** The address and the length of its bytecodes. */
  code: number;
  size: number;
  lines: { from: number; line: number }[];
}

/** A method, and the index of the bytecode that it is at. */
export interface Call {
  method: Method;
  bytecode: number;
}

function symbolAt({ memory, get, offsetOf }: Structs, symbol: number): string {
  const length = Math.min(get(symbol, 'Symbol::_length'), MOST.name);
  return memory.bytes(symbol + offsetOf('Symbol::_body'), length).toString();
}

export const constantAt = (vm: Structs, pool: number, index: number): string =>
  symbolAt(vm, vm.memory.word(pool + vm.sizeOf('ConstantPool') + 8 * index));

export const classNameOf = (vm: Structs, klass: number): string =>
  symbolAt(vm, vm.get(klass, 'Klass::_name'));

function readLines(vm: Structs, table: number): Method['lines'] {
  const stream = openStream(vm, table);
  const lines: Method['lines'] = [];
  for (let from = 0, line = 0, head; lines.length < MOST.lines && (head = stream.byte());) {
    from += head === LONG_ENTRY ? stream.signed() : head >> 3;
    line += head === LONG_ENTRY ? stream.signed() : head & 7;
    lines.push({ from, line });
  }
  return lines.sort((a, b) => a.from - b.from);
}

export const methodReader = (vm: Structs) =>
  remembered((address): Method | undefined => {
    const { get } = vm;
    const constant = get(address, 'Method::_constMethod');
    const pool = get(constant, 'ConstMethod::_constants');
    const klass = get(pool, 'ConstantPool::_pool_holder');
    // What is not a method does not lead back to its class.
    if (get(get(klass, 'InstanceKlass::_constants'), 'ConstantPool::_pool_holder') !== klass)
      return undefined;
    const className = classNameOf(vm, klass);
    const source = get(pool, 'ConstantPool::_source_file_name_index');
    const code = constant + vm.sizeOf('ConstMethod');
    const size = get(constant, 'ConstMethod::_code_size');
    const flags = get(constant, 'ConstMethod::_flags._flags', 'ConstMethod::_flags');
    return {
      klass,
      name: constantAt(vm, pool, get(constant, 'ConstMethod::_name_index')),
      file: source
        ? className.slice(0, className.lastIndexOf('/') + 1) + constantAt(vm, pool, source)
        : `${className}.class`,
      isHidden: GENERATED.test(className),
      code,
      size,
      lines: flags & HAS_LINES ? readLines(vm, code + size) : [],
    };
  });

export const framesOf = (calls: readonly Call[]): Frame[] =>
  calls.flatMap(({ method: { name, file, lines, isHidden }, bytecode }) => {
    const at = search(lines.length, (index) => lines[index]?.from ?? 0, Math.max(0, bytecode));
    return isHidden ? [] : { name, file, line: lines[at]?.line };
  });
