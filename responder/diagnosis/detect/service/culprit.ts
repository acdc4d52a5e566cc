// The service that the evidence leads to, and the one replica of it to look at on its host.
import { hostName } from '../../../../common/series/host-names.ts';
import type { Labels } from '../../../../common/series/labels.ts';
import type { ServiceId } from '../../../../contracts/services.ts';
import { isUnusual, type Services, type Traffic } from '../../graph/services.ts';
import { UNUSUAL } from '../../normal/shift.ts';
import { assess, CLEAR_LEAD, neighboursOf, rankOf, type Neighbour } from './neighbours.ts';
import { trailOf, type Trail } from './trail.ts';

/** A neighbour with nothing else against it is blamed only for a measure that has moved this far, and must have this share of its rise. */
const PLAINLY = { size: 3 * UNUSUAL, share: 0.5 };

/** Where no series says whom the alert's service calls: the one neighbour that stands out, if any does. */
function suspectAmong(
  services: Services,
  trail: Trail,
  neighbours: readonly Neighbour[],
): Neighbour | undefined {
  const { end, symptom, load } = trail;
  const { measure, subject } = services.view;
  const isBlind = end === subject && !load && services.calleesOf(end).length === 0;
  if (!isBlind || !symptom || !measure?.has_moved) return undefined;
  if (
    assess(services, end).isOwn ||
    services.changesOf(end).length > 0 ||
    services.splitOf(end)?.outcome === 'mix'
  )
    return undefined;
  const [first, second] = neighbours.filter(
    ({ service }) => service !== end && !services.callersOf(end).includes(service),
  );
  if (!first || first.size < UNUSUAL || (second && rankOf(first) - rankOf(second) < CLEAR_LEAD))
    return undefined;
  const riseIn = (traffic: Traffic | undefined) =>
    (traffic?.[symptom]?.now ?? 0) - (traffic?.[symptom]?.before ?? 0);
  const isHarmful = services.served(first.service)
    ? isUnusual(first.symptom && first.traffic?.[first.symptom])
    : measure.is_far;
  const isEnough =
    measure.size >= PLAINLY.size &&
    !first.isExplained &&
    riseIn(first.traffic) >= PLAINLY.share * riseIn(trail.traffic);
  return isHarmful && (first.isOwn || isEnough) ? first : undefined;
}

export function culpritOf(services: Services) {
  const [trail, neighbours] = [trailOf(services), neighboursOf(services)];
  const suspect = trail && suspectAmong(services, trail, neighbours);
  const origin = trail?.load && !trail.load.isOutside ? trail.load.callers.at(-1) : undefined;
  return {
    trail,
    neighbours,
    suspect,
    end: services.view.queue?.service ?? suspect?.service ?? origin ?? trail?.end,
  };
}

/** The labels of the replica that is lost, holds the slice, or has changed, or else of any. */
export function replicaOf(services: Services, id: ServiceId): Labels | undefined {
  const own = services.view.replicas
    .filter(({ service, state }) => service === id && state !== 'gone')
    .map(({ labels }) => labels);
  const split = services.splitOf(id);
  const firstValues = Object.entries(split?.by ?? {}).map(
    ([label, [value = '']]) => [label, value] as const,
  );
  const hints = [
    ...services.lostOf(id).map(({ labels }) => labels),
    ...(split?.outcome === 'slice'
      ? [{ ...split.labels, ...Object.fromEntries(firstValues) }]
      : []),
    ...services.vitalsOf(id).map(({ labels }) => labels),
    ...services.changesOf(id).flatMap(({ replicas }) => replicas),
  ];
  const fits = (hint: Labels, { instance, pod }: Labels) =>
    (instance !== undefined && instance === hint.instance) ||
    (pod !== undefined && pod === hint.pod) ||
    hostName(instance ?? '') === hint.server_address;
  // A pod may be known only from cAdvisor's series.
  const found = hints.map(
    (hint) =>
      own.find((one) => fits(hint, one)) ?? (own.length === 0 && hint.pod ? hint : undefined),
  );
  return found.find(Boolean) ?? own[0];
}
