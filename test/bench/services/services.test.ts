// The benchmark's readers and arithmetic, on tiny tables in each data set's layout.
import { expect, test } from 'vitest';
import { scratch } from '../../support/scratch.ts';
import { baselines } from './baselines.js';
import { readDataSets } from './data-sets.js';
import { sharesUnderBounds } from './mesh-series.js';
import { counter, gauge, sampleLines } from './open-metrics.js';
import { score } from './report.js';

const DAY = 'Nezha/rca_data/2022-05-01';
const LOAD = 'petshop-root-cause-analysis/dataset/low_traffic';
const csv = (rows) => rows.map((row) => `${row.join()}\n`).join('');

/** 70 minutes from 10:00. A column is one value, or a function of the minute. */
function minutes(columns) {
  const rows = Array.from({ length: 70 }, (_, minute) => [
    `${new Date(Date.UTC(2022, 4, 1, 10, minute)).toJSON().slice(0, 19).replace('T', ' ')}.5 +0000 UTC`,
    0,
    ...Object.values(columns).map((one) => (typeof one === 'function' ? one(minute) : one)),
  ]);
  return csv([['Time', 'TimeStamp', ...Object.keys(columns)], ...rows]);
}

const pod = (columns) =>
  minutes({
    'CpuUsage(m)': 10,
    'CpuUsageRate(%)': 20,
    'MemoryUsage(Mi)': 2,
    'MemoryUsageRate(%)': 50,
    NetworkReceiveBytes: 1,
    NetworkTransmitBytes: 1,
    'PodWorkload(Ops)': 4,
    ...Object.fromEntries(
      [90, 95, 99].flatMap((percent) => [
        [`PodServerLatencyP${percent}(s)`, 0.1],
        [`PodClientLatencyP${percent}(s)`, ''],
      ]),
    ),
    'NodeCpuUsageRate(%)': 5,
    'NodeMemoryUsageRate(%)': 5,
    NodeNetworkReceiveBytes: 7,
    ...columns,
  });

const duringFault = (usual, high) => (minute) =>
  minute >= 3 && minute <= 5 ? high : usual(minute);
const NEZHA = {
  [`${DAY}/2022-05-01-fault_list.json`]: JSON.stringify({
    10: [{ inject_time: '2022-05-01 10:02:30', inject_pod: 'a-cart-1-x', inject_type: 'cpu' }],
  }),
  [`${DAY}/metric/front_service.csv`]: minutes({ 'SuccessRate(%)': 75, 'LatencyP50(s)': 0.05 }),
  [`${DAY}/metric/source_50.csv`]: minutes({ 'frontend_a-cart': 0.01 }),
  [`${DAY}/metric/a-cart-1-x_metric.csv`]: pod({ 'CpuUsage(m)': duringFault(() => 10, 50) }),
  [`${DAY}/metric/b-mail-1-x_metric.csv`]: pod({ NodeNetworkReceiveBytes: 8 }),
  [`${DAY}/metric/frontend-1-x_metric.csv`]: pod({
    'PodServerLatencyP90(s)': duringFault((minute) => 0.1 + minute / 1000, 9),
  }),
};

const petMetrics = (service, rows) =>
  csv([
    ['microservice', 'PetSite', 'PetSite', service],
    ['metric', 'requests', 'availability', 'latency'],
    ['statistic', 'Sum', 'Average', 'Average'],
    ['unix_timestamp', '', '', ''],
    ...rows.map((row, at) => [at * 300, ...row]),
  ]);
const PETSHOP = {
  [`${LOAD}/graph.csv`]: ',PetSite,db\nPetSite,0.0,1.0\ndb,0.0,0.0\n',
  [`${LOAD}/noissue/metrics.csv`]: petMetrics('db', Array(300).fill([600, 100, 0.1])),
  [`${LOAD}/test/issue_0/metrics.csv`]: petMetrics('queue', Array(5).fill([300, 50, 2])),
  [`${LOAD}/test/issue_0/target.json`]: JSON.stringify({
    target: { metric: 'latency' },
    root_cause: { node: 'queue' },
  }),
};

const read = (files, only) => readDataSets(scratch(files), only);

