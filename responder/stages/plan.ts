import type { ExecutionPlan } from '../../contracts/remediation.ts';
import {
  factsOf,
  isWorthAsking,
  planned,
  preview,
  toConfirm,
  untried,
  type PolicyDependencies,
} from '../remediation/planning.ts';
import { gate } from '../remediation/policy/gate.ts';
import type { ActuatorClient } from '../sources/actuator.ts';
import { defineStage, type Written } from '../store/runs/stage.ts';

/** Puts each proposal to the policy gate, and makes a plan of the first that passes. */
export const plan = defineStage<
  'execution_plan',
  PolicyDependencies & { actuators: ActuatorClient }
>({ kind: 'execution_plan', role: 'policy_gate', replayable: false }, async (context) => {
  const policy = context.policy();
  const considered: ExecutionPlan['considered'] = [];
  let chosen: ((rest: Pick<ExecutionPlan, 'considered'>) => Written<'execution_plan'>) | undefined;
  let retryAfterMs: number | undefined;
  for (const [proposal, proposed] of untried(context)) {
    const asks = !chosen && retryAfterMs === undefined && isWorthAsking(context, proposed);
    const { step, host, isOutage } = asks ? await preview(context, proposed) : { step: proposed };
    const verdict = gate({ ...factsOf(context, step), host }, policy);
    considered.push({ action: step.action, gate: verdict });
    if (verdict.outcome !== 'blocked' && asks)
      chosen = (rest) => planned(context, step, verdict, { ...rest, proposal });
    else if (isOutage) retryAfterMs = context.retryDelayMs;
  }
  if (chosen) return chosen({ considered });
  const { destructive_advice: steps } = context.input('remediation_proposal').payload;
  if (steps.length > 0 && retryAfterMs === undefined) return toConfirm(context, steps, considered);
  const [[first], [[, step] = []]] = [considered, untried(context)];
  const verdict = first?.gate ?? { outcome: 'nothing_to_do' };
  const isBlocked = verdict.outcome === 'blocked';
  return {
    outcome: 'write',
    retryAfterMs,
    payload: {
      summary: isBlocked
        ? `Stays a proposal, because ${verdict.why}: ${step?.description ?? ''}`
        : 'No action to plan',
      gate: verdict,
      plan: null,
      plan_hash: null,
      proposal: null,
      considered,
    },
    audit:
      isBlocked && retryAfterMs === undefined
        ? [{ actor: 'policy', action: 'plan_blocked', detail: { considered } }]
        : [],
  };
});
