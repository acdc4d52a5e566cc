import type { Logger } from '../../common/log/logger.ts';
import { formatSpan } from '../../common/reports/figures.ts';
import { createSender, expireMessages } from '../notify/sender.ts';
import { createLeaseWatch } from '../remediation/lease-watch.ts';
import type { ActuatorClient } from '../sources/actuator.ts';
import { archiveAudit, type AuditRetention } from '../store/audit/audit-archive.ts';
import { chainWaitingAudit } from '../store/audit/audit.ts';
import { believedTime } from '../store/upkeep/believed-time.ts';
import type { Bucket } from '../store/upkeep/bucket.ts';
import { archiveOne } from '../store/runs/evidence.ts';
import { pullForward } from '../store/runs/progress.ts';
import { expireRuns, type Retention } from '../store/upkeep/retention.ts';
import { followUpSome, type FollowUpOptions } from './follow-up.ts';
import type { Metrics } from './metrics.ts';
import { startPeriodicJob, type PeriodicJob } from './periodic.ts';

/** Less than this is NTP's ordinary work. */
const CLOCK_JUMP_MS = 2000;

export interface JobOptions extends FollowUpOptions {
  audit: AuditRetention;
  bucket: Bucket | undefined;
  retention: Retention;
  actuators: ActuatorClient;
  metrics: Metrics;
  log: Logger;
}

/** All that the responder does by the clock, and not for one run. */
export function startJobs(options: JobOptions): PeriodicJob[] {
  const { store, bucket, retention, receivers, clock, metrics, log } = options;
  // At the start too, since the clock may have gone back while we were down.
  let latest = Infinity;
  const watchingTheClock = startPeriodicJob('watching the clock', 1000, log, async () => {
    const now = clock();
    if (now < latest - CLOCK_JUMP_MS) await pullForward(store, now);
    latest = now;
    return false;
  });
  const believedNow = believedTime(store, clock, (aheadMs) => {
    metrics.limitsHit.inc({ limit: 'clock_leap' });
    log.warn(
      `the clock is ${formatSpan(aheadMs)} later than when a responder last ran; for a week, that time does not count towards the age at which data is deleted`,
    );
  });
  const expiring = startPeriodicJob('expiring runs and notifications', 60_000, log, async () => {
    const now = await believedNow();
    const dropped = await expireMessages(store, now);
    if (dropped > 0) metrics.limitsHit.inc({ limit: 'notification_age' }, dropped);
    const count = await expireRuns(store, bucket, retention, now, clock());
    if (count > 0) metrics.limitsHit.inc({ limit: 'retention' }, count);
    return count > 0;
  });
  // A job for each, so that a receiver that is down holds up no other.
  const sending = receivers.map((receiver) => {
    const sender = createSender(receiver, { store, clock, attempts: metrics.notifications, log });
    const job = startPeriodicJob(`notifying ${receiver.name}`, 500, log, sender.sendNext);
    return { stop: () => job.stop().finally(sender.close) };
  });
  return [
    startPeriodicJob('watching leases', 1000, log, createLeaseWatch(options)),
    startPeriodicJob('following up', 500, log, () => followUpSome(options)),
    startPeriodicJob('chaining the audit log', 500, log, async () => {
      await chainWaitingAudit(store);
      return false;
    }),
    startPeriodicJob('archiving the audit log', 60_000, log, async () => {
      const hasArchived = await archiveAudit(store, bucket, options.audit, clock());
      if (hasArchived) metrics.limitsHit.inc({ limit: 'audit_retention' });
      return hasArchived;
    }),
    ...sending,
    watchingTheClock,
    expiring,
    ...(bucket
      ? [
          startPeriodicJob('moving evidence to the bucket', 2000, log, () =>
            archiveOne(store, bucket),
          ),
        ]
      : []),
  ];
}
