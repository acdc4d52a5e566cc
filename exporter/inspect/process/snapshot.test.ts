import { expect, test } from 'vitest';
import { attempt, PAGE } from './memory.ts';
import { Snapshot } from './snapshot.ts';

const BYTES = Buffer.from(Array.from({ length: 4 * PAGE }, (_, index) => index % 251));
const read = (position, length) => BYTES.subarray(position, position + length);

test('a read may cross pages, but not the end of what is mapped', () => {
  const memory = new Snapshot(read);
  expect(memory.bytes(PAGE - 3, PAGE + 9)).toEqual(read(PAGE - 3, PAGE + 9));
  expect(() => memory.word(4 * PAGE - 4)).toThrow(RangeError);
});

test.for([
  ['reads of one word', { pages: 100, bytes: 720 }, 0, 10],
  ['pages', { pages: 3, bytes: 10_000 }, PAGE, 3],
])('a loop that never ends is ended by the budget of %s', ([, budget, stride, expected]) => {
  const memory = new Snapshot(read, budget);
  let reads = 0;
  attempt(() => {
    for (; reads < 1000; reads++) memory.word(8 + reads * stride);
  });
  expect([reads, memory.isSpent()]).toEqual([expected, true]);
});
