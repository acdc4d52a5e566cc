// Reading a host's long history: a few points a day of the signals that may have moved, and then
// the whole of only those series that have.
import { formatDuration, parseDuration } from '../../../../common/config/units.ts';
import { sameLabels, type Labels } from '../../../../common/series/labels.ts';
import { quantile } from '../../../../common/series/quantile.ts';
import type { ObservedEntity, ObservedHost, Read } from '../../../../contracts/diagnosis.ts';
import type { PromqlEvidence, Series } from '../../../../contracts/evidence.ts';
import type { Grid } from '../../../sources/prometheus/answers.ts';
import { expandQuery } from '../../../sources/prometheus/promql.ts';
import { rateWindowMs } from '../../../sources/prometheus/scrapes.ts';
import { coverageFrom, coverageQuery, HISTORY, isAveraged, trackOf } from '../../normal/history.ts';
import { zeroWhereAbsent } from '../../normal/measurement.ts';
import { DAY_MS } from '../../normal/precedents.ts';
import type { Reading, Readings } from '../../normal/readings.ts';
import { present, type Values } from '../../normal/statistics.ts';
import { followsAlert } from '../../causes/scope.ts';
import type { Ask } from '../reader.ts';

const COVERAGE_STEP_MS = 15 * 60_000;
/** Less than this, or than twice the recent points, adds too little to be worth reading. */
const SHORTEST_MS = 30 * 60_000;
const FEWEST_STEPS = 288;
const LOOKS_A_STEP = 5;
const SURVEY_POINTS = 8;
const DIGITS = 4;
const MAX_SERIES_OF_A_SIGNAL = 3;
/** A series is read if it has moved by this share of what a rule asks, since a few points give a rough level. */
const NEARLY = 0.7;

/** A signal, and which of its series could matter to a rule. */
export interface Interest {
  name: string;
  direction: 1 | -1;
  /** The first point that counts. */
  from: number;
  /** The smallest move from normal that matters. Without it, any series that `admits` lets in does. */
  least?: number | undefined;
  admits?: (series: Series) => boolean;
}

const endingAt = (endMs: number, spanMs: number, stepMs: number): Grid => ({
  startMs: endMs - Math.floor(spanMs / stepMs) * stepMs,
  endMs,
  stepMs,
});

/** How much a total has gained, and by how much its latest gain is above its smallest. */
function growthOf(values: Values): { gain: number; quickening: number } {
  const totals = present(values);
  const gains = totals.slice(1).map((total, index) => Math.max(0, total - (totals[index] ?? 0)));
  return {
    gain: gains.reduce((sum, one) => sum + one, 0),
    quickening: Math.max(0, ...gains.slice(-2).map((one) => one - Math.min(...gains))),
  };
}

/** No short burst may fall between two steps: a rate is read as its mean over each, and anything else at its worst. */
function historyQuery(
  { signal, scope }: Reading,
  culprit: Labels,
  direction: 1 | -1,
  intervalMs: number,
  stepMs: number,
): string {
  const window = isAveraged(signal)
    ? formatDuration(
        Math.max(
          rateWindowMs(intervalMs, stepMs),
          followsAlert(signal) ? parseDuration(scope.window) : 0,
        ),
      )
    : scope.window;
  const query = expandQuery(signal.query, { ...scope, window, culprit });
  if (isAveraged(signal) || signal.is_total || stepMs <= intervalMs) return query;
  const resolution = formatDuration(Math.max(intervalMs, Math.ceil(stepMs / LOOKS_A_STEP)));
  return `${direction === 1 ? 'max' : 'min'}_over_time((${query})[${formatDuration(stepMs)}:${resolution}])`;
}

