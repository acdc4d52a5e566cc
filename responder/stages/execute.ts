import type { ExecutionResult } from '../../contracts/remediation.ts';
import type { Stage, Written } from './stage.ts';

/** Waits for a decision, for the alert to resolve, or for the plan to expire, and records which came. */
export const execute: Stage<'execution_result'> = {
  kind: 'execution_result',
  role: 'executor',
  replayable: false,
  run({ input, run, clock }) {
    const { gate, plan, plan_hash } = input('execution_plan').payload;
    const decisions = run.decisions.filter((decision) => decision.plan_hash === plan_hash);
    const skip = (reason: ExecutionResult['reason'], why: string): Written<'execution_result'> => ({
      outcome: 'write',
      status: 'skipped',
      payload: { summary: `Skipped: ${why}`, outcome: 'skipped', reason, decisions },
      audit: plan
        ? [{ actor: 'responder', action: 'execution_skipped', detail: { plan_hash, reason } }]
        : [],
    });

    if (!plan)
      return gate.outcome === 'blocked'
        ? skip('blocked', 'policy blocked every proposal')
        : skip('nothing_to_do', 'there was nothing to do');
    const [decision] = decisions;
    if (decision?.decision === 'reject')
      return skip('rejected', `${decision.actor} rejected the plan: ${decision.reason ?? ''}`);
    if (decision)
      return skip(
        'dry_run',
        `${decision.actor} approved the plan, which is a dry run, so the host was not changed`,
      );
    if (run.alerts.every(({ status }) => status === 'resolved'))
      return skip('alerts_resolved', 'the alert resolved before anyone decided');
    const expiry = Date.parse(plan.expires_at);
    return clock() >= expiry
      ? skip('plan_expired', 'the plan expired before anyone decided')
      : { outcome: 'wait', until: expiry };
  },
};
