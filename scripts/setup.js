// Brings a checkout to where it can run: system packages, npm packages, the addon, eBPF, JavaScript.
// Each step is skipped when its inputs have not changed. In an installed package it builds only the
// native parts, and with --package, for npm pack and a git install, only the others.
import { spawnSync } from 'node:child_process';
import { accessSync, constants, existsSync, mkdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { machine } from 'node:os';
import { basename, join } from 'node:path';
import { filesBelow, root, step, whenChanged } from './steps.js';
import { ensurePackages, needs } from './system-packages.js';

const SOURCE_FOLDERS = [
  'actuator',
  'cli',
  'config',
  'contracts',
  'exporter',
  'native',
  'privacy',
  'reporting',
  'responder',
  'serving',
  'system',
];

const require = createRequire(import.meta.url);
const isCheckout = existsSync(join(root, 'tsconfig.json'));
/** responder/store/sqlite-binding.ts says why there are two. The newer comes built. */
const hasNewerSqlite = Number(process.versions.napi) >= 10;
/** @param {string} flag */
const given = (flag) => process.argv.includes(flag);

/** Most Node.js builds ship their headers, which saves node-gyp a download. */
function headerSettings() {
  const prefix = join(process.execPath, '..', '..');
  const shipped = existsSync(join(prefix, 'include/node/common.gypi'));
  return shipped && !process.env.npm_config_nodedir ? { npm_config_nodedir: prefix } : {};
}

async function installModules() {
  const inputs = {
    stamp: 'node_modules/.inquest-stamp',
    files: ['package-lock.json'],
    salt: process.versions.modules,
  };
  // Only SQLite has an install script that matters, and it is run later, beside the other builds.
  const args = ['ci', '--include=dev', '--include=optional', '--ignore-scripts'];
  await whenChanged(inputs, () => step('Installing npm packages', 'npm', args));
}

async function buildAddon() {
  const files = ['native/binding.gyp', ...['native/src', 'native/helpers'].flatMap(filesBelow)];
  const gyp = [
    require.resolve('node-gyp/bin/node-gyp.js'),
    'configure',
    'build',
    '-C',
    'native',
    '-j',
    'max',
  ];
  await whenChanged({ stamp: 'native/build/.addon-stamp', files }, () =>
    step('Building the native addon', process.execPath, gyp, headerSettings()),
  );
}

/** eBPF is optional: without it the exporter falls back on taskstats and /proc. */
async function buildEbpf() {
  const files = filesBelow('native/bpf');
  const output = 'native/build/Release/bpf';
  await whenChanged({ stamp: `${output}/.stamp`, files }, async () => {
    await ensurePackages(needs.ebpf);
    mkdirSync(join(root, output), { recursive: true });
    const sources = files.filter((file) => file.endsWith('.bpf.c'));
    const flags = [
      '-target',
      'bpf',
      '-O2',
      '-g',
      '-Wall',
      '-Wextra',
      '-Wno-unused-parameter',
      '-Werror',
      `-I/usr/include/${machine()}-linux-gnu`,
    ];
    for (const source of sources) {
      const object = `${output}/${basename(source, '.bpf.c')}.o`;
      await step(`Compiling ${source}`, 'clang', [...flags, '-c', source, '-o', object]);
    }
  });
}

async function buildJavaScript() {
  const sources = SOURCE_FOLDERS.flatMap(filesBelow).filter((file) =>
    /(?<!\.test)\.ts$/.test(file),
  );
  const files = ['tsconfig.json', 'tsconfig.build.json', ...sources];
  await whenChanged({ stamp: 'dist/.stamp', files }, async () => {
    for (const folder of SOURCE_FOLDERS)
      rmSync(join(root, 'dist', folder), { recursive: true, force: true });
    const tsc = ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.build.json'];
    await step('Compiling TypeScript', process.execPath, tsc);
  });
}

async function buildViews() {
  const files = [
    'package.json',
    'package-lock.json',
    ...['grafana-plugin', 'contracts', 'reporting', 'scripts'].flatMap(filesBelow),
  ];
  await whenChanged({ stamp: 'dist/page/.stamp', files }, () =>
    step('Building the page and the Grafana plugin', process.execPath, ['scripts/build-views.js']),
  );
}

/** Does nothing if the binary that is there suits this host and this Node.js. */
async function buildSqlite() {
  const name = hasNewerSqlite ? 'better-sqlite3-13' : 'better-sqlite3';
  const folder = require.resolve
    .paths(name)
    ?.map((modules) => join(modules, name))
    .find(existsSync);
  if (!folder)
    throw new Error(
      `The package ${name} is missing. Install Inquest again with this Node.js, and with optional dependencies.`,
    );
  const probe = ['-e', 'new (require(process.argv[1]))(":memory:")', folder];
  const opens = () => spawnSync(process.execPath, probe).status === 0;
  if (opens()) return;
  const title = 'Building SQLite (up to two minutes)';
  const settings = { JOBS: 'max', ...headerSettings() };
  // The package's own script first looks for a binary to download.
  if (isCheckout && !hasNewerSqlite) await step(title, 'npm', ['rebuild', name], settings);
  const gyp = [
    require.resolve('node-gyp/bin/node-gyp.js'),
    'rebuild',
    '--release',
    '--force_build=1',
    '-C',
    folder,
  ];
  if (!opens()) await step(title, process.execPath, gyp, settings);
}

/**
 * Fails only once all have ended, so that no compiler is left running.
 * @param {Promise<void>[]} builds
 */
async function together(...builds) {
  await Promise.allSettled(builds);
  await Promise.all(builds);
}

async function buildPortable() {
  if (isCheckout) await together(buildJavaScript(), buildViews());
}

async function buildAll() {
  try {
    accessSync(root, constants.W_OK);
  } catch {
    throw new Error(
      `The native parts must be built once, in ${root}, which you cannot write. Run: sudo inquest doctor`,
    );
  }
  const tools = [...(given('--tests') ? needs.tests : []), ...(given('--lint') ? needs.lint : [])];
  // Who cannot install is told of all that is missing at once. Root installs the tools while SQLite compiles.
  await ensurePackages([...needs.build, ...(process.getuid?.() === 0 ? [] : tools)]);
  if (isCheckout) await installModules();
  const buildOurs = async () => {
    await ensurePackages(tools);
    await buildAddon();
    await buildEbpf().catch((/** @type {unknown} */ error) => {
      if (given('--ebpf') || (process.env.CI && given('--tests'))) throw error;
      console.error(`${error instanceof Error ? error.message : ''}\nGoing on without eBPF.`);
    });
    await buildPortable();
  };
  await together(buildSqlite(), buildOurs());
}

try {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  if (major < 20 || (major === 20 && minor < 19)) {
    throw new Error(`Inquest needs Node.js 20.19 or later, and this is ${process.version}.`);
  }
  if (process.platform !== 'linux' && !given('--package'))
    throw new Error('Inquest watches Linux hosts, and builds on Linux.');
  if (given('--package')) {
    if (!existsSync(join(root, 'node_modules/typescript'))) await installModules();
    await buildPortable();
  } else await buildAll();
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exit(1);
}
