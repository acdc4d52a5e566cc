// The files in test/support/packed were made by xz, bzip2, zstd, tar and Python's zipfile, of FAILURE.
// Each bomb is 256 MiB of one line.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readFileSync, symlinkSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { packagePath } from '../../../../common/config/package-files.ts';
import { scratch } from '../../../../test/support/scratch.ts';
import { loadLibrary } from '../../../diagnosis/causes/load.ts';
import { digestSources, digestStream } from '../read.ts';
import { findLogs } from './files.ts';

const { signatures } = loadLibrary();
const packed = (name) => packagePath('test/support/packed', name);
const read = async (...paths) => digestSources(findLogs(paths), signatures);
const FAILURE = 'INFO up\nINFO busy\nERROR write /data/wal: no space left on device\n';

test.each(['app.log.xz', 'app.log.bz2', 'app.log.zst', 'logs.zip', 'logs.tar.xz'])(
  '%s is opened, and refused if it is cut short',
  async (name) => {
    const { episodes } = await read(packed(name));
    expect(episodes[0]).toMatchObject({
      line: 3,
      text: FAILURE.split('\n')[2],
      file: expect.stringContaining('app.log'),
    });
    await expect(
      digestStream([readFileSync(packed(name)).subarray(0, 20)], signatures),
    ).rejects.toThrow(/^the log: (?:its \w+ data is damaged|.*truncated)/);
  },
);

test.each(['bomb.xz', 'bomb.bz2', 'bomb.zst'])('%s is refused', async (name) => {
  await expect(read(packed(name))).rejects.toThrow(
    /bomb\.\w+: it unpacks to over 1000 times its size/,
  );
});

test.each([
  ['noise', randomBytes(9000).fill('x', 0, 4), 'not text'],
  ['zeros', Buffer.alloc(9000), 'only NUL bytes'],
  ['a journal', Buffer.from('LPKSHHRH\0\0\0\0'), 'journalctl --file'],
  ['a packed program', gzipSync(readFileSync('/bin/sh')), 'a program'],
  ['five layers', [1, 2, 3, 4, 5].reduce((bytes) => gzipSync(bytes), FAILURE), 'packed too deep'],
])('%s is refused for what it is', async (_, bytes, why) => {
  await expect(digestStream([bytes], signatures)).rejects.toThrow(why);
});

test('a log that was truncated in place, or has a hole from a crash, is text', async () => {
  const zeros = Buffer.alloc(100_000);
  for (const chunks of [
    [zeros, FAILURE],
    ['INFO before', zeros, FAILURE],
  ])
    expect((await digestStream(chunks, signatures)).episodes[0].line).toBe(3);
});

test('in a folder, what is not text is passed over aloud, and no loop or pipe is followed', async () => {
  const folder = scratch({
    'a/app.log.1.gz': gzipSync(FAILURE),
    'b.log': 'INFO fine\n',
    core: readFileSync('/bin/sh'),
  });
  symlinkSync(folder, `${folder}/a/up`);
  execFileSync('mkfifo', [`${folder}/pipe`]);
  expect(await read(folder, `${folder}/b.log`)).toMatchObject({
    lines: 4,
    episodes: [{ file: `${folder}/a/app.log.1.gz` }],
    skipped: [`${folder}/core: it is not text, but a program or a core dump`],
  });
  await expect(read(`${folder}/b.log`, `${folder}/core`)).rejects.toThrow('core: it is not text');
});
