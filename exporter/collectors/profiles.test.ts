import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../../common/config/package-files.ts';
import { loadLibrary } from '../../responder/diagnosis/causes/load.ts';
import { startServer } from '../../test/support/cli.ts';
import { scrape } from '../../test/support/exporter.ts';
import { COLLECTORS } from './index.ts';
import { inProfile } from './profiles.ts';

const textsIn = (folder) =>
  readdirSync(packagePath(folder)).map((file) => readFileSync(packagePath(folder, file), 'utf8'));
const QUERIES = [
  ...[...loadLibrary().signals.values()].map(({ query }) => query),
  ...['rules/alerts', 'responder/diagnosis/explore/gpu-job'].flatMap(textsIn),
].join('\n');
const READ = new Set(QUERIES.match(/\b(?:node|inquest)_\w+/g));

test('lean keeps every metric that a runbook or an alert rule reads', () => {
  const lost = COLLECTORS.filter(({ offByDefault }) => !offByDefault).flatMap((definition) => {
    const { only } = inProfile('lean', definition)?.thinning ?? {};
    const patterns = definition.families.map(({ name }) =>
      RegExp(`^${name.replace(/<\w+>/g, '\\w+')}$`),
    );
    return [...READ].filter((name) => patterns.some((one) => one.test(name)) && !only?.test(name));
  });
  expect(lost).toEqual([]);
});

test('what reads a family that lean has thinned selects only series that are kept', () => {
  const definition = COLLECTORS.find(({ name }) => name === 'process_groups');
  const { except } = inProfile('lean', definition).thinning;
  const selectors = [
    ...QUERIES.matchAll(
      /(inquest_process_(?:states|memory_bytes|page_faults_total|members))(\{.*?\})?/g,
    ),
  ];
  expect(selectors.length).toBeGreaterThan(8);
  for (const [selector, name, labels = ''] of selectors) {
    const [, label, values] = /(state|kind|group)=~?"([\w|]+)"/.exec(labels) ?? [];
    expect(label, selector).toBeDefined();
    for (const value of values.split('|'))
      expect(`${name}{${label}="${value}"}`).not.toMatch(except);
  }
});

test('--profile=lean leaves out the rest, but not of a collector that is named', async () => {
  const { url } = await startServer('exporter', ['--profile=lean', '--collector.loadavg']);
  const { types, value } = await scrape(url);
  const names = [
    'node_memory_MemTotal_bytes',
    'node_load15',
    'node_memory_Slab_bytes',
    'node_time_seconds',
  ];
  expect(names.map((name) => types.has(name))).toEqual([true, true, false, false]);
  const memory = (kind) => value('inquest_process_memory_bytes', { kind });
  expect([memory('anonymous') > 0, memory('virtual')]).toEqual([true, undefined]);
  const took = (collector) => value('node_scrape_collector_duration_seconds', { collector });
  expect([took('loadavg') >= 0, took('meminfo')]).toEqual([true, undefined]);
});
