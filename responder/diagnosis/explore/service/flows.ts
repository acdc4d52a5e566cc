// The rate, errors and latency of the calls between services, as each emitter counts them.
import type { Emitter, Flow, Symptom } from '../../../../contracts/services.ts';
import { termQuery, type Form, type Term } from '../../../sources/prometheus/form.ts';
import { selectorText } from '../../../sources/prometheus/selectors.ts';
import { endsOf, formsOf, labelsOf, metricsOf, type Forms } from '../../causes/emitters.ts';
import { compare } from './compare.ts';
import type { Frame } from './frame.ts';
import { MAX_SERIES, type Meter } from './meter.ts';
import { ownId, type Names } from './names.ts';
import type { Scope } from './scope.ts';

/** The smallest moves that matter: in requests a second, in the share that fail, and in seconds. */
export const LEAST = { rate: 0.05, errors: 0.01, latency: 0.002 };

const NEAR_STEPS = 10;

/** An emitter that Prometheus has series of. */
export interface Source {
  name: string;
  emitter: Emitter;
  forms: Forms;
}

export function sourcesAmong(emitters: Iterable<[string, Emitter]>, scope: Scope): Source[] {
  return [...emitters]
    .map(([name, emitter]) => ({
      ...{ name, emitter },
      forms: formsOf(emitter, scope.has, scope.around(metricsOf(emitter))),
    }))
    .filter(({ forms }) => forms.rate.length > 0);
}

/** A symptom's query, with a series for each value of the labels `by`. */
export function symptomQuery({ part, whole, scale }: Form, by: readonly string[], window: string) {
  const grouping = by.length > 0 ? ` by (${by.join(', ')})` : '';
  const sum = (terms: Term[]) =>
    `${whole || part[0]?.isRate ? 'sum' : 'avg'}${grouping} (${terms.map((term) => termQuery(term, window)).join(' or ')})`;
  return `${sum(part)}${whole ? ` / ${sum(whole)}` : ''}${scale === 1 ? '' : ` * ${scale}`}`;
}

/** Tells `names` of every service that reports its own calls, and of its replicas. */
export async function learnServices(meter: Meter, names: Names, { emitter, forms }: Source) {
  const { name, namespace } = endsOf(emitter)[emitter.seen_by];
  const aliases = emitter.callee_alias ?? [];
  const by = new Set([...name, ...namespace, ...aliases, 'job', 'instance', 'pod']);
  const [term] = forms.rate;
  const query = `topk(${MAX_SERIES}, group by (${[...by].join(', ')}) (${term ? selectorText(term) : ''}))`;
  for (const { labels } of await meter.rows('the replicas of services', query)) {
    const id = ownId(labels, name, namespace);
    if (id) names.addPlace(names.addService(id), labels, aliases);
  }
}

export async function readFlows(meter: Meter, frame: Frame, { name, emitter, forms }: Source) {
  const what = `the calls that ${forms.rate[0]?.metric ?? name} counts`;
  const queryOf = (form: Form) => symptomQuery(form, labelsOf(emitter), frame.window);
  const sumOf = (part: Term[]) => queryOf({ kind: 'sum', part, scale: 1 });
  function read(symptom: Symptom) {
    const form = forms[symptom];
    const sides = form?.whole && {
      part: sumOf(form.part),
      whole: sumOf(form.whole),
      scale: form.scale,
    };
    return (
      form && compare(meter, frame, what, queryOf(form), { least: LEAST[symptom], way: 1, sides })
    );
  }
  // Calls that begin or end at the onset have no series on its other side.
  const isZero = (timeMs: number) => timeMs > frame.onsetMs - NEAR_STEPS * frame.grid.stepMs;
  const [rates, errors, latency] = await Promise.all([
    compare(meter, frame, what, sumOf(forms.rate), { least: LEAST.rate, isZero }),
    read('errors'),
    read('latency'),
  ]);
  return [...rates].map(([key, { labels, shift: rate }]): Flow => ({
    ...{ seen_by: emitter.seen_by, emitter: name, labels, rate },
    ...{ errors: errors?.get(key)?.shift, latency: latency?.get(key)?.shift },
  }));
}
