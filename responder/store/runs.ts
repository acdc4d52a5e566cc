import { sql } from 'kysely';
import type { Alert } from '../../contracts/alerts.ts';
import type { Artifact } from '../../contracts/artifacts.ts';

import type { Decision } from '../../contracts/remediation.ts';
import {
  RunStatus,
  type LeadingCause,
  type Recollection,
  type Run,
  type RunSummary,
} from '../../contracts/runs.ts';
import { toTimestamp } from '../clock.ts';
import { hostName } from '../hosts/names.ts';
import type { Notice } from '../intake/parse.ts';
import { presentAction } from './actions.ts';
import { columnText, inChunks, type Store } from './database.ts';
import type { ActionRow, RunRow } from './tables.ts';

export interface RunFilter {
  host?: string | undefined;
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
  { host, status, except, since, until, diagnosed, q = '' }: RunFilter,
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
    status,
    alert_name,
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

export async function loadRun(store: Store, id: string): Promise<RunState | undefined> {
  const runId = columnText(id);
  // The row is read first. Whatever happens after that raises `wakes` beyond what it shows.
  const row = await store
    .selectFrom('runs')
    .selectAll()
    .where('run_id', '=', runId)
    .executeTakeFirst();
  if (!row) return undefined;
  const episodes = await store
    .selectFrom('episodes')
    .selectAll()
    .where('run_id', '=', runId)
    .orderBy('episode_id')
    .execute();
  const artifacts = await store
    .selectFrom('artifacts')
    .select('body')
    .where('run_id', '=', runId)
    .orderBy('position')
    .execute();
  const decisions = await store
    .selectFrom('decisions')
    .select('body')
    .where('run_id', '=', runId)
    .orderBy('position')
    .execute();
  return {
    row,
    actions: await store
      .selectFrom('actions')
      .selectAll()
      .where('run_id', '=', runId)
      .orderBy('started_at')
      .execute(),
    alerts: episodes.map(({ body, starts_at: start, ends_at: end }) => ({
      ...(JSON.parse(body) as Notice['alert']),
      status: end === null ? 'firing' : 'resolved',
      starts_at: toTimestamp(start),
      ends_at: end === null ? null : toTimestamp(end),
    })),
    artifacts: artifacts.map(({ body }) => JSON.parse(body) as Artifact),
    decisions: decisions.map(({ body }) => JSON.parse(body) as Decision),
  };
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
