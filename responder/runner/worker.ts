import { setTimeout as sleep } from 'node:timers/promises';
import { inBatches } from '../../common/async/batches.ts';
import { messageOf } from '../../common/config/input-error.ts';
import type { Logger } from '../../common/log/logger.ts';
import { TakenOver } from '../store/runs/commit.ts';
import { isOutage } from '../store/database/database.ts';
import { recordFailure, type Wanted } from '../store/runs/progress.ts';
import { loadRun, loadRuns, type RunWanted } from '../store/runs/runs.ts';
import { nextStage, takeStep, type Carried, type Chain } from './chain.ts';
import { MAX_CRASHES, watchForCrashes } from './crashes.ts';
import type { Metrics } from './metrics.ts';
import type { Queue, Ticket } from './queue.ts';

/** After a stage throws. When these are used up the run is set aside, so that it cannot spin for ever. */
const FAILURE_DELAYS_MS = [1000, 5000, 15_000, 60_000];
const POLL_MS = 250;
/** A wave waits for this share of the places to be free, and for intake to ease, but no longer than this. */
const WAVE = { share: 0.75, patienceMs: 3000, inACrowd: 8 };
const DRAIN_MS = 3000;

export interface WorkerOptions {
  chain: Chain;
  /** How many runs are worked on at once. */
  concurrency: number;
  metrics: Metrics;
  log: Logger;
}

/**
 * Takes due runs through their stages, a bounded number at a time. It holds nothing that is not in
 * the store, so after a crash it simply finds the same runs due.
 */
export function startWorker(
  { chain, concurrency, metrics, log }: WorkerOptions,
  queue: Queue,
  isCrowded: () => boolean,
) {
  const { store, clock } = chain;
  const active = new Map<string, Promise<void>>();
  let stopping = false;
  let polling = false;
  let wavedAt = 0;
  let hasMoreUrgent = false;
  const load = inBatches((wanted: RunWanted[]) => loadRuns(store, wanted));
  const watch = watchForCrashes(store, () => stopping);

  /** Takes one step, and says whether the next can follow at once. */
  async function step({ runId, holder }: Ticket, carried: Carried): Promise<boolean> {
    // One run that cannot be read must not hold up its wave.
    const run = await load({ runId, artifacts: carried.artifacts }).catch(() =>
      loadRun(store, runId),
    );
    const stage = run && nextStage(chain, run);
    if (!stage || run.row.holder !== holder || (run.row.due_at ?? Infinity) > clock()) return false;
    if (run.row.crashes >= MAX_CRASHES) {
      const error = `${stage.kind}: the responder died ${run.row.crashes} times during this step`;
      metrics.stageFailures.inc({ stage: stage.kind });
      log.error({ run_id: runId }, `the run is set aside. ${error}`);
      await recordFailure(store, run.row, error, null, clock(), 'run_crashed');
      return false;
    }
    const stopTimer = metrics.stageSeconds.startTimer({ stage: stage.kind });
    try {
      const artifact = await takeStep(chain, run, stage, carried);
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

  async function advance(ticket: Ticket, crashes: number): Promise<void> {
    try {
      const carried = {};
      const next = async () => !stopping && step(ticket, carried);
      if (crashes === 0 || (await watch.inTurn(ticket.runId, crashes, next))) while (await next());
    } catch (error) {
      log.error({ run_id: ticket.runId, err: error }, 'the store failed');
      await sleep(1000);
    }
    // If this fails too, the hold on the run simply lapses.
    await watch.unmarkOne(ticket.runId).catch(() => undefined);
    await ticket.release().catch(() => undefined);
  }

  /** Says whether every place was taken, so that more may be due. */
  async function start(wanted: Wanted): Promise<boolean> {
    const tickets = wanted.limit > 0 ? await queue.take(wanted, active) : [];
    // On a full disk, the steps cannot be stored either, and they say so themselves.
    const crashes = await watch.mark(tickets.map(({ runId }) => runId)).catch(() => undefined);
    const crashesOf = ({ runId }: Ticket) => crashes?.get(runId) ?? 0;
    for (const ticket of tickets.toSorted((a, b) => crashesOf(a) - crashesOf(b))) {
      const advancing = advance(ticket, crashesOf(ticket)).finally(() => {
        active.delete(ticket.runId);
        // After the others of its wave, which end in this same turn.
        setImmediate(() => void poll());
      });
      active.set(ticket.runId, advancing);
    }
    return tickets.length >= wanted.limit;
  }

  /** Runs start in waves, since those that keep step share their queries and their commits. */
  async function startWave(): Promise<void> {
    const limit = concurrency - active.size;
    const isOverdue = performance.now() - wavedAt > WAVE.patienceMs;
    const holdsBack = isCrowded() && !hasMoreUrgent;
    if (!isOverdue && (holdsBack || limit < WAVE.share * concurrency)) return;
    wavedAt = performance.now();
    // Senders wait for their answer and runs do not, so while alerts pour in, few but the critical are started.
    hasMoreUrgent = isCrowded() && (await start({ limit, isUrgent: true }));
    const places = isCrowded() ? Math.min(concurrency, WAVE.inACrowd) : concurrency;
    await start({ limit: places - active.size });
  }

  async function poll(): Promise<void> {
    if (polling || stopping) return;
    polling = true;
    try {
      await startWave();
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
      await watch.unmark([...active.keys()]).catch(() => undefined);
      await queue.stop();
    },
  };
}
