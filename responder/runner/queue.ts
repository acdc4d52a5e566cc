// Who works on which run. With SQLite there is one responder, and the store alone says what is due.
import type { Clock } from '../../common/time/clock.ts';
import type { Store } from '../store/database/database.ts';
import { dueRuns, type Wanted } from '../store/runs/progress.ts';

export interface Ticket {
  runId: string;
  /** The run can be written only while its row still names this. */
  holder: string | null;
  release(): Promise<void>;
}

export interface Queue {
  /** Up to `limit` due runs, most urgent first, that are not among those we have. */
  take(wanted: Wanted, held: ReadonlyMap<string, unknown>): Promise<Ticket[]>;
  stop(): Promise<void>;
}

export function localQueue(store: Store, clock: Clock): Queue {
  return {
    async take({ limit, ...rest }, held) {
      const due = (await dueRuns(store, clock(), { ...rest, limit: limit + held.size })).filter(
        ({ run_id: id }) => !held.has(id),
      );
      return due
        .slice(0, limit)
        .map(({ run_id: runId }) => ({ runId, holder: null, release: () => Promise.resolve() }));
    },
    stop: () => Promise.resolve(),
  };
}
