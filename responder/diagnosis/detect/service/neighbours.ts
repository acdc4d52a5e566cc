// The services near the alert's, each against its own normal. Without calls to follow, this is all that there is to go by.
import type { ServiceId, Symptom } from '../../../../contracts/services.ts';
import { isUnusual, namespaceOf, type Services, type Traffic } from '../../graph/services.ts';
import { UNUSUAL } from '../../normal/shift.ts';
import { followFrom } from './trail.ts';

export interface Neighbour {
  service: ServiceId;
  symptom: Symptom | undefined;
  traffic: Traffic | undefined;
  /** How far its farthest series has moved, in multiples of its usual reach. */
  size: number;
  /** Something of its own has changed, beside how it answers. */
  isOwn: boolean;
  /** A service that it calls accounts for its trouble. */
  isExplained: boolean;
}

/** A limit that is reached, or a replica that is lost, counts as a move of this size. */
const AT_LIMIT = 10 * UNUSUAL;
const NOTABLE = UNUSUAL / 2;
/** One service stands out from another if it ranks this far above it. */
export const CLEAR_LEAD = 1;

export function assess(services: Services, service: ServiceId): Neighbour {
  const views = [services.into(service, 'callee'), services.into(service, 'caller')];
  const [worst] = views
    .flatMap((traffic) =>
      (['errors', 'latency'] as const).map((symptom) => ({
        traffic,
        symptom,
        size: traffic?.[symptom]?.size ?? 0,
      })),
    )
    .sort((a, b) => b.size - a.size);
  const ofOwn = [
    ...services
      .vitalsOf(service)
      .map(({ vital, size }) =>
        services.library.vitals.get(vital)?.limit === undefined ? size : AT_LIMIT,
      ),
    ...services.lostOf(service).map(() => AT_LIMIT),
  ];
  const { traffic, symptom } = worst && worst.size >= NOTABLE ? worst : ({} as Partial<Neighbour>);
  const unnamed = services.between(service, undefined);
  return {
    ...{ service, traffic, symptom, isOwn: ofOwn.length > 0 },
    size: Math.max(worst?.size ?? 0, ...ofOwn),
    isExplained:
      symptom !== undefined &&
      (followFrom(services, service, symptom).end !== service || isUnusual(unnamed?.[symptom])),
  };
}

/** Those that have moved, the likeliest first: in the alert's namespace, or reached by its calls. */
export function neighboursOf(services: Services): Neighbour[] {
  const { subject, flows, vitals, replicas } = services.view;
  const reached = new Set(subject ? [subject] : []);
  for (const one of reached) for (const callee of services.calleesOf(one)) reached.add(callee);
  const namespace = subject && namespaceOf(subject);
  const candidates = [
    ...flows.flatMap(({ callee }) => callee ?? []),
    // With no namespace, any target at all would be a neighbour, Prometheus itself too.
    ...vitals.flatMap(({ service, vital }) =>
      namespace || services.library.vitals.get(vital)?.system ? service : [],
    ),
    ...replicas.flatMap(({ service, state }) => (namespace && state ? service : [])),
  ].filter((one) => namespace === undefined || namespaceOf(one) === namespace);
  return [...new Set([...reached, ...candidates])]
    .map((one) => assess(services, one))
    .filter(({ size }) => size >= NOTABLE)
    .sort((a, b) => rankOf(b) - rankOf(a));
}

/** A move of its own says more than one in how it answers, and one that a callee explains says least. */
export const rankOf = ({ size, isOwn, isExplained }: Neighbour): number =>
  Math.log(size) + (isOwn ? 1.5 : isExplained ? -1.5 : 0);
