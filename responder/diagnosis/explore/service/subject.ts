// Which service an alert is about: by the series that it reads, or else by its labels.
import type { Labels } from '../../../../common/series/labels.ts';
import type { Flow, ServiceId, ServiceView, Symptom } from '../../../../contracts/services.ts';
import type { Form } from '../../../sources/prometheus/form.ts';
import { OWN_NAME } from '../../causes/emitters.ts';
import { addedTo, isUnusual, type Services } from '../../graph/services.ts';
import { stepOf, UNUSUAL } from '../../normal/shift.ts';
import type { Names } from './names.ts';
import { sourceOf, type Fleet, type Source } from './sources.ts';
import { metricsOfVital } from './vitals.ts';

const NAMING = [
  ...OWN_NAME.filter((label) => label !== 'job'),
  'deployment',
  'destination_workload',
  'exported_service',
];

export const isProbe = (form: Form | undefined): boolean =>
  form?.part[0]?.metric.startsWith('probe_') ?? false;

function byLabels(names: Names, labels: Labels): ServiceId | undefined {
  const { namespace, job, instance } = labels;
  const named = NAMING.map(
    (label) => labels[label] && names.isKnown(labels[label], namespace),
  ).find(Boolean);
  if (named) return named;
  if (names.isWatcher(job)) return undefined;
  return (job && !instance ? names.isKnown(job, namespace) : undefined) ?? names.ownerOf(labels);
}

/** `raw` are the labels that the measure's series share, and `labels` those with the alert's. */
export function subjectOf(
  fleet: Fleet,
  form: Form | undefined,
  raw: Labels,
  labels: Labels,
): Pick<ServiceView, 'subject' | 'callee'> {
  const { names, library } = fleet;
  if (isProbe(form)) return { subject: names.resolve(labels.instance ?? '', labels.namespace) };
  const source = sourceOf(fleet, form, raw);
  if (source) {
    const { caller, callee } = source.endsIn(raw);
    return source.emitter.seen_by === 'caller' && caller
      ? { subject: caller, callee }
      : { subject: callee };
  }
  // A proxy's figure of a backend is about that backend.
  const vital = [...library.vitals.values()].find(
    (one) => one.emitter && metricsOfVital(one).includes(form?.part[0]?.metric ?? ''),
  );
  const ofProxy = library.emitters.get(vital?.emitter ?? '');
  return { subject: (ofProxy && names.endsIn(ofProxy, labels).callee) ?? byLabels(names, labels) };
}

/** An alert about many services at once begins at the one that adds most to it. */
export function worstOf(
  flows: readonly Flow[],
  { name }: Source,
  raw: Labels,
  symptom: Symptom,
): ServiceId | undefined {
  const added = ({ rate, errors, latency }: Flow) =>
    addedTo({ flows: [], rate, errors, latency }, symptom);
  const isRead = ({ emitter, labels }: Flow) =>
    emitter === name &&
    Object.entries(labels).every(([label, value]) => (raw[label] ?? value) === value);
  return flows.filter(isRead).sort((a, b) => added(b) - added(a))[0]?.callee;
}

/** A server that no label names must have worsened by this much, and be asked this often a second, as a long poll is not. */
const PLAINLY = { latency: 0.1, errors: 0.05, times: 3, rate: 0.2 };

/** For an alert that names only a host: the outermost of its servers that has turned slow or failing, and who calls that. */
export function outermostOf(services: Services) {
  const troubled = services.view.replicas.flatMap(({ service, labels: { workload } }) =>
    (['callee', 'caller'] as const).flatMap((side) => {
      const traffic = workload === undefined ? undefined : services.into(service, side);
      if (!traffic || traffic.rate.before < PLAINLY.rate) return [];
      return (['errors', 'latency'] as const).flatMap((symptom) => {
        const shift = traffic[symptom];
        const isPlain =
          shift &&
          shift.now - shift.before >= PLAINLY[symptom] &&
          shift.now >= PLAINLY.times * shift.before &&
          stepOf(shift) >= UNUSUAL;
        return isPlain ? { service, traffic, symptom, added: addedTo(traffic, symptom) } : [];
      });
    }),
  );
  const isCalled = ({ service }: (typeof troubled)[number]) =>
    troubled.some((one) => services.callersOf(service).includes(one.service));
  const [best] = troubled.sort(
    (a, b) => Number(isCalled(a)) - Number(isCalled(b)) || b.added - a.added,
  );
  if (!best) return undefined;
  const { service, symptom } = best;
  const sufferingOf = (caller: ServiceId) => {
    const calls = services.between(caller, service);
    return calls && isUnusual(calls[symptom]) ? addedTo(calls, symptom) : 0;
  };
  const [caller] = services
    .callersOf(service)
    .filter((one) => sufferingOf(one) > 0)
    .sort((a, b) => sufferingOf(b) - sufferingOf(a));
  return { ...best, caller };
}
