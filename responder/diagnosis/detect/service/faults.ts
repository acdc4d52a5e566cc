// The fault at the end of the alert's trail, and the other services that moved with it.
import { formatFigure } from '../../../../common/reports/figures.ts';
import { toTimestamp } from '../../../../common/time/clock.ts';
import type { Culprit, Finding } from '../../../../contracts/diagnosis.ts';
import { SERVICES, type ServiceId, type Symptom } from '../../../../contracts/services.ts';
import { open, well, type Found, type State } from '../../graph/fault.ts';
import {
  fullName,
  isUnusual,
  namespaceOf,
  serviceEntity,
  type Services,
  type Traffic,
} from '../../graph/services.ts';
import { isSame } from '../../graph/graph.ts';
import { UNUSUAL } from '../../normal/shift.ts';
import { assess, neighboursOf, rankOf, type Neighbour } from './neighbours.ts';
import { probeFault } from './probe.ts';
import { queueFault } from './queue.ts';
import { trailOf, type Trail } from './trail.ts';
import {
  describeChange,
  describeLost,
  describeSplit,
  figures,
  leadFinding,
  listed,
  measureFinding,
  sliceName,
  SYMPTOMS,
  trafficFinding,
  vitalFinding,
} from './words.ts';

const MAX_LEADS = 4;
const MAX_VITALS_SAID = 2;
/** With no calls to follow, a neighbour is blamed only if it ranks this far above the next. */
const CLEAR_LEAD = 1;
/** Of the alert's service's own rise, a call to call. */
const ACCOUNTS = 0.5;
/** A neighbour with nothing else against it is blamed only for a measure that has moved this far. */
const PLAINLY = 3 * UNUSUAL;

const statementsOf = (findings: readonly Finding[]) => findings.map(({ statement }) => statement);

export const serviceCulprit = (id: ServiceId): Culprit => ({
  kind: 'service',
  name: fullName(id),
  namespace: namespaceOf(id) || undefined,
});

/** All that is known to have happened to one service, as a fault of it. */
function faultAt(
  services: Services,
  id: ServiceId,
  symptom: Symptom | undefined,
  traffic: Traffic | undefined,
) {
  const { view, evidenceId, library } = services;
  const [vitals, lost, [change], split] = [
    services.vitalsOf(id),
    services.lostOf(id),
    services.changesOf(id),
    services.splitOf(id),
  ];
  const vital = library.vitals.get(vitals[0]?.vital ?? '');
  const ofVitals = vitals.flatMap((one) => vitalFinding(services, one));
  const ofTraffic = symptom && traffic ? trafficFinding(services, id, traffic, symptom) : [];
  // A roll-out takes the old targets away.
  const isLost = lost.some(({ state }) => state === 'down' || !change);
  const isSliced = split !== undefined && split.outcome !== 'alike';
  const cause = isLost
    ? 'target_down'
    : change?.kind === 'version'
      ? 'new_version'
      : (vital?.cause ??
        (split?.outcome === 'mix'
          ? 'traffic_mix'
          : symptom === 'errors'
            ? 'service_failing'
            : symptom
              ? 'service_slow'
              : 'service_changed'));
  const clauses = [
    isLost && describeLost(services, lost),
    isSliced && describeSplit(split),
    change && describeChange(services, change),
    ...statementsOf(ofVitals.slice(0, MAX_VITALS_SAID)),
  ].flatMap((clause) => clause || []);
  const effects = view.vitals.filter(
    (one) => one.service === id && !vitals.includes(one) && isUnusual(one),
  );
  const leads = view.leads.filter(({ service }) => service === id);
  const calm = symptom
    ? services.calleesOf(id).filter((one) => !isUnusual(services.between(id, one)?.[symptom]))
    : [];
  const notes = [
    split && { statement: describeSplit(split), evidence_id: split.evidence_id },
    ...services
      .changesOf(id)
      .map((one) => ({ statement: describeChange(services, one), evidence_id: one.evidence_id })),
    lost[0]?.evidence_id && {
      statement: describeLost(services, lost) ?? '',
      evidence_id: lost[0].evidence_id,
    },
    calm.length > 0 && {
      statement: `Ruled out: its calls to ${listed(calm.map((one) => services.name(one)))} are as usual`,
      evidence_id: evidenceId,
    },
  ].flatMap((note) => note || []);
  const fault: Omit<Found, 'title'> = {
    ...{ cause, notes, at: serviceEntity(id), onset: toTimestamp(view.onset_ms) },
    culprit: {
      ...serviceCulprit(id),
      slice: isSliced ? split.labels : lost.length === 1 ? lost[0]?.labels : undefined,
    },
    part: isSliced ? { kind: 'slice', name: sliceName(split) } : undefined,
    advice: cause === vital?.cause || (!isLost && !change) ? vital?.advice : undefined,
    supporting: [
      ...ofTraffic,
      ...ofVitals,
      ...effects.flatMap((one) => vitalFinding(services, one)),
      ...leads.flatMap((one) => leadFinding(services, one)),
    ],
    incident: [SERVICES, id],
  };
  return {
    fault,
    clauses,
    ofTraffic,
    ofVitals: Math.min(ofVitals.length, MAX_VITALS_SAID),
    hasCalmCalls: calm.length > 0,
    isAlike: split?.outcome === 'alike',
  };
}

