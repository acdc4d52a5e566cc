import { v7 as newId } from 'uuid';
import type { Store } from '../store/database/database.ts';
import {
  Changes,
  keepRejections,
  loadEpisodes,
  type Delivery,
  type Notice,
} from '../store/runs/deliveries.ts';
import { transactOn } from '../store/database/locks.ts';
import { keepPages } from '../store/messages/threads.ts';
import { place, type Placement } from './episodes.ts';

export interface Recorded {
  runIds: string[];
  /** `deferred` is a new alert for which the backlog had no room. The sender must repeat it. */
  outcomes: Map<Placement['outcome'] | 'deferred', number>;
}

/** One delivery may hold one replica's "resolved" and another's "firing", in any order. */
const replicasFiringFirst = (a: Notice, b: Notice) =>
  Number(a.replica !== '' && a.status === 'resolved') -
  Number(b.replica !== '' && b.status === 'resolved');

/** Stores deliveries and starts the runs that they call for, at most `room` of them, in one transaction. */
export function recordDeliveries(
  store: Store,
  deliveries: readonly Delivery[],
  now: number,
  room: number,
): Promise<Recorded[]> {
  const fingerprints = deliveries.flatMap(({ notices }) =>
    notices.map(({ alert }) => alert.fingerprint),
  );
  return transactOn(store, { episodes: fingerprints }, async (transaction) => {
    const known = await loadEpisodes(transaction, fingerprints);
    const changes = new Changes(now);
    const results = deliveries.map((delivery) => {
      const recorded: Recorded = { runIds: [], outcomes: new Map() };
      const correlationId = newId();
      for (const notice of delivery.notices.toSorted(replicasFiringFirst)) {
        const episodes = known.get(notice.alert.fingerprint) ?? [];
        const placed = place(notice, episodes, now);
        const outcome =
          placed.outcome === 'new' && changes.runs.length >= room ? 'deferred' : placed.outcome;
        recorded.outcomes.set(outcome, (recorded.outcomes.get(outcome) ?? 0) + 1);
        if (outcome === 'deferred') continue;
        const open = episodes.filter(({ endsAt }) => endsAt === null);
        if (placed.outcome === 'new') {
          const supersededAt = Math.min(notice.startsAt ?? now, now);
          if (placed.supersedes) for (const one of open) changes.end(one, supersededAt);
          const runId = changes.startRun(notice, correlationId, delivery);
          episodes.push(changes.addEpisode(notice, runId));
          recorded.runIds.push(runId);
        } else if (placed.outcome === 'already_over') {
          episodes.push(changes.addEpisode(notice, null));
        } else if (placed.outcome !== 'stale') {
          for (const one of open) {
            changes.widen(one, notice.startsAt);
            changes.hear(one, notice);
            if (placed.outcome === 'resolves') changes.end(one, notice.endsAt ?? now);
          }
        } else if (open.length === 0) {
          // A late retry, or a second Prometheus that no label tells from the first. Time will show.
          const { runId } = episodes.findLast((one) => one.runId) ?? {};
          if (runId) changes.doubted.set(runId, notice.status === 'firing');
        }
      }
      return recorded;
    });
    await changes.write(transaction);
    await keepPages(transaction, deliveries, now);
    await keepRejections(
      transaction,
      deliveries.flatMap(({ rejected }) => rejected),
      now,
    );
    return results;
  });
}
