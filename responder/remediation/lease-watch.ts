import { messageOf } from '../../common/config/input-error.ts';
import type { Logger } from '../../common/log/logger.ts';
import { toTimestamp, type Clock } from '../../common/time/clock.ts';
import { MAX_LEASE_SECONDS, type Receipt } from '../../contracts/orders.ts';
import type { ActuatorClient } from '../sources/actuator.ts';
import { presentAction, recordReceipt, takeDueActions } from '../store/control/actions.ts';
import { appendAudit } from '../store/audit/audit.ts';
import type { Store } from '../store/database/database.ts';
import type { ActionRow } from '../store/database/tables.ts';

const AT_ONCE = 20;
/** A host that is silent for this long after its lease has ended no longer uses the fleet's budget. */
const GIVE_UP_MS = 60 * 60_000;

/**
 * Learns from the hosts what has become of their leases. Ending them is the actuators' own work.
 * Each call asks about some, and says whether more are due.
 */
export function createLeaseWatch({
  store,
  actuators,
  clock,
  log,
}: {
  store: Store;
  actuators: ActuatorClient;
  clock: Clock;
  log: Logger;
}): () => Promise<boolean> {
  function presume(action: ActionRow, error: unknown): Receipt | undefined {
    const { lease_ends_at: end, changes } = presentAction(action);
    const latestEnd = end ? Date.parse(end) : action.started_at + MAX_LEASE_SECONDS * 1000;
    log.warn({ run_id: action.run_id }, messageOf(error));
    return clock() > latestEnd + GIVE_UP_MS
      ? { state: 'unknown', detail: messageOf(error), at: toTimestamp(clock()), changes }
      : undefined;
  }

  async function check(action: ActionRow): Promise<void> {
    const { plan_hash: key, host, run_id, released_at: released } = action;
    // While its run is still sending it, that run reads the answer.
    if (action.receipt === null && released === null) return;
    const receipt = await actuators
      .send(action.actuator_url, { verb: 'status', host, key })
      .catch((error: unknown) => presume(action, error));
    if (!receipt) return;
    const known: Receipt = receipt.state === 'absent' ? { ...receipt, state: 'unknown' } : receipt;
    await store.transaction().execute(async (transaction) => {
      if (!(await recordReceipt(transaction, key, known, clock()))) return;
      const detail = { plan_hash: key, result: known.detail, drift: known.drift };
      await appendAudit(
        transaction,
        [{ actor: 'actuator', action: `action_${known.state}`, run_id, detail }],
        clock(),
      );
    });
  }

  return async () => {
    const due = await takeDueActions(store, clock(), AT_ONCE);
    await Promise.all(due.map(check));
    return due.length === AT_ONCE;
  };
}
