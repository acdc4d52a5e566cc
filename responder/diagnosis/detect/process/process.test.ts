// The reasoning over inspections, on written ones. test/lab/real has it on real software.
import { describe, expect, test } from 'vitest';
import { describePath } from '../../../../common/reports/hypotheses.ts';
import { loadLibrary } from '../../causes/load.ts';
import { faultId } from '../../graph/fault.ts';
import { topicsOf } from '../../graph/alert.ts';
import { rank } from '../../judge/rank.ts';
import { detect } from '../detectors.ts';
import { bestLine } from '../log/last-lines.ts';
import { detailOf } from './detail.ts';
import { serversBehind } from './new-errors.ts';
import { InspectionView } from '../../graph/inspection.ts';

const NOW = Date.parse('2026-03-01T12:00:00Z');
const ago = (seconds) => new Date(NOW - seconds * 1000).toISOString();
const library = loadLibrary([]);

const process = (pid, workload, age = 86_400, more) => ({
  pid,
  name: workload,
  workload,
  start_ticks: pid,
  started_at: ago(age),
  workload_started_at: ago(age),
  ...more,
});
const [WEB, DB, JOB, PROXY, AGENT] = [10, 20, 30, 40, 50];
const PROCESSES = [
  process(WEB, 'web'),
  process(DB, 'db'),
  process(JOB, 'job', 120),
  process(PROXY, 'proxy'),
  process(AGENT, 'agent'),
];
const call = (client, server, port, rate = 5) => ({
  client,
  server,
  address: '127.0.0.1',
  port,
  connections: 2,
  per_second: rate,
});

function viewOf({ network, ...rest } = {}) {
  const listeners = [
    [WEB, 8000],
    [DB, 5432],
    [PROXY, 80],
  ].map(([pid, port]) => ({ pid, port, address: '0.0.0.0' }));
  const quiet = {
    listeners,
    calls: [call(PROXY, WEB, 8000), call(WEB, DB, 5432)],
    failures: [],
    drops: [],
    unanswered_lookups: [],
    closed_ports: [],
  };
  return new InspectionView(
    {
      time: ago(0),
      watched_since: ago(86_400),
      processes: PROCESSES,
      problems: [],
      network: { ...quiet, ...network },
      ...rest,
    },
    'sha256:0',
  );
}

const HOST = { kind: 'host', name: 'web1' };

/** A fault in the series, which the alert reads unless it only `beganWithAlert`. */
function suspect(cause, name, pid, { beganWithAlert, isLoad = false, ...more } = {}) {
  const fault = {
    ...{ cause, runbook: 'any', title: `${name} is busy`, basis: 'measured', at: HOST },
    ...{ onset: ago(110), ongoing: true, supporting: [], contradicting: [] },
    culprit: { kind: 'process', name, pid, start_ticks: pid },
    signs: {
      ...{ aim: beganWithAlert ? 'near_it' : 'at_it', isNamed: false, place: {}, isLoad },
      ...{ isUnusual: true, isFar: true, onsetsMs: [NOW - 110_000], slackMs: 30_000 },
    },
    ...more,
  };
  return { ...fault, id: faultId(fault) };
}

/** The fault that is blamed, with what was seen inside its culprit. */
function finding(seen, { alert: own, hypotheses = [], moved = [], marks = [], ...views } = {}) {
  const given = { kind: 'symptom', name: 'Slow', labels: {}, startMs: NOW - 30_000, ...own };
  const alert = { ...given, topics: topicsOf({ name: given.name }) };
  const known = { alert, marks, library, observation: { gaps: [] }, suggestions: [], learnt: [] };
  const world = { ...known, signals: { entity: HOST } };
  const trail = {
    ...{ alert, signatures: library.signatures, slackMs: 30_000, moved: new Set(moved) },
    ...{ host: viewOf(seen), processes: new Map(), filesystems: [], remotes: new Map(), ...views },
    suspects: rank(hypotheses, world),
  };
  const found = detect({ ...known, trail }).map((one) => ({ ...one, at: HOST }));
  const [best] = rank([...hypotheses, ...found], { ...world, trail });
  if (!best?.isBlamed) return undefined;
  return { ...best, ...detailOf(best, trail.processes.get(best.culprit.pid), trail) };
}

