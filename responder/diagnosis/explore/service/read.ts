// Reads the services around an alert: its measure, their calls and vitals, and then the slices and leads of the one that the trail ends at.
import { formatDuration } from '../../../../common/config/units.ts';
import { hostName } from '../../../../common/series/host-names.ts';
import type { Labels } from '../../../../common/series/labels.ts';
import {
  SERVICES,
  type Emitter,
  type Flow,
  type ServiceId,
  type ServiceView,
  type Symptom,
} from '../../../../contracts/services.ts';
import { where } from '../../../sources/kubernetes/metric-reader.ts';
import { narrowedTo, unwrapExpression } from '../../../sources/prometheus/alert-expression.ts';
import type { Form } from '../../../sources/prometheus/form.ts';
import { rateWindowMs } from '../../../sources/prometheus/scrapes.ts';
import { selectorsOf } from '../../../sources/prometheus/selectors.ts';
import { endsOf, formsOf, metricsOf, OWN_NAME } from '../../causes/emitters.ts';
import { culpritOf } from '../../detect/service/faults.ts';
import { addedTo, Services, type Traffic } from '../../graph/services.ts';
import type { Context } from '../context.ts';
import {
  LEAST,
  learnServices,
  readFlows,
  sourcesAmong,
  symptomQuery,
  type Source,
} from './flows.ts';
import { emitterOfAlert, emittersOfCalls, familyOf } from './home-made.ts';
import { readLeads, readQueue } from './leads.ts';
import { readMeasure, type Measured } from './measure.ts';
import type { Meter } from './meter.ts';
import { createNames, type Names } from './names.ts';
import { readProbe } from './probe.ts';
import { addScrapeErrors, readChanges, readReplicas, REPLICA_METRICS } from './replicas.ts';
import { openScope, type Scope } from './scope.ts';
import { readSplit, splittable, type Sliced, type Splittable } from './split.ts';
import { metricsOfVitals, readVitals } from './vitals.ts';

/** The measure's own slices. One that is not understood is split among the series inside its aggregations. */
export async function sliceMeasure(
  meter: Meter,
  { form, query, way, frame, measure, levels }: Measured,
): Promise<Sliced> {
  const inner = query && unwrapExpression(query, { bySeries: true })?.query;
  if (!inner || form?.kind === 'absent' || selectorsOf(inner).length === 0) {
    const known = form?.part[0]?.matchers.flatMap(({ label, equals }) =>
      equals ? [[label, equals] as const] : [],
    );
    return { split: undefined, common: Object.fromEntries(known ?? []) };
  }
  const own = narrowedTo(inner, measure?.source?.labels ?? {});
  const asItIs: Splittable = {
    part: [() => own],
    whole: [],
    signs: [1],
    sample: own,
    defining: [],
    way,
    countsEvents: false,
  };
  return readSplit(
    meter,
    frame,
    form ? await splittable(meter, form, way, levels) : asItIs,
    measure?.has_moved === true,
  );
}

/** The emitter whose metric the alert reads. A mesh has one for each end of a call. */
function sourceOf(sources: readonly Source[], form: Form | undefined, labels: Labels) {
  const families = [...(form?.part ?? []), ...(form?.whole ?? [])].map(({ metric }) =>
    familyOf(metric),
  );
  const reads = ({ emitter: { requests, duration, mean_duration: mean } }: Source) =>
    [requests, duration, mean].some((one) => one && families.includes(one));
  const agrees = ({ forms }: Source) =>
    forms.rate[0]?.matchers.every(
      ({ label, text }) => !labels[label] || text.includes('!') || text.includes(labels[label]),
    ) ?? false;
  return sources.find((one) => reads(one) && agrees(one));
}

