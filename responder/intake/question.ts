import { v7 as newId } from 'uuid';
import { InputError } from '../../common/config/input-error.ts';
import { toTimestamp } from '../../common/time/clock.ts';
import { QUESTION } from '../../contracts/alerts.ts';
import type { LogDigest } from '../../contracts/logs.ts';
import { logRecord } from '../diagnosis/explore/log/text.ts';
import type { Store } from '../store/database/database.ts';
import { parseQuestion } from './parse.ts';
import { recordDeliveries } from './record.ts';

export interface Question {
  labels: Record<string, string>;
  annotations?: Record<string, string> | undefined;
  expression?: string | undefined;
  /** The moment to look at. Without it, now. */
  atMs?: number | undefined;
  /** When the alert fired. Without it, the moment to look at. */
  startsAtMs?: number | undefined;
  log?: LogDigest | undefined;
  /** Who asks. */
  actor?: string | undefined;
}

/** What makes a question a run of its own, however often it is asked. */
export const questionLabels = () => ({ alertname: QUESTION, question: newId() });

/** A dashboard that ends at "now" did so a little while ago. */
const STILL_NOW_MS = 2 * 60_000;

/** A question about a period is an alert that fired at its start, and ended with it. */
export function periodOf(fromMs: number | undefined, toMs: number | undefined, now: number) {
  const endMs = Math.min(toMs ?? now, now);
  if (fromMs !== undefined && fromMs > endMs)
    throw new InputError('from must be in the past, and before to');
  return {
    atMs: endMs < now - STILL_NOW_MS ? endMs : undefined,
    startsAtMs: fromMs,
  };
}

/** Starts a run as an alert would, and returns its id. */
export async function recordQuestion(
  store: Store,
  { labels, annotations, expression, atMs, startsAtMs, log, actor }: Question,
  now: number,
): Promise<string> {
  if (log?.episodes.length === 0 && !log.is_log)
    throw new InputError('there is no text to investigate');
  const at = toTimestamp(atMs ?? now);
  const firing = {
    labels: log ? { ...labels, ...questionLabels() } : labels,
    annotations,
    status: 'firing',
    startsAt: startsAtMs === undefined ? at : toTimestamp(startsAtMs),
    generatorURL: expression && `?${new URLSearchParams({ 'g0.expr': expression }).toString()}`,
  };
  const notices =
    atMs === undefined ? [firing] : [firing, { ...firing, status: 'resolved', endsAt: at }];
  const delivery = parseQuestion(notices, now);
  const [recorded] = await recordDeliveries(
    store,
    [{ ...delivery, actor, evidence: log && logRecord(log, at) }],
    now,
    1,
  );
  const [runId] = recorded?.runIds ?? [];
  if (!runId) throw new InputError(delivery.rejected[0]?.error ?? 'the question made no run');
  return runId;
}
