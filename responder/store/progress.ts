// What workers read and write: which runs are due, and each step that one takes.
import { sql } from 'kysely';
import type { Artifact } from '../../contracts/artifacts.ts';
import type { EvidenceRecord } from '../../contracts/evidence.ts';
import { hashOf } from '../../contracts/hashing.ts';
import type { LeadingCause, RunStatus } from '../../contracts/runs.ts';
import { releaseHosts, settleAction, type Settlement } from './actions.ts';
import { appendAudit, type AuditEvent } from './audit.ts';
import { columnText, isHeldAs, type Store } from './database.ts';
import { enqueue, type Message } from './outbox.ts';
import type { RunRow, Tables } from './tables.ts';

/** A run with only advice ends at once, and an alert of the same fault may be minutes behind it. */
const JOIN_AFTER_END_MS = 10 * 60_000;

export const MAX_TAKEOVER_MS = 5 * 60_000;

const PRIORITIES = [0, 1, 2];

/** Runs whose time has come, most urgent first. One query a priority lets the index do all the work. */
export async function dueRuns(store: Store, now: number, limit: number) {
  const due: Pick<RunRow, 'run_id' | 'holder' | 'priority'>[] = [];
  for (const priority of PRIORITIES) {
    if (due.length === limit) break;
    const rows = await store
      .selectFrom('runs')
      .select(['run_id', 'holder', 'priority'])
      .where('priority', '=', priority)
      .where('held_until', '<=', now)
      .where('due_at', '<=', now)
      .orderBy('due_at')
      .limit(limit - due.length)
      .execute();
    due.push(...rows);
  }
  return due;
}

/** What a stage leaves behind besides its artifact. */
export interface Effects {
  evidence?: readonly EvidenceRecord[];
  audit?: readonly Omit<AuditEvent, 'run_id'>[];
  /** Further names under which the run can be found. */
  hostNames?: readonly string[];
  diagnosis?: LeadingCause | undefined;
  /** What makes two runs' faults the same one. */
  fault?: { key: string; ongoing: boolean } | undefined;
  recovered?: boolean;
  action?: Settlement | undefined;
  exporter?: Tables['hosts'];
}

export interface Progress extends Effects {
  artifact: Artifact;
  /** Its place in the chain. A worker that has fallen behind collides here, and writes nothing. */
  position: number;
  holder: RunRow['holder'];
  status: RunStatus;
  dueAt: number | null;
  messages: readonly Message[];
}

/** Inside the transaction, so that of two runs that find one fault at once, exactly one leads. */
async function conclusion(
  transaction: Store,
  { diagnosis, fault }: Effects,
  now: number,
): Promise<Partial<RunRow>> {
  if (!diagnosis) return {};
  const found = {
    diagnosis: JSON.stringify(diagnosis),
    cause: diagnosis.cause,
    culprit: diagnosis.culprit && columnText(diagnosis.culprit.name),
  };
  if (fault === undefined) return found;
  const leader = await transaction
    .selectFrom('runs')
    .innerJoin('episodes', 'episodes.run_id', 'runs.run_id')
    .select(['runs.run_id', 'incident_id'])
    .where('fault', '=', hashOf(fault.key))
    .where('joined_run_id', 'is', null)
    .where('ends_at', 'is', null)
    .where('recovered', '<=', fault.ongoing ? 0 : 1)
    .where((row) =>
      row.or([row('due_at', 'is not', null), row('runs.updated_at', '>', now - JOIN_AFTER_END_MS)]),
    )
    .orderBy('runs.run_id', 'desc')
    .executeTakeFirst();
  return {
    ...found,
    fault: hashOf(fault.key),
    ...(leader && { incident_id: leader.incident_id, joined_run_id: leader.run_id }),
  };
}

/** The run has been handed to another responder, because this one seemed to be dead. */
export class TakenOver extends Error {}

