// Makes better-sqlite3 load, by the quickest way that this host has.
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { machine } from 'node:os';
import { join } from 'node:path';
import { headerSettings, step } from './steps.js';

const require = createRequire(import.meta.url);

/** responder/store/database/sqlite-binding.ts says why there are two. The newer comes built. */
const isNewer = Number(process.versions.napi) >= 10;
export const SQLITE_PACKAGE = isNewer ? 'better-sqlite3-13' : 'better-sqlite3';

const LIBRARY = 'libsqlite3.so.0';
/** The store needs RETURNING, of SQLite 3.35. */
const PROBE = `new (require(process.argv[1]))(':memory:').exec('create table t (a); insert into t values (1) returning a')`;

/**
 * Compiles only the binding, against the SQLite that the system has, as nearly all do for Python's sake.
 * A copy of that library goes beside it, so that the result also runs on a host without one.
 * @param {string} folder
 */
async function linkSystemSqlite(folder) {
  const library = [`/usr/lib/${machine()}-linux-gnu`, '/usr/lib64', '/usr/lib']
    .map((directory) => join(directory, LIBRARY))
    .find(existsSync);
  const { npm_config_nodedir: node } = headerSettings();
  // A Node.js with SQLite in it would answer some of the binding's calls itself.
  if (!library || !node || 'sqlite' in process.versions) return;
  const output = join(folder, 'build/Release');
  mkdirSync(output, { recursive: true });
  copyFileSync(library, join(output, LIBRARY));
  await step("Building SQLite's binding", process.env.CXX ?? 'g++', [
    ...['-std=c++20', '-O1', '-shared', '-fPIC', '-fno-rtti', '-fno-exceptions', '-w', '-s'],
    ...['-DNDEBUG', '-DBUILDING_NODE_EXTENSION', '-DNODE_GYP_MODULE_NAME=better_sqlite3'],
    ...[`-I${node}/include/node`, `-I${folder}/deps/sqlite3`, `${folder}/src/better_sqlite3.cpp`],
    ...[`-L${output}`, `-l:${LIBRARY}`, '-Wl,-rpath,$ORIGIN,-z,now'],
    ...['-o', join(output, 'better_sqlite3.node')],
  ]);
}

/**
 * Does nothing if the binary that is there suits this host and this Node.js.
 * @param {boolean} isCheckout
 */
export async function buildSqlite(isCheckout) {
  const folder = require.resolve
    .paths(SQLITE_PACKAGE)
    ?.map((modules) => join(modules, SQLITE_PACKAGE))
    .find(existsSync);
  if (!folder)
    throw new Error(
      `The package ${SQLITE_PACKAGE} is missing. Install Inquest again with this Node.js, and with optional dependencies.`,
    );
  const opens = () => spawnSync(process.execPath, ['-e', PROBE, folder]).status === 0;
  if (opens()) return;
  // Whatever keeps that from working, the full build is still to come, and reports its own failure.
  if (!isNewer) await linkSystemSqlite(folder).catch(() => undefined);
  const title = 'Building SQLite (up to two minutes)';
  const settings = { JOBS: 'max', ...headerSettings() };
  // The package's own script first looks for a binary to download.
  if (isCheckout && !isNewer && !opens())
    await step(title, 'npm', ['rebuild', SQLITE_PACKAGE], settings);
  const gyp = [require.resolve('node-gyp/bin/node-gyp.js'), 'rebuild', '--release'];
  if (!opens())
    await step(title, process.execPath, [...gyp, '--force_build=1', '-C', folder], settings);
}
