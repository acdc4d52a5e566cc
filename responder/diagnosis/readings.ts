import type { Finding, ObservationSummary } from '../../contracts/diagnosis.ts';
import type { EvidenceRecord, Series } from '../../contracts/evidence.ts';
import type { Condition, Signal } from '../../contracts/runbook.ts';
import { toTimestamp } from '../clock.ts';
import { expandQuery, type QueryScope } from '../prometheus/promql.ts';
import type { Library } from '../runbooks/load.ts';
import { baselineBefore, findOnset } from './statistics.ts';
import { formatFigure } from './wording.ts';

type Labels = Readonly<Record<string, string>>;

export interface Reading {
  name: string;
  signal: Signal;
  evidenceId: string;
  series: Series[];
  /** For each point, whether the host was being watched, so that a missing series means none. */
  watched: readonly boolean[];
}

/** What was observed of a host. Every series is on one grid, so a time is an index into it. */
export interface Readings {
  signals: ReadonlyMap<string, Reading>;
  scope: QueryScope;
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
    return signal && record?.source === 'prometheus'
      ? [{ name, signal, evidenceId, series: record.result }]
      : [];
  });
  const hasData = (index: number) =>
    found.some(({ series }) => series.some(({ values }) => typeof values[index] === 'number'));
  // A rate appears a point or two after a gauge does, and that delay is not a zero.
  const watched = Array.from({ length: last + 1 }, (_, index) =>
    [0, 1, 2].every((back) => hasData(index - back)),
  );
  return {
    signals: new Map(found.map((reading) => [reading.name, { ...reading, watched }])),
    scope: { host: host.selector, window: host.rate_window },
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
    baseline: onset === undefined ? undefined : baselineBefore(values, onset),
  };
}

export function directionOf({ above, rose_by: rose }: Condition): 1 | -1 {
  return (above ?? rose) === undefined ? -1 : 1;
}

export function holds(
  { above, below, rose_by: rose, fell_by: fell }: Condition,
  { value, baseline = value }: Measurement,
): boolean {
  return (
    (above === undefined || value > above) &&
    (below === undefined || value < below) &&
    (rose === undefined || value - baseline >= rose) &&
    (fell === undefined || baseline - value >= fell)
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
    query: expandQuery(query, { ...readings.scope, culprit: series.labels }),
    evidence_id: reading.evidenceId,
  };
}