function loadFault(
  services: Services,
  { end, load, services: path }: Trail,
  opening: string[],
): Found | undefined {
  if (!load) return undefined;
  const { callers, traffic, isOutside } = load;
  const origin = callers.at(-1);
  const calls = origin && services.between(origin, callers.at(-2) ?? end);
  const rise = `the traffic to ${services.name(end)} is ${figures(traffic.rate, 'per_second')}`;
  const through =
    callers.length > 1
      ? `, through ${listed(callers.slice(0, -1).map((one) => services.name(one)))}`
      : '';
  const sent =
    calls &&
    `${services.name(origin)} ${isOutside ? 'passes on' : 'sends'} ${figures(calls.rate, 'per_second')}${through}`;
  const split = services.splitOf(end);
  const [change] = origin ? services.changesOf(origin) : [];
  const blamed = origin ?? end;
  return {
    cause: traffic.rate.size < 0 ? 'traffic_fell' : isOutside ? 'traffic_surge' : 'caller_load',
    title: [
      ...opening,
      rise,
      sent,
      split && split.outcome !== 'alike' && describeSplit(split),
      origin && describeLost(services, services.lostOf(origin)),
      change && describeChange(services, change),
    ]
      .filter(Boolean)
      .join('; '),
    culprit: serviceCulprit(blamed),
    ...{
      at: serviceEntity(blamed),
      onset: toTimestamp(services.view.onset_ms),
      incident: [SERVICES, blamed],
    },
    supporting: [
      ...(calls ? services.finding(calls.rate, 'rate', 'per_second', sent || '') : []),
      ...services.finding(traffic.rate, 'rate', 'per_second', rise),
    ],
    route: {
      callees: path,
      callers,
      statement: `Its traffic to ${services.name(end)} moved as the alert's measure did`,
    },
  };
}

/** Of calls that only their caller finds slow or failing. */
function describeGap(services: Services, { services: path, end, symptom = 'latency' }: Trail) {
  const own = services.into(end, 'callee', path.at(-2));
  const { title, unit } = SYMPTOMS[symptom];
  return `${services.name(end)}'s own ${title} is ${formatFigure(own?.[symptom]?.now ?? 0, unit)}, as usual, so the calls ${symptom === 'errors' ? 'fail' : 'wait'} on the way to it`;
}

