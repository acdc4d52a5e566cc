import { hashOf } from '../../contracts/hashing.ts';
import type { Gate, Plan } from '../../contracts/remediation.ts';
import { toTimestamp } from '../clock.ts';
import { gate } from '../policy/gate.ts';
import type { Stage } from './stage.ts';

const BLOCKED = {
  class_blocked: 'policy blocks its class',
  protected_target: 'its target is protected',
};

/** Puts each proposal to the policy gate, and makes a plan of the first that passes. */
export const plan: Stage<'execution_plan'> = {
  kind: 'execution_plan',
  role: 'policy_gate',
  replayable: true,
  run({ input, run, settings: { policy }, clock }) {
    const judged = input('remediation_proposal').payload.proposals.map((step) => ({
      step,
      gate: gate(step, policy),
    }));
    const considered = judged.map(({ step, gate }) => ({ action: step.action, gate }));
    const chosen = judged.find(({ gate }) => gate.outcome !== 'blocked');
    if (!chosen) {
      const verdict: Gate = judged[0]?.gate ?? { outcome: 'nothing_to_do' };
      const summary =
        verdict.outcome === 'blocked'
          ? `Blocked, because ${BLOCKED[verdict.reason]}: ${judged[0]?.step.description ?? ''}`
          : 'No action to plan';
      const audit =
        verdict.outcome === 'blocked'
          ? [{ actor: 'policy', action: 'plan_blocked', detail: { considered } }]
          : [];
      return {
        outcome: 'write',
        payload: { summary, gate: verdict, plan: null, plan_hash: null, considered },
        audit,
      };
    }
    const made: Plan = {
      run_id: run.row.run_id,
      host: run.row.host,
      steps: [chosen.step],
      dry_run: policy.dryRun,
      expires_at: toTimestamp(clock() + policy.planTtlMs),
    };
    const hash = hashOf(made);
    return {
      outcome: 'write',
      awaitsApproval: true,
      payload: {
        summary: `Needs approval${made.dry_run ? ' (dry run)' : ''}: ${chosen.step.description}`,
        gate: chosen.gate,
        plan: made,
        plan_hash: hash,
        considered,
      },
      audit: [
        {
          actor: 'policy',
          action: 'approval_requested',
          detail: { plan_hash: hash, action: chosen.step.action },
        },
      ],
    };
  },
};
