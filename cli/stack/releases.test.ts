import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch, serve } from '../../test/support/scratch.ts';
import { scaleRules } from './configs.ts';
import { unpackRelease } from './releases.ts';

test('a release is unpacked only if its checksum is right', async () => {
  const archive = execFileSync('tar', [
    '-czf',
    '-',
    '-C',
    scratch({ 'tool-1/tool': 'program' }),
    'tool-1',
  ]);
  const baseUrl = await serve(({ url }, response) =>
    response
      .writeHead(/^\/v1\/tool-1\.linux-(amd|arm)64\.tar\.gz$/.test(url) ? 200 : 404)
      .end(archive),
  );
  const release = (sum) => ({
    name: 'tool',
    version: '1',
    baseUrl,
    sha256: { amd64: sum, arm64: sum },
  });
  const directory = scratch();
  await expect(unpackRelease(release('0'.repeat(64)), directory)).rejects.toThrow(
    'has the checksum',
  );
  expect(readdirSync(directory)).toEqual([]);
  await unpackRelease(release(createHash('sha256').update(archive).digest('hex')), directory);
  expect(readdirSync(directory)).toEqual(['tool']);
});

test("rules' times follow the scrape interval", () => {
  expect(scaleRules('rate(a[1m]) > 10\nfor: 3m\nsummary: 5m', 1000)).toBe(
    'rate(a[4s]) > 10\nfor: 12s\nsummary: 5m',
  );
});
