// A file for each replica holds the release that it should run. To deploy is to write that file, and wait.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../../common/config/input-error.ts';

const TIMEOUT_MS = 20_000;

const fileOf = (directory: string, instance: string) => join(directory, `${instance}.release`);

export const wantedRelease = (directory: string, instance: string): string =>
  readFileSync(fileOf(directory, instance), 'utf8').trim();

export function wantRelease(directory: string, instance: string, version: string): void {
  const file = fileOf(directory, instance);
  writeFileSync(`${file}.${process.pid}`, `${version}\n`);
  renameSync(`${file}.${process.pid}`, file);
}

/** Not by `fetch`, whose first call may never settle if the replica ends just as it connects. */
async function runs(instance: string, version: string): Promise<boolean> {
  const metrics = await new Promise<string>((resolve, reject) => {
    const options = { agent: false, signal: AbortSignal.timeout(2000) };
    get(`http://${instance}/metrics`, options, (response) => resolve(text(response))).on(
      'error',
      reject,
    );
  }).catch(() => '');
  return metrics.includes(`_build_info{version="${version}"}`);
}

/** Resolves once the replica says that it runs `version`. */
export async function deploy(
  directory: string,
  instance: string,
  version: string,
  signal?: AbortSignal,
): Promise<void> {
  if (!existsSync(fileOf(directory, instance)))
    throw new InputError(`the shop has no replica at ${instance}`);
  wantRelease(directory, instance, version);
  for (
    const deadline = Date.now() + TIMEOUT_MS;
    Date.now() < deadline;
    await sleep(50, undefined, { signal })
  )
    if (await runs(instance, version)) return;
  throw new InputError(`${instance} did not run ${version} within ${TIMEOUT_MS / 1000} s`);
}
