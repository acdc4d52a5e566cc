// With Debian's PostgreSQL, Redis and MariaDB.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, readlinkSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from '@redis/client';
import { createConnection } from 'mysql2/promise';
import { expect, onTestFinished, test } from 'vitest';
import { claimPorts } from '../../../cli/stack/ports.ts';
import { environmentFor, unpacked } from '../../../test/lab/real/software.js';
import { start } from '../../../test/support/cli.ts';
import { inspecting } from '../../../test/support/inspection.ts';
import { startPostgres } from '../../../test/support/postgres.js';
import { requires } from '../../../test/support/privilege.ts';
import { eventually, scratch } from '../../../test/support/scratch.ts';
import { stoppedConditions } from './postgresql-stopped.ts';

const MIB = 2 ** 20;
const freePort = async () => (await claimPorts({ port: 0 })).port;

/** The conditions of the servers on these ports, by kind, each with its session. */
async function conditionsAt(kind, ports, accounts = []) {
  const exporter = await inspecting({ accounts });
  // Long enough for it to see a few logins end.
  await sleep(500);
  const seen = await exporter.host();
  expect(
    seen.problems.filter(({ detail }) => ports.some((port) => detail.includes(`:${port}:`))),
  ).toEqual([]);
  expect(JSON.stringify(seen[kind])).not.toContain('secret');
  return ports.map((port) => {
    const { conditions, sessions } = seen[kind].find((one) => one.port === port);
    const withSession = (one) => ({
      ...one,
      session: sessions.find(({ id }) => id === one.session),
    });
    return Object.fromEntries(conditions.map((one) => [one.name ?? one.kind, withSession(one)]));
  });
}

/** Does this twenty times a second until the test ends, whatever comes of it. */
function keep(trying) {
  const timer = setInterval(() => trying().catch(() => undefined), 50);
  onTestFinished(() => clearInterval(timer));
}

