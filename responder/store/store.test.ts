// The same tests on SQLite and on PostgreSQL, through a whole responder.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../config/package-files.ts';
import { verifyPackage } from '../../contracts/package-hashes.ts';
import { standInBucket } from '../../test/support/bucket.ts';
import { inquest } from '../../test/support/cli.ts';
import { actingResponder, storedFleet } from '../../test/support/fleet.ts';
import { startPostgres } from '../../test/support/postgres.ts';
import { firing, resolved, testResponder, WORKFLOW } from '../../test/support/responder.ts';
import { scratch, serve, silent } from '../../test/support/scratch.ts';
import { sharedQueue } from '../shared-queue.ts';
import { copyStore } from './copy.ts';
import { openStore } from './database.ts';
import { migrate, MIGRATIONS, storeVersion } from './migrations.ts';
import { expireRuns } from './retention.ts';
import { openSqlite } from './sqlite-binding.ts';

let fleet, postgres;
beforeAll(async () => {
  [fleet, postgres] = await Promise.all([storedFleet(), startPostgres()]);
  return () => Promise.all([fleet.stop(), postgres.stop()]);
});

async function opened(location) {
  const store = await openStore(location);
  onTestFinished(() => store.destroy());
  return store;
}

/** Every row of every table, whatever their order. */
async function contentsOf(location) {
  const store = await opened(location);
  const names = (await store.introspection.getTables())
    .filter(({ name, schema }) => name !== 'migrations' && schema !== 'pgboss')
    .map(({ name }) => name);
  const rowsOf = async (name) =>
    (await store.selectFrom(name).selectAll().execute()).map((row) => JSON.stringify(row)).sort();
  return Object.fromEntries(
    await Promise.all(names.map(async (name) => [name, await rowsOf(name)])),
  );
}

/** Written by the release that had version 1. It is never made again. */
const version1 = () =>
  scratch({ 'inquest.db': gunzipSync(readFileSync(packagePath('test/fixtures/store-v1.db.gz'))) });

