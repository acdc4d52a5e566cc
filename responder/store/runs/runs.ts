import { sql } from 'kysely';
import { hostName } from '../../../common/series/host-names.ts';
import { toTimestamp } from '../../../common/time/clock.ts';
import type { Alert } from '../../../contracts/alerts.ts';
import type { Artifact } from '../../../contracts/artifacts.ts';
import type { Decision } from '../../../contracts/remediation.ts';
import {
  RunStatus,
  type LeadingCause,
  type Recollection,
  type Run,
  type RunSummary,
} from '../../../contracts/runs.ts';
import { presentAction } from '../control/actions.ts';
import { columnText, inChunks, type Store } from '../database/database.ts';
import { unpack } from '../database/packing.ts';
import type { ActionRow, RunRow, Tables } from '../database/tables.ts';

/** An alert cannot have begun after we heard of it. By more than this, its sender's clock is wrong. */
const MAX_SKEW_MS = 2 * 60_000;

/** What stays the same over an alert's episode. */
export type AlertIdentity = Omit<Alert, 'status' | 'starts_at' | 'ends_at'>;

export interface RunFilter {
  host?: string | undefined;
  /** Hex digits and hyphens. */
  id_ends?: string | undefined;
  status?: RunStatus | undefined;
  except?: RunStatus | undefined;
  since?: number | undefined;
  until?: number | undefined;
  diagnosed?: boolean;
  q?: string | undefined;
}

export interface RunState {
  row: RunRow;
  alerts: Alert[];
  artifacts: Artifact[];
  decisions: Decision[];
  actions: ActionRow[];
}

function matching(
  store: Store,
  { host, id_ends: idEnds, status, except, since, until, diagnosed, q = '' }: RunFilter,
) {
  let query = store.selectFrom('runs');
  if (host !== undefined)
    query = query.where(
      'run_id',
      'in',
      store
        .selectFrom('run_hosts')
        .select('run_id')
        .where('name', 'in', host.split(',').slice(0, 1000).map(hostName)),
    );
  if (idEnds !== undefined) query = query.where('run_id', 'like', `%${idEnds}`);
  if (status !== undefined) query = query.where('status', '=', status);
  if (except !== undefined) query = query.where('status', '!=', except);
  if (since !== undefined)
    query = query.where((row) =>
      row.or([row('updated_at', '>=', since), row('due_at', 'is not', null)]),
    );
  if (until !== undefined) query = query.where('created_at', '<=', until);
  if (diagnosed) query = query.where('diagnosis', 'is not', null);
  for (const word of columnText(q).toLowerCase().match(/\S+/g) ?? []) {
    query = query.where(
      sql<boolean>`search like ${`%${word.replace(/[!%_]/g, '!$&')}%`} escape '!'`,
    );
  }
  return query;
}

function summarise(row: RunRow): RunSummary {
  const { run_id, incident_id, host, status, alert_name } = row;
  return {
    run_id,
    incident_id,
    host,
    nodename: row.nodename ?? undefined,
    status,
    alert_name,
    severity: row.severity ?? undefined,
    created_at: toTimestamp(row.created_at),
    updated_at: toTimestamp(row.updated_at),
    diagnosis: JSON.parse(row.diagnosis ?? 'null') as LeadingCause | null,
    recovered: row.recovered === 1,
    waiting_for: row.waiting_for ?? undefined,
    error: row.error ?? undefined,
  };
}

export async function countRuns(store: Store, filter: RunFilter): Promise<number> {
  const { count } = await matching(store, filter)
    .select(({ fn }) => fn.countAll().as('count'))
    .executeTakeFirstOrThrow();
  return Number(count);
}

export async function countByStatus(store: Store): Promise<Record<string, number>> {
  const rows = await store
    .selectFrom('runs')
    .select(({ fn }) => ['status', fn.countAll().as('count')])
    .groupBy('status')
    .execute();
  return Object.fromEntries(
    RunStatus.anyOf.map(({ const: status }) => [
      status,
      Number(rows.find((row) => row.status === status)?.count ?? 0),
    ]),
  );
}

