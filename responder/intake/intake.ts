import { messageOf } from '../../config/input-error.ts';
import type { IntakeReceipt } from '../../contracts/alerts.ts';
import type { Logger } from '../../serving/log.ts';
import { HttpError } from '../../serving/replies.ts';
import type { Clock } from '../clock.ts';
import type { Metrics } from '../metrics.ts';
import type { Settings } from '../settings.ts';
import type { Store } from '../store/database.ts';
import { recordDeliveries, type Recorded } from '../store/deliveries.ts';
import { countRuns } from '../store/runs.ts';
import { parseDelivery, type Delivery } from './parse.ts';

export interface IntakeOptions {
  store: Store;
  settings: Settings['webhook'];
  clock: Clock;
  metrics: Metrics;
  log: Logger;
  /** Called when there may be new work. */
  onChange: () => void;
}

/** So many deliveries in one transaction are a storm. */
const CROWD = { deliveries: 5, forMs: 250 };

interface Waiting {
  delivery: Delivery;
  resolve: (recorded: Recorded) => void;
  reject: (error: Error) => void;
}

/** Takes webhook bodies to disk. Deliveries that arrive together share one transaction, and one fsync. */
export function createIntake({ store, settings, clock, metrics, log, onChange }: IntakeOptions) {
  let waiting: Waiting[] = [];
  let crowdedUntil = 0;
  let backlog = { count: 0, countedAt: -Infinity };
  const seen = { lastDeliveryAt: undefined as number | undefined, truncatedAlerts: 0 };

  /** Counting is a scan of the queue, so between counts the figure is only added to. */
  async function currentBacklog(): Promise<number> {
    if (performance.now() - backlog.countedAt > 1000) {
      backlog = {
        count: await countRuns(store, { status: 'queued' }),
        countedAt: performance.now(),
      };
    }
    return backlog.count;
  }

  async function flush(): Promise<void> {
    const batch = waiting;
    waiting = [];
    if (batch.length >= CROWD.deliveries) crowdedUntil = performance.now() + CROWD.forMs;
    try {
      const room = settings.maxBacklog - (await currentBacklog());
      const results = await recordDeliveries(
        store,
        batch.map(({ delivery }) => delivery),
        clock(),
        room,
      );
      for (const [index, recorded] of results.entries()) {
        backlog.count += recorded.runIds.length;
        batch[index]?.resolve(recorded);
      }
      onChange();
    } catch (error) {
      log.error({ err: error }, 'alerts could not be stored');
      // Alertmanager retries a 5xx but not a 429, so this and overload must look like server errors.
      for (const { reject } of batch)
        reject(new HttpError(503, `the store cannot be written: ${messageOf(error)}`));
    }
  }

  async function accept(body: Buffer): Promise<IntakeReceipt> {
    const delivery = parseDelivery(body, clock(), settings.replicaLabels);
    const { runIds, outcomes } = await new Promise<Recorded>((resolve, reject) => {
      if (waiting.push({ delivery, resolve, reject }) === 1) setImmediate(() => void flush());
    });
    const { notices, rejected, rejectedCount, tests, truncated } = delivery;
    seen.lastDeliveryAt = clock();
    seen.truncatedAlerts += truncated;
    for (const [outcome, count] of [
      ...outcomes,
      ['rejected', rejectedCount],
      ['test', tests],
      ['truncated', truncated],
    ] as const) {
      if (count > 0) metrics.alerts.inc({ outcome }, count);
    }
    if (truncated > 0)
      log.warn(
        { truncated },
        "the sender cut alerts from a delivery; raise or remove the receiver's max_alerts",
      );
    const [first] = rejected;
    if (first) log.warn({ count: rejectedCount, first: first.error }, 'alerts were set aside');
    if (first && notices.length + tests === 0) throw new HttpError(400, first.error, first.field);
    if (outcomes.has('deferred')) {
      metrics.limitsHit.inc({ limit: 'backlog' });
      throw new HttpError(
        503,
        `${settings.maxBacklog} runs are already waiting (webhook.max_backlog); send this again later`,
      );
    }
    return {
      accepted: notices.length,
      run_ids: runIds,
      tests,
      rejected_count: rejectedCount,
      rejected: rejected.map(({ field, error }) => ({ field, error })),
    };
  }

  return { accept, seen, isCrowded: () => performance.now() < crowdedUntil };
}

export type Intake = ReturnType<typeof createIntake>;
