// Which episode of an alert a notice belongs to. Delivery is at least once and out of order, the
// fingerprint repeats across episodes, and startsAt moves within one, so no key settles this.
import type { Episode, Notice } from '../store/runs/deliveries.ts';

/** Two Prometheus servers with the same rule fire up to one evaluation apart. */
const REPLICA_SKEW_MS = 2 * 60_000;

/**
 * How long after its resolution a firing notice can still be a late retry. Later than this, the
 * alert is really firing: it "resolved" only because Alertmanager had lost touch with Prometheus.
 */
const LATE_RETRY_MS = 15 * 60_000;

export type Placement =
  /** With `supersedes`, the open episode ended without our being told, as a silenced alert does. */
  | { outcome: 'new'; supersedes?: boolean }
  /** Of the open episode. One replica's "resolved" is only a repeat while another fires. */
  | { outcome: 'repeat' | 'resolves' }
  /** Resolved before we heard of it. It is noted, so that a late firing notice starts nothing. */
  | { outcome: 'already_over' }
  | { outcome: 'stale' };

/** True if a clock that was ahead, the sender's or ours, dated the episode after both this notice and the present. */
function isMisdated(episode: Episode, { status, startsAt, endsAt }: Notice, now: number): boolean {
  if (startsAt === episode.startsAt || startsAt === episode.latestStart) return false;
  const present = Math.max(now, startsAt ?? 0, status === 'resolved' ? (endsAt ?? 0) : 0);
  return Math.max(episode.latestStart, episode.endsAt ?? 0) > present + REPLICA_SKEW_MS;
}

/** `episodes` are the known ones with the notice's fingerprint. */
export function place(notice: Notice, episodes: readonly Episode[], now: number): Placement {
  const misdated = episodes.filter((episode) => isMisdated(episode, notice, now));
  // Its times say nothing about this notice, so it may swallow none.
  if (misdated.some(({ endsAt }) => endsAt === null))
    return notice.status === 'firing'
      ? { outcome: 'new', supersedes: true }
      : { outcome: 'resolves' };
  const dated = episodes.filter((episode) => !misdated.includes(episode));
  return placeByTime(notice, dated, now);
}

function placeByTime(
  { status, startsAt, endsAt, replica }: Notice,
  episodes: readonly Episode[],
  now: number,
): Placement {
  const open = episodes.find((episode) => episode.endsAt === null);
  const anotherFires =
    replica !== '' &&
    [...(open?.replicas ?? [])].some(([name, fires]) => fires && name !== replica);
  const precededEndOf = (episode: Episode) =>
    episode.endsAt !== null &&
    startsAt !== undefined &&
    (startsAt < episode.endsAt || startsAt <= episode.latestStart);

  if (status === 'resolved') {
    const end = endsAt ?? now;
    const known = episodes.some((episode) => episode.endsAt !== null && end <= episode.endsAt);
    if (!open) return known ? { outcome: 'stale' } : { outcome: 'already_over' };
    // Its end is what counts: a resolution from before the open episode began is of an earlier one.
    const isEarlier = known || (end <= open.startsAt && (startsAt ?? end) < open.startsAt);
    return { outcome: isEarlier ? 'stale' : anotherFires ? 'repeat' : 'resolves' };
  }

  // What other replicas have said of an episode does not end it for one that had not been heard.
  const isUnheard = ({ replicas }: Episode) =>
    replica !== '' && replicas.size > 0 && !replicas.has(replica);
  const over = episodes.filter((episode) => precededEndOf(episode) && !isUnheard(episode));
  if (over.length > 0 && (open || over.some(({ updatedAt }) => now - updatedAt < LATE_RETRY_MS)))
    return { outcome: 'stale' };
  if (!open) return { outcome: 'new' };
  // A replica that has just come back starts late, and the others have fired all along.
  const isRejoining = anotherFires && open.replicas.get(replica) !== true;
  if (startsAt !== undefined && startsAt > open.latestStart + REPLICA_SKEW_MS && !isRejoining)
    return { outcome: 'new', supersedes: true };
  return { outcome: 'repeat' };
}
