import { createReadStream, readdirSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileProblem, InputError } from '../../../../common/config/input-error.ts';
import { Refused, type Chunks } from './bytes.ts';
import { MAX_FILES } from './unpack.ts';

export interface LogSource {
  name: string;
  size?: number | undefined;
  /** It was found in a folder, so it need not be a log. */
  isFound?: boolean;
  open(): Chunks;
}

const MAX_DEPTH = 8;

/** The files that were named, and the regular files in the folders that were. */
export function findLogs(paths: readonly string[]): LogSource[] {
  const found = new Map<string, LogSource>();
  const seen = new Set<string>();
  function add(name: string, depth: number): void {
    try {
      const stat = statSync(name);
      if (seen.has(`${stat.dev} ${stat.ino}`)) return;
      if (depth > 0 && stat.size > 0 && basename(name).startsWith('.'))
        throw new Refused('it is hidden; name it to have it read');
      seen.add(`${stat.dev} ${stat.ino}`);
      if (stat.isDirectory()) {
        if (depth === MAX_DEPTH) throw new Error(`is over ${MAX_DEPTH} folders deep`);
        for (const child of readdirSync(name).sort()) add(join(name, child), depth + 1);
      } else if (depth === 0 || (stat.isFile() && stat.size > 0))
        found.set(name, {
          name,
          size: stat.size,
          isFound: depth > 0,
          open: () => createReadStream(name, { highWaterMark: 256 * 1024 }),
        });
    } catch (error) {
      if (error instanceof InputError) throw error;
      if (depth === 0) throw new InputError(`${name}: ${fileProblem(error)}`);
      const open = () => {
        throw error;
      };
      found.set(name, { name, isFound: true, open });
    }
    if (found.size > MAX_FILES)
      throw new InputError(`there are over ${MAX_FILES} files in ${paths.join(', ')}; name fewer`);
  }
  for (const path of paths) add(path, 0);
  if (found.size === 0) throw new InputError(`${paths.join(', ')}: holds no file`);
  return [...found.values()];
}
