// What must hold of a release's store, on SQLite and on PostgreSQL alike.
import { beforeAll, expect, test, vi } from 'vitest';
import { verifyPackage } from '../../contracts/package-hashes.ts';
import { KEY_FILES, testActuator } from '../support/actuator.ts';
import { inquest } from '../support/cli.ts';
import { hostSeries, prometheusWith } from '../support/prometheus.ts';
import { payload, testResponder, WORKFLOW } from '../support/responder.ts';
import { serve } from '../support/scratch.ts';
import { copyOfFixture, jsonFixture } from './fixtures.ts';

/** The longest that a notification which failed is put off. */
const RETRY_MS = 5 * 60_000;

/** `restore(sql)` makes a copy of the store, runs `sql` on it, and returns what `testResponder` needs to open it. */
export function storeTests(folder, restore) {
  const expected = jsonFixture(`${folder}/expected.json.gz`);
  const then = Date.parse(expected.now);
  const as = (who) => ({
    Authorization: `Bearer ${expected.people.find(({ name }) => name === who).token}`,
  });

  let prometheus;
  beforeAll(async () => {
    // The waiting run's fault is looked at again before anything is done, so it must still be there.
    const now = vi.spyOn(Date, 'now').mockReturnValue(then);
    const waiting = expected.answers[`${WORKFLOW}/runs/${expected.waiting.run_id}`];
    const { selector } = payload(waiting, 'observation_summary').host;
    const series = hostSeries({ ...selector, groups: { cruncher: () => 1.85 } });
    now.mockRestore();
    prometheus = await prometheusWith(series);
    return prometheus.stop;
  });

  /** Today's responder and actuators, on what the release left, at the moment that it stopped. */
  async function upgraded({ laterMs = 0, ...config } = {}) {
    const clock = () => then + laterMs;
    const stuck = await testActuator({
      clock,
      host_name: 'stuck',
      allow: [{ actions: ['run_command'], command: ['first'] }],
      commands: [
        {
          name: 'first',
          class: 'safe_reversible',
          command: ['/bin/echo', 'first'],
          undo: ['/bin/echo', 'undo-first'],
        },
      ],
    });
    const directory = copyOfFixture(`${folder}/journal`);
    const mends = await testActuator({ clock, host_name: 'mends', directory });
    // The port that the release's actuator had may be anybody's by now.
    const { storageUrl, files } = await restore(`update actions set actuator_url = '${mends.url}'`);
    return testResponder({
      clock,
      storageUrl,
      files: { ...KEY_FILES, ...files },
      prometheus: { url: prometheus.url },
      actuators: { hosts: { stuck: stuck.url, mends: mends.url }, signing_key_file: 'key.pem' },
      policy: { dry_run: false, limits: { max_hosts: 5, max_fleet_share: 1 } },
      ...config,
    });
  }

  test('every run, artifact, evidence record and audit entry is served as the release served it', async () => {
    const responder = await upgraded();
    for (const [path, answer] of Object.entries(expected.answers))
      expect(await responder.get(path), path).toMatchObject(answer);
    const { entries } = await responder.get(`${WORKFLOW}/audit`);
    expect(entries).toEqual(
      expect.arrayContaining((expected.unchained ?? []).map((one) => expect.objectContaining(one))),
    );
    for (const { package_hash, ...old } of expected.packages) {
      const served = await responder.get(`${WORKFLOW}/evidence/${old.run_id}`);
      expect(served).toMatchObject(old);
      expect([verifyPackage(served), verifyPackage({ ...old, package_hash })]).toEqual([[], []]);
    }
  });

  test('tokens, a session and a sign-in code still say who is calling', async () => {
    const responder = await upgraded();
    const caller = async (headers) =>
      (await responder.call('/api/v1/session', undefined, headers)).body.person;
    for (const { name, role } of expected.people)
      expect(await caller(as(name))).toMatchObject({ name, role });
    const Cookie = `inquest_session${new URL(responder.url).port}=${expected.session.cookie}`;
    expect(await caller({ Cookie })).toMatchObject({ name: expected.session.name });
    const signedIn = await responder.call('/api/v1/session', { secret: expected.sign_in_code });
    expect(signedIn.status).toBe(200);
  });

  test('the notifications that were waiting are sent, in order', async () => {
    const received = [];
    const url = await serve(async (request, response) => {
      received.push(JSON.parse(Buffer.concat(await request.toArray())));
      response.end();
    });
    await upgraded({
      laterMs: RETRY_MS,
      notifications: [{ name: 'hook', type: 'webhook', url, group_after: 100 }],
    });
    await expect.poll(() => received).toEqual(expected.notifications);
  });

  test('the waiting run goes on, the lease is undone, and the audit chain grows unbroken', async () => {
    const responder = await upgraded();
    const { waiting, leased } = expected;
    expect((await responder.send(waiting.alert)).body.run_ids).toEqual([]);

    const undo = await responder.decide(await responder.run(leased.run_id), as('ada'), {
      decision: 'undo',
    });
    expect([undo.status, (await responder.run(leased.run_id)).actions]).toMatchObject([
      200,
      [{ state: 'undone' }],
    ]);

    const answers = [
      await responder.call(`${WORKFLOW}/control`, { set: 'resume' }, as('grace')),
      await responder.decide(await responder.run(waiting.run_id), as('ada')),
    ];
    expect(answers.map(({ status }) => status)).toEqual([200, 200]);
    const run = await responder.when(waiting.run_id, (one) => payload(one, 'execution_result'));
    expect(payload(run, 'execution_result').outcome).toBe('applied');
    expect(verifyPackage(await responder.get(`${WORKFLOW}/evidence/${run.run_id}`))).toEqual([]);

    const { stdout } = await inquest(['audit', '--verify', `--responder.url=${responder.url}`]);
    const entriesIn = (text) => Number(/^Intact: (\d+)/.exec(text)?.[1]);
    expect(entriesIn(stdout)).toBeGreaterThan(entriesIn(expected.audit));
  });
}
