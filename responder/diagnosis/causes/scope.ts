// Which series a signal reads: those of the alert's host, or those that share some labels with the alert.
import type { Labels } from '../../../common/series/labels.ts';
import type { ObservationSummary } from '../../../contracts/diagnosis.ts';
import type { Signal } from '../../../contracts/runbook.ts';
import type { QueryScope } from '../../sources/prometheus/promql.ts';

/** `cluster` is left out, because it is usually an external label that no series has. */
const USUAL_LABELS = {
  host: [],
  target: ['job', 'instance'],
  service: ['namespace', 'job', 'service'],
  pod: ['namespace', 'pod'],
  other: [],
};

export const followsAlert = ({ about = 'host' }: Signal): boolean => about !== 'host';

/** Whether it reads the node's own series, which its peers have too. */
export const isOfNode = (signal: Signal): boolean => !signal.source && !followsAlert(signal);

export const labelsFollowedBy = ({ about = 'host', follows }: Signal): string[] =>
  follows ?? USUAL_LABELS[about];

/** Those of `labels` that any of these signals follows. */
export function followedIn(labels: Labels, signals: readonly Signal[]): Labels {
  const names = signals.flatMap(labelsFollowedBy);
  return Object.fromEntries(Object.entries(labels).filter(([name]) => names.includes(name)));
}

/** Nothing if the signal is of an exporter that the host lacks, or follows labels that the alert lacks. */
export function scopeOf(
  { host, entity }: Pick<ObservationSummary, 'host' | 'entity'>,
  signal: Signal,
): QueryScope | undefined {
  if (followsAlert(signal)) {
    const labels = followedIn(entity?.labels ?? {}, [signal]);
    return entity && Object.keys(labels).length > 0
      ? { host: labels, window: entity.rate_window }
      : undefined;
  }
  const selector = signal.source ? host?.other_selectors[signal.source] : host?.selector;
  return host && selector ? { host: selector, window: host.rate_window } : undefined;
}
