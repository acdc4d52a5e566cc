import { beforeAll, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { startServer } from '../../test/support/cli.ts';
import { actingResponder, storedFleet } from '../../test/support/fleet.ts';
import { firing, responderClient } from '../../test/support/responder.ts';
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
    `<${link}|Open in Inquest>`,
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
