import { formatFigure } from '../../../common/reports/figures.ts';
import type { Labels } from '../../../common/series/labels.ts';
import type { Finding } from '../../../contracts/diagnosis.ts';
import type { Signal } from '../../../contracts/runbook.ts';
import { expandQuery } from '../../sources/prometheus/promql.ts';
import {
  measure,
  NOISE_SPREADS,
  normalFor,
  rangeAt,
  timeOfMeasurement,
  type Measurement,
} from './measurement.ts';
import { timeOf, type Readings } from './readings.ts';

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

export const notableMove = (signal: Signal): number => signal.notable ?? NOTABLE[signal.unit];

/** How far a series is from the points just before its move, in units of its own noise, or 0 if that is not far. */
export function standsOut({
  reading: { signal },
  value,
  baseline = value,
  spread,
}: Measurement): number {
  const score =
    Math.abs(value - baseline) /
    Math.max(2 * NOISE_SPREADS * spread, 0.3 * Math.abs(baseline), notableMove(signal));
  return score >= 1 && !signal.is_total ? score : 0;
}

/** Every series that stands out at its newest point, as a rise or as a fall, the farthest first. */
export const farthestMoves = (readings: Readings): Measurement[] =>
  [...readings.signals.values()]
    .flatMap((reading) =>
      reading.series.flatMap((series) =>
        ([1, -1] as const).flatMap((way) => measure(reading, series, readings.last, way) ?? []),
      ),
    )
    .filter((one) => standsOut(one) > 0)
    .sort((a, b) => standsOut(b) - standsOut(a));

export function describeSeries({ title }: Signal, labels: Labels): string {
  const subject = Object.entries(labels)
    .map(([name, text]) => `${name} ${text}`)
    .join(', ');
  return `${title}${subject && ` (${subject})`}`;
}

export function toFinding(readings: Readings, measurement: Measurement): Finding {
  const { reading, series, index, value, onset, baseline } = measurement;
  const { unit, query, is_total: isTotal } = reading.signal;
  const [now, before] = [value, baseline ?? value].map((figure) => formatFigure(figure, unit));
  const change =
    baseline === undefined || before === now
      ? ''
      : `, ${value > baseline ? 'up' : 'down'} from ${before ?? ''}`;
  const normal = isTotal ? undefined : normalFor(measurement);
  return {
    statement: `${describeSeries(reading.signal, series.labels)} is ${now ?? ''}${change}`,
    signal: reading.name,
    labels: series.labels,
    unit,
    value,
    baseline,
    normal: normal && {
      ...rangeAt(normal, { ...measurement, unit }, timeOfMeasurement(measurement)),
      history_seconds: normal.spanMs / 1000,
    },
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
  most = Infinity,
): Finding[] {
  const first = measurements.filter(
    (one, index) => measurements.findIndex(({ series }) => series === one.series) === index,
  );
  return first.slice(0, most).map((measurement) => toFinding(readings, measurement));
}

export const asUsual = (title: string): string => `${title}; that is usual for it at this time`;
