import { mkdirSync, statfsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { testExporter } from '../../../test/support/exporter.ts';
import { hostTree } from '../../../test/support/host-tree.ts';

const bytes = (text) => Buffer.from(text, 'latin1');

async function scrapeMounts(table, directories, file = 'proc/1/mounts') {
  const { root, paths } = hostTree({ [file]: bytes(`${table.join('\n')}\n`) });
  for (const directory of directories) mkdirSync(bytes(`${root}/${directory}`));
  const { blocks, bsize } = statfsSync(root);
  return {
    ...(await (await testExporter({ filesystem: {} }, { paths })).scrape()),
    size: blocks * bsize,
  };
}

test('a mount point listed twice gives one series, from the mount on top', async () => {
  const { all } = await scrapeMounts(['/dev/a /x ext4 rw 0 0', '/dev/a /x ext4 ro 0 0'], ['x']);
  expect(all('node_filesystem_readonly').map(({ value }) => value)).toEqual([1]);
});

test('names with escapes, stray bytes or half a character are reached, and stay distinct', async () => {
  const { all, size } = await scrapeMounts(
    ['a\\040b\\011c\\012d\\134040', 'caf\xe9', 'caf\xe8', 'cut\xe2\x82', 'no\xc2\xa0break'].map(
      (name) => `/dev/a /${name} ext4 rw 0 0`,
    ),
    ['a b\tc\nd\\040', 'caf\xe9', 'caf\xe8', 'cut\xe2\x82', 'no\xc2\xa0break'],
  );
  expect(
    all('node_filesystem_size_bytes').map(({ labels, value }) => [labels.mountpoint, value]),
  ).toEqual(
    ['/a b\tc\nd\\040', '/caf\\xe9', '/caf\\xe8', '/cut\\xe2\\x82', '/no\u00a0break'].map(
      (name) => [name, size],
    ),
  );
});

test('where init is hidden our own table is read, and a mount that fails has no sizes', async () => {
  const { series } = await scrapeMounts(['/dev/a /gone ext4 rw 0 0'], [], 'proc/mounts');
  expect(
    series
      .filter(({ name }) => name.startsWith('node_filesystem'))
      .map(({ name, value }) => [name, value]),
  ).toEqual([['node_filesystem_device_error', 1]]);
});
