// Brings a checkout to where it can run: system packages, npm packages, the addon, eBPF, JavaScript.
// Each step is skipped when its inputs have not changed.
import { existsSync, mkdirSync, rmSync } from 'node:fs';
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
      'Installing npm packages (SQLite may compile for two minutes)',
      'npm',
      ['ci', '--include=dev'],
      {
        JOBS: 'max',
        ...headerSettings(),
      },
    ),
  );
}

async function buildAddon() {
  const files = ['native/binding.gyp', ...['native/src', 'native/helpers'].flatMap(filesBelow)];
  const gyp = [
    'node_modules/node-gyp/bin/node-gyp.js',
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

try {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  if (major < 20 || (major === 20 && minor < 19)) {
    throw new Error(`Inquest needs Node.js 20.19 or later, and this is ${process.version}.`);
  }
  if (process.platform !== 'linux')
    throw new Error('Inquest watches Linux hosts, and builds on Linux.');
  await ensurePackages([
    ...needs.build,
    ...(process.argv.includes('--tests') ? needs.tests : []),
    ...(process.argv.includes('--lint') ? needs.lint : []),
  ]);
  await installModules();
  await buildAddon();
  await buildEbpf().catch((/** @type {unknown} */ error) => {
    if (process.env.CI && process.argv.includes('--tests')) throw error;
    console.error(`${error instanceof Error ? error.message : ''}\nGoing on without eBPF.`);
  });
  await Promise.all([buildJavaScript(), buildViews()]);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exit(1);
}
