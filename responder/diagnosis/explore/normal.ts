// A pod's or a job's detector sees only the last hours. This holds its fault against the same learned normal as a host's series.
import { collectRange } from '../../sources/prometheus/collect.ts';
import { whyUnanswered } from '../../sources/prometheus/answers.ts';
import { asUsual } from '../normal/findings.ts';
import { HISTORY, gridOf } from '../normal/history.ts';
import { departureFrom, rangeAt } from '../normal/measurement.ts';
import { normalOf } from '../normal/normal.ts';
import { DAY_MS } from '../normal/precedents.ts';
import { learn, type Explorer } from './search.ts';

export const learnNormal: Explorer = async (search) => {
  const { prometheus, clock } = search.context;
  const fault = search.ranked.find(({ usual }) => usual);
  const [figure, ...others] = fault?.supporting ?? [];
  if (!fault?.usual || !figure) return;
  const [{ query, direction }, endMs] = [fault.usual, Date.parse(figure.at)];
  const grid = { startMs: endMs - HISTORY.spanMs, endMs, stepMs: HISTORY.stepMs };
  const record = await collectRange(prometheus, query, grid, clock(), { digits: 4 }).catch(
    whyUnanswered,
  );
  const trouble = typeof record === 'string' ? record : (record.error ?? record.warnings[0]);
  if (trouble)
    search.gaps.push({
      kind: 'query_failed',
      detail: `the history of ${figure.signal} could not be read: ${trouble}`,
    });
  if (typeof record === 'string' || trouble) return;
  const read = record.result[0]?.values ?? [];
  const first = read.findIndex((value) => value !== null);
  // With less than a day, the time of day is not known.
  if (first < 0 || (read.length - first) * grid.stepMs < DAY_MS) return;
  // A pod that did not run used nothing. A job that did not run was not slow.
  const values = read
    .with(-1, figure.value)
    .map((value) => (value ?? (direction === 1 ? 0 : null)) && (value ?? 0) * direction);
  const normal = normalOf({ ...gridOf(record), values }, values.length - 1);
  const isRoutine = !departureFrom(normal, figure.value * direction, endMs).isUnusual;
  const range = rangeAt(normal, { ...figure, direction }, endMs);
  search.evidence.push(record);
  learn(search, fault, {
    isRoutine,
    title: isRoutine ? asUsual(fault.title) : fault.title,
    supporting: [
      {
        ...figure,
        normal: { ...range, history_seconds: ((read.length - first) * grid.stepMs) / 1000 },
      },
      ...others,
    ],
  });
};
