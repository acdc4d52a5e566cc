// cAdvisor dates its own samples. It refreshes them at uneven gaps, and more slowly while a pod is idle.
import { quantile } from '../../../../common/series/quantile.ts';
import { where } from '../../../sources/kubernetes/metric-reader.ts';
import type { PrometheusClient } from '../../../sources/prometheus/client.ts';

/** A gap of more than this many short ones is of an idle spell. */
const UNEVENNESS = 3;

/** The mean gap while the pod is at work, in whole seconds. A rate's window that went by the short ones would have holes. */
export function paceOf(gapsMs: readonly number[]): number | undefined {
  if (gapsMs.length === 0) return undefined;
  const longestMs = UNEVENNESS * quantile(gapsMs, 0.25);
  const atWork = gapsMs.filter((gap) => gap <= longestMs);
  const meanMs = atWork.reduce((sum, gap) => sum + gap) / atWork.length;
  return Math.max(1, Math.round(meanMs / 1000)) * 1000;
}

export async function readPace(
  prometheus: PrometheusClient,
  labels: Record<string, string | undefined>,
  atMs: number,
): Promise<number | undefined> {
  const { series } = await prometheus.query(
    `container_cpu_usage_seconds_total${where(labels, 'container=""')}[5m]`,
    atMs,
  );
  return paceOf(
    series.flatMap(({ points }) =>
      points.slice(1).map(([at], index) => at - (points[index]?.[0] ?? at)),
    ),
  );
}
