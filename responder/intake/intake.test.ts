import { createHmac } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { ago, firing, payload, resolved, testResponder } from '../../test/support/responder.ts';
import { openSqlite } from '../store/database/sqlite-binding.ts';

const WEBHOOK = '/api/v1/alerts';
const NOW = Date.now();
const at = (minutes) => new Date(NOW + (minutes - 120) * 60_000).toISOString();
const fire = (start, labels) => firing('web1:9100', { startsAt: at(start), labels });
const over = (start, end) => resolved(fire(start), at(end));
const YEAR = 365 * 24 * 60;
const of = (replica, alert) => ({
  ...alert,
  labels: { ...alert.labels, prometheus_replica: replica },
});

describe('episodes', () => {
  // Each row is a timeline of deliveries, then the state of each run's alert, oldest first.
  test.each([
    ['a repeat', [fire(0), fire(0), fire(0)], ['firing']],
    [
      'a second Prometheus, which fired a little later',
      [fire(0, { prometheus_replica: 'a' }), fire(0.5, { prometheus_replica: 'b' })],
      ['firing'],
    ],
    [
      'startsAt moving earlier, then the first value again',
      [fire(30), fire(0), fire(30)],
      ['firing'],
    ],
    [
      "one replica's resolution while the other fires",
      [of('a', fire(0)), of('b', fire(0)), of('a', over(0, 5))],
      ['firing'],
    ],
    [
      "both replicas' resolutions",
      [of('a', fire(0)), of('b', fire(0)), of('a', over(0, 5)), of('b', over(0, 6))],
      ['resolved'],
    ],
    [
      'a replica that restarts, fires anew and resolves, while the other fires all along',
      [
        of('a', fire(0)),
        of('b', fire(0)),
        of('a', over(0, 5)),
        of('a', fire(20)),
        of('a', over(20, 30)),
      ],
      ['firing'],
    ],
    [
      'a replica that is first heard after the other has resolved',
      [of('a', fire(0)), of('a', over(0, 5)), of('b', fire(0))],
      ['resolved', 'firing'],
    ],
    [
      "a replica's own late retry",
      [of('a', fire(0)), of('a', over(0, 5)), of('a', fire(0))],
      ['resolved'],
    ],
    ['a resolution', [fire(0), over(0, 5)], ['resolved']],
    ['a resolution with an earlier start', [fire(10), over(0, 15)], ['resolved']],
    ['only a resolution', [over(0, 5)], []],
    ['a stale firing after its resolution', [fire(0), over(0, 5), fire(0)], ['resolved']],
    ['a firing overtaken by its resolution', [over(0, 5), fire(0)], []],
    ['a new episode', [fire(0), over(0, 5), fire(5.1)], ['resolved', 'firing']],
    [
      'a new episode seconds after a brief one',
      [fire(0), over(0, 0.1), fire(0.2)],
      ['resolved', 'firing'],
    ],
    [
      'stale news of the old episode during the new',
      [fire(0), over(0, 5), fire(10), over(0, 5), fire(0)],
      ['resolved', 'firing'],
    ],
    [
      'a new episode after a silence hid the resolution',
      [fire(0), fire(60)],
      ['resolved', 'firing'],
    ],
    [
      'the hidden resolution arriving late',
      [fire(0), fire(60), over(0, 5)],
      ['resolved', 'firing'],
    ],
    [
      'repeats from a clock that is ahead',
      [fire(YEAR), fire(YEAR), over(YEAR, YEAR + 9), fire(YEAR)],
      ['resolved'],
    ],
    [
      'a firing after one dated in the future',
      [fire(YEAR), fire(0), fire(0)],
      ['resolved', 'firing'],
    ],
    [
      'a firing after one dated three hours ahead',
      [fire(300), fire(100), over(100, 110)],
      ['resolved', 'resolved'],
    ],
    [
      'episodes after one that ended in the future',
      [fire(0), over(0, YEAR), fire(10), over(10, 15), fire(20)],
      ['resolved', 'resolved', 'firing'],
    ],
    ['a firing after only a resolution in the future', [over(YEAR, YEAR + 5), fire(0)], ['firing']],
    [
      'two senders, of which one is a year ahead',
      [fire(0), fire(YEAR), fire(0), fire(YEAR), fire(0)],
      ['resolved', 'resolved', 'firing'],
    ],
  ])('%s', async (_, timeline, states) => {
    const responder = await testResponder();
    for (const alert of timeline) expect((await responder.send(alert)).status).toBe(200);
    const runs = await Promise.all(
      (await responder.runs()).runs.reverse().map(({ run_id }) => responder.run(run_id)),
    );
    expect(runs.map(({ alerts }) => alerts[0].status)).toEqual(states);
  });

  test('an alert that "resolved" while Prometheus was away, and fires on long after, is looked at again', async () => {
    let skew = 0;
    const responder = await testResponder({ clock: () => Date.now() + skew });
    for (const alert of [fire(0), over(0, 5)]) await responder.send(alert);
    skew = 3_600_000;
    expect((await responder.send(fire(0))).body.run_ids).toHaveLength(1);
    expect((await responder.send(fire(0))).body.run_ids).toHaveLength(0);
    await responder.send(over(0, 170));
    expect((await responder.run((await responder.runs()).runs[0].run_id)).alerts[0].status).toBe(
      'resolved',
    );
  });

  test('of replicas that no label tells apart, the last word counts once it has stood for a while', async () => {
    let skew = 0;
    const responder = await testResponder({ clock: () => Date.now() + skew });
    const on = (instance, alert) => ({ ...alert, labels: { instance } });
    for (const alert of [fire(0), over(0, 5), fire(0)])
      await responder.send(on('over', alert), on('firing', alert));
    await responder.send(on('over', over(0, 5)));
    skew = 6 * 60_000;
    const hosts = async () => (await responder.runs()).runs.map(({ host }) => host);
    await expect.poll(hosts).toEqual(['firing', 'firing', 'over']);
    const [{ run_id: id }] = (await responder.runs()).runs;
    const status = async () => (await responder.run(id)).alerts[0].status;
    expect(await status()).toBe('firing');
    await responder.send(on('firing', over(0, 125)));
    expect(await status()).toBe('resolved');
  });

  test('two Alertmanagers at the same moment make one run, and two hosts make two', async () => {
    const responder = await testResponder();
    const group = [firing('web1:9100'), firing('web2:9100')];
    await Promise.all(Array.from({ length: 10 }, () => responder.send(...group)));
    expect((await responder.runs()).runs.map(({ host }) => host).sort()).toEqual(['web1', 'web2']);
  });

  test("each alert's own status counts, not its group's", async () => {
    const responder = await testResponder();
    await responder.call(WEBHOOK, {
      status: 'resolved',
      alerts: [resolved(firing('a')), firing('b')],
    });
    expect((await responder.runs()).runs.map(({ host }) => host)).toEqual(['b']);
  });
});

