// Which fault explains which, and so how the start of a chain bears on the alert.
import type { Fault } from '../graph/fault.ts';
import type { World } from '../graph/world.ts';
import { isSamePlace, sharedPlaceLabels } from './link-by-signs.ts';
import { bearingOf, type Bearing } from './link.ts';
import { meritOf, weightOf } from './score.ts';

export const explaining = ({ cause }: Fault, bearing: Bearing): Bearing => ({
  ...bearing,
  link: { kind: 'causes_it', statement: `It explains ${cause}. ${bearing.link.statement}` },
});

export interface Chained {
  bearing: Bearing | undefined;
  /** In log-odds. */
  relevance: number;
  /** The fault that explains it. */
  cause: Fault | undefined;
}

const sizeOf = ({ supporting: [figure] }: Fault) => figure?.value ?? 0;

export function chainsAmong(faults: readonly Fault[], world: World): (fault: Fault) => Chained {
  const { alert } = world;
  const bearings = new Map(faults.map((fault) => [fault, bearingOf(fault, world)]));
  // A cause must have a culprit, and stand on its own merits.
  const effects = new Map(
    faults.map((cause) => [
      cause,
      cause.culprit && meritOf(cause) >= 0
        ? faults.filter((effect) => effect !== cause && cause.explains?.(effect))
        : [],
    ]),
  );

  const relevanceOf = (fault: Fault) =>
    weightOf(
      fault.signs && {
        namesCause: fault.signs.isNamed,
        namesPlace: isSamePlace(fault.signs, alert) === true,
        movedWithIt: bearings.get(fault)?.link.evidence_id !== undefined,
      },
    );
  /** How exactly the alert says that it is about a fault: by its cause, and by each label of its place. */
  const exactnessOf = (fault: Fault, { signs } = fault) =>
    bearings.get(fault) && signs?.aim === 'at_it'
      ? Number(signs.isNamed) +
        Number(signs.isAtSubject ?? 0) +
        sharedPlaceLabels(signs, alert).length
      : 0;
  const mostExact = Math.max(0, ...faults.map((fault) => exactnessOf(fault)));

  return (fault) => {
    const reached = new Set([fault]);
    for (const step of reached) for (const effect of effects.get(step) ?? []) reached.add(effect);
    const chain = [...reached];
    const isFleetWide = fault.peers?.outcome === 'rose_together';
    const linked = chain.filter(
      (one) =>
        bearings.get(one) &&
        (bearings.get(one)?.closeness !== 'slight' || (one === fault && isFleetWide)),
    );
    const via = linked.find(({ signs }) => signs?.aim === 'at_it') ?? linked[0] ?? fault;
    let bearing = linked.length > 0 ? bearings.get(via) : undefined;
    if (bearing && via !== fault) {
      // It explains a part of what the alert is about, and a larger part is none of its doing.
      const isOutweighed = faults.some(
        (other) =>
          other.signs?.isIndependent && other.cause === via.cause && sizeOf(other) > sizeOf(via),
      );
      // It is on another device, and explains some symptom here, but not the one that fired.
      const isBeside =
        fault.signs &&
        isSamePlace(fault.signs, alert) === false &&
        chain.every((one) => exactnessOf(one) < mostExact);
      const { closeness } =
        bearings.get(fault)?.closeness === 'own' ? { closeness: 'own' as const } : bearing;
      bearing = {
        ...explaining(via, bearing),
        closeness: isOutweighed || isBeside ? 'loose' : closeness,
      };
    }
    return {
      bearing,
      relevance: Math.max(0, ...linked.map(relevanceOf)),
      cause: faults.find(
        (other) => effects.get(other)?.includes(fault) && !effects.get(fault)?.includes(other),
      ),
    };
  };
}