/** The form with only the series of these flows' ends. */
function formOfFlows({ emitter }: Source, scope: Scope, flows: readonly Flow[], symptom: Symptom) {
  const { caller, callee } = endsOf(emitter);
  const labels = [
    ...callee.name,
    ...callee.namespace,
    ...(emitter.seen_by === 'caller' ? caller.name : []),
  ].filter((label) => flows.every((one) => one.labels[label]));
  const own = where(
    Object.fromEntries(
      labels.map((label) => [label, [...new Set(flows.map((one) => one.labels[label] ?? ''))]]),
    ),
  ).slice(1, -1);
  return formsOf(
    emitter,
    scope.has,
    [scope.around(metricsOf(emitter)), own].filter(Boolean).join(','),
  )[symptom];
}

function formOfTraffic(
  sources: readonly Source[],
  scope: Scope,
  traffic: Traffic | undefined,
  symptom: Symptom,
) {
  const shown = traffic?.flows.find((flow) => flow[symptom]?.source === traffic[symptom]?.source);
  const source = sources.find(({ name }) => name === shown?.emitter);
  return (
    source &&
    traffic &&
    formOfFlows(
      source,
      scope,
      traffic.flows.filter(({ emitter }) => emitter === source.name),
      symptom,
    )
  );
}

/** By any of an alert's labels, as for one of Grafana's, which has no expression. */
function subjectByLabels(names: Names, labels: Labels): ServiceId | undefined {
  const { namespace, job, instance } = labels;
  const named = [...OWN_NAME.slice(0, -1), 'deployment', 'destination_workload', 'exported_service']
    .map((label) => labels[label] && names.isKnown(labels[label], namespace))
    .find(Boolean);
  if (named) return named;
  if (names.isWatcher(job)) return undefined;
  return (job && !instance ? names.isKnown(job, namespace) : undefined) ?? names.ownerOf(labels);
}

/** The labels of the targets of a service, as far as they share them. */
function targetsOf({ replicas }: ServiceView, id: ServiceId): Labels | undefined {
  const own = replicas.filter(({ service }) => service === id).map(({ labels }) => labels);
  const shared = ['job', 'namespace', 'service', 'app', 'pod'].filter((label) =>
    own.every((one) => one[label] && one[label] === own[0]?.[label]),
  );
  const labels = Object.fromEntries(shared.map((label) => [label, own[0]?.[label] ?? '']));
  const isAlone = replicas.every(
    (one) => one.service === id || shared.some((label) => one.labels[label] !== labels[label]),
  );
  const [{ job, instance } = {}] = own;
  return own.length === 0
    ? undefined
    : isAlone
      ? labels
      : job && instance
        ? { job, instance }
        : undefined;
}

/** The one replica to look at on its host: the slice's, the one that changed, or any. */
export function focusOf(services: Services, id: ServiceId): Labels | undefined {
  const own = services.view.replicas
    .filter(({ service, state }) => service === id && state !== 'gone')
    .map(({ labels }) => labels);
  const split = services.splitOf(id);
  const sliced =
    split?.outcome === 'slice'
      ? [
          {
            ...split.labels,
            ...Object.fromEntries(
              Object.entries(split.by).map(([name, [value = '']]) => [name, value]),
            ),
          },
        ]
      : [];
  const hints = [
    ...services.lostOf(id).map(({ labels }) => labels),
    ...sliced,
    ...services.vitalsOf(id).map(({ labels }) => labels),
    ...services.changesOf(id).flatMap(({ replicas }) => replicas),
  ];
  const fits = (hint: Labels) => (one: Labels) =>
    (one.instance !== undefined && one.instance === hint.instance) ||
    (one.pod !== undefined && one.pod === hint.pod) ||
    hostName(one.instance ?? '') === hint.server_address;
  const found =
    hints
      .map((hint) => own.find(fits(hint)) ?? (own.length === 0 && hint.pod ? hint : undefined))
      .find(Boolean) ?? own[0];
  return found;
}

