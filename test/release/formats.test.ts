// Today's code, on the files that each release wrote and that its users wrote.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { describe, expect, test } from 'vitest';
import { openSqlite } from '../../responder/store/database/sqlite-binding.ts';
import { testActuator } from '../support/actuator.ts';
import { inquest, startServer } from '../support/cli.ts';
import { scrape } from '../support/exporter.ts';
import { hostTree } from '../support/host-tree.ts';
import { standInKubernetes } from '../support/kubernetes.ts';
import { scratch } from '../support/scratch.ts';
import { copyOfFixture, fixture, fixturePath, jsonFixture, RELEASES } from './fixtures.ts';
import { storeTests } from './store-tests.ts';

describe.for(RELEASES)('release %s', (release) => {
  describe('the SQLite store', () => {
    storeTests(`${release}/sqlite`, (sql) => {
      const file = `${scratch({ 'inquest.db': fixture(`${release}/sqlite/inquest.db.gz`) })}/inquest.db`;
      openSqlite(file).exec(sql).close();
      return { files: { 'inquest.db': readFileSync(file) } };
    });
  });

  test("the spool's records are all served, and its cursor leads on to new ones", async () => {
    const expected = jsonFixture(`${release}/recorder/expected.json`);
    const spool = copyOfFixture(`${release}/recorder/spool`);
    const { url } = await startServer('exporter', [
      ...hostTree().args,
      `--storage.path=${spool}`,
      '--recorder.snapshot-interval=1h',
      '--collector.disable-defaults',
      '--collector.recorder',
    ]);
    const page = async (query = '') => (await fetch(`${url}/api/v1/records${query}`)).json();
    expect(await page()).toMatchObject(expected);
    expect((await page('?kind=snapshot')).records).toMatchObject(
      expected.records.filter(({ kind }) => kind === 'snapshot'),
    );
    const { value } = await scrape(url);
    expect(['on_disk', 'damaged_total'].map((name) => value(`inquest_recorder_${name}`))).toEqual([
      1, 0,
    ]);

    await once(connect(`${spool}/events.sock`).end('{"kind":"upgraded"}\n').resume(), 'close');
    expect(await page(`?cursor=${expected.cursor}`)).toMatchObject({
      records: [{ kind: 'upgraded' }],
      gap: false,
    });
  });

  // Nothing in the journal names a pid, a cgroup or a sysctl: its undos call the stand-in, or run echo.
  test("the actuator knows the journal's plans, and undoes each lease when it ends", async () => {
    const { now, node, entries } = jsonFixture(`${release}/actuator/expected.json`);
    const cluster = await standInKubernetes('web1');
    Object.assign(cluster.node, node);
    let time = Date.parse(now);
    const actuator = await testActuator({
      clock: () => time,
      directory: copyOfFixture(`${release}/actuator/journal`),
      files: { token: cluster.token },
      kubernetes: { url: cluster.url, bearer_token_file: 'token', node: 'web1' },
    });
    const status = (key) => actuator.send({ verb: 'status', key });
    for (const { key, plan, receipt } of Object.values(entries)) {
      expect(await status(key)).toMatchObject(receipt);
      // An order that comes twice, across the upgrade, is not carried out twice.
      expect(await actuator.send({ verb: 'apply', plan })).toMatchObject(receipt);
    }
    expect(cluster.node.spec.unschedulable).toBe(true);

    const { cordon, command, kept } = entries;
    const states = () =>
      Promise.all([cordon, command, kept].map(async ({ key }) => (await status(key)).state));
    time = Date.parse(cordon.receipt.lease_ends_at);
    await expect.poll(states).toEqual(['undone', 'leased', 'kept']);
    expect(cluster.node.spec.unschedulable).toBe(false);
    time = Date.parse(command.receipt.lease_ends_at);
    await expect.poll(states).toEqual(['undone', 'undone', 'kept']);
  });

  test('"inquest verify" accepts the evidence package', async () => {
    const folder = scratch({
      'package.json': fixture(`${release}/evidence-package/package.json.gz`),
    });
    const { code, stdout, stderr } = await inquest(['verify', `${folder}/package.json`]);
    expect([code, stderr]).toEqual([0, '']);
    // The counts and the last hash, in whatever words.
    const facts = (text) => text.match(/sha256:\w+|\d+/g);
    expect(facts(stdout)).toEqual(
      expect.arrayContaining(facts(String(fixture(`${release}/evidence-package/expected.txt`)))),
    );
  });
});

test(`the first release's runbooks, signals, signatures and cases pass "inquest check" as a user's own`, async () => {
  const { code, stdout, stderr } = await inquest([
    'check',
    fixturePath('0.1.0/rules'),
    `--test=${fixturePath('0.1.0/cases.yaml')}`,
  ]);
  expect([code, stderr]).toEqual([0, '']);
  expect(stdout).toContain('2 of 2 cases passed');
});
