import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { inquest } from '../../test/support/cli.ts';
import { contentsOf, engineTests, opened, version1 } from '../../test/support/engine-tests.ts';
import { testResponder } from '../../test/support/responder.ts';
import { scratch } from '../../test/support/scratch.ts';
import { deferAudit } from './audit/audit.ts';
import { copyStore } from './upkeep/copy.ts';
import { openStore } from './database/open.ts';
import { openSqlite } from './database/sqlite-binding.ts';

describe('on SQLite', () => engineTests('SQLite'));

test('a copy holds every table there is', async () => {
  const location = version1();
  const counts = await copyStore(await opened(location), await opened(undefined));
  expect(Object.keys(counts).sort()).toEqual(Object.keys(await contentsOf(location)).sort());
});

test('a file that is no store, or a database that is not there, is named without its password', async () => {
  await expect(openStore(scratch({ 'inquest.db': 'x'.repeat(5000) }))).rejects.toThrow(
    'inquest.db: file is not a database',
  );
  await expect(openStore('postgres://inquest:hunter2@127.0.0.1:1/inquest')).rejects.toThrow(
    /^postgres:\/\/127.0.0.1:1\/inquest: connect ECONNREFUSED/,
  );
});

test('events that cannot be chained are not passed over in silence', async () => {
  const responder = await testResponder();
  const store = await opened(responder.storagePath);
  // What a full disk does to this write.
  const fail = Object.assign(new Error('database or disk is full'), { code: 'SQLITE_FULL' });
  const statement = Object.getPrototypeOf(openSqlite(':memory:').prepare('select 1'));
  const { run } = statement;
  const full = vi.spyOn(statement, 'run').mockImplementation(function (...args) {
    if (this.source.startsWith('insert into "audit" ')) throw fail;
    return run.apply(this, args);
  });
  onTestFinished(() => full.mockRestore());
  const event = { actor: 'webhook', action: 'run_started', detail: {}, atMs: 0 };
  await deferAudit(store, Array(20).fill(event));
  const verify = () => inquest(['audit', '--verify', `--responder.url=${responder.url}`]);
  expect(await verify()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('20 more events are stored but not in the log yet'),
  });
  full.mockRestore();
  expect((await verify()).stdout).toContain('Intact: 20 entries');
});
