// A target's memory is untrusted. These record a real runtime's, and damage the very words that its reader reads.
import fc from 'fast-check';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { ready } from '../../test/support/inspection.ts';
import { requires } from '../../test/support/privilege.ts';
import {
  javaShop,
  nodeOf,
  silentPeer,
  stuckProgram,
} from '../../test/support/stuck-programs/programs.js';
import { readStructs } from './process/hotspot/structs.ts';
import { Memory, openMemory, readMappings } from './process/memory.ts';
import { parseSamples, runSampler } from './process/native-stacks.ts';
import { findRuntime } from './process/runtimes.ts';
import { Snapshot } from './process/snapshot.ts';
import { Root } from './root.ts';

const RUNS = { numRuns: process.env.THOROUGH ? 1000 : 60 };
/** Far below the real one, and far above what sound memory needs. */
const BUDGET = { pages: 4000, bytes: 24 * 2 ** 20 };

/** `read`, with some words replaced. */
const patched = (read, words) => (position, length) => {
  const bytes = Buffer.from(read(position, length));
  for (const [address, value] of words)
    for (let at = 0; at < 8; at++)
      if (address + at >= position && address + at < position + bytes.length)
        bytes[address + at - position] = Number((value >> BigInt(8 * at)) & 255n);
  return bytes;
};

async function record(command) {
  const pid = await ready(command);
  const base = `/proc/${pid}`;
  const root = new Root(`${base}/root`);
  const tids = readdirSync(`${base}/task`).map(Number);
  const output = await runSampler({ base, tids, milliseconds: 300, hertz: 49, spareMs: 20_000 });
  const samples = parseSamples(output, root, pid).slice(0, 12);
  const { runtime, symbols } = findRuntime(root, await readMappings('/proc', pid));
  // It is stopped and not ended, so that damage can lead anywhere in its real memory.
  process.kill(pid, 'SIGSTOP');
  onTestFinished(() => void process.kill(pid, 'SIGKILL'));
  const stateOf = (tid) => readFileSync(`${base}/task/${tid}/status`, 'utf8');
  await expect
    .poll(() => readdirSync(`${base}/task`).every((tid) => /^State:\tT/m.test(stateOf(tid))))
    .toBe(true);
  const { read } = openMemory('/proc', pid);

  function readAll(memory, wrap) {
    const reader = runtime.open(memory, symbols);
    const stacks = samples.map((sample) => {
      const stack = new Memory(wrap((at, length) => sample.stack.bytes(at, length)));
      return () => reader.stackOf({ ...sample, stack });
    });
    return () => [...stacks.map((one) => one()), ...reader.threads().map(({ frames }) => frames)];
  }

  const [inOpening, inWalking] = [new Set(), new Set()];
  let touched = inOpening;
  const noting = (from) => (at, length) => (touched.add(at), from(at, length));
  const walk = readAll(new Memory(noting(read)), noting);
  touched = inWalking;
  return {
    sound: walk(),
    memory: new Memory(read),
    symbols,
    addresses: [[...inOpening], [...inWalking]],
    /** Throws where the runtime is refused. Gives a function that walks its stacks. */
    open: (words) =>
      readAll(new Snapshot(patched(read, words), BUDGET), (from) => patched(from, words)),
  };
}

/** Words that are empty, huge, a little off, or that point to what else is read, which makes circles. */
function damage({ addresses: [inOpening, inWalking] }) {
  const among = (list) => fc.nat(2 ** 30).map((index) => list[index % list.length]);
  const value = fc.oneof(
    fc.constantFrom(0n, 1n, 2n ** 31n - 1n, 2n ** 32n - 1n, 2n ** 63n - 2n ** 32n, 2n ** 64n - 1n),
    fc.bigInt({ min: 0n, max: 2n ** 64n - 1n }),
    fc.tuple(among(inWalking), fc.integer({ min: -64, max: 8 })).map(([at, by]) => BigInt(at + by)),
  );
  const place = fc.oneof(
    { arbitrary: among(inWalking), weight: 30 },
    { arbitrary: among(inOpening), weight: 1 },
  );
  return fc.array(fc.tuple(place, value), { minLength: 1, maxLength: 30, size: 'max' });
}

const CASES = {
  Java: {
    command: async () => javaShop('25', [], await silentPeer()),
    versionAt: ({ memory, symbols }) =>
      readStructs(memory, symbols).offsetOf('Abstract_VM_Version::_vm_major_version'),
    gap: 'the stacks of Java 99 cannot be read',
  },
  'Node.js': {
    command: () => [nodeOf('24'), stuckProgram('shop.cjs')],
    versionAt: ({ symbols }) => symbols.get('_ZN2v88internal7Version6minor_E'),
    gap: /^the stacks of a Node.js with V8 \d+\.99 cannot be read$/,
  },
};

test.for(Object.keys(CASES))(
  'the memory of %s, damaged, gives bounded stacks, and of an unknown version a gap',
  async (name, context) => {
    requires(context, 'root');
    requires(context, 'micromamba');
    const { command, versionAt, gap } = CASES[name];
    const recorded = await record(await command());
    expect(recorded.sound.flat().map((frame) => frame.name)).toContain('mix');
    expect(recorded.open([])()).toEqual(recorded.sound);
    expect(() => recorded.open([[versionAt(recorded), 99n]])).toThrow(gap);
    let changed = 0;
    fc.assert(
      fc.property(damage(recorded), (words) => {
        let walk;
        try {
          walk = recorded.open(words);
        } catch (error) {
          return (
            error instanceof RangeError || /cannot be read|does not describe/.test(error.message)
          );
        }
        const stacks = walk();
        if (JSON.stringify(stacks) !== JSON.stringify(recorded.sound)) changed++;
        return stacks.every(
          (stack) =>
            stack.length <= 4000 &&
            stack.every(
              ({ name, file = '', line = 0 }) =>
                name.length <= 300 && file.length <= 606 && Number.isSafeInteger(line),
            ),
        );
      }),
      RUNS,
    );
    expect(changed).toBeGreaterThan(RUNS.numRuns / 10);
  },
);
