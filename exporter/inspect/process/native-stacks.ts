import { execFile } from 'node:child_process';
import { basename, join } from 'node:path/posix';
import { promisify } from 'node:util';
import { buildDirectory } from '../../../native/addon.ts';
import { SystemError } from '../../../native/errno.ts';
import { WINDOW_MS } from '../briefing.ts';
import { readAt, type Root } from '../root.ts';
import { Memory } from './memory.ts';
import type { Frame } from './samples.ts';
import { goSymbols, perfMapSymbols, type Lookup } from './symbols.ts';

const MAX_OUTPUT_BYTES = 64 * 2 ** 20;
const MAX_MAP_BYTES = 8 * 2 ** 20;
/** What is left of an inspection's time for unwinding, after the samples are taken. */
const UNWINDING_MS = 1500;

export interface Sampling {
  /** The process's folder in /proc. */
  base: string;
  tids: readonly number[];
  milliseconds: number;
  hertz: number;
  spareMs?: number;
}

/** A frame as the processor sees it. A register that could not be had is 0. */
export interface MachineFrame {
  /** Of a caller, the last byte of its call. */
  pc: number;
  sp: number;
  fp: number;
  named: Frame;
}

export interface Sample {
  tid: number;
  inKernel: boolean;
  /** In DWARF's order. */
  registers: number[];
  /** The innermost first. */
  frames: MachineFrame[];
  /** The top of the thread's stack as it was then, by address. */
  stack: Memory;
}

/** The helper's output: see native/helpers/stacks.cc. */
async function runHelper(args: (string | number)[], timeout: number): Promise<Buffer> {
  const { stdout } = await promisify(execFile)(
    join(buildDirectory(), 'inquest-stacks'),
    args.map(String),
    { timeout, killSignal: 'SIGKILL', maxBuffer: MAX_OUTPUT_BYTES, encoding: 'buffer' },
  ).catch((error: unknown) => {
    const { signal, code } = error as { signal?: string; code?: unknown };
    throw new Error(`the stack sampler ended with ${signal ?? String(code)}`);
  });
  const [, code, step = ''] = /^error (\d+) (.*)/.exec(stdout.toString('utf8', 0, 100)) ?? [];
  if (code) throw new SystemError(step, Number(code));
  return stdout;
}

export const runSampler = ({ base, tids, milliseconds, hertz, spareMs = 0 }: Sampling) =>
  runHelper([base, milliseconds, hertz, ...tids], milliseconds + UNWINDING_MS + spareMs);

/** One sample of each of these threads, which are asleep. */
export const unwindBlocked = (
  base: string,
  threads: readonly { tid: number; sp: number; pc: number }[],
  spareMs: number,
) =>
  runHelper(
    [
      base,
      'blocked',
      ...threads.map(({ tid, sp, pc }) => `${tid}:${sp.toString(16)}:${pc.toString(16)}`),
    ],
    WINDOW_MS + spareMs,
  );

const fromHex = (digits: string) => parseInt(digits, 16);

/** `f<int>(char const*) const` gives `f`, and Rust's hash goes. */
function plainName(symbol: string): string {
  let name = symbol.replace(/::h[\da-f]{16}$|@.*/, '').replaceAll('(anonymous namespace)::', '');
  if (!name.includes('::') && !name.endsWith(')')) return name;
  for (let shorter; (shorter = name.replace(/(?<=\w)<[^<>]*>/g, '')) !== name;) name = shorter;
  return name.replace(/(?<=\w)\(.*/, '').replace(/^.* (?=[\w:~]+$)/, '');
}

/** `innerPid` is the process's pid in its own namespace, by which it names its map of compiled code. */
export function parseSamples(output: Buffer, root: Root, innerPid: number): Sample[] {
  const textEnd = output.indexOf(0);
  const text = output.toString('utf8', 0, textEnd);
  const byFile = new Map<string, { pc: string; address: number; symbol: string }[]>();
  for (const [, pc = '', address = '', file = '', symbol = ''] of text.matchAll(
    /^frame (\w+) (\w+)\t(.*)\t(.*)$/gm,
  )) {
    const entries = byFile.get(file) ?? [];
    byFile.set(file, entries);
    entries.push({ pc, address: fromHex(address), symbol });
  }
  const frames = new Map<string, Frame>();
  for (const [file, entries] of byFile) {
    const inGo = root.use(file, (fd) => {
      const lookup = goSymbols((position, length) => readAt(fd, position, length));
      return entries.map(({ address }) => lookup?.(address));
    });
    for (const [index, { pc, symbol }] of entries.entries())
      frames.set(pc, { name: inGo?.[index] ?? (plainName(symbol) || `[${basename(file)}]`), file });
  }
  let compiled: Lookup | undefined;
  const frameAt = (pc: string): Frame => {
    const known = frames.get(pc);
    if (known) return known;
    compiled ??= perfMapSymbols(root.tail(`/tmp/perf-${innerPid}.map`, MAX_MAP_BYTES) ?? '');
    const symbol = compiled(fromHex(pc)) ?? '[unknown]';
    // V8 gives a function as "name file:line", and newer versions add the column.
    const [, name, file, line] = /^(?:(\S+) )?(\S+?):(\d+)(?::\d+)?$/.exec(symbol) ?? [];
    return file ? { name: name ?? '(anonymous)', file, line: Number(line) } : { name: symbol };
  };
  let stackAt = textEnd + 1;
  return [...text.matchAll(/^sample (\d+) (\d) (\d+) (\S+), (.*)$/gm)].map(
    ([, tid, inKernel, size, registers = '', places = '']) => {
      const bytes = output.subarray(stackAt, (stackAt += Number(size)));
      const machine = places.split(' ').map((place) => {
        const [pc = '', sp = '', fp = ''] = place.split(':');
        return { pc: fromHex(pc), sp: fromHex(sp), fp: fromHex(fp), named: frameAt(pc) };
      });
      const top = machine[0]?.sp ?? 0;
      return {
        tid: Number(tid),
        inKernel: inKernel === '1',
        registers: registers.split(',').map(fromHex),
        frames: machine,
        stack: new Memory((at, length) =>
          at < top ? Buffer.alloc(0) : bytes.subarray(at - top, at - top + length),
        ),
      };
    },
  );
}

export const nativeStackOf = ({ frames }: Sample): Frame[] => frames.map(({ named }) => named);
