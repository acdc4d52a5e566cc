import { execFileSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { expect, test } from 'vitest';
import { fixture } from '../../../test/release/fixtures.ts';
import { INQUEST, inquest, start } from '../../../test/support/cli.ts';
import { contentsOf, opened, version1 } from '../../../test/support/engine-tests.ts';
import { testResponder } from '../../../test/support/responder.ts';
import { eventually, scratch } from '../../../test/support/scratch.ts';
import { investigate } from '../../index.ts';
import { openBackup, writeBackup } from './backup.ts';
import { storeVersion } from '../database/migrations.ts';
import { openAnyVersion, openStore, withStore } from '../database/open.ts';
import { openSqlite } from '../database/sqlite-binding.ts';

const version7 = () => scratch({ 'inquest.db': fixture('0.2.0/sqlite/inquest.db.gz') });
const versionOf = (directory) => withStore(openAnyVersion(directory), storeVersion);
const modeOf = (path) => (statSync(path).mode & 0o777).toString(8);
const backUp = (from, to) =>
  withStore(openAnyVersion(from), (store) =>
    writeBackup(
      store,
      new Map([['signing-key.pem', Buffer.from('key')]]),
      to,
      new AbortController().signal,
    ),
  );

test('no command upgrades the store that it reads, and a backup keeps its version', async () => {
  const [store, backup, restored] = [version1(), scratch(), scratch()];
  const before = readFileSync(`${store}/inquest.db`);
  const [listed, made, refused] = await Promise.all(
    [
      ['token', 'list'],
      ['backup', backup],
      ['token', 'create', 'bob'],
    ].map((args) => inquest([...args, `--storage.path=${store}`])),
  );
  expect([listed.stdout, made.stdout, refused.stderr]).toEqual([
    expect.stringContaining('grace'),
    expect.stringContaining('Copied 8 runs'),
    expect.stringContaining('the store has version 1, and this needs'),
  ]);
  await expect(investigate({ error: 'boom', storagePath: store })).rejects.toThrow('has version 1');
  await inquest(['restore', backup, `--storage.path=${restored}`]);
  execFileSync('sha256sum', ['--check', 'SHA256SUMS'], { cwd: backup });
  expect(readFileSync(`${store}/inquest.db`).equals(before)).toBe(true);
  expect([await versionOf(backup), await versionOf(restored)]).toEqual([1, 1]);
  expect(await contentsOf(restored)).toEqual(await contentsOf(store));
});

test('a starting responder copies a store before it upgrades it, and waits for an older one to stop', async () => {
  const store = version7();
  const before = await contentsOf(store);
  const holder = `const db = new (require('better-sqlite3${Number(process.versions.napi) >= 10 ? '-13' : ''}'))(process.argv[1]); db.exec('select * from runs'); console.log('open'); setInterval(() => db, 1000)`;
  const older = start([process.execPath, '-e', holder, `${store}/inquest.db`]);
  await older.printed(/open/);
  const moving = inquest([
    'migrate',
    `--storage.path=${store}`,
    '--storage.url=postgres://127.0.0.1:1/x',
  ]);
  await expect(openStore(store)).rejects.toThrow('stop the responder that uses it');
  expect((await moving).stderr).toContain('stop the responder that uses it');
  expect(await versionOf(store)).toBe(7);
  await older.stop();
  expect(await storeVersion(await opened(store))).toBeGreaterThan(7);
  const back = scratch({ 'inquest.db': readFileSync(`${store}/inquest.db.v7`) });
  expect([await versionOf(back), await contentsOf(back)]).toEqual([7, before]);
  expect(new Set(readdirSync(store).map((name) => modeOf(`${store}/${name}`)))).toEqual(
    new Set(['600']),
  );
});

test('an old backup restores into a store that a newer responder has made', async () => {
  const responder = await testResponder();
  await responder.close();
  const version = await versionOf(responder.storagePath);
  await inquest(['restore', version7(), `--storage.path=${responder.storagePath}`]);
  expect([
    await versionOf(responder.storagePath),
    (await contentsOf(responder.storagePath)).runs.length,
  ]).toEqual([version, 8]);
});

test('a backup that runs out of room, or is stopped or killed, is absent, and the next one works', async () => {
  const [store, to] = [version7(), `${scratch()}/monday`];
  openSqlite(`${store}/inquest.db`)
    .exec(
      `with recursive n(i) as (select 1000 union all select i + 1 from n where i < 60000)
      insert into audit select i, null, 'hash', 'body' from n`,
    )
    .close();
  const argv = [...INQUEST, 'backup', to, `--storage.path=${store}`];
  const cramped = await start(['sh', '-c', 'ulimit -f 400; exec "$@"', 'sh', ...argv]).done;
  expect([cramped.code, cramped.stderr, existsSync(to)]).toEqual([
    1,
    expect.stringContaining('no backup was made'),
    false,
  ]);
  async function cutShort(signal) {
    const running = start(argv);
    await eventually(() => existsSync(`${to}/inquest.db.part`));
    return running.stop(signal);
  }
  const stopped = await cutShort('SIGTERM');
  expect([stopped.code, stopped.stderr, existsSync(to)]).toEqual([
    1,
    expect.stringContaining('interrupted'),
    false,
  ]);
  await cutShort('SIGKILL');
  await expect(openBackup(to)).rejects.toThrow('is not a whole backup');
  await backUp(store, to);
  expect([
    modeOf(to),
    ...readdirSync(to).map((name) => `${name} ${modeOf(`${to}/${name}`)}`),
  ]).toEqual(['700', 'SHA256SUMS 600', 'inquest.db 600', 'signing-key.pem 600']);
  await expect(backUp(store, to)).rejects.toThrow('is not empty');
  await (await openBackup(to)).destroy();
});

test('a backup that is not whole is refused', async () => {
  const whole = scratch();
  await backUp(version7(), whole);
  const flawOf = (spoil, from = whole) => {
    const copy = scratch();
    cpSync(from, copy, { recursive: true });
    spoil((name) => `${copy}/${name}`);
    return openBackup(copy).catch(({ message }) => message.split('is not a whole backup: ')[1]);
  };
  const failedInRelease = scratch();
  await (await openStore(failedInRelease)).destroy();
  expect([
    await flawOf((at) => truncateSync(at('inquest.db'), 100_000)),
    await flawOf((at) => rmSync(at('signing-key.pem'))),
    await flawOf((at) => rmSync(at('SHA256SUMS'))),
    await flawOf((at) => writeFileSync(at('SHA256SUMS'), '')),
    await flawOf(() => undefined, failedInRelease),
    await flawOf((at) => truncateSync(at('inquest.db'), 100_000), version7()),
  ]).toEqual([
    'inquest.db does not match its checksum',
    'signing-key.pem is missing',
    'SHA256SUMS is missing',
    'SHA256SUMS is damaged',
    'it holds nothing, as one that failed does',
    expect.stringContaining('malformed'),
  ]);
});
