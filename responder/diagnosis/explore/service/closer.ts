// A closer look at the service where the trail ends: its slices, how its calls fail, and its other metrics.
import type { Labels } from '../../../../common/series/labels.ts';
import type { Lead, ServiceId, ServiceView, Split } from '../../../../contracts/services.ts';
import { formOf, termQuery, type Form } from '../../../sources/prometheus/form.ts';
import { selectorText } from '../../../sources/prometheus/selectors.ts';
import { isOutcome } from '../../causes/emitters.ts';
import { culpritOf, replicaOf } from '../../detect/service/culprit.ts';
import { Services } from '../../graph/services.ts';
import type { Frame } from './frame.ts';
import { readLeads } from './leads.ts';
import type { Meter } from './meter.ts';
import { formOfTraffic, type Fleet } from './sources.ts';
import { readSplit, splittable } from './split.ts';
import { metricsOfVitals } from './vitals.ts';

/** The labels of the targets of a service, as far as they share them. */
function targetsOf({ replicas }: ServiceView, id: ServiceId): Labels | undefined {
  const own = replicas.filter(({ service }) => service === id).map(({ labels }) => labels);
  const [first] = own;
  if (!first) return undefined;
  const shared = ['job', 'namespace', 'service', 'app', 'pod'].filter(
    (label) => first[label] && own.every((one) => one[label] === first[label]),
  );
  const isAlone = replicas.every(
    ({ service, labels }) =>
      service === id || shared.some((label) => labels[label] !== first[label]),
  );
  return Object.fromEntries(
    (isAlone ? shared : ['job', 'instance']).map((label) => [label, first[label] ?? '']),
  );
}

/** The outcome that most failures have, such as a status or a kind of error. */
async function readOutcome(
  meter: Meter,
  { grid, window }: Frame,
  { part }: Form,
): Promise<ServiceView['outcome']> {
  const sample = (await Promise.all(part.map((term) => meter.sample(selectorText(term))))).flat();
  const labels = [...new Set(sample.flatMap((one) => Object.keys(one).filter(isOutcome)))];
  if (labels.length === 0) return undefined;
  const query = `topk(1, sum by (${labels.join(', ')}) (${part.map((term) => termQuery(term, window)).join(' or ')}) > 0)`;
  const answer = await meter.read('how calls fail', query, { ...grid, startMs: grid.endMs });
  return answer?.series[0] && { labels: answer.series[0].labels, evidence_id: meter.keep(answer) };
}

/** Which replicas or partitions a queue's producer or consumer changed its pace in. */
async function splitPace(
  meter: Meter,
  frame: Frame,
  { service, size, source }: Lead,
): Promise<Split[]> {
  const form = formOf(source?.query ?? '', []);
  const { split } = form
    ? await readSplit(meter, frame, await splittable(meter, form, size > 0 ? 1 : -1))
    : {};
  return split ? [{ ...split, service }] : [];
}

/** Only some replicas of the caller have trouble with a callee that serves its others well. */
const isOfCaller = ({ outcome, by, aliases }: Omit<Split, 'service'>) =>
  outcome === 'slice' &&
  ['instance', 'pod'].some((label) => label in by || aliases.includes(label)) &&
  ![...Object.keys(by), ...aliases].some((label) =>
    /^(?:server|net_peer|destination|dst)_/.test(label),
  );

/** `isSplit` if the alert's own service has been split already, by the very series of its traffic. */
export async function lookCloser(
  fleet: Fleet,
  frame: Frame,
  view: ServiceView,
  isSplit: boolean,
): Promise<ServiceView> {
  const { meter, names, library, families } = fleet;
  const services = new Services(view, library);
  const { trail, suspect } = culpritOf(services);
  const { symptom, traffic } = suspect ?? trail ?? {};
  const end = suspect?.service ?? trail?.end;
  if (view.queue)
    return { ...view, splits: [...view.splits, ...(await splitPace(meter, frame, view.queue))] };
  if (!end) return view;
  const form = symptom && formOfTraffic(fleet, traffic, symptom);
  const { job, instance, workload } = replicaOf(services, end) ?? {};
  // A workload's other series are its host's, whose diagnosis reads them.
  const own = workload
    ? []
    : [targetsOf(view, end) ?? [], job && instance ? { job, instance } : []].flat();
  const [sliced, outcome, leads] = await Promise.all([
    form && !(isSplit && end === view.subject)
      ? splittable(meter, form, 1).then((of) => readSplit(meter, frame, of))
      : undefined,
    form && symptom === 'errors' ? readOutcome(meter, frame, form) : undefined,
    readLeads(meter, frame, names, own, new Set([...families, ...metricsOfVitals(library)])),
  ]);
  const caller = suspect ? undefined : trail?.services.at(-2);
  const isSeenByCaller = traffic?.flows.every(({ seen_by: by }) => by === 'caller');
  const split =
    sliced?.split &&
    (caller && isSeenByCaller && isOfCaller(sliced.split)
      ? { ...sliced.split, service: caller, calls_to: end }
      : { ...sliced.split, service: end });
  return {
    ...view,
    outcome,
    leads,
    shared: sliced?.common,
    splits: [...view.splits, ...(split ? [split] : [])],
  };
}
