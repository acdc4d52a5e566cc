import { expect, test } from 'vitest';
import { paceOf } from './pace.ts';

test.each([
  ['even', [30, 30, 30], 30_000],
  ['uneven', [1.1, 3.1, 1.2, 1.3, 2.9, 1.2, 3, 2, 2.2], 2000],
  ['long while the pod was idle', [15, 15, 14, 2, 2, 2, 2], 2000],
  ['none', [], undefined],
])('the pace of gaps that are %s', (_, seconds, paceMs) => {
  expect(paceOf(seconds.map((gap) => gap * 1000))).toBe(paceMs);
});
