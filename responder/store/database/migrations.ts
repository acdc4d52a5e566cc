// A migration's number is its place in the list. Once released it never changes: add another.
// Use only what SQLite and PostgreSQL both have.
import { sql, type ColumnDefinitionBuilder, type Kysely } from 'kysely';
import { InputError } from '../../../common/config/input-error.ts';
import type { Tables } from './tables.ts';

type Migration = (db: Kysely<Tables>) => Promise<void>;

const required = (column: ColumnDefinitionBuilder) => column.notNull();
const key = (column: ColumnDefinitionBuilder) => column.notNull().primaryKey();
const ofRun = (column: ColumnDefinitionBuilder) =>
  column.notNull().references('runs.run_id').onDelete('cascade');

const createTables: Migration = async (db) => {
  const { schema } = db;
  const statements = [
    schema
      .createTable('runs')
      .addColumn('run_id', 'text', key)
      .addColumn('incident_id', 'text', required)
      .addColumn('correlation_id', 'text', required)
      .addColumn('host', 'text', required)
      .addColumn('alert_name', 'text', required)
      .addColumn('status', 'text', required)
      .addColumn('priority', 'integer', required)
      .addColumn('created_at', 'bigint', required)
      .addColumn('updated_at', 'bigint', required)
      .addColumn('due_at', 'bigint')
      .addColumn('holder', 'text')
      .addColumn('held_until', 'bigint', required)
      .addColumn('bytes', 'bigint', required)
      .addColumn('archived', 'integer', required)
      .addColumn('wakes', 'integer', required)
      .addColumn('failures', 'integer', required)
      .addColumn('error', 'text')
      .addColumn('waiting_for', 'text')
      .addColumn('recovered', 'integer', required)
      .addColumn('diagnosis', 'text')
      .addColumn('cause', 'text')
      .addColumn('culprit', 'text')
      .addColumn('fault', 'text')
      .addColumn('joined_run_id', 'text')
      .addColumn('feedback', 'text')
      .addColumn('search', 'text', required),
    schema.createIndex('runs_by_cause').on('runs').columns(['cause', 'created_at']),
    schema.createIndex('runs_by_holder').on('runs').column('holder'),
    schema.createIndex('runs_by_size').on('runs').column('bytes'),
    schema.createIndex('runs_to_archive').on('runs').columns(['archived', 'status']),
    schema.createIndex('runs_by_fault').on('runs').column('fault'),
    schema.createIndex('runs_by_status').on('runs').columns(['status', 'run_id']),
    schema.createIndex('runs_by_due').on('runs').columns(['priority', 'due_at']),
    schema
      .createTable('run_hosts')
      .addColumn('name', 'text', required)
      .addColumn('run_id', 'text', ofRun)
      .addPrimaryKeyConstraint('run_hosts_key', ['name', 'run_id']),
    schema.createIndex('run_hosts_by_run').on('run_hosts').column('run_id'),
    schema
      .createTable('episodes')
      .addColumn('episode_id', 'text', key)
      .addColumn('fingerprint', 'text', required)
      .addColumn('run_id', 'text', (column) => column.references('runs.run_id').onDelete('cascade'))
      .addColumn('starts_at', 'bigint', required)
      .addColumn('latest_start', 'bigint', required)
      .addColumn('ends_at', 'bigint')
      .addColumn('updated_at', 'bigint', required)
      .addColumn('body', 'text', required),
    schema
      .createIndex('episodes_by_fingerprint')
      .on('episodes')
      .columns(['fingerprint', 'episode_id']),
    schema.createIndex('episodes_by_run').on('episodes').column('run_id'),
    schema
      .createTable('rejected_alerts')
      .addColumn('rejection_id', 'text', key)
      .addColumn('body', 'text', required),
    schema
      .createTable('artifacts')
      .addColumn('run_id', 'text', ofRun)
      .addColumn('position', 'integer', required)
      .addColumn('body', 'text', required)
      .addPrimaryKeyConstraint('artifacts_key', ['run_id', 'position']),
    schema
      .createTable('evidence')
      .addColumn('run_id', 'text', ofRun)
      .addColumn('evidence_id', 'text', required)
      .addColumn('body', 'text', required)
      .addPrimaryKeyConstraint('evidence_key', ['run_id', 'evidence_id']),
    schema
      .createTable('decisions')
      .addColumn('run_id', 'text', ofRun)
      .addColumn('position', 'integer', required)
      .addColumn('body', 'text', required)
      .addPrimaryKeyConstraint('decisions_key', ['run_id', 'position']),
    schema
      .createTable('actions')
      .addColumn('plan_hash', 'text', key)
      .addColumn('run_id', 'text', ofRun)
      .addColumn('host', 'text', required)
      .addColumn('class', 'text', required)
      .addColumn('actuator_url', 'text', required)
      .addColumn('started_at', 'bigint', required)
      .addColumn('released_at', 'bigint')
      .addColumn('failed', 'integer', required)
      .addColumn('state', 'text', required)
      .addColumn('check_at', 'bigint')
      .addColumn('receipt', 'text'),
    ...['run_id', 'released_at', 'check_at', 'state'].map((column) =>
      schema.createIndex(`actions_by_${column}`).on('actions').column(column),
    ),
    schema
      .createTable('control')
      .addColumn('id', 'integer', key)
      .addColumn('turn', 'bigint', required)
      .addColumn('paused', 'text')
      .addColumn('breaker_opened_at', 'bigint')
      .addColumn('resumed_at', 'bigint', required),
    db.insertInto('control').values({ id: 1, turn: 0, resumed_at: 0 }),
    schema
      .createTable('outbox')
      .addColumn('message_id', 'text', key)
      .addColumn('receiver', 'text', required)
      .addColumn('run_id', 'text', required)
      .addColumn('body', 'text', required)
      .addColumn('created_at', 'bigint', required)
      .addColumn('due_at', 'bigint', required)
      .addColumn('attempts', 'integer', required),
    schema.createIndex('outbox_by_receiver').on('outbox').columns(['receiver', 'message_id']),
    schema
      .createTable('audit')
      .addColumn('position', 'bigint', key)
      .addColumn('run_id', 'text')
      .addColumn('hash', 'text', required)
      .addColumn('body', 'text', required),
    schema.createIndex('audit_by_run').on('audit').columns(['run_id', 'position']),
    schema
      .createTable('tokens')
      .addColumn('name', 'text', key)
      .addColumn('role', 'text', required)
      .addColumn('hash', 'text', (column) => column.notNull().unique())
      .addColumn('created_at', 'bigint', required),
    schema
      .createTable('sessions')
      .addColumn('hash', 'text', key)
      .addColumn('kind', 'text', required)
      .addColumn('name', 'text', (column) =>
        column.notNull().references('tokens.name').onDelete('cascade'),
      )
      .addColumn('expires_at', 'bigint', required),
    schema
      .createTable('hosts')
      .addColumn('host', 'text', key)
      .addColumn('exporter_url', 'text', required)
      .addColumn('cursor', 'text')
      .addColumn('read_at', 'bigint', required)
      .addColumn('error', 'text'),
  ];
  for (const statement of statements) await statement.execute();
};

