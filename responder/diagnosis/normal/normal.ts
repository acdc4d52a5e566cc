// What is normal for one series now, from its own past, and how far it is from that.
// Everything here is about a rise. For a fall, negate.
import { quantile } from '../../../common/series/quantile.ts';
import { findEpisode } from './episode.ts';
import {
  habitualBurst,
  rollingMean,
  scheduledPeak,
  usualLevels,
  withoutLongFaults,
} from './precedents.ts';
import { present, type Values } from './statistics.ts';

/** A series' values on an even grid. */
export interface Track {
  values: Values;
  startMs: number;
  stepMs: number;
}

export interface History extends Track {
  /** Each point is a mean over its step, so a short burst shows lower than it was. */
  isAveraged: boolean;
}

export interface Normal {
  /** Its usual level at a time, as it was before the present rise. */
  levelAt: (timeMs: number) => number;
  /** How far it strays from that by noise alone. */
  noise: number;
  /** How far above it goes by noise, by habit, or on a schedule. */
  reach: number;
  /** How far above it has been over the present rise, measured as its past was. */
  excess: number;
  /** `firstMs` is earlier than `onsetMs` for a fault that comes and goes. */
  rise: { onsetMs: number; firstMs: number; isRamp: boolean } | undefined;
  /** How much history there is. */
  spanMs: number;
}

const HOUR_MS = 3_600_000;
/** A rise is compared with earlier stretches as long as itself, up to this. */
const LONGEST_COMPARED_MS = 2 * HOUR_MS;
/** A fault that comes and goes must not excuse itself, so the latest stretch sets no precedent. */
const NO_PRECEDENT = { ms: 3 * HOUR_MS, share: 0.25 };
const LONGEST_ON_A_PLATEAU_MS = 3 * HOUR_MS;
/** Bursts that are closer together than this are one fault. */
const LONGEST_PAUSE_MS = 10 * 60_000;
const FEWEST_BEFORE = 2;
/** Three standard deviations, from the lower quartile of the distances, which earlier faults do not move. */
const NOISE_QUARTILES = 3 * 3.14;

const timeAt = ({ startMs, stepMs }: Track, index: number) => startMs + index * stepMs;
const excessOver = (track: Track, levelAt: Normal['levelAt']) =>
  track.values.map((value, index) =>
    value === null ? null : value - levelAt(timeAt(track, index)),
  );
const pointsBefore = ({ values }: Track, index: number) => present(values.slice(0, index)).length;

function episodeIn(track: Track, values: Values, end: number, base: number) {
  const found = findEpisode(values, end, base, LONGEST_ON_A_PLATEAU_MS / track.stepMs);
  return found && { ...found, track };
}

/** The usual levels, leaving out the present rise, which may fill most of the history. */
function levelsBeforeRise(track: Track, end: number): Normal['levelAt'] {
  const upToNow = track.values.slice(0, end + 1);
  const rise = episodeIn(track, upToNow, end, quantile(present(upToNow), 0.03));
  const isFromStart = !rise || pointsBefore(track, rise.onset) < FEWEST_BEFORE;
  const first = upToNow.findIndex((value) => value !== null);
  const until = isFromStart ? (rise?.isRamp ? first + FEWEST_BEFORE : end + 1) : rise.onset;
  const levels = usualLevels(upToNow.slice(0, until), track.stepMs);
  return (timeMs) => levels((timeMs - track.startMs) / track.stepMs);
}

/** The first of a run of bursts above `threshold` that ends at `onsetMs`. */
function firstBurst(track: Track, excesses: Values, threshold: number, onsetMs: number): number {
  return excesses.reduceRight<number>((firstMs, one, index) => {
    const atMs = timeAt(track, index);
    return (one ?? 0) > threshold && atMs < firstMs && firstMs - atMs <= LONGEST_PAUSE_MS
      ? atMs
      : firstMs;
  }, onsetMs);
}

/** `recent` is the series at a fine step, and `index` the point of it that is judged. */
export function normalOf(recent: Track, index: number, history?: History): Normal {
  const nowMs = timeAt(recent, index);
  const given = history ?? { ...recent, isAveraged: false };
  const { stepMs } = given;
  const end = Math.min(given.values.length - 1, Math.ceil((nowMs - given.startMs) / stepMs - 1e-6));
  const value = recent.values[index] ?? null;
  const long = {
    ...given,
    values: given.values.with(end, (given.isAveraged ? given.values[end] : null) ?? value),
  };
  const usual = levelsBeforeRise(long, end);
  const excesses = excessOver(long, usual);

  const recentExcesses = excessOver(recent, usual);
  const lately = episodeIn(recent, recentExcesses, index, 0);
  // With only a few points before it, the rise may well be older than they are.
  const isWithinRecent = lately && pointsBefore(recent, lately.onset) >= (history ? index / 10 : 0);
  const episode =
    !lately || isWithinRecent ? lately : (episodeIn(long, excesses, end, 0) ?? lately);
  const onsetMs = episode ? timeAt(episode.track, episode.onset) : nowMs;
  const plateau = episode?.base ?? 0;
  const levelAt = (timeMs: number) => usual(timeMs) + plateau;

  const spanMs = pointsBefore(long, end + 1) * stepMs;
  const width = Math.max(
    1,
    Math.floor(Math.min(nowMs - onsetMs, LONGEST_COMPARED_MS, spanMs / 8) / stepMs),
  );
  const pastEndMs = Math.min(
    onsetMs - stepMs,
    nowMs - Math.min(NO_PRECEDENT.ms, NO_PRECEDENT.share * spanMs),
  );
  const pastEnd = Math.max(0, Math.floor((pastEndMs - long.startMs) / stepMs) + 1);
  // What it did before it came to its plateau says nothing of how it varies on it.
  const above = excesses.map((one) =>
    one === null || (plateau > 0 && one < plateau / 4) ? null : one - plateau,
  );
  const [means, meanExcesses] = [rollingMean(long.values, width), rollingMean(above, width)];
  const excess = meanExcesses[end] ?? (excesses[end] ?? 0) - plateau;
  const distances = present(above.slice(0, pastEnd)).map(Math.abs);
  const noise = distances.length > 0 ? NOISE_QUARTILES * quantile(distances, 0.25) : 0;
  const past = (values: Values) =>
    withoutLongFaults(values.slice(0, pastEnd), above, Math.max(noise, excess / 5), stepMs);
  const scheduled =
    scheduledPeak(past(means), end, stepMs) - ((means[end] ?? long.values[end] ?? 0) - excess);
  const reach = Math.max(noise, habitualBurst(past(meanExcesses), stepMs), scheduled);
  const burst = plateau + Math.max(reach, excess / 3);
  return {
    levelAt,
    noise,
    reach,
    excess,
    rise: episode && {
      onsetMs,
      firstMs: firstBurst(recent, recentExcesses, burst, onsetMs),
      isRamp: episode.isRamp,
    },
    spanMs,
  };
}
