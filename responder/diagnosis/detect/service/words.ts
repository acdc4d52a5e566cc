// The sentences about services. Each says only what was measured.
import { formatFigure } from '../../../../common/reports/figures.ts';
import { counted, utcMinute } from '../../../../common/reports/words.ts';
import type { Labels } from '../../../../common/series/labels.ts';
import { toTimestamp } from '../../../../common/time/clock.ts';
import type { Finding, Unit } from '../../../../contracts/diagnosis.ts';
import type {
  Change,
  Lead,
  Replica,
  ServiceId,
  Shift,
  Split,
  Symptom,
  VitalShift,
} from '../../../../contracts/services.ts';
import type { Services, Traffic } from '../../graph/services.ts';

export const SYMPTOMS = {
  errors: { title: 'error rate', unit: 'ratio' },
  latency: { title: 'mean latency', unit: 'seconds' },
} as const;
/** The labels that say which replica a series is of, the most readable first. */
const REPLICA_LABELS = ['pod', 'k8s_pod_name', 'replica', 'instance', 'service_instance_id'];
const MAX_NAMED = 3;

export const statementsOf = (findings: readonly Finding[]) =>
  findings.map(({ statement }) => statement);

export const percent = (share: number) => formatFigure(share, 'ratio');

export const figures = ({ before, now }: Pick<Shift, 'before' | 'now'>, unit: Unit): string =>
  `${formatFigure(now, unit)}, ${now < before ? 'down' : 'up'} from ${formatFigure(before, unit)}`;

export const listed = (names: readonly string[]): string =>
  names.length > MAX_NAMED
    ? `${names.slice(0, MAX_NAMED).join(', ')} and ${names.length - MAX_NAMED} more`
    : new Intl.ListFormat('en-GB').format(names);

export const replicaIn = (labels: Labels): string | undefined =>
  REPLICA_LABELS.map((name) => labels[name]).find(Boolean);

/** Such as "checkout's error rate is 14%, up from 0.2%". */
export function measureFinding(services: Services): Finding[] {
  const { measure, subject, callee } = services.view;
  if (!measure) return [];
  const { kind, title, unit } = measure;
  const named = subject && services.isMeasured && services.name(subject);
  const what =
    !named || kind === 'level' || kind === 'rate'
      ? title
      : callee
        ? `the ${title} of ${named}'s calls to ${services.name(callee)}`
        : `${named}'s ${title}`;
  const statement =
    kind === 'absent'
      ? `there has been no series of ${title} since ${timeOf(services.view.onset_ms)}`
      : `${what} is ${figures(measure, unit)}`;
  return services.finding(measure, 'alert_expression', unit, statement);
}

export function trafficFinding(
  services: Services,
  service: ServiceId,
  traffic: Traffic,
  symptom: Symptom,
): Finding[] {
  const [{ title, unit }, shift] = [SYMPTOMS[symptom], traffic[symptom]];
  const callers = [
    ...new Set(
      traffic.flows.flatMap(({ caller, seen_by: by }) =>
        by === 'caller' && caller ? services.name(caller) : [],
      ),
    ),
  ];
  const seen =
    callers.length > 0 ? `, as ${listed(callers)} ${callers.length > 1 ? 'see' : 'sees'} it,` : '';
  return shift
    ? services.finding(
        shift,
        symptom,
        unit,
        `${services.name(service)}'s ${title}${seen} is ${figures(shift, unit)}`,
      )
    : [];
}

export function vitalFinding(services: Services, shift: VitalShift): Finding[] {
  const { title = shift.vital, unit = 'count' } = services.library.vitals.get(shift.vital) ?? {};
  const { job: _, namespace: __, instance, pod, deployment, proxy, ...rest } = shift.labels;
  const several =
    services.view.replicas.filter(({ service }) => service === shift.service).length > 1;
  const where = several && !(deployment ?? proxy) ? ` on ${pod ?? instance ?? ''}` : '';
  const what = [title, ...Object.values(rest)].join(' ');
  return services.finding(
    shift,
    shift.vital,
    unit,
    `${services.name(shift.service)}'s ${what}${where} is ${figures(shift, unit)}`,
  );
}