describe('senders', () => {
  test('Alertmanager: unknown fields, any label name, nanoseconds, offsets, and the rule in generatorURL', async () => {
    const responder = await testResponder();
    const labels = JSON.parse(
      '{"größe.µ": "x", "__proto__": "y", "nul": "a\\u0000b", "Hostname": "GPU7.example.com"}',
    );
    const alert = {
      status: 'firing',
      labels,
      novel: [1],
      startsAt: '2026-01-01T10:00:00.123456789+02:00',
      generatorURL: 'http://p/graph?g0.expr=a+%2B+b+%3E+1&g0.tab=1',
    };
    const { body } = await responder.call(WEBHOOK, {
      version: '4',
      novel: true,
      truncatedAlerts: 7,
      alerts: [alert],
    });
    const run = await responder.until(body.run_ids[0], 'completed');
    expect(run.host).toBe('gpu7.example.com');
    expect(run.alerts[0]).toMatchObject({
      name: '',
      starts_at: '2026-01-01T08:00:00.123Z',
      ends_at: null,
      expression: 'a + b > 1',
    });
    expect(Object.entries(run.alerts[0].labels)).toEqual(Object.entries(labels));
    expect((await responder.get('/api/v1/ingest/status')).truncated_alerts).toBe(7);
  });

  test('vmalert: a bare list, where endsAt says whether it is firing', async () => {
    const responder = await testResponder();
    const alert = {
      labels: { alertname: 'A', instance: '[::1]:9100' },
      startsAt: ago(60),
      annotations: null,
    };
    const { body } = await responder.call('/api/v2/alerts', [{ ...alert, endsAt: ago(-240) }]);
    await responder.call(WEBHOOK, [{ ...alert, endsAt: ago(-300) }]);
    expect((await responder.run(body.run_ids[0])).alerts[0].status).toBe('firing');
    await responder.call(WEBHOOK, [{ ...alert, endsAt: ago(1) }]);
    expect((await responder.run(body.run_ids[0])).alerts[0].status).toBe('resolved');
    expect(await responder.runs()).toMatchObject({ count: 1, runs: [{ host: '::1' }] });
  });

  test("Grafana: its test button starts nothing, and a data source's trouble blames no host", async () => {
    const responder = await testResponder();
    const trial = await responder.call(WEBHOOK, {
      version: '1',
      orgId: 1,
      alerts: [firing('Grafana', { labels: { alertname: 'TestAlert' } })],
    });
    expect(trial).toMatchObject({ status: 200, body: { tests: 1, run_ids: [] } });
    const run = await responder.investigate(
      firing('web1', { labels: { alertname: 'DatasourceNoData', rulename: 'High CPU' } }),
    );
    expect(payload(run, 'root_cause_hypothesis')).toMatchObject({
      verdict: 'inconclusive',
      gaps: [{ kind: 'alert_not_evaluated' }],
    });
  });

  test("the secret may be a bearer token, a password or Grafana's signature, and opens nothing else", async () => {
    const responder = await testResponder({
      webhook: { secret_file: 'secret' },
      files: { secret: 'sesame\n' },
    });
    const body = JSON.stringify({ alerts: [firing('web1')] });
    const signed = (text, timestamp) => ({
      'X-Grafana-Alerting-Signature': createHmac('sha256', 'sesame')
        .update(timestamp ? `${timestamp}:${text}` : text)
        .digest('hex'),
      ...(timestamp && { 'X-Grafana-Alerting-Signature-Timestamp': String(timestamp) }),
    });
    const seconds = Math.floor(Date.now() / 1000);
    const status = async (headers) => (await responder.call(WEBHOOK, body, headers)).status;
    for (const headers of [
      {},
      { Authorization: 'Bearer no' },
      signed('other'),
      signed(body, seconds - 3600),
    ])
      expect(await status(headers)).toBe(401);
    expect((await responder.runs()).count).toBe(0);
    for (const headers of [
      { Authorization: 'Bearer sesame' },
      { Authorization: `Basic ${btoa('am:sesame')}` },
      signed(body),
      signed(body, seconds),
    ])
      expect(await status(headers)).toBe(200);
    expect(
      (await responder.call('/api/v1/status', undefined, { Authorization: 'Bearer sesame' }))
        .status,
    ).toBe(401);
  });
});

