// Reads the series that fired.
import type { Alert } from '../../../contracts/alerts.ts';
import type { ObservationSummary } from '../../../contracts/diagnosis.ts';
import type { PromqlEvidence } from '../../../contracts/evidence.ts';
import { narrowedTo, unwrapExpression } from '../../sources/prometheus/alert-expression.ts';
import type { Grid } from '../../sources/prometheus/answers.ts';
import { present } from '../normal/statistics.ts';
import { moveOf } from '../graph/alert.ts';
import { momentOf, type Context } from './context.ts';
import { adding, isUnreachable, type Observed } from './observed.ts';
import { createReader, type Ask } from './reader.ts';

export const OWN_SERIES = "the alert's expression";

const STEP_MS = 5000;
const SPAN_MS = 25 * 60_000;

/** The last minutes of an alert, for one that has no host whose scrapes could set the step. */
function lastMinutesOf(context: Context): Grid {
  const endMs = momentOf(context);
  return { startMs: endMs - SPAN_MS, endMs, stepMs: STEP_MS };
}

/** The time for which it has points. */
const spanOf = ({ result, range }: PromqlEvidence) =>
  range.step_seconds * Math.max(0, ...result.map(({ values }) => present(values).length - 1));

/** Reads what the alert's own rule measures: the recent points, its history where those cannot settle whether it is normal, and if it has not moved, whether the rule still holds. */
export async function readAlertSeries(
  ask: Ask,
  alert: Alert,
  recent: Grid,
  history?: Promise<{ grid: Grid } | undefined>,
  { wantsHabits = false } = {},
): Promise<ObservationSummary['alert_series']> {
  const measured = unwrapExpression(alert.expression ?? '');
  if (!measured) return undefined;
  const { instance } = alert.labels;
  const keeping = { isForeign: true, about: alert.labels };
  let record: PromqlEvidence | undefined;
  // The alert's instance may have been added by its rule, and then no series has it.
  for (const query of new Set([
    narrowedTo(measured.query, instance ? { instance } : {}),
    measured.query,
  ]))
    if (!record?.result.length) record = await ask(query, recent, keeping);
  if (!record) return undefined;
  if (record.result.length === 0) return { evidence_id: record.evidence_id };
  const move = moveOf(record, undefined, alert);
  const grid = (wantsHabits || !move?.isWhole) && (await history)?.grid;
  const past = grid ? await ask(record.query, grid, { ...keeping, digits: 4 }) : undefined;
  // A history that is no longer than the recent points only blurs them.
  const long = past && 1000 * spanOf(past) > recent.endMs - recent.startMs ? past : undefined;
  const rule = alert.expression ?? '';
  const holding = (long ? moveOf(record, long, alert) : move)
    ? undefined
    : await ask(
        record.query === measured.query ? rule : narrowedTo(rule, instance ? { instance } : {}),
        { ...recent, startMs: recent.endMs - recent.stepMs },
        { about: alert.labels },
      );
  return {
    evidence_id: record.evidence_id,
    history_id: long?.evidence_id,
    holds_id: holding?.evidence_id,
  };
}

/** Adds the alert's own series to an observation of a pod or a job that read no host. */
export async function withAlertSeries(context: Context, observed: Observed): Promise<Observed> {
  const { payload, retryAfterMs } = observed;
  const isOfOthers = !payload.usable && (payload.subject ?? payload.job) !== undefined;
  if (!isOfOthers || context.alertSeries || retryAfterMs !== undefined || isUnreachable(observed))
    return observed;
  const { optional, evidence, gaps } = createReader(context.prometheus, context.clock, Infinity);
  const series = await readAlertSeries(optional(OWN_SERIES), context.alert, lastMinutesOf(context));
  return adding(observed, { alert_series: series, evidence, gaps: gaps() });
}
