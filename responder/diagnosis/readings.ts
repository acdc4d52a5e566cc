import { parseDuration } from '../../config/units.ts';
import type { Finding, ObservationSummary, ObservedHost } from '../../contracts/diagnosis.ts';
import type { EvidenceRecord, Series } from '../../contracts/evidence.ts';
import type { Condition, Signal } from '../../contracts/runbook.ts';
import { toTimestamp } from '../clock.ts';
import { expandQuery, type QueryScope } from '../prometheus/promql.ts';
import type { Library } from '../runbooks/load.ts';
import { findOnset, levelBefore, withoutWarmUp } from './statistics.ts';
import { formatFigure } from '../../reporting/figures.ts';

type Labels = Readonly<Record<string, string>>;

export interface Reading {
  name: string;
  signal: Signal;
  evidenceId: string;
  series: Series[];
  /** For each point, whether the host was being watched, so that a missing series means none. */
  watched: readonly boolean[];
  scope: QueryScope;
}

/** What was observed of a host. Every series is on one grid, so a time is an index into it. */
export interface Readings {
  signals: ReadonlyMap<string, Reading>;
  hostName: string;
  /** How many points a rate's window spans, and so how long a change takes to show in full. */
  windowSteps: number;
  /** How many whole steps a scrape interval takes: 0 on a grid that is coarser than the scrapes. */
  scrapeSteps: number;
  startMs: number;
  stepMs: number;
  last: number;
}

/** One series at one time. */
export interface Measurement {
  reading: Reading;
  series: Series;
  index: number;
  value: number;
  onset: number | undefined;
  baseline: number | undefined;
  /** How much it usually strays from the baseline. */
  spread: number;
}

/** Nothing if the signal is of an exporter that this host does not have. */
export function scopeOf(host: ObservedHost, { source }: Signal): QueryScope | undefined {
  const selector = source ? host.other_selectors[source] : host.selector;
  return selector && { host: selector, window: host.rate_window };
}

export function readingsFrom(
  { host, range, signals }: ObservationSummary,
  evidence: readonly EvidenceRecord[],
  library: Library,
): Readings | undefined {
  if (!host || !range) return undefined;
  const [startMs, stepMs] = [Date.parse(range.start), range.step_seconds * 1000];
  const last = Math.round((Date.parse(range.end) - startMs) / stepMs);
  const found = signals.flatMap(({ name, evidence_id: evidenceId }) => {
    const record = evidence.find(({ evidence_id: id }) => id === evidenceId);
    const signal = library.signals.get(name);
    const scope = signal && scopeOf(host, signal);
    return signal && scope && record?.source === 'prometheus'
      ? [{ name, signal, scope, evidenceId, series: record.result }]
      : [];
  });
  const hasData = (index: number) =>
    found.some(({ series }) => series.some(({ values }) => typeof values[index] === 'number'));
  const indexes = Array.from({ length: last + 1 }, (_, index) => index);
  const begins = indexes.findIndex(hasData);
  const windowSteps = Math.ceil(parseDuration(host.rate_window) / stepMs);
  // A rate appears a point or two after a gauge does, and that delay is not a zero.
  const watched = indexes.map((index) => [0, 1, 2].every((back) => hasData(index - back)));
  const settle = (reading: (typeof found)[number]): Reading =>
    reading.signal.query.includes('rate(') && begins > 0
      ? {
          ...reading,
          series: withoutWarmUp(reading.series, begins, windowSteps),
          watched: watched.map((is, index) => is && index >= begins + windowSteps),
        }
      : { ...reading, watched };
  return {
    signals: new Map(found.map((reading) => [reading.name, settle(reading)])),
    hostName: host.nodename ?? host.names[0] ?? '',
    windowSteps,
    scrapeSteps: Math.floor((host.scrape_interval_seconds * 1000) / stepMs),
    startMs,
    stepMs,
    last,
  };
}

export const timeOf = ({ startMs, stepMs }: Readings, index: number): string =>
  toTimestamp(startMs + index * stepMs);

/** True unless the two differ on a label that both have. A series with no labels is about everything. */
export function concerns(series: Labels, subject: Labels): boolean {
  return Object.entries(series).every(
    ([name, value]) => !Object.hasOwn(subject, name) || subject[name] === value,
  );
}

/** The series' values, with zero where the host was being watched and this series did not exist. */
export function zeroWhereAbsent(reading: Reading, series: Series): (number | null)[] {
  return series.values.map((value, index) => value ?? (reading.watched[index] ? 0 : null));
}

