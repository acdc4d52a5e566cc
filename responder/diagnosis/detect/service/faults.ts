// The fault at the end of the alert's trail, and the other services that moved with it.
import { formatFigure } from '../../../../common/reports/figures.ts';
import type { Finding } from '../../../../contracts/diagnosis.ts';
import type { Found } from '../../graph/fault.ts';
import { serviceEntity, type Services } from '../../graph/services.ts';
import { has } from '../../causes/catalogue.ts';
import { isSame } from '../../graph/graph.ts';
import { UNUSUAL } from '../../normal/shift.ts';
import { assess, CLEAR_LEAD, rankOf, type Neighbour } from './neighbours.ts';
import { faultAt } from './at-service.ts';
import { culpritOf } from './culprit.ts';
import { loadFault } from './load.ts';
import { probeFault } from './probe.ts';
import { queueFault } from './queue.ts';
import { resolverFault } from './resolver.ts';
import type { Trail } from './trail.ts';
import { listed, measureFinding, statementsOf, SYMPTOMS } from './words.ts';

const MAX_LEADS = 4;

/** Of calls that only their caller finds slow or failing. */
function describeGap(services: Services, { services: path, end, symptom = 'latency' }: Trail) {
  const own = services.into(end, 'callee', path.at(-2));
  const { title, unit } = SYMPTOMS[symptom];
  return `${services.name(end)}'s own ${title} is ${formatFigure(own?.[symptom]?.now ?? 0, unit)}, as usual, so the calls ${symptom === 'errors' ? 'fail' : 'wait'} on the way to it`;
}

/** The labels that say what a call asks for. */
const OPERATION = [
  'db_query_summary',
  'db_operation_name',
  'db_collection_name',
  'rpc_method',
  'grpc_method',
  'url_template',
];

/** What the calls at the end ask for, if they all ask the same, and how they fail, unless by the usual 500. */
function describeCalls(services: Services, { end, symptom }: Trail): string | undefined {
  const shared = { ...services.view.shared, ...services.splitOf(end)?.labels };
  const { labels = {} } = services.view.outcome ?? {};
  const asked = OPERATION.flatMap((label) => shared[label] ?? []).join(' ');
  const how = Object.entries(labels).filter(
    ([, value], index, all) =>
      value !== '500' && all.findIndex(([, one]) => one === value) === index,
  );
  const failing =
    symptom === 'errors' &&
    how.length > 0 &&
    `fail with ${how.map((one) => one.join(' ')).join(', ')}`;
  return asked || failing
    ? `the calls ${[asked && `are ${asked}`, failing].filter(Boolean).join(', and ')}`
    : undefined;
}

function endFault(services: Services, trail: Trail, neighbours: readonly Neighbour[]): Found {
  const { services: path, end, symptom, traffic, isBetween, share } = trail;
  const { fault, clauses, ofTraffic, hasCalmCalls, isAlike, ofVitals } = faultAt(
    services,
    end,
    symptom,
    traffic,
  );
  // That `up` is 0 goes without saying.
  const measured =
    services.view.measure?.title === 'up' && clauses.length > 0 ? [] : measureFinding(services);
  const isDeeper = path.length > 1 || !services.isMeasured;
  const isMeasured =
    !isDeeper ||
    (path.length === 2 &&
      services.isMeasured &&
      services.view.callee !== undefined &&
      traffic?.flows[0]?.seen_by === 'caller');
  const between = path.slice(services.isMeasured ? 1 : 0, -1).map((one) => services.name(one));
  const through = between.length > 0 ? ` through ${listed(between)}` : '';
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
  const isBlind =
    services.calleesOf(end).length === 0 && services.into(end, 'callee') !== undefined;
  const rivals = neighbours.filter(
    (one) =>
      isBlind &&
      clauses.length === 0 &&
      !path.includes(one.service) &&
      !one.isExplained &&
      !services.calleesOf(one.service).includes(end) &&
      rankOf(one) > rankOf(own) - CLEAR_LEAD,
  );
  // That the alert's own service is slow or failing is news only once all its slices and calls are ruled out.
  const hasOddCallee = services.calleesOf(end).some((one) => assess(services, one).size >= UNUSUAL);
  const isRuledIn = isAlike && hasCalmCalls && !hasOddCallee && !own.isExplained;
  // Something must be outside its own normal: the alert's measure, or the service that is blamed.
  const isFar = services.view.measure?.is_far === true;
  const isNamed = has(fault, 'at_limit');
  const isNews =
    isNamed ||
    (isDeeper || services.view.is_inferred
      ? isFar || own.size >= UNUSUAL
      : isFar && (clauses.length > 0 || isRuledIn));
  const found: Found = {
    ...fault,
    ...(isOnTheWay && { cause: symptom === 'errors' ? 'calls_lost' : 'calls_delayed' }),
    title: [
      ...opening,
      isOnTheWay && describeGap(services, trail),
      describeCalls(services, trail),
      ...clauses,
      isAlike && clauses.length === 0 && 'no replica or other slice stands out',
      ruledOut,
    ]
      .filter(Boolean)
      .join('; '),
    supporting: [...(fault.supporting ?? []), ...measureFinding(services)],
    merits: {
      unexplainedShare: Math.max(0, 0.75 - share),
      supporting: Math.min(2, clauses.length),
      contradicting: Math.min(2, 2 * rivals.length),
    },
    route: isNews
      ? {
          ...{ callees: path, symptom, isOfWorkload: services.isSeenInKernel(traffic) },
          opening: [...opening, ...clauses.slice(0, clauses.length - ofVitals)].join('; '),
          statement:
            path.length > 1
              ? `${services.name(path.at(-2) ?? end)}'s calls to it account for the change`
              : services.view.is_inferred
                ? "Of the servers on the alert's host, it is the one that worsened as the alert began"
                : 'The alert measures it',
        }
      : undefined,
  };
  return resolverFault(services, found, opening) ?? found;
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

export function serviceFaults(services: Services): Found[] {
  const { trail, neighbours, suspect, end } = culpritOf(services);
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
  return [...followed, ...leads].flatMap((fault) =>
    fault ? { ...fault, isAtFocus: end !== undefined && isSame(serviceEntity(end), fault.at) } : [],
  );
}

/** What moved, for the list of anomalies. */
export const serviceFindings = (services: Services): Finding[] => [
  ...(services.view.measure?.has_moved ? measureFinding(services) : []),
  ...serviceFaults(services).flatMap(({ supporting = [] }) => supporting.slice(0, 2)),
];
