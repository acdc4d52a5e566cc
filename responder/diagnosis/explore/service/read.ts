// Reads the services around an alert: their calls, vitals and changes, and then more of the one that the trail ends at.
import { formatDuration } from '../../../../common/config/units.ts';
import type { Labels } from '../../../../common/series/labels.ts';
import type { Flow, Replica, ServiceId, ServiceView } from '../../../../contracts/services.ts';
import { rateWindowMs } from '../../../sources/prometheus/scrapes.ts';
import { endsOf, familyOf, OWN_NAME } from '../../causes/emitters.ts';
import { Services, type Traffic } from '../../graph/services.ts';
import type { Context } from '../context.ts';
import { lookCloser } from './closer.ts';
import { LEAST, readFlows, symptomQuery } from './flows.ts';
import { readMeasure, type Measured } from './measure.ts';
import type { Meter } from './meter.ts';
import { readProbe } from './probe.ts';
import { readQueue } from './queue.ts';
import { addScrapeErrors, readChanges, readReplicas } from './replicas.ts';
import { formOfTraffic, openFleet, sourceOf, type Fleet, type Source } from './sources.ts';
import type { Sliced } from './split.ts';
import { isProbe, outermostOf, subjectOf, worstOf } from './subject.ts';
import { metricsOfVital, readVitals } from './vitals.ts';
import { addWorkloads, withoutSpare } from './workloads.ts';

const emptyView = ({ frame, measure }: Measured): ServiceView => ({
  ...{ measure, onset_ms: frame.onsetMs, end_ms: frame.endMs },
  ...{ flows: [], vitals: [], changes: [], replicas: [], splits: [], leads: [] },
});

const withEnds = (sources: readonly Source[], counted: readonly Flow[][]): Flow[] =>
  sources.flatMap(({ endsIn }, index) =>
    (counted[index] ?? []).map((flow) => ({ ...flow, ...endsIn(flow.labels) })),
  );

async function survey(
  { meter, scope, names, library, sources }: Fleet,
  measured: Measured,
  replicas: Replica[],
  subject: ServiceId | undefined,
): Promise<ServiceView> {
  const { frame } = measured;
  const [vitals, changes, ...counted] = await Promise.all([
    readVitals(meter, frame, scope, names, library),
    readChanges(meter, frame, scope, names),
    ...sources.map((source) => readFlows(meter, frame, source)),
  ]);
  // Only now are the servers of each kind known.
  const flows = withoutSpare(withEnds(sources, counted), sources, subject);
  return { ...emptyView(measured), vitals, changes, flows, replicas };
}

/** For an alert that names only a host: the calls that the kernel has timed around it, if any have worsened. */
async function surveyHost({ meter, sources, replicas, library }: Fleet, measured: Measured) {
  if (measured.query !== undefined && !measured.measure?.has_moved) return undefined;
  const own = sources.filter(({ isFallback }) => isFallback);
  const counted = await Promise.all(own.map((one) => readFlows(meter, measured.frame, one)));
  const view = {
    ...emptyView(measured),
    flows: withoutSpare(withEnds(own, counted), own),
    replicas: replicas.filter(({ labels }) => labels.workload),
  };
  return new Services(view, library).worsened().length > 0 ? view : undefined;
}

/** For an alert with no expression: the errors of its service, or else its latency. */
async function measureService(context: Context, fleet: Fleet, traffic: Traffic | undefined) {
  const { meter } = fleet;
  const window = formatDuration(rateWindowMs(meter.pace.intervalMs));
  let found: Measured | undefined;
  for (const symptom of ['errors', 'latency'] as const) {
    const form = formOfTraffic(fleet, traffic, symptom);
    if (!form || found?.measure?.has_moved) continue;
    const query = symptomQuery(form, [], window);
    const none = symptomQuery({ kind: 'sum', part: form.whole ?? [], scale: 0 }, [], window);
    // It has no threshold, so it is read as a question is.
    const asked = {
      ...context.alert,
      name: '',
      labels: {},
      expression: symptom === 'errors' ? `${query} or ${none}` : query,
    };
    const measured = await readMeasure(context, meter, asked, { form, least: LEAST[symptom] });
    if (measured.measure) found = { ...measured, measure: { ...measured.measure, is_made: true } };
  }
  return found;
}

