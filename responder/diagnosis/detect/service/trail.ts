// From the alert's service along its calls. Errors and latency lead to the callee, and load leads to the caller.
import type { ServiceId, Symptom } from '../../../../contracts/services.ts';
import { addedTo, isUnusual, type Services, type Traffic } from '../../graph/services.ts';
import { stepOf, UNUSUAL } from '../../normal/shift.ts';

export interface Trail {
  /** The alert's service first, and the deepest that explains it last. */
  services: ServiceId[];
  end: ServiceId;
  /** What is wrong at the end, if its calls show anything. */
  symptom: Symptom | undefined;
  /** The calls that show it. */
  traffic: Traffic | undefined;
  /** Only its caller sees that, and the service at the end does not. */
  isBetween: boolean;
  /** Of the alert's change, as far as the calls tell. */
  share: number;
  /** The callers through which more traffic, or less, came to the end. Its origin is last. */
  load?: { callers: ServiceId[]; traffic: Traffic; isOutside: boolean } | undefined;
}

/** A call explains its caller's trouble if it accounts for this much of what was added. */
const EXPLAINS = 0.25;
const AS_WELL = 0.75;
/** Calls that fail by timing out take this many times as long. */
const TIMING_OUT = 2;
/** A call that has moved this far explains its caller's timeouts, even if the caller's own mean hides the move. */
const BEYOND_DOUBT = 10 * UNUSUAL;
/** Traffic has surged at this many times its usual rate, and a caller brought it if it sends this share of the rise. */
const SURGE = { times: 1.5, share: 0.6 };

const other = (symptom: Symptom): Symptom => (symptom === 'errors' ? 'latency' : 'errors');

export const symptomIn = (traffic: Traffic | undefined): Symptom | undefined =>
  (['errors', 'latency'] as const).find((one) => isUnusual(traffic?.[one]));

/** How `inner` accounts for a symptom of `outer`: by the same symptom, or else as timeouts and retries do. */
function accountOf(
  outer: Traffic | undefined,
  inner: Traffic | undefined,
  symptom: Symptom,
  least = UNUSUAL,
) {
  if (!inner) return undefined;
  const shareIn = (one: Symptom) => {
    const whole = outer ? addedTo(outer, one) : 0;
    const perCall = (traffic?: Traffic) =>
      (traffic?.[one]?.now ?? 0) - (traffic?.[one]?.before ?? 0);
    // A call that is made for only some requests, or outside them, has a rate that says little.
    return whole > 0
      ? Math.max(addedTo(inner, one) / whole, Math.min(1, perCall(inner) / perCall(outer)) / 2)
      : 1;
  };
  const shows = (one: Symptom) =>
    inner[one] && stepOf(inner[one]) >= least && shareIn(one) >= EXPLAINS;
  if (shows(symptom)) return { symptom, share: shareIn(symptom), isSame: true };
  const { now = 0, before = 0 } = inner.latency ?? {};
  const turned = other(symptom);
  return shows(turned) &&
    (isUnusual(outer?.[turned] ?? inner[turned]) || (inner[turned]?.size ?? 0) >= BEYOND_DOUBT) &&
    (turned === 'errors' || now >= TIMING_OUT * before)
    ? { symptom: turned, share: shareIn(turned), isSame: false }
    : undefined;
}

/** A proxy's mean is of all that it relays, so it can hide a move that is plain in one of its own calls. */
function relaysTrouble(
  services: Services,
  relay: ServiceId,
  outer: Traffic | undefined,
  symptom: Symptom,
  passed: readonly ServiceId[],
): boolean {
  return services.calleesOf(relay).some((one) => {
    const calls = passed.includes(one) ? undefined : services.between(relay, one);
    return (
      calls !== undefined &&
      isUnusual(calls[symptom]) &&
      addedTo(calls, symptom) >= EXPLAINS * (outer ? addedTo(outer, symptom) : 0)
    );
  });
}

function hasSurged({ rate: { before, now, size } }: Traffic, way: number): boolean {
  return (
    size * way >= UNUSUAL && (way > 0 ? now >= SURGE.times * before : before >= SURGE.times * now)
  );
}

