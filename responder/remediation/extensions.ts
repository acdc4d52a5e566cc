// Keeping an action, or renewing its lease, takes as many people as doing it would.
import type { Decision } from '../../contracts/remediation.ts';
import { latest } from '../../contracts/artifacts.ts';
import type { Store } from '../store/database/database.ts';
import type { RunState } from '../store/runs/runs.ts';
import { revokedAmong } from '../store/control/tokens.ts';
import { approversNeeded, gate } from './policy/gate.ts';
import type { Policy } from './policy/policy.ts';

export type Quorum = { refusal: string } | { needed: number; missing: number; isRepeat: boolean };

/** By the stricter of the policy as it was for the plan, and as it is now. */
export async function quorumFor(
  transaction: Store,
  { artifacts, alerts, decisions }: RunState,
  request: Decision,
  policy: Policy,
): Promise<Quorum> {
  const planned = artifacts
    .flatMap((one) => (one.kind === 'execution_plan' ? one.payload : []))
    .find(({ plan_hash: hash }) => hash === request.plan_hash);
  if (!planned?.plan) return { refusal: 'this run has no such plan' };
  const confidence =
    latest(artifacts, 'root_cause_hypothesis')?.payload.hypotheses[0]?.confidence ?? 0;
  const facts = {
    step: planned.plan.step,
    labels: alerts[0]?.labels ?? {},
    confidence,
    evidenceAgeMs: 0,
  };
  const verdict = gate(facts, policy);
  if (verdict.outcome === 'blocked') return { refusal: `now ${verdict.why}` };
  const needed = Math.max(1, approversNeeded(planned.gate), approversNeeded(verdict));

  const alike = decisions.filter(
    (one) => one.plan_hash === request.plan_hash && one.decision === request.decision,
  );
  // A request that had all its people is spent, and one that nobody joined expires as a plan does.
  const open = alike
    .slice(alike.findLastIndex((one) => !one.approvers_missing) + 1)
    .filter(
      (one) => Date.parse(request.decided_at) - Date.parse(one.decided_at) < policy.planTtlMs,
    );
  const revoked = await revokedAmong(transaction, open);
  const people = new Set(
    open.filter((one) => !revoked.includes(one)).map(({ actor }) => actor.toLowerCase()),
  );
  const isRepeat = people.size === people.add(request.actor.toLowerCase()).size;
  return { needed, missing: Math.max(0, needed - people.size), isRepeat };
}
