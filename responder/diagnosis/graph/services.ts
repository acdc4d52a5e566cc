// The services around an alert, with the questions that every detector asks of them.
import { toTimestamp } from '../../../common/time/clock.ts';
import type { Entity, Finding, Unit } from '../../../contracts/diagnosis.ts';
import type {
  Flow,
  ServiceId,
  ServiceView,
  Shift,
  Symptom,
  VitalShift,
} from '../../../contracts/services.ts';
import { SEEN_IN_KERNEL } from '../causes/emitters.ts';
import type { Library } from '../causes/load.ts';
import { stepOf, UNUSUAL } from '../normal/shift.ts';

/** Some flows as one. */
export interface Traffic {
  flows: Flow[];
  rate: Shift;
  errors: Shift | undefined;
  latency: Shift | undefined;
}

export const namespaceOf = (id: ServiceId): string => id.slice(0, id.indexOf('/'));
export const bareName = (id: ServiceId): string => id.slice(id.indexOf('/') + 1);
export const fullName = (id: ServiceId): string => id.replace(/^\//, '');
export const serviceEntity = (id: ServiceId): Entity => ({ kind: 'service', name: fullName(id) });

export const isUnusual = (shift: Shift | undefined): boolean => (shift?.size ?? 0) >= UNUSUAL;

/** The failures a second, or the seconds of waiting a second, that have been added. These add up along a call. */
export const addedTo = ({ rate, ...traffic }: Traffic, symptom: Symptom): number =>
  rate.now * ((traffic[symptom]?.now ?? 0) - (traffic[symptom]?.before ?? 0));

function combined(flows: Flow[], of: 'rate' | Symptom): Shift | undefined {
  const some = flows.flatMap(({ rate, [of]: shift }) => (shift ? [{ rate, shift }] : []));
  const all = flows.reduce((sum, { rate }) => sum + rate.now, 0);
  // A flow with no series of errors has none, and one with no latency has an unknown one.
  const total = of === 'errors' ? all : some.reduce((sum, { rate }) => sum + rate.now, 0);
  const weightOf = (rate: Shift) =>
    of === 'rate' ? 1 : total > 0 ? rate.now / total : 1 / some.length;
  const sum = (figure: 'before' | 'now' | 'noise' | 'reach') =>
    some.reduce((sum, { rate, shift }) => sum + weightOf(rate) * shift[figure], 0);
  const moveOf = ({ rate, shift }: (typeof some)[number]) =>
    weightOf(rate) * Math.abs(shift.now - shift.before);
  const [largest] = some.toSorted((a, b) => moveOf(b) - moveOf(a));
  const [before, now, reach] = [sum('before'), sum('now'), sum('reach')];
  return (
    largest && {
      before,
      now,
      noise: sum('noise'),
      reach,
      size: (now - before) / reach || 0,
      source: largest.shift.source,
    }
  );
}

/** Where several emitters count the same calls, the first that has each figure gives it. */
function trafficOf(flows: Flow[]): Traffic | undefined {
  const each = [...new Set(flows.map(({ emitter }) => emitter))].map((name) =>
    flows.filter(({ emitter }) => emitter === name),
  );
  const [first] = each;
  const rate = first && combined(first, 'rate');
  const worst = (of: Symptom) =>
    each
      .flatMap((some) => combined(some, of) ?? [])
      .find((one, _, all) => isUnusual(one) || !all.some(isUnusual));
  return rate && { flows, rate, errors: worst('errors'), latency: worst('latency') };
}

export class Services {
  readonly view: ServiceView;
  readonly evidenceId: string;
  readonly library: Pick<Library, 'vitals'>;
  readonly #byCaller = new Map<ServiceId | undefined, Flow[]>();
  readonly #byCallee = new Map<ServiceId | undefined, Flow[]>();

  constructor(view: ServiceView, library: Pick<Library, 'vitals'>, evidenceId = '') {
    [this.view, this.library, this.evidenceId] = [view, library, evidenceId];
    for (const flow of view.flows) {
      if (!this.#byCaller.get(flow.caller)?.push(flow)) this.#byCaller.set(flow.caller, [flow]);
      if (!this.#byCallee.get(flow.callee)?.push(flow)) this.#byCallee.set(flow.callee, [flow]);
    }
  }

  /** Whether the alert's measure is a figure of the subject's own. */
  get isMeasured(): boolean {
    return !this.view.is_inferred || this.view.measure?.is_made === true;
  }

  isSeenInKernel(traffic: Traffic | undefined): boolean {
    return traffic?.flows.every(({ emitter }) => emitter in SEEN_IN_KERNEL) ?? false;
  }

  /** With its namespace only if that is not the alert's. */
  name(id: ServiceId): string {
    return namespaceOf(id) === namespaceOf(this.view.subject ?? id) ? bareName(id) : fullName(id);
  }

  /** The calls to a service as it counts them itself, or as its callers do. */
  into(id: ServiceId, seenBy: Flow['seen_by'], caller?: ServiceId): Traffic | undefined {
    const flows = (this.#byCallee.get(id) ?? []).filter((flow) => flow.seen_by === seenBy);
    const own = flows.filter((flow) => flow.caller === caller);
    return trafficOf(caller !== undefined && own.length > 0 ? own : flows);
  }

  served(id: ServiceId): Traffic | undefined {
    return this.into(id, 'callee') ?? this.into(id, 'caller');
  }

  /** The calls from one service to another: as the caller counts them, if it does. */
  between(caller: ServiceId, callee: ServiceId | undefined): Traffic | undefined {
    const flows = (this.#byCaller.get(caller) ?? []).filter((flow) => flow.callee === callee);
    const own = flows.filter((flow) => flow.seen_by === 'caller');
    return trafficOf(own.length > 0 ? own : flows);
  }

  calleesOf(id: ServiceId): ServiceId[] {
    return [...new Set(this.#byCaller.get(id)?.flatMap(({ callee }) => callee ?? []))].filter(
      (one) => one !== id,
    );
  }

  callersOf(id: ServiceId): ServiceId[] {
    return [...new Set(this.#byCallee.get(id)?.flatMap(({ caller }) => caller ?? []))].filter(
      (one) => one !== id,
    );
  }

  /** Those that have moved far or reached a limit, and that are no mere effect of being slow. A limit goes first. */
  vitalsOf(id: ServiceId): VitalShift[] {
    const isLimit = ({ vital }: VitalShift) => this.library.vitals.get(vital)?.limit !== undefined;
    return this.view.vitals
      .filter(
        (one) =>
          one.service === id &&
          (isLimit(one) || isUnusual(one)) &&
          !this.library.vitals.get(one.vital)?.is_effect,
      )
      .sort((a, b) => Number(isLimit(b)) - Number(isLimit(a)) || b.size - a.size);
  }

  /** Those whose calls are far slower or fail far more, by either end, and whose own calls are not. The worst is first. */
  worsened(): ServiceId[] {
    const sizeOf = ({ errors, latency }: Flow) =>
      Math.max(...[errors, latency].map((one) => (one ? stepOf(one) : 0)));
    const bad = this.view.flows.filter((flow) => sizeOf(flow) >= UNUSUAL);
    const ends = bad
      .filter(({ callee }) => !bad.some(({ caller }) => caller === callee))
      .sort((a, b) => sizeOf(b) - sizeOf(a));
    return [...new Set(ends.flatMap(({ callee }) => callee ?? []))];
  }

  lostOf(id: ServiceId) {
    return this.view.replicas.filter(({ service, state }) => service === id && state);
  }

  /** A new version goes before a start. */
  changesOf(id: ServiceId) {
    return this.view.changes
      .filter(({ service }) => service === id)
      .sort((a, b) => Number(b.kind === 'version') - Number(a.kind === 'version'));
  }

  /** That of the service's own series, which is read after the alert's. */
  splitOf(id: ServiceId) {
    return this.view.splits.findLast(({ service }) => service === id);
  }

  finding(
    { before, now, source }: Shift,
    signal: string,
    unit: Unit,
    statement: string,
  ): Finding[] {
    const [onset, at] = [toTimestamp(this.view.onset_ms), toTimestamp(this.view.end_ms)];
    return source
      ? [{ ...{ statement, signal, unit, onset, at }, ...source, value: now, baseline: before }]
      : [];
  }
}
