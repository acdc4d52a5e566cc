// Several responders on one PostgreSQL. A due run is made a job, and pg-boss hands each job to one
// of them. The job's id is written in the run's row for as long as its taker keeps saying that it is
// alive. After that the run gets a new job, and the old id can write nothing.
import { CompiledQuery, sql } from 'kysely';
import PgBoss from 'pg-boss';
import { v7 as newId } from 'uuid';
import { InputError, messageOf } from '../../common/config/input-error.ts';
import type { Logger } from '../../common/log/logger.ts';
import type { Clock } from '../../common/time/clock.ts';
import type { Store } from '../store/database/database.ts';
import { transactOn } from '../store/database/locks.ts';
import { dueRuns, type Wanted } from '../store/runs/progress.ts';
import { startPeriodicJob } from './periodic.ts';
import type { Queue, Ticket } from './queue.ts';

const QUEUE = 'runs';
const JOB = { name: QUEUE, retryLimit: 0, expireInSeconds: 3600 };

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
  async function dispatch(wanted: Wanted): Promise<void> {
    if ((await dueRuns(store, clock(), { ...wanted, limit: 1 })).length === 0) return;
    await transactOn(store, {}, async (transaction) => {
      const due = await dueRuns(transaction, clock(), { ...wanted, skipsLocked: true });
      if (due.length === 0) return;
      const inside = { db: asDatabase(transaction) };
      const lapsed = due.flatMap(({ holder }) => holder ?? []);
      if (lapsed.length > 0) await boss.deleteJob(QUEUE, lapsed, inside);
      const jobs = due.map(({ run_id: runId, priority }) => ({
        ...JOB,
        id: newId(),
        data: { runId },
        priority: -priority,
      }));
      await sql`update runs set holder = job, held_until = ${clock() + takeoverMs}
        from unnest(${jobs.map(({ data }) => data.runId)}::text[], ${jobs.map(({ id }) => id)}::text[]) as given (id, job)
        where run_id = id`.execute(transaction);
      await boss.insert(jobs, inside);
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

  const heartbeat = startPeriodicJob('holding runs', takeoverMs / 4, log, async () => {
    // One at a time, since a commit locks the same rows in an order of its own.
    for (const id of [...holders]) await extend([id]);
    return false;
  });
  return {
    async take(wanted, held) {
      await dispatch(wanted);
      const ids = (await boss.fetch(QUEUE, { batchSize: wanted.limit, db })).map(({ id }) => id);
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
