import { expect, test } from 'vitest';
import { formatFigure } from '../../../common/reports/figures.ts';
import { fillTemplate } from '../../../common/reports/template.ts';
import { findOnset } from './statistics.ts';

test.each([
  ['a step', [1, 1, 1, 1, 9, 9, 9], 4],
  ['a ramp', [1, 1, 1, 1, 2, 3, 4, 5, 6, 7], 4],
  ['a dip within the episode', [1, 1, 1, 1, 9, 9, 1, 9, 9], 4],
  ['the later of two episodes', [1, 1, 9, 9, 1, 1, 1, 1, 1, 9, 9], 9],
  ['a second step, from a plateau', [0, 0, 0, 3, 3, 3, 3, 3, 3, 9, 9], 9],
  ['history that starts late', [null, null, 1, 1, 1, 9], 5],
  ['always high', [9, 9, 9, 9, 9], undefined],
  [
    'climbing since before the data',
    [1, 2, 3, 4, 5, 6, 7, 8, 9].map((value, index) => (index < 1 ? null : value)),
    3,
  ],
])('onset of %s', (_, values, onset) => expect(findOnset(values, values.length - 1)).toBe(onset));

test('figures and sentences', () => {
  expect([
    formatFigure(0.956, 'ratio'),
    formatFigure(1.5 * 2 ** 30, 'bytes'),
    formatFigure(0.0123, 'seconds'),
  ]).toEqual(['96%', '1.5 GiB', '12.3 ms']);
  const values = new Map([
    ['name', '{value}[x]'],
    ['value', '9'],
  ]);
  expect(fillTemplate('{name} is {value}[, up from {baseline}][ ({value})]', values)).toBe(
    '{value}[x] is 9 (9)',
  );
});
