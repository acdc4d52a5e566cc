import type { Counter } from 'prom-client';
import { inBatches } from '../../common/async/batches.ts';
import { messageOf } from '../../common/config/input-error.ts';
import { HttpError } from '../../common/http/replies.ts';
import type { Logger } from '../../common/log/logger.ts';
import type { Clock } from '../../common/time/clock.ts';
import type { IntakeReceipt } from '../../contracts/alerts.ts';
import type { Store } from '../store/database/database.ts';
import type { Delivery } from '../store/runs/deliveries.ts';
import { backlogExceeds } from '../store/upkeep/retention.ts';
import { countRuns } from '../store/runs/runs.ts';
import { createWriteCheck } from '../store/database/write-check.ts';
import { parseDelivery } from './parse.ts';
import { recordDeliveries, type Recorded } from './record.ts';

export interface WebhookSettings {
  secret: string | undefined;
  timestampHeader: string;
  maxBacklog: number;
  replicaLabels: string[];
  /** The senders' receivers that also page somebody through PagerDuty. */
  pagingReceivers: string[];
}

export interface IntakeOptions {
  store: Store;
  settings: WebhookSettings;
  /** Retention removes no run that still waits, so those alone must not outgrow this. */
  maxBytes: number;
  clock: Clock;
  metrics: { alerts: Counter; limitsHit: Counter };
  log: Logger;
  /** Called when there may be new work. */
  onChange: () => void;
}

/** So many deliveries in one transaction are a storm, until this long after it has ended. */
const CROWD = { deliveries: 5, forMs: 250 };

/** Takes webhook bodies to disk. Deliveries that arrive together share one transaction, and one fsync. */
export function createIntake({
  store,
  settings,
  maxBytes,
  clock,
  metrics,
  log,
  onChange,
}: IntakeOptions) {
  let crowdedUntil = 0;
  let backlog = { count: 0, isTooLarge: false, countedAt: -Infinity };
  const writes = createWriteCheck(store);
  const seen = { lastDeliveryAt: undefined as number | undefined, truncatedAlerts: 0 };

  /** Counting is a scan of the queue, so between counts the figure is only added to. */
  async function currentBacklog(): Promise<number> {
    if (performance.now() - backlog.countedAt > 1000) {
      backlog = {
        count: await countRuns(store, { status: 'queued' }),
        isTooLarge: await backlogExceeds(store, maxBytes),
        countedAt: performance.now(),
      };
    }
    return backlog.isTooLarge ? Infinity : backlog.count;
  }

  const record = inBatches(async (batch: Delivery[]): Promise<Recorded[]> => {
    const isCrowd = batch.length >= CROWD.deliveries;
    if (isCrowd) crowdedUntil = Infinity;
    try {
      const room = settings.maxBacklog - (await currentBacklog());
      const results = await recordDeliveries(store, batch, clock(), room);
      for (const { runIds } of results) backlog.count += runIds.length;
      if (results.some(({ runIds }) => runIds.length > 0)) writes.note();
      onChange();
      return results;
    } catch (error) {
      writes.note(messageOf(error));
      log.error({ err: error }, 'alerts could not be stored');
      // Alertmanager retries a 5xx but not a 429, so this and overload must look like server errors.
      throw new HttpError(503, `the store cannot be written: ${messageOf(error)}`);
    } finally {
      if (isCrowd) crowdedUntil = performance.now() + CROWD.forMs;
    }
  });

  async function accept(body: Buffer): Promise<IntakeReceipt> {
    const delivery = parseDelivery(body, clock(), settings.replicaLabels, settings.pagingReceivers);
    const { runIds, outcomes } = await record(delivery);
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
        `${backlog.isTooLarge ? 'the alerts that are waiting fill storage.max_size' : `${settings.maxBacklog} runs are already waiting (webhook.max_backlog)`}; send this again later`,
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

  return {
    accept,
    seen,
    storeProblem: writes.problem,
    isCrowded: () => performance.now() < crowdedUntil,
  };
}

export type Intake = ReturnType<typeof createIntake>;
