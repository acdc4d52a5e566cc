// The grids and the window on which the series around an alert are compared.
import { formatDuration } from '../../../../common/config/units.ts';
import type { Grid } from '../../../sources/prometheus/answers.ts';
import { rateWindowMs } from '../../../sources/prometheus/scrapes.ts';
import { HISTORY } from '../../normal/history.ts';
import type { Period } from '../../normal/shift.ts';

export interface Frame extends Period {
  grid: Grid;
  /** Before the onset, to learn how far each series usually strays. */
  history: Grid;
  window: string;
  windowMs: number;
}

const POINTS = { before: 40, during: 10, ofHistory: 200 };
/** A history's points are so many scrapes apart, or five minutes. */
const HISTORY_SCRAPES = 6;

/** The rule's own range if that is shorter than ours, since it is known to hold two samples. */
export const windowFor = (intervalMs: number, rangeMs = Infinity): number =>
  Math.min(Math.max(rangeMs, 2 * intervalMs), rateWindowMs(intervalMs));

export function frameOf(period: Period, intervalMs: number, windowMs: number): Frame {
  const { onsetMs, endMs } = period;
  const stepMs =
    intervalMs * Math.max(1, Math.ceil((endMs - onsetMs) / intervalMs / POINTS.during));
  const startMs = endMs - (Math.ceil((endMs - onsetMs) / stepMs) + POINTS.before) * stepMs;
  const longMs = Math.max(stepMs, Math.min(HISTORY.stepMs, HISTORY_SCRAPES * intervalMs));
  const lastMs = onsetMs - (onsetMs % longMs);
  return {
    ...{ ...period, windowMs, window: formatDuration(windowMs) },
    grid: { startMs, endMs, stepMs },
    history: { startMs: lastMs - POINTS.ofHistory * longMs, endMs: lastMs, stepMs: longMs },
  };
}
