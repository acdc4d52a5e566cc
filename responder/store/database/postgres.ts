import {
  CompiledQuery,
  PostgresDialect,
  PostgresDriver,
  type Dialect,
  type TransactionSettings,
} from 'kysely';
import pg from 'pg';

type Connection = Parameters<PostgresDriver['rollbackTransaction']>[0];

const WRITE_LOCK = 0x69_6e_71_75;
const MAX_CONNECTIONS = 10;
/** A responder that freezes inside a transaction holds up the others for no longer than this. */
const IDLE_IN_TRANSACTION_MS = 10_000;

/**
 * A plain transaction takes the store's lock for itself, as it does on SQLite. One that names its
 * isolation level comes from `transactOn`, which has finer locks, and shares this one.
 */
class LockingDriver extends PostgresDriver {
  /** Only one of ours asks for the whole lock at a time. If we froze, each that had asked would hold it in its turn. */
  #queue: Promise<void> = Promise.resolve();
  readonly #turns = new Map<Connection, () => void>();

  override async beginTransaction(
    connection: Connection,
    { accessMode, isolationLevel }: TransactionSettings,
  ): Promise<void> {
    const run = (statement: string) => connection.executeQuery(CompiledQuery.raw(statement));
    if (accessMode === 'read only') {
      await run('begin isolation level repeatable read read only');
      return;
    }
    if (!isolationLevel) {
      const ahead = this.#queue;
      this.#queue = new Promise((resolve) => this.#turns.set(connection, resolve));
      await ahead;
    }
    const take = isolationLevel ? 'pg_advisory_xact_lock_shared' : 'pg_advisory_xact_lock';
    await run(`begin isolation level read committed; select ${take}(${WRITE_LOCK})`).catch(
      async (error: unknown) => {
        await this.rollbackTransaction(connection);
        throw error;
      },
    );
  }

  override async rollbackTransaction(connection: Connection): Promise<void> {
    // If the connection is what failed, failing here too would hide that cause.
    await super.rollbackTransaction(connection).catch(() => undefined);
  }

  override releaseConnection(connection: Connection): Promise<void> {
    this.#turns.get(connection)?.();
    this.#turns.delete(connection);
    return super.releaseConnection(connection);
  }
}

export function postgresDialect(url: string): Dialect {
  const types = new pg.TypeOverrides();
  // Times in milliseconds, and counts. None comes near 2^53.
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    connectionString: url,
    application_name: 'inquest',
    max: MAX_CONNECTIONS,
    connectionTimeoutMillis: 10_000,
    keepAlive: true,
    statement_timeout: 60_000,
    idle_in_transaction_session_timeout: IDLE_IN_TRANSACTION_MS,
    types,
  });
  // A connection that breaks also fails its next query, which is where that is dealt with.
  pool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined));
  const dialect = new PostgresDialect({ pool });
  dialect.createDriver = () => new LockingDriver({ pool });
  return dialect;
}
