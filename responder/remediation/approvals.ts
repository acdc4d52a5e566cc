// What people have decided so far, read from a run.
import type { Decision } from '../../contracts/remediation.ts';
import type { RunState } from '../store/runs/runs.ts';

/** Those on whether a plan is to run. */
export const decisionsOn = ({ decisions }: RunState, planHash: string | null): Decision[] =>
  decisions.filter(
    ({ plan_hash: hash, decision }) =>
      hash === planHash && !['fixed', 'keep', 'renew'].includes(decision),
  );

export const approvalsOf = (run: RunState, planHash: string | null): Decision[] =>
  decisionsOn(run, planHash).filter(({ decision }) => decision === 'approve');

/** An "I fixed it by hand" that the chain has not taken up yet. */
export function pendingFix({ decisions, artifacts }: RunState): Decision | undefined {
  const taken = artifacts.filter(
    (one) => one.kind === 'execution_result' && one.payload.reason === 'fixed_by_hand',
  );
  return decisions.filter(({ decision }) => decision === 'fixed')[taken.length];
}
