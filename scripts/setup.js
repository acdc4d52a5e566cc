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
  await whenChanged(inputs, () =>
    step(
      `Installing npm packages${hasNewerSqlite ? '' : ' (SQLite may compile for two minutes)'}`,
      'npm',
      [
        'ci',
        '--include=dev',
        '--include=optional',
        ...(hasNewerSqlite ? ['--ignore-scripts'] : []),
      ],
      {
        JOBS: 'max',
        // npm ci runs this script again, as "prepare".
        INQUEST_INSTALLING: '1',
        ...headerSettings(),
      },
    ),
  );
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

/** For an npm that runs no install scripts, a change of Node.js, or a host that no prebuilt binary suits. */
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
  const opens = ['-e', 'new (require(process.argv[1]))(":memory:")', folder];
  if (spawnSync(process.execPath, opens).status === 0) return;
  const gyp = [
    require.resolve('node-gyp/bin/node-gyp.js'),
    'rebuild',
    '--release',
    '--force_build=1',
    '-C',
    folder,
    '-j',
    'max',
  ];
  await step(
    'Building SQLite, which takes about two minutes',
    process.execPath,
    gyp,
    headerSettings(),
  );
}

async function buildNative() {
  try {
    accessSync(root, constants.W_OK);
  } catch {
    throw new Error(
      `The native parts must be built once, in ${root}, which you cannot write. Run: sudo inquest doctor`,
    );
  }
  await ensurePackages([
    ...needs.build,
    ...(given('--tests') ? needs.tests : []),
    ...(given('--lint') ? needs.lint : []),
  ]);
  if (isCheckout) await installModules();
  await buildSqlite();
  await buildAddon();
  await buildEbpf().catch((/** @type {unknown} */ error) => {
    if (given('--ebpf') || (process.env.CI && given('--tests'))) throw error;
    console.error(`${error instanceof Error ? error.message : ''}\nGoing on without eBPF.`);
  });
}

try {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  if (major < 20 || (major === 20 && minor < 19)) {
    throw new Error(`Inquest needs Node.js 20.19 or later, and this is ${process.version}.`);
  }
  if (process.platform !== 'linux' && !given('--package'))
    throw new Error('Inquest watches Linux hosts, and builds on Linux.');
  if (!given('--package')) await buildNative();
  else if (!existsSync(join(root, 'node_modules/typescript')) && !process.env.INQUEST_INSTALLING)
    await installModules();
  if (isCheckout && !process.env.INQUEST_INSTALLING)
    await Promise.all([buildJavaScript(), buildViews()]);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exit(1);
}
