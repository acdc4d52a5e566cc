// A query may have any number of series. Where it has too many to read, Prometheus is asked to choose among them.
import { formatDuration } from '../../../common/config/units.ts';
import { MASK } from '../../../common/masking/mask-secrets.ts';
import type { Labels } from '../../../common/series/labels.ts';
import { pointsIn, QueryRefused, type Grid } from './answers.ts';
import type { PrometheusClient } from './client.ts';
import { matchers } from './promql.ts';

/** About 4 MB of JSON. */
const MAX_POINTS = 150_000;
/** Series are chosen by so many points of the range. */
const LOOKS = 12;

/** On lines of its own, in case it ends in a comment. */
const enclosed = (query: string) => (query.includes('#') ? `(${query}\n)` : `(${query})`);

/** How many series a query has at the end of a range. 0 if it cannot be counted, as a scalar cannot. */
export async function countSeries(prometheus: PrometheusClient, query: string, { endMs }: Grid) {
  try {
    return (
      (await prometheus.query(`count${enclosed(query)}`, endMs)).series[0]?.points[0]?.[1] ?? 0
    );
  } catch (error) {
    if (error instanceof QueryRefused) return 0;
    throw error;
  }
}

export const isTooMany = (count: number, grid: Grid): boolean =>
  count * pointsIn(grid) > MAX_POINTS;

/** Only the series that agree with these labels, on each label that the query's series have. */
export async function agreeingWith(
  prometheus: PrometheusClient,
  query: string,
  labels: Labels,
  { endMs }: Grid,
): Promise<string> {
  const [sample] = (await prometheus.query(`topk(1, ${enclosed(query)})`, endMs)).series;
  const shared = Object.entries(labels).filter(
    ([name, value]) =>
      /^[a-zA-Z]\w*$/.test(name) && !value.includes(MASK) && sample?.labels[name] !== undefined,
  );
  if (shared.length === 0) return query;
  // absent() of nothing is one series, with the labels of its selector.
  const wanted = `absent(inquest_no_such_metric{${matchers(Object.fromEntries(shared))}})`;
  return `${enclosed(query)} and on (${shared.map(([name]) => name).join(', ')}) ${wanted}`;
}

/** Only the `count` series that are highest at the end, that moved most, and that are highest of those which came or went. */
export function mostTellingOf(query: string, { startMs, endMs }: Grid, count: number): string {
  const stepMs = Math.ceil(Math.max(1, endMs - startMs) / LOOKS / 1000) * 1000;
  const range = `${formatDuration(LOOKS * stepMs)}:${formatDuration(stepMs)}`;
  const over = (what: string) =>
    `${what}_over_time(${enclosed(query)}[${range}] @ ${endMs / 1000})`;
  // A subquery's points lie on multiples of its step, which would leave out the newest data.
  const now = `last_over_time(${enclosed(query)}[1s:1s] @ ${endMs / 1000})`;
  const ranked = [
    now,
    `${over('max')} - ${over('min')}`,
    `abs(${now} - ${over('avg')})`,
    `(${now} or ${over('max')}) unless ${over('count')} >= ${LOOKS}`,
  ];
  // NaN, as of a ratio with no traffic, is not greater than anything.
  return `${enclosed(query)} and (${ranked.map((one) => `topk(${count}, (${one}) > -Inf)`).join(' or ')})`;
}
