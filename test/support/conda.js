import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { cacheDirectory } from '../../dist/cli/stack/tools.js';

/** A program of conda-forge's build of a package. Its files hold their own path, so it is made in place. */
export function condaProgram(spec, program) {
  const prefix = join(cacheDirectory(), `conda-${spec.replace('=', '-')}`);
  if (!existsSync(`${prefix}/conda-meta/history`) || !existsSync(`${prefix}/bin/${program}`))
    execFileSync('micromamba', [
      'create',
      '--quiet',
      '-y',
      '-p',
      prefix,
      '-c',
      'conda-forge',
      spec,
    ]);
  return `${prefix}/bin/${program}`;
}