async function learnSources(
  context: Context,
  meter: Meter,
  scope: Scope,
  names: Names,
  measured: Measured,
  labels: Labels,
) {
  const { emitters } = context.library();
  const sources = sourcesAmong(emitters, scope);
  await Promise.all(sources.map((source) => learnServices(meter, names, source)));
  const replicas = await readReplicas(meter, measured.frame, scope, names);
  const known = new Set(
    [...emitters.values()].flatMap(({ requests, duration }) =>
      [requests ?? [], duration ?? []].flat(),
    ),
  );
  const { job, namespace } = labels;
  const homeMade: [string, Emitter][] = job
    ? await emittersOfCalls(meter, names, { job, ...(namespace && { namespace }) }, known)
    : [];
  const own =
    measured.form &&
    measured.measure?.kind !== 'level' &&
    emitterOfAlert(measured.form, measured.way);
  const family = own && (own.requests ?? own.duration ?? '');
  if (
    own &&
    family &&
    !known.has(family) &&
    !homeMade.some(([name]) => name === family) &&
    measured.measure?.kind !== 'rate'
  )
    homeMade.push([family, own]);
  await scope.survey(homeMade.flatMap(([, emitter]) => metricsOf(emitter)));
  const more = sourcesAmong(homeMade, scope);
  await Promise.all(more.map((source) => learnServices(meter, names, source)));
  return {
    sources: [...sources, ...more],
    replicas,
    known: new Set([...known, ...homeMade.map(([name]) => name)]),
  };
}

/** For an alert with no expression: the errors of its service, or else its latency. */
async function measureService(
  context: Context,
  meter: Meter,
  services: Services,
  sources: readonly Source[],
  scope: Scope,
  subject: ServiceId,
) {
  let found: Measured | undefined;
  for (const symptom of ['errors', 'latency'] as const) {
    const form = formOfTraffic(sources, scope, services.served(subject), symptom);
    if (!form || found?.measure?.has_moved) continue;
    const window = formatDuration(rateWindowMs(meter.pace.intervalMs));
    const query = symptomQuery(form, [], window);
    const none = symptomQuery({ kind: 'sum', part: form.whole ?? [], scale: 0 }, [], window);
    const expression = symptom === 'errors' ? `${query} or ${none}` : query;
    // It has no threshold, so it is read as a question is.
    const asked = { ...context.alert, name: '', labels: {}, expression };
    const measured = await readMeasure(context, meter, asked, { form, least: LEAST[symptom] });
    if (measured.measure) found = { ...measured, alertSeries: undefined };
  }
  return found;
}

/** Counts the series of every metric that an emitter or a vital reads. */
export async function surveyScope({ library, clusters }: Context, meter: Meter, labels: Labels) {
  const scope = await openScope(meter, labels, clusters.label);
  const ofEmitters = [...library().emitters.values()].flatMap(metricsOf);
  await scope.survey([...ofEmitters, ...metricsOfVitals(library()), ...REPLICA_METRICS]);
  return scope;
}