export function measure(
  reading: Reading,
  series: Series,
  index: number,
  direction: 1 | -1,
): Measurement | undefined {
  const value = series.values[index] ?? null;
  if (value === null) return undefined;
  const values =
    direction === 1 && Object.keys(series.labels).length > 0
      ? zeroWhereAbsent(reading, series)
      : series.values;
  const onset = findOnset(
    values.map((one) => one && one * direction),
    index,
  );
  return {
    reading,
    series,
    index,
    value,
    onset,
    ...levelBefore(values, onset),
  };
}

/** A move of fewer spreads than this is within the signal's usual noise. */
const NOISE_SPREADS = 3;

/** The smallest move in each unit that a sweep reports, unless the signal says otherwise. */
const NOTABLE: Record<Signal['unit'], number> = {
  ratio: 0.15,
  bytes: 2 ** 26,
  bytes_per_second: 2 ** 22,
  seconds: 0.05,
  per_second: 0.5,
  cores: 0.25,
  celsius: 10,
  watts: 50,
  count: 0.5,
};

export function hasMoved({ value, baseline = value, spread }: Measurement): boolean {
  return Math.abs(value - baseline) > Math.max(NOISE_SPREADS * spread, 0.1 * Math.abs(value));
}

/** How far a series is from its baseline, in units of its own noise, or 0 if that is not far. */
export function standsOut({
  reading: { signal },
  value,
  baseline = value,
  spread,
}: Measurement): number {
  const move = Math.abs(value - baseline);
  const score =
    move /
    Math.max(
      2 * NOISE_SPREADS * spread,
      0.3 * Math.abs(baseline),
      signal.notable ?? NOTABLE[signal.unit],
    );
  return score >= 1 && !signal.is_total ? score : 0;
}

export function indexAt({ startMs, stepMs, last }: Readings, timeMs: number): number {
  return Math.min(Math.max(Math.floor((timeMs - startMs) / stepMs), 0), last);
}

export function directionOf({ above, rose_by: rose }: Condition): 1 | -1 {
  return (above ?? rose) === undefined ? -1 : 1;
}

export function holds(
  { above, below, rose_by: rose, fell_by: fell }: Condition,
  { value, baseline = value, spread }: Measurement,
): boolean {
  const noise = NOISE_SPREADS * spread;
  return (
    (above === undefined || value > above) &&
    (below === undefined || value < below) &&
    (rose === undefined || value - baseline >= Math.max(rose, noise)) &&
    (fell === undefined || baseline - value >= Math.max(fell, noise))
  );
}

/** The series that comes closest to meeting a condition at `index`, or nothing if there is no data. */
export function assess(
  readings: Readings,
  condition: Condition,
  index: number,
  subject: Labels = {},
): { holds: boolean; measurement: Measurement } | undefined {
  const reading = readings.signals.get(condition.signal);
  const direction = directionOf(condition);
  return reading?.series
    .filter(({ labels }) => concerns(labels, subject))
    .flatMap((series) => measure(reading, series, index, direction) ?? [])
    .map((measurement) => ({ holds: holds(condition, measurement), measurement }))
    .sort(
      (a, b) =>
        Number(b.holds) - Number(a.holds) ||
        direction * (b.measurement.value - a.measurement.value),
    )[0];
}

export function toFinding(
  readings: Readings,
  { reading, series, index, value, onset, baseline }: Measurement,
): Finding {
  const { title, unit, query } = reading.signal;
  const subject = Object.entries(series.labels)
    .map(([name, text]) => `${name} ${text}`)
    .join(', ');
  const [now, before] = [value, baseline ?? value].map((figure) => formatFigure(figure, unit));
  const change =
    baseline === undefined || before === now
      ? ''
      : `, ${value > baseline ? 'up' : 'down'} from ${before ?? ''}`;
  return {
    statement: `${title}${subject && ` (${subject})`} is ${now ?? ''}${change}`,
    signal: reading.name,
    labels: series.labels,
    unit,
    value,
    baseline,
    onset: onset === undefined ? undefined : timeOf(readings, onset),
    at: timeOf(readings, index),
    query: expandQuery(query, { ...reading.scope, culprit: series.labels }),
    evidence_id: reading.evidenceId,
  };
}

/** Each series once, in the order given. */
export function distinctFindings(
  readings: Readings,
  measurements: readonly Measurement[],
): Finding[] {
  const first = measurements.filter(
    (one, index) => measurements.findIndex(({ series }) => series === one.series) === index,
  );
  return first.map((measurement) => toFinding(readings, measurement));
}
