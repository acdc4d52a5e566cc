// A change in traffic, put down to the caller that it comes from.
import { toTimestamp } from '../../../../common/time/clock.ts';
import { SERVICES } from '../../../../contracts/services.ts';
import type { Found } from '../../graph/fault.ts';
import { serviceEntity, type Services } from '../../graph/services.ts';
import type { Trail } from './trail.ts';
import { describeChange, describeLost, describeSplit, figures, listed } from './words.ts';

import { serviceCulprit } from './at-service.ts';

export function loadFault(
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
