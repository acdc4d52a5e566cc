import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { testExporter } from '../../../test/support/exporter.ts';
import { scratch, writeTree } from '../../../test/support/scratch.ts';

test('without perf, totals come from /proc, and what that lacks is absent', async () => {
  const metrics = await (
    await testExporter(
      { perf: {} },
      { paths: { procfs: scratch({ stat: 'ctxt 9\n', vmstat: 'pgfault 5\n' }) } },
    )
  ).scrape();
  expect(
    metrics.series
      .filter(({ name }) => name.startsWith('node_perf'))
      .map(({ labels, value }) => [labels.cpu, value]),
  ).toEqual([
    ['all', 9],
    ['all', 5],
  ]);
});

test('the hardware profile is read once, and again when it is due', async () => {
  const pci = 'bus/pci/devices/0000:05:00.0';
  const topology = (cpu, siblings) => ({
    [`devices/system/cpu/cpu${cpu}/topology/physical_package_id`]: '0\n',
    [`devices/system/cpu/cpu${cpu}/topology/thread_siblings_list`]: siblings,
  });
  const sysfs = scratch({
    ...topology(0, '0-1'),
    ...topology(1, '0-1'),
    [`${pci}/class`]: '0x030200\n',
    [`${pci}/vendor`]: '0x10de\n',
    'block/loop0/size': '8\n',
  });
  symlinkSync('../../drivers/nvidia', `${sysfs}/${pci}/driver`);
  const [rare, eager] = [
    await testExporter({ hardware: {} }, { paths: { sysfs } }),
    await testExporter({ hardware: { refresh: '0s' } }, { paths: { sysfs } }),
  ];
  const parts = async (exporter) =>
    (await exporter.scrape()).all('inquest_hardware_cpu_parts').map(({ value }) => value);
  expect([await parts(rare), await parts(eager)]).toEqual([
    [1, 1, 2],
    [1, 1, 2],
  ]);
  writeTree(sysfs, topology(2, '2'));
  expect([await parts(rare), await parts(eager)]).toEqual([
    [1, 1, 2],
    [1, 2, 3],
  ]);
  const metrics = await rare.scrape();
  expect([
    metrics.value('inquest_hardware_pci_info', {
      class: 'display',
      vendor_id: '0x10de',
      driver: 'nvidia',
    }),
    metrics.value('inquest_hardware_disk_bytes'),
  ]).toEqual([1, undefined]);
});
