// Storing the steps that runs take. Steps that end together share a transaction, and one fsync.
import { sql } from 'kysely';
import { inBatches } from '../../../common/async/batches.ts';
import type { Artifact } from '../../../contracts/artifacts.ts';
import type { EvidenceRecord } from '../../../contracts/evidence.ts';
import { hashOf } from '../../../contracts/hashing.ts';
import type { LeadingCause, RunStatus } from '../../../contracts/runs.ts';
import { releaseHosts, settleAction, type Settlement } from '../control/actions.ts';
import { deferAudit, type AuditEvent } from '../audit/audit.ts';
import { columnText, inChunks, isOutage, type Store } from '../database/database.ts';
import { evidenceRows } from './evidence.ts';
import { askForFollowUp } from './follow-ups.ts';
import { placeInIncident, type Fault } from './incidents.ts';
import { transactOn } from '../database/locks.ts';
import { enqueue, type Message } from '../messages/outbox.ts';
import { pack, storedSize } from '../database/packing.ts';
import type { FollowUpReason, RunRow, Tables } from '../database/tables.ts';

/** What a stage leaves behind besides its artifact. */
export interface Effects {
  evidence?: readonly EvidenceRecord[];
  audit?: readonly Omit<AuditEvent, 'run_id'>[];
  /** Further names under which the run can be found. */
  hostNames?: readonly string[];
  diagnosis?: LeadingCause | undefined;
  fault?: Fault | undefined;
  recovered?: boolean;
  /** Why its alert needs another look, if it still fires when the run has ended. */
  followUp?: FollowUpReason | undefined;
  action?: Settlement | undefined;
  exporter?: Tables['hosts'];
}

export interface Progress extends Effects, Pick<RunRow, 'holder' | 'host'> {
  artifact: Artifact;
  /** Its place in the chain. A worker that has fallen behind collides here, and writes nothing. */
  position: number;
  /** Of the run's alert. */
  fingerprint: string;
  status: RunStatus;
  dueAt: number | null;
  messages: readonly Message[];
  now: number;
}

/** The run has been handed to another responder, because this one seemed to be dead. */
export class TakenOver extends Error {}

/** Packed before the transaction begins, so that nothing is locked meanwhile. */
function toStep(progress: Progress) {
  const { artifact, position, evidence = [] } = progress;
  const { run_id } = artifact;
  return {
    ...progress,
    run_id,
    artifactRow: { run_id, position, ...pack(JSON.stringify(artifact)) },
    evidenceRows: evidenceRows(run_id, position, evidence),
  };
}
type Step = ReturnType<typeof toStep>;

function changeOf(step: Step) {
  const { artifact, diagnosis } = step;
  const isSearched = diagnosis !== undefined || artifact.kind === 'incident_report';
  const words = columnText(` ${diagnosis?.cause ?? ''} ${artifact.payload.summary}`);
  const { service, subject, host } =
    artifact.kind === 'observation_summary' ? artifact.payload : {};
  // A run about a service or a pod goes by that name, and not by that of the host which it led to.
  const nodename =
    service?.name && (service.focus ?? !(subject ?? host))
      ? service.name
      : !subject && host?.nodename;
  const texts = [
    step.run_id,
    step.holder ?? '',
    step.status,
    nodename ? columnText(nodename) : null,
    isSearched ? words.toLowerCase() : '',
  ];
  const added = storedSize([step.artifactRow, ...step.evidenceRows]);
  const numbers = [step.dueAt, step.now, added, step.recovered ? 1 : null];
  return sql`(${sql.join([...texts, ...numbers.map((one) => sql`cast(${one} as bigint)`)])})`;
}

async function moveRunsOn(transaction: Store, steps: readonly Step[]): Promise<void> {
  const { numAffectedRows } = await sql`
    with step (id, held_as, state, name, words, due, at, added, is_over) as (values ${sql.join(steps.map(changeOf))})
    update runs set status = state, due_at = due, updated_at = at, bytes = bytes + added,
      failures = 0, crashes = 0, worker = case when due is null then null else worker end,
      error = null, waiting_for = null, archived = 0, search = search || words,
      nodename = coalesce(name, nodename), recovered = coalesce(is_over, recovered)
    from step where run_id = id and coalesce(holder, '') = held_as`.execute(transaction);
  if (Number(numAffectedRows) < steps.length) throw new TakenOver();
}

async function keepExporter(transaction: Store, exporter: Tables['hosts']): Promise<void> {
  const { cursor, ...rest } = exporter;
  await transaction
    .insertInto('hosts')
    .values(exporter)
    .onConflict((conflict) =>
      conflict.column('host').doUpdateSet(cursor === null ? rest : exporter),
    )
    .execute();
}

async function write(transaction: Store, steps: readonly Step[]): Promise<void> {
  await moveRunsOn(transaction, steps);
  await transaction
    .insertInto('artifacts')
    .values(steps.map(({ artifactRow }) => artifactRow))
    .execute();
  for (const chunk of inChunks(steps.flatMap((step) => step.evidenceRows)))
    await transaction.insertInto('evidence').values(chunk).execute();
  const names = steps.flatMap(({ hostNames = [], run_id }) =>
    hostNames.map((name) => ({ name, run_id })),
  );
  for (const chunk of inChunks(names))
    await transaction
      .insertInto('run_hosts')
      .values(chunk)
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  await deferAudit(
    transaction,
    steps.flatMap(({ audit = [], run_id, now }) =>
      audit.map((event) => ({ ...event, run_id, atMs: now })),
    ),
  );
  await placeInIncident(
    transaction,
    steps.flatMap(({ diagnosis, ...step }) => (diagnosis ? [{ ...step, diagnosis }] : [])),
  );
  for (const { run_id, exporter, action, followUp, dueAt, messages, now } of steps) {
    if (exporter) await keepExporter(transaction, exporter);
    if (action) await settleAction(transaction, action, now);
    if (followUp) await askForFollowUp(transaction, run_id, followUp, now);
    if (dueAt === null) await releaseHosts(transaction, run_id, now);
    await enqueue(transaction, run_id, messages, now);
  }
}

/** Gives a function that appends an artifact, with its evidence and all that follows from it, or else nothing. */
export function createCommitter(store: Store): (progress: Progress) => Promise<void> {
  async function commit(steps: readonly Step[]): Promise<never[]> {
    const locks = {
      episodes: steps.map(({ fingerprint }) => fingerprint),
      faults: steps.flatMap(({ fault }) => (fault ? hashOf(fault.key) : [])),
    };
    await transactOn(store, locks, (transaction) => write(transaction, steps));
    return [];
  }
  const together = inBatches(commit);

  return async (progress) => {
    const step = toStep(progress);
    // An action's end bears on the whole fleet's budget and breaker.
    if (step.action) return store.transaction().execute((all) => write(all, [step]));
    await together(step).catch((error: unknown) => {
      if (isOutage(error)) throw error;
      // The fault may be another run's.
      return commit([step]);
    });
  };
}