/** A slice that is just the service says nothing more. */
function isJustAService({ split }: Sliced, naming: readonly string[]): boolean {
  const by = Object.keys(split?.by ?? {});
  return (
    by.length === 1 && [...by, ...(split?.aliases ?? [])].some((label) => naming.includes(label))
  );
}

export async function readServices(
  context: Context,
  meter: Meter,
  given: Measured,
  sliced: Sliced,
): Promise<ServiceView> {
  const { split, common } = sliced;
  const raw: Labels = { ...common, ...split?.labels };
  const labels = { ...context.alert.labels, ...raw };
  const fleet = await openFleet(context, meter, given, labels);
  const labelled = subjectOf(fleet, given.form, raw, labels).subject;
  const workload = await addWorkloads(fleet, labels, labelled);
  const source = sourceOf(fleet, given.form, raw);
  const named = () => {
    const found = subjectOf(fleet, given.form, raw, labels);
    const isKnown = fleet.replicas.some(({ service }) => service === found.subject);
    return source || (isKnown && !workload) ? found : { subject: workload ?? found.subject };
  };
  let ends = named();
  const around = ends.subject || source ? undefined : await surveyHost(fleet, given);
  const inferred = around && outermostOf(new Services(around, fleet.library));
  // With no measure of its own, the alert takes that of the server, and not that of the server's caller.
  const caller = given.query === undefined ? undefined : inferred?.caller;
  if (inferred)
    ends = caller ? { subject: caller, callee: inferred.service } : { subject: inferred.service };
  const { subject } = ends;
  let [measured, view] = [
    given,
    (subject ?? source)
      ? await survey(fleet, given, fleet.replicas, subject)
      : (around ?? emptyView(given)),
  ];
  if (subject && given.query === undefined) {
    const traffic = inferred?.traffic ?? new Services(view, fleet.library).served(subject);
    measured = (await measureService(context, fleet, traffic)) ?? given;
    const { frame, measure } = measured;
    const replicas = async () => [
      ...(await readReplicas(meter, frame, fleet.scope, fleet.names)),
      ...fleet.replicas.filter((one) => one.labels.workload),
    ];
    view = measure?.has_moved
      ? await survey(fleet, measured, await replicas(), subject)
      : { ...view, measure };
  }
  const { frame, measure, form, growth = 0 } = measured;
  Object.assign(view, inferred ? { ...ends, is_inferred: true } : named());
  if (isProbe(form)) view.probe = await readProbe(meter, frame, labels);
  if (!measure?.has_moved) return view;

  if (
    source &&
    !view.callee &&
    !view.flows.some(
      ({ caller, callee }) => view.subject && [caller, callee].includes(view.subject),
    )
  )
    view.subject = worstOf(
      view.flows,
      source,
      raw,
      measure.kind === 'errors' ? 'errors' : 'latency',
    );
  const isOfSubject =
    !inferred &&
    !view.callee &&
    !view.probe &&
    !isJustAService(
      sliced,
      source ? Object.values(endsOf(source.emitter).callee).flat() : OWN_NAME,
    );
  if (split && (isOfSubject || !view.subject))
    view.splits.push({ ...split, service: view.subject ?? '' });
  if (measure.kind === 'level' && growth > 0 && form?.part.every(({ isRate }) => !isRate))
    view.queue = await readQueue(
      meter,
      frame,
      fleet.names,
      form.part[0]?.metric ?? '',
      raw,
      growth,
    );
  const read = form?.part.map(({ metric }) => metric) ?? [];
  for (const metric of read) fleet.families.add(familyOf(metric));
  // A vital that is the alert's own measure explains nothing, unless it says that a limit is reached.
  view.vitals = view.vitals.filter(({ vital: name }) => {
    const vital = fleet.library.vitals.get(name);
    return (
      vital &&
      (vital.limit !== undefined || !metricsOfVital(vital).some((one) => read.includes(one)))
    );
  });
  await addScrapeErrors(context.prometheus, view.replicas);
  return lookCloser(fleet, frame, view, isOfSubject && source !== undefined);
}
