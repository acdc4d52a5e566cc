import { sql, type Kysely } from 'kysely';
import { messageOf } from '../../../common/config/input-error.ts';
import type { RunRow, Tables } from './tables.ts';

/** The store, or a transaction on it. */
export type Store = Kysely<Tables>;

/** Whether an error is the database's trouble, which passes, and no fault of the work that met it. */
export function isOutage(error: unknown): boolean {
  const { code = '' } = (error ?? {}) as { code?: unknown };
  // PostgreSQL's classes: 08 connection, 53 resources, 57 shutdown or timeout, 58 I/O, and 25 a standby or an idle transaction.
  return (
    /^(?:SQLITE_(?:FULL|IOERR|BUSY|READONLY|CANTOPEN)|E[A-Z]+$|(?:08|25|53|57|58)\w{3}$)/.test(
      String(code),
    ) ||
    /^Connection terminated|not queryable|^timeout exceeded when trying to connect/.test(
      messageOf(error),
    )
  );
}

/** Splits rows so that one statement stays under every database's limit on parameters. */
export function inChunks<Row>(rows: readonly Row[], size = 500): Row[][] {
  return Array.from({ length: Math.ceil(rows.length / size) }, (_, index) =>
    rows.slice(index * size, (index + 1) * size),
  );
}

/** Text from outside, made fit for a column: PostgreSQL refuses NUL. */
export function columnText(text: string): string {
  return text.slice(0, 1000).replaceAll('\0', '\ufffd').toWellFormed();
}

/** For a write to a run, which only its holder may make. */
export const isHeldAs = ({ holder }: Pick<RunRow, 'holder'>) =>
  sql<boolean>`coalesce(holder, '') = ${holder ?? ''}`;
