import { expect, test } from 'vitest';
import { moveOf } from './alert.ts';

const QUERY = 'sum(rate(calls_total{code=~"5.."}[4s])) / sum(rate(calls_total[4s]))';
const END_MS = Date.parse('2027-01-04T17:22:04Z');

test('an error ratio that appears above its threshold rose from zero, however it wavers since', () => {
  const since = [0.072, 0.1084, 0.1364, 0.1379, 0.1364, 0.1379, 0.1412, 0.1325];
  const values = [...Array(253).fill(null), ...since];
  const ago = (seconds) => new Date(END_MS - 1000 * seconds).toISOString();
  const recent = {
    query: QUERY,
    range: { start: ago(values.length - 1), end: ago(0), step_seconds: 1 },
    result: [{ labels: {}, values }],
  };
  const move = moveOf(recent, undefined, { expression: `${QUERY} > 0.05`, starts_at: ago(2) });
  expect(move).toMatchObject({ from: 0, to: 0.1412 });
});
