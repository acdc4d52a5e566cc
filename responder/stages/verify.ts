import { verifiedBy } from '../../contracts/verifiable.ts';
import { diagnoseAgain, type RediagnosisDependencies } from '../diagnosis/recovery/recheck.ts';
import { subjectAtFault } from '../remediation/planning.ts';
import { measureSubject } from '../remediation/subject-recovery.ts';
import {
  insufficient,
  measureRecovery,
  withConsequences,
  type VerifierDependencies,
} from '../remediation/verification.ts';
import { whyUnanswered } from '../sources/prometheus/answers.ts';
import { defineStage } from '../store/runs/stage.ts';

/** Checks on fresh samples whether the fault is gone. A resolved alert does not show that. */
export const verify = defineStage<
  'verification_result',
  VerifierDependencies & RediagnosisDependencies
>({ kind: 'verification_result', role: 'verifier', replayable: true }, async (context) => {
  const { created_at: executedAt, payload: execution } = context.input('execution_result');
  const { recovery } = context.input('remediation_proposal').payload;
  const { host, entity } = context.input('observation_summary').payload;
  const measured = host ?? entity;
  const action =
    execution.outcome === 'applied'
      ? context.run.actions.find(({ plan_hash: hash }) => hash === execution.plan_hash)
      : undefined;
  const wasFixed = execution.outcome === 'applied' || execution.reason === 'fixed_by_hand';
  if (subjectAtFault(context) ?? (wasFixed && verifiedBy(context.run) === 'diagnosis')) {
    const watch = { recheckSubject: (sinceMs?: number) => diagnoseAgain(context, sinceMs) };
    const state = await measureSubject({ ...context, ...watch }, action);
    return state.outcome === 'wait' ? state : withConsequences(context, state, action);
  }
  if (!measured || (!recovery && !wasFixed))
    return {
      ...insufficient('no fault was measured, so there is no signal to check'),
      status: 'skipped',
    };
  const result = await measureRecovery(
    context,
    recovery,
    measured,
    Date.parse(executedAt),
    action,
  ).catch((error: unknown) => insufficient(whyUnanswered(error), context.retryDelayMs));
  return result.outcome === 'wait' ? result : withConsequences(context, result, action);
});
