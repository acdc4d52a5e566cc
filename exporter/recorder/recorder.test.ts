import {
  appendFileSync,
  readdirSync,
  readFileSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { scratch, silent } from '../../test/support/scratch.ts';
import { encodeFrame, readFrames, SEGMENT_HEADER } from './frames.ts';
import { Recorder } from './recorder.ts';
import { rationed } from './snapshots.ts';

const note = (n, more) => ({
  kind: 'note',
  source: 'socket',
  time: new Date(n * 1000).toISOString(),
  pid: n,
  ...more,
});
const segments = (directory) =>
  readdirSync(directory)
    .filter((name) => name.endsWith('.spool'))
    .map((name) => join(directory, name));

function open(directory, maxBytes = 2 ** 20) {
  const recorder = new Recorder({ directory, maxBytes, log: silent });
  onTestFinished(() => recorder.close());
  const page = (query) => recorder.read({ kinds: [], limit: 5000, ...query });
  return Object.assign(recorder, {
    page,
    pids: async (query) => (await page(query)).records.map(({ pid }) => pid),
  });
}

test('is read by time, by kind, and by a cursor that goes on across a restart', async () => {
  const directory = scratch();
  const first = open(directory);
  for (const n of [1, 2, 3, 4]) first.record(note(n, n === 3 && { kind: 'exec' }));
  expect([
    await first.pids({ sinceMs: 2000, untilMs: 3000 }),
    await first.pids({ kinds: ['exec'] }),
  ]).toEqual([[2, 3], [3]]);
  const page = await first.page({ limit: 3 });
  expect([page.more, page.gap, page.oldest]).toEqual([true, false, note(1).time]);
  await first.close();

  const second = open(directory);
  second.record(note(5));
  const rest = await second.page({ after: Number(page.cursor) });
  expect([rest.records.map(({ pid }) => pid), rest.more, rest.gap]).toEqual([[4, 5], false, false]);
  expect(await second.page({ after: Number(rest.cursor) })).toMatchObject({
    records: [],
    cursor: rest.cursor,
  });
  expect(statSync(segments(directory)[0]).mode & 0o777).toBe(0o600);
});

test('stays within its size, drops the oldest, counts them, and tells a reader that was left behind', async () => {
  const directory = scratch();
  const recorder = open(directory, 64 * 1024);
  recorder.record(note(0));
  const { cursor } = await recorder.page();
  for (let n = 1; n < 1000; n++)
    recorder.record(note(n, { message: 'x'.repeat(200) }), `allowance ${n % 10}`);
  const kept = await recorder.pids();
  expect(kept).toEqual(Array.from(kept, (_, index) => 1000 - kept.length + index));
  expect(recorder.spool.dropped.oldest + kept.length).toBe(1000);
  expect(
    segments(directory).reduce((sum, file) => sum + statSync(file).size, 0),
  ).toBeLessThanOrEqual(64 * 1024);
  expect(kept.length).toBeGreaterThan(150);
  expect((await recorder.page({ after: Number(cursor) })).gap).toBe(true);
});

test('a storm of one kind is limited, and does not hide another', async () => {
  const recorder = open(scratch());
  for (let n = 0; n < 5000; n++) recorder.record(note(n, { kind: 'exec' }));
  recorder.record(note(9999, { kind: 'oom_kill' }));
  expect(recorder.rateLimited).toBeGreaterThan(4500);
  expect((await recorder.pids()).at(-1)).toBe(9999);
});

test.each([
  ['cut short', (file) => truncateSync(file, statSync(file).size - 5), [1, 2]],
  ['followed by zeros', (file) => appendFileSync(file, Buffer.alloc(4096)), [1, 2, 3]],
  [
    'changed in the middle',
    (file) =>
      writeFileSync(file, readFileSync(file, 'latin1').replace('"pid":2', '"pid":7'), 'latin1'),
    [1, 3],
  ],
])('a spool that is %s keeps every intact record', async (_, damage, pids) => {
  const directory = scratch();
  const first = open(directory);
  for (const n of [1, 2, 3]) first.record(note(n));
  await first.close();
  damage(segments(directory)[0]);
  const second = open(directory);
  second.record(note(4));
  expect([await second.pids(), second.spool.damaged]).toEqual([[...pids, 4], 1]);
});

test('whatever bytes are damaged, what is read back is only what was written', () => {
  const texts = Array.from({ length: 8 }, (_, n) =>
    JSON.stringify({ n, pad: 'ab'.repeat(n * 150) }),
  );
  const whole = Buffer.concat([
    SEGMENT_HEADER,
    ...texts.map((text, n) => encodeFrame(n + 1, n, 'note', text)),
  ]);
  fc.assert(
    fc.property(fc.nat(whole.length - 1), fc.uint8Array({ maxLength: 8 }), (at, junk) => {
      const bytes = Buffer.from(whole);
      Buffer.from(junk).copy(bytes, at);
      const read = [...readFrames(bytes)].map((frame) => frame.text());
      expect(texts).toEqual(expect.arrayContaining(read));
      expect(read.length).toBeGreaterThanOrEqual(6);
    }),
  );
});

test('version 1 of the format stays readable', () => {
  const stored = Buffer.from(
    '495153504f4f4c01f19e58b58316220000000700000000000000e80300000000000000046e6f74657b7df19eddeba0d73b0000000800000000000000d0070000000000000108736e617073686f744b4c1c05a321301a02a321301a02a321301a02433d0400',
    'hex',
  );
  expect(
    [...readFrames(stored)].map((frame) => [
      frame.sequence,
      frame.timeMs,
      frame.kind,
      frame.text(),
    ]),
  ).toEqual([
    [7, 1000, 'note', '{}'],
    [8, 2000, 'snapshot', 'a'.repeat(2000)],
  ]);
});

test.each([
  ['cannot be made', () => `${scratch({ file: '' })}/file/spool`, 'not a directory'],
  ['is in use', () => ((directory) => (open(directory), directory))(scratch()), 'another exporter'],
  [
    'is from a newer release',
    () => scratch({ '1.spool': 'IQSPOOL\x02data' }),
    'from a newer release',
  ],
])('if its directory %s, it runs in memory and says why', async (_, directory, reason) => {
  const recorder = open(directory());
  recorder.record(note(1));
  expect([await recorder.pids(), recorder.status()]).toEqual([
    [1],
    expect.objectContaining({ storage: 'memory', reason: expect.stringContaining(reason) }),
  ]);
});

test('a read of smaps that does not return is left behind, and not started again', async () => {
  const ration = rationed(20);
  let started = 0;
  for (let snapshot = 0; snapshot < 5; snapshot++) await ration(() => new Promise(() => started++));
  expect(started).toBe(1);
});