describe('a wait', () => {
  const wait = (pid, holder, age = 100, more) => ({
    pid,
    thread: pid,
    holder,
    kind: 'file_lock',
    object: `/run/${holder}.lock`,
    since: ago(age),
    ...more,
  });

  test('is followed to the start of its chain, where a stopped process is let go on', () => {
    const halts = [
      {
        pid: JOB,
        kind: 'stopped',
        since: ago(100),
        signal: { name: 'SIGSTOP', at: ago(100), sender: AGENT },
      },
    ];
    expect(
      finding({
        waits: [wait(WEB, DB), wait(DB, JOB, 100, { kind: 'pipe', object: 'pipe:[1]' })],
        halts,
      }),
    ).toMatchObject({
      cause: 'process_stopped',
      title:
        'job (pid 30) is stopped, by SIGSTOP from agent (pid 50) at 11:58:20 UTC, while db waits to write to a full pipe, and in turn web waits for the lock on /run/20.lock, so far for 100 seconds',
      fixes: [{ action: 'continue_process' }],
      link: { kind: 'waits_for_it' },
    });
  });

  test('for a mount blames the mount, and names who serves it', () => {
    const waits = [wait(WEB, AGENT, 100, { kind: 'mount', object: '/data', source: 'fuse.s3fs' })];
    expect(finding({ waits })).toMatchObject({
      cause: 'mount_hung',
      culprit: { kind: 'filesystem', mountpoint: '/data' },
      title: expect.stringMatching(
        /^The mount \/data does not answer: web waits.*agent \(pid 50\) serves it/,
      ),
    });
  });

  test("of a standby that listens, for its leader's lock ever since it started, blames nobody", () => {
    const standby = (age) => ({
      waits: [wait(WEB, DB, 99)],
      processes: [process(WEB, 'web', age), process(DB, 'db')],
    });
    expect([finding(standby(100)), finding(standby(86_400))?.cause]).toEqual([
      undefined,
      'lock_held',
    ]);
  });

  test("for a stopped worker names its own port, and never its sibling's", () => {
    const stopped = (pid) =>
      finding({
        processes: [...PROCESSES, process(11, 'web')],
        halts: [{ pid, kind: 'stopped', since: ago(60) }],
      }).title;
    expect(stopped(WEB)).toContain('8000');
    expect(stopped(11)).not.toContain('8000');
  });

  test('that goes round in a circle is a deadlock', () => {
    expect(finding({ waits: [wait(WEB, DB), wait(DB, WEB)] }).cause).toBe('deadlock');
  });

  test.each([
    ['is hours older than the alert', { waits: [wait(WEB, JOB, 7200)] }],
    ['was there when the exporter started', { waits: [wait(WEB, JOB)], watched_since: ago(101) }],
    ['is of a job that has waited its turn from its start', { waits: [wait(JOB, AGENT, 119)] }],
    ['is of a writer that keeps moving', { waits: [wait(WEB, JOB, 0, { kind: 'pipe' })] }],
    [
      'is of nobody, for a stopped editor',
      { halts: [{ pid: AGENT, kind: 'stopped', since: ago(60) }] },
    ],
    [
      'is of a workload that the named one does not call',
      { waits: [wait(PROXY, JOB)] },
      { labels: { job: 'web' } },
    ],
    ['comes with an alert on a certificate', { waits: [wait(WEB, JOB)] }, { kind: 'deadline' }],
    ['comes with an alert on memory', { waits: [wait(WEB, JOB)] }, { kind: 'resource' }],
  ])('that %s blames nobody', (_, seen, alert) => {
    expect(finding(seen, { alert })).toBeUndefined();
  });

  test('counts for the workload that the alert names, by its port or through what it calls', () => {
    expect(
      finding({ waits: [wait(DB, JOB)] }, { alert: { labels: { instance: 'web1:8000' } } }).link
        .statement,
    ).toMatch(/^db, on which web depends, waits for it/);
    expect(
      finding(
        { waits: [wait(JOB, AGENT, 119)] },
        { alert: { kind: 'deadline', labels: { job: 'job' } } },
      ).culprit.name,
    ).toBe('agent');
  });

  test('is stored with its path from the workload that the alert names', () => {
    const { path } = finding({ waits: [wait(DB, JOB)] }, { alert: { labels: { job: 'proxy' } } });
    expect(describePath(path)).toBe('proxy ─calls→ web ─calls→ db ─waits for→ job');
  });

  test('that is not there leaves a finding as it was', () => {
    const hog = suspect('cpu_hog', 'agent', AGENT, {
      beganWithAlert: true,
    });
    expect(finding({}, { hypotheses: [hog] })).toMatchObject(hog);
  });

  test('goes before a hog that only began at the same time, and gives way to a mark', () => {
    const hog = suspect('cpu_hog', 'agent', AGENT, {
      merits: { supporting: 3 },
      beganWithAlert: true,
    });
    expect(finding({ waits: [wait(WEB, JOB)] }, { hypotheses: [hog] }).cause).toBe('lock_held');
    const marks = [
      {
        cause: 'lock_held',
        culprit: 'job',
        host: 'web1',
        runId: 'r',
        feedback: { correct: false, actor: 'ada', at: ago(0) },
      },
    ];
    expect(finding({ waits: [wait(WEB, JOB)] }, { marks })).toBeUndefined();
  });
});