function endFault(services: Services, trail: Trail, neighbours: readonly Neighbour[]): Found {
  const { services: path, end, symptom, traffic, isBetween, share } = trail;
  const { fault, clauses, ofTraffic, hasCalmCalls, isAlike, ofVitals } = faultAt(
    services,
    end,
    symptom,
    traffic,
  );
  const measured = measureFinding(services);
  const isDeeper = path.length > 1;
  const isMeasured =
    !isDeeper ||
    (path.length === 2 &&
      services.view.callee !== undefined &&
      traffic?.flows[0]?.seen_by === 'caller');
  const through =
    path.length > 2 ? ` through ${listed(path.slice(1, -1).map((one) => services.name(one)))}` : '';
  const opening = [
    ...statementsOf(measured),
    ...(isMeasured && measured.length > 0
      ? []
      : statementsOf(ofTraffic).map((one) =>
          isDeeper
            ? `it comes${through} from ${services.name(end)}, whose ${one.slice(one.indexOf("'s ") + 3)}`
            : one,
        )),
  ];
  const ofLoad =
    fault.cause === 'new_version' || fault.cause === 'target_down'
      ? undefined
      : loadFault(services, trail, opening);
  if (ofLoad)
    return { ...ofLoad, supporting: [...(ofLoad.supporting ?? []), ...ofTraffic, ...measured] };

  const isOnTheWay =
    isBetween && services.vitalsOf(end).length === 0 && services.lostOf(end).length === 0;
  const ruledOut =
    hasCalmCalls && !isBetween && clauses.length === 0
      ? 'the services that it calls are as usual'
      : undefined;
  // With no calls known, any neighbour that has moved as far may be what it waits for.
  const own = assess(services, end);
  const rivals =
    services.calleesOf(end).length > 0 || clauses.length > 0
      ? []
      : neighbours.filter(
          (one) =>
            !path.includes(one.service) &&
            !one.isExplained &&
            services.callersOf(one.service).length === 0 &&
            rankOf(one) > rankOf(own) - CLEAR_LEAD,
        );
  // That the alert's own service is slow or failing is news only once all its slices and calls are ruled out.
  const hasOddCallee = services.calleesOf(end).some((one) => assess(services, one).size >= UNUSUAL);
  const isRuledIn = isAlike && hasCalmCalls && !hasOddCallee && !own.isExplained;
  // Something must be outside its own normal: the alert's measure, or the service that is blamed.
  const isFar = services.view.measure?.is_far === true;
  const isNews =
    own.isOwn ||
    (isDeeper ? isFar || own.size >= UNUSUAL : isFar && (clauses.length > 0 || isRuledIn));
  return {
    ...fault,
    ...(isOnTheWay && { cause: symptom === 'errors' ? 'calls_lost' : 'calls_delayed' }),
    title: [
      ...opening,
      isOnTheWay && describeGap(services, trail),
      ...clauses,
      isAlike && clauses.length === 0 && 'no replica or other slice stands out',
      ruledOut,
    ]
      .filter(Boolean)
      .join('; '),
    supporting: [...(fault.supporting ?? []), ...measured],
    merits: {
      unexplainedShare: Math.max(0, 0.75 - share),
      supporting: Math.min(2, clauses.length),
      contradicting: Math.min(2, 2 * rivals.length),
    },
    route: isNews
      ? {
          callees: path,
          opening: [...opening, ...clauses.slice(0, clauses.length - ofVitals)].join('; '),
          statement: isDeeper
            ? `${services.name(path.at(-2) ?? end)}'s calls to it account for the change`
            : 'The alert measures it',
        }
      : undefined,
  };
}

function leadFault(services: Services, lead: Neighbour, isSuspect: boolean): Found {
  const { service, symptom, traffic } = lead;
  const { fault, clauses, ofTraffic } = faultAt(services, service, symptom, traffic);
  const subject = services.view.subject ?? service;
  return {
    ...fault,
    basis: 'inferred',
    title: [
      ...(isSuspect ? statementsOf(measureFinding(services)) : []),
      ...statementsOf(ofTraffic),
      ...clauses,
    ].join('; '),
    merits: { departure: rankOf(lead) },
    route: isSuspect
      ? {
          callees: [subject],
          beside: service,
          statement: `No series says whom ${services.name(subject)} calls, and of its neighbours only this one changed as the alert's measure moved`,
        }
      : undefined,
  };
}

