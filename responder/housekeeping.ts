import { startChore, type Chore } from './chore.ts';
import { archiveOne } from './store/evidence.ts';
import { pullForward } from './store/progress.ts';
import { expireRuns } from './store/retention.ts';
import type { WorkerOptions } from './worker.ts';

/** Less than this is NTP's ordinary work. */
const CLOCK_JUMP_MS = 2000;

export function startHousekeeping({
  store,
  services: { clock, settings, bucket },
  metrics,
  log,
}: WorkerOptions): Chore[] {
  // At the start too, since the clock may have gone back while we were down.
  let latest = Infinity;
  const watchingTheClock = startChore('watching the clock', 1000, log, async () => {
    const now = clock();
    if (now < latest - CLOCK_JUMP_MS) await pullForward(store, now);
    latest = now;
    return false;
  });
  const expiring = startChore('expiring runs', 60_000, log, async () => {
    const count = await expireRuns(store, bucket, settings.storage, clock());
    if (count > 0) metrics.limitsHit.inc({ limit: 'retention' }, count);
    return count > 0;
  });
  return [
    watchingTheClock,
    expiring,
    ...(bucket
      ? [startChore('moving evidence to the bucket', 2000, log, () => archiveOne(store, bucket))]
      : []),
  ];
}
