import { formatDuration, parseDuration } from '../../config/units.ts';
import type { ObservedHost } from '../../contracts/diagnosis.ts';
import type { RecoveryCheck } from '../../contracts/remediation.ts';
import { gridOver, readCadence } from '../prometheus/cadence.ts';
import { PrometheusUnavailable, QueryRefused } from '../prometheus/client.ts';
import { collectRange } from '../prometheus/collect.ts';
import { presentAction } from '../store/actions.ts';
import type { ActionRow } from '../store/tables.ts';
import { findHarm, judgeRecovery, readCheck } from '../verification/recovery.ts';
import { hasAnotherProposal } from './plan.ts';
import { nextDelayMs, type Stage, type StageContext, type Waiting, type Written } from './stage.ts';

type Verified = Written<'verification_result'>;

/** How long past its due time a fresh sample is waited for. */
const SAMPLE_PATIENCE_MS = 60_000;

function insufficient(why: string, retryAfterMs?: number): Verified {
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
  { input, evidence, prometheus, clock }: StageContext,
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

async function measure(
  context: StageContext,
  check: RecoveryCheck,
  host: ObservedHost,
  sinceMs: number,
  action: ActionRow | undefined,
): Promise<Verified | Waiting> {
  const { prometheus, clock, input } = context;
  const intervalMs = host.scrape_interval_seconds * 1000;
  // Until a whole window has passed, a rate still holds samples from before.
  const settledMs = sinceMs + parseDuration(host.rate_window) + 2 * intervalMs;
  const retryAfterMs = nextDelayMs(context);
  // Read once: after a slow answer or a jump, a later time would make these samples look overdue.
  const nowMs = clock();
  const again: Waiting = { outcome: 'wait', until: nowMs + intervalMs };

  const cadence = await readCadence(prometheus, host.selector, nowMs);
  if (cadence.state !== 'fresh') return insufficient(cadence.detail, retryAfterMs);
  const mayWait = cadence.newestMs < settledMs && nowMs < settledMs + SAMPLE_PATIENCE_MS;
  if (cadence.newestMs - intervalMs <= sinceMs)
    return mayWait ? again : insufficient('no two samples have arrived since the plan ended');
  // Harm takes as long to show as recovery does.
  if (action && mayWait) return again;
  const leaseEnd = action && presentAction(action).lease_ends_at;
  if (action?.state === 'undone' || Date.parse(leaseEnd ?? '') < cadence.newestMs)
    return insufficient('the action was undone before its effect could be measured');

  const guards =
    action && action.class !== 'read_only' ? input('remediation_proposal').payload.harm : [];
  const read = ({ query }: { query: string }) =>
    readCheck(prometheus, query, cadence, sinceMs, clock());
  const [record, guarded] = await Promise.all([
    read(check),
    Promise.all(guards.map(async (guard) => ({ guard, record: await read(guard) }))),
  ]);
  const evidence = [record, ...guarded.map((one) => one.record)];
  const trouble = evidence.map(({ error, warnings }) => error ?? warnings[0]).find(Boolean);
  if (trouble) return { ...insufficient(`Prometheus said: ${trouble}`, retryAfterMs), evidence };
  const payload = judgeRecovery(check, record, sinceMs);
  if (payload.verdict !== 'confirmed' && mayWait) return again;

  const target = input('execution_plan').payload.plan?.step.target;
  const harm = guarded.flatMap((one) =>
    findHarm(one.guard, one.record, action?.started_at ?? sinceMs, target?.process ?? target?.name),
  );
  const [worst] = harm;
  const story = await readStory(context, cadence);
  return {
    outcome: 'write',
    evidence: [...evidence, ...story],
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
function withConsequences(
  context: StageContext,
  verified: Verified,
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
      failedUnder:
        isContradicted && action.class !== 'read_only' ? context.settings.policy.limits : undefined,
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

/** Checks on fresh samples whether the fault is gone. A resolved alert does not show that. */
export const verify: Stage<'verification_result'> = {
  kind: 'verification_result',
  role: 'verifier',
  replayable: true,
  async run(context) {
    const { created_at: executedAt, payload: execution } = context.input('execution_result');
    const { recovery } = context.input('remediation_proposal').payload;
    const { host } = context.input('observation_summary').payload;
    if (!recovery || !host)
      return {
        ...insufficient('no fault was measured on a host, so there is no signal to check'),
        status: 'skipped',
      };
    const action =
      execution.outcome === 'applied'
        ? context.run.actions.find(({ plan_hash: hash }) => hash === execution.plan_hash)
        : undefined;
    const result = await measure(context, recovery, host, Date.parse(executedAt), action).catch(
      (error: unknown) => {
        if (!(error instanceof PrometheusUnavailable || error instanceof QueryRefused)) throw error;
        return insufficient(error.message, nextDelayMs(context));
      },
    );
    return result.outcome === 'wait' ? result : withConsequences(context, result, action);
  },
};
