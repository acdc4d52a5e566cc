import type { ActionClass } from '../../contracts/actions.ts';
import type { Gate, Step } from '../../contracts/remediation.ts';

export interface Policy {
  dryRun: boolean;
  approvers: number;
  blockedClasses: readonly ActionClass[];
  /** How long a plan waits for a decision. */
  planTtlMs: number;
}

export const DEFAULT_POLICY: Policy = {
  dryRun: true,
  approvers: 1,
  blockedClasses: ['impacting', 'destructive'],
  planTtlMs: 30 * 60_000,
};

/** Losing init or sshd loses the host, and with it any way to undo. */
function isProtected({ target }: Step): boolean {
  return target.pid === 1 || (target.kind === 'process' && /^sshd(-|$)/.test(target.name));
}

export function gate(step: Step, policy: Policy): Gate {
  if (step.class !== 'read_only' && isProtected(step))
    return { outcome: 'blocked', reason: 'protected_target' };
  if (policy.blockedClasses.includes(step.class))
    return { outcome: 'blocked', reason: 'class_blocked' };
  return { outcome: 'needs_approval', approvers: policy.approvers };
}
