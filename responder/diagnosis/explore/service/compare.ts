// Reads a query around the onset, and the history of only those series that have moved.
import type { Labels } from '../../../../common/series/labels.ts';
import type { Series } from '../../../../contracts/evidence.ts';
import type { Shift } from '../../../../contracts/services.ts';
import { where } from '../../../sources/kubernetes/metric-reader.ts';
import { withMatchers } from '../../../sources/prometheus/selectors.ts';
import { shiftOf, stepOf, UNUSUAL } from '../../normal/shift.ts';
import type { Frame } from './frame.ts';
import type { Answer, Meter } from './meter.ts';

/** A series that has moved by less than this is not worth its history. */
const NOTABLE = UNUSUAL / 2;
const MAX_MOVED = 40;

export interface Comparing {
  /** The smallest move that matters. */
  least: number;
  /** Whether a series that has no value at a time is zero then. */
  isZero?: (labels: Labels, timeMs: number) => boolean;
  /** The moves that are of interest, if not both ways. */
  way?: 1 | -1;
}

export const keyOf = (labels: Labels): string => JSON.stringify(Object.entries(labels).sort());

/** The matchers that take in these series: of each label that all of them have, their values. */
function matchersFor(series: readonly Series[]): string {
  const names = Object.keys(series[0]?.labels ?? {}).filter((name) =>
    series.every(({ labels }) => name in labels),
  );
  const valuesOf = (name: string) => [...new Set(series.map(({ labels }) => labels[name] ?? ''))];
  return where(Object.fromEntries(names.map((name) => [name, valuesOf(name)]))).slice(1, -1);
}

export async function compare(
  meter: Meter,
  frame: Frame,
  what: string,
  query: string,
  { least, isZero, way }: Comparing,
): Promise<{ answer: Answer | undefined; shifts: Map<string, Shift & { labels: Labels }> }> {
  const answer = await meter.read(what, query, frame.grid);
  if (!answer) return { answer, shifts: new Map() };
  const trackOf = ({ labels, values }: Series, { grid }: Answer) => ({
    ...grid,
    values: values.map(
      (value, index) => value ?? (isZero?.(labels, grid.startMs + index * grid.stepMs) ? 0 : null),
    ),
  });
  const all = answer.series.flatMap((series) => {
    const shift = shiftOf(trackOf(series, answer), frame, least);
    return shift ? [{ series, shift }] : [];
  });
  const sizeOf = ({ shift }: (typeof all)[number]) =>
    way ? stepOf(shift) * way : Math.abs(stepOf(shift));
  const moved = all
    .filter((one) => sizeOf(one) >= NOTABLE)
    .sort((a, b) => sizeOf(b) - sizeOf(a))
    .slice(0, MAX_MOVED);
  if (moved.length > 0) {
    const series = moved.map((one) => one.series);
    const narrowed = withMatchers(query, matchersFor(series));
    const history = await meter.read(`the history of ${what}`, narrowed, frame.history);
    const pasts = new Map(history?.series.map((one) => [keyOf(one.labels), one]));
    const id = meter.keep(answer, series, MAX_MOVED);
    for (const one of moved) {
      const { labels } = one.series;
      const past = pasts.get(keyOf(labels));
      const long = history && past && { ...history.grid, values: past.values };
      one.shift = {
        ...(shiftOf(trackOf(one.series, answer), frame, least, long) ?? one.shift),
        source: { evidence_id: id, query, labels },
      };
    }
  }
  const shifts = all.map(
    ({ series: { labels }, shift }) => [keyOf(labels), { ...shift, labels }] as const,
  );
  return { answer, shifts: new Map(shifts) };
}
