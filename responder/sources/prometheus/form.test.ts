import { expect, test } from 'vitest';
import { partsOf } from './alert-expression.ts';
import { formOf, termQuery } from './form.ts';

const RULES = [
  { name: 'job:errors', query: 'sum by (job) (rate(calls_total{code=~"5.."}[5m]))', labels: {} },
  { name: 'job:calls', query: 'sum by (job) (rate(calls_total[5m]))', labels: {} },
  { name: 'job:ratio', query: 'job:errors / job:calls', labels: {} },
  { name: 'slo:ratio', query: 'job:ratio{job="a"}', labels: { slo: 'first' } },
  { name: 'slo:ratio', query: 'job:ratio{job="b"}', labels: { slo: 'second' } },
  { name: 'loop', query: 'loop', labels: {} },
];

function read(expression, series) {
  const form = formOf(expression, RULES, { series });
  const side = (terms = []) =>
    terms.map((term) => `${term.isNegated ? '-' : ''}${termQuery(term, 'W')}`).join(' ');
  return (
    form && [form.kind, form.scale, side(form.part), side(form.whole)].filter(Boolean).join(' | ')
  );
}

test.each([
  [
    'job:ratio{job="a"} > 0.1',
    'ratio | 1 | rate(calls_total{code=~"5..",job="a"}[W]) | rate(calls_total{job="a"}[W])',
  ],
  [
    'slo:ratio{slo="second"} / 0.001',
    'ratio | 1000 | rate(calls_total{code=~"5..",job="b"}[W]) | rate(calls_total{job="b"}[W])',
  ],
  [
    '100 * (1 - sum(rate(ok[1m])) / sum(rate(all[1m])))',
    'ratio | -100 | rate(ok[W]) | rate(all[W])',
  ],
  [
    '(sum(rate(bad[1m])) or vector(0)) / (sum(rate(bad[1m])) + sum(rate(ok[1m])))',
    'ratio | 1 | rate(bad[W]) | rate(bad[W]) rate(ok[W])',
  ],
  [
    '(sum(rate(all[1m])) - sum(rate(ok[1m]))) / sum(rate(all[1m]))',
    'ratio | 1 | rate(all[W]) -rate(ok[W]) | rate(all[W])',
  ],
  ['histogram_quantile(0.9, sum by (le) (rate(t_bucket[1m])))', 'quantile | 1 | rate(t_bucket[W])'],
  [
    'histogram_quantile(0.9, sum(rate({"http.server.duration"}[1m])))',
    'quantile | 1 | rate({__name__="http.server.duration"}[W])',
  ],
  [
    'histogram_avg(sum(rate(t[1m])))',
    'ratio | 1 | histogram_sum(rate(t[W])) | histogram_count(rate(t[W]))',
  ],
  ['sum(increase(x[1h])) / sum(increase(x[1h] offset 1w)) < 0.5', 'sum | 1 | rate(x[W])'],
  ['max_over_time(sum(rate(x[1m]))[1h:1m]) > 1 unless on () quiet', 'sum | 1 | rate(x[W])'],
  ['absent_over_time(up{job="a"}[5m])', 'absent | 1 | avg_over_time(up{job="a"}[W])'],
  ['loop', 'sum | 1 | avg_over_time(loop[W])'],
  ['ln(x)', undefined],
])('%s is %s', (expression, expected) => {
  expect(read(expression)).toBe(expected);
});

test('the labels of the series that fired narrow the raw series, unless the rule made them', () => {
  const expression =
    'label_replace(sum by (job) (rate(x[1m])), "app", "$1", "job", "(.*)") * on (job) group_left (team) owners';
  expect(read(expression, { job: 'a"b', app: 'a', team: 't' })).toBe(
    'sum | 1 | rate(x{job="a\\"b"}[W])',
  );
});

test('only an `or` between conditions makes branches', () => {
  expect(partsOf('(a > 1 and b > 1) or absent(a)', 'Or')).toEqual(['a > 1 and b > 1', 'absent(a)']);
  expect(partsOf('(a or vector(0)) > 1', 'Or')).toHaveLength(1);
  expect(partsOf('a or b', 'Or')).toHaveLength(1);
});
