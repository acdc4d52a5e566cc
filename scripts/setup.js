// Brings a checkout to where it can run: system packages, npm packages, the addon, the JavaScript.
// Each step is skipped when its inputs have not changed.
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { filesBelow, root, step, whenChanged } from './steps.js';
import { ensurePackages, needs } from './system-packages.js';

const SOURCE_FOLDERS = [
  'cli',
  'config',
  'contracts',
  'exporter',
  'native',
  'privacy',
  'responder',
  'serving',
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
  const files = ['native/binding.gyp', ...filesBelow('native/src')];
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

async function buildJavaScript() {
  const sources = SOURCE_FOLDERS.flatMap(filesBelow).filter((file) =>
    /(?<!\.test)\.ts$/.test(file),
  );
  const files = ['tsconfig.json', 'tsconfig.build.json', ...sources];
  await whenChanged({ stamp: 'dist/.stamp', files }, async () => {
    rmSync(join(root, 'dist'), { recursive: true, force: true });
    const tsc = ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.build.json'];
    await step('Compiling TypeScript', process.execPath, tsc);
  });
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
  await buildJavaScript();
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exit(1);
}