export function leadFinding(services: Services, lead: Lead): Finding[] {
  const unit = lead.is_rate ? 'per_second' : 'count';
  const name =
    lead.metric.endsWith('_sum') && !lead.is_rate
      ? `mean ${lead.metric.slice(0, -'_sum'.length)}`
      : lead.metric;
  return services.finding(
    lead,
    lead.metric,
    unit,
    `${services.name(lead.service)}'s ${name} is ${figures(lead, unit)}`,
  );
}

export const timeOf = (atMs: number): string => `${utcMinute(toTimestamp(atMs)).slice(11)} UTC`;

export function describeChange(
  services: Services,
  { service, kind, replicas, version, previous, at_ms: atMs }: Change,
): string {
  const all = services.view.replicas.filter(
    (one) => one.service === service && one.state !== 'gone',
  ).length;
  const who =
    replicas.length >= all
      ? services.name(service)
      : listed(replicas.flatMap((one) => replicaIn(one) ?? []));
  const did =
    kind === 'version'
      ? `began to run version ${version ?? ''}, in place of ${previous ?? ''},`
      : 'started';
  return `${who} ${did} at ${timeOf(atMs)}`;
}

export function describeLost(services: Services, lost: readonly Replica[]): string | undefined {
  const [first] = lost;
  if (!first) return undefined;
  const { service, state, error, beside, returns } = first;
  const all = services.view.replicas.filter((one) => one.service === service).length;
  const which = `${services.name(service)}'s ${lost.length > 1 ? 'targets' : 'target'} ${listed(lost.map(({ labels }) => labels.instance ?? ''))}${all > lost.length ? `, ${lost.length} of its ${all},` : ''}`;
  const verb = lost.length > 1 ? 'are' : 'is';
  if (state === 'gone') return `${which} ${verb} no longer among Prometheus's targets`;
  const others = !beside?.all
    ? ''
    : beside.up > 0
      ? `; its host is up, by ${counted(beside.up, 'other target')} there`
      : `; ${beside.all > 1 ? `all ${beside.all} other targets at its address are` : 'the other target at its address is'} down too`;
  const again = returns ? `, and has gone up and down ${counted(returns, 'time')}` : '';
  return `${which} ${verb} down${error ? ` (${error})` : ''}${again}${others}`;
}

/** Such as "route /pay", or "pod web-2 (version 4.2.0)". */
export function sliceName({ by, labels, aliases }: Split): string {
  const all: [string, string[]][] = [
    ...Object.entries(by),
    ...aliases.map((name): [string, string[]] => [name, [labels[name] ?? '']]),
  ];
  const replica = REPLICA_LABELS.flatMap((name) => all.filter(([label]) => label === name))[0];
  const isOfReplica = ([label]: [string, string[]]) => REPLICA_LABELS.includes(label);
  const own = all
    .slice(0, Object.keys(by).length)
    .map((one) => (isOfReplica(one) ? (replica ?? one) : one));
  const also = all.filter(
    (one) =>
      !own.includes(one) && (!isOfReplica(one) || (one === replica && !own.some(isOfReplica))),
  );
  const say = ([label, values]: [string, string[]]) => `${label} ${listed(values)}`;
  return (
    own.map(say).join(' with ') +
    (also.length > 0 ? ` (${also.slice(0, MAX_NAMED).map(say).join(', ')})` : '')
  );
}

export function describeSplit(split: Split): string {
  const {
    outcome,
    share,
    traffic: [before, now],
    tried,
  } = split;
  if (outcome === 'alike')
    return `no ${new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(tried)} stands out`;
  return outcome === 'mix'
    ? `nothing got worse, but ${sliceName(split)} is now ${percent(now)} of the traffic, up from ${percent(before)}`
    : `${share > 0.995 ? 'all' : percent(share)} of the change is in ${sliceName(split)}`;
}