test("a user's cause is followed up by its traits, as ours are", () => {
  const network = { calls: [call(JOB, DB, 5432, 900), call(WEB, DB, 5432)] };
  const blamed = (more) =>
    finding({ network }, { hypotheses: [suspect('cache_churn', 'db', DB, more)] }).culprit.name;
  expect([blamed(), blamed({ traits: ['load'] })]).toEqual(['db', 'job']);
});

describe('a busy server', () => {
  const hypotheses = [suspect('cpu_hog', 'web', WEB)];

  test('leads to its new client, through a proxy', () => {
    expect(
      finding(
        {
          network: {
            calls: [
              call(PROXY, WEB, 8000, 900),
              call(JOB, PROXY, 80, 880),
              call(AGENT, PROXY, 80, 20),
            ],
          },
        },
        { hypotheses },
      ),
    ).toMatchObject({
      cause: 'client_flood',
      title:
        'job (pid 30) sends 98% of the traffic to proxy on port 80, 880/s over 2 connections, which passes it on to web, while web is busy',
    });
  });

  test('stays the culprit where its biggest client has not changed, and is not to be throttled', () => {
    const network = { calls: [call(AGENT, WEB, 8000, 900), call(JOB, WEB, 8000, 30)] };
    expect(finding({ network }, { hypotheses })).toMatchObject({
      culprit: { name: 'web' },
      is_waited_for: true,
    });
    expect(finding({ network }, { hypotheses, moved: ['agent'] }).culprit.name).toBe('agent');
  });

  test('leads to a workload on another host, which no plan may take for a local process', () => {
    const outgoing = { address: '10.0.0.1', port: 8000, connections: 9, per_second: 900 };
    const remotes = new Map([
      [
        '10.0.0.2',
        { host: 'batch1', view: viewOf({ network: { calls: [{ ...outgoing, client: JOB }] } }) },
      ],
    ]);
    const { culprit, fixes } = finding(
      { network: { calls: [{ ...outgoing, server: WEB, client_address: '10.0.0.2' }] } },
      { hypotheses, remotes },
    );
    expect([culprit.name, culprit.pid, fixes]).toEqual(['job on batch1', undefined, []]);
  });

  test('that all its peers share is no surer for having a client', () => {
    expect(
      finding(
        { network: { calls: [call(JOB, WEB, 8000, 900)] } },
        { hypotheses: [suspect('cpu_hog', 'web', WEB, { isLoad: true })] },
      ),
    ).toBeUndefined();
  });
});

test('a load of short statements is put down to the one that most sessions are in', () => {
  const session = (pid, statement) => ({ id: pid, pid, user: 'u', state: 'active', statement });
  const causeIf = (...sessions) =>
    finding(
      { postgresql: [{ kind: 'postgresql', server: DB, sessions }] },
      { hypotheses: [suspect('cpu_hog', 'db', DB)] },
    ).cause;
  expect(causeIf(session(21, 'select a'), session(22, 'select a'))).toBe('heavy_query');
  expect(causeIf(session(21, 'select a'), session(22, 'select b'))).toBe('cpu_hog');
});

