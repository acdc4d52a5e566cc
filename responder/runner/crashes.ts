// A run that kills the process, as by using up its memory, throws nothing and is due again at the next
// start. So each run is marked while it is worked on, and a mark that another process left counts a crash.
import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from 'kysely';
import pLimit from 'p-limit';
import { v7 as newId } from 'uuid';
import { inBatches } from '../../common/async/batches.ts';
import type { Store } from '../store/database/database.ts';

/** The first may be any run's doing. For the others, it was the only suspect at work. */
export const MAX_CRASHES = 3;
/** Before its last try, the responder must have lived this long without it. The other runs go on meanwhile. */
const PROOF_OF_LIFE_MS = 5000;

export function watchForCrashes(store: Store, isStopping: () => boolean) {
  const [self, startedAt] = [newId(), performance.now()];
  const oneAtATime = pLimit(1);
  const runs = (ids: readonly string[]) => store.updateTable('runs').where('run_id', 'in', ids);

  async function unmark(ids: readonly string[]): Promise<never[]> {
    if (ids.length > 0)
      await runs(ids).set({ worker: null, crashes: 0 }).where('worker', '=', self).execute();
    return [];
  }

  return {
    /** Marks runs that are about to start, and gives each one's crashes. A suspect is marked only in its turn. */
    async mark(ids: readonly string[]): Promise<Map<string, number>> {
      if (ids.length === 0) return new Map();
      const crashes = sql<number>`crashes + case when worker <> ${self} then 1 else 0 end`;
      const rows = await runs(ids)
        .set({ crashes, worker: sql`case when ${crashes} = 0 then ${self} end` })
        .returning(['run_id', 'crashes'])
        .execute();
      return new Map(rows.map(({ run_id: id, crashes: count }) => [id, count]));
    },
    /** Suspects take their next step one at a time, so that another crash counts against only one. */
    async inTurn(id: string, crashes: number, step: () => Promise<boolean>): Promise<boolean> {
      if (crashes === MAX_CRASHES - 1)
        await sleep(Math.max(0, startedAt + PROOF_OF_LIFE_MS - performance.now()), 0, {
          ref: false,
        });
      return oneAtATime(async () => {
        if (isStopping()) return false;
        await runs([id]).set({ worker: self }).execute();
        return step();
      });
    },
    unmark,
    unmarkOne: inBatches<string, never>(unmark),
  };
}
