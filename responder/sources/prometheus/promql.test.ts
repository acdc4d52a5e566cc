import { parser } from '@prometheus-io/lezer-promql';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkQuery, expandQuery } from './promql.ts';
import { metricsIn } from '../../../common/series/syntax.ts';
import { judgeScrapes } from './scrapes.ts';

test("no label value can change a query's structure", () => {
  const shape = (value) =>
    parser
      .parse(
        expandQuery('rate(m{$host, $culprit}[$window])', {
          host: { a: value },
          culprit: { b: value },
          window: '1m',
        }),
      )
      .toString();
  const hostile = fc
    .array(fc.constantFrom('"', '\\', '\n', '}', '#', '$window', '$&', ' or up{', '\ud800'))
    .map((parts) => parts.join(''));
  fc.assert(
    fc.property(
      fc.oneof(hostile, fc.string({ unit: 'binary' })),
      (value) => shape(value) === shape('plain'),
    ),
  );
});

test('variables are filled outside strings only, and an unused $culprit goes', () => {
  const query = 'label_replace(m{$host, $culprit}, # why\n "a", "$1  $host", "b", "(.*)")';
  expect(expandQuery(query, { host: { i: 'x' }, window: '' })).toBe(
    'label_replace(m{i="x"}, "a", "$1  $host", "b", "(.*)")',
  );
});

test.each([
  ['sum(rate(m{$host}[$window])', 27, 'ends too early'],
  ['rate(m{$hots}[$window])', 7, 'unknown variable $hots (did you mean "host"?)'],
  ['m{$host} / n', 11, "n needs {$host}, or it reads every host's series"],
  ['m{$culprit, $host}', 2, 'must follow another matcher'],
])('%s is refused', (query, offset, message) => {
  expect(checkQuery(query)).toEqual({ offset, message: expect.stringContaining(message) });
});

test('metrics are told from functions, labels and strings', () => {
  expect(
    metricsIn(
      'sum by (node_x) (rate(a_total{l="node_y"}[5m])) / job:b:sum > {__name__="c"}',
    ).sort(),
  ).toEqual(['a_total', 'c', 'job:b:sum']);
});

test.each([
  [60, [1, 1, 1], 50, { state: 'fresh', intervalMs: 60_000 }],
  [1, [1, 1, 1], 30, { state: 'fresh', intervalMs: 1000 }],
  [15, [1, 1, 0], 0, { state: 'fresh', newestMs: 15_000 }],
  [15, [1, 0, 0], 0, { state: 'stale' }],
  [15, [1, 1, 1], 300, { state: 'stale' }],
  [15, [1], 0, { state: 'stale' }],
])('scraped every %i s, with up = %j, %i s ago', (seconds, values, age, expected) => {
  const points = values.map((value, index) => [index * seconds * 1000, value]);
  expect(
    judgeScrapes(
      { series: [{ labels: { __name__: 'up' }, points }], warnings: [] },
      points.at(-1)[0] + age * 1000,
    ),
  ).toMatchObject(expected);
});
