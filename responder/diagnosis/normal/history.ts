// The long, coarse records of a run, as series that a normal can be drawn from.
import { sameLabels, type Labels } from '../../../common/series/labels.ts';
import { median } from '../../../common/series/quantile.ts';
import type { ObservedHost, Read } from '../../../contracts/diagnosis.ts';
import {
  promqlRecord,
  type EvidenceRecord,
  type PromqlEvidence,
  type Series,
} from '../../../contracts/evidence.ts';
import type { Signal } from '../../../contracts/runbook.ts';
import { matchers, operationsIn } from '../../sources/prometheus/promql.ts';
import type { History, Track } from './normal.ts';
import { DAY_MS, rollingMean } from './precedents.ts';
import { present } from './statistics.ts';

/** When the host was being scraped. Only then does a missing series mean none. */
export interface Coverage {
  spanMs: number;
  /** Whether a signal with this query could have had series at a time. */
  of(query: string): (timeMs: number) => boolean;
}

/** How far back a normal is drawn from, and its longest step. */
export const HISTORY = { spanMs: 8 * DAY_MS, stepMs: 5 * 60_000 };
/** With fewer than this share of its usual scrapes, a stretch has a gap in it. */
const FULL = 0.8;

/** Before 0.3.0 most series had no `workload`, so a workload that is absent from that time was not idle. */
const NAMES_EVERY_WORKLOAD = ',version!~"0[.][12][.].*"';

/** The scrapes in each `window`: of the host, and of our exporter, which may have come later. A selector that names a metric is counted itself. */
export function coverageQuery(selector: Labels, window: string): string {
  const count = (metric: string, more = '') =>
    `max(sum_over_time(${metric}{${matchers(selector)}${more}}[${window}]))`;
  const named = (query: string, name: string) => `label_replace(${query}, "of", "${name}", "", "")`;
  if (selector.__name__)
    return named(`max(count_over_time({${matchers(selector)}}[${window}]))`, 'host');
  return `${named(`${count('up')} or ${count('node_uname_info')}`, 'host')} or ${named(count('inquest_exporter_build_info', NAMES_EVERY_WORKLOAD), 'exporter')}`;
}

export function gridOf({ range }: PromqlEvidence) {
  return { startMs: Date.parse(range.start), stepMs: range.step_seconds * 1000 };
}

export function coverageFrom(
  record: PromqlEvidence | undefined,
  host: Pick<ObservedHost, 'scrape_interval_seconds'>,
): Coverage | undefined {
  const scrapesOf = (name: string) => {
    const values = record?.result.find(({ labels }) => labels.of === name)?.values ?? [];
    const first = values.findIndex(Boolean);
    if (!record || first < 0) return undefined;
    const { startMs, stepMs } = gridOf(record);
    const sinceMs =
      startMs +
      first * stepMs -
      Math.min(stepMs, (values[first] ?? 0) * host.scrape_interval_seconds * 1000);
    const enough = FULL * median(present(values));
    const wasScraped = (timeMs: number) => {
      const index = Math.ceil((timeMs - startMs) / stepMs);
      return timeMs > sinceMs && (index === first || (values[index] ?? 0) >= enough);
    };
    return { spanMs: Date.parse(record.range.end) - Math.max(sinceMs, startMs), wasScraped };
  };
  const [ofHost, ofExporter] = [scrapesOf('host'), scrapesOf('exporter')];
  return (
    ofHost && {
      spanMs: ofHost.spanMs,
      of: (query) => (query.includes('inquest_') ? (ofExporter ?? ofHost) : ofHost).wasScraped,
    }
  );
}

/** A plain rate can be read over a longer window. Any other use of the window would change its meaning. */
export const isAveraged = ({ query }: Signal): boolean =>
  operationsIn(query).includes('rate') &&
  !operationsIn(query).some((name) =>
    /^(?:increase|changes|delta|resets|offset)$|_over_time$/.test(name),
  );

/**
 * One series of a record. A series that has labels is zero where the host was scraped and lacked it,
 * once the scrapes have gone on for the `warmUp` steps that a rate needs.
 */
export function trackOf(
  record: PromqlEvidence,
  labels: Labels,
  wasScraped: (timeMs: number) => boolean,
  warmUp = 2,
): Track {
  const { startMs, stepMs } = gridOf(record);
  const length = Math.round((Date.parse(record.range.end) - startMs) / stepMs) + 1;
  const found = record.result.find((series) => sameLabels(series.labels, labels))?.values;
  const mayBeAbsent = Object.keys(labels).length > 0;
  const isZero = (index: number) =>
    mayBeAbsent &&
    [0, warmUp / 2, warmUp].every((back) => wasScraped(startMs + (index - back) * stepMs));
  return {
    startMs,
    stepMs,
    values: Array.from({ length }, (_, index) => found?.[index] ?? (isZero(index) ? 0 : null)),
  };
}

/** A long history ends on a multiple of its step. Its point for the time since is drawn from the recent ones. */
export function upToDate(history: History, recent: Track): History {
  const endOf = ({ startMs, stepMs, values }: Track) => startMs + (values.length - 1) * stepMs;
  if (endOf(history) >= endOf(recent)) return history;
  const width = history.isAveraged ? Math.max(1, Math.round(history.stepMs / recent.stepMs)) : 1;
  const newest = rollingMean(recent.values.slice(-width), width).at(-1) ?? null;
  return { ...history, values: [...history.values, newest] };
}

export function historiesOf(
  {
    name,
    signal,
    series,
    ...grid
  }: { name: string; signal: Signal; series: readonly Series[] } & Omit<Track, 'values'>,
  reads: readonly Read[],
  evidence: readonly EvidenceRecord[],
  coverage: Coverage,
): Map<Series, History> {
  return new Map(
    reads.flatMap((read) => {
      const one =
        read.name === name && series.find(({ labels }) => sameLabels(labels, read.labels ?? {}));
      const record = one && promqlRecord(evidence, read.evidence_id);
      if (!one || !record || record.error) return [];
      const track = trackOf(record, one.labels, coverage.of(signal.query));
      const history = { ...track, isAveraged: isAveraged(signal) };
      return [[one, upToDate(history, { ...grid, values: one.values })] as const];
    }),
  );
}
