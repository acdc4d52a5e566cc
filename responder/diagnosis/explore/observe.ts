// The first look, whose result is stored: the alert's error text, its services, the subject or host that those lead to, and a GPU job.
import { subjectOf } from '../../../common/kubernetes/subject.ts';
import { hostNames } from '../../../common/series/host-names.ts';
import { atFocus } from '../graph/alert.ts';
import { withAlertSeries } from './alert.ts';
import { observeSubject } from './cluster/observe.ts';
import { withoutRetries, type Context } from './context.ts';
import { withJob } from './gpu-job/observe.ts';
import { observeSignals } from './host/observe.ts';
import { describeLog, findLog } from './log/text.ts';
import { adding, nothingYet, unusable, type Observed } from './observed.ts';
import { observeServices } from './service/observe.ts';

async function observeSeries(given: Context): Promise<Observed> {
  const {
    clusters,
    alert: { name, labels },
  } = given;
  if (name === 'DatasourceNoData' || name === 'DatasourceError') {
    const detail = `Grafana could not evaluate the rule ${JSON.stringify(labels.rulename ?? '')} (${name}), which says nothing about what it watches`;
    return unusable(given, { kind: 'alert_not_evaluated', detail }, { retry: false });
  }
  const { focus, ...services } = (clusters.asksPrometheus && (await observeServices(given))) || {};
  const outage = services.gaps?.find(({ kind }) => kind === 'prometheus_unavailable');
  const alert = atFocus(given.alert, focus);
  const subject = subjectOf(alert, clusters.label);
  if (outage && !subject) return unusable(given, outage);
  // A service can be diagnosed whatever is known of its host, so that is not waited for.
  const isEnough = Boolean(services.service?.name);
  // A host that the alert names reads the alert's series beside its own.
  const alertSeries =
    focus || hostNames(alert.labels).length === 0 || subject ? services.alert_series : undefined;
  const context = {
    ...(isEnough ? withoutRetries(given) : given),
    alert,
    alertSeries,
  };
  let observed = await (subject ? observeSubject(context, subject) : observeSignals(context));
  if (clusters.asksPrometheus)
    observed = await withAlertSeries(context, await withJob(context, observed));
  const { payload } = observed;
  services.alert_series = payload.alert_series ?? services.alert_series;
  if (!services.service) return adding(observed, services);
  const gaps = payload.gaps.filter(
    ({ kind }) => !isEnough || kind !== 'unknown_host' || hostNames(alert.labels).length > 0,
  );
  return adding(
    { ...observed, ...(isEnough && { status: undefined }), payload: { ...payload, gaps } },
    services,
  );
}

export async function observeAlert(given: Context): Promise<Observed> {
  const { alert, clusters } = given;
  const log = await findLog(given);
  if (!log) return observeSeries(given);
  const namesMore =
    subjectOf(alert, clusters.label) ??
    alert.expression ??
    hostNames(alert.labels)[0] ??
    alert.labels.service;
  // The text can be diagnosed whatever Prometheus does, so that is not waited for.
  const observed =
    namesMore === undefined ? nothingYet(given) : await observeSeries(withoutRetries(given));
  const {
    usable,
    subject: read,
    gaps: [gap],
  } = observed.payload;
  const summary = describeLog(log) + (gap && !usable && !read ? `; ${gap.detail}` : '');
  return adding(observed, { summary, evidence: [log], log_evidence_id: log.evidence_id });
}
