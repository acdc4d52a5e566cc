// Several responders on one PostgreSQL. A due run is made a job, and pg-boss hands each job to one
// of them. The job's id is written in the run's row for as long as its taker keeps saying that it is
// alive. After that the run gets a new job, and the old id can write nothing.
import { CompiledQuery } from 'kysely';
import PgBoss from 'pg-boss';
import { v7 as newId } from 'uuid';
import { InputError, messageOf } from '../config/input-error.ts';
import type { Logger } from '../serving/log.ts';
import { startChore } from './chore.ts';
import type { Clock } from './clock.ts';
import type { Queue, Ticket } from './queue.ts';
import type { Store } from './store/database.ts';
import { dueRuns } from './store/progress.ts';

const QUEUE = 'runs';

const asDatabase = (store: Store): PgBoss.Db => ({
  executeSql: async (text, values) => ({
    rows: (await store.executeQuery(CompiledQuery.raw(text, values))).rows,
  }),
});

export async function sharedQueue(
  store: Store,
  url: string,
  takeoverMs: number,
  clock: Clock,
  log: Logger,
): Promise<Queue> {
  const boss = new PgBoss({
    connectionString: url,
    application_name: 'inquest-queue',
    max: 2,
    schedule: false,
  });
  boss.on('error', (error) => log.warn({ err: error }, 'the queue failed'));
  // Under the store's write lock, because responders that make the queue at one time deadlock.
  await store
    .transaction()
    .execute(async () => {
      await boss.start();
      if (!(await boss.getQueue(QUEUE))) await boss.createQueue(QUEUE);
    })
    .catch(async (error: unknown) => {
      await boss.stop({ graceful: false });
      throw new InputError(
        `the queue could not be set up in PostgreSQL's schema pgboss: ${messageOf(error)}`,
        { cause: error },
      );
    });
  const holders = new Set<string>();
  const db = asDatabase(store);
  const extend = (ids: string[]) =>
    store
      .updateTable('runs')
      .set({ held_until: clock() + takeoverMs })
      .where('holder', 'in', ids)
      .returning(['run_id', 'holder'])
      .execute();

  /** Only as many as are wanted now, so that a critical alert never waits behind a long queue. */
  async function dispatch(limit: number): Promise<void> {
    if ((await dueRuns(store, clock(), 1)).length === 0) return;
    await store.transaction().execute(async (transaction) => {
      const inside = { db: asDatabase(transaction) };
      for (const { run_id: runId, holder, priority } of await dueRuns(
        transaction,
        clock(),
        limit,
      )) {
        const id = newId();
        if (holder) await boss.deleteJob(QUEUE, holder, inside);
        await transaction
          .updateTable('runs')
          .set({ holder: id, held_until: clock() + takeoverMs })
          .where('run_id', '=', runId)
          .execute();
        await boss.send(
          QUEUE,
          { runId },
          { ...inside, id, priority: -priority, retryLimit: 0, expireInHours: 1 },
        );
      }
    });
  }

  async function release(id: string): Promise<void> {
    holders.delete(id);
    await store
      .updateTable('runs')
      .set({ holder: null, held_until: 0 })
      .where('holder', '=', id)
      .execute();
    await boss.deleteJob(QUEUE, id, { db });
  }

  const heartbeat = startChore('holding runs', takeoverMs / 4, log, async () => {
    if (holders.size > 0) await extend([...holders]);
    return false;
  });
  return {
    async take(limit, held) {
      await dispatch(limit);
      const ids = (await boss.fetch(QUEUE, { batchSize: limit, db })).map(({ id }) => id);
      const runs = ids.length > 0 ? await extend(ids) : [];
      const tickets: Ticket[] = [];
      for (const id of ids) {
        const runId = runs.find(({ holder }) => holder === id)?.run_id;
        if (runId === undefined || held.has(runId)) await release(id);
        else tickets.push({ runId, holder: id, release: () => release(id) });
      }
      for (const { holder } of tickets) holders.add(holder ?? '');
      return tickets;
    },
    async stop() {
      await heartbeat.stop();
      await Promise.allSettled([...holders].map(release));
      await boss.stop({ graceful: false });
    },
  };
}
