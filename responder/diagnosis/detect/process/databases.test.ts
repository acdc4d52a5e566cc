// Which conditions are blamed, on written inspections. exporter/inspect/databases reads them from real servers.
import { describe, expect, test } from 'vitest';
import { loadLibrary } from '../../causes/load.ts';
import { faultId } from '../../graph/fault.ts';
import { InspectionView } from '../../graph/inspection.ts';
import { rank } from '../../judge/rank.ts';
import { detect } from '../detectors.ts';

const NOW = Date.parse('2026-03-01T12:00:00Z');
const ago = (seconds) => new Date(NOW - seconds * 1000).toISOString();
const [GIB, WEEK] = [2 ** 30, 7 * 86_400];
const HOST = { kind: 'host', name: 'db1' };
const library = loadLibrary([]);

/** web calls the first of two servers that are one workload. Nothing calls mailer. */
const PORTS = { web: 8000, mailer: 25, store: 7000, twin: 7001 };
const processes = Object.entries(PORTS).map(([name, pid]) => {
  const workload = name === 'twin' ? 'store' : name;
  return { pid, name: workload, workload, start_ticks: 1, workload_started_at: ago(WEEK) };
});
const network = {
  listeners: Object.values(PORTS).map((port) => ({ pid: port, port, address: '0.0.0.0' })),
  calls: [
    { client: 8000, server: 7000, address: '127.0.0.1', port: 7000, connections: 2, per_second: 5 },
  ],
  ...{ failures: [], drops: [], unanswered_lookups: [], closed_ports: [] },
};
const viewOf = (seen) =>
  new InspectionView(
    { time: ago(0), watched_since: ago(2 * WEEK), processes, problems: [], ...seen },
    'sha256:0',
  );

function suspect(cause, culprit, { aim = 'at_it', limit, supporting = [] } = {}) {
  const fault = {
    ...{ cause, culprit, supporting, runbook: 'any', title: cause, basis: 'measured', at: HOST },
    ...{ onset: ago(110), ongoing: true, contradicting: [] },
    signs: {
      aim,
      limit,
      isNamed: false,
      place: {},
      isUnusual: true,
      isFar: true,
      onsetsMs: [NOW - 110_000],
      slackMs: 30_000,
    },
  };
  return { ...fault, id: faultId(fault) };
}

const STORE = { kind: 'process', name: 'store', pid: 7000 };
/** From 1 to 10 GiB. */
const filling = (more) =>
  suspect('filesystem_filling', STORE, {
    supporting: [
      {
        signal: 'filesystem_use',
        labels: { mountpoint: '/data' },
        unit: 'ratio',
        value: 1,
        baseline: 0.1,
      },
    ],
    ...more,
  });

function blamed(
  conditions,
  { of: kind = 'postgresql', server = 7000, sessions = [], faults = [], filesystem, ...own } = {},
) {
  const alert = {
    kind: 'symptom',
    name: 'Errors',
    labels: {},
    metrics: [],
    topics: [],
    startMs: NOW - 30_000,
    ...own,
  };
  const known = {
    alert,
    marks: [],
    library,
    observation: { gaps: [] },
    suggestions: [],
    learnt: [],
  };
  const world = { ...known, signals: { entity: HOST } };
  const trail = {
    ...{
      alert,
      signatures: [],
      slackMs: 30_000,
      moved: new Set(),
      processes: new Map(),
      remotes: new Map(),
    },
    host: viewOf({ network, [kind]: [{ kind, server, port: server, sessions, conditions }] }),
    filesystems: filesystem ? [viewOf({ filesystem })] : [],
    suspects: rank(faults, world),
  };
  const found = detect({ ...known, trail }).map((one) => ({ ...one, at: HOST }));
  const [best] = rank([...faults, ...found], { ...world, trail });
  return best?.isBlamed ? best : undefined;
}

