import { createRequire } from 'node:module';
import type Database from 'better-sqlite3';
import { packagePath } from '../../../common/config/package-files.ts';

/**
 * No one release of better-sqlite3 runs everywhere. 13 needs Node-API 10, which came with Node.js 22.14.
 * 12, built for Node.js 24.19 or later, aborts the process when a statement is collected
 * (nodejs/node#65446). scripts/setup.js makes the same choice.
 */
const SQLITE_PACKAGE = Number(process.versions.napi) >= 10 ? 'better-sqlite3-13' : 'better-sqlite3';

const require = createRequire(import.meta.url);

export function openSqlite(file: string): Database.Database {
  let Sqlite: typeof Database;
  try {
    Sqlite = require(SQLITE_PACKAGE) as typeof Database;
    // The native part loads with the first database.
    new Sqlite(':memory:').close();
  } catch (cause) {
    throw new Error(
      `SQLite is not built for Node.js ${process.versions.node}. Run: node ${packagePath('scripts/setup.js')}`,
      { cause },
    );
  }
  return new Sqlite(file);
}
