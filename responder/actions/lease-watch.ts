import { messageOf } from '../../config/input-error.ts';
import { MAX_LEASE_SECONDS, type Receipt } from '../../contracts/orders.ts';
import { startChore, type Chore } from '../chore.ts';
import { toTimestamp } from '../clock.ts';
import { presentAction, recordReceipt, takeDueActions } from '../store/actions.ts';
import { appendAudit } from '../store/audit.ts';
import type { ActionRow } from '../store/tables.ts';
import type { WorkerOptions } from '../worker.ts';

const AT_ONCE = 20;
/** A host that is silent for this long after its lease has ended no longer uses the fleet's budget. */
const GIVE_UP_MS = 60 * 60_000;

/** Learns from the hosts what has become of their leases. Ending them is the actuators' own work. */
export function startLeaseWatch({
  store,
  services: { actuators, clock },
  log,
}: WorkerOptions): Chore {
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
      const detail = { plan_hash: key, result: known.detail };
      await appendAudit(
        transaction,
        [{ actor: 'actuator', action: `action_${known.state}`, run_id, detail }],
        clock(),
      );
    });
  }

  return startChore('watching leases', 1000, log, async () => {
    const due = await takeDueActions(store, clock(), AT_ONCE);
    await Promise.all(due.map(check));
    return due.length === AT_ONCE;
  });
}