test('PostgreSQL says what keeps its WAL, its dead rows and its temporary files, and why its replica lags', async (context) => {
  requires(context, 'root');
  const postgres = await startPostgres();
  onTestFinished(() => postgres.stop());
  const url = await postgres.newDatabase();
  const run = async (...statements) => {
    let rows;
    for (const statement of statements) rows = await postgres.query(url, statement);
    return rows[0];
  };
  await run(
    'alter system set archive_mode = on',
    "alter system set archive_command = 'false secret'",
    'alter system set fsync = off',
    'create user watcher in role pg_monitor',
    'create table stock with (autovacuum_enabled = off) as select generate_series(1, 20) as amount',
  );
  const { data_directory: data } = await run('show data_directory');
  const rules = `${data}/pg_hba.conf`;
  writeFileSync(rules, `host all shop 127.0.0.1/32 password\n${readFileSync(rules, 'utf8')}`);
  await postgres.crash();
  await postgres.start();
  const { pid } = await run("select pid from pg_stat_activity where backend_type = 'checkpointer'");
  const [bin, home, port] = [
    dirname(readlinkSync(`/proc/${pid}/exe`)),
    dirname(data),
    await freePort(),
  ];
  const nobody = ['setpriv', '--reuid=65534', '--regid=65534', '--clear-groups'];
  const copy = ['-d', url, '-D', `${home}/replica`, '-RNC', '-S', 'in_use', '-c', 'fast'];
  execFileSync(nobody[0], [...nobody.slice(1), `${bin}/pg_basebackup`, ...copy], { cwd: home });
  const replica = start(
    [
      ...nobody,
      `${bin}/postgres`,
      '-D',
      `${home}/replica`,
      '-h',
      '127.0.0.1',
      '-p',
      String(port),
      '-k',
      home,
    ],
    { cwd: home },
  );
  onTestFinished(() => (replica.child.kill('SIGQUIT'), replica.done));
  const replicaUrl = url.replace(`:${postgres.port}/`, `:${port}/`);
  await eventually(() =>
    postgres.query(replicaUrl, 'select pg_wal_replay_pause()').catch(() => undefined),
  );

  await run("select pg_create_physical_replication_slot('forgotten', true)");
  const session = (statements) => start(['psql', url]).child.stdin.write(`${statements}\n`);
  session("begin isolation level repeatable read; select 'secret' from stock;");
  await eventually(() => run("select from pg_stat_activity where state like 'idle in%'"));
  await run(
    'do $$ begin for n in 1..150 loop update stock set amount = n; commit; end loop; end $$',
    ...Array(4).fill('select txid_current(), pg_switch_wal()'),
    'analyze stock',
  );
  await eventually(() =>
    run(
      "select from pg_replication_slots where slot_name = 'in_use' and restart_lsn >= pg_current_wal_lsn() - 1000",
    ),
  );
  await run('checkpoint');
  session('select pg_sleep(60) from (select n from generate_series(1, 500000) n limit 1) one;');
  await eventually(() => run("select from pg_stat_activity where wait_event = 'PgSleep'"));
  await eventually(() => run('select from pg_stat_archiver where failed_count > 0'));
  const expiry = new Date(Date.now() - 3_600_000).toISOString();
  await run(`create user shop password 'secret' valid until '${expiry}'`);
  keep(() => postgres.query(url.replace('inquest@', 'shop:secret@'), 'select'));

  const ports = [postgres.port, port];
  const accounts = [url, replicaUrl].map((one) =>
    one.replace('inquest@', 'watcher@').replace(/\w+$/, 'postgres'),
  );
  const [[without, replicaWithout], [known, replicaKnown]] = await Promise.all([
    conditionsAt('postgresql', ports),
    conditionsAt('postgresql', ports, accounts),
  ]);
  for (const seen of [without, known]) {
    expect(seen).toMatchObject({
      forgotten: { kind: 'slot', path: `${data}/pg_wal` },
      archiver: { failed_on: expect.stringMatching(/^0{7}1/) },
      temporary_files: {
        path: `${data}/base/pgsql_tmp`,
        session: { statement: expect.stringContaining('pg_sleep(?)') },
      },
      old_snapshot: { session: { state: 'idle_in_transaction' } },
    });
    expect(seen.forgotten.bytes).toBeGreaterThanOrEqual(4 * 16 * MIB);
    expect(seen.archiver.waiting).toBeGreaterThanOrEqual(4);
    expect([seen.in_use, seen.replica]).toEqual([undefined, undefined]);
  }
  expect([without.forgotten.is_active, known.forgotten.is_active]).toEqual([undefined, false]);
  expect(known.logins).toMatchObject({ expired_user: 'shop', since: expiry });
  expect(known.archiver.failures).toBeGreaterThan(0);
  expect(known.old_snapshot).toMatchObject({ table: 'stock', dead_rows: 3000, live_rows: 20 });
  expect([replicaWithout.replica.state, replicaKnown.replica.state]).toEqual(['behind', 'paused']);

  const exporter = await inspecting();
  const left = async () => {
    const largest = [{ path: `${data}/pg_wal` }];
    const living = (await exporter.host()).processes;
    const context = { paths: { rootfs: '' }, procfs: '/proc', roster: { living } };
    return stoppedConditions(context, largest).map(({ kind, name }) => name ?? kind);
  };
  expect(await left()).toEqual([]);
  await postgres.crash();
  expect(await left()).toEqual(['forgotten', 'archiver']);
});