export async function readServices(
  context: Context,
  meter: Meter,
  given: Measured,
  sliced: Sliced,
): Promise<ServiceView> {
  const { alert, prometheus } = context;
  const library = context.library();
  const picked = sliced.split && sliced.split.outcome !== 'alike' ? sliced.split.labels : {};
  const raw = { ...sliced.common, ...picked };
  const labels = { ...alert.labels, ...raw };
  const [scope, names] = [await surveyScope(context, meter, labels), createNames()];
  const { sources, known, replicas } = await learnSources(
    context,
    meter,
    scope,
    names,
    given,
    labels,
  );

  const isProbe = given.form?.part[0]?.metric.startsWith('probe_') === true;
  const source = sourceOf(sources, given.form, raw);
  const ends = source && names.endsIn(source.emitter, raw);
  const isOfCaller = source?.emitter.seen_by === 'caller' && ends?.caller !== undefined;
  const probed = isProbe ? names.resolve(labels.instance ?? '', labels.namespace) : undefined;
  const subject = isProbe
    ? probed
    : ends
      ? isOfCaller
        ? ends.caller
        : ends.callee
      : subjectByLabels(names, labels);

  async function survey({ frame, measure }: Measured, targets = replicas): Promise<ServiceView> {
    const [vitals, changes, ...flows] = await Promise.all([
      readVitals(meter, frame, scope, names, library),
      readChanges(meter, frame, scope, names),
      ...sources.map((one) => readFlows(meter, frame, one)),
    ]);
    const emitterOf = ({ emitter }: Flow) => sources.find(({ name }) => name === emitter)?.emitter;
    return {
      ...{
        subject,
        measure,
        vitals,
        changes,
        replicas: targets,
        splits: [],
        leads: [],
        onset_ms: frame.onsetMs,
        end_ms: frame.endMs,
      },
      // Only now are the servers of each kind known.
      callee: isOfCaller ? names.endsIn(source.emitter, raw).callee : undefined,
      flows: flows.flat().map((flow) => ({
        ...flow,
        ...names.endsIn(emitterOf(flow) ?? { seen_by: 'callee' }, flow.labels),
      })),
    };
  }
  const isKnown = subject !== undefined || source !== undefined;
  const empty = { flows: [], vitals: [], changes: [], replicas: [], splits: [], leads: [] };
  let measured = given;
  let view: ServiceView = isKnown
    ? await survey(given)
    : {
        ...empty,
        measure: given.measure,
        onset_ms: given.frame.onsetMs,
        end_ms: given.frame.endMs,
      };
  if (subject && !given.query) {
    measured =
      (await measureService(
        context,
        meter,
        new Services(view, library),
        sources,
        scope,
        subject,
      )) ?? given;
    view = measured.measure?.has_moved
      ? await survey(measured, await readReplicas(meter, measured.frame, scope, names))
      : { ...view, measure: measured.measure };
  }
  const { frame, measure, form } = measured;
  if (isProbe) view.probe = await readProbe(meter, frame, labels);
  if (!measure?.has_moved) return view;

  const kind = measure.kind === 'errors' ? 'errors' : 'latency';
  // An alert about many services at once begins at the one that adds most to it.
  if (!view.subject && source) {
    const added = (flow: Flow) =>
      addedTo({ flows: [], errors: undefined, latency: undefined, ...flow }, kind);
    const [worst] = view.flows
      .filter(
        ({ emitter, labels: own }) =>
          emitter === source.name &&
          Object.entries(own).every(([name, value]) => (raw[name] ?? value) === value),
      )
      .sort((a, b) => added(b) - added(a));
    view.subject = worst?.callee;
  }
  // A slice that is just the service says nothing more, and one of calls to it says nothing of the caller.
  const naming = source ? endsOf(source.emitter).callee.name : OWN_NAME;
  const isOwnSlice =
    sliced.split &&
    !view.callee &&
    !isProbe &&
    ![...Object.keys(sliced.split.by), ...sliced.split.aliases].some(
      (label) =>
        naming.includes(label) &&
        sliced.split?.outcome !== 'alike' &&
        Object.keys(sliced.split?.by ?? {}).length === 1,
    );
  if (sliced.split && (isOwnSlice || !view.subject))
    view.splits.push({ ...sliced.split, service: view.subject ?? `/${SERVICES}` });
  const growth = measured.growth ?? 0;
  if (measure.kind === 'level' && growth > 0 && form?.part.every(({ isRate }) => !isRate))
    view.queue = await readQueue(meter, frame, names, raw, growth);

  const services = new Services(view, library);
  const { trail, suspect } = culpritOf(services);
  const [end, symptom, traffic] = suspect
    ? [suspect.service, suspect.symptom, suspect.traffic]
    : [trail?.end, trail?.symptom, trail?.traffic];
  const ofEnd =
    symptom &&
    end &&
    !(isOwnSlice && source && end === view.subject) &&
    formOfTraffic(sources, scope, traffic, symptom);
  const own = end && targetsOf(view, end);
  const [more, leads] = await Promise.all([
    ofEnd ? splittable(meter, ofEnd, 1).then((of) => readSplit(meter, frame, of)) : undefined,
    own && !view.queue
      ? readLeads(
          meter,
          frame,
          names,
          own,
          new Set([
            ...known,
            ...metricsOfVitals(library),
            ...(form?.part ?? []).map(({ metric }) => familyOf(metric)),
          ]),
        )
      : [],
    addScrapeErrors(prometheus, view.replicas),
  ]);
  if (more?.split && end) view.splits.push({ ...more.split, service: end });
  return { ...view, leads };
}
