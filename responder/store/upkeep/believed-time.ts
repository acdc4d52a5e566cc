// What is deleted for its age cannot be brought back, so ages are not judged by a clock that has just leapt.
import type { Clock } from '../../../common/time/clock.ts';
import { isOutage, type Store } from '../database/database.ts';

/** A restart, or a correction by NTP, moves the clock by less than this. */
const SMALL_LEAP_MS = 3_600_000;
/** A larger leap is believed once responders have run with it for this long. It may be real downtime. */
const PATIENCE_MS = 7 * 86_400_000;

/**
 * Gives a function that says what time it is at least: the clock's, or after a leap forward the time
 * before the leap plus the running time since. The doubt is stored, so that it outlasts a restart.
 */
export function believedTime(
  store: Store,
  clock: Clock,
  onDoubt: (aheadMs: number) => void,
  runningMs = () => performance.now(),
): () => Promise<number> {
  let askedAt = runningMs();
  let wasInDoubt = false;
  return async () => {
    const stored = await store
      .selectFrom('control')
      .select(['believed_at', 'doubted_for'])
      .executeTakeFirstOrThrow();
    const [now, elapsed] = [clock(), runningMs() - askedAt];
    askedAt += elapsed;
    const [expected, doubted] = [
      (stored.believed_at ?? now) + elapsed,
      stored.doubted_for + elapsed,
    ];
    const isInDoubt = now - expected > SMALL_LEAP_MS && doubted < PATIENCE_MS;
    if (isInDoubt && !wasInDoubt) onDoubt(now - expected);
    wasInDoubt = isInDoubt;
    const believed = Math.round(isInDoubt ? expected : now);
    await store
      .updateTable('control')
      .set({ believed_at: believed, doubted_for: isInDoubt ? Math.round(doubted) : 0 })
      .execute()
      // Expiry is how a full disk gets room again.
      .catch((error: unknown) => {
        if (!isOutage(error)) throw error;
      });
    return believed;
  };
}
