// Emitters that no file describes: the alert's own metric, and any whose labels name the services that it calls.
import type { Emitter } from '../../../../contracts/services.ts';
import type { Form } from '../../../sources/prometheus/form.ts';
import { familyOf, isOutcome } from '../../causes/emitters.ts';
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
/** A timing, or a counter of requests. One of bytes or retries would pass for traffic. */
const COUNTS_CALLS =
  /_(?:(?:milli)?seconds|ms)_count$|(?:request|response|call|rpc|querie)s?_total$/;
const MAX_HOME_MADE = 8;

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

/** `within` is the matchers of the alert's world. A counter and a histogram of the same calls are two emitters. */
export async function emittersOfCalls(
  meter: Meter,
  names: Names,
  within: string,
  known: ReadonlySet<string>,
) {
  const selector = (label: string) =>
    `{${['__name__=~".+_(total|count)"', `${label}!=""`, within].filter(Boolean).join(',')}}`;
  const each = CALLEE_LABELS.map(
    (label) => `group by (__name__, namespace, ${label}) (${selector(label)})`,
  );
  const found = new Map<string, Emitter>();
  for (const { labels } of await meter.rows(
    'other metrics of calls',
    `topk(${MAX_SERIES}, ${each.join(' or ')})`,
  )) {
    const { __name__: metric = '', namespace } = labels;
    const callee = CALLEE_LABELS.find(
      (label) => labels[label] && names.resolve(labels[label], namespace),
    );
    if (
      callee &&
      COUNTS_CALLS.test(metric) &&
      !known.has(familyOf(metric)) &&
      found.size < MAX_HOME_MADE
    )
      found.set(familyOf(metric), emitterOf(metric, { seen_by: 'caller', callee: [callee] }));
  }
  return found;
}
