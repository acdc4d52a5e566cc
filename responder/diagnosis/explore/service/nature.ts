// What to call a measure, and in which unit to give it.
import type { ServiceView } from '../../../../contracts/services.ts';
import { isAMean, type Form } from '../../../sources/prometheus/form.ts';
import { operationsIn } from '../../../sources/prometheus/promql.ts';
import { isFailure } from '../../causes/emitters.ts';

const TIME_UNITS: [RegExp, number][] = [
  [/_(?:milliseconds|ms|rq_time)(?:_|$)/, 1e-3],
  [/_seconds(?:_|$)/, 1],
];

/** Its kind, its name, and what turns its value into a figure of that unit. */
export function natureOf(form: Form | undefined, query: string, way: 1 | -1) {
  type Nature = Pick<NonNullable<ServiceView['measure']>, 'kind' | 'title' | 'unit'>;
  const is = (nature: Nature, factor = 1) => ({
    nature,
    factor: factor / Math.abs(form?.scale ?? 1),
  });
  const [term] = form?.part ?? [];
  const plain = {
    nature: { kind: 'level', title: "the alert's expression", unit: 'count' } as Nature,
    factor: 1,
  };
  if (!form || !term) return plain;
  const [, seconds] = TIME_UNITS.find(([name]) => name.test(term.metric)) ?? [];
  if (form.kind === 'absent') return is({ kind: 'absent', title: term.metric, unit: 'count' });
  if (isAMean(form)) {
    const which = form.quantile ? `p${Number((100 * form.quantile).toPrecision(5))}` : 'mean';
    return seconds
      ? is({ kind: 'latency', title: `${which} latency`, unit: 'seconds' }, seconds)
      : is({
          kind: 'level',
          title: `${which} ${term.metric.replace(/_(?:bucket|sum)$/, '')}`,
          unit: 'count',
        });
  }
  const terms = [...form.part, ...(form.whole ?? [])];
  if (
    form.kind === 'ratio' &&
    terms.some(({ matchers }) => matchers.some(({ label }) => label === 'le'))
  )
    return is({
      kind: 'latency',
      title: `share of ${way === 1 ? 'slow' : 'fast'} requests`,
      unit: 'ratio',
    });
  const ofFailures = term.isRate && form.part.some(isFailure);
  if (form.kind === 'ratio')
    return ofFailures
      ? is({ kind: 'errors', title: way === 1 ? 'error rate' : 'success rate', unit: 'ratio' })
      : plain;
  if (!term.isRate || operationsIn(query).includes('offset'))
    return form.scale === 1 && query.includes(term.metric) && !term.isRate && !query.includes('/')
      ? is({ kind: 'level', title: term.metric, unit: seconds === 1 ? 'seconds' : 'count' })
      : plain;
  const unit = operationsIn(query).includes('increase') ? 'count' : 'per_second';
  return is(
    ofFailures && way === 1
      ? { kind: 'errors', title: 'errors', unit }
      : { kind: 'rate', title: `rate of ${term.metric}`, unit },
  );
}
