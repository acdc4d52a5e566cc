import { mkdirSync, rmSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { testExporter } from '../../../test/support/exporter.ts';
import { scratch, writeTree } from '../../../test/support/scratch.ts';
import { CONTROLLERS } from './controllers.ts';

const V1_TREE = {
  'fs/cgroup/cpu,cpuacct/a/cpuacct.usage': '2500000000\n',
  'fs/cgroup/cpu,cpuacct/a/cpu.cfs_quota_us': '-1\n',
  'fs/cgroup/cpu,cpuacct/a/cpu.stat': 'nr_periods 0\nnr_throttled 0\nthrottled_time 0\n',
  'fs/cgroup/memory/a/memory.usage_in_bytes': '1000\n',
  'fs/cgroup/memory/a/memory.limit_in_bytes': '9223372036854771712\n',
  'fs/cgroup/memory/a/memory.stat':
    'rss 1\ntotal_rss_huge 9\ntotal_rss 600\ntotal_inactive_file 300\n',
  'fs/cgroup/blkio/a/blkio.throttle.io_service_bytes_recursive':
    '8:0 Read 10\n8:0 Write 20\n8:0 Total 30\nTotal 30\n',
};
const exporterOn = (sysfs, flags = {}) =>
  testExporter(
    { cgroups: flags },
    {
      paths: {
        sysfs,
        procfs: scratch({ partitions: 'major minor  #blocks  name\n\n   8        0  100 sda\n' }),
      },
    },
  );

test.each([
  ['v1', {}],
  [
    'hybrid',
    {
      'fs/cgroup/unified/cgroup.controllers': '',
      'fs/cgroup/unified/a/cpu.stat': 'usage_usec 9\n',
    },
  ],
])('a %s tree, where no limit is no series', async (mode, more) => {
  const metrics = await (await exporterOn(scratch({ ...V1_TREE, ...more }))).scrape();
  const ours = metrics.series
    .filter(({ labels }) => labels.cgroup === '/a')
    .map(({ name, labels, value }) => [name.slice(15), labels.kind ?? labels.device, value]);
  expect(ours).toEqual([
    ['cpu_seconds_total', undefined, 2.5],
    ['memory_usage_bytes', undefined, 1000],
    ['memory_working_set_bytes', undefined, 700],
    ['memory_bytes', 'anonymous', 600],
    ['io_bytes_total', 'sda', 10],
    ['io_bytes_total', 'sda', 20],
  ]);
  expect(metrics.value('inquest_collector_source_info', { source: `cgroup_${mode}` })).toBe(1);
});

test('cgroups that vanish during a read cost nothing, and their number is capped', async () => {
  const sysfs = scratch({
    'fs/cgroup/cgroup.controllers': 'pids\n',
    'fs/cgroup/stays/pids.current': '3\n',
  });
  const exporter = await exporterOn(sysfs, { 'max-cgroups': '20' });
  const churn = setInterval(() => {
    rmSync(`${sysfs}/fs/cgroup/goes`, { recursive: true, force: true });
    for (let i = 0; i < 10; i++)
      writeTree(sysfs, { [`fs/cgroup/goes/${Math.random()}/pids.current`]: '1\n' });
  }, 1);
  const scrapes = [];
  for (let i = 0; i < 30; i++) scrapes.push(await exporter.scrape());
  clearInterval(churn);
  expect(
    scrapes.map((metrics) => [
      metrics.value('node_scrape_collector_success'),
      metrics.value('inquest_cgroup_pids', { cgroup: '/stays' }),
    ]),
  ).toEqual(scrapes.map(() => [1, 3]));
  for (let i = 0; i < 30; i++) mkdirSync(`${sysfs}/fs/cgroup/stays/${i}`);
  expect((await exporter.scrape()).value('inquest_cgroups_omitted')).toBe(22);
});

test('files that are absent or not numbers give no series at all', () => {
  const { v1, v2, core } = CONTROLLERS;
  const junk = fc.option(fc.stringMatching(/^[a-z_ =:\n]*$/), { nil: undefined });
  fc.assert(
    fc.property(
      fc.constantFrom(core, ...Object.values(v2), ...Object.values(v1)),
      fc.array(junk, { maxLength: 5 }),
      (controller, texts) => {
        controller.read(texts, (_, value) => expect(value).toBeNaN(), String);
      },
    ),
  );
});
