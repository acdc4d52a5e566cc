// The rate, errors and latency of the calls between services, as each emitter counts them.
import type { Flow } from '../../../../contracts/services.ts';
import { termQuery, type Form, type Term } from '../../../sources/prometheus/form.ts';
import { labelsOf } from '../../causes/emitters.ts';
import { compare, type Comparing } from './compare.ts';
import type { Frame } from './frame.ts';
import type { Meter } from './meter.ts';
import type { Source } from './sources.ts';

/** The smallest moves that matter: in requests a second, in the share that fail, and in seconds. */
export const LEAST = { rate: 0.05, errors: 0.01, latency: 0.002 };

const NEAR_STEPS = 10;

/** A symptom's query, with a series for each value of the labels `by`. */
export function symptomQuery({ part, whole, scale }: Form, by: readonly string[], window: string) {
  const grouping = by.length > 0 ? ` by (${by.join(', ')})` : '';
  const sum = (terms: Term[]) =>
    `${whole || part[0]?.isRate ? 'sum' : 'avg'}${grouping} (${terms.map((term) => termQuery(term, window)).join(' or ')})`;
  return `${sum(part)}${whole ? ` / ${sum(whole)}` : ''}${scale === 1 ? '' : ` * ${scale}`}`;
}

export async function readFlows(meter: Meter, frame: Frame, { name, emitter, forms }: Source) {
  const what = `the calls that ${forms.rate[0]?.metric ?? name} counts`;
  const queryOf = (form: Form, by = labelsOf(emitter)) => symptomQuery(form, by, frame.window);
  const sumOf = (part: Term[]): Form => ({ kind: 'sum', part, scale: 1 });
  function read(form: Form | undefined, how: Comparing) {
    const sides = form?.whole && {
      part: queryOf(sumOf(form.part)),
      whole: queryOf(sumOf(form.whole)),
      scale: form.scale,
    };
    return (
      form &&
      compare(meter, frame, what, queryOf(form), {
        ...how,
        sides,
        groupedBy: (by) => queryOf(form, by),
      })
    );
  }
  // Calls that begin or end at the onset have no series on its other side.
  const isZero = (timeMs: number) => timeMs > frame.onsetMs - NEAR_STEPS * frame.grid.stepMs;
  const [rates, errors, latency] = await Promise.all([
    read(sumOf(forms.rate), { least: LEAST.rate, isZero }),
    read(forms.errors, { least: LEAST.errors, way: 1 }),
    read(forms.latency, { least: LEAST.latency, way: 1 }),
  ]);
  return [...(rates ?? [])].map(([key, { labels, shift: rate }]): Flow => ({
    ...{ seen_by: emitter.seen_by, emitter: name, labels, rate },
    ...{ errors: errors?.get(key)?.shift, latency: latency?.get(key)?.shift },
  }));
}
