// Adds the services around an alert to its observation, and says which replica's host or pod to read next.
import { hostName, hostNames, isSameName } from '../../../../common/series/host-names.ts';
import type { Labels } from '../../../../common/series/labels.ts';
import { toTimestamp } from '../../../../common/time/clock.ts';
import { sealEvidence } from '../../../../contracts/hashing.ts';
import type { ServiceId, ServiceView, Shift } from '../../../../contracts/services.ts';
import { whyUnanswered } from '../../../sources/prometheus/answers.ts';
import { chooseRunbooks, isUnmatched } from '../../causes/choose.ts';
import { OWN_NAME } from '../../causes/emitters.ts';
import { culpritOf, replicaOf } from '../../detect/service/culprit.ts';
import { kindOf } from '../../graph/alert.ts';
import { concernOf } from '../../graph/cluster.ts';
import { fullName, Services } from '../../graph/services.ts';
import { momentOf, type Context } from '../context.ts';
import type { Addition } from '../observed.ts';
import { readMeasure } from './measure.ts';
import { createMeter } from './meter.ts';
import { readServices } from './read.ts';
import { surveyScope } from './sources.ts';
import { sliceMeasure } from './split.ts';

/** Of a large fleet, only the services that moved and those next to them are stored. */
const MAX_FLOWS = 400;

/** An alert that a runbook reads is about a host. So is one that a host's own exporter is down, but not one about any other target. */
async function isOfAService({ alert, library, findHost, prometheus }: Context): Promise<boolean> {
  const { instance } = alert.labels;
  const host = instance === undefined ? undefined : await findHost(alert.labels);
  const isOwn =
    host?.outcome === 'found' && host.views.some(({ selector }) => selector.instance === instance);
  const chosen = chooseRunbooks(library(), alert, { isOfAnotherTarget: !isOwn });
  const kind = kindOf(alert, !isUnmatched(chosen));
  // In a storm, what a host's own exporter serves is left to the host's diagnosis, whose queries are shared.
  if (isOwn && prometheus.isInStorm()) return false;
  const names =
    alert.expression !== undefined ||
    hostNames(alert.labels).length > 0 ||
    [...OWN_NAME, 'pod', 'deployment'].some((label) => alert.labels[label]);
  const isAskedOfAHost = kind === 'question' && !alert.expression && !alert.labels.service;
  return (
    (kind === 'symptom' || kind === 'question') &&
    names &&
    !isAskedOfAHost &&
    ['symptom', 'asked'].includes(concernOf(alert))
  );
}

function pruned(view: ServiceView): ServiceView {
  const shiftsOf = ({ rate, errors, latency }: ServiceView['flows'][number]) => [
    rate,
    errors,
    latency,
  ];
  const near = new Set<ServiceId | undefined>([
    view.subject,
    ...view.flows.flatMap((flow) =>
      shiftsOf(flow).some((one: Shift | undefined) => one?.source)
        ? [flow.caller, flow.callee]
        : [],
    ),
    ...[...view.vitals, ...view.changes, ...view.replicas.filter(({ state }) => state)].map(
      ({ service }) => service,
    ),
  ]);
  const flows =
    view.flows.length > MAX_FLOWS
      ? view.flows.filter(
          ({ caller, callee }) => (caller && near.has(caller)) || (callee && near.has(callee)),
        )
      : view.flows;
  const kept = new Set([...near, ...flows.map(({ callee }) => callee), view.queue?.service]);
  return { ...view, flows, replicas: view.replicas.filter(({ service }) => kept.has(service)) };
}

/** The replica at the end of the trail, unless the alert's own labels name it already. */
function whereToLook(services: Services, labels: Labels): Labels | undefined {
  const { measure, subject, probe } = services.view;
  if (!measure?.has_moved) return undefined;
  const { end } = culpritOf(services);
  const isNamed =
    end === subject && !probe && (labels.pod !== undefined || hostNames(labels).length > 0);
  const replica = end === undefined || isNamed ? undefined : replicaOf(services, end);
  const isHere = hostNames(labels).some((one) =>
    isSameName(one, hostName(replica?.instance ?? '')),
  );
  return replica?.workload && isHere ? undefined : replica;
}

/** Nothing for an alert that names its host, and is about that. `focus` is where its trail leads. */
export async function observeServices(
  context: Context,
): Promise<(Addition & { focus?: Labels }) | undefined> {
  const { alert, clock, library } = context;
  const isHostless = hostNames(alert.labels).length === 0;
  const meter = createMeter(context, momentOf(context));
  try {
    const isService = await isOfAService(context);
    const mayLeadToHost =
      isHostless && alert.expression && concernOf(alert) !== 'state' && !alert.labels.pod;
    if (!isService && !mayLeadToHost) return undefined;
    // The survey's answer is wanted later, and Prometheus can work on both at once.
    const [measured] = await Promise.all([
      readMeasure(context, meter, alert),
      isService && surveyScope(context, meter, alert.labels),
    ]);
    const sliced = await sliceMeasure(meter, measured);
    const common = { evidence: meter.evidence, alert_series: measured.alertSeries };
    const named = {
      ...sliced.common,
      ...(sliced.split?.outcome === 'slice' && sliced.split.labels),
    };
    const ofSlice =
      isHostless && measured.measure?.has_moved && hostNames(named).length > 0 ? named : undefined;
    if (!isService) return { ...common, gaps: meter.gaps(), focus: ofSlice };

    const view = pruned(await readServices(context, meter, measured, sliced));
    if (!view.subject && !view.measure && !view.probe && view.flows.length === 0)
      return { ...common, gaps: meter.gaps() };
    const record = sealEvidence({
      source: 'services' as const,
      query: 'the services around the alert',
      collected_at: toTimestamp(clock()),
      result: view,
    });
    const focus =
      whereToLook(new Services(view, library()), alert.labels) ??
      (view.subject ? undefined : ofSlice);
    const name = view.probe?.target ?? (view.subject ? fullName(view.subject) : '');
    const count = new Set(view.flows.flatMap(({ callee }) => callee ?? [])).size;
    return {
      ...{ ...common, focus, gaps: meter.gaps(), evidence: [...meter.evidence, record] },
      service: {
        name,
        evidence_id: record.evidence_id,
        focus,
        scrapes: meter.pace.selector && {
          selector: meter.pace.selector,
          scrape_interval_seconds: meter.pace.intervalMs / 1000,
          rate_window: measured.frame.window,
        },
      },
      hostNames: name ? [name.toLowerCase()] : [],
      summary:
        count > 0
          ? `Compared the calls to ${count} ${count === 1 ? 'service' : 'services'}`
          : "Read the alert's measure",
    };
  } catch (error) {
    return { gaps: [{ kind: 'prometheus_unavailable', detail: whyUnanswered(error) }] };
  }
}
