// The emitters that this Prometheus has series of, and the services and replicas that those tell of.
import type { Labels } from '../../../../common/series/labels.ts';
import type { Emitter, Flow, Symptom } from '../../../../contracts/services.ts';
import { where } from '../../../sources/kubernetes/metric-reader.ts';
import type { Form } from '../../../sources/prometheus/form.ts';
import { selectorText } from '../../../sources/prometheus/selectors.ts';
import {
  endsOf,
  familyOf,
  formsOf,
  metricsOf,
  SEEN_IN_KERNEL,
  type Forms,
} from '../../causes/emitters.ts';
import type { Library } from '../../causes/load.ts';
import type { Traffic } from '../../graph/services.ts';
import type { Context } from '../context.ts';
import { emitterOfAlert, emittersOfCalls } from './home-made.ts';
import type { Measured } from './measure.ts';
import { MAX_SERIES, type Meter } from './meter.ts';
import { createNames, ownId, type Names } from './names.ts';
import { readReplicas, REPLICA_METRICS } from './replicas.ts';
import { openScope, type Scope } from './scope.ts';
import { metricsOfVitals } from './vitals.ts';

export interface Source {
  name: string;
  emitter: Emitter;
  forms: Forms;
  /** Both ends of the calls that a series counts. */
  endsIn: (labels: Labels) => Pick<Flow, 'caller' | 'callee'>;
  /** It counts only for a service that no other source tells of. */
  isFallback?: boolean;
}

const emittersIn = ({ emitters }: Library) => [
  ...emitters.values(),
  ...Object.values(SEEN_IN_KERNEL),
];

/** Counts the series of every metric that an emitter or a vital reads. */
export async function surveyScope({ library, clusters }: Context, meter: Meter, labels: Labels) {
  const scope = await openScope(meter, labels, clusters.label);
  const ofEmitters = emittersIn(library()).flatMap(metricsOf);
  await scope.survey([...ofEmitters, ...metricsOfVitals(library()), ...REPLICA_METRICS]);
  return scope;
}

/** Those of these emitters that have series. Tells `names` of every service that reports by one, and of its replicas. */
async function learnSources(
  meter: Meter,
  scope: Scope,
  names: Names,
  emitters: Iterable<[string, Emitter]>,
): Promise<Source[]> {
  const learning = [...emitters].map(async ([name, emitter]) => {
    const forms = formsOf(emitter, scope.has, scope.around(metricsOf(emitter)));
    const [term] = forms.rate;
    if (!term) return [];
    const [own, aliases] = [endsOf(emitter)[emitter.seen_by], emitter.callee_alias ?? []];
    const by = new Set([...own.name, ...own.namespace, ...aliases, 'job', 'instance', 'pod']);
    const query = `topk(${MAX_SERIES}, group by (${[...by].join(', ')}) (${selectorText(term)}))`;
    for (const { labels } of await meter.rows('the replicas of services', query)) {
      const id = ownId(labels, own.name, own.namespace);
      if (id) names.addPlace(names.addService(id), labels, aliases);
    }
    return [{ name, emitter, forms, endsIn: (labels: Labels) => names.endsIn(emitter, labels) }];
  });
  return (await Promise.all(learning)).flat();
}

const familiesOf = ({ requests, duration, mean_duration: mean }: Emitter) =>
  [requests, duration, mean].flatMap((one) => one ?? []);

/** Everything that the reading of services goes by. */
export async function openFleet(
  context: Context,
  meter: Meter,
  { frame, form, way, measure }: Measured,
  labels: Labels,
) {
  const library = context.library();
  const [scope, names] = [await surveyScope(context, meter, labels), createNames()];
  const described = await learnSources(meter, scope, names, library.emitters);
  const replicas = await readReplicas(meter, frame, scope, names);
  const known = new Set(emittersIn(library).flatMap(familiesOf));
  const homeMade = await emittersOfCalls(meter, names, scope.around(['up']), known);
  const own =
    form &&
    (measure?.kind === 'errors' || measure?.kind === 'latency') &&
    emitterOfAlert(form, way);
  const [family] = own ? familiesOf(own) : [];
  if (own && family && !known.has(family) && !homeMade.has(family)) homeMade.set(family, own);
  await scope.survey([...homeMade.values()].flatMap(metricsOf));
  const sources = [...described, ...(await learnSources(meter, scope, names, homeMade))];
  return {
    meter,
    library,
    scope,
    names,
    replicas,
    sources,
    families: new Set([...known, ...homeMade.keys()]),
  };
}

export type Fleet = Awaited<ReturnType<typeof openFleet>>;

/** The emitter whose metric a measure reads. A mesh has one for each end of a call, and `labels` say which. */
export function sourceOf(
  { sources }: Fleet,
  form: Form | undefined,
  labels: Labels,
): Source | undefined {
  const read = [...(form?.part ?? []), ...(form?.whole ?? [])].map(({ metric }) =>
    familyOf(metric),
  );
  const agrees = ({ label, text }: Form['part'][number]['matchers'][number]) =>
    !labels[label] || text.includes('!') || text.includes(labels[label]);
  return sources.find(
    ({ emitter, forms }) =>
      familiesOf(emitter).some((one) => read.includes(one)) &&
      forms.rate[0]?.matchers.every(agrees),
  );
}

/** A symptom of some traffic, by the emitter that shows it, with only the series of that traffic's ends. */
export function formOfTraffic(
  { sources, scope }: Fleet,
  traffic: Traffic | undefined,
  symptom: Symptom,
): Form | undefined {
  const shown =
    traffic?.flows.find(
      (flow) => flow[symptom] && flow[symptom].source === traffic[symptom]?.source,
    ) ?? traffic?.flows[0];
  const { emitter } = sources.find(({ name }) => name === shown?.emitter) ?? {};
  if (!emitter || !traffic) return undefined;
  const flows = traffic.flows.filter((flow: Flow) => flow.emitter === shown?.emitter);
  const { caller, callee } = endsOf(emitter);
  const values = [
    ...callee.name,
    ...callee.namespace,
    ...(emitter.seen_by === 'caller' ? caller.name : []),
  ]
    .filter((label) => flows.every(({ labels }) => labels[label]))
    .map((label) => [label, [...new Set(flows.map(({ labels }) => labels[label] ?? ''))]] as const);
  const own = [scope.around(metricsOf(emitter)), where(Object.fromEntries(values)).slice(1, -1)];
  return formsOf(emitter, scope.has, own.filter(Boolean).join(','))[symptom];
}
