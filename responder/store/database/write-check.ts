// Whether the store takes writes. It may still be read on a full disk, so only a write can tell.
import { randomBytes } from 'node:crypto';
import { singleFlight } from '../../../common/async/single-flight.ts';
import { messageOf } from '../../../common/config/input-error.ts';
import type { Store } from './database.ts';

/** Anybody may ask, so an answer is reused for this long. */
const FRESH_MS = 1000;
/** After a failure, a few bytes may still fit where an alert does not. This is more than a delivery takes. */
const AMPLE_BYTES = 512 * 1024;

export function createWriteCheck(store: Store) {
  let last: { problem: string | undefined; at: number } = { problem: undefined, at: -Infinity };
  const note = (problem?: string) => void (last = { problem, at: performance.now() });
  const write = (bytes: number) =>
    store
      .updateTable('control')
      .set({ probe: randomBytes(bytes / 2).toString('hex') })
      .execute();

  return {
    /** Notes how a write of alerts went. */
    note,
    /** Why alerts cannot be stored, if they cannot. */
    problem: singleFlight(async () => {
      if (performance.now() - last.at < FRESH_MS) return last.problem;
      try {
        if (last.problem !== undefined) await write(AMPLE_BYTES);
        await write(8);
        note();
      } catch (error) {
        note(messageOf(error));
      }
      return last.problem;
    }),
  };
}
