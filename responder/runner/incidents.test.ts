import { beforeAll, describe, expect, test } from 'vitest';
import { prometheusWith } from '../../cli/stack/filled-prometheus.ts';
import { hostSeries } from '../../test/support/prometheus.ts';
import {
  ago,
  fastClock,
  firing,
  payload,
  resolved,
  testResponder,
  WORKFLOW,
} from '../../test/support/responder.ts';
import { serve } from '../../test/support/scratch.ts';

const busy = (name) => ({ [name]: (t) => (t < -100 ? undefined : 1.9) });

let prometheus;
beforeAll(async () => {
  prometheus = await prometheusWith([
    ...hostSeries({ step: 1, until: 600, instance: 'web1:9747', groups: busy('cruncher') }),
    ...hostSeries({ step: 1, until: 600, instance: 'web2:9747', groups: busy('cruncher') }),
    ...hostSeries({ step: 1, until: 600, instance: 'web3:9747', groups: busy('Miner_100%') }),
    ...hostSeries({ step: 1, until: 600, instance: 'calm:9747', groups: { database: () => 0.9 } }),
  ]);
  return prometheus.stop;
});

const cruncher = (pid, more) => ({
  pid,
  parent_pid: 1,
  name: 'cruncher',
  group: 'cruncher',
  state: 'R',
  kernel_thread: false,
  start_ticks: 5,
  started_at: ago(100),
  threads: 1,
  ...more,
});

/** Stands in for the exporter of web1, which exists only as stored series. */
const exporter = (processes) =>
  serve((request, response) =>
    request.url.startsWith('/api/v1/processes')
      ? response.end(
          JSON.stringify({ time: ago(0), source: 'procfs', window_seconds: 3, processes }),
        )
      : response.writeHead(404).end('{}'),
  );

const start = async (config = {}) =>
  testResponder({
    prometheus: { url: prometheus.url },
    exporters: { hosts: { web1: await exporter([cruncher(4242)]) } },
    clock: fastClock(),
    investigation: { retry_delays: [], max_time: '5m' },
    ...config,
  });
const called = (alertname, host = 'web1') => firing(host, { labels: { alertname } });

describe('incidents', () => {
  test('alerts with one cause on one host share an incident and one proposal, even all at once', async () => {
    const responder = await start();
    const { body } = await responder.send(
      ...['HostHighCpuLoad', 'NodeSystemSaturation', 'CheckoutIsSlow'].map((name) => called(name)),
      called('HostHighCpuLoad', 'web2'),
    );
    const runs = await Promise.all(
      body.run_ids.map((id) => responder.until(id, ['awaiting_approval', 'completed'])),
    );
    const web1 = runs.filter(({ host }) => host === 'web1');
    const leaders = web1.filter((run) => payload(run, 'remediation_proposal').proposals.length > 0);
    expect(leaders).toHaveLength(1);
    expect(web1.map(({ joined_run_id }) => joined_run_id).filter(Boolean)).toEqual([
      leaders[0].run_id,
      leaders[0].run_id,
    ]);
    expect(
      [web1, runs].map((some) => new Set(some.map(({ incident_id }) => incident_id)).size),
    ).toEqual([1, 2]);
  });

  test('the first host of a fleet-wide fault learns of the later ones', async () => {
    const responder = await start();
    const first = await responder.investigate(firing('web1'));
    for (const host of ['web2', 'web3', 'calm']) await responder.investigate(firing(host));
    expect([first.same_cause, (await responder.run(first.run_id)).same_cause]).toEqual([
      { count: 0, hosts: [] },
      { count: 2, hosts: ['web2', 'web3'] },
    ]);
  });
});

describe('memory', () => {
  test('a new run shows an earlier one, how it ended, and what a person made of it', async () => {
    const responder = await start();
    const alert = firing('web1');
    const { run_id } = await responder.investigate(alert);
    await responder.send(resolved(alert));
    await responder.until(run_id, 'completed');

    const mark = (headers, id = run_id) =>
      responder.call(
        `${WORKFLOW}/decisions`,
        { run_id: id, decision: 'wrong', reason: 'the backup' },
        headers,
      );
    const [ada, eve] = [
      await responder.token('ada', 'approver'),
      await responder.token('eve', 'viewer'),
    ];
    const answers = [await mark({}), await mark(eve), await mark(ada, 'none'), await mark(ada)];
    expect(answers.map(({ status }) => status)).toEqual([401, 403, 404, 200]);

    expect(await responder.investigate(called('NodeCPUHighUsage'))).toMatchObject({
      joined_run_id: null,
      similar: [
        {
          run_id,
          title: expect.stringContaining('cruncher uses'),
          done: expect.stringContaining('resolved'),
          verification: 'contradicted',
          feedback: { actor: 'ada', correct: false, note: 'the backup' },
        },
      ],
    });
  });

  test('runs are found by their words, in any case, and % and _ are only text', async () => {
    const responder = await start();
    for (const host of ['web1', 'web3', 'calm']) await responder.investigate(firing(host));
    const found = async (words) =>
      (await responder.runs(new URLSearchParams({ q: words }))).runs.map(({ host }) => host);
    expect(await found('cpu_hog')).toEqual(['web3', 'web1']);
    expect(await found('CPU web1 Cruncher')).toEqual(['web1']);
    expect(await found('miner_100%')).toEqual(['web3']);
    expect([await found('cr_ncher'), await found('cr%er'), await found("' or 1=1")]).toEqual([
      [],
      [],
      [],
    ]);
  });
});

describe('rounds', () => {
  const observations = (run) =>
    run.artifacts
      .filter(({ kind }) => kind === 'observation_summary')
      .map(({ payload }) => payload);

  test('a run that finds nothing looks again, wider and at more, and keeps both rounds', async () => {
    const [first, second, ...more] = observations(
      await (await start()).investigate(called('Nonsense', 'calm')),
    );
    expect([first.round, second.round, more]).toEqual([1, 2, []]);
    expect(Date.parse(second.range.start)).toBeLessThan(Date.parse(first.range.start));
    expect(second.signals.length).toBeGreaterThan(first.signals.length);
  });

  test.each([[{ max_rounds: 1 }], [{ max_queries: 20 }], [{ max_time: '1ms' }]])(
    '%j is kept to',
    async (investigation) => {
      const seen = observations(
        await (
          await start({ investigation, clock: Date.now })
        ).investigate(called('Nonsense', 'calm')),
      );
      expect(seen).toHaveLength(1);
      expect(seen[0].signals.length).toBeLessThanOrEqual(investigation.max_queries ?? 400);
    },
  );
});

test('an alert with no host is followed, through its own expression, to the host that moved', async () => {
  const expression =
    'sum(rate(inquest_process_cpu_seconds_total{instance=~"web1.*|calm.*"}[1m])) > 2';
  const run = await (
    await start()
  ).investigate({
    status: 'firing',
    startsAt: ago(30),
    labels: { alertname: 'FleetIsBusy' },
    generatorURL: `http://127.0.0.1:1/graph?${new URLSearchParams({ 'g0.expr': expression })}`,
  });
  expect(payload(run, 'observation_summary').host.nodename).toBe('web1');
  expect(payload(run, 'root_cause_hypothesis').hypotheses[0].culprit).toMatchObject({
    name: 'cruncher',
    pid: 4242,
  });
});