/** The service that the evidence leads to: by calls, or else as the one neighbour that stands out. */
export function culpritOf(services: Services) {
  const [trail, neighbours] = [trailOf(services), neighboursOf(services)];
  const isBlind =
    trail &&
    !trail.load &&
    trail.services.length === 1 &&
    services.calleesOf(trail.end).length === 0 &&
    !assess(services, trail.end).isOwn &&
    services.changesOf(trail.end).length === 0;
  const [first, second] = neighbours.filter(
    ({ service }) =>
      service !== trail?.end && !services.callersOf(trail?.end ?? '').includes(service),
  );
  const { measure } = services.view;
  const riseIn = (traffic: Traffic | undefined) => {
    const { now = 0, before = 0 } = (trail?.symptom && traffic?.[trail.symptom]) ?? {};
    return now - before;
  };
  // One that only answers as badly must do so by enough to account for the alert.
  const isEnough =
    (measure?.size ?? 0) >= PLAINLY &&
    first?.symptom === trail?.symptom &&
    riseIn(first?.traffic) >= ACCOUNTS * riseIn(trail?.traffic);
  const standsOut =
    first &&
    first.size >= UNUSUAL &&
    (first.isOwn
      ? isUnusual(first.symptom && first.traffic?.[first.symptom]) ||
        (!first.traffic && !services.served(first.service))
      : isEnough && !first.isExplained) &&
    (!second || rankOf(first) - rankOf(second) >= CLEAR_LEAD);
  const suspect = isBlind && trail.symptom && measure?.has_moved && standsOut ? first : undefined;
  return { trail, neighbours, suspect };
}

export function serviceFaults(services: Services): Found[] {
  const { trail, neighbours, suspect } = culpritOf(services);
  const hasMoved = services.view.measure?.has_moved === true;
  const ofQueue = queueFault(services);
  const ofEnd = trail && hasMoved && !ofQueue ? endFault(services, trail, neighbours) : undefined;
  const ofProbe = probeFault(services);
  const leads = neighbours
    .filter((one) => one === suspect || !ofEnd?.route || one.service !== trail?.end)
    .slice(0, MAX_LEADS)
    .map((one) => leadFault(services, one, one === suspect));
  const behindProbe = ofProbe &&
    ofEnd?.route && {
      ...ofEnd,
      title: [ofProbe.title, ...ofEnd.title.split('; ').slice(1)].join('; '),
    };
  const followed = [ofQueue, behindProbe ?? (ofEnd?.route && ofEnd), !behindProbe && ofProbe];
  const end = endOf(services);
  return [...followed, ...leads].flatMap((fault) =>
    fault ? { ...fault, isAtFocus: end !== undefined && isSame(serviceEntity(end), fault.at) } : [],
  );
}

/** The service whose replica is worth a look on its host. */
export function endOf(services: Services): ServiceId | undefined {
  const { trail, suspect } = culpritOf(services);
  const origin = trail?.load && !trail.load.isOutside ? trail.load.callers.at(-1) : undefined;
  return services.view.queue?.service ?? suspect?.service ?? origin ?? trail?.end;
}

/** What moved, for the list of anomalies. */
export const serviceFindings = (services: Services): Finding[] => [
  ...(services.view.measure?.has_moved ? measureFinding(services) : []),
  ...serviceFaults(services).flatMap(({ supporting = [] }) => supporting.slice(0, 2)),
];

export function serviceState(services: Services): State {
  const {
    measure,
    subject,
    splits: [split],
    leads,
  } = services.view;
  const [measured] = statementsOf(measureFinding(services));
  if (!measure || !measured)
    return open(
      subject && !services.served(subject)
        ? `no series counts the requests of ${fullName(subject)}`
        : "the alert's expression has no series",
    );
  const steady = `${measured.replace(/, (?:up|down) from [^,]*$/, '')}, and was ${formatFigure(measure.before, measure.unit)} before`;
  if (!measure.has_moved) {
    if (measure.has_fired)
      return open(
        measure.kind === 'absent'
          ? `there is no series of ${measure.title}, and was none before`
          : `${steady}, when the rule held too`,
      );
    return measure.is_far
      ? open(`${measured}, which is short of the rule's threshold`)
      : well(steady);
  }
  const calls =
    subject &&
    (services.calleesOf(subject).length > 0
      ? `no call of ${services.name(subject)} accounts for it`
      : `no series says whom ${services.name(subject)} calls`);
  const moved = statementsOf(leads.slice(0, 2).flatMap((one) => leadFinding(services, one)));
  return open(
    [
      measured,
      split && describeSplit(split),
      calls,
      moved.length > 0 && `these moved with it: ${moved.join('; ')}`,
    ]
      .filter(Boolean)
      .join('; '),
  );
}
