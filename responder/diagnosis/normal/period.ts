// Which times count as before a fault and as during it, by what the alert's own measure did.
import { quantile } from '../../../common/series/quantile.ts';
import type { Track } from './normal.ts';
import type { Period } from './shift.ts';
import { present } from './statistics.ts';

/** The fault is on while the measure is past its noise: at least this share of its move, and at most that. */
const HIGH = { least: 0.25, most: 0.5, noise: 0.9 };

export const timesOf = ({ values, startMs, stepMs }: Track): number[] =>
  values.map((_, index) => startMs + index * stepMs);

/** From the first of the tracks that reaches back so far. */
export function valueAt(tracks: readonly Track[], timeMs: number): number | null {
  const track = tracks.find(({ startMs }) => startMs <= timeMs);
  const index = track ? Math.round((timeMs - track.startMs) / track.stepMs) : 0;
  return track?.values[Math.min(index, track.values.length - 1)] ?? null;
}

/** For a measure that gives no onset: since the alert fired, and at least the last window. */
export function periodSince(firedMs: number, endMs: number, windowMs: number): Period {
  const sinceMs = Math.min(firedMs, endMs - windowMs);
  const onsetMs = sinceMs - windowMs;
  return { onsetMs, endMs, isCalm: (at) => at < onsetMs, isDuring: (at) => at >= sinceMs };
}

export interface Rise {
  from: number;
  to: number;
  isRamp: boolean;
  onsetMs: number;
}

/** `tracks` are the measure's recent points, and then any history. The fault had begun by `latestMs`. */
export function periodOf(
  tracks: readonly [Track, ...Track[]],
  { from, to, isRamp, onsetMs: fittedMs }: Rise,
  windowMs: number,
  latestMs = Infinity,
): Period {
  const [recent] = tracks;
  const shareAt = (timeMs: number) => ((valueAt(tracks, timeMs) ?? from) - from) / (to - from);
  const times = timesOf(recent);
  const earlier = present(times.map((at) => (at < fittedMs ? shareAt(at) : null)));
  const high = Math.min(HIGH.most, Math.max(HIGH.least, quantile(earlier, HIGH.noise) || 0));
  const isHigh = (timeMs: number) => shareAt(timeMs) > high;
  const endMs = times.findLast(isHigh) ?? times.at(-1) ?? fittedMs;
  // A fit may take noise just before a step for a part of it.
  const firstMs = times.find((at) => at >= fittedMs && isHigh(at)) ?? fittedMs;
  const isOld = fittedMs < recent.startMs;
  const onsetMs =
    isRamp || isOld ? fittedMs : Math.max(fittedMs, Math.min(firstMs, latestMs) - windowMs / 2);
  return {
    ...{ onsetMs, endMs },
    isCalm: (at) => at < onsetMs - windowMs / 2 && !isHigh(at),
    isDuring: (at) => at >= Math.min(endMs, onsetMs + windowMs / 2) && at <= endMs && isHigh(at),
  };
}
