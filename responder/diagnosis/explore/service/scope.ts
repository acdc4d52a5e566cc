// Which metrics Prometheus has, and which of their series belong to the alert's world.
import type { Labels } from '../../../../common/series/labels.ts';
import { matchers } from '../../../sources/prometheus/promql.ts';
import { selectorsOf, withMatchers } from '../../../sources/prometheus/selectors.ts';
import type { Meter } from './meter.ts';

/** Services that differ in one of these never call each other. */
const WORLDS = ['env', 'environment'];
/** A metric with more series than this is read only in the alert's namespace. */
const WHOLE_SERIES = 5000;

export type Scope = Awaited<ReturnType<typeof openScope>>;

export async function openScope(meter: Meter, labels: Labels, clusterLabel: string) {
  const world: Record<string, string> = {};
  // The label may be an external one, which no series has.
  for (const name of [clusterLabel, ...WORLDS]) {
    const value = labels[name];
    if (value && (await meter.count(`up{${matchers({ [name]: value })}}`)) > 0) world[name] = value;
  }
  const { namespace } = labels;
  const sizes = new Map<string, { all: number; near: number }>();

  /** The matchers for a query of these metrics. */
  function around(metrics: readonly string[]): string {
    const sum = (of: 'all' | 'near') =>
      metrics.reduce((all, one) => all + (sizes.get(one)?.[of] ?? 0), 0);
    return matchers(
      namespace && sum('all') > WHOLE_SERIES && sum('near') > 0 ? { ...world, namespace } : world,
    );
  }

  return {
    around,
    has: (metric: string): boolean => (sizes.get(metric)?.all ?? 0) > 0,
    within: (query: string): string =>
      withMatchers(query, around(selectorsOf(query).map(({ metric }) => metric))),
    /** Counts these metrics' series, in one query. */
    async survey(metrics: readonly string[]): Promise<void> {
      const names = [...new Set(metrics)].filter(
        (name) => /^[\w:]+$/.test(name) && !sizes.has(name),
      );
      if (names.length === 0) return;
      const own = [`__name__=~"${names.join('|')}"`, matchers(world)].filter(Boolean).join(',');
      const rows = await meter.rows(
        'the metrics of services',
        `count by (__name__, namespace) ({${own}})`,
      );
      for (const name of names) {
        const some = rows.filter((row) => row.labels.__name__ === name);
        const all = some.reduce((sum, { value }) => sum + value, 0);
        sizes.set(name, {
          all,
          near: some.find((row) => row.labels.namespace === namespace)?.value ?? 0,
        });
        for (const metric of new Set([name, name.replace(/_count$/, '_sum')])) {
          meter.know(metric, all);
          if (namespace)
            meter.know(
              `${metric}{${matchers({ ...world, namespace })}}`,
              sizes.get(name)?.near ?? 0,
            );
        }
      }
    },
  };
}
