// A column is an array with a number for each row, and NaN where nothing was recorded. A table is an object of columns.
import { quantile } from '../../../dist/common/series/quantile.js';

export const recorded = (column) => column.filter((value) => !Number.isNaN(value));
export const quantileOf = (column, share) => quantile(recorded(column), share);
export const medianOf = (column) => quantileOf(column, 0.5);

export const scaled = (column, factor) => column.map((value) => value * factor);
export const shares = (percents) => percents.map((percent) => percent / 100);
export const complement = (column) => column.map((share) => 1 - share);
export const product = (a, b) => a.map((value, row) => value * b[row]);
export const orZero = (column) => column.map((value) => value || 0);

/** A gap takes the value before it, or at the start the first value. */
export function withoutGaps(column) {
  let last = recorded(column)[0] ?? NaN;
  return column.map((value) => (Number.isNaN(value) ? last : (last = value)));
}
