import { setImmediate as breathe, setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../config/input-error.ts';
import type { Logger } from '../serving/log.ts';
import type { Metrics } from './metrics.ts';
import { nextStage, takeStep } from './stages/chain.ts';
import type { Services } from './stages/stage.ts';
import type { Store } from './store/database.ts';
import { dueRuns, recordFailure } from './store/progress.ts';
import { loadRun } from './store/runs.ts';

/** After a stage throws. When these are used up the run is set aside, so that it cannot spin for ever. */
const FAILURE_DELAYS_MS = [1000, 5000, 15_000, 60_000];
const POLL_MS = 250;
const DRAIN_MS = 3000;

export interface WorkerOptions {
  store: Store;
  services: Services;
  metrics: Metrics;
  log: Logger;
}

/**
 * Takes due runs through their stages, a bounded number at a time. It holds nothing that is not in
 * the store, so after a crash it simply finds the same runs due.
 */
export function startWorker({ store, services, metrics, log }: WorkerOptions) {
  const { clock, settings } = services;
  const active = new Map<string, Promise<void>>();
  let stopping = false;
  let polling = false;

  /** Takes one step, and says whether the next can follow at once. */
  async function step(runId: string): Promise<boolean> {
    const run = await loadRun(store, runId);
    const stage = run && nextStage(run);
    if (!stage || (run.row.due_at ?? Infinity) > clock()) return false;
    const stopTimer = metrics.stageSeconds.startTimer({ stage: stage.kind });
    try {
      const artifact = await takeStep(store, services, run, stage);
      if (!artifact) return false;
      stopTimer();
      if (artifact.kind === 'root_cause_hypothesis' && artifact.status !== 'retrying')
        metrics.verdicts.inc({ verdict: artifact.payload.verdict });
      if (artifact.kind === 'execution_result')
        metrics.executions.inc({ outcome: artifact.payload.outcome });
      log[artifact.kind === 'root_cause_hypothesis' ? 'info' : 'debug'](
        { run_id: runId, host: run.row.host, kind: artifact.kind },
        artifact.payload.summary,
      );
      return true;
    } catch (error) {
      if (stopping) return false;
      metrics.stageFailures.inc({ stage: stage.kind });
      log.error({ run_id: runId, stage: stage.kind, err: error }, 'a stage failed');
      const delay = FAILURE_DELAYS_MS[run.row.failures];
      await recordFailure(
        store,
        run.row,
        `${stage.kind}: ${messageOf(error)}`,
        delay === undefined ? null : clock() + delay,
        clock(),
      );
      return false;
    }
  }

  async function advance(runId: string): Promise<void> {
    try {
      // SQLite answers without leaving the current turn, so the webhook is given one between steps.
      do await breathe();
      while (!stopping && (await step(runId)));
    } catch (error) {
      log.error({ run_id: runId, err: error }, 'the store failed');
      await sleep(1000);
    }
  }

  async function poll(): Promise<void> {
    const { concurrency } = settings.investigation;
    if (polling || stopping || active.size >= concurrency) return;
    polling = true;
    try {
      const due = (await dueRuns(store, clock(), concurrency + active.size)).filter(
        (id) => !active.has(id),
      );
      for (const id of due.slice(0, concurrency - active.size)) {
        active.set(
          id,
          advance(id).finally(() => {
            active.delete(id);
            void poll();
          }),
        );
      }
    } catch (error) {
      log.error({ err: error }, 'the store failed');
    } finally {
      polling = false;
    }
  }

  const timer = setInterval(() => void poll(), POLL_MS);
  void poll();
  return {
    wake: () => void poll(),
    /** Lets the stages that are running finish, for a moment. What is cut off is done again at the next start. */
    async stop(): Promise<void> {
      stopping = true;
      clearInterval(timer);
      await Promise.race([
        Promise.all(active.values()),
        sleep(DRAIN_MS, undefined, { ref: false }),
      ]);
    },
  };
}
