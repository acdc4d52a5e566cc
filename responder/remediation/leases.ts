import { messageOf } from '../../common/config/input-error.ts';
import { HttpError } from '../../common/http/replies.ts';
import { toTimestamp } from '../../common/time/clock.ts';
import type { ActionState } from '../../contracts/orders.ts';
import type { Decision } from '../../contracts/remediation.ts';
import type { ActuatorClient } from '../sources/actuator.ts';
import { presentAction, recordReceipt } from '../store/control/actions.ts';
import { appendAudit, recordAudit } from '../store/audit/audit.ts';
import type { Store } from '../store/database/database.ts';
import type { ActionRow } from '../store/database/tables.ts';
import type { PolicyDependencies } from './planning.ts';

/** For each decision, the states that fulfil it, and the audit log's word for that. */
const GOALS = {
  undo: { states: ['undone', 'refused'], audited: 'action_undone' },
  keep: { states: ['kept'], audited: 'action_kept' },
  renew: { states: ['leased'], audited: 'lease_renewed' },
} satisfies Record<string, { states: ActionState[]; audited: string }>;

export type LeaseDependencies = PolicyDependencies & { actuators: ActuatorClient };

type LeaseDecision = Decision & { decision: keyof typeof GOALS };

export const isLeaseDecision = (one: Decision): one is LeaseDecision => one.decision in GOALS;

/** Goes straight to the host: no policy, limit, breaker or pause is asked about an undo. */
export async function changeLease(
  store: Store,
  { actuators, clock, policy }: LeaseDependencies,
  action: ActionRow,
  decision: LeaseDecision,
): Promise<Decision> {
  const { plan_hash: key, host, run_id } = action;
  const { decision: verb, actor, via, reason } = decision;
  const goal: { states: ActionState[]; audited: string } = GOALS[verb];
  if (verb !== 'renew' && goal.states.includes(action.state)) return decision;
  const event = (name: string, more?: object) => ({
    actor,
    action: name,
    run_id,
    detail: { plan_hash: key, decision: verb, via, reason, ...more },
  });

  const asking = recordAudit(store, event('lease_change_requested'), clock());
  // Not even a full disk stops an undo.
  await (verb === 'undo' ? asking.catch(() => undefined) : asking);
  const instruction =
    verb === 'renew'
      ? { verb, host, key, until: toTimestamp(clock() + policy().leaseMs) }
      : { verb, host, key };
  const receipt = await actuators
    .send(action.actuator_url, instruction)
    .catch(async (error: unknown) => {
      const end = presentAction(action).lease_ends_at;
      const refusal = `${messageOf(error)}${end ? `; the lease ends by itself at ${end}` : ''}`;
      await recordAudit(store, event('decision_refused', { refusal }), clock());
      throw new HttpError(502, refusal);
    });
  const refusal = goal.states.includes(receipt.state)
    ? undefined
    : receipt.state === 'done'
      ? 'this action has no undo and no lease'
      : `the action is ${receipt.state}: ${receipt.detail}`;
  await store.transaction().execute(async (transaction) => {
    await recordReceipt(transaction, key, receipt, clock());
    await appendAudit(
      transaction,
      [event(refusal ? 'decision_refused' : goal.audited, { refusal, result: receipt.detail })],
      clock(),
    );
  });
  if (refusal) throw new HttpError(receipt.state === 'undoing' ? 502 : 409, refusal);
  return decision;
}
