import { expect, test } from 'vitest';
import {
  followsTheClock,
  longestRangeMs,
  narrowedTo,
  unwrapExpression,
} from './alert-expression.ts';

test.each([
  ['sum by (a) (rate(x[1m])) > 2', 'sum by (a) (rate(x[1m]))', 1, 2],
  ['0.9 > avg(x)', 'avg(x)', -1, 0.9],
  ['(25 / 100) < x', 'x', 1, 0.25],
  ['x < -2 * 2 ^ 3', 'x', -1, -16],
  ['(x / y >= 0.05) and on (job) z > 1', 'x / y', 1, 0.05],
  ['x == 0 unless y', 'x', -1, 0],
  ['x > 2 * y', 'x', 1, undefined],
])('%s measures %s', (expression, query, direction, threshold) => {
  expect(unwrapExpression(expression)).toMatchObject({ query, direction, threshold });
});

test("a label's value is not read as PromQL", () => {
  const query = 'rate(x{path="on time() [9h]"}[5m]) / max_over_time(y[1h30m:1m])';
  expect([longestRangeMs(query), followsTheClock(query)]).toEqual([90 * 60_000, false]);
  expect(narrowedTo('x{mode="on"}', { instance: 'a' })).toBe('x{instance="a",mode="on"}');
});

test('by series, the aggregations go too, and what is not PromQL gives nothing', () => {
  expect(unwrapExpression('max(sum(rate(x[1m]))) > 2', { bySeries: true }).query).toBe(
    'rate(x[1m])',
  );
  expect(unwrapExpression('x >')).toBeUndefined();
});

test.each([
  ['rate(x{a="b"}[1m]) / y', 'rate(x{instance="w\\"}",a="b"}[1m]) / y{instance="w\\"}"}'],
  ['x / on () group_left sum(x)', 'x / on () group_left sum(x)'],
])('%s is narrowed to %s', (query, narrowed) => {
  expect(narrowedTo(query, { instance: 'w"}' })).toBe(narrowed);
});
