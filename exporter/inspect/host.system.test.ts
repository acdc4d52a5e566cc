// test/lab/real has the rest, as whole incidents.
import { execFileSync } from 'node:child_process';
import { expect, onTestFinished, test } from 'vitest';
import { actuatorAllowing, culpritOf, outcome } from '../../test/support/actuator.ts';
import { makeCgroup } from '../../test/support/cgroup.ts';
import { start, startServer } from '../../test/support/cli.ts';
import { inspecting, ready } from '../../test/support/inspection.ts';
import { startPostgres } from '../../test/support/postgres.js';
import { requires } from '../../test/support/privilege.ts';
import { eventually, scratch } from '../../test/support/scratch.ts';

const script = (name, code) =>
  `${scratch({ [name]: `import signal\nsignal.alarm(60)\n${code}` })}/${name}`;
const python = (name, code, ...args) => ready(['python3', '-u', script(name, code), ...args]);

test('locks of each kind have their holder, and a stopped holder its sender and its fix', async (context) => {
  requires(context, 'root');
  const [exporter, root] = [await inspecting(), scratch()];
  const locks = `import fcntl, struct, sys, threading
files = [open('${root}/' + name, 'w') for name in ('flock', 'posix', 'ofd')]
takers = [lambda: fcntl.flock(files[0], fcntl.LOCK_EX), lambda: fcntl.lockf(files[1], fcntl.LOCK_EX),
          lambda: fcntl.fcntl(files[2], 38, struct.pack('hhqqi4x', fcntl.F_WRLCK, 0, 0, 0, 0))]
threads = [threading.Thread(target=take) for take in takers]
for thread in threads: thread.start()
for thread in threads: thread.join(0.2)
print('ready')
signal.pause()`;
  const [holder, waiter] = [await python('holder.py', locks), await python('waiter.py', locks)];
  onTestFinished(() => void process.kill(holder, 'SIGCONT'));
  await python(
    'pauser.py',
    `import os\nos.kill(${holder}, signal.SIGSTOP)\nprint('ready')\nsignal.pause()`,
  );
  await exporter.scrape();
  const { waits, halts, workloadOf } = await exporter.host();
  expect(
    waits
      .filter(({ pid }) => pid === waiter)
      .map(({ object, holder: pid }) => [object, pid])
      .sort(),
  ).toEqual(['flock', 'ofd', 'posix'].map((name) => [`${root}/${name}`, holder]));
  expect(workloadOf(halts.find(({ pid }) => pid === holder).signal.sender)).toBe('pauser.py');

  const { act } = await actuatorAllowing({
    allow: [{ actions: ['continue_process'], pid: [holder] }],
  });
  expect(outcome(await act('continue_process', culpritOf(holder)))).toMatch(/^done/);
  expect(outcome(await act('continue_process', culpritOf(holder)))).toMatch(
    /^refused: .* is not stopped/,
  );
});

test('a full Unix or TCP connection has its other end', async (context) => {
  requires(context, 'root');
  const exporter = await inspecting();
  const ends = `import socket, sys, threading\naddresses = {socket.AF_UNIX: '${scratch()}/socket', socket.AF_INET: ('127.0.0.1', 7000)}\n`;
  const reader = await ready([
    ...['unshare', '--net', 'sh', '-c', 'ip link set lo up; exec python3 -u "$0"'],
    script(
      'deaf.py',
      `${ends}servers = [socket.create_server(to, family=family) for family, to in addresses.items()]\nprint('ready')\nkept = [one.accept() for one in servers]\nsignal.pause()`,
    ),
  ]);
  const writer = await ready([
    ...['nsenter', '--net', '--target', String(reader), 'python3', '-u'],
    script(
      'talker.py',
      `${ends}for family, to in addresses.items():\n    one = socket.socket(family)\n    one.connect(to)\n    threading.Thread(target=one.sendall, args=[bytes(50_000_000)]).start()\nprint('ready')`,
    ),
  ]);
  const { waits } = await exporter.host();
  expect(
    waits
      .filter(({ pid }) => pid === writer)
      .map(({ kind, object, holder }) => [kind, object, holder])
      .sort(),
  ).toEqual([
    ['socket', '127.0.0.1:7000', reader],
    ['socket', 'a Unix socket', reader],
  ]);
});

test('a FUSE mount that never answers is named with its server', async (context) => {
  requires(context, 'mount namespaces');
  const [exporter, point] = [await inspecting(), scratch()];
  const server = await ready([
    ...['unshare', '--mount', 'sh', '-ec'],
    `exec 3<>/dev/fuse; mount -i -t fuse -o fd=3,rootmode=40000,user_id=0,group_id=0 bucket ${point}; echo ready; exec sleep 60`,
  ]);
  const { child } = start([
    'nsenter',
    '--mount',
    '--target',
    String(server),
    'ls',
    `${point}/photos`,
  ]);
  const wait = await eventually(async () =>
    (await exporter.host()).waits.find(({ pid }) => pid === child.pid),
  );
  expect(wait).toMatchObject({
    kind: 'mount',
    object: point,
    source: 'fuse from bucket',
    holder: server,
  });
});

