// A storm is when Prometheus is weakest, so we ask less of it as it slows.
import pLimit from 'p-limit';
import { AnswerTooLarge } from '../../../common/http/http-client.ts';

/** An answer that takes over this share of the timeout is slow. */
export const SLOW_SHARE = 0.25;

export interface Pace {
  timeoutMs: number;
  maxConcurrentQueries: number;
}

/** Runs requests a few at once: half as many after one that is slow or fails, and one more after one that is not. */
export function createPacer(
  { timeoutMs, maxConcurrentQueries: most }: Pace,
  onBackOff: () => void,
) {
  const limit = pLimit(most);
  let failure: unknown;

  function adjust(isWell: boolean): void {
    if (!isWell && limit.concurrency > 1) onBackOff();
    limit.concurrency = isWell
      ? Math.min(most, limit.concurrency + 1)
      : Math.ceil(limit.concurrency / 2);
  }

  return <Reply extends { status: number }>(send: () => Promise<Reply>) => {
    const queuedAt = performance.now();
    return limit(async () => {
      const sentAt = performance.now();
      // Otherwise each of a long queue would wait out a timeout of its own.
      if (failure instanceof Error && sentAt - queuedAt > timeoutMs) throw failure;
      try {
        const reply = await send();
        const tookMs = performance.now() - sentAt;
        failure = undefined;
        adjust(tookMs < SLOW_SHARE * timeoutMs && reply.status !== 429 && reply.status < 500);
        return { ...reply, tookMs };
      } catch (error) {
        // Prometheus answered, so the requests behind this one have no reason to fail.
        if (!(error instanceof AnswerTooLarge)) failure = error;
        adjust(false);
        throw error;
      }
    });
  };
}
