// The same tests on SQLite and on PostgreSQL, through a whole responder.
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { verifyPackage } from '../../contracts/package-hashes.ts';
import { fixture, jsonFixture } from '../release/fixtures.ts';
import { inquest } from './cli.ts';
import { actingResponder, storedFleet } from './fleet.ts';
import { firing, resolved, testResponder, WORKFLOW } from './responder.ts';
import { anyPort, scratch, serve, silent } from './scratch.ts';
import { startResponder } from '../../responder/responder.ts';
import { loadSettings } from '../../responder/settings.ts';
import { believedTime } from '../../responder/store/upkeep/believed-time.ts';
import { openAnyVersion, openStore, withStore } from '../../responder/store/database/open.ts';
import { migrate, MIGRATIONS, storeVersion } from '../../responder/store/database/migrations.ts';
import { archiveAudit } from '../../responder/store/audit/audit-archive.ts';
import { expireRuns } from '../../responder/store/upkeep/retention.ts';
import { openSqlite } from '../../responder/store/database/sqlite-binding.ts';

export async function opened(location) {
  // SQLite waits for a lock by blocking, so a responder in this thread must not be in mid-write.
  await setImmediate();
  const store = await openStore(location);
  onTestFinished(() => store.destroy());
  return store;
}

/** Every row of every table, whatever their order. */
export const contentsOf = (location) =>
  withStore(openAnyVersion(location), async (store) => {
    const names = (await store.introspection.getTables())
      .filter(({ name, schema }) => name !== 'migrations' && schema !== 'pgboss')
      .map(({ name }) => name);
    const rowsOf = async (name) =>
      (await store.selectFrom(name).selectAll().execute()).map((row) => JSON.stringify(row)).sort();
    return Object.fromEntries(
      await Promise.all(names.map(async (name) => [name, await rowsOf(name)])),
    );
  });

/** Written by the release that had version 1. It is never made again. */
export const version1 = () => scratch({ 'inquest.db': fixture('0.1.0/sqlite/inquest.db.gz') });

/** `newUrl` makes an empty database. SQLite needs none. */
export function engineTests(engine, newUrl = () => undefined) {
  let fleet;
  beforeAll(async () => {
    fleet = await storedFleet();
    return fleet.stop;
  });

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

  test('starts with the clock a year ahead delete nothing, and a week of running with it does', async () => {
    const responder = await located(testResponder);
    await responder.investigate(firing('web1'));
    await responder.close();
    const [store, DAY] = [await opened(responder.location), 86_400_000];
    const clock = () => Date.now() + 365 * DAY;
    const doubts = (url) => fetch(`${url}/metrics`).then((answer) => answer.text());
    for (let start = 0; start < 2; start++) {
      const ahead = await startResponder({
        address: anyPort,
        log: silent,
        settings: loadSettings(`${responder.storagePath}/config.yaml`),
        storagePath: responder.storagePath,
        storageUrl: engine === 'SQLite' ? undefined : responder.location,
        clock,
      });
      await expect.poll(() => doubts(ahead.url)).toContain('limit="clock_leap"');
      await ahead.close();
    }
    let running = 0;
    const believed = believedTime(
      store,
      clock,
      () => undefined,
      () => running,
    );
    const expire = async () =>
      expireRuns(store, undefined, { maxAgeMs: 90 * DAY, maxBytes: 1e12 }, await believed());
    running = 6 * DAY;
    expect(await expire()).toBe(0);
    running = 8 * DAY;
    expect(await expire()).toBe(1);
  });

  test("an alert's own text counts toward the size", async () => {
    const responder = await located(testResponder);
    await responder.investigate(
      firing('web1', { annotations: { log: 'many words '.repeat(50_000) } }),
    );
    const [store, maxAgeMs] = [await opened(responder.location), 2 ** 40];
    const { bytes } = await store.selectFrom('runs').select('bytes').executeTakeFirst();
    const stored = await Promise.all(
      ['episodes', 'artifacts', 'evidence'].map((table) =>
        store.selectFrom(table).selectAll().execute(),
      ),
    );
    expect(bytes).toBeGreaterThanOrEqual(
      stored.flat().reduce((sum, { body, packed }) => sum + body.length + (packed?.length ?? 0), 0),
    );
    await responder.close();
    expect(await expireRuns(store, undefined, { maxAgeMs, maxBytes: 500_000 }, Date.now())).toBe(1);
  });

  test('the audit log is archived by length and by age, and still verifies to its first entry', async () => {
    const responder = await located(testResponder);
    await responder.send(...Array.from({ length: 20 }, (_, index) => firing(`web${index}`)));
    await expect.poll(async () => (await responder.runs('status=completed')).count).toBe(20);
    const [store, directory] = [await opened(responder.location), scratch()];
    const archive = (limits, laterMs = 0) =>
      archiveAudit(
        store,
        undefined,
        { maxAgeMs: 2 ** 30, maxEntries: 1000, directory, ...limits },
        Date.now() + laterMs,
      );
    const verify = async (...args) =>
      inquest(['audit', '--verify', `--responder.url=${responder.url}`, ...args]).then(
        ({ stdout, stderr }) => stdout + stderr,
      );
    await expect(archive({ maxEntries: 20, directory: undefined })).rejects.toThrow(
      'storage.audit.directory',
    );
    expect([
      await archive(),
      await archive({ maxEntries: 20 }),
      await archive({ maxEntries: 20 }),
    ]).toEqual([false, true, false]);
    expect(await verify()).toMatch(/^Intact: entries 24 to 41/);
    expect(await archive({}, 2 ** 31)).toBe(true);
    expect(await verify(`--archive=${directory}`)).toMatch(/^Intact: 42 entries/);

    const oldest = `${directory}/${readdirSync(directory).sort()[0]}`;
    writeFileSync(
      oldest,
      gzipSync(gunzipSync(readFileSync(oldest)).toString().replace('web3', 'web4')),
    );
    expect(await verify(`--archive=${directory}`)).toContain('entry 4 does not match its hash');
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
    const expected = jsonFixture('0.1.0/sqlite/expected.json.gz').packages;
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
}
