// The code that HotSpot has generated: which piece an address is in, and which methods were inlined there.
import { remembered } from '../snapshot.ts';
import { search } from '../symbols.ts';
import type { Call, Method } from './methods.ts';
import { openStream } from './stream.ts';
import type { Structs } from './structs.ts';

const MOST = { heaps: 8, hops: 2000, inlined: 40 };
const CALL = { opcode: 0xe8, bytes: 5 };
const FREE_SEGMENT = 0xff;

export interface Blob {
  address: number;
  kind: 'interpreter' | 'compiled' | 'native' | 'stub';
  code: number;
  /** With the return address. 0 for a stub that keeps a frame pointer, or has no frame. */
  frameBytes: number;
  /** From this address on, the frame has been built. */
  framedFrom: number;
}

const KINDS = new Map<string, Blob['kind']>([
  ['Interpreter', 'interpreter'],
  ['nmethod', 'compiled'],
  ['native nmethod', 'native'],
]);

function readHeaps({ memory, get, offsetOf }: Structs) {
  const list = get(0, 'CodeCache::_heaps');
  const length = Math.min(get(list, 'GrowableArrayBase::_len'), MOST.heaps);
  return Array.from({ length }, (_, index) => {
    const heap = memory.word(get(list, 'GrowableArray<int>::_data') + 8 * index);
    const space = heap + offsetOf('CodeHeap::_memory');
    return {
      low: get(space, 'VirtualSpace::_low'),
      high: get(space, 'VirtualSpace::_high'),
      segments: get(heap + offsetOf('CodeHeap::_segmap'), 'VirtualSpace::_low'),
      segmentBytes: 2 ** get(heap, 'CodeHeap::_log2_segment_size'),
    };
  });
}

/** Where a compiled method's debugging tables are. They were moved out of it in Java 23 and 25. */
function tablesOf({ get, has }: Structs, blob: number) {
  const places = get(blob, 'nmethod::_scopes_pcs_offset');
  if (!has('nmethod::_immutable_data'))
    return {
      places: blob + places,
      placesEnd: blob + get(blob, 'nmethod::_dependencies_offset'),
      scopes: get(blob, 'CompiledMethod::_scopes_data_begin'),
      methods: blob + get(blob, 'nmethod::_metadata_offset'),
    };
  const data = get(blob, 'nmethod::_immutable_data');
  const scopes = data + get(blob, 'nmethod::_scopes_data_offset');
  const methods = get(blob, 'CodeBlob::_mutable_data') + get(blob, 'CodeBlob::_relocation_size');
  return { places: data + places, placesEnd: scopes, scopes, methods };
}

export function openCodeCache(vm: Structs, methodAt: (address: number) => Method | undefined) {
  const { memory, get } = vm;
  const heaps = readHeaps(vm);
  const heapOf = (pc: number) => heaps.find(({ low, high }) => pc >= low && pc < high);

  const blobAt = remembered((pc): Blob | undefined => {
    const heap = heapOf(pc);
    if (!heap) return undefined;
    // Each segment's byte says how far back to go towards its block's first.
    let segment = Math.floor((pc - heap.low) / heap.segmentBytes);
    for (let hops = 0, back; (back = memory.unsigned(heap.segments + segment, 1)); segment -= back)
      if (back === FREE_SEGMENT || ++hops > MOST.hops) return undefined;
    const block = heap.low + segment * heap.segmentBytes;
    const address = block + vm.sizeOf('HeapBlock');
    const code = vm.has('CodeBlob::_code_begin')
      ? get(address, 'CodeBlob::_code_begin')
      : address + get(address, 'CodeBlob::_code_offset');
    const isInside = pc >= code && pc < address + get(address, 'CodeBlob::_size');
    if (!isInside || !get(block, 'HeapBlock::Header::_used')) return undefined;
    return {
      address,
      kind: KINDS.get(vm.textAt(address + vm.offsetOf('CodeBlob::_name'))) ?? 'stub',
      code,
      frameBytes: 8 * Math.max(0, get(address, 'CodeBlob::_frame_size')),
      framedFrom: code + get(address, 'CodeBlob::_frame_complete_offset'),
    };
  });

  /** The calls, innermost first, at the first place from `pc` on that the compiler has described. */
  const placeFrom = remembered((pc): { calls: Call[]; isExact: boolean } | undefined => {
    const blob = blobAt(pc);
    if (blob?.kind !== 'compiled') return undefined;
    const { places, placesEnd, scopes, methods } = tablesOf(vm, blob.address);
    const size = vm.sizeOf('PcDesc');
    const pcOf = (index: number) => blob.code + get(places + index * size, 'PcDesc::_pc_offset');
    const count = Math.min(Math.floor((placesEnd - places) / size), 2 ** 20);
    const index = search(count, pcOf, pc - 1) + 1;
    function callsAt(at: number): Call[] {
      const calls: Call[] = [];
      let scope =
        at >= 0 && at < count ? get(places + at * size, 'PcDesc::_scope_decode_offset') : 0;
      while (scope > 0 && calls.length < MOST.inlined) {
        const stream = openStream(vm, scopes + scope);
        scope = stream.unsigned();
        const method = methodAt(memory.word(methods + 8 * (stream.unsigned() - 1)));
        if (!method) return [];
        calls.push({ method, bytecode: stream.unsigned() - 1 });
      }
      return calls;
    }
    const calls = callsAt(index);
    if (calls.length === 0) return undefined;
    const isExact = pcOf(index) === pc;
    if (isExact || memory.bytes(pcOf(index) - CALL.bytes, 1)[0] !== CALL.opcode)
      return { calls, isExact };
    // A loop with no safepoint has no place of its own, and the call after it may be deep in other inlined code.
    const earlier = callsAt(index - 1);
    const isShared = (_: Call, at: number) =>
      calls.slice(at).every((one, on, rest) => one.method === earlier.at(on - rest.length)?.method);
    return { calls: calls.slice(calls.findIndex(isShared)), isExact };
  });

  return {
    contains: (pc: number) => heapOf(pc) !== undefined,
    blobAt,
    placeFrom,
    methodOf: ({ address }: Blob) =>
      methodAt(get(address, 'nmethod::_method', 'CompiledMethod::_method')),
  };
}
