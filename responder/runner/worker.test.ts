import { expect, onTestFinished, test, vi } from 'vitest';
import { silent } from '../../test/support/scratch.ts';
import { openStore } from '../store/database/open.ts';
import { createMetrics } from './metrics.ts';
import { startWorker } from './worker.ts';

test('while alerts pour in, critical runs that a wave had no room for do not wait for the next', async () => {
  const store = await openStore();
  // No wave is overdue but the first.
  vi.spyOn(performance, 'now').mockReturnValue(1e6);
  const due = { critical: 70, other: 500 };
  const taken = [];
  const queue = {
    async take({ limit, isUrgent }) {
      const kind = isUrgent || due.critical > 0 ? 'critical' : 'other';
      const count = Math.min(limit, due[kind]);
      taken.push(`${count} ${kind}`);
      return Array.from({ length: count }, () => ({
        runId: `${kind}${due[kind]--}`,
        holder: null,
        release: async () => undefined,
      }));
    },
    stop: async () => undefined,
  };
  const options = { chain: { store }, concurrency: 32, metrics: createMetrics(), log: silent };
  const worker = startWorker(options, queue, () => true);
  onTestFinished(() => worker.stop().then(() => store.destroy()));
  await expect.poll(() => due.other).toBeLessThan(500);
  expect(taken).toEqual(['32 critical', '32 critical', '6 critical', '2 other']);
});
