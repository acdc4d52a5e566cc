import type { Gap, ObservationSummary, RootCauseHypothesis } from '../../contracts/diagnosis.ts';
import { diagnose, type Diagnosis } from '../diagnosis/diagnose.ts';
import { readingsFrom } from '../diagnosis/readings.ts';
import { metricsIn } from '../prometheus/promql.ts';
import { identifyProcesses } from './identify.ts';
import type { Stage, StageContext } from './stage.ts';

/** What each kind of gap leaves of a confidence. */
const QUALITY: Partial<Record<Gap['kind'], number>> = {
  short_history: 0.85,
  no_runbook: 0.9,
  query_failed: 0.9,
  missing_signal: 0.97,
};

async function examine(
  { alert, library, evidence }: StageContext,
  observation: ObservationSummary,
): Promise<Diagnosis | undefined> {
  const readings = observation.usable
    ? readingsFrom(observation, await evidence(), library())
    : undefined;
  if (!readings) return undefined;
  return diagnose({
    readings,
    runbooks: observation.runbooks.flatMap(({ name }) => library().runbooks.get(name) ?? []),
    alertStartMs: Date.parse(alert.starts_at),
    alertLabels: alert.labels,
    alertMetrics: metricsIn(alert.expression ?? ''),
    quality: [...new Set(observation.gaps.map(({ kind }) => kind))].reduce(
      (quality, kind) => quality * (QUALITY[kind] ?? 1),
      1,
    ),
  });
}

/** Says which symptoms are there, and which were looked for and are not. */
export const findAnomalies: Stage<'anomaly_finding'> = {
  kind: 'anomaly_finding',
  role: 'analyzer',
  replayable: true,
  async run(context) {
    const diagnosis = await examine(context, context.input('observation_summary').payload);
    if (!diagnosis)
      return {
        outcome: 'write',
        status: 'degraded',
        payload: { summary: 'Not assessed, for lack of usable data', anomalies: [], normal: [] },
      };
    const { anomalies, normal } = diagnosis;
    const summary =
      anomalies
        .slice(0, 3)
        .map(({ statement }) => statement)
        .join('; ') || `None of ${normal.length} measured signals is abnormal`;
    return {
      outcome: 'write',
      payload: { summary, anomalies, normal },
      cites: [...anomalies, ...normal].map(({ evidence_id: id }) => id),
    };
  },
};

function conclude(
  observation: ObservationSummary,
  diagnosis: Diagnosis | undefined,
): Pick<RootCauseHypothesis, 'verdict' | 'summary'> {
  const lacking = observation.gaps.map(({ detail }) => detail).join('; ');
  const best = diagnosis?.hypotheses[0];
  if (diagnosis?.verdict === 'identified' && best)
    return { verdict: 'identified', summary: best.title };
  // Runbooks that were not written for this alert cannot say that what it is about is healthy.
  if (
    diagnosis?.verdict === 'no_fault' &&
    !observation.gaps.some(({ kind }) => kind === 'no_runbook')
  ) {
    return {
      verdict: 'no_fault',
      summary: `No fault found: ${diagnosis.normal
        .slice(0, 2)
        .map(({ statement }) => statement)
        .join('; ')}`,
    };
  }
  return {
    verdict: 'inconclusive',
    summary: `Inconclusive: ${best?.culprit ? 'the evidence is too weak to name a culprit' : (best?.title ?? (lacking || 'the symptoms could not be measured'))}`,
  };
}

/** Ranks the causes, and asks the host's exporter which process each culprit is. */
export const findRootCause: Stage<'root_cause_hypothesis'> = {
  kind: 'root_cause_hypothesis',
  role: 'analyzer',
  replayable: true,
  async run(context) {
    context.input('anomaly_finding');
    const observation = context.input('observation_summary').payload;
    const diagnosis = await examine(context, observation);
    const { hypotheses, gaps, ...effects } = await identifyProcesses(
      context,
      observation,
      diagnosis?.hypotheses ?? [],
    );
    const { verdict, summary } = conclude(observation, diagnosis);
    const best = verdict === 'identified' ? hypotheses[0] : undefined;
    return {
      ...effects,
      outcome: 'write',
      status: diagnosis ? 'complete' : 'degraded',
      payload: { verdict, hypotheses, summary, gaps: [...observation.gaps, ...gaps] },
      cites: hypotheses
        .flatMap(({ supporting, contradicting }) => [...supporting, ...contradicting])
        .map(({ evidence_id: id }) => id),
      diagnosis: {
        verdict,
        title: summary,
        cause: best?.cause ?? null,
        confidence: best?.confidence ?? null,
        culprit: best?.culprit ?? null,
      },
    };
  },
};