describe('bad input', () => {
  test.each([
    ['{"alerts": [', 'body'],
    ['', 'body'],
    ['null', 'body'],
    ['{}', 'alerts'],
    ['{"alerts": {}}', 'alerts'],
    ['{"alerts": [7]}', 'alerts[0]'],
    ['{"alerts": [{}]}', 'alerts[0].labels'],
    ['{"alerts": [{"labels": {}}]}', 'alerts[0].labels'],
    ['{"alerts": [{"labels": {"job": 1}}]}', 'alerts[0].labels.job'],
    ['{"alerts": [{"labels": {"a": "b"}, "status": "pending"}]}', 'alerts[0].status'],
    ['[{"labels": {"a": "b"}, "startsAt": "yesterday"}]', '[0].startsAt'],
  ])('%s is a 400 that names %s', async (text, field) => {
    const { status, body } = await (await testResponder()).call(WEBHOOK, text);
    expect([status, body.field]).toEqual([400, field]);
    expect(body.error).toContain(field);
  });

  test('an odd alert is set aside, and the rest of its group is kept', async () => {
    const responder = await testResponder();
    const deep = `${'['.repeat(200_000)}${']'.repeat(200_000)}`;
    const alerts = [
      JSON.stringify(firing('a')),
      deep,
      '{"labels": {"x": null}}',
      `{"labels": {"instance": "b"}, "annotations": {"n": 5, "deep": ${deep}}}`,
    ];
    const { status, body } = await responder.call(WEBHOOK, `{"alerts": [${alerts.join()}]}`);
    expect([status, body.accepted, body.rejected.map(({ field }) => field)]).toEqual([
      200,
      2,
      ['alerts[1]', 'alerts[2].labels.x'],
    ]);
    expect((await responder.get('/api/v1/ingest/status')).rejected[0].alert).toBe(
      '{"labels":{"x":null}}',
    );
  });

  test('20 MiB is taken; past 32 MiB is 413, compressed or not', async () => {
    const responder = await testResponder();
    const sized = (mebibytes) =>
      JSON.stringify({
        alerts: [
          firing('a', { annotations: { log: 'x'.repeat(mebibytes * 2 ** 20), summary: 'kept' } }),
        ],
      });
    const { body } = await responder.call(WEBHOOK, sized(20));
    const { annotations } = (await responder.run(body.run_ids[0])).alerts[0];
    expect([annotations.summary, annotations.log.slice(-31)]).toEqual([
      'kept',
      ' [cut from 20971520 characters]',
    ]);
    expect(await responder.call(WEBHOOK, sized(33))).toMatchObject({
      status: 413,
      body: { error: expect.stringContaining('32 MiB') },
    });
    expect(
      (await responder.call(WEBHOOK, gzipSync(sized(33)), { 'Content-Encoding': 'gzip' })).status,
    ).toBe(413);
  });
});

describe('overload', () => {
  test('a full backlog is a 503, and sending again loses and doubles nothing', async () => {
    const responder = await testResponder({ webhook: { max_backlog: 4 } });
    const group = Array.from({ length: 6 }, (_, i) => firing(`web${i}`));
    expect((await responder.send(...group)).status).toBe(503);
    await expect
      .poll(async () => (await responder.send(...group)).status, { timeout: 20_000 })
      .toBe(200);
    expect((await responder.runs()).count).toBe(6);
  });

  test('a store that cannot be written is a 503, and keeps no half of the delivery', async () => {
    const responder = await testResponder();
    const database = openSqlite(`${responder.storagePath}/inquest.db`);
    database.exec(
      `create trigger full before insert on audit_waiting begin select raise(abort, 'database or disk is full'); end`,
    );
    expect(await responder.send(firing('a'))).toMatchObject({
      status: 503,
      body: { error: expect.stringContaining('disk is full') },
    });
    database.exec('drop trigger full').close();
    expect((await responder.send(firing('a'))).body.run_ids).toHaveLength(1);
  });
});
