import { formatDuration, parseDuration } from '../../common/config/units.ts';
import { CONTAINMENTS } from '../../contracts/actions.ts';
import type { Scraped } from '../../contracts/diagnosis.ts';
import type { RecoveryCheck, VerificationResult } from '../../contracts/remediation.ts';
import type { PrometheusClient } from '../sources/prometheus/client.ts';
import { collectRange } from '../sources/prometheus/collect.ts';
import { gridOver, readScrapes } from '../sources/prometheus/scrapes.ts';
import { presentAction } from '../store/control/actions.ts';
import type { StageContext, Waiting, Written } from '../store/runs/stage.ts';
import type { ActionRow } from '../store/database/tables.ts';
import { lagOf, readAlertState, withAlertState } from './alert-recovery.ts';
import { whyUnmeasured } from './culprit-samples.ts';
import { hasAnotherProposal, type PolicyDependencies } from './planning.ts';
import { findHarm, isOnItsWay, judgeRecovery, readCheck, readerSince } from './recovery.ts';

export type VerifierDependencies = PolicyDependencies & { prometheus: PrometheusClient };

type Context = StageContext & VerifierDependencies;
type Verified = Written<'verification_result'> & {
  /** Prometheus answers, and has nothing from the host. */
  isDark?: boolean;
};

/** How long past its due time a fresh sample is waited for. */
const SAMPLE_PATIENCE_MS = 60_000;

/** How many more rate windows an action gets, if its signal has begun to come back. */
const FURTHER_WINDOWS = 5;

export function insufficient(why: string, retryAfterMs?: number): Verified {
  const summary = `Insufficient evidence: ${why}${retryAfterMs === undefined ? '' : `; trying again in ${formatDuration(retryAfterMs)}`}`;
  return {
    outcome: 'write',
    status: 'degraded',
    retryAfterMs,
    payload: { summary, verdict: 'insufficient_evidence' },
  };
}

/** The culprit's signal from before the fault until now, so that its chart outlives Prometheus's retention. */
async function readStory(
  { input, evidence, prometheus, clock }: Context,
  { newestMs, intervalMs }: { newestMs: number; intervalMs: number },
) {
  const id = input('root_cause_hypothesis').payload.hypotheses[0]?.supporting[0]?.evidence_id;
  const first = (await evidence()).find(({ evidence_id: one }) => one === id);
  if (first?.source !== 'prometheus') return [];
  return [
    await collectRange(
      prometheus,
      first.query,
      gridOver(Date.parse(first.range.start), newestMs, intervalMs),
      clock(),
    ),
  ];
}

