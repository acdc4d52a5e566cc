// Reads a data set's files. Whatever is wrong with one is reported with its path.
import { readdirSync, readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { fileProblem, InputError } from '../../../dist/common/config/input-error.js';

/** Runs `read`, and blames whatever it throws on `path`. */
export function reading(path, read) {
  try {
    return read();
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(`${path}: ${fileProblem(error)}`);
  }
}

export const readJson = (path) => reading(path, () => JSON.parse(readFileSync(path, 'utf8')));

/** The heads, and then the rest. */
export function readRows(path) {
  return reading(path, () => {
    const rows = parse(readFileSync(path), { bom: true, skip_empty_lines: true });
    if (rows.length < 2) throw new Error('it has no rows');
    return rows;
  });
}

/** Sorted, and relative to the folder. */
export const namesIn = (folder, pattern, options) =>
  reading(folder, () => readdirSync(folder, options))
    .filter((name) => pattern.test(name))
    .sort();

/** An empty cell is NaN. */
export const toNumber = (cell) => Number.parseFloat(cell.replace(/inf$/i, 'Infinity'));
