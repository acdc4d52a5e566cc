// A backup is a directory: an SQLite store, the files that go with it, and their checksums. The
// store's file gets its name last, so a backup that was cut short has none.
import { createHash } from 'node:crypto';
import { createReadStream, existsSync } from 'node:fs';
import { mkdir, readFile, rm, rmdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { sql } from 'kysely';
import { fileProblem, InputError } from '../../../common/config/input-error.ts';
import { moveDurably } from '../../../common/linux/durable.ts';
import { copyStore, isEmpty, type Counts } from './copy.ts';
import type { Store } from '../database/database.ts';
import { connectTo, openAnyVersion, withStore } from '../database/open.ts';
import { STORE_FILE } from '../database/sqlite.ts';

const SUMS_FILE = 'SHA256SUMS';
/** In SQLite's header, it says that there must be checksums. Backups of 0.2.0 and before have neither. */
const HAS_SUMS = 1;

export type Files = ReadonlyMap<string, Buffer>;

async function sumOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  await pipeline(createReadStream(path), hash);
  return hash.digest('hex');
}

export async function writePrivately(directory: string, files: Files): Promise<void> {
  for (const [name, bytes] of files) {
    const draft = join(directory, `${name}.part`);
    await mkdir(directory, { recursive: true, mode: 0o700 });
    await writeFile(draft, bytes, { mode: 0o600 });
    await moveDurably(draft, join(directory, name));
  }
}

export async function writeBackup(
  source: Store,
  files: Files,
  directory: string,
  signal: AbortSignal,
): Promise<Counts> {
  const taken = [STORE_FILE, SUMS_FILE, ...files.keys()];
  const [wasThere, draft] = [existsSync(directory), join(directory, `${STORE_FILE}.part`)];
  const remove = (names: string[]) =>
    Promise.all(names.map((name) => rm(join(directory, name), { force: true })));
  // A backup that was killed leaves its draft, and whatever else has these names is then its own.
  const inTheWay = existsSync(draft) ? [STORE_FILE] : taken;
  if (inTheWay.some((name) => existsSync(join(directory, name))))
    throw new InputError(`${directory} is not empty, and has been left as it was`);
  const drafts = [...taken.map((name) => `${name}.part`), `${STORE_FILE}.part-journal`];
  try {
    await remove(drafts);
    const counts = await withStore(connectTo(draft, 'alone'), async (target) => {
      await sql`pragma user_version = ${sql.lit(HAS_SUMS)}`.execute(target);
      return copyStore(source, target, { signal });
    });
    await writePrivately(directory, files);
    const lines = [`${await sumOf(draft)}  ${STORE_FILE}\n`];
    for (const name of files.keys()) lines.push(`${await sumOf(join(directory, name))}  ${name}\n`);
    await writePrivately(directory, new Map([[SUMS_FILE, Buffer.from(lines.join(''))]]));
    signal.throwIfAborted();
    await moveDurably(draft, join(directory, STORE_FILE));
    return counts;
  } catch (cause) {
    await remove([...taken, ...drafts]).catch(() => undefined);
    if (!wasThere) await rmdir(directory).catch(() => undefined);
    throw new InputError(
      `no backup was made in ${directory}: ${signal.aborted ? 'it was interrupted' : fileProblem(cause)}`,
      { cause },
    );
  }
}

async function flawInSums(directory: string): Promise<string | undefined> {
  const text = await readFile(join(directory, SUMS_FILE), 'utf8');
  const listed = [...text.matchAll(/^(\w{64}) {2}(\w[\w.-]*)$/gm)];
  if (!listed.some(([, , name]) => name === STORE_FILE)) return `${SUMS_FILE} is damaged`;
  for (const [, sum, name = ''] of listed) {
    if (!existsSync(join(directory, name))) return `${name} is missing`;
    if ((await sumOf(join(directory, name))) !== sum) return `${name} does not match its checksum`;
  }
  return undefined;
}

async function flawWithoutSums(store: Store): Promise<string | undefined> {
  const pragma = async (name: string) =>
    (await sql<Record<string, unknown>>`pragma ${sql.raw(name)}`.execute(store)).rows[0]?.[name];
  if ((await pragma('user_version')) === HAS_SUMS) return `${SUMS_FILE} is missing`;
  if ((await pragma('integrity_check')) !== 'ok') return `${STORE_FILE} is damaged`;
  return (await isEmpty(store)) ? 'it holds nothing, as one that failed does' : undefined;
}

/** Refuses any backup that is not whole. */
export async function openBackup(directory: string): Promise<Store> {
  const findFlaw = async () => {
    if (!existsSync(join(directory, STORE_FILE))) return `${STORE_FILE} is missing`;
    if (existsSync(join(directory, SUMS_FILE))) return flawInSums(directory);
    return withStore(openAnyVersion(directory), flawWithoutSums);
  };
  const flaw = await findFlaw().catch(fileProblem);
  if (flaw) throw new InputError(`${directory} is not a whole backup: ${flaw}`);
  return openAnyVersion(directory);
}
