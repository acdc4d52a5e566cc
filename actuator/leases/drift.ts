// Reads each lease back from the host for as long as it lasts.
import { messageOf } from '../../common/config/input-error.ts';
import type { Logger } from '../../common/log/logger.ts';
import { actionNamed } from '../actions/index.ts';
import type { Entry } from './journal.ts';
import { Refusal } from '../guards/refusal.ts';

const EVERY_MS = 2000;

export interface DriftOptions {
  driftOf: (entry: Entry) => Promise<string[]>;
  endEarly: (key: string, why: string, drift?: string[]) => Promise<unknown>;
  log: Logger;
}

/** Call the result often, with each entry. It starts a reading when one is due, and does not wait for it. */
export function watchDrift({ driftOf, endEarly, log }: DriftOptions): (entry: Entry) => void {
  const leases = new Map<string, { dueMs: number; trouble?: string }>();

  async function read(entry: Entry, lease: { trouble?: string }): Promise<void> {
    const { key } = entry;
    try {
      const drift = await driftOf(entry);
      lease.trouble = undefined;
      if (drift.length > 0) await endEarly(key, drift.join('; '), drift);
    } catch (error) {
      const why = messageOf(error);
      if (error instanceof Refusal) await endEarly(key, why);
      else if (lease.trouble !== why) log.warn({ key }, `a lease cannot be read back: ${why}`);
      lease.trouble = why;
    }
  }

  return (entry) => {
    const { key, receipt, work } = entry;
    if (receipt.state !== 'leased' || !work) return void leases.delete(key);
    const everyMs = actionNamed(work.action).driftEveryMs ?? EVERY_MS;
    const lease = leases.get(key) ?? { dueMs: performance.now() + everyMs };
    leases.set(key, lease);
    if (performance.now() < lease.dueMs) return;
    lease.dueMs = Infinity;
    void read(entry, lease).finally(() => (lease.dueMs = performance.now() + everyMs));
  };
}