/** Every diagnosis looks for marks, and few runs have one. */
const indexMarks: Migration = async (db) => {
  await sql`create index runs_marked on runs (alert_name, created_at) where feedback is not null`.execute(
    db,
  );
};

const addFollowUps: Migration = async (db) => {
  const { schema } = db;
  const statements = [
    schema.alterTable('runs').addColumn('follow_up', 'text'),
    schema.alterTable('runs').addColumn('follow_up_at', 'bigint'),
    schema.alterTable('runs').addColumn('follows', 'text'),
    schema.alterTable('episodes').addColumn('replicas', 'text'),
    schema.alterTable('outbox').addColumn('notice', 'text'),
  ];
  for (const statement of statements) await statement.execute();
  for (const column of ['follow_up_at', 'joined_run_id', 'follows'])
    await sql`create index ${sql.ref(`runs_by_${column}`)} on runs (${sql.ref(column)}) where ${sql.ref(column)} is not null`.execute(
      db,
    );
};

const countAlertBodies: Migration = async (db) => {
  await sql`update runs set bytes = bytes + coalesce((select sum(length(body)) from episodes where episodes.run_id = runs.run_id), 0)`.execute(
    db,
  );
};

const addThreads: Migration = async ({ schema }) => {
  await schema
    .createTable('pages')
    .addColumn('fingerprint', 'text', required)
    .addColumn('page_key', 'text', required)
    .addColumn('seen_at', 'bigint', required)
    .addPrimaryKeyConstraint('pages_key', ['fingerprint', 'page_key'])
    .execute();
  await schema
    .createTable('threads')
    .addColumn('receiver', 'text', required)
    .addColumn('subject', 'text', required)
    .addColumn('run_id', 'text', ofRun)
    .addColumn('address', 'text', required)
    .addPrimaryKeyConstraint('threads_key', ['receiver', 'subject'])
    .execute();
  await schema.createIndex('threads_by_run').on('threads').column('run_id').execute();
};

