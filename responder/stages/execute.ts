import { diagnoseAgain, type RediagnosisDependencies } from '../diagnosis/recovery/recheck.ts';
import { approvalsOf, pendingFix } from '../remediation/approvals.ts';
import {
  begin,
  overtaken,
  resume,
  rollBack,
  type ExecutorDependencies,
} from '../remediation/execution.ts';
import { approversNeeded } from '../remediation/policy/gate.ts';
import { skipped } from '../remediation/results.ts';
import { defineStage } from '../store/runs/stage.ts';

/** The only stage that changes anything. */
export const execute = defineStage<
  'execution_result',
  ExecutorDependencies & RediagnosisDependencies
>({ kind: 'execution_result', role: 'executor', replayable: false }, (given) => {
  const context = { ...given, recheckSubject: () => diagnoseAgain(given) };
  const { run } = context;
  const { gate, plan, confirmation, plan_hash: hash } = context.input('execution_plan').payload;
  const fix = pendingFix(run);
  if (fix)
    return skipped(
      context,
      'fixed_by_hand',
      `${fix.actor} fixed it by hand${fix.reason ? `: ${fix.reason}` : ''}`,
    );
  if (confirmation && hash) {
    const [[yes], no] = [approvalsOf(run, hash), overtaken({ context, plan: confirmation, hash })];
    if (yes)
      return skipped(
        context,
        'advice_only',
        `${yes.actor} accepted the destructive advice, which is theirs to run`,
      );
    return no?.reason
      ? skipped(context, no.reason, no.why)
      : { outcome: 'wait', until: Date.parse(confirmation.expires_at) };
  }
  if (!plan || !hash)
    return gate.outcome === 'blocked'
      ? skipped(context, 'blocked', 'no proposal passed the policy gate')
      : skipped(context, 'nothing_to_do', 'there was nothing to do');

  const job = { context, plan, hash };
  const action = run.actions.find((one) => one.plan_hash === hash);
  if (action)
    return run.artifacts.at(-1)?.kind === 'verification_result'
      ? rollBack(job, action.actuator_url)
      : resume(job, action.actuator_url, action.started_at);
  const approvals = approvalsOf(run, hash);
  const isApproved = approvals.length >= approversNeeded(gate);
  const objection = overtaken(job);
  if (objection?.reason) return skipped(context, objection.reason, objection.why);
  if (!isApproved) return { outcome: 'wait', until: Date.parse(plan.expires_at) };
  const approvers = approvals.map(({ actor }) => actor).join(' and ') || 'the policy';
  return plan.dry_run
    ? skipped(
        context,
        'dry_run',
        `${approvers} approved the plan, which is a dry run, so the host was not changed`,
      )
    : begin(job);
});