describe('late replies', () => {
  const late = (one, waiting) => ({ ...one, waiting, waited_seconds: 8 });
  const outward = { client: WEB, address: '203.0.113.9', port: 443, connections: 6, per_second: 0 };
  const after = (...calls) => ({ network: { calls: [late(call(PROXY, WEB, 8000), 6), ...calls] } });

  test('are followed to the peer that waits for nobody', () => {
    expect(finding(after(late(outward, 6)), { moved: ['web'] })).toMatchObject({
      cause: 'replies_late',
      culprit: { kind: 'peer', name: '203.0.113.9:443' },
      title:
        '203.0.113.9:443 has left 6 requests of web unanswered, for up to 8 s, which holds up proxy',
    });
  });

  test("are not put down to a server's one long poll", () => {
    expect(finding(after(late(outward, 1)), { moved: ['web'] }).culprit.name).toBe('web');
  });

  test('blame nobody where no series has moved, as with clients that always wait', () => {
    expect(finding(after(late(outward, 6)))).toBeUndefined();
  });

  test('give way to the reason for them', () => {
    const halts = [{ pid: WEB, kind: 'stopped', since: ago(100) }];
    expect(finding({ ...after(), halts }, { moved: ['web'] }).cause).toBe('process_stopped');
  });
});

describe('failed connections', () => {
  const failure = (more) => ({
    client: WEB,
    address: '10.0.0.9',
    port: 443,
    outcome: 'timed_out',
    count: 9,
    since: ago(90),
    last_at: ago(1),
    worked_before: true,
    ...more,
  });
  const drop = {
    address: '10.0.0.9',
    port: 443,
    protocol: 'tcp',
    reason: 'firewall',
    count: 40,
    since: ago(90),
    last_at: ago(1),
  };

  test('name the peer, or the firewall where it dropped their packets', () => {
    expect(finding({ network: { failures: [failure()] } })).toMatchObject({
      cause: 'peer_unreachable',
      culprit: { name: '10.0.0.9:443' },
    });
    expect(finding({ network: { failures: [failure()], drops: [drop] } }).cause).toBe(
      'firewall_drop',
    );
  });

  test.each([
    ['have always failed', { failures: [failure({ since: ago(80_000) })] }],
    [
      "are a crawler's",
      { failures: [1, 2, 3, 4].map((port) => failure({ port, worked_before: false })) },
    ],
    ['have stopped failing', { failures: [failure({ last_at: ago(80) })] }],
    ['are those of a new job', { failures: [failure({ client: JOB, since: ago(119) })] }],
    ["are strangers' at a closed door", { drops: [{ ...drop, port: 23 }] }],
  ])('that %s blame nobody', (_, network) => {
    expect(finding({ network })).toBeUndefined();
  });
});

