import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

export interface Release {
  name: string;
  version: string;
  baseUrl: string;
  /** Of the archive for each of Go's names for a processor. */
  sha256: Record<string, string>;
}

export const RELEASES = {
  prometheus: {
    name: 'prometheus',
    version: '3.5.0',
    baseUrl: 'https://github.com/prometheus/prometheus/releases/download',
    sha256: {
      amd64: 'e811827af26d822afb09a4f28314f61b618b12cff5369835a67f674d8b46f39a',
      arm64: '173389cc42bf09c4e6e54cb53fa07a5a835d7c261e14775d2183181d6e385d1c',
    },
  },
  alertmanager: {
    name: 'alertmanager',
    version: '0.28.1',
    baseUrl: 'https://github.com/prometheus/alertmanager/releases/download',
    sha256: {
      amd64: '5ac7ab5e4b8ee5ce4d8fb0988f9cb275efcc3f181b4b408179fafee121693311',
      arm64: 'd8832540e5b9f613d2fd759e31d603173b9c61cc7bb5e3bc7ae2f12038b1ce4f',
    },
  },
} satisfies Record<string, Release>;

const DOWNLOAD_TIMEOUT_MS = 10 * 60_000;

/** Downloads a release, and unpacks it only if it has the checksum written above. */
export async function unpackRelease(
  { name, version, baseUrl, sha256 }: Release,
  directory: string,
  stop?: AbortSignal,
): Promise<void> {
  const processor = process.arch === 'x64' ? 'amd64' : process.arch;
  const expected = sha256[processor];
  if (!expected) throw new Error(`there is no checksum for ${processor}`);
  const url = `${baseUrl}/v${version}/${name}-${version}.linux-${processor}.tar.gz`;
  const signal = AbortSignal.any([
    AbortSignal.timeout(DOWNLOAD_TIMEOUT_MS),
    ...(stop ? [stop] : []),
  ]);
  const response = await fetch(url, { signal }).catch((cause: unknown) =>
    Promise.reject(new Error(`${url} cannot be reached`, { cause })),
  );
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  const bytes = Buffer.from(await response.arrayBuffer());
  const actual = createHash('sha256').update(bytes).digest('hex');
  if (actual !== expected)
    throw new Error(`${url} has the checksum ${actual}, and should have ${expected}`);
  const archive = join(directory, 'release.tar.gz');
  writeFileSync(archive, bytes);
  await promisify(execFile)(
    'tar',
    ['-xzf', archive, '-C', directory, '--strip-components=1', '--no-same-owner'],
    { signal },
  );
  rmSync(archive);
}
