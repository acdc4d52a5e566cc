import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import type { Command } from 'commander';
import { fileProblem, InputError } from '../../common/config/input-error.ts';
import { parseInteger } from '../../common/config/units.ts';
import { ARCHIVED, flawIn } from '../../contracts/audit-chain.ts';
import type { AuditEntry } from '../../contracts/runs.ts';
import { findRun } from '../../responder/api/find-run.ts';
import { apiFlags } from '../api-client.ts';
import type { Api } from '../../contracts/api.ts';
import { optionalFlag, switchFlag, valueFlag } from '../flags.ts';
import { describeAudit, describeUnchained } from '../../common/reports/run-report.ts';
import { shortId } from '../../common/reports/words.ts';
import { print, printJson } from '../output/terminal.ts';
import { table } from '../../common/reports/text.ts';

function readArchive(path: string): AuditEntry[] {
  try {
    const lines = gunzipSync(readFileSync(path), { maxOutputLength: 2 ** 29 })
      .toString()
      .trimEnd()
      .split('\n');
    return lines.map((line) => JSON.parse(line) as AuditEntry);
  } catch (error) {
    throw new InputError(`${path}: ${fileProblem(error)}`);
  }
}

/** From the newest entry back. Without `archive`, as far as what the responder still has. */
async function verifyLog(api: Api, archive: string | undefined): Promise<string> {
  const ends: { newest?: AuditEntry; oldest?: AuditEntry } = {};
  /** By the hash of its last entry. */
  const files = new Map<unknown, string>();
  function take(entry: AuditEntry): void {
    const flaw = flawIn(entry, ends.oldest);
    if (flaw) throw new InputError(flaw);
    if (entry.action === ARCHIVED) files.set(entry.detail.last_hash, String(entry.detail.file));
    ends.newest ??= entry;
    ends.oldest = entry;
  }
  let cursor: number | undefined;
  let waiting = 0;
  do {
    const { entries, unchained, next } = await api('listAudit', { query: { limit: 1000, cursor } });
    if (cursor === undefined) waiting = unchained;
    entries.forEach(take);
    cursor = next === null ? undefined : Number(next);
  } while (cursor !== undefined);
  if (waiting > 0)
    throw new InputError(
      `not verified whole: the log has ${ends.newest?.position ?? 0} entries, and ${describeUnchained(waiting)}`,
    );
  if (!ends.newest) return 'The audit log is empty.';
  const { position: count, hash } = ends.newest;
  while (ends.oldest?.prev_hash) {
    const { position, prev_hash: before } = ends.oldest;
    const file = files.get(before);
    if (!file) throw new InputError(`the entries before ${position} are missing`);
    if (archive === undefined)
      return `Intact: entries ${position} to ${count}, ending in ${hash}\nThe rest are archived. To check them too, give --archive.`;
    readArchive(join(archive, basename(file)))
      .reverse()
      .forEach(take);
  }
  return `Intact: ${count} entries, ending in ${hash}`;
}

export function configure(command: Command): void {
  const limit = valueFlag(
    command,
    '--limit <count>',
    'most entries to list',
    (text) => parseInteger(text, 1, 1000),
    '50',
  );
  const verify = switchFlag(command, '--verify', 'check every hash and link of the whole log');
  const archive = optionalFlag(
    command,
    '--archive <directory>',
    'where the archived entries are, for --verify',
    String,
  );
  const json = switchFlag(command, '--json', "print the API's answer");
  const readApi = apiFlags(command);
  command.argument('[run]', "only this run's entries").action(async (reference?: string) => {
    const api = readApi();
    if (verify()) return print(...(await verifyLog(api, archive())).split('\n'));
    const page = await api('listAudit', {
      query: { limit: limit(), run_id: reference && (await findRun(api, reference)).run_id },
    });
    if (json()) return printJson(page);
    const rows = page.entries.map((entry) => [
      entry.at,
      entry.actor,
      entry.action,
      shortId(entry.run_id ?? ''),
      describeAudit(entry),
    ]);
    print(...table([['TIME', 'WHO', 'WHAT', 'RUN', 'DETAIL'], ...rows]));
    if (page.unchained > 0) print(`${describeUnchained(page.unchained)}.`);
  });
}