describe("a server's error", () => {
  const error = (text, more) => ({
    ...{ text, count: 50, expected_before: 900, calm_since: ago(3600) },
    ...{ not_before: ago(62), first_at: ago(60), last_at: ago(1), ...more },
  });
  const ALWAYS = { not_before: ago(3600), first_at: ago(3600), expected_before: 0 };
  const logsOf = (...errors) => [{ source: 'its.log', text: '', errors }];
  const inspections = (errors, seen) =>
    new Map(
      Object.entries(errors).map(([pid, own]) => [
        Number(pid),
        viewOf({ logs: logsOf(...[own].flat()), ...seen }),
      ]),
    );
  const MOVED = { expression: { move: { onsetMs: NOW - 55_000, slackMs: 10_000 } } };
  const found = (errors, { alert = MOVED, host = {}, own } = {}) =>
    finding(host, { alert, processes: inspections(errors, own) });
  const traced = (last) =>
    `Traceback (most recent call last):\n  File "/srv/web.py", line 9, in pay\n${last}`;
  const COLUMN = 'ERROR:  column "amount" does not exist';
  const REPEATED = traced('UndefinedColumn: column "amount" does not exist');
  const LOGIN = 'FATAL:  role "retired" does not exist';
  const UPSTREAM =
    '[error] upstream timed out (110: Connection timed out) while reading response header from upstream, upstream: "http://127.0.0.1:8000/"';

  test('that is new is blamed on the deepest server that logs it', () => {
    const errors = {
      [PROXY]: error(UPSTREAM),
      [WEB]: error(REPEATED),
      [DB]: error(`2026-03-01 11:59:59.386 UTC [21] ${COLUMN}`),
    };
    expect(found(errors)).toMatchObject({
      cause: 'new_error',
      title: `db (pid 20) began to log "${COLUMN}" at about 11:59:00 UTC; web, which depends on it, logs "UndefinedColumn: column "amount" does not exist"`,
      link: { kind: 'began_with_alert' },
    });
  });

  test('is not put down to another that only began at the same time', () => {
    const errors = { [DB]: error(LOGIN), [WEB]: error(traced("KeyError: 'region'")) };
    expect(found(errors).culprit.name).toBe('web');
  });

  test.each([
    ['was always logged', ALWAYS],
    ['began ten minutes before the alert moved', { not_before: ago(700), first_at: ago(700) }],
    ['has stopped', { last_at: ago(40) }],
    ['was logged twice', { count: 2 }],
    ['is too rare to have shown before', { expected_before: 2 }],
    ['is as old as its log', { calm_since: ago(62) }],
  ])('that %s blames nobody', (_, history) => {
    expect(found({ [WEB]: error(REPEATED, history) })).toBeUndefined();
  });

  test('needs an expression that moved, or with no expression a second fact', () => {
    const blamed = (text, alert) => found({ [DB]: error(text) }, { alert })?.culprit.name;
    expect([
      blamed(LOGIN, {}),
      blamed(REPEATED, { expression: {} }),
      blamed(LOGIN, { labels: { job: 'db' } }),
      blamed(REPEATED, {}),
    ]).toEqual([undefined, undefined, 'db', 'db']);
  });

  test('that began long after the expression moved needs a second fact, and after the alert fired is none', () => {
    const blamed = (text, startMs) => {
      const alert = { startMs, expression: { move: { onsetMs: NOW - 300_000, slackMs: 0 } } };
      return found({ [DB]: error(text) }, { alert })?.culprit.name;
    };
    expect([blamed(LOGIN, NOW), blamed(REPEATED, NOW), blamed(REPEATED, NOW - 200_000)]).toEqual([
      undefined,
      'db',
      undefined,
    ]);
  });

  test('of a call that failed blames neither the caller, nor a callee that calls others', () => {
    expect([
      found({ [WEB]: error(traced('TimeoutError: timed out')) }),
      found({ [PROXY]: error(UPSTREAM) }),
      found({ [WEB]: error('ERROR timeout reading from 10.0.0.9:5432') }),
      found({ [WEB]: error('ERROR timeout reading from 127.0.0.1:5432') })?.culprit.name,
    ]).toEqual([undefined, undefined, undefined, 'db']);
  });

  test('that a signature knows leads to the program that refused, if only one is called', () => {
    const full = error(
      traced("ResponseError: OOM command not allowed when used memory > 'maxmemory'."),
    );
    const blamed = (...pids) => {
      const processes = [...PROCESSES, ...pids.map((pid) => process(pid, `redis-server:${pid}`))];
      const calls = pids.map((pid) => call(WEB, pid, pid));
      return found({ [WEB]: full }, { host: { processes, network: { calls } } }).culprit.name;
    };
    expect([blamed(6379), blamed(6379, 6380)]).toEqual(['redis-server:6379', 'Redis maxmemory']);
  });

  test('leads to a file, to the certificate of a server that it calls, and to who holds a port', () => {
    const denial = { path: '/etc/web', mode: '0700', owner: 'root', user: 'www', lacks: 'enter' };
    const denied = error("ERROR Permission denied: '/etc/web/a'", {
      denial: { ...denial, changed_at: ago(61) },
    });
    expect(found({ [WEB]: denied })).toMatchObject({
      culprit: { name: 'web', path: '/etc/web' },
      title: expect.stringContaining('mode 0700, which does not let the user www enter it'),
    });
    const certificates = [PROXY, DB].map((pid) => ({
      ...{ pid, path: `/etc/${pid}.pem`, subject: 'CN=x', expired_at: ago(61) },
    }));
    expect(
      found({ [WEB]: error('ERROR certificate has expired', { certificates }) }),
    ).toMatchObject({ culprit: { name: 'db', path: '/etc/20.pem' } });
    const taken = error('[emerg] bind() to 0.0.0.0:5432 failed (98: Address already in use)');
    expect(found({ [PROXY]: taken }).culprit).toMatchObject({ name: 'db', port: 5432 });
  });

  test('gives way to a wait, and to a change of its own code that came just before it', () => {
    const errors = { [WEB]: error(REPEATED), [DB]: error(COLUMN) };
    const waits = [{ pid: DB, thread: DB, holder: JOB, kind: 'file_lock', object: '/l' }];
    const changed = (age) => ({ changes: [{ kind: 'file', name: '/srv/web.py', at: ago(age) }] });
    expect(
      [{ host: { waits } }, { own: changed(70) }, { own: changed(500) }, { own: changed(20) }].map(
        (more) => found(errors, more).cause,
      ),
    ).toEqual(['lock_held', 'bad_change', 'new_error', 'new_error']);
  });

  test('has the servers that it may come from inspected, if it is new', () => {
    const behind = (own) =>
      serversBehind(viewOf(), {
        ...{ alert: { ...MOVED, startMs: NOW }, slackMs: 0, signatures: library.signatures },
        processes: inspections({ [WEB]: own }),
      }).map(({ workload }) => workload);
    expect([behind(error(REPEATED)), behind(error(REPEATED, ALWAYS))]).toEqual([['db'], []]);
  });

  test('is not told of a culprit if it was always logged', () => {
    const told = (...errors) => bestLine(logsOf(...errors), NOW - 90_000, library.signatures)?.line;
    const usual = error(REPEATED, ALWAYS);
    expect([told(usual), told(usual, error(COLUMN))]).toEqual([undefined, COLUMN]);
  });
});