test('Redis says what it refuses and why, and a cache that evicts says nothing', async (context) => {
  requires(context, 'root');
  const [env, home] = [environmentFor(await unpacked('redis', ['redis-server'])), scratch()];
  async function redis(...flags) {
    const port = await freePort();
    const argv = ['redis-server', '--port', String(port), '--bind', '127.0.0.1', ...flags];
    const server = start(argv, { env, cwd: home });
    // One that cannot save refuses to stop.
    onTestFinished(() => server.stop('SIGKILL'));
    await server.printed(/Ready to accept/);
    const client = createClient({
      url: `redis://127.0.0.1:${port}`,
      RESP: 2,
      socket: { reconnectStrategy: false },
    });
    await client.on('error', () => undefined).connect();
    return { port, send: (...command) => client.sendCommand(command) };
  }
  mkdirSync(`${home}/gone`);
  const limited = ['--save', '', '--maxmemory', '2mb', '--maxmemory-policy'];
  const servers = [
    await redis(...limited, 'noeviction'),
    await redis(...limited, 'allkeys-lru'),
    await redis('--dir', `${home}/gone`),
    await redis('--replicaof', '127.0.0.1', String(await freePort())),
  ];
  const [full, cache, unsaved, orphan] = servers;
  rmSync(`${home}/gone`, { recursive: true });
  await unsaved.send('BGSAVE');
  const write = ({ send }) => send('SET', `secret${Math.random()}`, 'secret'.repeat(5000));
  for (const one of [full, cache])
    for (let n = 0; n < 60; n++) await write(one).catch(() => undefined);
  for (const one of [full, cache, unsaved]) keep(() => write(one));
  keep(() => orphan.send('AUTH', 'shop', 'secret'));

  const beganMs = Date.now();
  const seen = await conditionsAt(
    'redis',
    servers.map(({ port }) => port),
  );
  expect(seen.map(Object.keys)).toEqual([
    ['memory_limit'],
    [],
    ['failed_save'],
    ['logins', 'replica'],
  ]);
  const [{ memory_limit: limit }, , { failed_save: save }, { logins }] = seen;
  expect(limit).toMatchObject({ policy: 'noeviction', limit_bytes: 2 * MIB });
  expect(save).toMatchObject({ of: 'snapshot', path: expect.stringContaining(`${home}/gone`) });
  for (const { refusals, since } of [limit, save, logins]) {
    expect(refusals.per_second).toBeGreaterThan(1);
    expect(Math.abs(Date.parse(since) - beganMs)).toBeLessThan(30_000);
  }
});

test('MariaDB says what it keeps, whom it refuses, and that its replica has stopped', async (context) => {
  requires(context, 'root');
  const [software, home] = [await unpacked('mariadb', ['mariadb-server']), scratch()];
  const [port, env] = [await freePort(), environmentFor(software)];
  mkdirSync(`${home}/tmp`);
  const flags = [
    ...['--no-defaults', `--basedir=${software}/usr`, `--datadir=${home}/data`, '--user=root'],
    ...['--innodb-log-file-size=8M', '--innodb-flush-log-at-trx-commit=0', `--tmpdir=${home}/tmp`],
  ];
  const made = await start(
    ['mariadb-install-db', ...flags, '--auth-root-authentication-method=normal'],
    { env },
  ).done;
  expect(made.code, made.stderr).toBe(0);
  const own = [
    `--socket=${home}/socket`,
    '--bind-address=127.0.0.1',
    `--port=${port}`,
    '--log-bin=changes',
    '--aria-pagecache-buffer-size=512K',
  ];
  await start(['mariadbd', ...flags, ...own], { env }).printed(/ready for connections/);
  const url = `mysql://root@127.0.0.1:${port}/test`;
  const [writer, reader, sorter] = await Promise.all([1, 2, 3].map(() => createConnection(url)));
  for (const one of [writer, reader, sorter])
    onTestFinished(() => one.on('error', () => undefined).destroy());
  await writer.query('create table stock as select 0 as amount');
  await reader.query('start transaction with consistent snapshot');
  const openedMs = Date.now();
  await sorter.query('set tmp_table_size = 1024');
  sorter
    .query('select sleep(60) from (select md5(seq) from seq_1_to_100000 limit 100000) many')
    .catch(() => undefined);
  for (const statement of [
    'set binlog_format = row',
    "create table notes as select repeat('secret', 1000) as note from seq_1_to_400",
    'for n in 1..1200 do update stock set amount = n; end for',
    'flush binary logs',
    `change master to master_host = '127.0.0.1', master_port = ${await freePort()}`,
    'start slave sql_thread',
  ])
    await writer.query(statement);
  keep(() => createConnection(url.replace('root@', 'root:secret@')));

  const [without] = await conditionsAt('mysql', [port]);
  expect(without).toEqual({
    binary_logs: expect.objectContaining({ files: 2, path: `${home}/data/changes` }),
  });
  await eventually(() => Date.now() - openedMs > 5000);
  const [known] = await conditionsAt('mysql', [port], [url]);
  expect(known).toMatchObject({
    binary_logs: { expire_seconds: 0 },
    temporary_files: { path: `${home}/tmp`, session: { id: sorter.threadId } },
    old_snapshot: { session: { id: reader.threadId } },
    logins: { since: expect.any(String) },
    replica: { state: 'disconnected' },
  });
});