describe.each(['SQLite', 'PostgreSQL'])('on %s', (engine) => {
  const newUrl = () => (engine === 'SQLite' ? undefined : postgres.newDatabase());
  const newLocation = async () => (await newUrl()) ?? scratch();
  const flagFor = (location) =>
    location.startsWith('/')
      ? [`--storage.path=${location}`]
      : [`--storage.url=${location}`, `--storage.path=${scratch()}`];
  async function located(start, config) {
    const storageUrl = await newUrl();
    const responder = await start({ storageUrl, ...config });
    return { ...responder, location: storageUrl ?? responder.storagePath };
  }
  const acting = (config) => located((all) => actingResponder(fleet, all), config);

  test('migrations apply once, all or nothing, and a newer store is refused untouched', async () => {
    const addTable = (name) => (db) => db.schema.createTable(name).addColumn('a', 'text').execute();
    const location = await newLocation();
    const store = await opened(location);
    await expect(
      migrate(store, [...MIGRATIONS, addTable('next'), addTable('runs')]),
    ).rejects.toThrow('already exists');
    expect(await storeVersion(store)).toBe(MIGRATIONS.length);
    for (let time = 0; time < 2; time++) await migrate(store, [...MIGRATIONS, addTable('next')]);
    const bytes = () =>
      engine === 'SQLite' &&
      ['', '-wal']
        .map((suffix) => readFileSync(`${location}/inquest.db${suffix}`, 'latin1'))
        .join();
    const before = bytes();
    await expect(openStore(location)).rejects.toThrow('use the newer Inquest that wrote it');
    expect([await storeVersion(store), bytes() === before]).toEqual([MIGRATIONS.length + 1, true]);
  });

  test('alerts make one run an episode, odd text is kept, and runs are paged, filtered and searched', async () => {
    const responder = await located(testResponder);
    const odd = firing('a\0b%', { labels: { alertname: 'nul\0 and half \ud800' } });
    const alerts = [odd, ...['a:1', 'a:2', 'b'].map((host) => firing(host))];
    const answers = await Promise.all([responder.send(...alerts), responder.send(...alerts)]);
    expect(answers.flatMap(({ body }) => body.run_ids)).toHaveLength(4);
    await responder.send(resolved(odd));
    await expect
      .poll(async () => (await responder.runs('status=completed')).count, { timeout: 20_000 })
      .toBe(4);
    const page = await responder.runs('host=A,b&limit=2');
    expect([
      page.count,
      (await responder.runs(`host=a,b&cursor=${page.next}`)).runs.length,
      (await responder.runs('q=%25')).count,
    ]).toEqual([3, 1, 1]);
    expect(
      (await responder.run((await responder.runs('q=half')).runs[0].run_id)).alerts,
    ).toMatchObject([{ labels: odd.labels, status: 'resolved' }]);
    expect((await responder.call(`${WORKFLOW}/audit?run_id=%00`)).status).toBe(200);
  });

  test('one fault is one incident; of two decisions one wins; an action is locked, rolled back, counted and announced', async () => {
    let notices = 0;
    const url = await serve((_, response) => response.end(String(++notices)));
    const it = await acting({
      policy: { limits: { max_failures: 1 } },
      notifications: [{ name: 'hook', type: 'webhook', url }],
    });
    await it.send(
      ...['HostHighCpuLoad', 'NodeCPUHighUsage'].map((alertname) =>
        it.alertOn('stuck', { alertname }),
      ),
    );
    await expect
      .poll(async () => (await it.runs('status=awaiting_approval')).count, { timeout: 20_000 })
      .toBe(1);
    const run = await it.run((await it.runs('status=awaiting_approval')).runs[0].run_id);
    const bob = await it.token('bob', 'approver');
    expect(
      (await Promise.all([it.approve(run), it.decide(run, bob)]))
        .map(({ status }) => status)
        .sort(),
    ).toEqual([200, 409]);
    await it.when(run.run_id, ({ artifacts }) => artifacts.length === 9);
    expect([
      it.tally(),
      new Set((await it.runs()).runs.map(({ incident_id: id }) => id)).size,
    ]).toEqual([['first', 'undo-first'], 1]);
    expect((await it.get('/api/v1/status')).policy.breaker_opened_at).not.toBeNull();
    await expect.poll(() => notices, { timeout: 10_000 }).toBe(3);
    expect((await inquest(['audit', '--verify', `--responder.url=${it.url}`])).stdout).toContain(
      'Intact',
    );
  });

  test('retention, by age and by size, keeps open runs, standing actions and the audit', async () => {
    const it = await acting({ hosts: ['mends', 'stuck'] });
    const [oldest, older] = [
      await it.investigate(it.alertOn('nowhere')),
      await it.investigate(it.alertOn('elsewhere')),
    ];
    const [open, leased] = [
      await it.investigate(it.alertOn('stuck')),
      await it.investigate(it.alertOn('mends')),
    ];
    it.hold();
    await it.approve(leased);
    await it.when(leased.run_id, ({ actions }) => actions[0]?.state === 'leased');
    it.jump();
    await it.until(leased.run_id, 'completed');
    await it.close();
    const store = await opened(it.location);
    const left = async () =>
      (await store.selectFrom('runs').select('run_id').orderBy('run_id').execute()).map(
        ({ run_id: id }) => id,
      );
    const total = (await store.selectFrom('runs').select('bytes').execute()).reduce(
      (sum, { bytes }) => sum + bytes,
      0,
    );
    expect(
      await expireRuns(store, undefined, { maxAgeMs: 1e10, maxBytes: total }, it.clock()),
    ).toBe(0);
    await expireRuns(store, undefined, { maxAgeMs: 1e10, maxBytes: total - 1 }, it.clock());
    expect(await left()).toEqual([older, open, leased].map(({ run_id: id }) => id));
    await expireRuns(store, undefined, { maxAgeMs: 1, maxBytes: total }, it.clock() + 1e6);
    expect(await left()).toEqual([open.run_id, leased.run_id]);
    const rowsFor = async (table) =>
      (await store.selectFrom(table).select('run_id').where('run_id', '=', oldest.run_id).execute())
        .length;
    expect([await rowsFor('artifacts'), await rowsFor('audit')]).toEqual([0, 2]);
  });

  test('evidence moves to a bucket, waits while that is down, and goes with its run', async () => {
    const bucket = await standInBucket();
    bucket.isUp = false;
    const it = await acting({ storage: { bucket: bucket.config }, files: bucket.files });
    const run = await it.investigate(it.alertOn());
    await it.decide(run, it.ada, { decision: 'reject', reason: 'no' });
    await it.until(run.run_id, 'completed');
    const evidence = () => it.get(`${WORKFLOW}/evidence/${run.run_id}`);
    const before = (await evidence()).evidence;
    bucket.isUp = true;
    await expect.poll(() => bucket.objects.size, { timeout: 20_000 }).toBe(1);
    bucket.isUp = false;
    await expect
      .poll(async () => (await evidence()).error, { timeout: 10_000 })
      .toContain('SlowDown');
    bucket.isUp = true;
    expect([(await evidence()).evidence, verifyPackage(await evidence())]).toEqual([before, []]);
    await it.close();
    await testResponder({
      storageUrl: engine === 'SQLite' ? undefined : it.location,
      storage: { bucket: bucket.config, max_size: '1B' },
      files: {
        ...bucket.files,
        ...(engine === 'SQLite' && { 'inquest.db': readFileSync(`${it.location}/inquest.db`) }),
      },
    });
    await expect.poll(() => bucket.objects.size, { timeout: 10_000 }).toBe(0);
  });

  test('a backup of a live store restores whole, and never over another', async () => {
    const responder = await located(testResponder);
    const acknowledged = (await responder.send(firing('first'))).body.run_ids;
    const backup = `${scratch()}/backup`;
    let result;
    inquest(['backup', backup, ...flagFor(responder.location)]).then((done) => (result = done));
    for (let index = 0; !result && index < 300; index++)
      await responder.investigate(firing(`web${index}`));
    expect(result.stdout).toMatch(/^Copied \d+ runs/);
    const target = await newLocation();
    await inquest(['restore', backup, ...flagFor(target)]);
    expect(await contentsOf(target)).toEqual(await contentsOf(backup));
    expect([
      (await contentsOf(target)).runs.join().includes(acknowledged[0]),
      openSqlite(`${backup}/inquest.db`).pragma('foreign_key_check'),
    ]).toEqual([true, []]);
    expect((await inquest(['restore', backup, ...flagFor(target)])).stderr).toContain(
      'is not empty',
    );
  });

  test('a version 1 store opens whole', async () => {
    const [source, storageUrl] = [version1(), await newUrl()];
    const expected = JSON.parse(
      gunzipSync(readFileSync(packagePath('test/fixtures/store-v1.json.gz'))),
    );
    if (storageUrl) {
      expect(
        (await inquest(['migrate', `--storage.path=${source}`, `--storage.url=${storageUrl}`]))
          .code,
      ).toBe(0);
      expect(await contentsOf(storageUrl)).toEqual(await contentsOf(source));
    }
    const clock = () => Date.parse(expected[0].exported_at);
    const responder = await testResponder({
      storageUrl,
      clock,
      files: storageUrl ? {} : { 'inquest.db': readFileSync(`${source}/inquest.db`) },
    });
    for (const { package_hash: hash, exported_at: at, ...old } of expected) {
      expect(verifyPackage({ ...old, exported_at: at, package_hash: hash })).toEqual([]);
      expect(await responder.get(`${WORKFLOW}/evidence/${old.run_id}`)).toMatchObject(old);
    }
  });
});

test('a copy holds every table there is', async () => {
  const counts = await copyStore(await opened(version1()), await opened(undefined));
  expect(Object.keys(counts).sort()).toEqual(Object.keys(await contentsOf(version1())).sort());
});

test('a file that is no store, or a database that is not there, is named without its password', async () => {
  await expect(openStore(scratch({ 'inquest.db': 'x'.repeat(5000) }))).rejects.toThrow(
    'inquest.db: file is not a database',
  );
  await expect(openStore('postgres://inquest:hunter2@127.0.0.1:1/inquest')).rejects.toThrow(
    /^postgres:\/\/127.0.0.1:1\/inquest: connect ECONNREFUSED/,
  );
});

test('responders that start together on a new database all come up', async () => {
  for (let round = 0; round < 10; round++) {
    const url = await postgres.newDatabase();
    const start = async () => {
      const store = await openStore(url);
      const queue = await sharedQueue(store, url, 2000, Date.now, silent);
      const taken = await queue.take(1, new Map());
      await queue.stop();
      await store.destroy();
      return taken;
    };
    expect(await Promise.all([start(), start(), start(), start()])).toEqual([[], [], [], []]);
  }
});
