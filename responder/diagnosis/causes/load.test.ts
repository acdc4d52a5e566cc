import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/scratch.ts';
import { chooseRunbooks } from './choose.ts';
import { loadLibrary } from './load.ts';

const RUNBOOK = `version: 1
runbook: mine
title: Mine
signals:
  my_load:
    title: Load
    unit: count
    query: >-
      sum(
        node_load1{$host}
      )
hypotheses:
  - cause: busy
    title: '{name} is busy'
    symptoms: [{ signal: my_load, above: 4 }]
    culprit: { kind: process, signal: process_cpu_share, at_least: 0.1 }
    proposals: [{ action: limit_cpu, parameters: { cores: 1 } }]
    recovery: { signal: my_load, below: 2 }
`;
const load = (files) => loadLibrary([scratch(files)]);

test("a user's files add to ours, and replace those of the same name", () => {
  const { runbooks } = load({
    'a.yaml': RUNBOOK,
    'sub/b.yml': RUNBOOK.replace('mine', 'cpu').replaceAll('my_load', 'load2'),
    '.a.yaml.swp': '\0',
    'README.md': '',
  });
  expect([runbooks.get('mine').title, runbooks.get('cpu').title, runbooks.has('memory')]).toEqual([
    'Mine',
    'Mine',
    true,
  ]);
});

test.each([
  [
    'signal: my_load, above',
    'signal: my_lode, above',
    'r.yaml:15:26: unknown signal "my_lode" (did you mean "my_load"?)',
  ],
  ['node_load1{$host}', 'node_load1{$host} + +', 'r.yaml:11:7: PromQL is not valid at ")"'],
  [', above: 4', '', 'r.yaml:15:16: a condition needs above'],
  ['limit_cpu', 'rm_rf', 'r.yaml:17:27: hypotheses[0].proposals[0].action must be'],
  ['cores: 1', 'cores: all', 'r.yaml:17:59: the parameter cores of limit_cpu must be a number'],
  ['{ action: limit_cpu,', '{ action: limit_cpu, class: read_only,', 'class is not a known field'],
  ['kind: process', 'kind: other', 'r.yaml:16:22: a culprit of the kind other needs a label'],
  ['{$host}', '{$alert}', 'r.yaml:10:20: $alert needs the signal to say what it is about'],
  ['unit: count', 'unit: count\n    about: pod', 'r.yaml:11:20: this signal is not about a host'],
  ['unit: count', 'unit: count\n    about: other', 'r.yaml:8:12: about: other needs follows'],
  ['unit: count', 'unit: count\n    follows: [queue]', 'r.yaml:8:5: follows needs an about'],
  ['version: 1', 'version: 2', 'r.yaml:1:10: version must be 1'],
])('%s changed to "%s"', (from, to, message) => {
  expect(() => load({ 'r.yaml': RUNBOOK.replace(from, to) })).toThrow(message);
});

test.each([
  ['{nmae} is busy', 'r.yaml:14:12: nothing fills {nmae} (did you mean "name"?)'],
  ['{name} is at {my_load.queue}', 'nothing fills {my_load.queue}'],
  ['{name} is at {cpu_steal}', 'nothing fills {cpu_steal}'],
])('the title %s fails a check, though a responder still starts with it', (title, message) => {
  const paths = [scratch({ 'r.yaml': RUNBOOK.replace('{name} is busy', title) })];
  expect(() => loadLibrary(paths, { isStrict: true })).toThrow(message);
  expect(loadLibrary(paths).runbooks.has('mine')).toBe(true);
});

test.each(['rules', 'test/release/fixtures/0.1.0/rules'])(
  'every placeholder in %s can be filled',
  (rules) => {
    expect(() =>
      loadLibrary([`${rules}/runbooks`, `${rules}/signals`], { isStrict: true }),
    ).not.toThrow();
  },
);

test('one name in two of the same files is a mistake', () => {
  expect(() => load({ 'a.yaml': RUNBOOK, 'b.yaml': RUNBOOK })).toThrow(
    /b.yaml:2:10: runbook "mine" is already defined at .*a.yaml:2:10/,
  );
});

test.each([
  [{ name: 'HostHighCpuLoad', labels: { runbook: 'memory' } }, 'memory', 'label'],
  [{ name: 'HostHighCpuLoad', labels: { runbook: 'https://wiki/cpu' } }, 'cpu', 'alert_name'],
  [
    { name: 'Ours', labels: {}, expression: 'rate(node_netstat_TcpExt_ListenOverflows[1m]) > 0' },
    'accept-queue',
    'expression',
  ],
])('%j', (alert, name, way) => {
  expect(chooseRunbooks(loadLibrary(), alert)).toContainEqual({ name, matched_by: way });
});

test.each([
  [
    'emitters: { a: { seen_by: caller, requests: calls_total } }',
    /a\.yaml:2:\d+: calls that the caller counts need callee/,
  ],
  ['emitters: { a: { seen_by: callee } }', /needs requests or duration/],
  ['emitters: { a: { seen_by: callee, duration: t_seconds_bucket } }', /without _bucket/],
  [
    'emitters: { a: { seen_by: callee, requests: \'calls{a="b"}\' } }',
    /put any matchers under where/,
  ],
  ['emitters: { a: { seen_by: callee, requests: calls, failed: [code=500] } }', /must be matchers/],
  [
    'emitters: { a: { seen_by: callee, requests: calls, callee: ["a) or b"] } }',
    /is not the name of a label/,
  ],
  [
    'emitters: { a: { seen_by: callee, requests: calls, callee_pattern: "(" } }',
    /regular expression/,
  ],
  [
    "vitals: { a: { title: A, unit: count, least: 1, query: 'x{$host}' } }",
    /only variable is \$window/,
  ],
  ['fixes: [{ services: [a], action: renice }]', /the parameter nice of renice/],
])('a file of services with %s is refused', (text, error) => {
  expect(() => load({ 'a.yaml': `version: 1\n${text}\n` })).toThrow(error);
});
