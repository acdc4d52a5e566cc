import { beforeAll, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { startServer } from '../../test/support/cli.ts';
import { actingResponder, storedFleet } from '../../test/support/fleet.ts';
import { firing, responderClient, testResponder } from '../../test/support/responder.ts';
import { scratch, serve } from '../../test/support/scratch.ts';

let fleet;
beforeAll(async () => {
  fleet = await storedFleet();
  return fleet.stop;
});

async function inbox(statusFor = () => 200) {
  const received = [];
  const url = await serve(async (request, response) => {
    const body = JSON.parse(Buffer.concat(await request.toArray()));
    const status = statusFor(body);
    if (status === 200)
      received.push({ path: request.url, authorization: request.headers.authorization, ...body });
    response.writeHead(status).end();
  });
  return {
    url,
    received,
    until: (count) => expect.poll(() => received.length, { timeout: 30_000 }).toBe(count),
  };
}

test('each kind of receiver hears of the diagnosis, the plan and the end, and alert text stays text', async () => {
  const [hook, slack, grafana, dead] = [
    await inbox(),
    await inbox(),
    await inbox(),
    await inbox(() => 503),
  ];
  const responder = await actingResponder(fleet, {
    external_url: 'https://inquest.example/',
    files: { url: `${slack.url}/T1/secret`, token: 'glsa_1' },
    notifications: [
      { name: 'dead', type: 'webhook', url: dead.url },
      { name: 'hook', type: 'webhook', url: hook.url },
      { name: 'chat', type: 'slack', url_file: 'url', events: ['approval_needed'] },
      {
        name: 'graphs',
        type: 'grafana',
        url: grafana.url,
        bearer_token_file: 'token',
        events: ['diagnosed'],
      },
    ],
  });
  const alertname = '<!channel> @here <img src=x>\n[a](https://evil.example)';
  const run = await responder.investigate(responder.alertOn('stuck', { alertname }));
  await responder.decide(run, responder.ada, { decision: 'reject', reason: 'no' });
  await Promise.all([hook.until(3), slack.until(1), grafana.until(1)]);

  const link = `https://inquest.example?run=${run.run_id}`;
  expect(hook.received).toMatchObject(
    ['diagnosed', 'approval_needed', 'ended'].map((event) => ({
      event,
      link,
      alert_name: alertname,
      finding: expect.stringContaining('cruncher uses'),
    })),
  );
  const [{ path, text, blocks }] = slack.received;
  expect([path, text.split('\n').length, text.split('\n').at(-1)]).toEqual([
    '/T1/secret',
    4,
    `<${link}|Review and approve in Inquest>`,
  ]);
  expect(text).not.toMatch(/<!|<img|@here|\]\(|\/\/evil.*:\/\/|https:\/\/evil/);
  expect(blocks.map((block) => block.text.type)).toEqual([
    'plain_text',
    'plain_text',
    'plain_text',
    'mrkdwn',
  ]);
  expect(grafana.received[0]).toMatchObject({
    path: '/api/annotations',
    authorization: 'Bearer glsa_1',
    tags: ['inquest', 'diagnosed', 'host:stuck'],
    text: expect.stringContaining('&lt;img src=x&gt;'),
  });
  expect((await responder.get('/api/v1/status')).notifications_waiting).toBe(3);
});

test('what could not be sent survives kill -9, and one that is refused holds up no other', async () => {
  let isUp = false;
  const hook = await inbox(({ host }) => (!isUp ? 500 : host === 'a' ? 400 : 200));
  const root = scratch({
    'c.yaml': stringify({
      prometheus: { url: 'http://127.0.0.1:1' },
      investigation: { retry_delays: [] },
      notifications: [{ name: 'hook', type: 'webhook', url: hook.url }],
    }),
  });
  const args = [`--config.file=${root}/c.yaml`, `--storage.path=${root}`];
  const first = await startServer('responder', args);
  for (const host of ['a', 'b']) await responderClient(first.url).investigate(firing(host));
  await first.printed(/will be sent again/);
  await first.stop('SIGKILL');
  isUp = true;
  await startServer('responder', args);
  await hook.until(2);
  expect(hook.received.map(({ host, event }) => `${host} ${event}`)).toEqual([
    'b diagnosed',
    'b ended',
  ]);
});

test('a storm is a few messages, which lose nothing, even where a receiver takes only small ones', async () => {
  const [hook, slack] = [
    await inbox(({ group = [] }) => (group.length > 30 ? 413 : 200)),
    await inbox(),
  ];
  let skew = 0;
  const responder = await testResponder({
    clock: () => Date.now() + skew,
    notifications: [
      { name: 'hook', type: 'webhook', url: hook.url, events: ['ended'] },
      { name: 'chat', type: 'slack', url: slack.url, events: ['ended'], group_after: 2 },
    ],
  });
  const hosts = Array.from({ length: 80 }, (_, index) => `web${index}`);
  for (const host of hosts.slice(0, 2)) await responder.investigate(firing(host));
  await slack.until(2);
  await responder.send(...hosts.slice(2).map((host) => firing(host)));
  await expect.poll(async () => (await responder.runs('status=completed')).count).toBe(80);
  expect(slack.received).toHaveLength(2);
  await expect
    .poll(
      async () => ((skew += 61_000), (await responder.get('/api/v1/status')).notifications_waiting),
    )
    .toBe(0);
  expect(slack.received.slice(2).map(({ text }) => text)).toEqual([
    expect.stringMatching(
      /^78 notifications at once\nStill firing \(78\): HostHighCpuLoad on (web\d+, ){4}web\d+ and 73 more/,
    ),
  ]);
  expect(
    hook.received
      .flatMap((one) => one.group ?? one)
      .map(({ host }) => host)
      .sort(),
  ).toEqual(hosts.sort());
  expect(hook.received.length).toBeLessThan(20);
});
