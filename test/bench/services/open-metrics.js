// Writes series as Prometheus would have scraped them. A series has a column, or one number for every row.
import { open } from 'node:fs/promises';
import { orZero, withoutGaps } from './columns.js';
import { scrapeInterval, SCRAPES_PER_ROW } from './recording.js';

const DIGITS = 12;

export const gauge = (metric, labels, values) => ({ metric, labels, values });
/** Its values are rates, which are summed as it is written. */
export const counter = (metric, labels, values) => ({ metric, labels, values, isCounter: true });

export function sampleLines({ metric, labels, values, isCounter }, recording) {
  const rows = recording.services.get(recording.frontEnd).rate.length;
  const column = Array.isArray(values) ? values : Array(rows).fill(values);
  const pairs = Object.entries(labels).map(
    ([name, text]) => `${name}=${JSON.stringify(`${text}`)}`,
  );
  const head = `${metric}{${pairs.join(',')}}`;
  const interval = scrapeInterval(recording);
  let sum = 0;
  return (isCounter ? orZero(column) : withoutGaps(column))
    .flatMap((value) => Array(SCRAPES_PER_ROW).fill(value))
    .map((value) => (isCounter ? (sum += value) * interval : value))
    .map((value, scrape) => {
      const at = recording.start + (scrape + 1) * interval;
      return `${head} ${Number(value.toPrecision(DIGITS))} ${at}\n`;
    });
}

export async function writeOpenMetrics(path, series, recording) {
  const file = await open(path, 'w');
  try {
    for (const one of series) await file.appendFile(sampleLines(one, recording).join(''));
    await file.appendFile('# EOF\n');
  } finally {
    await file.close();
  }
}
