import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { engineTests, opened } from '../../test/support/engine-tests.ts';
import { inquest } from '../../test/support/cli.ts';
import { storedFleet } from '../../test/support/fleet.ts';
import { firing, testResponder } from '../../test/support/responder.ts';
import { startPostgres } from '../../test/support/postgres.js';
import { eventually, silent } from '../../test/support/scratch.ts';
import { sharedQueue } from '../runner/shared-queue.ts';
import { appendAudit, deferAudit, listAudit } from './audit/audit.ts';
import { openStore } from './database/open.ts';
import { transactOn } from './database/locks.ts';

let postgres;
beforeAll(async () => {
  postgres = await startPostgres();
  return postgres.stop;
});

describe('on PostgreSQL', () => engineTests('PostgreSQL', () => postgres.newDatabase()));

test('responders that start together on a new database all come up', async () => {
  for (let round = 0; round < 10; round++) {
    const url = await postgres.newDatabase();
    const start = async () => {
      const store = await openStore(url);
      const queue = await sharedQueue(store, url, 2000, Date.now, silent);
      const taken = await queue.take({ limit: 1 }, new Map());
      await queue.stop();
      await store.destroy();
      return taken;
    };
    expect(await Promise.all([start(), start(), start(), start()])).toEqual([[], [], [], []]);
  }
});

test('a transaction waits only for its own episode, a plain one for all, and the audit log keeps their order', async () => {
  const url = await postgres.newDatabase();
  const [one, other] = [await opened(url), await opened(url)];
  const event = (action) => ({ actor: 'test', action, detail: {} });
  const write = (store, episode, action, first) =>
    transactOn(store, { episodes: [episode] }, async (transaction) => {
      await first?.();
      await deferAudit(transaction, [{ ...event(action), atMs: 0 }]);
    });
  const gate = {};
  const holding = write(one, 'a', 'holder', () => new Promise((resolve) => (gate.open = resolve)));
  await eventually(() => gate.open);
  await write(other, 'b', 'unrelated');
  const waiting = `select count(*)::int from pg_stat_activity where wait_event = 'advisory'`;
  const queued = (count) => expect.poll(() => postgres.query(url, waiting)).toEqual([{ count }]);
  const same = write(other, 'a', 'same');
  await queued(1);
  const plain = other.transaction().execute((all) => appendAudit(all, [event('plain')], 0));
  await queued(2);
  gate.open();
  await Promise.all([holding, same, plain]);
  const entries = (await listAudit(one, { limit: 9 })).entries.reverse();
  expect(entries.map(({ action }) => action)).toEqual(['unrelated', 'holder', 'same', 'plain']);
});

test('three responders that are all sent the same alerts make one run of each, one leader and one chain', async () => {
  const [storageUrl, fleet] = await Promise.all([postgres.newDatabase(), storedFleet()]);
  onTestFinished(fleet.stop);
  const config = { storageUrl, prometheus: { url: fleet.url }, investigation: { concurrency: 3 } };
  const all = await Promise.all([1, 2, 3].map(() => testResponder(config)));
  const alerts = Array.from({ length: 18 }, (_, rule) =>
    firing('stuck:9747', { labels: { rule: `${rule}` } }),
  );
  const answers = await Promise.all(all.flatMap(({ send }) => alerts.map((alert) => send(alert))));
  const ids = answers.flatMap(({ body }) => body.run_ids);
  const runs = [];
  for (const id of ids) runs.push(await all[0].when(id, ({ diagnosis }) => diagnosis, 120_000));
  expect([
    ids.length,
    new Set(runs.map(({ incident_id: id }) => id)).size,
    runs.filter(({ joined_run_id: leader }) => !leader).length,
  ]).toEqual([18, 1, 1]);
  const { stdout } = await inquest(['audit', '--verify', `--responder.url=${all[1].url}`]);
  expect(stdout).toContain('Intact');
});