const slot = (more) => ({
  kind: 'slot',
  name: 'old_standby',
  is_active: false,
  path: '/data/pg/pg_wal',
  bytes: 8 * GIB,
  since: ago(WEEK),
  ...more,
});
const busy = {
  id: 7000,
  pid: 7000,
  user: 'ada',
  state: 'active',
  statement: 'insert ?',
  is_one_statement: true,
};

describe('a filesystem that fills', () => {
  const spot = (path, age = 1) => ({
    path,
    is_directory: true,
    bytes: 9 * GIB,
    files: 500,
    oldest_at: ago(WEEK),
    newest_at: ago(age),
    writer: 7000,
  });
  const fill = (conditions, grown, largest = grown) =>
    blamed(conditions, {
      ...{ faults: [filling()], sessions: [busy] },
      filesystem: { mountpoint: '/data', used_bytes: 10 * GIB, is_complete: true, grown, largest },
    });

  test('with WAL is put down to the slot that keeps most, and not to whoever writes', () => {
    const found = fill(
      [slot({ name: 'other', bytes: 4 * GIB }), slot()],
      [spot('/data/pg/pg_wal')],
    );
    expect(found).toMatchObject({
      cause: 'wal_kept_by_slot',
      fixes: [],
      culprit: { name: 'store' },
    });
    expect(found.title).toMatch(
      /^The inactive replication slot old_standby of store on port 7000 keeps 8 GiB of WAL/,
    );
    expect(found.advice[0]).toContain("pg_drop_replication_slot('old_standby')");
  });

  test('is put down to a failing archive command, with its count and last failure', () => {
    const failing = { waiting: 512, failures: 90, failed_on: '0A', last_failed_at: ago(5) };
    expect(fill([slot({ kind: 'archiver', ...failing })], [spot('/data/pg')]).title).toContain(
      'has failed 90 times, last on 0A at 11:59:55 UTC, which keeps 512 WAL segments',
    );
  });

  test('is put down to binary logs only if they grew, and not a table beside them', () => {
    const logs = [{ kind: 'binary_logs', path: '/data/mysql/bin', bytes: 8 * GIB, files: 8 }];
    const isBlamed = (path) => fill(logs, [spot(path)]).cause === 'binary_logs_kept';
    expect(['/data/mysql/bin.000008', '/data/mysql/shop'].map(isBlamed)).toEqual([true, false]);
  });

  test('is put down to the slot of a server that has stopped', () => {
    const grown = [spot('/data/pg/pg_wal')];
    const filesystem = {
      mountpoint: '/data',
      used_bytes: 10 * GIB,
      grown,
      largest: grown,
      conditions: [slot()],
    };
    expect(blamed([], { faults: [filling()], filesystem }).title).toMatch(
      /slot old_standby of a stopped PostgreSQL server keeps 8 GiB .*, and \/data is at 100%$/,
    );
  });

  test('with temporary files is put down to their session, whose statement may be cancelled', () => {
    const path = '/data/pg/base/pgsql_tmp';
    expect(
      fill([{ kind: 'temporary_files', path, bytes: 9 * GIB, session: 7000 }], [spot(path)]),
    ).toMatchObject({
      title: expect.stringMatching(/session 7000, of the user ada, has 9 GiB .* for "insert \?"/),
      fixes: [{ action: 'cancel_query' }],
    });
  });

  test.each([
    ['keeps little', slot({ bytes: GIB }), [spot('/data/pg/pg_wal')]],
    ['is beside what grew', slot(), [spot('/data/pg/pg_wal_copies')], [spot('/data/pg/pg_wal')]],
    ['is only somewhere below what grew', slot(), [spot('/data')]],
    ['has kept nothing new', slot(), [], [spot('/data/pg/pg_wal', WEEK)]],
  ])('is not put down to a slot that %s', (_, condition, grown, largest) => {
    expect(fill([condition], grown, largest).cause).not.toBe('wal_kept_by_slot');
  });
});