describe('an ending', () => {
  test.each([
    [
      'a command that a script keeps trying',
      { name: 'curl', workload: 'job', parent_pid: JOB },
      {},
      undefined,
    ],
    [
      "a server's child that refuses a login",
      { name: 'db', workload: 'db', parent_pid: DB },
      {},
      undefined,
    ],
    [
      "a server's child that aborts",
      { name: 'db', workload: 'db', parent_pid: DB },
      { killed_by: 'SIGABRT' },
      'crash_loop',
    ],
  ])('of %s, that only began with the alert', (_, child, how, cause) => {
    const processes = [
      process(DB, 'db'),
      process(JOB, 'job', 120, { command: '/bin/sh job' }),
      { pid: 99, exited: true, ...child },
    ];
    const endings = [{ pid: 99, at: ago(1), first_at: ago(100), count: 50, exit_code: 1, ...how }];
    const hypotheses = [suspect('crash_loop', child.name, 99, { beganWithAlert: true })];
    expect(finding({ processes, endings }, { hypotheses })?.cause).toBe(cause);
  });

  const killed = {
    pid: DB,
    at: ago(60),
    first_at: ago(60),
    count: 1,
    killed_by: 'SIGKILL',
    signal: { name: 'SIGKILL', at: ago(60), sender: AGENT },
  };

  test('that is over is blamed on its sender only for an alert about it', () => {
    expect(finding({ endings: [killed] })).toBeUndefined();
    expect(finding({ endings: [killed] }, { alert: { name: 'DatabaseRestarted' } })).toMatchObject({
      title: 'db (pid 20) was killed by SIGKILL from agent (pid 50) at 11:59:00 UTC',
      culprit: { name: 'agent' },
    });
  });

  test('is no wait for its sender', () => {
    const { path } = finding({ endings: [killed] }, { alert: { labels: { job: 'db' } } });
    expect(describePath(path)).toBe('db ─runs on→ web1 ←runs on─ agent');
  });

  test('by its own abort cites the line before it, which has no error word', () => {
    const logs = [
      {
        source: '/var/log/db.log',
        written_at: ago(60),
        text: 'ready\nmalloc(): bad size\nAborted\n',
      },
    ];
    const signal = { name: 'SIGABRT', at: ago(60), sender: DB };
    const title = (more) =>
      finding(
        { endings: [{ ...killed, killed_by: 'SIGABRT', signal, logs, ...more }] },
        { alert: { name: 'DatabaseRestarted' } },
      ).title;
    expect(title()).toContain('it logged "malloc(): bad size"');
    expect(title({ at: ago(50) })).not.toContain('logged');
  });

  test('by the OOM killer is blamed on who grew under the same limit, and else on the victim', () => {
    const limit = { signal: 'cgroup_memory_limit', labels: { cgroup: '/shop' }, value: 2 ** 30 };
    const hypotheses = [suspect('oom_kill', 'db', DB, { supporting: [limit] })];
    const oom = {
      victim_bytes: 6e8,
      growers: [{ pid: JOB, from_bytes: 0, to_bytes: 4e8, since: ago(120) }],
    };
    const culpritIf = (cgroup) =>
      finding(
        {
          endings: [{ ...killed, oom }],
          processes: [process(DB, 'db'), process(JOB, 'job', 120, { cgroup })],
        },
        { hypotheses },
      ).culprit.name;
    expect(['/shop/import', '/shopping'].map(culpritIf)).toEqual(['job', 'db']);
  });
});