const describeRuns: Migration = async ({ schema }) => {
  for (const column of ['severity', 'nodename'])
    await schema.alterTable('runs').addColumn(column, 'text').execute();
};

const prepareForStorms: Migration = async (db) => {
  // SQLite takes any name for a type, and keeps bytes as they are.
  for (const table of ['artifacts', 'evidence'])
    await db.schema.alterTable(table).addColumn('packed', 'bytea').execute();
  await db.schema
    .createTable('audit_waiting')
    .addColumn('batch_id', 'text', key)
    .addColumn('turn', 'bigint', required)
    .addColumn('body', 'text', required)
    .execute();
  // One fault may have a run on every host of a fleet.
  await db.schema.dropIndex('runs_by_fault').execute();
  for (const column of ['host', 'run_id'])
    await sql`create index ${sql.ref(`leaders_by_${column}`)} on runs (fault, ${sql.ref(column)}) where fault is not null and joined_run_id is null`.execute(
      db,
    );
};

const guardAgainstAccidents: Migration = async (db) => {
  const { schema } = db;
  const count = (column: ColumnDefinitionBuilder) => column.notNull().defaultTo(0);
  const statements = [
    schema.alterTable('runs').addColumn('worker', 'text'),
    schema.alterTable('runs').addColumn('crashes', 'integer', count),
    schema.alterTable('control').addColumn('believed_at', 'bigint'),
    schema.alterTable('control').addColumn('doubted_for', 'bigint', count),
    schema.alterTable('control').addColumn('probe', 'text'),
    // Not the clock, which may be wrong at this very start.
    db.updateTable('control').set({ believed_at: sql`(select max(updated_at) from runs)` }),
  ];
  for (const statement of statements) await statement.execute();
};

export const MIGRATIONS: readonly Migration[] = [
  createTables,
  indexMarks,
  addFollowUps,
  countAlertBodies,
  addThreads,
  describeRuns,
  prepareForStorms,
  guardAgainstAccidents,
];

export async function storeVersion(db: Kysely<Tables>): Promise<number> {
  const tables = await db.introspection.getTables();
  if (!tables.some(({ name }) => name === 'migrations')) return 0;
  const newest = await db
    .selectFrom('migrations')
    .select('version')
    .orderBy('version', 'desc')
    .limit(1)
    .executeTakeFirst();
  return newest?.version ?? 0;
}

export function refuseNewer(version: number, known = MIGRATIONS.length): void {
  if (version > known)
    throw new InputError(
      `the store has version ${version}, and this release reads up to ${known}; use the newer Inquest that wrote it`,
    );
}

/** Applies what is missing. A store from a newer release is refused untouched. */
export async function migrateIn(transaction: Kysely<Tables>, migrations = MIGRATIONS) {
  const current = await storeVersion(transaction);
  refuseNewer(current, migrations.length);
  await transaction.schema
    .createTable('migrations')
    .ifNotExists()
    .addColumn('version', 'integer', key)
    .addColumn('applied_at', 'bigint', required)
    .execute();
  for (const [index, migration] of migrations.entries()) {
    if (index < current) continue;
    await migration(transaction);
    await transaction
      .insertInto('migrations')
      .values({ version: index + 1, applied_at: Date.now() })
      .execute();
  }
}

/** The same, in a transaction of its own. */
export const migrate = (db: Kysely<Tables>, migrations = MIGRATIONS): Promise<void> =>
  db.transaction().execute((transaction) => migrateIn(transaction, migrations));
