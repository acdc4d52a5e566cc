// The conditions of MySQL or MariaDB. The files that it has open show some with no account.
import { statSync } from 'node:fs';
import { basename, dirname } from 'node:path/posix';
import type { Condition, Session } from '../../../contracts/probes/databases.ts';
import type { ProbeContext } from '../context.ts';
import type { Descriptor } from '../descriptors.ts';
import { refusalsOf, secondsAgo } from './refusals.ts';
import { FEW_BYTES, openServerFiles, type ServerFiles } from './server-files.ts';
import { onlySession } from './sessions.ts';

const MOST = { entries: 20_000, temporaryFiles: 200 };
const LAG_SECONDS = 10;
/** Purging keeps the history list far shorter than this. */
const LONG_HISTORY = 1000;
const LOG = /^(.*)\.\d{6,}$/;
const RELAY_LOG = /relay[^/]*\.\d{6,}$/;
const TEMPORARY = /\/(?:#sql[^/]*|[^/]* \(deleted\))$/;
const UNDO = /\/(?:ibdata\d+|undo_?\d+)$/;

export type ReplicaStatus = Record<string, string | number | null>;

interface Said {
  before: ReadonlyMap<string, number>;
  after: ReadonlyMap<string, number>;
  seconds: number;
  replicas: ReplicaStatus[] | undefined;
  /** The transaction that has been open longest. */
  oldest: { id: number; seconds: number } | undefined;
}

/** The log that is open, and the earlier ones beside it. */
function logsBeside(files: ServerFiles, open: string) {
  const [directory, stem] = [dirname(open), LOG.exec(basename(open))?.[1]];
  const paths = files
    .list(directory, MOST.entries)
    .flatMap((name) => (LOG.exec(name)?.[1] === stem ? `${directory}/${name}` : []));
  return {
    path: `${files.onHost(directory)}/${stem ?? ''}`,
    bytes: files.bytesOf(paths),
    files: paths.length,
  };
}

function binaryLogs(files: ServerFiles, paths: readonly string[], said?: Said): Condition[] {
  const open = paths.find(
    (path) => !RELAY_LOG.test(path) && paths.includes(`${LOG.exec(path)?.[1] ?? ''}.index`),
  );
  const logs = open ? logsBeside(files, open) : undefined;
  const expiry = said?.after.get('binlog_expire_logs_seconds');
  return logs && logs.bytes >= FEW_BYTES
    ? [{ kind: 'binary_logs', ...logs, expire_seconds: expiry }]
    : [];
}

/** The server does not say whose they are, so a session is named only if no other runs. */
function temporaryFiles(
  files: ServerFiles,
  open: readonly Descriptor[],
  sessions: readonly Session[],
): Condition[] {
  const sizes = open
    .filter(({ target }) => TEMPORARY.test(target) && !target.startsWith('/['))
    .slice(0, MOST.temporaryFiles)
    .map(({ target, link }) => ({
      directory: dirname(target),
      bytes: statSync(link, { throwIfNoEntry: false })?.size ?? 0,
    }));
  const directory = sizes.toSorted((a, b) => b.bytes - a.bytes)[0]?.directory;
  const bytes = sizes.reduce((sum, one) => sum + (one.directory === directory ? one.bytes : 0), 0);
  const session = onlySession(sessions, 'active')?.id;
  return directory && session && bytes >= FEW_BYTES
    ? [{ kind: 'temporary_files', path: files.onHost(directory), bytes, session }]
    : [];
}

function oldSnapshot(
  files: ServerFiles | undefined,
  paths: readonly string[],
  { after, oldest }: Said,
): Condition[] {
  const transactions = after.get('trx_rseg_history_len') ?? 0;
  if (!oldest || oldest.seconds < LAG_SECONDS / 2 || transactions < LONG_HISTORY) return [];
  const sizeOf = (path: string) => files?.bytesOf([path]) ?? 0;
  const [undo] = paths.filter((path) => UNDO.test(path)).sort((a, b) => sizeOf(b) - sizeOf(a));
  return [
    {
      kind: 'old_snapshot',
      ...{ session: oldest.id, since: secondsAgo(oldest.seconds), transactions },
      ...(files && undo && { path: files.onHost(undo), bytes: sizeOf(undo) }),
    },
  ];
}

/** An error's text can hold a row's values, so only its number is kept. */
function replica(status: ReplicaStatus): Condition[] {
  const field = (name: string) =>
    status[name] ?? status[name.replace('slave', 'replica').replace('master', 'source')];
  const lag = Number(field('seconds_behind_master'));
  const error = (thread: string) => Number(field(`last_${thread}_errno`)) || undefined;
  if (field('slave_sql_running') !== 'Yes')
    return [{ kind: 'replica', state: 'stopped', error_code: error('sql') }];
  if (field('slave_io_running') !== 'Yes')
    return [{ kind: 'replica', state: 'disconnected', error_code: error('io') }];
  return lag - (Number(field('sql_delay')) || 0) > LAG_SECONDS
    ? [{ kind: 'replica', state: 'behind', since: secondsAgo(lag) }]
    : [];
}

/** A health check aborts connections too, and a missing grant is denied too. A refused login is both. */
function logins({ before, after, seconds }: Said): Condition[] {
  const [refusals] = ['Aborted_connects', 'Access_denied_errors']
    .filter((name) => after.has(name))
    .map((name) => refusalsOf(before.get(name) ?? 0, after.get(name) ?? 0, seconds))
    .sort((a, b) => a.per_second - b.per_second);
  return refusals?.per_second ? [{ kind: 'logins', refusals, since: refusals.since }] : [];
}

export async function conditionsOf(
  context: ProbeContext,
  server: number,
  sessions: readonly Session[],
  said: Said | undefined,
): Promise<Condition[]> {
  const files = await openServerFiles(context, server);
  const open = (await context.descriptors()).filter(({ pid }) => pid === server);
  const paths = open.map(({ target }) => target);
  const relay = paths.find((path) => RELAY_LOG.test(path));
  if (said && relay && !said.replicas)
    context.complain('the account may not run SHOW REPLICA STATUS');
  const replicas = (said?.replicas ?? []).flatMap(replica).map((one) => {
    const { path, bytes } = files && relay ? logsBeside(files, relay) : one;
    return { ...one, path, bytes };
  });
  return [
    ...(files ? [...binaryLogs(files, paths, said), ...temporaryFiles(files, open, sessions)] : []),
    ...(said ? [...oldSnapshot(files, paths, said), ...logins(said)] : []),
    ...replicas,
  ];
}
