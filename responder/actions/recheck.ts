// What was true when a plan was approved may not be so when its turn comes.
import type { Plan } from '../../contracts/orders.ts';
import type { ExecutionResult } from '../../contracts/remediation.ts';
import { approversNeeded, gate } from '../policy/gate.ts';
import { approvalsOf } from '../policy/standing.ts';
import { readCadence } from '../prometheus/cadence.ts';
import { PrometheusUnavailable, QueryRefused } from '../prometheus/client.ts';
import { factsOf } from '../stages/plan.ts';
import type { StageContext } from '../stages/stage.ts';
import { isRecovered, readCheck, valuesOf } from '../verification/recovery.ts';

export interface Objection {
  /** Without one, the objection may pass, and is waited out. */
  reason?: NonNullable<ExecutionResult['reason']>;
  why: string;
}

/** Against the policy as it is now, and the people who approved. */
export async function recheckAuthority(
  context: StageContext,
  plan: Plan,
  planHash: string,
): Promise<Objection | undefined> {
  const approvals = approvalsOf(context.run, planHash);
  // The evidence is read afresh by `recheckFault`.
  const verdict = gate(
    { ...factsOf(context, plan.step), evidenceAgeMs: 0 },
    context.settings.policy,
  );
  if (verdict.outcome === 'blocked') return { reason: 'policy_changed', why: `now ${verdict.why}` };
  if (verdict.dry_run)
    return { reason: 'policy_changed', why: 'the policy now makes this a dry run' };
  if (approversNeeded(verdict) > approvals.length)
    return { reason: 'policy_changed', why: `now ${verdict.why}` };
  const [revoked] = await context.ledger.withoutTokens(
    approvals.flatMap(({ via, actor }) => (via === 'token' ? [actor] : [])),
  );
  return revoked === undefined
    ? undefined
    : {
        reason: 'approval_revoked',
        why: `${revoked} approved the plan, and may no longer approve`,
      };
}

/** On the newest sample. Otherwise it gives the size of the fleet, for the budget. */
export async function recheckFault({
  input,
  prometheus,
  clock,
}: StageContext): Promise<Objection | { fleetSize: number }> {
  const { recovery } = input('remediation_proposal').payload;
  const { host } = input('observation_summary').payload;
  if (!recovery || !host)
    return {
      reason: 'blocked',
      why: 'there is no signal by which to tell whether the fault is still there',
    };
  try {
    const cadence = await readCadence(prometheus, host.selector, clock());
    if (cadence.state !== 'fresh') return { why: cadence.detail };
    const record = await readCheck(prometheus, recovery.query, cadence, cadence.newestMs, clock());
    const trouble = record.error ?? record.warnings[0];
    if (trouble) return { why: `Prometheus said: ${trouble}` };
    const value = valuesOf(recovery, record).at(-1) ?? null;
    if (value === null && !recovery.absent_is_recovered)
      return { why: `there is no data for ${recovery.signal}` };
    if (value === null || isRecovered(recovery, value))
      return { reason: 'fault_gone', why: 'the fault had gone by the time of acting' };
    const { series } = await prometheus.query(
      'count(count by (nodename) (node_uname_info))',
      clock(),
    );
    return { fleetSize: series[0]?.points[0]?.[1] ?? 1 };
  } catch (error) {
    if (error instanceof PrometheusUnavailable || error instanceof QueryRefused)
      return { why: error.message };
    throw error;
  }
}
