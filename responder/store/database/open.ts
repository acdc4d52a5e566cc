// Opens a store by its location: a directory for SQLite, or PostgreSQL's address. Only a starting
// responder upgrades one, since no earlier release can read it afterwards.
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Kysely, sql } from 'kysely';
import { fileProblem, InputError } from '../../../common/config/input-error.ts';
import { moveDurably } from '../../../common/linux/durable.ts';
import type { Store } from './database.ts';
import { migrate, MIGRATIONS, refuseNewer, storeVersion } from './migrations.ts';
import { sqliteDialect, STORE_FILE, type Access } from './sqlite.ts';
import type { Tables } from './tables.ts';

export const isPostgres = (location: string): boolean => /^postgres(?:ql)?:\/\//.test(location);

const addressOf = (location: string) =>
  isPostgres(location) ? location : join(location, STORE_FILE);

/** Connects to an SQLite file or a PostgreSQL database, and runs `prepare` on it. An error names the address. */
export async function connectTo(
  address: string | undefined,
  access: Access,
  prepare: (store: Store) => Promise<unknown> = storeVersion,
): Promise<Store> {
  const url = address !== undefined && isPostgres(address) ? address : undefined;
  let store: Store | undefined;
  try {
    store = new Kysely<Tables>({
      dialect: url
        ? (await import('./postgres.ts')).postgresDialect(url)
        : sqliteDialect(address, access),
    });
    await prepare(store);
    return store;
  } catch (error) {
    await store?.destroy();
    const name = url?.replace(/\/\/.*@|\?.*/g, (part) => (part.startsWith('//') ? '//' : ''));
    const isInUse = access === 'alone' && (error as { code?: unknown }).code === 'SQLITE_BUSY';
    const problem = isInUse
      ? 'another process has it open; stop the responder that uses it first'
      : fileProblem(error) || 'it could not be reached';
    throw new InputError(`${name ?? address ?? ''}: ${problem}`, { cause: error });
  }
}

export async function withStore<Result>(
  opening: Promise<Store>,
  work: (store: Store) => Promise<Result>,
): Promise<Result> {
  const store = await opening;
  return work(store).finally(() => store.destroy());
}

/** Keeps a copy for going back. No other process may have the file open, or the copy would lack its writes. */
async function upgradeFile(file: string, version: number): Promise<void> {
  const [copy, draft] = [`${file}.v${version}`, `${file}.part`];
  const upgraded = await connectTo(file, 'alone', async (store) => {
    // Takes the lock, which is then held until the file is closed.
    await storeVersion(store);
    try {
      writeFileSync(draft, '', { mode: 0o600 });
      await sql`vacuum into ${draft}`.execute(store);
      await moveDurably(draft, copy);
    } catch (cause) {
      rmSync(draft, { force: true });
      throw new InputError(
        `it has not been upgraded, because ${copy} could not be written first: ${fileProblem(cause)}`,
        { cause },
      );
    }
    await migrate(store);
  });
  await upgraded.destroy();
}

/** For a starting responder: makes or upgrades the store. With no location, it is in memory. */
export async function openStore(location: string | undefined): Promise<Store> {
  const address = location && addressOf(location);
  if (address && !isPostgres(address) && existsSync(address)) {
    const version = await withStore(connectTo(address, 'read'), storeVersion);
    if (version > 0 && version < MIGRATIONS.length) await upgradeFile(address, version);
  }
  return connectTo(address, 'write', migrate);
}

/** For a command: a store that exists, as it is. `check` may refuse its version. */
function openExisting(location: string, access: Access, check?: (version: number) => void) {
  const missing = 'start the responder once, or check the path';
  if (!isPostgres(location) && !existsSync(addressOf(location)))
    throw new InputError(`there is no store in ${location}; ${missing}`);
  return connectTo(addressOf(location), access, async (store) => {
    const version = await storeVersion(store);
    if (version === 0) throw new InputError(`there is no store in it; ${missing}`);
    refuseNewer(version);
    check?.(version);
  });
}

/** For reading what every version has, or copying it whole. */
export const openAnyVersion = async (location: string): Promise<Store> =>
  openExisting(location, 'read');

/** For moving it, so that no responder takes in alerts that would be left behind. */
export const openUnused = async (location: string): Promise<Store> =>
  openExisting(location, 'alone');

export const openCurrent = async (location: string, access: 'read' | 'write'): Promise<Store> =>
  openExisting(location, access, (version) => {
    if (version < MIGRATIONS.length)
      throw new InputError(
        `the store has version ${version}, and this needs ${MIGRATIONS.length}; start this release's responder, which upgrades it, or use the release that wrote it`,
      );
  });

/** For copying into. It need not exist, and is given no tables. */
export const openTarget = (location: string): Promise<Store> =>
  connectTo(addressOf(location), 'write');
