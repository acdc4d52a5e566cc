// Looks again at an alert that still fires when its run, its plan or its lease is over, and tells people.
import { QUESTION } from '../../contracts/alerts.ts';
import { v7 as newId } from 'uuid';
import type { Clock } from '../../common/time/clock.ts';
import { announceFollowUp, type Audience } from '../notify/announce.ts';
import { presentAction } from '../store/control/actions.ts';
import type { Store } from '../store/database/database.ts';
import { Changes, loadEpisodes } from '../store/runs/deliveries.ts';
import { dueFollowUps, earlierLooks } from '../store/runs/follow-ups.ts';
import { enqueue } from '../store/messages/outbox.ts';
import { loadRun, type RunState } from '../store/runs/runs.ts';
import type { FollowUpReason } from '../store/database/tables.ts';

const AT_ONCE = 50;

export interface FollowUpOptions extends Audience {
  store: Store;
  maxFollowUps: number;
  clock: Clock;
}

const lastLease = ({ actions }: RunState) => actions.map(presentAction).at(-1);

const WHY: Record<FollowUpReason, (run: RunState) => string> = {
  plan_expired: () => 'The plan has expired',
  approval_revoked: () => "An approver's token was revoked before the plan ran",
  lease_ended: (run) => `The fix is no longer in place (${lastLease(run)?.detail ?? ''})`,
  leader_resolved: () => 'The alert whose run held the proposal has resolved',
  fired_again: () => 'A sender said that the alert had resolved',
  run_failed: ({ row }) => `The run failed (${row.error ?? ''})`,
  run_crashed: ({ row }) => `The run was set aside (${row.error ?? ''})`,
};

async function followUp(transaction: Store, runId: string, options: FollowUpOptions) {
  const now = options.clock();
  const run = await loadRun(transaction, runId);
  const [alert] = run?.alerts ?? [];
  const reason = run?.row.follow_up;
  // Another responder may have been here first.
  if (!run || !alert || !reason || run.row.follow_up_at === null || run.row.due_at !== null) return;
  const { status, starts_at: start, ends_at, ...identity } = alert;
  const episodes =
    (await loadEpisodes(transaction, [alert.fingerprint])).get(alert.fingerprint) ?? [];
  const own = episodes.find((episode) => episode.runId === runId);
  const isFiring =
    alert.name !== QUESTION &&
    (reason === 'fired_again' ? episodes.at(-1) === own : status === 'firing');
  await transaction
    .updateTable('runs')
    .set({ follow_up_at: null, follow_up: isFiring ? reason : null })
    .where('run_id', '=', runId)
    .execute();
  const hasDrifted = reason === 'lease_ended' && lastLease(run)?.drift !== undefined;
  if (!isFiring && !hasDrifted) return;

  const changes = new Changes(now);
  const looks = (await earlierLooks(transaction, run.row.follows)) + 1;
  let nextRunId: string | undefined;
  // Another look at the same alert would kill the responder again.
  if (isFiring && reason !== 'run_crashed' && looks <= options.maxFollowUps) {
    const notice = {
      alert: identity,
      status,
      startsAt: Date.parse(start),
      endsAt: undefined,
      replica: '',
    };
    nextRunId = changes.startRun(notice, run.row.correlation_id, { actor: 'responder' }, run.row);
    const episode = changes.addEpisode(notice, nextRunId);
    if (own) Object.assign(episode, { latestStart: own.latestStart, replicas: own.replicas });
  }
  const outlook = nextRunId
    ? ', and the alert still fires, so Inquest is looking again'
    : isFiring
      ? `, and the alert still fires. After ${looks === 1 ? 'one look' : `${looks} looks`} Inquest does no more, so it needs a person`
      : '';
  const summary = WHY[reason](run) + outlook;
  if (isFiring)
    changes.audit.push({
      actor: 'responder',
      action: nextRunId ? 'looking_again' : 'left_to_people',
      run_id: runId,
      detail: { summary, next_run_id: nextRunId },
    });
  await changes.write(transaction);
  const news = { id: newId(), now, summary, nextRunId };
  await enqueue(transaction, runId, announceFollowUp(run, news, options), now);
}

/** Each call sees to some, and says whether more are due. */
export async function followUpSome(options: FollowUpOptions): Promise<boolean> {
  const { store, clock } = options;
  const due = await dueFollowUps(store, clock(), AT_ONCE);
  for (const runId of due)
    await store.transaction().execute((transaction) => followUp(transaction, runId, options));
  return due.length === AT_ONCE;
}
