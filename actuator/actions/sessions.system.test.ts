// With Debian's MariaDB. PostgreSQL's sessions are in exporter/inspect/host.system.test.ts.
import { createConnection } from 'mysql2/promise';
import { expect, onTestFinished, test } from 'vitest';
import { actuatorAllowing, culpritOf, outcome } from '../../test/support/actuator.ts';
import { inspecting } from '../../test/support/inspection.ts';
import { startMariadb } from '../../test/support/mariadb.ts';
import { requires } from '../../test/support/privilege.ts';
import { eventually } from '../../test/support/scratch.ts';

test("MariaDB's statement and blocker are found, and each has its small fix", async (context) => {
  requires(context, 'root');
  const { pid, url } = await startMariadb();
  const connections = await Promise.all([1, 2, 3].map(() => createConnection(url)));
  for (const one of connections) onTestFinished(() => one.on('error', () => undefined).destroy());
  const [holder, waiter, runaway] = connections;
  for (const statement of [
    'create table stock as select 1 as amount',
    'begin',
    'update stock set amount = 2',
  ])
    await holder.query(statement);
  const ending = (query) =>
    query.then(
      () => 'done',
      ({ code }) => code,
    );
  const waited = ending(waiter.query('update stock set amount = amount + 10'));
  const ran = ending(
    runaway.query('select seq from seq_1_to_10000000000 where length(md5(seq)) = 0'),
  );

  const exporter = await inspecting({ accounts: [url] });
  const {
    active,
    waiting,
    idle_in_transaction: blocker,
  } = await eventually(async () => {
    const { sessions } = (await exporter.host()).mysql.find(({ server }) => server === pid);
    const byState = Object.fromEntries(sessions.map((one) => [one.state, one]));
    return byState.waiting && byState.active && byState;
  });
  expect([active.id, blocker.id]).toEqual([runaway.threadId, holder.threadId]);
  expect(waiting).toMatchObject({
    statement: 'update stock set amount = amount + ?',
    blockers: [blocker.id],
  });

  const { act } = await actuatorAllowing(
    {
      mysql: { url_file: 'url' },
      allow: [{ actions: ['cancel_query', 'end_session'], process: ['mariadbd'] }],
    },
    { url },
  );
  const fix = async (action, { id, since }) =>
    outcome(await act(action, culpritOf(pid), { session: id, since }));
  const earlier = new Date(Date.parse(active.since) - 60_000).toISOString();
  expect(await fix('cancel_query', { ...active, since: earlier })).toMatch(/^refused: .*moved on/);
  expect([await fix('cancel_query', active), await ran]).toEqual([
    'done: done',
    'ER_QUERY_INTERRUPTED',
  ]);
  expect([await fix('end_session', blocker), await waited]).toEqual(['done: done', 'done']);
  expect((await runaway.query('select amount from stock'))[0]).toEqual([{ amount: 11 }]);
});