test("a day of Nezha's has its quiet rows first, then its fault", () => {
  const { recordings, missing } = read(NEZHA);
  const [{ normalRows, cases, services, nodes, calls }] = recordings;
  expect([missing, normalRows]).toEqual([['trainticket', 'petshop'], 7]);
  expect(cases).toEqual([{ culprit: 'a-cart', kind: 'cpu', first: 10, last: 12 }]);
  expect(services.get('a-cart').cpu.slice(9)).toEqual([0.1, 0.5, 0.5, 0.5, 0.1, 0.1, 0.1]);
  const firstRow = Object.entries(services.get('frontend')).map(([name, [value]]) => [name, value]);
  expect(Object.fromEntries(firstRow)).toMatchObject({
    memory: 2 * 2 ** 20,
    errors: 0.25,
    p50: 0.05,
    outgoing_p90: NaN,
  });
  expect(nodes.map((node) => [...node.services])).toEqual([['a-cart', 'frontend'], ['b-mail']]);
  expect(calls).toMatchObject([{ caller: 'frontend', callee: 'a-cart' }]);
});

test("a load of PetShop's has a normal day, and normal rows before each issue", () => {
  const [{ cases, services, calls }] = read(PETSHOP).recordings;
  expect([cases.length, cases[0], cases.at(-1)]).toEqual([
    13,
    { culprit: null, kind: 'control', first: 142, last: 144 },
    { culprit: 'queue', kind: 'latency', first: 300, last: 302 },
  ]);
  const atOnset = (service, column) => services.get(service)[column].slice(297, 299);
  expect(atOnset('PetSite', 'rate')).toEqual([2, 1]);
  expect(atOnset('PetSite', 'errors')).toEqual([0, 0.5]);
  expect(atOnset('db', 'mean')).toEqual([0.1, NaN]);
  expect(atOnset('queue', 'mean')).toEqual([NaN, 2]);
  expect(calls).toEqual([{ caller: 'PetSite', callee: 'db' }]);
});

test('a folder without the data is refused with what to download', () => {
  expect(() => readDataSets(`${scratch()}/absent`)).toThrow(/does not exist[^]*git clone/);
  expect(() => read({})).toThrow(/IntelligentDDS\/Nezha\n.*petshop-root-cause-analysis$/);
  expect(() => read(NEZHA, ['boutique', 'petshop'])).toThrow('has no data of petshop');
});

test.each([
  [`${DAY}/metric/b-mail-1-x_metric.csv`, minutes({}), 'it has no column CpuUsage(m)'],
  [`${DAY}/metric/front_service.csv`, 'Time\nnoon\n', '"noon" is not a time'],
  [`${DAY}/2022-05-01-fault_list.json`, '{}', 'it lists no fault'],
  [`${LOAD}/noissue/metrics.csv`, 'a,b\n1,2\n', 'its first rows must be'],
  [`${LOAD}/graph.csv`, '', 'it has no rows'],
  [`${LOAD}/test/issue_0/target.json`, '{}', 'it must have root_cause.node'],
])('a bad %s is named', (path, text, problem) => {
  expect(() => read({ ...NEZHA, ...PETSHOP, [path]: text })).toThrow(`${path}: ${problem}`);
});

test('the slow front end is first by its score, and after the busy service that it calls in the walk', () => {
  const [recording] = read(NEZHA).recordings;
  const { baro, walk } = baselines(recording, recording.cases[0]);
  expect([baro[0], walk]).toEqual(['frontend', ['a-cart', 'frontend']]);
});

test('buckets keep the recorded percentiles', () => {
  const percentiles = [
    [50, 10],
    [90, 50],
  ];
  expect(sharesUnderBounds(percentiles).slice(0, 7)).toEqual([0.05, 0.25, 0.5, 0.65, 0.9, 1, 1]);
});

test('a row is scraped twice, and a gap stops a counter and holds a gauge', () => {
  const services = new Map([['web', { rate: [0, 0] }]]);
  const lines = (series) => sampleLines(series, { services, frontEnd: 'web', step: 60, start: 0 });
  expect(lines(counter('c', { a: 'x"' }, [2, NaN])).join('')).toBe(
    'c{a="x\\""} 60 30\nc{a="x\\""} 120 60\nc{a="x\\""} 120 90\nc{a="x\\""} 120 120\n',
  );
  expect(lines(gauge('g', {}, [2, NaN])).at(-1)).toBe('g{} 2 120\n');
});

test('a place counts whatever the verdict, and right or wrong only when blamed', () => {
  const result = (culprit, verdict, ...inquest) => ({
    culprit,
    verdict,
    inquest,
    fires: true,
    baro: ['a'],
    walk: [],
  });
  expect(
    score([
      result('a', 'identified', 'a'),
      result('a', 'inconclusive', 'a'),
      result('b', 'identified', null, 'b'),
      result('b', 'no_fault'),
      result(null, 'identified', null),
    ]),
  ).toEqual({
    faults: 4,
    first: 2,
    top3: 3,
    right: 1,
    wrong: 1,
    firing: 4,
    all_clear: 1,
    controls: 1,
    controls_blamed: 1,
    baro: 2,
    walk: 0,
  });
});
