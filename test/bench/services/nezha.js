// Reads a day of Nezha's: a row a minute for each pod, and a list of the faults that were injected.
import { basename, join } from 'node:path';
import { complement, scaled, shares } from './columns.js';
import { namesIn, reading, readJson, readRows, toNumber } from './files.js';
import { controls } from './recording.js';

const STEP = 60;
const FAULT_SECONDS = 200;
const KEPT_AFTER_LAST_FAULT = 6 * 60;
const QUIET_AFTER_LAST_FAULT = 3600;
const MOST_NORMAL_ROWS = 400;
const CONTROLS = { from: 180, every: 20 };
/** The pods of a node repeat its figures, though not on every row, since each was asked in turn. */
const SAME_NODE_SHARE = 0.3;

const serviceOf = (pod) => pod.split('-').slice(0, -2).join('-');

function toSeconds(text) {
  const ms = Date.parse(`${text?.slice(0, 19).replace(' ', 'T')}Z`);
  if (Number.isNaN(ms)) throw new Error(`${JSON.stringify(text)} is not a time`);
  return ms / 1000;
}

/** The written time is used, because some of the numeric ones are wrong. */
function readTimed(path) {
  const [names, ...rows] = readRows(path);
  return reading(path, () => {
    const byTime = new Map(rows.toReversed().map((row) => [toSeconds(row[0]), row]));
    return { names, byTime, times: [...byTime.keys()].sort((a, b) => a - b) };
  });
}

/** The file's columns, each with its nearest value to each of `moments`. */
function readAt(path, moments) {
  const { names, byTime, times } = readTimed(path);
  const nearest = (moment) =>
    times.reduce((a, b) => (Math.abs(b - moment) <= Math.abs(a - moment) ? b : a));
  const rows = moments.map((moment) => byTime.get(nearest(moment)));
  const column = (name) =>
    reading(path, () => {
      const index = names.indexOf(name);
      if (index < 0) throw new Error(`it has no column ${name}`);
      return rows.map((row) => toNumber(row[index]));
    });
  return { names: names.slice(2), column };
}

function readFaults(path) {
  return reading(path, () => {
    const faults = Object.values(readJson(path)).flat();
    if (faults.length === 0) throw new Error('it lists no fault');
    return faults.map((fault) => ({
      began: toSeconds(fault.inject_time),
      culprit: serviceOf(fault.inject_pod),
      kind: fault.inject_type,
    }));
  });
}

const podTable = (column) => ({
  // Despite its name, this is in per cent of a core.
  cpu: shares(column('CpuUsage(m)')),
  cpuShare: shares(column('CpuUsageRate(%)')),
  memory: scaled(column('MemoryUsage(Mi)'), 2 ** 20),
  memoryShare: shares(column('MemoryUsageRate(%)')),
  receive: column('NetworkReceiveBytes'),
  transmit: column('NetworkTransmitBytes'),
  rate: column('PodWorkload(Ops)'),
  ...Object.fromEntries(
    [90, 95, 99].flatMap((percent) => [
      [`p${percent}`, column(`PodServerLatencyP${percent}(s)`)],
      [`outgoing_p${percent}`, column(`PodClientLatencyP${percent}(s)`)],
    ]),
  ),
});

/** The data names no node, so one is known by its traffic. A new one is added to `nodes`. */
function nodeOf(column, nodes) {
  const receive = column('NodeNetworkReceiveBytes');
  const isSame = ({ table }) =>
    receive.filter((bytes, row) => bytes === table.receive[row]).length / receive.length >
    SAME_NODE_SHARE;
  const known = nodes.find(isSame);
  if (known) return known;
  const cpu = shares(column('NodeCpuUsageRate(%)'));
  const memory = shares(column('NodeMemoryUsageRate(%)'));
  const name = `node${nodes.length + 1}`;
  nodes.push({ name, table: { cpu, memory, receive }, services: new Set() });
  return nodes.at(-1);
}

function readCalls(path, moments) {
  const { names, column } = readAt(path, moments);
  return names.map((name) => {
    const [caller, callee] = name.split('_');
    return { caller, callee, p50: column(name) };
  });
}

/** The quiet hours came after the faults, and are put before them. */
function orderOfRows(times, faults) {
  const minutes = Array.from(
    { length: Math.floor((times.at(-1) - times[0]) / STEP) + 1 },
    (_, row) => times[0] + row * STEP,
  );
  const last = Math.max(...faults.map(({ began }) => began));
  return {
    quiet: minutes.filter((at) => at > last + QUIET_AFTER_LAST_FAULT).slice(-MOST_NORMAL_ROWS),
    faulty: minutes.filter((at) => at < last + KEPT_AFTER_LAST_FAULT),
  };
}

function caseOf({ began, ...fault }, { quiet, faulty }) {
  const isDuring = (at) => at > began && at <= began + FAULT_SECONDS;
  if (!faulty.some(isDuring))
    throw new Error(`nothing was recorded during the fault at ${new Date(began * 1000).toJSON()}`);
  return {
    ...fault,
    first: quiet.length + faulty.findIndex(isDuring),
    last: quiet.length + faulty.findLastIndex(isDuring),
  };
}

/** @returns {import('./recording.js').Recording} */
export function readNezhaDay(folder, frontEnd) {
  const metric = (name) => join(folder, 'metric', name);
  const faults = readFaults(join(folder, `${basename(folder)}-fault_list.json`));
  const order = orderOfRows(readTimed(metric('front_service.csv')).times, faults);
  const moments = [...order.quiet, ...order.faulty];

  const [services, nodes] = [new Map(), []];
  for (const file of namesIn(metric(''), /_metric\.csv$/)) {
    const { column } = readAt(metric(file), moments);
    services.set(serviceOf(file), podTable(column));
    nodeOf(column, nodes).services.add(serviceOf(file));
  }
  if (!services.has(frontEnd)) throw new Error(`it has no metrics of the service ${frontEnd}`);

  // TrainTicket's days have neither a success rate nor the calls between services.
  const front = readAt(metric('front_service.csv'), moments).column;
  const success = shares(front('SuccessRate(%)'));
  const hasCalls = success.some(Boolean);
  if (hasCalls)
    Object.assign(services.get(frontEnd), {
      errors: complement(success),
      p50: front('LatencyP50(s)'),
    });

  return {
    step: STEP,
    normalRows: order.quiet.length,
    services,
    calls: hasCalls ? readCalls(metric('source_50.csv'), moments) : [],
    nodes,
    cases: [
      ...controls({ ...CONTROLS, before: order.quiet.length }),
      ...faults.map((fault) => caseOf(fault, order)).sort((a, b) => a.last - b.last),
    ],
  };
}
