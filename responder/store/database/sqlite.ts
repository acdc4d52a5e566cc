import { chmodSync, existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import {
  CompiledQuery,
  SqliteDialect,
  SqliteDriver,
  type DatabaseConnection,
  type Dialect,
  type TransactionSettings,
} from 'kysely';
import { LRUCache } from 'lru-cache';
import { openSqlite } from './sqlite-binding.ts';

export const STORE_FILE = 'inquest.db';

/** Every transaction reads and then writes. Taking the lock first makes it wait for another process, not fail. */
class ImmediateDriver extends SqliteDriver {
  override async beginTransaction(
    connection: DatabaseConnection,
    settings?: TransactionSettings,
  ): Promise<void> {
    await connection.executeQuery(
      CompiledQuery.raw(settings?.accessMode === 'read only' ? 'begin' : 'begin immediate'),
    );
  }

  override async rollbackTransaction(connection: DatabaseConnection): Promise<void> {
    // On a full disk SQLite has rolled back already, and failing here would hide that cause.
    await super.rollbackTransaction(connection).catch(() => undefined);
  }
}

/** Runs hold what only root may read on their hosts. SQLite gives its other files the first one's mode. */
function keepPrivate(file: string): void {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  // Closing a file that this process has open would drop SQLite's locks on it.
  if (!existsSync(file)) writeFileSync(file, '', { mode: 0o600, flag: 'a' });
  for (const path of [file, `${file}-wal`, `${file}-shm`])
    if (statSync(path, { throwIfNoEntry: false })?.uid === process.geteuid?.())
      chmodSync(path, 0o600);
}

/**
 * - `read` changes nothing in the file.
 * - `write` shares it with other processes.
 * - `alone` fails if another process has it open, and leaves one file behind.
 */
export type Access = 'read' | 'write' | 'alone';

/** With no file, it is in memory. */
export function sqliteDialect(file: string | undefined, access: Access): Dialect {
  if (file !== undefined && access !== 'read') keepPrivate(file);
  const database = openSqlite(file ?? ':memory:');
  const mode = {
    read: 'query_only = ON',
    write: 'journal_mode = WAL',
    alone: 'locking_mode = EXCLUSIVE',
  };
  try {
    database.pragma(mode[access]);
    // An fsync at every commit: a 2xx must survive the loss of power, and not only of the process.
    database.pragma('synchronous = FULL');
    database.pragma('foreign_keys = ON');
    database.pragma(`journal_size_limit = ${64 * 2 ** 20}`);
  } catch (error) {
    database.close();
    throw error;
  }
  // Preparing a statement takes longer than running most. The size is of their text.
  const statements = new LRUCache({
    maxSize: 2 ** 19,
    sizeCalculation: (_, text: string) => 500 + text.length,
    memoMethod: (text: string) => database.prepare(text),
  });
  const config = {
    database: { prepare: (text: string) => statements.memo(text), close: () => database.close() },
  };
  const dialect = new SqliteDialect(config);
  dialect.createDriver = () => new ImmediateDriver(config);
  return dialect;
}
