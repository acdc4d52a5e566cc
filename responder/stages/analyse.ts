import { sentence } from '../../common/reports/words.ts';
import type { Library } from '../diagnosis/causes/load.ts';
import { clusterFaults } from '../diagnosis/detect/kubernetes/faults.ts';
import { headlineOf, placeOf } from '../diagnosis/detect/log/explain.ts';
import { surveyOf } from '../diagnosis/detect/runbook/survey.ts';
import { serviceFindings } from '../diagnosis/detect/service/faults.ts';
import { worldOf } from '../diagnosis/graph/world.ts';
import { defineStage } from '../store/runs/stage.ts';

/** Says which symptoms are there, what else has moved, and what was looked for and is not there. */
export const analyse = defineStage<'anomaly_finding', { library: () => Library }>(
  { kind: 'anomaly_finding', role: 'analyzer', replayable: true },
  async (context) => {
    const observation = context.input('observation_summary').payload;
    const world = worldOf(context.alert, observation, await context.evidence(), context.library());
    const { signals, cluster, job, services, log, alert, library } = world;
    const { anomalies: ofSignals = [], normal = [] } = signals ? surveyOf(signals, alert) : {};
    const anomalies = [
      ...(services ? serviceFindings(services) : []),
      ...(cluster ? clusterFaults(cluster) : []).flatMap(({ supporting = [] }) => supporting),
      ...ofSignals,
    ];
    const errors = (log?.digest.episodes.slice(0, 1) ?? []).map(
      (error) =>
        `${sentence(placeOf(error))} matters most: ${headlineOf(error, library.signatures)}`,
    );
    const measured = signals ?? cluster ?? job ?? services;
    const nothing = measured
      ? 'No signal is abnormal'
      : log
        ? 'There is no error in the text'
        : 'Not assessed, for lack of usable data';
    const said = [...errors, ...anomalies.slice(0, 2).map(({ statement }) => statement)];
    return {
      outcome: 'write',
      status: (measured ?? log) ? 'complete' : 'degraded',
      payload: { summary: said.join('; ') || nothing, anomalies, normal },
      cites: [...anomalies, ...normal, ...(log ? [log.record] : [])].map((one) => one.evidence_id),
    };
  },
);
