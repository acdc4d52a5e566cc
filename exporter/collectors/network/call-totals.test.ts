import { expect, test } from 'vitest';
import { CallTotals } from './call-totals.ts';

const one = new Float64Array([1]);
const listed = (totals, nowMs = 0) =>
  Object.fromEntries(totals.current(nowMs).map(({ labels, counts }) => [labels.join(), counts[0]]));

test("a crawler's peers share one series, and leave room for other workloads", () => {
  const totals = new CallTotals({ all: 10, each: 2 });
  for (let peer = 0; peer < 50_000; peer++) totals.add(['crawler', `p${peer}`, ''], one, 0);
  totals.add(['shop', 'db', 'postgres'], one, 0);
  expect(listed(totals)).toEqual({
    'crawler,p0,': 1,
    'crawler,p1,': 1,
    'crawler,other,': 49_998,
    'shop,db,postgres': 1,
  });
});

test('workloads past the limit share one series, until idle ones make way', () => {
  const totals = new CallTotals({ all: 2, each: 2 });
  for (const name of ['a', 'b', 'c', 'd']) totals.add([name, ':80'], one, 0);
  expect(listed(totals)).toEqual({ 'a,:80': 1, 'b,:80': 1, 'other,other': 2 });
  for (const name of ['a', 'c']) totals.add([name, ':80'], one, 400_000);
  expect(listed(totals, 400_000)).toEqual({ 'a,:80': 2, 'other,other': 3 });
});