/** Newest first. `before` is a run's id. */
export async function listRuns(
  store: Store,
  filter: RunFilter,
  limit: number,
  before?: string,
): Promise<RunSummary[]> {
  const query = matching(store, filter).selectAll().orderBy('run_id', 'desc').limit(limit);
  return (await (before === undefined ? query : query.where('run_id', '<', before)).execute()).map(
    summarise,
  );
}

const openRuns = (store: Store) =>
  store
    .selectFrom('runs')
    .innerJoin('run_hosts', 'run_hosts.run_id', 'runs.run_id')
    .where('status', 'in', ['queued', 'running', 'awaiting_approval']);

export async function namesWithOpenRuns(store: Store): Promise<Set<string>> {
  const rows = await openRuns(store).select('name').distinct().execute();
  return new Set(rows.map(({ name }) => name));
}

/** Newest first, each with the name by which it was found. */
export async function listOpenRuns(store: Store, names: readonly string[], limit: number) {
  if (names.length === 0) return [];
  const rows = await openRuns(store)
    .selectAll('runs')
    .select('name')
    .where('name', 'in', names)
    .orderBy('runs.run_id', 'desc')
    .limit(limit)
    .execute();
  return rows.map((row) => ({ name: row.name, run: summarise(row) }));
}

export interface RunWanted {
  runId: string;
  /** Its whole chain, from the worker that is writing it. */
  artifacts?: Artifact[] | undefined;
}

/** In the order asked for, with nothing in the place of a run that does not exist. */
export async function loadRuns(
  store: Store,
  wanted: readonly RunWanted[],
): Promise<(RunState | undefined)[]> {
  async function read<Table extends 'runs' | 'episodes' | 'artifacts' | 'decisions' | 'actions'>(
    table: Table,
    order: keyof Tables[Table] & string,
    some = wanted,
  ): Promise<(runId: string) => Tables[Table][]> {
    if (some.length === 0) return () => [];
    const ids = sql.join(some.map(({ runId }) => columnText(runId)));
    const { rows } = await sql<
      Tables[Table]
    >`select * from ${sql.table(table)} where run_id in (${ids}) order by ${sql.ref(order)}`.execute(
      store,
    );
    return (runId) => rows.filter(({ run_id: id }) => id === runId);
  }
  // The rows are read first. Whatever happens after that raises `wakes` beyond what they show.
  const rows = await read('runs', 'run_id');
  const unknown = wanted.filter(({ artifacts }) => !artifacts);
  const [episodes, chains, decisions, actions] = [
    await read('episodes', 'episode_id'),
    await read('artifacts', 'position', unknown),
    await read('decisions', 'position'),
    await read('actions', 'started_at'),
  ];
  return wanted.map(({ runId, artifacts }) => {
    const [row] = rows(runId);
    return (
      row && {
        row,
        actions: actions(runId),
        alerts: episodes(runId).map(({ body, starts_at: start, ends_at: end }) => ({
          ...(JSON.parse(body) as AlertIdentity),
          status: end === null ? 'firing' : 'resolved',
          starts_at: toTimestamp(start > row.created_at + MAX_SKEW_MS ? row.created_at : start),
          ends_at: end === null ? null : toTimestamp(end),
        })),
        artifacts: artifacts ?? chains(runId).map((one) => JSON.parse(unpack(one)) as Artifact),
        decisions: decisions(runId).map(({ body }) => JSON.parse(body) as Decision),
      }
    );
  });
}

export async function loadRun(store: Store, runId: string): Promise<RunState | undefined> {
  return (await loadRuns(store, [{ runId }]))[0];
}

export function presentRun(
  { row, alerts, artifacts, decisions, actions }: RunState,
  recollection: Recollection,
): Run {
  return {
    ...summarise(row),
    ...recollection,
    alerts,
    decisions,
    actions: actions.map(presentAction),
    artifacts,
  };
}

/** Tells runs that something has happened to them. Those that wait for a decision become due at once. */
export async function wakeRuns(
  transaction: Store,
  runIds: readonly string[],
  now: number,
): Promise<void> {
  for (const chunk of inChunks(runIds)) {
    await transaction
      .updateTable('runs')
      .set((row) => ({
        wakes: row('wakes', '+', 1),
        due_at: row
          .case()
          .when('status', '=', 'awaiting_approval')
          .then(now)
          .else(row.ref('due_at'))
          .end(),
      }))
      .where('run_id', 'in', chunk)
      .execute();
  }
}
