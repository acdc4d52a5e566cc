import { expect, test } from 'vitest';
import { rangeAt } from './measurement.ts';

test.each([
  ['ratio', 0.98, 1],
  ['ratio', 1.5, 1.25],
  ['cores', 0.98, 1.25],
])('the normal range of a %s that is at %d ends at %d', (unit, value, high) => {
  const normal = { levelAt: () => 0.75, noise: 0.25, reach: 0.5 };
  const measurement = { unit, value, direction: 1 };
  expect(rangeAt(normal, measurement, 0)).toEqual({ low: 0.5, high });
});
