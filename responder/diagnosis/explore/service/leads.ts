// Metrics that we know nothing of: which of a service's moved with the alert, and which counter accounts for a queue's growth.
import type { Labels } from '../../../../common/series/labels.ts';
import type { Series } from '../../../../contracts/evidence.ts';
import type { Lead, ServiceView } from '../../../../contracts/services.ts';
import { matchers } from '../../../sources/prometheus/promql.ts';
import { familyOf } from '../../causes/emitters.ts';
import { shiftOf, UNUSUAL } from '../../normal/shift.ts';
import { present, type Values } from '../../normal/statistics.ts';
import { keyOf } from './compare.ts';
import type { Frame } from './frame.ts';
import { MAX_SERIES, type Meter } from './meter.ts';
import type { Names } from './names.ts';

const WHAT = "the service's other metrics";
/** Buckets are too many, and the rest say nothing that the vitals do not. */
const LEFT_OUT =
  '__name__!~".+_(bucket|created|info)|(scrape|go|nodejs|process|python|jvm|promhttp|inquest|node)_.+|up|ALERTS.*|.*:.*"';
const MAX_LEADS = 5;
/** A lead has moved by this many times its reach, and by half of its level. */
const FAR = 2 * UNUSUAL;
/** A counter accounts for a queue's growth if its own change is within these shares of that. */
const ACCOUNTS = { least: 0.6, most: 1.6 };

const isCounter = (metric: string, values: Values) =>
  /_(?:total|count|sum)$/.test(metric) ||
  (/_offset$|_total_/.test(metric) &&
    present(values).every((value, index, all) => value >= (all[index - 1] ?? value)));

/** Each metric of each service as one series: a counter's rate, a summary's mean, or a gauge's level. */
async function sweep(meter: Meter, { grid }: Frame, names: Names, own: string) {
  const selector = `{${own},${LEFT_OUT}}`;
  // Of more, Prometheus would choose by size, and an answer would have holes.
  if ((await meter.count(selector)) > MAX_SERIES) return [];
  const answer = await meter.read(WHAT, selector, grid);
  if (!answer) return [];
  const seconds = answer.grid.stepMs / 1000;
  const sums = new Map<string, Series & { service: string; isRate: boolean; sample: Labels }>();
  for (const { labels, values } of answer.series) {
    const { __name__: metric = '', job = '', namespace } = labels;
    const isRate = isCounter(metric, values);
    const points = values.map((value, index) => {
      const earlier = values[index - 1] ?? null;
      // A counter that has gone counts nothing.
      return !isRate
        ? value
        : index === 0
          ? null
          : value === null || earlier === null || value < earlier
            ? 0
            : (value - earlier) / seconds;
    });
    const key = { __name__: metric, job, ...(namespace && { namespace }) };
    const sum = sums.get(keyOf(key));
    if (sum)
      sum.values = sum.values.map((value, index) =>
        value === null ? (points[index] ?? null) : value + (points[index] ?? 0),
      );
    else
      sums.set(keyOf(key), {
        labels: key,
        values: points,
        isRate,
        service: names.ownerOf(labels) ?? '',
        sample: labels,
      });
  }
  return [...sums.values()].map((one) => {
    const metric = one.labels.__name__ ?? '';
    const count =
      metric.endsWith('_sum') &&
      sums.get(keyOf({ ...one.labels, __name__: `${familyOf(metric)}_count` }));
    const values = count
      ? one.values
          .map((value, index) => (value ?? NaN) / (count.values[index] ?? NaN))
          .map((value) => (Number.isFinite(value) ? value : null))
      : one.values;
    const read = (name: string) =>
      one.isRate
        ? `sum(rate(${name}{${own},${matchers({ job: one.labels.job ?? '' })}}[${2 * seconds}s]))`
        : `sum(${name}{${own}})`;
    const query = count ? `${read(metric)} / ${read(`${familyOf(metric)}_count`)}` : read(metric);
    const keep = () => ({
      query,
      labels: {},
      evidence_id: meter.keep({ query, grid: answer.grid, series: [{ labels: {}, values }] }),
    });
    return {
      ...one,
      metric,
      keep,
      isRate: one.isRate && !count,
      track: { ...answer.grid, values },
    };
  });
}

/** `own` picks out the service's targets, and `known` are the families that have been read already. */
export async function readLeads(
  meter: Meter,
  frame: Frame,
  names: Names,
  own: Labels,
  known: ReadonlySet<string>,
): Promise<Lead[]> {
  const moved = (await sweep(meter, frame, names, matchers(own))).flatMap((one) => {
    const shift = known.has(familyOf(one.metric)) ? undefined : shiftOf(one.track, frame, 0);
    if (!shift || Math.abs(shift.size) < FAR) return [];
    const relative =
      Math.abs(shift.now - shift.before) / Math.max(Math.abs(shift.now), Math.abs(shift.before));
    const past = present(one.track.values).slice(0, -1);
    const isClimbing =
      !one.isRate && past.every((value, index) => value > (past[index - 1] ?? -Infinity));
    return relative >= 0.5 && !isClimbing ? [{ ...one, shift, relative }] : [];
  });
  return moved
    .sort((a, b) => b.relative - a.relative || Math.abs(b.shift.size) - Math.abs(a.shift.size))
    .slice(0, MAX_LEADS)
    .map(({ shift, service, metric, isRate, keep }) => ({
      ...shift,
      service,
      metric,
      is_rate: isRate,
      source: keep(),
    }));
}

/** `growth` is how much faster the queue grows than before, a second. `own` are the labels of its series. */
export async function readQueue(
  meter: Meter,
  frame: Frame,
  names: Names,
  own: Labels,
  growth: number,
): Promise<ServiceView['queue']> {
  const { job = '', instance = '', namespace } = own;
  const particular = Object.entries(own).filter(([label]) =>
    /queue|topic|group|key|stream|subject/.test(label),
  );
  const counters = '__name__=~".+_(total|count|offset)"';
  const near = [
    ...particular.map(([label, value]) => matchers({ [label]: value })),
    ...particular.map(([, value]) => matchers({ queue: value })),
    namespace ? matchers({ namespace }) : 'job!=""',
    matchers({ job, instance }),
  ];
  for (const within of new Set(near)) {
    const scoped = [within, counters, namespace && matchers({ namespace })]
      .filter(Boolean)
      .join(',');
    const fitting = (await sweep(meter, frame, names, scoped)).flatMap((one) => {
      const shift = one.isRate ? shiftOf(one.track, frame, 0) : undefined;
      const share = shift ? Math.abs(shift.now - shift.before) / growth : 0;
      return shift &&
        Math.abs(shift.size) >= UNUSUAL &&
        share >= ACCOUNTS.least &&
        share <= ACCOUNTS.most
        ? [{ ...one, shift, off: Math.abs(Math.log(share)) }]
        : [];
    });
    // The queue's own exporter sees both ends, and says who neither is.
    const [best] = fitting.sort(
      (a, b) => Number(a.sample.job === job) - Number(b.sample.job === job) || a.off - b.off,
    );
    if (!best) continue;
    if (fitting.some(({ shift }) => shift.size * best.shift.size < 0)) return undefined;
    const { __name__: _, ...labels } = best.sample;
    return {
      ...best.shift,
      service: best.service,
      metric: best.metric,
      is_rate: true,
      source: best.keep(),
      growth,
      labels,
    };
  }
  return undefined;
}
