// The figures of services' own state that moved at the onset.
import type { Vital, VitalShift } from '../../../../contracts/services.ts';
import { expandQuery } from '../../../sources/prometheus/promql.ts';
import { selectorsOf } from '../../../sources/prometheus/selectors.ts';
import type { Library } from '../../causes/load.ts';
import { compare } from './compare.ts';
import type { Frame } from './frame.ts';
import type { Meter } from './meter.ts';
import type { Names } from './names.ts';
import type { Scope } from './scope.ts';

const vitalQuery = (query: string, window = '1m'): string =>
  expandQuery(query, { host: {}, window });

export const metricsOfVital = ({ query }: Vital): string[] =>
  selectorsOf(vitalQuery(query)).map(({ metric }) => metric);

export const metricsOfVitals = ({ vitals }: Library): string[] =>
  [...vitals.values()].flatMap(metricsOfVital);

/** Also tells `names` which services are servers of a known kind. */
export async function readVitals(
  meter: Meter,
  frame: Frame,
  scope: Scope,
  names: Names,
  { vitals, emitters }: Library,
) {
  const reading = [...vitals].map(async ([name, vital]): Promise<VitalShift[]> => {
    const query = vitalQuery(vital.query, frame.window);
    if (!metricsOfVital(vital).some(scope.has)) return [];
    const way = vital.falls ? -1 : 1;
    // A share of a limit has no series until the limit is set, and a labelled count none until it counts something.
    const isZero = (timeMs: number) =>
      vital.system !== undefined && way === 1 && timeMs < frame.onsetMs;
    const shifts = await compare(meter, frame, `the ${vital.title}`, scope.within(query), {
      least: vital.least,
      way,
      isZero,
    });
    const emitter = emitters.get(vital.emitter ?? '');
    return [...shifts.values()].flatMap(({ labels, shift }) => {
      const { before, now, size } = shift;
      const owner = names.ownerOf(labels);
      if (owner && vital.system) names.addSystem(owner, vital.system);
      const namespace = owner?.slice(0, owner.indexOf('/')) ?? '';
      const service = emitter ? names.endsIn(emitter, { namespace, ...labels }).callee : owner;
      const { limit } = vital;
      const isOfNote =
        limit === undefined
          ? size * way > 0 && shift.source
          : (now - limit) * way >= 0 && (before - limit) * way < 0;
      return service && isOfNote
        ? { ...shift, size: size * way, labels, service, vital: name }
        : [];
    });
  });
  return (await Promise.all(reading)).flat();
}
