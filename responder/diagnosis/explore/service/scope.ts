// Which metrics Prometheus has, and which of their series belong to the alert's world.
import type { Labels } from '../../../../common/series/labels.ts';
import { matchers } from '../../../sources/prometheus/promql.ts';
import { selectorsOf, withMatchers } from '../../../sources/prometheus/selectors.ts';
import { escapeRegex } from '../../../sources/prometheus/masked-labels.ts';
import { MAX_SERIES, type Meter } from './meter.ts';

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

  const sumOf = (metrics: readonly string[], of: 'all' | 'near') =>
    metrics.reduce((all, one) => all + (sizes.get(one)?.[of] ?? 0), 0);

  /** The matchers for a query of these metrics. */
  function around(metrics: readonly string[], most = WHOLE_SERIES): string {
    const isNarrowed = namespace && sumOf(metrics, 'all') > most && sumOf(metrics, 'near') > 0;
    return matchers(isNarrowed ? { ...world, namespace } : world);
  }

  /** For a query with a series of each target. Of a fleet that has too many and no namespaces, the alert's own address or job is read. */
  function within(query: string): string {
    const metrics = selectorsOf(query).map(({ metric }) => metric || 'up');
    const isTooWide =
      Math.max(...metrics.map((one) => sumOf([one], 'all'))) > MAX_SERIES &&
      !(namespace && sumOf(metrics, 'near') > 0);
    const { job, instance } = labels;
    const address =
      instance &&
      `instance=~${JSON.stringify(`${escapeRegex(instance.replace(/:\d+$/, ''))}(:[0-9]+)?`)}`;
    const own = isTooWide && (address || (job && matchers({ job })));
    return withMatchers(query, [around(metrics, MAX_SERIES), own].filter(Boolean).join(','));
  }

  return {
    ...{ around, within },
    has: (metric: string): boolean => (sizes.get(metric)?.all ?? 0) > 0,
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
