import type { Scraped } from '../../contracts/diagnosis.ts';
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
  const { host, entity, service } = context.input('observation_summary').payload;
  const measured = host ?? entity ?? service?.scrapes;
  const action =
    execution.outcome === 'applied'
      ? context.run.actions.find(({ plan_hash: hash }) => hash === execution.plan_hash)
      : undefined;
  const wasFixed = execution.outcome === 'applied' || execution.reason === 'fixed_by_hand';
  const measure = (scraped: Scraped) =>
    measureRecovery(context, recovery, scraped, Date.parse(executedAt), action).catch(
      (error: unknown) => insufficient(whyUnanswered(error), context.retryDelayMs),
    );
  if (verifiedBy(context.run) === 'diagnosis' && (subjectAtFault(context) ?? wasFixed)) {
    const watch = { recheckSubject: (sinceMs?: number) => diagnoseAgain(context, sinceMs) };
    const state = await measureSubject({ ...context, ...watch }, action);
    if (state.outcome === 'wait') return state;
    if (state.payload.verdict !== 'confirmed' || !service?.focus || !service.scrapes)
      return withConsequences(context, state, action);
    // A pod at the end of a trail that is well again does not show that the alert's service is.
    const alerted = await measure(service.scrapes);
    if (alerted.outcome === 'wait') return alerted;
    const { verdict, summary } = alerted.payload;
    const payload = {
      verdict: verdict === 'confirmed' ? verdict : ('partial' as const),
      summary: `${state.payload.summary}, ${verdict === 'confirmed' ? 'and' : 'but'} ${summary.replace(/^[^:]*: /, '')}`,
    };
    const evidence = [...(state.evidence ?? []), ...(alerted.evidence ?? [])];
    return withConsequences(context, { ...state, payload, evidence }, action);
  }
  if (!measured || (!recovery && !wasFixed))
    return {
      ...insufficient(
        measured && verifiedBy(context.run)
          ? 'nothing was changed, so there is nothing to verify'
          : 'no fault was measured, so there is no signal to check',
      ),
      status: 'skipped',
    };
  const result = await measure(measured);
  return result.outcome === 'wait' ? result : withConsequences(context, result, action);
});
