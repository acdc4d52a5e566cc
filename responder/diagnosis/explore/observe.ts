// The first look, whose result is stored: the alert's error text, its subject or host, a GPU job, and its own series.
import { subjectOf } from '../../../common/kubernetes/subject.ts';
import { hostNames } from '../../../common/series/host-names.ts';
import { withAlertSeries } from './alert.ts';
import { observeSubject } from './cluster/observe.ts';
import { withoutRetries, type Context } from './context.ts';
import { withJob } from './gpu-job/observe.ts';
import { observeSignals } from './host/observe.ts';
import { describeLog, findLog } from './log/text.ts';
import { adding, nothingYet, type Observed } from './observed.ts';

export async function observeAlert(given: Context): Promise<Observed> {
  const { alert, clusters } = given;
  const [log, subject] = [await findLog(given), subjectOf(alert, clusters.label)];
  // The text can be diagnosed whatever Prometheus does, so that is not waited for.
  const context = log ? withoutRetries(given) : given;
  let observed = nothingYet(context);
  if (!log || subject || hostNames(alert.labels).length > 0 || alert.expression !== undefined) {
    observed = await (subject ? observeSubject(context, subject) : observeSignals(context));
    if (clusters.asksPrometheus)
      observed = await withAlertSeries(context, await withJob(context, observed));
  }
  if (!log) return observed;
  const {
    usable,
    subject: read,
    gaps: [gap],
  } = observed.payload;
  const summary = describeLog(log) + (gap && !usable && !read ? `; ${gap.detail}` : '');
  return adding(observed, { summary, evidence: [log], log_evidence_id: log.evidence_id });
}
