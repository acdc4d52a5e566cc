// Whether an alert's measure has moved, judged by its own normal and by when its rule held.
import { quantile } from '../../../common/series/quantile.ts';
import type { Shift } from '../../../contracts/services.ts';
import type { Track } from './normal.ts';
import { periodOf, periodSince, timesOf, valueAt, type Rise } from './period.ts';
import { shiftOf, UNUSUAL, type Period } from './shift.ts';
import { present } from './statistics.ts';

export interface Firing {
  recent: Track;
  past: Track | undefined;
  /** Its move by its normal, if it has one. */
  move: (Rise & { isUsual: boolean }) | undefined;
  way: 1 | -1;
  /** The smallest move that matters. */
  least: number;
  /** Whether the rule held at a time. A person's query may have no rule. */
  holdsAt: ((timeMs: number) => boolean) | undefined;
  firedMs: number;
  windowMs: number;
}

/** The level that a measure has when all is well, among points of which many may be of earlier faults. */
const CALM_QUANTILE = 0.3;
/** A move that was over within one window, as one slow request makes it, is far only at this size. */
const BLIP = 4 * UNUSUAL;

/** When the rule began to hold for this alert, if it was seen not to before that. */
function crossingOf({ recent, holdsAt, firedMs }: Firing) {
  // Before its first point, a measure was not below the threshold. It was not measured.
  const times = timesOf(recent).slice(recent.values.findIndex((value) => value !== null));
  const heldMs = times.find((at) => at >= firedMs - 2 * recent.stepMs && holdsAt?.(at));
  const silentMs = times.findLast((at) => at < (heldMs ?? -Infinity) && !holdsAt?.(at));
  return { hasFired: heldMs !== undefined, crossedMs: silentMs && silentMs + recent.stepMs };
}

/** For a measure whose normal is lost among earlier faults: the rise that took it across its threshold. */
function riseAcross({ recent, way, holdsAt }: Firing, crossedMs: number): Rise | undefined {
  const signed = (holds: (timeMs: number) => boolean) =>
    present(recent.values.filter((_, index) => holds(recent.startMs + index * recent.stepMs))).map(
      (value) => value * way,
    );
  const [calm, since] = [
    signed((at) => at < crossedMs && !holdsAt?.(at)),
    signed((at) => at >= crossedMs),
  ];
  const [from, to] = [quantile(calm, CALM_QUANTILE), Math.max(...since)];
  return calm.length >= 3 && to > from
    ? { from: from * way, to: to * way, isRamp: false, onsetMs: crossedMs }
    : undefined;
}

export function judgeFiring(firing: Firing): {
  period: Period;
  shift: Shift | undefined;
  hasFired: boolean;
  hasMoved: boolean;
  isFar: boolean;
} {
  const { recent, past, move, way, least, holdsAt, firedMs, windowMs } = firing;
  const { hasFired, crossedMs } = crossingOf(firing);
  const endMs = timesOf(recent).at(-1) ?? firedMs;
  // It must stand out from its history and from the last hours alike.
  const shiftIn = (period: Period) =>
    [shiftOf(recent, period, least), shiftOf(recent, period, least, past ?? recent)]
      .flatMap((one) => one ?? [])
      .sort((a, b) => b.reach - a.reach)[0] ??
    (past && shiftOf(past, period, least, past));

  for (const rise of [move, crossedMs && riseAcross(firing, crossedMs)]) {
    if (!rise) continue;
    // A rule cannot hold before the fault has begun, and the times when it held before were not calm.
    const onsetMs = Math.min(rise.onsetMs, crossedMs ?? Infinity);
    const own = periodOf(
      past ? [recent, past] : [recent],
      { ...rise, onsetMs },
      windowMs,
      crossedMs,
    );
    const period = {
      ...own,
      isCalm: (at: number) => own.isCalm(at) && !(crossedMs && holdsAt?.(at)),
    };
    const shift = shiftIn(period);
    const isBlip = period.endMs < endMs && period.endMs - period.onsetMs <= windowMs;
    const isFar = !move?.isUsual && (shift?.size ?? 0) * way >= (isBlip ? BLIP : UNUSUAL);
    if (shift && (holdsAt ? hasFired && (crossedMs !== undefined || isFar) : isFar))
      return { period, shift, hasFired, hasMoved: true, isFar };
  }
  const period = periodSince(firedMs, endMs, windowMs);
  const shift = shiftIn(period);
  const isFar =
    move?.isUsual === false &&
    (shift?.size ?? 0) * way >= UNUSUAL &&
    valueAt([recent], endMs) !== null;
  return { period, shift, hasFired, hasMoved: false, isFar };
}