test('a fill is blamed on the writer of its files, and on no bigger writer elsewhere', () => {
  const supporting = [
    { signal: 'process_written', labels: { group: 'db' } },
    {
      signal: 'filesystem_use',
      labels: { mountpoint: '/data' },
      unit: 'ratio',
      value: 0.99,
      baseline: 0.2,
    },
  ];
  const hypotheses = [suspect('filesystem_filling', 'db', DB, { supporting })];
  const spot = {
    path: '/data/spool',
    is_directory: true,
    bytes: 7e9,
    files: 900,
    oldest_at: ago(600),
    newest_at: ago(1),
  };
  const found = (grown) =>
    finding(
      {},
      {
        hypotheses,
        filesystems: [
          viewOf({
            filesystem: {
              mountpoint: '/data',
              used_bytes: 1e10,
              is_complete: true,
              grown,
              largest: [spot],
            },
          }),
        ],
      },
    );
  expect(found([{ ...spot, writer: JOB }])).toMatchObject({
    culprit: { name: 'job', path: '/data/spool' },
    supporting: [supporting[1]],
  });
  expect(found([spot])).toMatchObject({ culprit: { kind: 'filesystem' }, fixes: [] });
});

test('a filesystem that went read-only is blamed, and one that always was is not', () => {
  const filesystems = [viewOf({ filesystem: { mountpoint: '/data', read_only: true } })];
  const changes = [
    { kind: 'mount', name: '/data', detail: 'from writable to read-only', at: ago(60) },
  ];
  expect([finding({ changes }, { filesystems }), finding({}, { filesystems })]).toMatchObject([
    { cause: 'filesystem_read_only', title: expect.stringMatching(/^\/data has gone read-only/) },
    undefined,
  ]);
});

test("the finding's one sentence has the function, the change and who started it, and its notes the log's best line", () => {
  const own = viewOf({
    origin: { kind: 'timer', name: 'job.timer', at: ago(120) },
    profile: {
      language: 'python',
      state: 'running',
      frames: [
        { name: 'match', file: '/usr/lib/python3.11/re.py', line: 9 },
        { name: 'parse_row', file: '/srv/job.py', line: 12 },
      ],
      stacks: [{ frames: [0, 1], count: 80 }],
    },
    changes: [
      { kind: 'file', name: '/etc/job.yaml', at: ago(115) },
      { kind: 'file', name: '/srv/job.py', at: ago(50_000) },
    ],
    logs: [
      {
        source: '/var/log/job.log',
        written_at: ago(5),
        text: '2026-03-01T09:00:00Z ERROR old trouble\n2026-03-01T11:59:00Z ERROR write failed: No space left on device\n',
      },
    ],
  });
  const { title, notes } = finding(
    {
      changes: [
        {
          kind: 'sysctl',
          name: 'vm.swappiness',
          detail: '1 to 60',
          at: ago(0),
          not_before: ago(300),
        },
        { kind: 'file', name: '/etc/unused.conf', at: ago(130) },
      ],
    },
    { hypotheses: [suspect('cpu_hog', 'job', JOB)], processes: new Map([[JOB, own]]) },
  );
  expect(title).toBe(
    'job is busy; 100% of its stack samples are in parse_row (job.py:12); /etc/job.yaml was changed at 11:58:05 UTC; it was started by the timer job.timer at 11:58:00 UTC',
  );
  expect(JSON.stringify(notes)).not.toContain('unused.conf');
  expect(notes.map(({ statement }) => statement)).toEqual(
    expect.arrayContaining([
      expect.stringMatching(/^\/var\/log\/job.log says: .*No space left/),
      'On the host, vm.swappiness went from 1 to 60 between 11:55:00 UTC and 12:00:00 UTC, about when the fault began',
    ]),
  );
});
