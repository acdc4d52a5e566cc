import type { Gap, ObservationSummary, RootCauseHypothesis } from '../../contracts/diagnosis.ts';
import { diagnose, type Diagnosis } from '../diagnosis/diagnose.ts';
import { readingsFrom } from '../diagnosis/readings.ts';
import { suspicions } from '../diagnosis/symptoms.ts';
import { metricsIn } from '../prometheus/promql.ts';
import { identifyProcesses } from './identify.ts';
import type { Stage, StageContext } from './stage.ts';

/** What each kind of gap leaves of a confidence. */
const QUALITY: Partial<Record<Gap['kind'], number>> = {
  short_history: 0.85,
  no_runbook: 0.95,
  query_failed: 0.9,
  budget_spent: 0.9,
  missing_signal: 0.97,
  unknown_host: 0.9,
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
    suspicions: suspicions(library(), observation.runbooks),
    alertStartMs: Date.parse(alert.starts_at),
    alertLabels: alert.labels,
    alertMetrics: metricsIn(alert.expression ?? ''),
    quality: [...new Set(observation.gaps.map(({ kind }) => kind))].reduce(
      (quality, kind) => quality * (QUALITY[kind] ?? 1),
      1,
    ),
  });
}

/** Says which symptoms are there, what else has moved, and what was looked for and is not there. */
export const findAnomalies: Stage<'anomaly_finding'> = {
  kind: 'anomaly_finding',
  role: 'analyzer',
  replayable: true,
  async run(context) {
    const observation = context.input('observation_summary').payload;
    const diagnosis = await examine(context, observation);
    const [anomalies, normal] = [
      [...(observation.moved ?? []), ...(diagnosis?.anomalies ?? [])],
      diagnosis?.normal ?? [],
    ];
    const nothing = diagnosis ? 'No signal is abnormal' : 'Not assessed, for lack of usable data';
    return {
      outcome: 'write',
      status: diagnosis ? 'complete' : 'degraded',
      payload: {
        summary:
          anomalies
            .slice(0, 2)
            .map(({ statement }) => statement)
            .join('; ') || nothing,
        anomalies,
        normal,
      },
      cites: [...anomalies, ...normal].map(({ evidence_id: id }) => id),
    };
  },
};

function conclude(
  observation: ObservationSummary,
  diagnosis: Diagnosis | undefined,
  best = diagnosis?.hypotheses[0],
): Pick<RootCauseHypothesis, 'verdict' | 'summary'> {
  if (diagnosis?.verdict === 'identified' && best)
    return { verdict: 'identified', summary: best.title };
  if (diagnosis?.verdict === 'no_fault')
    return {
      verdict: 'no_fault',
      summary: `No fault found: ${diagnosis.normal
        .slice(0, 2)
        .map(({ statement }) => statement)
        .join('; ')}`,
    };
  const lacking = observation.gaps.map(({ detail }) => detail).join('; ');
  const unexplained =
    diagnosis &&
    (diagnosis.anomalies[0]
      ? `no known fault fits, though this moved: ${diagnosis.anomalies[0].statement}`
      : 'nothing on the host has left its baseline');
  return {
    verdict: 'inconclusive',
    summary: `Inconclusive: ${best?.culprit ? 'the evidence is too weak to name a culprit' : (best?.title ?? unexplained ?? lacking)}`,
  };
}

/** Whether there is budget left for a wider look. */
function mayLookAgain({ round, run, clock, settings: { investigation } }: StageContext): boolean {
  const observations = run.artifacts
    .filter((artifact) => artifact.kind === 'observation_summary')
    .filter(({ payload }) => payload.usable);
  const queries = observations.map(({ payload }) => payload.signals.length);
  const spent = queries.reduce((sum, count) => sum + count, 0);
  const elapsedMs = clock() - Date.parse(observations[0]?.created_at ?? '');
  return (
    round < investigation.maxRounds &&
    spent + (queries.at(-1) ?? 0) <= investigation.maxQueries &&
    elapsedMs < investigation.maxTimeMs
  );
}

/** Ranks the causes, and asks the host's exporter which process each culprit is. If none is sure, it loops back. */
export const findRootCause: Stage<'root_cause_hypothesis'> = {
  kind: 'root_cause_hypothesis',
  role: 'analyzer',
  replayable: true,
  retriesFrom: 'observation_summary',
  async run(context) {
    context.input('anomaly_finding');
    const observation = context.input('observation_summary').payload;
    const diagnosis = await examine(context, observation);
    const again = diagnosis?.verdict === 'inconclusive' && mayLookAgain(context);
    const ranked = diagnosis?.hypotheses ?? [];
    const { hypotheses, gaps, ...effects } = again
      ? { hypotheses: ranked, gaps: [] }
      : await identifyProcesses(context, observation, ranked);
    const { verdict, summary } = conclude(observation, diagnosis, hypotheses[0]);
    const best = verdict === 'identified' ? hypotheses[0] : undefined;
    const machine = observation.host?.selector;
    return {
      ...effects,
      outcome: 'write',
      status: diagnosis ? 'complete' : 'degraded',
      retryAfterMs: again ? 0 : undefined,
      payload: {
        verdict,
        hypotheses,
        summary: again ? `${summary}; looking further back, at more signals` : summary,
        gaps: [...observation.gaps, ...gaps],
      },
      cites: hypotheses
        .flatMap(({ supporting, contradicting }) => [...supporting, ...contradicting])
        .map(({ evidence_id: id }) => id),
      diagnosis: again
        ? undefined
        : {
            verdict,
            title: summary,
            cause: best?.cause ?? null,
            confidence: best?.confidence ?? null,
            culprit: best?.culprit ?? null,
          },
      fault: best?.culprit
        ? {
            key: JSON.stringify([
              machine,
              best.cause,
              best.culprit.name,
              best.culprit.pid,
              best.culprit.port,
              best.culprit.device,
            ]),
            ongoing: best.ongoing,
          }
        : undefined,
    };
  },
};
