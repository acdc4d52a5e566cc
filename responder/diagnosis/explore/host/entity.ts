// Finds what an alert is about when its runbook's signals follow its labels, and need no host.
import { formatDuration } from '../../../../common/config/units.ts';
import type { Alert } from '../../../../contracts/alerts.ts';
import type { Gap, ObservedEntity } from '../../../../contracts/diagnosis.ts';
import type { Signal } from '../../../../contracts/runbook.ts';
import type { PrometheusClient } from '../../../sources/prometheus/client.ts';
import { matchers } from '../../../sources/prometheus/promql.ts';
import { metricsIn } from '../../../../common/series/syntax.ts';
import { gridFor, rateWindowMs, readScrapes } from '../../../sources/prometheus/scrapes.ts';
import type { Grid } from '../../../sources/prometheus/answers.ts';
import { followedIn, followsAlert, labelsFollowedBy } from '../../causes/scope.ts';
import { chooseRunbooks, isUnmatched } from '../../causes/choose.ts';
import type { Library } from '../../causes/load.ts';

export interface FoundEntity {
  entity: ObservedEntity;
  /** For when there is no host to set one. */
  grid: Grid;
}

/** The symptoms of the alert's runbooks that follow its labels. */
export function followingSignals(library: Library, alert: Alert): Signal[] {
  const chosen = chooseRunbooks(library, alert);
  return (isUnmatched(chosen) ? [] : chosen)
    .flatMap(({ name }) => library.runbooks.get(name)?.hypotheses ?? [])
    .flatMap(({ symptoms }) => symptoms.flatMap(({ signal }) => library.signals.get(signal) ?? []))
    .filter(followsAlert);
}

/** Nothing if no signal asks for one, and a gap if none of them has fresh series. */
export async function findEntity(
  prometheus: PrometheusClient,
  library: Library,
  alert: Alert,
  { atMs, widening }: { atMs: number; widening: number },
): Promise<FoundEntity | Gap | undefined> {
  let gap: Gap | undefined;
  for (const signal of new Set(followingSignals(library, alert))) {
    const labels = followedIn(alert.labels, [signal]);
    if (Object.keys(labels).length === 0) {
      const detail = `"${signal.title}" follows the labels ${labelsFollowedBy(signal).join(', ')}, and the alert has none of them`;
      gap ??= { kind: 'missing_signal', detail };
      continue;
    }
    const [metrics, own] = [metricsIn(signal.query), matchers(labels)];
    const any = `topk(1, {__name__=~${JSON.stringify(metrics.join('|'))},${own}})`;
    const selector = (await prometheus.query(any, atMs)).series[0]?.labels;
    if (!selector) {
      gap ??= {
        kind: 'missing_signal',
        detail: `Prometheus has no recent series of ${metrics.join(' or ')} with ${own}`,
      };
      continue;
    }
    const name = Object.values(labels).join(' ');
    const scrapes = await readScrapes(prometheus, selector, atMs, name);
    if (scrapes.state !== 'fresh') {
      gap = {
        kind: scrapes.state === 'partial' ? 'partial_data' : 'stale_data',
        detail: scrapes.detail,
      };
      continue;
    }
    const grid = gridFor(
      scrapes.intervalMs,
      Date.parse(alert.starts_at),
      scrapes.newestMs,
      widening,
    );
    const entity = {
      name,
      labels: followedIn(alert.labels, [...library.signals.values()]),
      selector,
      scrape_interval_seconds: scrapes.intervalMs / 1000,
      rate_window: formatDuration(rateWindowMs(scrapes.intervalMs, grid.stepMs)),
    };
    return { entity, grid };
  }
  return gap;
}
