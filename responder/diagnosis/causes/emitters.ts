// What an emitter leaves unsaid, and the queries that its fields stand for.
import type { Emitter } from '../../../contracts/services.ts';
import type { Form, Term } from '../../sources/prometheus/form.ts';
import { selectorsOf, withMatchers } from '../../sources/prometheus/selectors.ts';

/** The labels by which a series names the service that it is of, and that service's namespace. */
export const OWN_NAME = [
  'service_name',
  'service',
  'app',
  'app_kubernetes_io_name',
  'application',
  'job',
];
export const OWN_NAMESPACE = ['namespace', 'kubernetes_namespace'];

/** The calls that Inquest's exporter times. explore/service/workloads.ts says whose they are. */
export const SEEN_IN_KERNEL = {
  inquest_served: {
    seen_by: 'callee',
    duration: 'inquest_served_duration_seconds',
    failures: 'inquest_served_failures_total',
    callee: ['workload'],
  },
  inquest_calls: {
    seen_by: 'caller',
    duration: 'inquest_call_duration_seconds',
    failures: 'inquest_call_failures_total',
    caller: ['workload'],
    callee: ['peer', 'peer_workload'],
  },
} satisfies Record<string, Emitter>;

/** How failures are marked on metrics that no emitter describes. */
const OUTCOMES = ['code', 'status', 'status_code', 'response_code', 'outcome', 'result'];
const FAILED = '(?i)5..|429|.*(error|fail|timeout|timed.out|refused|unavailable).*';
const USUALLY_FAILED = [...OUTCOMES.map((label) => `${label}=~"${FAILED}"`), 'error_type!=""'];

/** A label that says how a request ended describes a fault, and is never its culprit. */
export const isOutcome = (label: string): boolean =>
  /(?:^|_)(?:code|status|outcome|result|class|classification|flags|error|exception|success|reason)(?:_|$)/.test(
    label,
  );

/** Whether a part of a ratio picks requests by how they ended, or counts failures by its name. */
export const isFailure = ({ metric, matchers }: Term): boolean =>
  matchers.some(({ label }) => isOutcome(label)) ||
  /(?:^|_)(?:errors?|failures?|failed)(?:_|$)/.test(metric);

/** A histogram's name, of any of its series' names. */
export const familyOf = (metric: string): string => metric.replace(/_(?:bucket|sum|count)$/, '');

/** The labels that name each end of a call. The end that reports goes by its own name, unless the emitter says otherwise. */
export function endsOf(emitter: Emitter) {
  const end = (which: 'caller' | 'callee') => ({
    name: emitter[which] ?? (emitter.seen_by === which ? OWN_NAME : []),
    namespace: [...(emitter[`${which}_namespace`] ?? []), ...OWN_NAMESPACE],
  });
  return { caller: end('caller'), callee: end('callee') };
}

export function labelsOf(emitter: Emitter): string[] {
  const { caller, callee } = endsOf(emitter);
  const { callee_port: port = [], callee_system: system = [] } = emitter;
  return [
    ...new Set([caller.name, callee.name, caller.namespace, callee.namespace, port, system].flat()),
  ];
}

/** The metrics that show whether it is there. A native histogram goes by its bare name. */
export const metricsOf = ({ requests, duration }: Emitter): string[] =>
  [requests ?? [], duration ? [`${duration}_count`, duration] : []].flat();

/** `has` says whether Prometheus has a metric, and `scope` is the matchers that all its series must meet. */
export function formsOf(emitter: Emitter, has: (metric: string) => boolean, scope: string) {
  const { requests, duration = '', mean_duration: mean, where = '', failures } = emitter;
  const term = (selector: string, more: Partial<Term> = {}, ...matchers: string[]): Term[] =>
    selectorsOf(withMatchers(selector, [where, scope, ...matchers].filter(Boolean).join(','))).map(
      ({ metric, matchers: all }) => ({ metric, matchers: all, isRate: true, ...more }),
    );
  const isClassic = has(`${duration}_count`);
  const timed = (figure: 'sum' | 'count', ...matchers: string[]) =>
    isClassic
      ? term(`${duration}_${figure}`, {}, ...matchers)
      : has(duration)
        ? term(duration, { of: `histogram_${figure}` }, ...matchers)
        : [];
  const counted = (...matchers: string[]) =>
    requests && has(requests) ? term(requests, {}, ...matchers) : timed('count', ...matchers);
  const ratio = (part: Term[], whole: Term[], scale = 1): Form | undefined =>
    part.length > 0 && whole.length > 0 ? { kind: 'ratio', part, whole, scale } : undefined;
  const failed = failures
    ? term(failures)
    : (emitter.failed ?? USUALLY_FAILED).flatMap((one) => counted(one));
  const ofFailures = ratio(failed, counted());
  const scale = emitter.milliseconds ? 1e-3 : 1;
  const ofGauge: Form | undefined = mean
    ? { kind: 'sum', part: term(mean, { isRate: false }), scale }
    : undefined;
  return {
    rate: counted(),
    errors: ofFailures && { ...ofFailures, overlaps: true },
    latency: ratio(timed('sum'), timed('count'), scale) ?? ofGauge,
  };
}

export type Forms = ReturnType<typeof formsOf>;
