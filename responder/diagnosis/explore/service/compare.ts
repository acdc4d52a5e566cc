// Reads a query around the onset, and the history of only those series that have moved.
import type { Labels } from '../../../../common/series/labels.ts';
import type { Series } from '../../../../contracts/evidence.ts';
import type { Shift } from '../../../../contracts/services.ts';
import { where } from '../../../sources/kubernetes/metric-reader.ts';
import type { Grid } from '../../../sources/prometheus/answers.ts';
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
  isZero?: (timeMs: number) => boolean;
  /** The moves that are of interest, if not both ways. */
  way?: 1 | -1;
  /** The same query, grouped by only the labels that its series turned out to have. */
  groupedBy?: (labels: string[]) => string;
  /** For a ratio. Its two sides are read apart, since several ratios share a whole, and a part with no series is zero. */
  sides?: { part: string; whole: string; scale: number } | undefined;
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

async function readSides(
  meter: Meter,
  what: string,
  query: string,
  sides: Comparing['sides'],
  grid: Grid,
  matchers = '',
) {
  const read = (text: string, on: Grid) => meter.read(what, withMatchers(text, matchers), on);
  if (!sides) return read(query, grid);
  const whole = await read(sides.whole, grid);
  const part = whole && (await read(sides.part, whole.grid));
  if (!whole || part?.grid.stepMs !== whole.grid.stepMs) return undefined;
  const wholes = new Map(whole.series.map(({ labels, values }) => [keyOf(labels), values]));
  const series = part.series.map(({ labels, values }) => ({
    labels,
    values: (wholes.get(keyOf(labels)) ?? []).map((all, index) =>
      all ? Number(((sides.scale * (values[index] ?? 0)) / all).toPrecision(6)) : null,
    ),
  }));
  return { query, grid: whole.grid, series };
}

export async function compare(
  meter: Meter,
  frame: Frame,
  what: string,
  query: string,
  { least, isZero, way, sides, groupedBy }: Comparing,
): Promise<Map<string, { labels: Labels; shift: Shift }>> {
  const answer = await readSides(meter, what, query, sides, frame.grid);
  if (!answer) return new Map();
  const trackOf = ({ values }: Series, { grid }: Answer) => ({
    ...grid,
    values: values.map(
      (value, index) => value ?? (isZero?.(grid.startMs + index * grid.stepMs) ? 0 : null),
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
    const history = await readSides(
      meter,
      `the history of ${what}`,
      query,
      sides,
      frame.history,
      matchersFor(series),
    );
    const pasts = new Map(history?.series.map((one) => [keyOf(one.labels), one]));
    const shown =
      groupedBy?.([...new Set(answer.series.flatMap(({ labels }) => Object.keys(labels)))]) ??
      query;
    const id = meter.keep({ ...answer, query: shown }, series, MAX_MOVED);
    for (const one of moved) {
      const { labels } = one.series;
      const past = pasts.get(keyOf(labels));
      const long = history && past && { ...history.grid, values: past.values };
      one.shift = {
        ...(shiftOf(trackOf(one.series, answer), frame, least, long) ?? one.shift),
        source: { evidence_id: id, query: shown, labels },
      };
    }
  }
  return new Map(all.map(({ series: { labels }, shift }) => [keyOf(labels), { labels, shift }]));
}
