import { subjectOf } from '../../common/kubernetes/subject.ts';
import type { LookDependencies } from '../diagnosis/explore/cluster/look.ts';
import { observeSubject } from '../diagnosis/explore/cluster/observe.ts';
import { hostNames } from '../../common/series/host-names.ts';
import { withAlertSeries } from '../diagnosis/explore/alert.ts';
import { withJob } from '../diagnosis/explore/gpu-job/observe.ts';
import { describeLog, findLog } from '../diagnosis/explore/log/text.ts';
import {
  observeSignals,
  type Observed,
  type ObserverDependencies,
} from '../diagnosis/explore/host/observe.ts';
import { defineStage } from '../store/runs/stage.ts';

/** Finds the alert's host or subject and reads its signals, and reads any error text. */
export const observe = defineStage<'observation_summary', ObserverDependencies & LookDependencies>(
  { kind: 'observation_summary', role: 'observer', replayable: false },
  async (context) => {
    const log = await findLog(context);
    const subject = subjectOf(context.alert, context.clusters.label);
    async function read(given: typeof context) {
      const own = await (subject ? observeSubject(given, subject) : observeSignals(given));
      const observed = await withJob(given, own);
      return given.clusters.asksPrometheus ? withAlertSeries(given, observed) : observed;
    }
    if (!log) return read(context);
    const { labels, expression } = context.alert;
    const hasSignals =
      subject !== undefined || hostNames(labels).length > 0 || expression !== undefined;
    const payload = {
      summary: '',
      usable: false,
      round: context.round,
      host: null,
      range: null,
      runbooks: [],
      signals: [],
      gaps: [],
    };
    // The text can be diagnosed whatever Prometheus does, so that is not waited for.
    const observed: Observed = hasSignals
      ? await read({ ...context, tries: Infinity, retryDelayMs: undefined })
      : { outcome: 'write', payload };
    const summary = [
      describeLog(log),
      observed.payload.usable || observed.payload.subject
        ? observed.payload.summary
        : observed.payload.gaps[0]?.detail,
    ]
      .filter(Boolean)
      .join('; ');
    return {
      ...observed,
      evidence: [...(observed.evidence ?? []), log],
      payload: { ...observed.payload, summary, log_evidence_id: log.evidence_id },
    };
  },
);
