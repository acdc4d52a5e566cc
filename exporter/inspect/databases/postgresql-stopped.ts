// PostgreSQL stops when its disk is full, and its data directory still says what kept the WAL.
import { statSync, type Stats } from 'node:fs';
import { dirname } from 'node:path/posix';
import { POSTGRES } from '../../../common/linux/postgres-title.ts';
import type { Spot } from '../../../contracts/inspection.ts';
import type { Condition } from '../../../contracts/probes/databases.ts';
import { displayText } from '../../../native/text.ts';
import type { ProbeContext } from '../context.ts';
import { Root } from '../root.ts';
import { archiverConditions, readWal, savedSlots, slotConditions } from './postgresql-wal.ts';
import { filesIn } from './server-files.ts';

/** Of the data directories that are these spots or just above them, and whose server is not running. */
export function stoppedConditions({ paths, procfs, roster }: ProbeContext, spots: readonly Spot[]) {
  const root = new Root(paths.rootfs);
  const running = roster.living.filter(({ name }) => POSTGRES.test(name));
  return [...new Set(spots.flatMap(({ path }) => [path, dirname(path)]))].flatMap(
    (directory): Condition[] => {
      const files = filesIn(root, directory, displayText);
      const own = files.status('global/pg_control') && files.status('.');
      if (!own || running.some(({ pid }) => worksIn(`${procfs}/${pid}/cwd`, own))) return [];
      const wal = readWal(files);
      return [
        ...slotConditions(files, wal, savedSlots(files, undefined)),
        ...archiverConditions(files, wal, [], undefined),
      ];
    },
  );
}

function worksIn(link: string, { dev, ino }: Stats): boolean {
  try {
    const status = statSync(link);
    return status.dev === dev && status.ino === ino;
  } catch {
    return false;
  }
}