test('a process in a service is named and started by its unit', async (context) => {
  requires(context, 'root');
  const [exporter, { path, wrap }] = [
    await inspecting(),
    makeCgroup({ cores: 1, memoryBytes: 2 ** 28 }),
  ];
  const pid = await ready(
    wrap('python3', '-u', script('run.py', "print('ready')\nsignal.pause()")),
  );
  const { origin, workloadOf } = await exporter.process(pid);
  expect([`/${workloadOf(pid)}.service`, `/${origin.name}`, origin.kind]).toEqual([
    path,
    path,
    'unit',
  ]);
});

test("PostgreSQL's statement and blocker are found with and without an account, and each has its small fix", async (context) => {
  requires(context, 'root');
  const postgres = await startPostgres();
  onTestFinished(() => postgres.stop());
  const url = await postgres.newDatabase();
  await postgres.query(url, 'create table stock as select 1 as amount');
  const session = (statements) => start(['psql', url]).child.stdin.write(`${statements}\n`);
  const states = async () =>
    (
      await postgres.query(
        url,
        "select state, wait_event from pg_stat_activity where application_name = 'psql'",
      )
    )
      .map((row) => Object.values(row).join())
      .sort();
  session("begin; update stock set amount = 2 where 'ada' <> '';");
  await eventually(async () => /^idle in/.test(await states()));
  session('update stock set amount = 3;');
  session("select pg_sleep(60), 'secret';");
  await eventually(async () => /PgSleep.*transactionid/.test(await states()));

  const sessionsWith = async (accounts) => {
    const { postgresql } = await (await inspecting({ accounts })).host();
    const own = postgresql
      .flatMap(({ sessions }) => sessions)
      .filter(({ database }) => url.endsWith(database));
    return Object.fromEntries(own.map((one) => [one.state, one]));
  };
  const [without, known] = await Promise.all([sessionsWith([]), sessionsWith([url])]);
  const blocker = known.idle_in_transaction;
  expect(without.active.statement).toBe('select pg_sleep(?), ?');
  expect(without.waiting).toMatchObject({
    statement: 'update stock set amount = ?',
    blockers: [blocker.id],
    blockers_are_inferred: true,
  });
  expect([known.waiting.blockers, known.waiting.blockers_are_inferred, blocker.statement]).toEqual([
    [blocker.id],
    undefined,
    'update stock set amount = ? where ? <> ?',
  ]);

  const { act } = await actuatorAllowing({
    allow: [{ actions: ['cancel_query', 'end_session'], process: ['postgres'] }],
  });
  const fix = async (action, { id, pid }) =>
    outcome(await act(action, culpritOf(pid), { session: id }));
  expect(await fix('end_session', known.active)).toMatch(/^refused: the session has moved on/);
  expect([await fix('cancel_query', known.active), await fix('end_session', blocker)]).toEqual([
    'done: done',
    'done: done',
  ]);
  await expect.poll(states).toEqual(['idle,ClientRead', 'idle,ClientRead']);
  expect(await postgres.query(url, 'select amount from stock')).toEqual([{ amount: 3 }]);
});

test('with no capability, each probe says what it lacks and the rest go on', async (context) => {
  requires(context, 'root');
  const wrapper = ['setpriv', '--bounding-set=-all', '--inh-caps=-all'];
  const [{ url }, pid] = [
    await startServer('exporter', [], { wrapper }),
    await python('rich.py', "print('ready')\nwhile True: pass"),
  ];
  const ask = async (query) => (await fetch(`${url}/api/v1/inspect?${query}`)).json();
  await fetch(`${url}/metrics`);
  const [own, host] = await Promise.all([
    ask(`target=process&pid=${pid}&start_ticks=${culpritOf(pid).start_ticks}`),
    ask('target=host'),
  ]);
  expect([own.threads.length, host.changes]).toEqual([1, expect.any(Array)]);
  expect(own.problems).toContainEqual({
    probe: 'profile',
    detail: expect.stringContaining('inquest doctor'),
  });
  expect(host.problems).toContainEqual({
    probe: 'connects',
    detail: expect.stringContaining('EPERM'),
  });
  expect(
    execFileSync(wrapper[0], [...wrapper.slice(1), process.execPath, 'bin/inquest.js', 'doctor'], {
      encoding: 'utf8',
    }),
  ).toMatch(/connection attempts[^]*CAP_BPF/);
});

test("a new filesystem is not filled by the writer of an old one that had its device's number", async (context) => {
  requires(context, 'root');
  const [exporter, point] = [await inspecting(), scratch()];
  // A process that has only just started is counted under its parent, so each waits first.
  async function fill(name, megabytes) {
    execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=64m', 'tmpfs', point]);
    try {
      await python(
        name,
        `import time\ntime.sleep(3)\nwith open('${point}/data', 'wb', 0) as file:\n  for _ in range(${megabytes}): file.write(bytes(2 ** 20)); time.sleep(0.01)\nprint('ready')\nsignal.pause()`,
      );
      await exporter.scrape();
      return await eventually(async () => {
        const seen = await exporter.filesystem(point);
        return seen.workloadOf(seen.filesystem.grown[0]?.writer);
      });
    } finally {
      execFileSync('umount', [point]);
    }
  }
  expect([await fill('earlier.py', 50), await fill('later.py', 20)]).toEqual([
    'earlier.py',
    'later.py',
  ]);
});
