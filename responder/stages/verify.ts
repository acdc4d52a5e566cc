import { formatDuration, parseDuration } from '../../config/units.ts';
import type { ObservedHost } from '../../contracts/diagnosis.ts';
import type { PromqlEvidence } from '../../contracts/evidence.ts';
import type { RecoveryCheck, VerificationResult } from '../../contracts/remediation.ts';
import { concerns } from '../diagnosis/readings.ts';
import { formatFigure } from '../diagnosis/wording.ts';
import { readCadence } from '../prometheus/cadence.ts';
import { PrometheusUnavailable, QueryRefused } from '../prometheus/client.ts';
import { collectRange } from '../prometheus/collect.ts';
import type { Stage, StageContext, Waiting, Written } from './stage.ts';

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

/** Judges the last two points of a record. One good point may be luck. */
export function judgeRecovery(check: RecoveryCheck, record: PromqlEvidence): VerificationResult {
  const { before, unit, title, below, above } = check;
  const values = record.result
    .find(({ labels }) => concerns(labels, check.labels))
    ?.values.slice(-2) ?? [null, null];
  const value = values.at(-1) ?? null;
  if (value === null) {
    return check.absent_is_recovered && values.every((one) => one === null)
      ? {
          verdict: 'confirmed',
          summary:
            "The fault is gone: the culprit's series has ended, while the host is still scraped",
          before,
        }
      : {
          verdict: 'insufficient_evidence',
          summary: `Insufficient evidence: no data for ${check.signal}`,
          before,
        };
  }
  const recovered = values.every(
    (one) => one !== null && one < (below ?? Infinity) && one > (above ?? -Infinity),
  );
  const progress =
    before === undefined ? 0 : (before - value) / (before - (below ?? above ?? before));
  const verdict = recovered
    ? 'confirmed'
    : progress >= 0.5 && progress < Infinity
      ? 'partial'
      : 'contradicted';
  const statement = `${title} is ${formatFigure(value, unit)}${before === undefined ? '' : `, and was ${formatFigure(before, unit)}`}`;
  const opening = {
    confirmed: 'The fault is gone',
    partial: 'The fault has eased',
    contradicted: 'The fault is still there',
  }[verdict];
  const after = {
    statement,
    signal: check.signal,
    labels: check.labels,
    unit,
    value,
    at: record.range.end,
    query: record.query,
    evidence_id: record.evidence_id,
  };
  return { verdict, summary: `${opening}: ${statement}`, before, after };
}

async function measureRecovery(
  context: StageContext,
  check: RecoveryCheck,
  host: ObservedHost,
  sinceMs: number,
): Promise<Verified | Waiting> {
  const { prometheus, clock, settings, tries } = context;
  const intervalMs = host.scrape_interval_seconds * 1000;
  const settledMs = sinceMs + parseDuration(host.rate_window) + 2 * intervalMs;
  const retryAfterMs = settings.investigation.retryDelaysMs[tries - 1];
  const again: Waiting = { outcome: 'wait', until: clock() + intervalMs };

  const cadence = await readCadence(prometheus, host.selector, clock());
  if (cadence.state !== 'fresh') return insufficient(cadence.detail, retryAfterMs);
  const patient = clock() < settledMs + SAMPLE_PATIENCE_MS;
  if (cadence.newestMs - intervalMs <= sinceMs)
    return patient ? again : insufficient('no two samples have arrived since the plan ended');

  const record = await collectRange(
    prometheus,
    check.query,
    { startMs: cadence.newestMs - 30 * intervalMs, endMs: cadence.newestMs, stepMs: intervalMs },
    clock(),
  );
  const trouble = record.error ?? record.warnings[0];
  if (trouble)
    return { ...insufficient(`Prometheus said: ${trouble}`, retryAfterMs), evidence: [record] };
  const payload = judgeRecovery(check, record);
  // Until a whole window has passed, a rate still holds samples from before.
  if (payload.verdict !== 'confirmed' && cadence.newestMs < settledMs && patient) return again;
  return { outcome: 'write', payload, evidence: [record] };
}

/** Checks on fresh samples whether the fault is gone. A resolved alert does not show that. */
export const verify: Stage<'verification_result'> = {
  kind: 'verification_result',
  role: 'verifier',
  replayable: true,
  async run(context) {
    const sinceMs = Date.parse(context.input('execution_result').created_at);
    const { recovery } = context.input('remediation_proposal').payload;
    const { host } = context.input('observation_summary').payload;
    if (!recovery || !host)
      return {
        ...insufficient('no fault was identified, so there is no signal to check'),
        status: 'skipped',
      };
    try {
      return await measureRecovery(context, recovery, host, sinceMs);
    } catch (error) {
      if (!(error instanceof PrometheusUnavailable || error instanceof QueryRefused)) throw error;
      return insufficient(
        error.message,
        context.settings.investigation.retryDelaysMs[context.tries - 1],
      );
    }
  },
};
