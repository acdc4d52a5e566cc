// Whether a fault's own signal has come back, and whether anything else has got worse.
import { formatFigure } from '../../common/reports/figures.ts';
import { sameLabels, type Labels } from '../../common/series/labels.ts';
import type { Clock } from '../../common/time/clock.ts';
import type { Finding } from '../../contracts/diagnosis.ts';
import type { PromqlEvidence } from '../../contracts/evidence.ts';
import type { HarmCheck, RecoveryCheck, VerificationResult } from '../../contracts/remediation.ts';
import type { PrometheusClient } from '../sources/prometheus/client.ts';
import { collectRange } from '../sources/prometheus/collect.ts';
import type { Read } from './sample-age.ts';

const POINTS_BEFORE = 30;
const MAX_POINTS = 300;
const LEVEL_POINTS = 3;
const ON_ITS_WAY = 0.2;

/** Reads queries over the host's own scrapes, from a while before `sinceMs` to the newest. */
export function readerSince(
  { prometheus, clock }: { prometheus: PrometheusClient; clock: Clock },
  { newestMs, intervalMs }: { newestMs: number; intervalMs: number },
  sinceMs: number,
): Read {
  const points = Math.min(
    MAX_POINTS,
    POINTS_BEFORE + Math.ceil(Math.max(0, newestMs - sinceMs) / intervalMs),
  );
  const grid = { startMs: newestMs - points * intervalMs, endMs: newestMs, stepMs: intervalMs };
  return (query, only) => collectRange(prometheus, query, grid, clock(), { only });
}

const isOf = (check: RecoveryCheck) => (labels: Labels) => sameLabels(labels, check.labels);

export const readCheck = (check: RecoveryCheck, read: Read) => read(check.query, isOf(check));

export const valuesOf = (check: RecoveryCheck, record: PromqlEvidence): (number | null)[] =>
  record.result.find(({ labels }) => isOf(check)(labels))?.values ?? [];

export const isRecovered = (
  { below = Infinity, above = -Infinity }: RecoveryCheck,
  value: number | null,
): boolean => value !== null && value < below && value > above;

function finding(
  { signal, title, unit }: RecoveryCheck | HarmCheck,
  record: PromqlEvidence,
  labels: Finding['labels'],
  value: number,
  before: number | undefined,
  of = '',
): Finding {
  const statement = `${title}${of} is ${formatFigure(value, unit)}${before === undefined ? '' : `, and was ${formatFigure(before, unit)}`}`;
  return {
    statement,
    signal,
    labels,
    unit,
    value,
    baseline: before,
    at: record.range.end,
    query: record.query,
    evidence_id: record.evidence_id,
  };
}

/** How many of a record's points are from before a time. */
const pointsBefore = ({ range }: PromqlEvidence, timeMs: number) =>
  Math.max(0, Math.floor((timeMs - Date.parse(range.start)) / (range.step_seconds * 1000)) + 1);

/** It was rising up to `sinceMs`, and its last points are flat. */
function hasLevelledOff(values: readonly (number | null)[], since: number): boolean {
  const rise = (end: number) => (values[end - 1] ?? NaN) - (values[end - LEVEL_POINTS] ?? NaN);
  return (
    values.length - since >= LEVEL_POINTS &&
    rise(since) > 0 &&
    rise(values.length) < rise(since) / 10
  );
}

/** 0 at the fault's own value, and 1 where it counts as recovered. */
const progressOf = ({ before, below, above }: RecoveryCheck, value: number) =>
  before === undefined ? 0 : (before - value) / (before - (below ?? above ?? before));

/** Whether it has come a part of the way back, so that a moment of other load may be all that hides the rest. */
export const isOnItsWay = (check: RecoveryCheck, { verdict, after }: VerificationResult): boolean =>
  verdict !== 'confirmed' && after !== undefined && progressOf(check, after.value) >= ON_ITS_WAY;

/** Judges the last two points of a record, which must both be from after `sinceMs`. One good point may be luck. */
export function judgeRecovery(
  check: RecoveryCheck,
  record: PromqlEvidence,
  sinceMs: number,
): VerificationResult {
  const { before } = check;
  const all = valuesOf(check, record);
  const [previous = null, value = null] = all.slice(-2);
  if (value === null && previous === null && check.absent_is_recovered)
    return {
      verdict: 'confirmed',
      summary: "The fault is gone: the culprit's series has ended, while its collector still works",
      before,
    };
  if (value === null || previous === null)
    return {
      verdict: 'insufficient_evidence',
      summary: `Insufficient evidence: there are not two fresh samples of ${check.signal}`,
      before,
    };
  const progress = progressOf(check, value);
  const [verdict, opening] =
    isRecovered(check, previous) && isRecovered(check, value)
      ? (['confirmed', 'The fault is gone'] as const)
      : progress >= 0.5 && progress < Infinity
        ? (['partial', 'The fault has eased'] as const)
        : check.may_level_off && hasLevelledOff(all, pointsBefore(record, sinceMs))
          ? (['partial', 'The fault has stopped growing'] as const)
          : (['contradicted', 'The fault is still there'] as const);
  const after = finding(check, record, check.labels, value, before);
  return { verdict, summary: `${opening}: ${after.statement}`, before, after };
}

/** Series with two points after `sinceMs` that are well above anything before it. */
export function findHarm(
  check: HarmCheck,
  record: PromqlEvidence,
  sinceMs: number,
  culprit: string | undefined,
): Finding[] {
  const since = pointsBefore(record, sinceMs);
  return record.result.flatMap(({ labels, values }) => {
    // That the culprit itself suffers is the point. That its clients do is not.
    if (labels.group === culprit && Object.keys(labels).length === 1) return [];
    const before = Math.max(0, ...values.slice(0, since).map((value) => value ?? 0));
    const high = values
      .slice(since)
      .flatMap((value) => (value !== null && value >= before + check.rise ? [value] : []));
    const of = Object.entries(labels)
      .map(([name, text]) => `${name} ${text}`)
      .join(', ');
    if (high.length < 2) return [];
    const peak = Math.max(...high);
    const at = new Date(
      Date.parse(record.range.start) + values.lastIndexOf(peak) * record.range.step_seconds * 1000,
    ).toISOString();
    return [{ ...finding(check, record, labels, peak, before, of && ` (${of})`), at }];
  });
}
