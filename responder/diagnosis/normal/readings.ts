import { parseDuration } from '../../../common/config/units.ts';
import { toTimestamp } from '../../../common/time/clock.ts';
import type { ObservationSummary } from '../../../contracts/diagnosis.ts';
import { promqlRecord, type EvidenceRecord, type Series } from '../../../contracts/evidence.ts';
import type { Signal } from '../../../contracts/runbook.ts';
import { operationsIn, type QueryScope } from '../../sources/prometheus/promql.ts';
import { scopeOf } from '../causes/scope.ts';
import type { Library } from '../causes/load.ts';
import { coverageFrom, historiesOf } from './history.ts';
import type { History } from './normal.ts';
import { withoutWarmUp } from './statistics.ts';

export interface Reading {
  name: string;
  signal: Signal;
  evidenceId: string;
  series: Series[];
  /** For each point, whether the host was being watched, so that a missing series means none. */
  watched: readonly boolean[];
  scope: QueryScope;
  startMs: number;
  stepMs: number;
  /** The long histories that were read of its series. Undefined if the host has none to read. */
  histories: ReadonlyMap<Series, History> | undefined;
}

/** What was observed of a host. Every series is on one grid, so a time is an index into it. */
export interface Readings {
  signals: ReadonlyMap<string, Reading>;
  hostName: string;
  /** How much history Prometheus has of the host, as far back as we look. */
  spanMs: number;
  /** How many points a rate's window spans, and so how long a change takes to show in full. */
  windowSteps: number;
  /** How many whole steps a scrape interval takes: 0 on a grid that is coarser than the scrapes. */
  scrapeSteps: number;
  startMs: number;
  stepMs: number;
  last: number;
}

/** Series that appear when one with no labels ends were part of that one, and have not risen from nothing. */
function sinceNamed({ series, watched }: Pick<Reading, 'series' | 'watched'>): readonly boolean[] {
  const unnamed = series.find(({ labels }) => Object.keys(labels).length === 0);
  if (unnamed?.values.at(-1) !== null) return watched;
  const end = unnamed.values.findLastIndex((value) => value !== null);
  return watched.map((is, index) => is && index > end);
}

function readingsOf(
  { host, entity, range, signals, history }: ObservationSummary,
  evidence: readonly EvidenceRecord[],
  library: Library,
): Readings | undefined {
  const paced = host ?? entity;
  if (!paced || !range) return undefined;
  const [startMs, stepMs] = [Date.parse(range.start), range.step_seconds * 1000];
  const last = Math.round((Date.parse(range.end) - startMs) / stepMs);
  const coverage = history && coverageFrom(promqlRecord(evidence, history.coverage_id), paced);
  const records = new Map(evidence.map((record) => [record.evidence_id, record]));
  const found = signals.flatMap(({ name, evidence_id: evidenceId }) => {
    const record = records.get(evidenceId);
    const signal = library.signals.get(name);
    const scope = signal && scopeOf({ host, entity }, signal);
    return signal && scope && record?.source === 'prometheus'
      ? [{ name, signal, scope, evidenceId, series: record.result, startMs, stepMs }]
      : [];
  });
  const all = found.flatMap(({ series }) => series);
  const hasData = Array.from({ length: last + 1 }, (_, index) =>
    all.some(({ values }) => typeof values[index] === 'number'),
  );
  const begins = hasData.indexOf(true);
  const windowSteps = Math.ceil(parseDuration(paced.rate_window) / stepMs);
  // A rate appears a point or two after a gauge does, and that delay is not a zero.
  const watched = hasData.map((_, index) => [0, 1, 2].every((back) => hasData[index - back]));
  const whenWarm = watched.map((is, index) => is && index >= begins + windowSteps);
  const settle = (reading: (typeof found)[number]) =>
    operationsIn(reading.signal.query).some((name) => name === 'rate' || name === 'irate') &&
    begins > 0
      ? {
          ...reading,
          series: withoutWarmUp(reading.series, begins, windowSteps),
          watched: whenWarm,
        }
      : { ...reading, watched };
  const withHistories = (reading: ReturnType<typeof settle>): Reading => ({
    ...reading,
    watched: sinceNamed(reading),
    histories: coverage && historiesOf(reading, history.series, evidence, coverage),
  });
  return {
    signals: new Map(found.map((reading) => [reading.name, withHistories(settle(reading))])),
    spanMs: coverage?.spanMs ?? hasData.filter(Boolean).length * stepMs,
    hostName: host?.nodename ?? host?.names[0] ?? entity?.name ?? '',
    windowSteps,
    scrapeSteps: Math.floor((paced.scrape_interval_seconds * 1000) / stepMs),
    startMs,
    stepMs,
    last,
  };
}

const made = new WeakMap<
  ObservationSummary,
  { library: Library; readings: Readings | undefined }
>();

/** Several stages read one observation, and so share all that has been worked out of its series. */
export function readingsFrom(
  observation: ObservationSummary,
  evidence: readonly EvidenceRecord[],
  library: Library,
): Readings | undefined {
  const known = made.get(observation);
  if (known?.library === library) return known.readings;
  const readings = readingsOf(observation, evidence, library);
  made.set(observation, { library, readings });
  return readings;
}

export const timeOf = ({ startMs, stepMs }: Readings, index: number): string =>
  toTimestamp(startMs + index * stepMs);

export function indexAt(
  { startMs, stepMs, last }: Pick<Readings, 'startMs' | 'stepMs' | 'last'>,
  timeMs: number,
): number {
  return Math.min(Math.max(Math.floor((timeMs - startMs) / stepMs), 0), last);
}
