// What other runs have to say about this one, and what people have said of them.
import { HttpError } from '../../../common/http/replies.ts';
import { toTimestamp } from '../../../common/time/clock.ts';
import { latest, type Artifact } from '../../../contracts/artifacts.ts';
import type { Feedback, LeadingCause, Recollection } from '../../../contracts/runs.ts';
import { appendAudit } from '../audit/audit.ts';
import { columnText, type Store } from '../database/database.ts';
import { loadRun } from './runs.ts';
import type { RunRow } from '../database/tables.ts';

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
  const later = await store
    .selectFrom('runs')
    .select('run_id')
    .where('follows', '=', row.run_id)
    .executeTakeFirst();
  const own = {
    joined_run_id: row.joined_run_id,
    previous_run_id: row.follows ?? undefined,
    next_run_id: later?.run_id,
    feedback: feedbackOf(row),
  };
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

/** The newest opinion is the one shown. One with no verdict clears it. The audit log keeps them all. */
export function recordFeedback(
  store: Store,
  runId: string,
  feedback: Feedback | Omit<Feedback, 'correct'>,
): Promise<void> {
  const isMark = 'correct' in feedback;
  return store.transaction().execute(async (transaction) => {
    const { numUpdatedRows } = await transaction
      .updateTable('runs')
      .set({ feedback: isMark ? JSON.stringify(feedback) : null })
      .where('run_id', '=', columnText(runId))
      .where('diagnosis', 'is not', null)
      .executeTakeFirst();
    if (numUpdatedRows === 0n)
      throw new HttpError(404, 'there is no such run with a diagnosis', 'run_id');
    const { actor, at, ...detail } = feedback;
    await appendAudit(
      transaction,
      [
        {
          actor,
          action: isMark ? 'diagnosis_marked' : 'diagnosis_unmarked',
          run_id: runId,
          detail,
        },
      ],
      Date.parse(at),
    );
  });
}

export interface Mark {
  runId: string;
  host: string;
  cause: string;
  culprit: string;
  feedback: Feedback;
}

const MAX_MARKS = 500;

/** Marks on this alert's findings, on this host or in its peer group. The newest comes first. */
export async function listMarks(
  store: Store,
  row: RunRow,
  peerGroup: string | undefined,
): Promise<Mark[]> {
  const marked = await store
    .selectFrom('runs')
    .select(['run_id', 'host', 'cause', 'culprit', 'feedback', 'diagnosis'])
    .where('alert_name', '=', row.alert_name)
    .where('feedback', 'is not', null)
    .orderBy('created_at', 'desc')
    .limit(MAX_MARKS)
    .execute();
  return marked
    .flatMap(({ run_id: runId, host, cause, culprit, diagnosis, ...rest }) => {
      const [feedback, group] = [
        feedbackOf(rest),
        (JSON.parse(diagnosis ?? '{}') as Partial<LeadingCause>).peer_group,
      ];
      const applies = group === undefined ? host === row.host : group === peerGroup;
      return applies && feedback && cause !== null && culprit !== null
        ? [{ runId, host, cause, culprit, feedback }]
        : [];
    })
    .sort((a, b) => Date.parse(b.feedback.at) - Date.parse(a.feedback.at));
}
