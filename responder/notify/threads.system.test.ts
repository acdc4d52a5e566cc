// Stand-ins written to Slack's and PagerDuty's API references. Alertmanager is real.
import { beforeAll, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { findTool } from '../../cli/stack/tools.ts';
import { start } from '../../test/support/cli.ts';
import { actingResponder, storedFleet } from '../../test/support/fleet.ts';
import { firing, testResponder } from '../../test/support/responder.ts';
import { eventually, scratch, serve } from '../../test/support/scratch.ts';

let fleet;
beforeAll(async () => {
  fleet = await storedFleet();
  return fleet.stop;
});

const api = (answer) =>
  serve(async (request, response) => {
    const text = String(Buffer.concat(await request.toArray()));
    const url = new URL(request.url, 'http://api');
    const [status, body] = answer(url, request.headers, text && JSON.parse(text));
    response.writeHead(status).end(JSON.stringify(body));
  });

async function standInSlack() {
  const slack = { messages: [], error: undefined, refusals: 0 };
  slack.url = await api(({ pathname }, { authorization }, { channel, ts, thread_ts, text }) => {
    const refuse = (error) => (slack.refusals++, [200, { ok: false, error }]);
    if (authorization !== 'Bearer xoxb-1') return refuse('invalid_auth');
    if (slack.error) return refuse(slack.error);
    const find = (wanted) => slack.messages.find((one) => one.ts === wanted);
    if (pathname === '/chat.update') {
      if (channel !== 'C1') return refuse('channel_not_found');
      if (!find(ts)) return refuse('message_not_found');
      find(ts).text = text;
      return [200, { ok: true, channel, ts }];
    }
    const message = { ts: String(performance.now()), text, replies: [] };
    (find(thread_ts)?.replies ?? slack.messages).push(message);
    return [200, { ok: true, channel: 'C1', ts: message.ts }];
  });
  const headings = (some) => some.map(({ text }) => text.split('\n')[0]);
  return Object.assign(slack, {
    threads: () => slack.messages.map((root) => headings([root, ...root.replies])),
    settings: (more) => ({
      external_url: 'https://inquest.example',
      files: { token: 'xoxb-1' },
      notifications: [
        {
          name: 'chat',
          type: 'slack',
          url: slack.url,
          channel: '#ops',
          bearer_token_file: 'token',
          ...more,
        },
      ],
    }),
  });
}

const [ASKS, ENDED] = ['Approval needed', 'Still firing'].map(
  (one) => `${one}: HostHighCpuLoad on stuck`,
);

test('an incident is one Slack message that is kept up to date, once the bot is in the channel', async () => {
  const slack = await standInSlack();
  slack.error = 'not_in_channel';
  const responder = await actingResponder(fleet, slack.settings());
  const run = await responder.investigate(responder.alertOn('stuck'));
  await eventually(() => slack.refusals > 0);
  slack.error = undefined;
  await expect.poll(slack.threads).toEqual([[ASKS, ASKS]]);
  expect(slack.messages[0].text).toContain('cruncher uses');
  expect(slack.messages[0].text).toContain(`?run=${run.run_id}|Review and approve`);
  await responder.decide(run, responder.ada, { decision: 'reject', reason: 'no' });
  await expect.poll(slack.threads).toEqual([[ENDED, ASKS, ENDED]]);
});

test('a message that somebody deleted is begun again', async () => {
  const slack = await standInSlack();
  const responder = await actingResponder(fleet, slack.settings());
  const run = await responder.investigate(responder.alertOn('stuck'));
  await expect.poll(slack.threads).toEqual([[ASKS, ASKS]]);
  slack.messages = [];
  await responder.decide(run, responder.ada, { decision: 'reject', reason: 'no' });
  await expect.poll(slack.threads).toEqual([[ENDED]]);
});

test('in a storm, a message does not go on asking for a decision that has been made', async () => {
  const slack = await standInSlack();
  const settings = slack.settings({
    events: ['approval_needed', 'ended'],
    group_after: 1,
    group_interval: '30m',
  });
  const responder = await actingResponder(fleet, settings);
  const run = await responder.investigate(responder.alertOn('stuck'));
  await expect.poll(slack.threads).toEqual([[ASKS]]);
  await responder.decide(run, responder.ada, { decision: 'reject', reason: 'no' });
  await responder.until(run.run_id, 'completed');
  await responder.investigate(firing('unknown'));
  responder.jump();
  await expect.poll(slack.threads).toEqual([[ENDED], ['2 notifications at once']]);
});

async function standInPagerDuty() {
  const incidents = [];
  const url = await api(({ pathname, searchParams: query }, headers, body) => {
    if (pathname === '/v2/enqueue') {
      // An earlier page for the same alerts, and the new one, which takes a moment to open.
      const page = (id, status) => incidents.push({ id, status, key: body.dedup_key, notes: [] });
      page('POLD', 'resolved');
      setTimeout(() => page('PNEW', 'triggered'), 1000);
      return [202, { status: 'success' }];
    }
    if (headers.authorization !== 'Token token=key') return [401, {}];
    if (pathname === '/incidents') {
      const statuses = query.getAll('statuses[]');
      const isAsked = ({ key, status }) =>
        key === query.get('incident_key') && (statuses.length === 0 || statuses.includes(status));
      return [200, { incidents: incidents.filter(isAsked) }];
    }
    if (headers.from !== 'ops@example.com') return [400, {}];
    incidents.find(({ id }) => pathname === `/incidents/${id}/notes`).notes.push(body.note.content);
    return [200, body];
  });
  return { url, incidents };
}

test("the page that Alertmanager opened gets the finding and the end, and no other alert's", async () => {
  const pagerDuty = await standInPagerDuty();
  const responder = await actingResponder(fleet, {
    external_url: 'https://inquest.example',
    files: { key: 'key' },
    notifications: [
      {
        ...{ name: 'pages', type: 'pagerduty', url: pagerDuty.url, bearer_token_file: 'key' },
        ...{ from: 'ops@example.com', alertmanager_receivers: ['on.call'] },
      },
    ],
  });
  responder.hold();
  await responder.investigate(firing('pages-nobody'));
  const root = scratch({
    'c.yml': stringify({
      route: { receiver: 'on.call', group_by: ['alertname'], group_wait: '0s' },
      receivers: [
        {
          name: 'on.call',
          pagerduty_configs: [{ routing_key: 'r', url: `${pagerDuty.url}/v2/enqueue` }],
          webhook_configs: [{ url: `${responder.url}/api/v1/alerts` }],
        },
      ],
    }),
  });
  const { command, cwd } = await findTool('alertmanager');
  const flags = ['--web.listen-address=127.0.0.1:0', '--cluster.listen-address='];
  const alertmanager = start(
    [command, `--config.file=${root}/c.yml`, `--storage.path=${root}`, ...flags],
    { cwd },
  );
  const [, address] = await alertmanager.printed(/Listening on.*?(127\.0\.0\.1:\d+)/);
  const { labels } = responder.alertOn('stuck');
  await fetch(`http://${address}/api/v2/alerts`, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify([{ labels, startsAt: new Date(fleet.writtenAt).toISOString() }]),
  });
  const { run_id: id } = await eventually(
    async () => (await responder.runs('status=awaiting_approval')).runs[0],
  );
  await eventually(() => pagerDuty.incidents.length === 2);
  responder.jump(-1900);
  const [old, page] = pagerDuty.incidents;
  await expect
    .poll(() => page.notes.at(-1))
    .toContain(`approve in Inquest: https://inquest.example?run=${id}`);
  page.status = 'resolved';
  await responder.decide(await responder.run(id), responder.ada, {
    decision: 'reject',
    reason: 'no',
  });
  await expect.poll(() => page.notes.at(-1)).toContain(ENDED);
  expect(page.notes).toEqual([
    expect.stringMatching(/^Diagnosed: .*\ncruncher uses/),
    expect.stringContaining(ASKS),
    expect.stringContaining(ENDED),
  ]);
  expect(old.notes).toEqual([]);
});

test.for([
  [{ type: 'pagerduty', from: 'a@b' }, 'also needs bearer_token_file and alertmanager_receivers'],
  [{ type: 'slack', channel: '#ops' }, 'also needs bearer_token_file'],
  [{ type: 'webhook', url: 'http://a', channel: '#ops' }, 'channel is only for the type slack'],
])('settings that do not go together are refused: %j', async ([receiver, message]) => {
  await expect(testResponder({ notifications: [{ name: 'a', ...receiver }] })).rejects.toThrow(
    message,
  );
});
