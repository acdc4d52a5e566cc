import type { Gap, ObservationSummary } from '../../contracts/diagnosis.ts';
import { diagnose, type Diagnosis } from '../diagnosis/diagnose.ts';
import { readingsFrom } from '../diagnosis/readings.ts';
import { suspicions } from '../diagnosis/symptoms.ts';
import { headlineOf } from '../logs/explain.ts';
import { metricsIn } from '../prometheus/promql.ts';
import { logOf } from './observe-log.ts';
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

export async function examine(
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
    const log = await logOf(context, observation);
    const errors =
      log?.digest.episodes
        .slice(0, 1)
        .map(
          (episode) =>
            `Line ${episode.line} matters most: ${headlineOf(episode, context.library().signatures)}`,
        ) ?? [];
    const nothing = diagnosis
      ? 'No signal is abnormal'
      : log
        ? 'There is no error in the text'
        : 'Not assessed, for lack of usable data';
    return {
      outcome: 'write',
      status: (diagnosis ?? log) ? 'complete' : 'degraded',
      payload: {
        summary:
          [...errors, ...anomalies.slice(0, 2).map(({ statement }) => statement)].join('; ') ||
          nothing,
        anomalies,
        normal,
      },
      cites: [...anomalies, ...normal, ...(log ? [log.record] : [])].map(
        ({ evidence_id: id }) => id,
      ),
    };
  },
};
