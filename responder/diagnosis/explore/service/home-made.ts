// Emitters that no file describes: the alert's own metric, and any whose labels name the services that it calls.
import type { Labels } from '../../../../common/series/labels.ts';
import type { Emitter } from '../../../../contracts/services.ts';
import type { Form } from '../../../sources/prometheus/form.ts';
import { matchers } from '../../../sources/prometheus/promql.ts';
import { isOutcome } from '../../causes/emitters.ts';
import { MAX_SERIES, type Meter } from './meter.ts';
import type { Names } from './names.ts';

const CALLEE_LABELS = [
  ...['upstream', 'peer', 'dependency', 'callee', 'target', 'destination', 'backend', 'downstream'],
  ...[
    'target_service',
    'upstream_service',
    'remote_service',
    'peer_service',
    'exported_service',
    'to',
  ],
];
const CALLER_LABELS = ['caller', 'client', 'source', 'source_service', 'from'];
const MAX_HOME_MADE = 4;

export const familyOf = (metric: string): string => metric.replace(/_(?:bucket|sum|count)$/, '');

function emitterOf(metric: string, rest: Emitter): Emitter {
  const duration = familyOf(metric);
  return /_(?:milli)?seconds$|_ms$/.test(duration)
    ? { ...rest, duration, milliseconds: !duration.endsWith('_seconds') }
    : { ...rest, requests: metric };
}

/** The services that export the same metric as the alert's are compared by it. */
export function emitterOfAlert({ part: [part], whole: [whole] = [], kind }: Form, way: 1 | -1) {
  const counted = whole ?? part;
  if (!part || !counted?.isRate) return undefined;
  const marks = part.matchers.filter(({ label }) => isOutcome(label)).map(({ text }) => text);
  const isOfFailures = way === 1 && kind !== 'quantile' && !part.isNegated;
  return emitterOf(counted.metric, {
    seen_by: 'callee',
    caller: CALLER_LABELS,
    ...(isOfFailures && marks.length > 0 && { failed: [marks.join(',')] }),
    ...(isOfFailures &&
      familyOf(part.metric) !== familyOf(counted.metric) && { failures: part.metric }),
  });
}

/** Among the metrics of the targets that `own` picks out. A counter and a histogram of the same calls are two emitters. */
export async function emittersOfCalls(
  meter: Meter,
  names: Names,
  own: Labels,
  known: ReadonlySet<string>,
): Promise<[string, Emitter][]> {
  const anyCallee = CALLEE_LABELS.map(
    (label) => `{__name__=~".+_(total|count)",${matchers(own)},${label}!=""}`,
  );
  const by = ['__name__', 'namespace', ...CALLEE_LABELS].join(', ');
  const query = `topk(${MAX_SERIES}, ${anyCallee.map((one) => `group by (${by}) (${one})`).join(' or ')})`;
  const found = new Map<string, Emitter>();
  for (const { labels } of await meter.rows("the service's own metrics of calls", query)) {
    const { __name__: metric = '', namespace } = labels;
    const callee = CALLEE_LABELS.find(
      (label) => labels[label] && names.resolve(labels[label], namespace),
    );
    if (callee && !known.has(familyOf(metric)))
      found.set(familyOf(metric), emitterOf(metric, { seen_by: 'caller', callee: [callee] }));
  }
  return [...found].slice(0, MAX_HOME_MADE);
}
