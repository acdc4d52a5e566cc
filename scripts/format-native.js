// Formats the C and C++ files, or with --check only reports those that need it.
import { spawnSync } from 'node:child_process';
import { filesBelow, root } from './steps.js';
import { ensurePackages, needs } from './system-packages.js';

await ensurePackages(needs.lint);
const files = ['native', 'test']
  .flatMap(filesBelow)
  .filter((file) => /\.(c|cc|h)$/.test(file) && !file.startsWith('native/build/'));
const mode = process.argv.includes('--check') ? ['--dry-run', '--Werror'] : ['-i'];
const result = spawnSync('clang-format', [...mode, ...files], { cwd: root, stdio: 'inherit' });
process.exit(result.status ?? 1);
