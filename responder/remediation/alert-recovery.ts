// Whether what alerted has recovered too. A culprit that has gone quiet does not show that.
import { formatFigure } from '../../common/reports/figures.ts';
import { concerns, type Labels } from '../../common/series/labels.ts';
import type { Alert } from '../../contracts/alerts.ts';
import type { PromqlEvidence, Series } from '../../contracts/evidence.ts';
import type { VerificationResult } from '../../contracts/remediation.ts';
import { longestRangeMs, unwrapExpression } from '../sources/prometheus/alert-expression.ts';
import { ageOf, isCurrent, selectorsIn, type Read } from './sample-age.ts';

/** An expression with longer windows than this is judged by then, though it may still hold the fault. */
const LONGEST_WAIT_MS = 30 * 60_000;

export const lagOf = ({ expression = '' }: Alert): number =>
  Math.min(longestRangeMs(expression), LONGEST_WAIT_MS);

export type AlertState = 'firing' | 'recovered' | 'silent' | 'unknown';

const isThere = ({ values }: Series) => values.slice(-2).some((value) => value !== null);
const targetOf = ({ labels }: Series) => JSON.stringify([labels.job, labels.instance]);

/** Whether a target that fed the expression when it last held has stopped. In a sum, the others would hide that. */
function hasLostTarget(
  fired: readonly Series[],
  ages: readonly PromqlEvidence[],
  windowMs: number,
): boolean {
  const last = Math.max(...fired.map(({ values }) => values.findLastIndex((one) => one !== null)));
  const targets = (holds: (series: Series, record: PromqlEvidence) => boolean) =>
    ages.flatMap((record) => record.result.filter((one) => holds(one, record)).map(targetOf));
  const current = new Set(targets(isCurrent));
  // A rate outlasts its samples by up to its window.
  const from = Math.max(0, last - Math.ceil(windowMs / 1000 / (ages[0]?.range.step_seconds ?? 1)));
  return targets(({ values }) => values.slice(from, last + 1).some((one) => one !== null)).some(
    (target) => !current.has(target),
  );
}

/** The measure when the rule first held, and now. */
function describeChange(fired: Series | undefined, level: readonly Series[]): string | undefined {
  const { values = [] } = level.find(({ labels }) => concerns(labels, fired?.labels ?? {})) ?? {};
  const [from, to] = [
    values[fired?.values.findIndex((one) => one !== null) ?? -1],
    values.findLast((one) => one !== null),
  ].map((one) => (typeof one === 'number' ? formatFigure(one, 'count') : undefined));
  return from && to && from !== to ? `its value went from ${from} to ${to}` : undefined;
}

export async function readAlertState(
  { expression = '', labels }: Alert,
  read: Read,
): Promise<{ state: AlertState; evidence: PromqlEvidence[]; change?: string | undefined }> {
  const measured = unwrapExpression(expression)?.query;
  if (measured === undefined) return { state: 'unknown', evidence: [] };
  const isOwn = (one: Labels) => concerns(one, labels);
  const evidence = await Promise.all([read(expression, isOwn), read(measured, isOwn)]);
  const [fired = [], level = []] = evidence.map(({ result }) => result);
  // An expression that did not hold before the action is not this Prometheus's to evaluate.
  if (fired.length === 0 || evidence.some(({ error }) => error))
    return { state: 'unknown', evidence };
  if (fired.some(isThere)) return { state: 'firing', evidence };
  const isSource = (one: Labels) => fired.some((series) => concerns(one, series.labels));
  const ages = await Promise.all(selectorsIn(measured).map((one) => read(ageOf(one), isSource)));
  const hasLevel = (one: Series) =>
    level.some((series) => concerns(series.labels, one.labels) && isThere(series));
  const isSeen =
    (measured === expression || fired.every(hasLevel)) &&
    !hasLostTarget(fired, ages, longestRangeMs(measured)) &&
    ![...evidence, ...ages].some(({ warnings }) => warnings.length > 0);
  const change = describeChange(fired[0], level);
  return { state: isSeen ? 'recovered' : 'silent', evidence: [...evidence, ...ages], change };
}

/** `own` is the verdict on the fault's own signal, if it has one. */
export function withAlertState(
  own: VerificationResult | undefined,
  state: AlertState,
  change?: string,
): VerificationResult {
  const said = {
    firing: "the alert's expression still holds",
    recovered: "the alert's expression no longer holds",
    silent: 'the series that the alert reads have ended, which is not the same as recovering',
    unknown: "there is no signal to check, and the alert's expression is not known",
  }[state];
  if (!own) {
    const [verdict, opening] =
      state === 'recovered'
        ? (['confirmed', 'The fault is gone'] as const)
        : state === 'firing'
          ? (['contradicted', 'The fault is still there'] as const)
          : (['insufficient_evidence', 'Insufficient evidence'] as const);
    return {
      verdict,
      summary: `${opening}: ${said}${change && state === 'recovered' ? `, and ${change}` : ''}`,
    };
  }
  if (own.verdict !== 'confirmed' || state === 'unknown') return own;
  return state === 'recovered'
    ? { ...own, summary: `${own.summary}, and ${said}` }
    : { ...own, verdict: 'partial', summary: `${own.summary}, but ${said}` };
}
