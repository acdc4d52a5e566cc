// What was true when a plan was approved may not be so when its turn comes.
import type { Clock } from '../../common/time/clock.ts';
import type { Scraped } from '../../contracts/diagnosis.ts';
import type { Plan } from '../../contracts/orders.ts';
import type { ExecutionResult, RecoveryCheck } from '../../contracts/remediation.ts';
import { verifiedBy } from '../../contracts/verifiable.ts';
import { whyUnanswered } from '../sources/prometheus/answers.ts';
import type { PrometheusClient } from '../sources/prometheus/client.ts';
import { readScrapes } from '../sources/prometheus/scrapes.ts';
import type { StageContext } from '../store/runs/stage.ts';
import { readAlertState } from './alert-recovery.ts';
import { approvalsOf } from './approvals.ts';
import { whyUnmeasured } from './culprit-samples.ts';
import type { Ledger } from './ledger.ts';
import { factsOf, type PolicyContext } from './planning.ts';
import { approversNeeded, gate } from './policy/gate.ts';
import { isRecovered, readCheck, readerSince, valuesOf } from './recovery.ts';
import type { Read } from './sample-age.ts';
import type { SubjectWatch } from './subject-recovery.ts';

export interface Objection {
  /** Without one, the objection may pass, and is waited out. */
  reason?: NonNullable<ExecutionResult['reason']>;
  why: string;
}

/** Against the policy as it is now, and the people who approved. */
export async function recheckAuthority(
  context: PolicyContext & { ledger: Ledger },
  plan: Plan,
  planHash: string,
): Promise<Objection | undefined> {
  const approvals = approvalsOf(context.run, planHash);
  // The evidence is read afresh by `recheckFault`.
  const verdict = gate({ ...factsOf(context, plan.step), evidenceAgeMs: 0 }, context.policy());
  if (verdict.outcome === 'blocked') return { reason: 'policy_changed', why: `now ${verdict.why}` };
  if (verdict.dry_run)
    return { reason: 'policy_changed', why: 'the policy now makes this a dry run' };
  if (approversNeeded(verdict) > approvals.length)
    return { reason: 'policy_changed', why: `now ${verdict.why}` };
  const [revoked] = await context.ledger.revokedAmong(approvals);
  return revoked === undefined
    ? undefined
    : {
        reason: 'approval_revoked',
        why: `${revoked.actor} approved the plan with a token that has since been revoked`,
      };
}

const GONE: Objection = { reason: 'fault_gone', why: 'the fault had gone by the time of acting' };

async function objectionTo(
  recovery: RecoveryCheck,
  host: Scraped,
  read: Read,
): Promise<Objection | undefined> {
  const record = await readCheck(recovery, read);
  const trouble = record.error ?? record.warnings[0];
  if (trouble) return { why: `Prometheus said: ${trouble}` };
  const value = valuesOf(recovery, record).at(-1) ?? null;
  if (value === null && !recovery.absent_is_recovered)
    return { why: `there is no data for ${recovery.signal}` };
  if (value !== null && !isRecovered(recovery, value)) return undefined;
  const { why } = await whyUnmeasured(recovery, host, read);
  return why ? { why } : GONE;
}

/** On the newest sample. Otherwise it gives the size of the fleet, for the budget. */
export async function recheckFault(
  context: StageContext & SubjectWatch & { prometheus: PrometheusClient; clock: Clock },
): Promise<Objection | { fleetSize: number }> {
  const { input, alert, prometheus, clock } = context;
  async function fleet() {
    const hosts = 'count(count by (nodename) (node_uname_info))';
    return { fleetSize: (await prometheus.query(hosts, clock())).series[0]?.points[0]?.[1] ?? 1 };
  }
  if (verifiedBy(context.run) === 'diagnosis') {
    const { state, statement } = await context.recheckSubject();
    if (state === 'faulty') return fleet().catch(() => ({ fleetSize: 1 }));
    return state === 'well' ? GONE : { why: statement };
  }
  const { recovery } = input('remediation_proposal').payload;
  const { host: own, service } = input('observation_summary').payload;
  const host = own ?? service?.scrapes;
  const wasInspected = input('root_cause_hypothesis').payload.hypotheses[0]?.fixes !== undefined;
  if (!host || !(recovery ?? wasInspected))
    return {
      reason: 'blocked',
      why: 'there is no signal by which to tell whether the fault is still there',
    };
  try {
    const scrapes = await readScrapes(prometheus, host.selector, clock());
    if (scrapes.state !== 'fresh') return { why: scrapes.detail };
    const read = readerSince(context, scrapes, scrapes.newestMs);
    // What only an inspection found has no series of its own. The actuator looks at its target again.
    const objection = recovery
      ? await objectionTo(recovery, host, read)
      : (await readAlertState(alert, read)).state === 'recovered' && GONE;
    return objection || (await fleet());
  } catch (error) {
    return { why: whyUnanswered(error) };
  }
}
