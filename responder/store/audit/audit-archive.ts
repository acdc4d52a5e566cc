// Moves the audit log's oldest entries to files. An entry in the log vouches for each file, so the chain stays whole.
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { moveDurably } from '../../../common/linux/durable.ts';
import { ARCHIVED, archiveName } from '../../../contracts/audit-chain.ts';
import type { AuditEntry } from '../../../contracts/runs.ts';
import { appendAudit, chainWaitingAudit } from './audit.ts';
import type { Bucket } from '../upkeep/bucket.ts';
import type { Store } from '../database/database.ts';

export interface AuditRetention {
  maxAgeMs: number;
  maxEntries: number;
  /** Without one, they go to the bucket. */
  directory: string | undefined;
}

const ENTRIES_A_FILE = 20_000;
/** Entries stay this much longer, so that a file holds a day of them and not a minute. */
const SLACK_MS = 86_400_000;

async function writeDurably(directory: string, name: string, text: string): Promise<void> {
  await mkdir(directory, { recursive: true, mode: 0o700 });
  const draft = join(directory, `.${name}.${process.pid}`);
  await writeFile(draft, gzipSync(text), { mode: 0o600 });
  await moveDurably(draft, join(directory, name));
}

const oldestRows = (store: Store, limit: number) =>
  store
    .selectFrom('audit')
    .select(['position', 'hash', 'body'])
    .orderBy('position')
    .limit(limit)
    .execute();
const timeOf = ({ body }: { body: string }) => Date.parse((JSON.parse(body) as AuditEntry).at);

/** Writes one file, if the log is too old or too long, and says whether it did. */
export async function archiveAudit(
  store: Store,
  bucket: Bucket | undefined,
  { maxAgeMs, maxEntries, directory }: AuditRetention,
  now: number,
): Promise<boolean> {
  await chainWaitingAudit(store);
  const [first] = await oldestRows(store, 1);
  const { last } = await store
    .selectFrom('audit')
    .select(({ fn }) => fn.max('position').as('last'))
    .executeTakeFirstOrThrow();
  if (!first || last === first.position) return false;
  const isTooLong = last - first.position >= maxEntries;
  if (!isTooLong && timeOf(first) >= now - maxAgeMs - Math.min(SLACK_MS, maxAgeMs)) return false;
  if (directory === undefined && !bucket)
    throw new Error(
      'the audit log is over its limit; set storage.audit.directory or storage.bucket',
    );

  const candidates = await oldestRows(store, ENTRIES_A_FILE);
  const keptFrom = isTooLong ? last - Math.floor(0.9 * maxEntries) + 2 : 0;
  const end = candidates.findIndex(
    (row) => row.position >= keptFrom && timeOf(row) >= now - maxAgeMs,
  );
  const rows = end < 0 ? candidates : candidates.slice(0, end);
  const newest = rows.at(-1);
  if (!newest || rows[0]?.position !== first.position) return false;
  const file = archiveName(first.position, newest.position);
  const text = rows.map(({ body }) => `${body}\n`).join('');
  await (directory === undefined
    ? bucket?.put(`audit/${file}`, text)
    : writeDurably(directory, file, text));

  return store.transaction().execute(async (transaction) => {
    // Another responder may have been first. Its file and ours then overlap, and agree.
    if ((await oldestRows(transaction, 1))[0]?.position !== first.position) return false;
    const detail = {
      summary: `Entries ${first.position} to ${newest.position} are in ${file}`,
      file,
      last_hash: newest.hash,
    };
    await appendAudit(transaction, [{ actor: 'responder', action: ARCHIVED, detail }], now);
    await transaction.deleteFrom('audit').where('position', '<=', newest.position).execute();
    return true;
  });
}
