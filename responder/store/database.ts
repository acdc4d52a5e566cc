// The only file that knows which database is in use.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import {
  CompiledQuery,
  Kysely,
  SqliteDialect,
  SqliteDriver,
  type DatabaseConnection,
} from 'kysely';
import { fileProblem, InputError } from '../../config/input-error.ts';
import { migrate } from './migrations.ts';
import type { Tables } from './tables.ts';

/** The store, or a transaction on it. */
export type Store = Kysely<Tables>;

export const STORE_FILE = 'inquest.db';

/** Every transaction reads and then writes. Taking the lock first makes it wait for another process, not fail. */
class ImmediateDriver extends SqliteDriver {
  override async beginTransaction(connection: DatabaseConnection): Promise<void> {
    await connection.executeQuery(CompiledQuery.raw('begin immediate'));
  }

  override async rollbackTransaction(connection: DatabaseConnection): Promise<void> {
    // On a full disk SQLite has rolled back already, and failing here would hide that cause.
    await super.rollbackTransaction(connection).catch(() => undefined);
  }
}

function connect(directory: string | undefined): Store {
  if (directory !== undefined) mkdirSync(directory, { recursive: true, mode: 0o700 });
  const database = new Database(directory === undefined ? ':memory:' : join(directory, STORE_FILE));
  database.pragma('journal_mode = WAL');
  // An fsync at every commit: a 2xx must survive the loss of power, and not only of the process.
  database.pragma('synchronous = FULL');
  database.pragma('foreign_keys = ON');
  const dialect = new SqliteDialect({ database });
  dialect.createDriver = () => new ImmediateDriver({ database });
  return new Kysely<Tables>({ dialect });
}

/** Opens the store in `directory`, making or migrating it as needed. With none, it is in memory. */
export async function openStore(directory: string | undefined): Promise<Store> {
  let store: Store | undefined;
  try {
    store = connect(directory);
    await migrate(store);
    return store;
  } catch (error) {
    await store?.destroy();
    throw new InputError(`${join(directory ?? '', STORE_FILE)}: ${fileProblem(error)}`, {
      cause: error,
    });
  }
}

/** Splits rows so that one statement stays under every database's limit on parameters. */
export function inChunks<Row>(rows: readonly Row[], size = 500): Row[][] {
  return Array.from({ length: Math.ceil(rows.length / size) }, (_, index) =>
    rows.slice(index * size, (index + 1) * size),
  );
}

/** Text from outside, made fit for a column: PostgreSQL refuses NUL. */
export function columnText(text: string): string {
  return text.slice(0, 1000).replaceAll('\0', '\ufffd').toWellFormed();
}
