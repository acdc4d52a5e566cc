// The execution results that can come of a plan, each with what it means for the ledger and the audit.
import { sealEvidence } from '../../contracts/hashing.ts';
import type { Plan, Receipt } from '../../contracts/orders.ts';
import type { ExecutionResult } from '../../contracts/remediation.ts';
import type { StageContext, Written } from '../store/runs/stage.ts';
import { decisionsOn, pendingFix } from './approvals.ts';
import { hasAnotherProposal, type PolicyContext } from './planning.ts';

export type Executed = Written<'execution_result'>;

function written(
  context: StageContext,
  result: Omit<ExecutionResult, 'plan_hash' | 'decisions'>,
  effects: Partial<Executed> = {},
): Executed {
  const { plan_hash } = context.input('execution_plan').payload;
  const fix = result.reason === 'fixed_by_hand' ? pendingFix(context.run) : undefined;
  const { outcome, reason, summary } = result;
  return {
    outcome: 'write',
    status:
      outcome === 'skipped' ? 'skipped' : outcome.endsWith('failed') ? 'degraded' : 'complete',
    followUp: reason === 'plan_expired' || reason === 'approval_revoked' ? reason : undefined,
    payload: { ...result, plan_hash, decisions: fix ? [fix] : decisionsOn(context.run, plan_hash) },
    audit: plan_hash
      ? [
          {
            actor: 'responder',
            action: `execution_${outcome}`,
            detail: { plan_hash, reason, summary },
          },
        ]
      : [],
    ...effects,
  };
}

export function skipped(
  context: StageContext,
  reason: NonNullable<ExecutionResult['reason']>,
  why: string,
  effects?: Partial<Executed>,
): Executed {
  return written(
    context,
    { summary: `Skipped: ${why}`, outcome: 'skipped', reason, next: 'verification_result' },
    effects,
  );
}

/** With no `answer`, the actuator was never heard from, and `why` says so. */
export function concluded(
  context: PolicyContext,
  { step }: Plan,
  planHash: string,
  answer: Receipt | undefined,
  why = answer?.detail ?? '',
): Executed {
  if (answer?.state === 'refused')
    return skipped(context, 'host_refused', `the host refused: ${why}`, {
      action: { planHash, receipt: answer, release: true },
    });
  const { output, ...receipt } = answer ?? { output: undefined };
  const kept = answer && {
    receipt: receipt as Receipt,
    evidence: output
      ? [
          sealEvidence({
            source: 'actuator' as const,
            query: step.description,
            collected_at: answer.at,
            result: output,
          }),
        ]
      : [],
  };
  const evidence = kept?.evidence ?? [];
  if (answer && ['done', 'leased', 'kept', 'undone'].includes(answer.state)) {
    const summary = `Applied: ${step.description}${answer.lease_ends_at ? `, until ${answer.lease_ends_at}` : ''}`;
    return written(
      context,
      { summary, outcome: 'applied', receipt: kept?.receipt, next: 'verification_result' },
      { evidence, action: { planHash, receipt: answer, release: false } },
    );
  }
  // Where it is not known what the host was left with, nothing more is tried on it.
  const next =
    answer?.state === 'failed' && hasAnotherProposal(context)
      ? 'execution_plan'
      : 'verification_result';
  return written(
    context,
    {
      summary: `Failed: ${step.description}: ${why}`,
      outcome: 'failed',
      receipt: kept?.receipt,
      next,
    },
    {
      evidence,
      action: {
        planHash,
        receipt: answer,
        release: true,
        failedUnder: context.policy().limits,
      },
    },
  );
}

export function rolledBack(
  context: PolicyContext,
  { step }: Plan,
  planHash: string,
  answer: Receipt | undefined,
  why = answer?.detail ?? '',
): Executed {
  const receipt = answer && { ...answer, output: undefined };
  const effects = { action: { planHash, receipt, release: true } };
  if (receipt?.state !== 'undone')
    return written(
      context,
      {
        summary: `Could not roll back, so its lease must end it: ${why}`,
        outcome: 'rollback_failed',
        receipt,
        next: 'incident_report',
      },
      effects,
    );
  const summary = [`Rolled back: ${step.description}`, ...(receipt.left_alone ?? [])].join('; ');
  return written(
    context,
    {
      summary,
      outcome: 'rolled_back',
      receipt,
      next: hasAnotherProposal(context) ? 'execution_plan' : 'incident_report',
    },
    effects,
  );
}
