// What other runs have to say about this one, and what people have said of them.
import { latest, type Artifact } from '../../contracts/artifacts.ts';
import type { Feedback, Recollection } from '../../contracts/runs.ts';
import { HttpError } from '../../serving/replies.ts';
import { toTimestamp } from '../clock.ts';
import { appendAudit } from './audit.ts';
import { columnText, type Store } from './database.ts';
import { loadRun } from './runs.ts';
import type { RunRow } from './tables.ts';

/** Runs that start this close together are taken to be at once. */
const AT_ONCE_MS = 10 * 60_000;
const MAX_HOSTS_LISTED = 20;
const MAX_SIMILAR = 3;
const SIMILAR_CANDIDATES = 200;

const feedbackOf = ({ feedback }: Pick<RunRow, 'feedback'>) =>
  JSON.parse(feedback ?? 'null') as Feedback | null;

const whatWasDone = (chain: readonly Artifact[]) =>
  chain
    .flatMap(({ kind, payload }) => (kind === 'execution_result' ? [payload.summary] : []))
    .join('. ');

async function similarRuns(store: Store, row: RunRow): Promise<Recollection['similar']> {
  const earlier = await store
    .selectFrom('runs')
    .select(['run_id', 'host', 'culprit', 'feedback'])
    .where('cause', '=', row.cause)
    .where('created_at', '<=', row.created_at)
    .where('run_id', '<', row.run_id)
    .where('status', '=', 'completed')
    .where('incident_id', '!=', row.incident_id)
    .where('joined_run_id', 'is', null)
    .orderBy('created_at', 'desc')
    .limit(SIMILAR_CANDIDATES)
    .execute();
  const likeness = (other: (typeof earlier)[number]) =>
    4 * Number(other.culprit === row.culprit) +
    2 * Number(other.host === row.host) +
    Number(other.feedback !== null);
  const runs = await Promise.all(
    earlier
      .sort((a, b) => likeness(b) - likeness(a))
      .slice(0, MAX_SIMILAR)
      .map(({ run_id: id }) => loadRun(store, id)),
  );
  return runs.flatMap((run) => {
    const [diagnosis, verification] = [
      latest(run?.artifacts ?? [], 'root_cause_hypothesis'),
      latest(run?.artifacts ?? [], 'verification_result'),
    ];
    if (!run || !diagnosis || !verification) return [];
    const { run_id, host, created_at: created } = run.row;
    return {
      run_id,
      host,
      created_at: toTimestamp(created),
      title: diagnosis.payload.summary,
      done: whatWasDone(run.artifacts),
      verification: verification.payload.verdict,
      feedback: feedbackOf(run.row),
    };
  });
}

/** Worked out when a run is read, so that the first host of a fleet-wide fault learns of the later ones. */
export async function recollect(store: Store, row: RunRow): Promise<Recollection> {
  const own = { joined_run_id: row.joined_run_id, feedback: feedbackOf(row) };
  if (row.cause === null) return { ...own, similar: [], same_cause: { count: 0, hosts: [] } };
  const others = store
    .selectFrom('runs')
    .where('cause', '=', row.cause)
    .where('created_at', '>', row.created_at - AT_ONCE_MS)
    .where('created_at', '<', row.created_at + AT_ONCE_MS)
    .where('host', '!=', row.host)
    .where('incident_id', '!=', row.incident_id);
  const { count } = await others
    .select(({ fn }) => fn.count('host').distinct().as('count'))
    .executeTakeFirstOrThrow();
  const hosts = await others
    .select('host')
    .distinct()
    .orderBy('host')
    .limit(MAX_HOSTS_LISTED)
    .execute();
  return {
    ...own,
    similar: await similarRuns(store, row),
    same_cause: { count: Number(count), hosts: hosts.map(({ host }) => host) },
  };
}

/** The newest opinion is the one shown. The audit log keeps them all. */
export function recordFeedback(store: Store, runId: string, feedback: Feedback): Promise<Feedback> {
  return store.transaction().execute(async (transaction) => {
    const { numUpdatedRows } = await transaction
      .updateTable('runs')
      .set({ feedback: JSON.stringify(feedback) })
      .where('run_id', '=', columnText(runId))
      .where('diagnosis', 'is not', null)
      .executeTakeFirst();
    if (numUpdatedRows === 0n)
      throw new HttpError(404, 'there is no such run with a diagnosis', 'run_id');
    const { actor, at, ...detail } = feedback;
    await appendAudit(
      transaction,
      [{ actor, action: 'diagnosis_marked', run_id: runId, detail }],
      Date.parse(at),
    );
    return feedback;
  });
}