/** The series that `isOwn` picks are those that the alert names, and no limit drops them. */
export async function openHistory(
  ask: Ask,
  host: ObservedHost | ObservedEntity,
  recent: Grid,
  isOwn: (labels: Labels) => boolean,
) {
  const { endMs } = recent;
  const record = await ask(
    coverageQuery(host.selector, formatDuration(COVERAGE_STEP_MS)),
    endingAt(endMs, HISTORY.spanMs, COVERAGE_STEP_MS),
  );
  const coverage = coverageFrom(record, host);
  if (!record || !coverage || coverage.spanMs < Math.max(SHORTEST_MS, 2 * (endMs - recent.startMs)))
    return undefined;

  const { spanMs } = coverage;
  const intervalMs = host.scrape_interval_seconds * 1000;
  const stepMs = Math.max(
    intervalMs,
    Math.min(HISTORY.stepMs, Math.ceil(spanMs / FEWEST_STEPS / 1000) * 1000),
  );
  // On whole multiples of its step, a day or more can be cached. The recent points cover the rest.
  const leftOutMs = stepMs === HISTORY.stepMs ? endMs % stepMs : 0;
  const grid = endingAt(endMs - leftOutMs, spanMs - leftOutMs, stepMs);
  // With days enough, the same time on each of them.
  const surveyGrid = endingAt(
    endMs,
    spanMs - rateWindowMs(intervalMs),
    spanMs >= 3 * DAY_MS
      ? DAY_MS
      : Math.floor((spanMs - rateWindowMs(intervalMs)) / SURVEY_POINTS / 1000) * 1000,
  );
  const summary = { coverage_id: record.evidence_id, surveys: [] as Read[], series: [] as Read[] };
  const surveys = new Map<string, Promise<PromqlEvidence | undefined>>();
  const asked = new Set<string>();

  function survey({ name, signal, scope, series }: Reading) {
    const only = (labels: Labels) => series.some((one) => sameLabels(one.labels, labels));
    const reading =
      surveys.get(name) ??
      ask(expandQuery(signal.query, scope), surveyGrid, { only, digits: DIGITS }).then((found) => {
        if (found) summary.surveys.push({ name, evidence_id: found.evidence_id });
        return found;
      });
    surveys.set(name, reading);
    return reading;
  }

  async function readSeries(
    reading: Reading,
    { labels }: Series,
    direction: 1 | -1,
  ): Promise<void> {
    const { name } = reading;
    const key = JSON.stringify([name, labels]);
    if (asked.has(key)) return;
    asked.add(key);
    const found = await ask(historyQuery(reading, labels, direction, intervalMs, stepMs), grid, {
      only: (other) => sameLabels(other, labels),
      digits: reading.signal.is_total ? undefined : DIGITS,
    });
    if (found) summary.series.push({ name, labels, evidence_id: found.evidence_id });
  }

  async function follow(
    reading: Reading,
    { direction, from, least, admits }: Interest,
  ): Promise<void> {
    const signed = (values: Values) => present(values).map((value) => value * direction);
    const peakOf = ({ values }: Series) => Math.max(...signed(values.slice(from)));
    const large = reading.series.filter(
      (one) =>
        (admits?.(one) ?? true) &&
        peakOf(one) >= (least !== undefined && direction === 1 ? least : -Infinity),
    );
    const surveyed = least !== undefined && large.length > 0 ? await survey(reading) : undefined;
    const moveOf = (one: Series) => {
      if (!surveyed) return peakOf(one);
      const days = trackOf(
        surveyed,
        one.labels,
        coverage?.of(reading.signal.query) ?? (() => false),
        0,
      ).values;
      const lately = zeroWhereAbsent(reading, one);
      if (reading.signal.is_total) {
        // Every total has moved. Those that have sped up go first.
        const [long, short] = [growthOf(days), growthOf(lately)];
        const gain = Math.min(least ?? 0, Math.max(long.gain, short.gain));
        return gain + Math.max(long.quickening, short.quickening * lately.length);
      }
      return (
        peakOf(one) -
        Math.min(
          ...[signed(days), signed(lately)].flatMap((some) =>
            some.length > 0 ? quantile(some, 0.15) : [],
          ),
        )
      );
    };
    const moved = large
      .map((series) => ({ series, move: moveOf(series) }))
      .filter(({ move }) => move >= (least === undefined ? -Infinity : NEARLY * least))
      .sort((a, b) => b.move - a.move)
      .filter(({ series }, rank) => rank < MAX_SERIES_OF_A_SIGNAL || isOwn(series.labels));
    await Promise.all(moved.map(({ series }) => readSeries(reading, series, direction)));
  }

  return {
    summary,
    grid,
    async follow(readings: Readings, interests: readonly Interest[]): Promise<void> {
      await Promise.all(
        interests.flatMap((interest) => {
          const reading = readings.signals.get(interest.name);
          return reading ? follow(reading, interest) : [];
        }),
      );
    },
  };
}