const refusals = { count: 600, per_second: 10 };
const full = (since = ago(60)) => ({
  kind: 'memory_limit',
  limit_bytes: GIB,
  used_bytes: GIB,
  policy: 'noeviction',
  refusals,
  since,
});
const unsaved = (more) => ({
  kind: 'failed_save',
  of: 'snapshot',
  mountpoint: '/data',
  refusals,
  since: ago(60),
  ...more,
});
const logins = (age) => ({ kind: 'logins', refusals, since: ago(age) });
const snapshot = { kind: 'old_snapshot', session: 7000, transactions: 5000, since: ago(60) };
const replica = (state) => ({ kind: 'replica', state, since: ago(60) });
const [web, mailer, store] = ['web', 'mailer', 'store'].map((job) => ({ labels: { job } }));
const hog = {
  faults: [suspect('cpu_hog', { kind: 'process', name: 'mailer' }, { aim: 'near_it' })],
};
const lag = { metrics: ['pg_replication_lag_seconds'] };

test('a server that began to refuse writes is named with its policy, its limit and its refusals', () => {
  expect(blamed([full()], { of: 'redis', ...web, ...hog }).title).toBe(
    'store on port 7000 uses 1 GiB of its maxmemory of 1 GiB, and with the policy noeviction has refused 600 writes, now 10/s',
  );
});

test.each([
  ['refused writes off the path', full(), mailer, undefined],
  ['refused writes of a twin that is not called', full(), { ...web, server: 7001 }, undefined],
  [
    "refused writes beside the alert's port",
    full(),
    { labels: { instance: 'db1:7001' } },
    undefined,
  ],
  ['writes that have always been refused', full(ago(WEEK)), web, undefined],
  [
    'the same, for an alert on its memory',
    full(ago(WEEK)),
    { of: 'redis', metrics: ['redis_memory_max_bytes'] },
    'maxmemory_reached',
  ],
  ['refused writes of unknown age', { ...full(), since: undefined }, web, undefined],
  [
    'the same, where the alert names the server',
    { ...full(), since: undefined },
    store,
    'maxmemory_reached',
  ],
  [
    'refused writes, for an alert on another kind of server',
    full(),
    { of: 'redis', name: 'MysqlSlow' },
    undefined,
  ],
  ['a failed save that stops writes', unsaved(), web, 'save_failed'],
  [
    'a failed save that stops nothing',
    unsaved({ refusals: { count: 0, per_second: 0 } }),
    store,
    undefined,
  ],
  [
    'a save that fails on a full disk',
    unsaved(),
    { faults: [filling({ aim: 'near_it', limit: 'place' })] },
    'filesystem_filling',
  ],
  ['logins that began to be refused', logins(60), web, 'logins_refused'],
  ['the same, beside another cause', logins(60), { ...web, ...hog }, 'cpu_hog'],
  ['logins that have always been refused', logins(WEEK), store, undefined],
  ['an open transaction', snapshot, store, undefined],
  [
    'the same, for an alert on vacuum',
    snapshot,
    { name: 'PostgresqlTableNotVacuumed' },
    'cleanup_blocked',
  ],
  ['an idle slot that fills nothing', slot({ since: ago(60) }), store, undefined],
  ['a replica that is behind', replica('behind'), web, undefined],
  ['the same, for an alert on its lag', replica('behind'), lag, 'replica_behind'],
  ['the same, beside another cause', replica('behind'), { ...lag, ...hog }, 'cpu_hog'],
  [
    'a paused replica, beside another cause',
    replica('paused'),
    { ...lag, ...hog },
    'replay_paused',
  ],
  ['a paused replica on the path', replica('paused'), web, 'replay_paused'],
  ['a paused replica, for an alert that names nothing', replica('paused'), {}, undefined],
])('%s (%#)', (_, condition, more, cause) => {
  expect(blamed([condition], more)?.cause).toBe(cause);
});
