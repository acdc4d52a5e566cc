import { expect, test } from 'vitest';
import { parseMountInfo } from '../mount-table.ts';
import { conditionsOf } from './redis-conditions.ts';
import { refusalsOf } from './refusals.ts';
import { onHost } from './server-files.ts';

const ageOf = ({ since }) => since && Math.round((Date.now() - Date.parse(since)) / 10_000) * 10;

test('refusals are dated by their pace, which one alone does not give', () => {
  const reads = [
    [580, 600],
    [863_980, 864_000],
    [5, 6],
  ];
  expect(reads.map(([before, after]) => ageOf(refusalsOf(before, after, 2)))).toEqual([
    60,
    86_400,
    undefined,
  ]);
});

test('a Redis server that refused writes once is at its limit only while it stays over it', () => {
  const found = (overMs) => {
    const info = `maxmemory:100\r\ncurrent_eviction_exceeded_time:${overMs}\r\nerrorstat_OOM:count=7\r\n`;
    return conditionsOf({ before: info, after: info, seconds: 1 }, undefined).map(ageOf);
  };
  expect([0, 1500, 600_000].map(found)).toEqual([[], [], [600]]);
});

test("a container's directory has the host's name for it", () => {
  const host = parseMountInfo('1 0 8:1 / / rw - ext4 a rw\n2 1 8:2 / /srv rw - ext4 b rw\n');
  const own = parseMountInfo(
    '7 0 0:9 / / rw - overlay o rw\n8 7 8:2 /volumes/pg /var/lib/pg rw - ext4 b rw\n',
  );
  expect(['/var/lib/pg/pg_wal', '/tmp'].map((path) => onHost(path, own, host))).toEqual([
    { path: '/srv/volumes/pg/pg_wal', mountpoint: '/srv' },
    { path: '/tmp' },
  ]);
});