export async function measureRecovery(
  context: Context,
  check: RecoveryCheck | null,
  host: Scraped,
  sinceMs: number,
  action: ActionRow | undefined,
): Promise<Verified | Waiting> {
  const { prometheus, clock, input } = context;
  const intervalMs = host.scrape_interval_seconds * 1000;
  // Until a whole window has passed, a rate still holds samples from before.
  const settledMs = sinceMs + parseDuration(host.rate_window) + 2 * intervalMs;
  const retryAfterMs = context.retryDelayMs;
  // Read once: after a slow answer or a jump, a later time would make these samples look overdue.
  const nowMs = clock();
  const again: Waiting = { outcome: 'wait', until: nowMs + intervalMs };

  const scrapes = await readScrapes(prometheus, host.selector, nowMs);
  if (scrapes.state !== 'fresh')
    return { ...insufficient(scrapes.detail, retryAfterMs), isDark: scrapes.state === 'stale' };
  const mayWait = scrapes.newestMs < settledMs && nowMs < settledMs + SAMPLE_PATIENCE_MS;
  if (scrapes.newestMs - intervalMs <= sinceMs)
    return mayWait
      ? again
      : { ...insufficient('no two samples have arrived since the plan ended'), isDark: true };
  // Harm takes as long to show as recovery does.
  if (action && mayWait) return again;
  const leaseEnd = action && presentAction(action).lease_ends_at;
  if (action?.state === 'undone' || Date.parse(leaseEnd ?? '') < scrapes.newestMs)
    return insufficient('the action was undone before its effect could be measured');

  const guards =
    action && action.class !== 'read_only' ? input('remediation_proposal').payload.harm : [];
  const read = readerSince(context, scrapes, sinceMs);
  const [record, guarded] = await Promise.all([
    check && readCheck(check, read),
    Promise.all(guards.map(async (guard) => ({ guard, record: await read(guard.query) }))),
  ]);
  const evidence = [...(record ? [record] : []), ...guarded.map((one) => one.record)];
  const trouble = evidence.map(({ error, warnings }) => error ?? warnings[0]).find(Boolean);
  if (trouble) return { ...insufficient(`Prometheus said: ${trouble}`, retryAfterMs), evidence };
  let own = check && record ? judgeRecovery(check, record, sinceMs) : undefined;
  if (check && (own?.verdict === 'confirmed' || own?.verdict === 'partial')) {
    const { why, evidence: ages } = await whyUnmeasured(check, host, read);
    evidence.push(...ages);
    if (why) own = { ...insufficient(why).payload, before: check.before };
  }
  if (own && own.verdict !== 'confirmed' && mayWait) return again;

  const { target, action: name } = input('execution_plan').payload.plan?.step ?? {};
  // The mixins leave a cordoned node out of its alerts.
  const isSilenced = name === 'cordon_node' && context.alert.expression?.includes('unschedulable');
  const harm = guarded.flatMap((one) =>
    findHarm(one.guard, one.record, action?.started_at ?? sinceMs, target?.process ?? target?.name),
  );
  const [worst] = harm;
  const patientUntilMs = settledMs + FURTHER_WINDOWS * parseDuration(host.rate_window);
  if (action && !worst && check && own && isOnItsWay(check, own) && nowMs < patientUntilMs)
    return again;
  // A person may tell of a fix long after making it.
  const firedMs = action ? sinceMs : Date.parse(input('observation_summary').created_at);
  const alerted =
    worst || isSilenced || (own && own.verdict !== 'confirmed')
      ? undefined
      : await readAlertState(context.alert, readerSince(context, scrapes, firedMs));
  // The alert's own windows may be longer than ours.
  if (alerted?.state === 'firing' && nowMs < sinceMs + lagOf(context.alert) + 3 * intervalMs)
    return again;
  const judged = withAlertState(own, alerted?.state ?? 'unknown', alerted?.change);
  // Taking it back would send new work to what is still broken.
  const payload: VerificationResult =
    action && name && CONTAINMENTS.includes(name) && judged.verdict === 'contradicted'
      ? { ...judged, verdict: 'partial', summary: `New work is kept away. ${judged.summary}` }
      : judged;
  const story = await readStory(context, scrapes);
  return {
    outcome: 'write',
    evidence: [...evidence, ...(alerted?.evidence ?? []), ...story],
    payload: worst
      ? {
          ...payload,
          harm,
          verdict: 'contradicted',
          summary: `The action did harm: ${worst.statement}. ${payload.summary}`,
        }
      : payload,
  };
}

/** What a verdict means for the action that it is about. */
export function withConsequences(
  context: Context,
  { isDark = false, ...verified }: Verified,
  action: ActionRow | undefined,
): Verified {
  const { verdict, summary } = verified.payload;
  const result = { ...verified, recovered: verdict === 'confirmed' };
  if (!action || verified.retryAfterMs !== undefined) return result;
  const isContradicted = verdict === 'contradicted';
  // What a person has made permanent is theirs to undo.
  const rollsBack = isContradicted && action.state === 'leased';
  const goesOn = isContradicted && action.state === 'done' && hasAnotherProposal(context);
  return {
    ...result,
    payload: {
      ...verified.payload,
      next: rollsBack ? 'execution_result' : goesOn ? 'execution_plan' : undefined,
    },
    action: {
      planHash: action.plan_hash,
      release: !rollsBack,
      // A host that falls silent after a change may have been brought down by it.
      failedUnder:
        (isContradicted || isDark) && action.class !== 'read_only'
          ? context.policy().limits
          : undefined,
    },
    audit: [
      {
        actor: 'responder',
        action: 'action_verified',
        detail: { plan_hash: action.plan_hash, verdict, summary },
      },
    ],
  };
}
