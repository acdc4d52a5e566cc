import { sentence } from '../../common/reports/words.ts';
import { diagnoseObserved } from '../diagnosis/explore/cluster/inside-pod.ts';
import { diagnoseHost } from '../diagnosis/host.ts';
import { logOf } from '../diagnosis/explore/log/text.ts';
import { headlineOf, placeOf } from '../diagnosis/detect/log/explain.ts';
import type { Library } from '../diagnosis/causes/load.ts';
import { defineStage } from '../store/runs/stage.ts';

/** Says which symptoms are there, what else has moved, and what was looked for and is not there. */
export const analyse = defineStage<'anomaly_finding', { library: () => Library }>(
  { kind: 'anomaly_finding', role: 'analyzer', replayable: true },
  async (context) => {
    const observation = context.input('observation_summary').payload;
    const diagnosis = await diagnoseHost(context, observation);
    const subject = await diagnoseObserved(context, observation);
    const figures = subject?.hypotheses.flatMap(({ supporting }) => supporting) ?? [];
    const [anomalies, normal] = [
      [...figures, ...(observation.moved ?? []), ...(diagnosis?.anomalies ?? [])],
      diagnosis?.normal ?? [],
    ];
    const log = await logOf(context, observation);
    const errors =
      log?.digest.episodes
        .slice(0, 1)
        .map(
          (episode) =>
            `${sentence(placeOf(episode))} matters most: ${headlineOf(episode, context.library().signatures)}`,
        ) ?? [];
    const nothing =
      (diagnosis ?? subject ?? observation.job)
        ? 'No signal is abnormal'
        : log
          ? 'There is no error in the text'
          : 'Not assessed, for lack of usable data';
    return {
      outcome: 'write',
      status: (diagnosis ?? subject ?? observation.job ?? log) ? 'complete' : 'degraded',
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
);
