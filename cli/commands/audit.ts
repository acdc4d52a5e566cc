import type { Command } from 'commander';
import { InputError } from '../../config/input-error.ts';
import { parseInteger } from '../../config/units.ts';
import { hashOf } from '../../contracts/hashing.ts';
import type { AuditEntry } from '../../contracts/runs.ts';
import { apiFlags, findRun } from '../api-client.ts';
import type { Api } from '../../contracts/api.ts';
import { switchFlag, valueFlag } from '../flags.ts';
import { describeAudit, shortId } from '../../reporting/run-report.ts';
import { print, printJson } from '../output/terminal.ts';
import { table } from '../../reporting/text.ts';

async function verifyLog(api: Api): Promise<string> {
  let newest: AuditEntry | undefined;
  let later: AuditEntry | undefined;
  let cursor: number | undefined;
  do {
    const { entries, next } = await api('listAudit', { query: { limit: 1000, cursor } });
    for (const entry of entries) {
      const { hash, ...content } = entry;
      if (hashOf(content) !== hash)
        throw new InputError(`entry ${entry.position} does not match its hash`);
      if (later && later.prev_hash !== hash)
        throw new InputError(`entry ${later.position} does not follow the one before it`);
      newest ??= entry;
      later = entry;
    }
    cursor = next === null ? undefined : Number(next);
  } while (cursor !== undefined);
  if (later?.prev_hash) throw new InputError(`the entries before ${later.position} are missing`);
  return newest
    ? `Intact: ${newest.position} entries, ending in ${newest.hash}`
    : 'The audit log is empty.';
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
  const json = switchFlag(command, '--json', "print the API's answer");
  const readApi = apiFlags(command);
  command.argument('[run]', "only this run's entries").action(async (reference?: string) => {
    const api = readApi();
    if (verify()) return print(await verifyLog(api));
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
  });
}
