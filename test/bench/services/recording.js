// What both data sets are read into: one stretch of time, in cores, bytes, seconds and shares.
/**
 * @typedef {object} Recording
 * @property {number} step Seconds from one row to the next.
 * @property {number} normalRows The rows before this one have no fault.
 * @property {Map<string, Record<string, number[]>>} services A table for each.
 * @property {{ caller: string, callee: string, p50?: number[] }[]} calls `p50` is the latency that the caller saw.
 * @property {{ name: string, table: Record<string, number[]>, services: Set<string> }[]} nodes
 * @property {{ culprit: string | null, kind: string, first: number, last: number }[]} cases A control has no culprit.
 * @property {number} [start] In seconds since 1970, once it has been given a time.
 */

const CASE_ROWS = 3;
export const SCRAPES_PER_ROW = 2;

export const scrapeInterval = ({ step }) => step / SCRAPES_PER_ROW;

/** When a row ends. */
export const timeOf = ({ start, step }, row) => start + (row + 1) * step;

export const caseEndingAt = (last, kind, culprit = null) => ({
  culprit,
  kind,
  first: last - CASE_ROWS + 1,
  last,
});

/** Cases with no fault. The first ends at the row `from`. */
export function controls({ from, before, every }) {
  const count = Math.max(0, Math.ceil((before - from) / every));
  return Array.from({ length: count }, (_, n) => caseEndingAt(from + n * every, 'control'));
}
