import { expect, test } from 'vitest';
import { testExporter } from '../../../test/support/exporter.ts';
import { scratch, writeTree } from '../../../test/support/scratch.ts';

test('a small step back is held, and a large fall in idle is a real reset', async () => {
  const procfs = scratch();
  const exporter = await testExporter({ cpu: {} }, { paths: { procfs } });
  const read = async (idle, iowait) => {
    writeTree(procfs, { stat: `cpu  0\ncpu0 100 0 0 ${idle} ${iowait} 0 0 0 0 0\n` });
    const metrics = await exporter.scrape();
    return ['idle', 'iowait'].map((mode) => metrics.value('node_cpu_seconds_total', { mode }));
  };
  expect(await read(1000, 500)).toEqual([10, 5]);
  expect(await read(990, 480)).toEqual([10, 5]);
  expect(await read(1100, 520)).toEqual([11, 5.2]);
  expect(await read(800, 100)).toEqual([8, 1]);
});
