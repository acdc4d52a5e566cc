import { setImmediate as breathe, setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../config/input-error.ts';
import type { Logger } from '../serving/log.ts';
import type { Metrics } from './metrics.ts';
import type { Queue, Ticket } from './queue.ts';
import { nextStage, takeStep } from './stages/chain.ts';
import type { Services } from './stages/stage.ts';
import { isOutage, type Store } from './store/database.ts';
import { recordFailure, TakenOver } from './store/progress.ts';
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
export function startWorker(
  { store, services, metrics, log }: WorkerOptions,
  queue: Queue,
  isCrowded: () => boolean,
) {
  const { clock, settings } = services;
  const active = new Map<string, Promise<void>>();
  let stopping = false;
  let polling = false;

  /** Takes one step, and says whether the next can follow at once. */
  async function step({ runId, holder }: Ticket): Promise<boolean> {
    const run = await loadRun(store, runId);
    const stage = run && nextStage(run);
    if (!stage || run.row.holder !== holder || (run.row.due_at ?? Infinity) > clock()) return false;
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
      if (stopping || error instanceof TakenOver) return false;
      // A full disk is not the run's doing, and must not get it set aside.
      if (isOutage(error)) throw error;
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

  async function advance(ticket: Ticket): Promise<void> {
    try {
      // SQLite answers without leaving the current turn, so the webhook is given one between steps.
      do await breathe();
      while (!stopping && (await step(ticket)));
    } catch (error) {
      log.error({ run_id: ticket.runId, err: error }, 'the store failed');
      await sleep(1000);
    }
    // If this fails too, the hold on the run simply lapses.
    await ticket.release().catch(() => undefined);
  }

  async function poll(): Promise<void> {
    // Senders wait for their answer and runs do not, so in a storm runs go one at a time.
    const concurrency = isCrowded() ? 1 : settings.investigation.concurrency;
    if (polling || stopping || active.size >= concurrency) return;
    polling = true;
    try {
      for (const ticket of await queue.take(concurrency - active.size, active)) {
        const advancing = advance(ticket).finally(() => {
          active.delete(ticket.runId);
          void poll();
        });
        active.set(ticket.runId, advancing);
      }
    } catch (error) {
      log.error({ err: error }, 'the store failed');
      await sleep(1000);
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
      await queue.stop();
    },
  };
}