/** `way` is -1 for traffic that has fallen. */
function traceLoad(services: Services, end: ServiceId, way: number): Trail['load'] {
  const traffic = services.served(end);
  if (!traffic || !hasSurged(traffic, way)) return undefined;
  const riseOf = (some: Traffic | undefined) =>
    way * ((some?.rate.now ?? 0) - (some?.rate.before ?? 0));
  const callers: ServiceId[] = [];
  for (let [at, served] = [end, traffic]; ;) {
    const callee = at;
    const caller = services
      .callersOf(at)
      .find((one) => riseOf(services.between(one, callee)) >= SURGE.share * riseOf(served));
    if (!caller || caller === end || callers.includes(caller))
      return { callers, traffic, isOutside: true };
    callers.push(caller);
    const own = services.served(caller);
    if (!own || !hasSurged(own, way)) return { callers, traffic, isOutside: false };
    [at, served] = [caller, own];
  }
}

export function followFrom(
  services: Services,
  start: ServiceId,
  first: Symptom | undefined,
  callee?: ServiceId,
): Trail {
  const trail: Trail = {
    ...{ services: [start], end: start, symptom: first, traffic: services.served(start) },
    ...{ isBetween: false, share: 1 },
  };
  for (let symptom = first; symptom; symptom = trail.symptom) {
    const [caller, wanted] = [trail.end, symptom];
    const isGiven = callee !== undefined && caller === start;
    const explaining = (isGiven ? [callee] : services.calleesOf(caller))
      .filter((one) => !trail.services.includes(one))
      .flatMap((one) => {
        const calls = services.between(caller, one);
        const outer = isGiven ? undefined : trail.traffic;
        const isRelay = () => relaysTrouble(services, one, outer, wanted, trail.services);
        const account =
          accountOf(outer, calls, wanted, isGiven ? 0 : UNUSUAL) ??
          (isRelay() ? accountOf(outer, calls, wanted, 0) : undefined);
        return calls && account ? [{ to: one, calls, ...account }] : [];
      })
      .sort(
        (a, b) =>
          Number(b.isSame) - Number(a.isSame) ||
          addedTo(b.calls, b.symptom) - addedTo(a.calls, a.symptom),
      );
    const [first] = explaining;
    // Of two calls that account for it about as well, the one whose callee is in more trouble with all its callers.
    const troubleOf = ({ to, calls, symptom: its }: (typeof explaining)[number]) =>
      addedTo(services.served(to) ?? calls, its);
    const [best] = explaining
      .filter((one) => one.symptom === first?.symptom && one.share >= AS_WELL * first.share)
      .sort((a, b) => troubleOf(b) - troubleOf(a));
    if (!best) break;
    const { to, calls } = best;
    const isSound = services.vitalsOf(to).length === 0 && services.lostOf(to).length === 0;
    if (services.splitOf(caller)?.calls_to === to && isSound) return trail;
    const own = services.into(to, 'callee', caller);
    // The callee's own figure is of all its callers, so a smaller move will do.
    const least = relaysTrouble(services, to, calls, best.symptom, trail.services)
      ? 0
      : UNUSUAL / 2;
    const seen = accountOf(calls, own, best.symptom, least);
    const isUnmeasured = own?.[best.symptom] === undefined && (!own || best.symptom === 'latency');
    Object.assign(trail, {
      ...{ end: to, services: [...trail.services, to], share: Math.min(trail.share, best.share) },
      symptom: seen?.symptom ?? best.symptom,
      traffic: seen ? own : calls,
      isBetween: !seen && !isUnmeasured,
    });
    if (trail.isBetween) return trail;
  }
  const load = trail.symptom && traceLoad(services, trail.end, 1);
  // A caller that retries sends more because calls fail.
  const isRetrying =
    trail.symptom === 'errors' &&
    load &&
    !load.isOutside &&
    trail.services.includes(load.callers.at(-1) ?? '');
  return { ...trail, load: isRetrying ? undefined : load };
}

/** Nothing if the alert names no service. */
export function trailOf(services: Services): Trail | undefined {
  const { subject, callee, measure } = services.view;
  if (!subject) return undefined;
  const kind = measure?.kind;
  const isOfItself = services.lostOf(subject).length > 0 && kind !== 'errors' && kind !== 'latency';
  const shown = symptomIn(callee ? services.between(subject, callee) : services.served(subject));
  const symptom =
    services.isMeasured && (kind === 'errors' || kind === 'latency')
      ? kind
      : isOfItself
        ? undefined
        : shown;
  const trail = followFrom(services, subject, symptom, callee);
  return !symptom && kind === 'rate' && measure
    ? { ...trail, load: traceLoad(services, subject, Math.sign(measure.size)) }
    : trail;
}
