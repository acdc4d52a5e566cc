// Which episode of an alert a notice belongs to. Delivery is at least once and out of order, the
// fingerprint repeats across episodes, and startsAt moves within one, so no key settles this.
import type { Notice } from './parse.ts';

export interface Episode {
  /** The earliest and the latest start that senders have given for it. */
  startsAt: number;
  latestStart: number;
  /** Set once it is resolved. */
  endsAt: number | null;
  /** When we last changed it, by our own clock. */
  updatedAt: number;
}

/** Two Prometheus servers with the same rule fire up to one evaluation apart. */
const REPLICA_SKEW_MS = 2 * 60_000;

/**
 * How long after its resolution a firing notice can still be a late retry. Later than this, the
 * alert is really firing: it "resolved" only because Alertmanager had lost touch with Prometheus.
 */
const LATE_RETRY_MS = 15 * 60_000;

export type Placement<Known = Episode> =
  /** `supersedes` ended without our being told, as a silenced alert does. */
  | { outcome: 'new'; supersedes?: Known }
  | { outcome: 'repeat' | 'resolves'; episode: Known }
  /** Resolved before we heard of it. It is noted, so that a late firing notice starts nothing. */
  | { outcome: 'already_over' }
  | { outcome: 'stale' };

/** `episodes` are the known ones with the notice's fingerprint. */
export function place<Known extends Episode>(
  { status, startsAt, endsAt }: Notice,
  episodes: readonly Known[],
  now: number,
): Placement<Known> {
  const open = episodes.find((episode) => episode.endsAt === null);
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
    return isEarlier ? { outcome: 'stale' } : { outcome: 'resolves', episode: open };
  }

  const over = episodes.filter(precededEndOf);
  if (over.length > 0 && (open || over.some(({ updatedAt }) => now - updatedAt < LATE_RETRY_MS)))
    return { outcome: 'stale' };
  if (!open) return { outcome: 'new' };
  if (startsAt !== undefined && startsAt > open.latestStart + REPLICA_SKEW_MS)
    return { outcome: 'new', supersedes: open };
  return { outcome: 'repeat', episode: open };
}
