import { utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { testExporter } from '../../../test/support/exporter.ts';
import { scratch, silent, writeTree } from '../../../test/support/scratch.ts';

async function withFiles(files, directories = ['.']) {
  const root = scratch(files);
  const causes = [];
  const log = Object.assign(Object.create(silent), { warn: ({ cause }) => causes.push(cause) });
  const directory = directories.map((name) => `${root}/${name}`);
  return { root, causes, ...(await testExporter({ textfile: { directory } }, { log })) };
}

test('globs and repeated directories are merged, and a change is seen at once', async () => {
  const { root, scrape } = await withFiles(
    {
      'a1/x.prom': 'm{n="1"} 1\n',
      'a2/x.prom': 'm{n="2"} 2\n',
      'a3/x.prom': 'm 64\n',
      'b/x.prom': 'm{n="3"} 4\n',
    },
    ['a[12]', 'b', 'b*'],
  );
  utimesSync(`${root}/b/x.prom`, 1000, 1000);
  const metrics = await scrape();
  expect(metrics.value('m')).toBe(7);
  expect(metrics.value('node_textfile_scrape_error')).toBe(0);
  expect(metrics.value('node_textfile_mtime_seconds', { file: `${root}/b/x.prom` })).toBe(1000);
  writeTree(root, { 'b/x.prom': 'm{n="3"} 8\n' });
  expect((await scrape()).value('m')).toBe(11);
});

test.for([
  ['line 2: timestamps are not accepted', 'other 1\nlate 1 1700000000\n'],
  ['an earlier file already has m{a="1",b="2"}', 'other 1\nm{b="2",a="1",c=""} 5\n'],
  ['m is counter here, and untyped in an earlier file', 'other 1\n# TYPE m counter\nm 5\n'],
  ["is the collector's own", 'node_textfile_scrape_error 0\n'],
  ['larger than the limit of 8 MiB', `other 1\n${'#'.repeat(8 * 2 ** 20)}\n`],
])('a bad file is left out whole and logged once: %s', async ([cause, text]) => {
  const { scrape, causes } = await withFiles({ 'a.prom': 'm{a="1",b="2"} 1\n', 'b.prom': text });
  await scrape();
  const { value, all } = await scrape();
  expect([value('m'), value('other'), value('node_textfile_scrape_error')]).toEqual([
    1,
    undefined,
    1,
  ]);
  expect(all('node_textfile_mtime_seconds')).toHaveLength(1);
  expect(causes).toEqual([expect.stringContaining(cause)]);
});

test('a missing directory is an error', async () => {
  const { scrape } = await withFiles({}, ['missing']);
  expect((await scrape()).value('node_textfile_scrape_error')).toBe(1);
});
