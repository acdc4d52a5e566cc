import type { Alert } from '../../../contracts/alerts.ts';
import type { ObservationSummary } from '../../../contracts/diagnosis.ts';
import type { AlertMatch, HypothesisRule, Runbook } from '../../../contracts/runbook.ts';
import { metricsIn } from '../../../common/series/syntax.ts';
import type { Library } from './load.ts';

type Choice = ObservationSummary['runbooks'][number];

export const matchesName = (match: AlertMatch | undefined, alertName: string): boolean =>
  match?.alerts?.some((name) => name.toLowerCase() === alertName.toLowerCase()) ?? false;

export const matchesMetrics = (
  match: AlertMatch | undefined,
  metrics: readonly string[],
): boolean =>
  match?.metrics?.some((pattern) =>
    metrics.some((metric) =>
      pattern.endsWith('*') ? metric.startsWith(pattern.slice(0, -1)) : metric === pattern,
    ),
  ) ?? false;

/**
 * The runbooks for an alert. The first way of matching that finds any decides; failing all, every one runs.
 * One about failing scrapes reads the host's own exporter, and so says nothing of another target on that host.
 */
export function chooseRunbooks(
  { runbooks }: Library,
  alert: Pick<Alert, 'name' | 'labels' | 'expression'>,
  { isOfAnotherTarget = false } = {},
): Choice[] {
  const asked = alert.labels.runbook?.split(',').map((name) => name.trim()) ?? [];
  const metrics = metricsIn(alert.expression ?? '');
  const ways: [Choice['matched_by'], (runbook: Runbook) => boolean | undefined][] = [
    ['label', ({ runbook }) => asked.includes(runbook)],
    ['alert_name', ({ match }) => matchesName(match, alert.name)],
    ['expression', ({ match }) => matchesMetrics(match, metrics)],
    ['fallback', () => true],
  ];
  for (const [way, matches] of ways) {
    const found = [...runbooks.values()].filter(
      (runbook) => matches(runbook) && !(isOfAnotherTarget && runbook.while_unscraped),
    );
    if (found.length > 0) return found.map(({ runbook }) => ({ name: runbook, matched_by: way }));
  }
  return [];
}

/** Whether nothing matched the alert, so that every runbook was taken. */
export const isUnmatched = (chosen: readonly Choice[]): boolean =>
  chosen.every(({ matched_by: way }) => way === 'fallback');

export interface RuleInScope {
  runbook: Runbook;
  rule: HypothesisRule;
  /** Its runbook was chosen for the alert, was not, or none was chosen at all. */
  selection: 'chosen' | 'other' | 'any';
}

/** Every hypothesis there is, since a cause need not be of the same kind as its alert. */
export function rulesInScope(library: Library, chosen: readonly Choice[]): RuleInScope[] {
  const isOpen = isUnmatched(chosen);
  return [...library.runbooks.values()].flatMap((runbook) => {
    const selection = isOpen
      ? 'any'
      : chosen.some(({ name }) => name === runbook.runbook)
        ? 'chosen'
        : 'other';
    return runbook.hypotheses.map((rule) => ({ runbook, rule, selection }));
  });
}
