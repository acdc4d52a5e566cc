// Observes an alert's subject, and then the node under it if the subject itself explains nothing.
import { describeSubject } from '../../../../common/kubernetes/subject.ts';
import { counted } from '../../../../common/reports/words.ts';
import { hostNames } from '../../../../common/series/host-names.ts';
import { UNREAD_KINDS, type ClusterView, type Subject } from '../../../../contracts/cluster.ts';
import type { Gap } from '../../../../contracts/diagnosis.ts';
import { whyUnanswered } from '../../../sources/prometheus/answers.ts';
import { subjectFaults } from '../../detect/kubernetes/faults.ts';
import { clusterFrom, concernOf, nodeInFocus } from '../../graph/cluster.ts';
import { momentOf, withoutRetries, type Context } from '../context.ts';
import { followingSignals } from '../host/entity.ts';
import { observeSignals } from '../host/observe.ts';
import { adding, nothingYet, unusable, type Observed } from '../observed.ts';
import { lookAt } from './look.ts';

/** A node is known to Prometheus by its name, or only by its address. */
async function findNode(
  { findHost, clusters }: Context,
  view: ClusterView,
  node: string | undefined,
) {
  if (node === undefined || !clusters.asksPrometheus) return undefined;
  const address =
    view.nodes.find(({ name }) => name === node)?.address ??
    view.pods.find((pod) => pod.node === node)?.host_ip;
  const names: Record<string, string>[] = [{ node }, ...(address ? [{ instance: address }] : [])];
  for (const name of names) {
    const labels = { ...view.selector, ...name };
    const host = await findHost(labels).catch((error: unknown) => void whyUnanswered(error));
    if (host?.outcome === 'found') return { labels, exporterUrl: host.exporterUrl };
  }
  return undefined;
}

/** With no state of the subject, an alert may still name a host. kube-state-metrics's `instance` never does. */
async function observeUnknown(context: Context, gaps: Gap[]): Promise<Observed> {
  const { labels } = context.alert;
  const { instance, ...rest } = labels;
  const usable = concernOf(context.alert) === 'state' ? rest : labels;
  const [gap] = gaps;
  const isLost =
    hostNames(usable).length === 0 &&
    followingSignals(context.library(), context.alert).length === 0;
  const observed =
    gap && isLost && (instance !== undefined || !context.alert.expression)
      ? unusable(context, gap, { retry: gap.kind !== 'unknown_subject' || context.tries < 3 })
      : await observeSignals(context, usable);
  return adding(observed, { gaps });
}

export async function observeSubject(context: Context, subject: Subject): Promise<Observed> {
  const { alert, library } = context;
  if (UNREAD_KINDS.some((kind) => kind === subject.kind)) {
    const detail = `the alert is about ${describeSubject(subject)}, and the state of that kind is not read`;
    return observeUnknown({ ...context, tries: 1, retryDelayMs: undefined }, [
      { kind: 'unknown_subject', detail },
    ]);
  }
  const atMs = momentOf(context);
  const startMs = Math.min(Date.parse(alert.starts_at), atMs);
  const { observed, evidence, gaps } = await lookAt(context, subject, { startMs, atMs });
  if (!observed) return observeUnknown(context, gaps);

  const cluster = clusterFrom(observed, evidence, alert, library().signatures);
  const { view, concern } = cluster;
  const [fault] = subjectFaults(cluster);
  const focus = fault?.culprit?.node ?? nodeInFocus(subject, view);
  const node = await findNode(context, view, focus);
  const isOpen = !fault?.culprit || fault.usual !== undefined;
  const needsHost =
    fault?.culprit?.kind === 'node' ||
    (fault && !fault.culprit) ||
    (isOpen && concern === 'symptom');
  const host =
    (node && needsHost) || followingSignals(library(), alert).length > 0
      ? await observeSignals(withoutRetries(context), node?.labels ?? {})
      : nothingYet(context);
  const sources = view.sources.map((one) => one.replace('api', "Kubernetes's API")).join(' and ');
  return adding(
    { ...host, status: undefined },
    {
      ...{ evidence, gaps, hostNames: focus ? [focus] : [] },
      summary: `Read ${describeSubject(subject)}, with ${counted(view.pod_count, 'pod')}, from ${sources}`,
      subject: { ...observed, exporter_url: node?.exporterUrl },
    },
  );
}
