// What keeps PostgreSQL's WAL, from its data directory.
import { toTimestamp } from '../../../common/time/clock.ts';
import type { Condition } from '../../../contracts/probes/databases.ts';
import { readAt } from '../root.ts';
import type { Said, Slot } from './postgresql-account.ts';
import type { ServerFiles } from './server-files.ts';

const MOST = { segments: 100_000, slotsRead: 100, slots: 3 };
const SEGMENT = /^[\dA-F]{24}$/;
/** A slot's name goes into advice, so it must be one that the server could have given. */
const SLOT_NAME = /^[a-z\d_]{1,63}$/;
const SLOT_MAGIC = 0x1051ca1;
/** Where a position is in a slot's state, in pg_control and in a segment. The same from PostgreSQL 11 on. */
const OFFSETS = { restart: 96, redo: 40, page: 8 };

const positionAt = (files: ServerFiles, path: string, offset: number) =>
  files.use(path, (fd) => Number(readAt(fd, offset, 8).readBigUInt64LE()));

export const startOf = (segment: string, size: number): number =>
  parseInt(segment.slice(8, 16), 16) * 2 ** 32 + parseInt(segment.slice(16), 16) * size;

export function readWal(files: ServerFiles) {
  const names = files
    .list('pg_wal', MOST.segments)
    .filter((name) => SEGMENT.test(name))
    .sort();
  const size = files.status(`pg_wal/${names[0] ?? '0'}`)?.size ?? 0;
  const writtenAt = (name: string | undefined) => {
    const status = name === undefined ? undefined : files.status(`pg_wal/${name}`);
    return status && toTimestamp(status.mtimeMs);
  };
  return { names, size, writtenAt, path: files.onHost('pg_wal') };
}

type Wal = ReturnType<typeof readWal>;

/** As of the last checkpoint. The files do not say whether a slot is in use. */
export const savedSlots = (files: ServerFiles, isActive: false | undefined): Slot[] =>
  files.list('pg_replslot', MOST.slotsRead).flatMap((name) => {
    const path = `pg_replslot/${name}/state`;
    const isState = files.use(path, (fd) => readAt(fd, 0, 4).readUInt32LE() === SLOT_MAGIC);
    const position = isState && positionAt(files, path, OFFSETS.restart);
    return position ? { name, position, is_active: isActive } : [];
  });

export function slotConditions(
  files: ServerFiles,
  { names, size, path, writtenAt }: Wal,
  slots: readonly Slot[],
): Condition[] {
  if (slots.length === 0) return [];
  // Segments that wait to be used again have later names, and still hold their old positions.
  const current = names.findLast(
    (name) => positionAt(files, `pg_wal/${name}`, OFFSETS.page) === startOf(name, size),
  );
  const redo = positionAt(files, 'global/pg_control', OFFSETS.redo) ?? 0;
  return slots
    .filter(({ name }) => SLOT_NAME.test(name))
    .sort((a, b) => a.position - b.position)
    .slice(0, MOST.slots)
    .flatMap(({ name, position, is_active: isActive }): Condition | [] => {
      // A slot in use answers only for what the last checkpoint would have removed.
      const end = isActive === false ? startOf(current ?? '', size) : redo;
      const kept = names.filter((one) => {
        const after = startOf(one, size) + size;
        return after > position && after <= end;
      });
      if (kept.length < 2) return [];
      const [bytes, since] = [kept.length * size, writtenAt(kept[0])];
      return { kind: 'slot', name, is_active: isActive, path, bytes, since };
    });
}

export function archiverConditions(
  files: ServerFiles,
  { size, path, writtenAt }: Wal,
  titles: readonly string[],
  said: Said,
): Condition[] {
  const ready = files
    .list('pg_wal/archive_status', MOST.segments)
    .flatMap((name) => /^([\dA-F]{24})\.ready$/.exec(name)?.[1] ?? [])
    .sort();
  const [titled] = titles.flatMap((title) => /^archiver +failed on (\S+)/.exec(title)?.[1] ?? []);
  const { failed_on: failedOn = titled, failures, failed_at: failedAt } = said?.archiver ?? {};
  if (ready.length < (failedOn ? 1 : 3)) return [];
  return [
    {
      kind: 'archiver',
      ...{ path, bytes: ready.length * size, since: writtenAt(ready[0]), waiting: ready.length },
      ...{ failed_on: failedOn, failures, last_failed_at: failedAt?.toISOString() },
    },
  ];
}
