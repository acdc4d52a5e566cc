// A pod's or a job's detector sees only the last hours. This holds its fault against the same learned normal as a host's series.
import { asUsual } from '../normal/findings.ts';
import { HISTORY } from '../normal/history.ts';
import { departureFrom, rangeAt } from '../normal/measurement.ts';
import { normalOf } from '../normal/normal.ts';
import { DAY_MS } from '../normal/precedents.ts';
import { learn, read, type Explorer } from './search.ts';

export const learnNormal: Explorer = async (search) => {
  const fault = search.ranked.find(({ usual }) => usual);
  const [figure, ...others] = fault?.supporting ?? [];
  if (!fault?.usual || !figure) return;
  const [{ query, direction }, endMs] = [fault.usual, Date.parse(figure.at)];
  const grid = { startMs: endMs - HISTORY.spanMs, endMs, stepMs: HISTORY.stepMs };
  const record = await read(search, `the history of ${figure.signal}`, query, grid, { digits: 4 });
  const past = record?.result[0]?.values ?? [];
  const spanMs = (past.length - past.findIndex((value) => value !== null)) * grid.stepMs;
  // With less than a day, the time of day is not known.
  if (spanMs < DAY_MS) return;
  // A pod that did not run used nothing. A job that did not run was not slow.
  const absent = direction === 1 ? 0 : null;
  const values = past
    .with(-1, figure.value)
    .map((one) => (one === null ? absent : one * direction));
  const normal = normalOf({ ...grid, values }, values.length - 1);
  const isRoutine = !departureFrom(normal, figure.value * direction, endMs).isUnusual;
  const range = {
    ...rangeAt(normal, { ...figure, direction }, endMs),
    history_seconds: spanMs / 1000,
  };
  const title = isRoutine ? asUsual(fault.title) : fault.title;
  learn(search, fault, { isRoutine, title, supporting: [{ ...figure, normal: range }, ...others] });
};