/** Appends an artifact, with its evidence and all that follows from it, in one transaction. */
export function commitProgress(store: Store, progress: Progress, now: number): Promise<void> {
  const {
    artifact,
    position,
    status,
    dueAt,
    evidence = [],
    audit = [],
    hostNames = [],
    diagnosis,
    exporter,
  } = progress;
  const { run_id } = artifact;
  const body = JSON.stringify(artifact);
  const rows = evidence.map((record) => ({
    run_id,
    evidence_id: record.evidence_id,
    body: JSON.stringify(record),
  }));
  const bytes = rows.reduce((sum, row) => sum + row.body.length, body.length);
  const isSearched = diagnosis !== undefined || artifact.kind === 'incident_report';
  const words = `${diagnosis?.cause ?? ''} ${artifact.payload.summary}`;
  return store.transaction().execute(async (transaction) => {
    const held = await transaction
      .selectFrom('runs')
      .select('holder')
      .where('run_id', '=', run_id)
      .executeTakeFirst();
    if (held?.holder !== progress.holder) throw new TakenOver();
    await transaction.insertInto('artifacts').values({ run_id, position, body }).execute();
    if (rows.length > 0) {
      await transaction
        .insertInto('evidence')
        .values(rows)
        .onConflict((conflict) => conflict.doNothing())
        .execute();
    }
    if (hostNames.length > 0) {
      await transaction
        .insertInto('run_hosts')
        .values(hostNames.map((name) => ({ name, run_id })))
        .onConflict((conflict) => conflict.doNothing())
        .execute();
    }
    if (exporter) {
      const { cursor, ...rest } = exporter;
      await transaction
        .insertInto('hosts')
        .values(exporter)
        .onConflict((conflict) =>
          conflict.column('host').doUpdateSet(cursor === null ? rest : exporter),
        )
        .execute();
    }
    await transaction
      .updateTable('runs')
      .set({
        status,
        due_at: dueAt,
        updated_at: now,
        failures: 0,
        error: null,
        waiting_for: null,
        archived: 0,
        bytes: sql<number>`bytes + ${bytes}`,
        ...(progress.recovered && { recovered: 1 }),
        ...(await conclusion(transaction, progress, now)),
        ...(isSearched && {
          search: sql<string>`search || ${columnText(` ${words}`).toLowerCase()}`,
        }),
      })
      .where('run_id', '=', run_id)
      .execute();
    if (progress.action) await settleAction(transaction, progress.action, now);
    if (dueAt === null) await releaseHosts(transaction, run_id, now);
    await enqueue(transaction, run_id, progress.messages, now);
    await appendAudit(
      transaction,
      audit.map((event) => ({ ...event, run_id })),
      now,
    );
  });
}

/** Puts a run to sleep, unless something has happened to it since `row` was read. */
export async function sleepUntil(
  store: Store,
  row: RunRow,
  dueAt: number,
  waitingFor?: string,
): Promise<void> {
  await store
    .updateTable('runs')
    .set({
      due_at: Math.round(dueAt),
      waiting_for: waitingFor === undefined ? null : columnText(waitingFor),
    })
    .where('run_id', '=', row.run_id)
    .where('wakes', '=', row.wakes)
    .where(isHeldAs(row))
    .where('due_at', 'is not', null)
    .execute();
}

/** Notes that a stage threw. With no `retryAt`, the run is set aside for good. */
export function recordFailure(
  store: Store,
  row: RunRow,
  error: string,
  retryAt: number | null,
  now: number,
): Promise<void> {
  return store.transaction().execute(async (transaction) => {
    const { numUpdatedRows } = await transaction
      .updateTable('runs')
      .set({
        failures: row.failures + 1,
        error: columnText(error),
        due_at: retryAt,
        updated_at: now,
        ...(retryAt === null && { status: 'failed' as const }),
      })
      .where('run_id', '=', row.run_id)
      // Another worker may have taken the run further, and then this failure is only the collision.
      .where('updated_at', '=', row.updated_at)
      .where(isHeldAs(row))
      .executeTakeFirst();
    if (retryAt === null && numUpdatedRows > 0n) {
      await releaseHosts(transaction, row.run_id, now);
      await appendAudit(
        transaction,
        [{ actor: 'responder', action: 'run_failed', run_id: row.run_id, detail: { error } }],
        now,
      );
    }
  });
}

export function listHosts(store: Store, limit: number): Promise<Tables['hosts'][]> {
  return store.selectFrom('hosts').selectAll().orderBy('read_at', 'desc').limit(limit).execute();
}

/** After the clock has gone back, everything would wait for it to catch up. Looking early does no harm. */
export async function pullForward(store: Store, now: number): Promise<void> {
  await store
    .updateTable('runs')
    .set({ due_at: now })
    .where('priority', 'in', PRIORITIES)
    .where('due_at', '>', now)
    .execute();
  await store
    .updateTable('runs')
    .set({ held_until: 0 })
    .where('holder', 'is not', null)
    .where('held_until', '>', now + MAX_TAKEOVER_MS)
    .execute();
  await store.updateTable('actions').set({ check_at: now }).where('check_at', '>', now).execute();
  await store.updateTable('outbox').set({ due_at: now }).where('due_at', '>', now).execute();
}
