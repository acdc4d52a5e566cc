// Every metric that a selector picks out, whatever its name.
import type { Labels } from '../../../../common/series/labels.ts';
import type { Lead, Shift } from '../../../../contracts/services.ts';
import { matchers } from '../../../sources/prometheus/promql.ts';
import { familyOf } from '../../causes/emitters.ts';
import { rollingMean } from '../../normal/precedents.ts';
import { present, type Values } from '../../normal/statistics.ts';
import type { Frame } from './frame.ts';
import { MAX_SERIES, type Meter } from './meter.ts';
import type { Names } from './names.ts';

import { formatDuration } from '../../../../common/config/units.ts';

const WHAT = "the service's other metrics";
/** Buckets are too many, and the rest say nothing that the vitals do not. */
const LEFT_OUT =
  '__name__!~".+_(bucket|created|info)|(scrape|go|nodejs|process|python|jvm|promhttp|inquest|node)_.+|up|ALERTS.*|.*:.*"';

const isCounter = (metric: string, values: Values) =>
  /_(?:total|count|sum)$/.test(metric) ||
  (/_offset$|_total_/.test(metric) &&
    present(values).every((value, index, all) => value >= (all[index - 1] ?? value)));

/** Over the last `width` steps. A counter that has gone, or started again, counts nothing meanwhile. */
function ratesOf(values: Values, width: number, stepMs: number): Values {
  const gains = values.map(
    (value, index) => Math.max(0, (value ?? NaN) - (values[index - 1] ?? NaN)) || 0,
  );
  return rollingMean(gains, width).map((gain, index) =>
    index < width || gain === null
      ? null
      : Math.max(0, Number(((1000 * gain) / stepMs).toFixed(9))),
  );
}

/** Each metric of each job as one series: a counter's rate, a summary's mean, or a gauge's level. `named` is a matcher of their names. Nothing if there are too many to read. */
export async function sweep(
  meter: Meter,
  { grid, windowMs }: Frame,
  names: Names,
  own: string,
  named = '',
) {
  const selector = `{${[own, named, LEFT_OUT].filter(Boolean).join(',')}}`;
  const answer =
    (await meter.count(selector)) > MAX_SERIES ? undefined : await meter.read(WHAT, selector, grid);
  if (!answer) return undefined;
  const { stepMs } = answer.grid;
  const width = Math.ceil(windowMs / stepMs);
  const sums = new Map<
    string,
    { metric: string; sample: Labels; isRate: boolean; values: Values }
  >();
  const keyFor = (metric: string, { job, namespace }: Labels) =>
    JSON.stringify([metric, job, namespace]);
  for (const {
    labels: { __name__: metric = '', ...sample },
    values,
  } of answer.series) {
    const isRate = isCounter(metric, values);
    const points = isRate ? ratesOf(values, width, stepMs) : values;
    const sum = sums.get(keyFor(metric, sample));
    if (sum)
      sum.values = sum.values.map((value, index) =>
        value === null ? (points[index] ?? null) : value + (points[index] ?? 0),
      );
    else sums.set(keyFor(metric, sample), { metric, sample, isRate, values: points });
  }
  return [...sums.values()].map(({ metric, sample, isRate, values: totals }) => {
    const counted = `${familyOf(metric)}_count`;
    const counts = metric.endsWith('_sum') ? sums.get(keyFor(counted, sample))?.values : undefined;
    const values = totals.map((value, index) =>
      !counts ? value : value !== null && counts[index] ? value / counts[index] : null,
    );
    const within = `{${own},${matchers({ job: sample.job ?? '' })}}`;
    const read = (name: string) =>
      `sum(${isRate ? `rate(${name}${within}[${formatDuration(width * stepMs)}])` : name + within})`;
    const query = counts ? `${read(metric)} / ${read(counted)}` : read(metric);
    const track = { ...answer.grid, values };
    /** With its points kept as evidence. */
    const asLead = (shift: Shift): Lead => ({
      ...{ ...shift, metric, service: names.ownerOf(sample) ?? '', is_rate: isRate && !counts },
      source: {
        query,
        labels: {},
        evidence_id: meter.keep({ query, grid: answer.grid, series: [{ labels: {}, values }] }),
      },
    });
    return { metric, sample, isRate: isRate && !counts, track, asLead };
  });
}
