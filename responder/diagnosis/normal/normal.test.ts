// Hosts with days of history in a real Prometheus: what is normal, and what may be blamed.
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { prometheusWith } from '../../../cli/stack/filled-prometheus.ts';
import { busy, daily, during, historySeries, sum } from '../../../test/support/history-series.js';
import {
  firing,
  payload,
  resolved,
  testResponder,
  WORKFLOW,
} from '../../../test/support/responder.ts';
import { relay } from '../../../test/support/prometheus.ts';
import { eventually, serve } from '../../../test/support/scratch.ts';

const [MIB, GIB] = [2 ** 20, 2 ** 30];
/** Long histories are read on multiples of five minutes. This is between two of those, and always by as much. */
const NOW = Math.floor(Date.now() / 300_000) * 300_000 - 130_000;
const hoursAgo = (hours) => new Date(NOW - hours * 3_600_000).toISOString();
/** When the faults below begin, unless they say otherwise. */
const START = -0.4;

const withBackup = (io) => ({ processes: { postgres: { io: busy(8 * MIB, 1) }, backup: { io } } });
const withJob = (cores, more) => ({
  hours: 48,
  processes: { api: { cores: busy(0.4, 2) }, job: { cores } },
  ...more,
});
const fleet = (job, count, hostAt) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, index) => [`${job}${index + 1}`, { job, ...hostAt(index) }]),
  );
const leaking = (memory) => ({
  hours: 48,
  memory,
  processes: {
    database: { memory: () => 30 * GIB },
    leaker: { memory: (hours) => GIB + Math.max(0, (31 * GIB * (hours + 46)) / 46) },
  },
});

const HOSTS = {
  ...fleet('healthy', 4, (index) => ({
    hours: 48,
    processes: {
      postgres: {
        cores: busy(0.9, index, index * 2),
        switches: busy(45_000, index + 9, index * 2),
        io: busy(60 * MIB, index + 20, index * 2),
        memory: busy(8 * GIB, index + 30),
      },
    },
  })),
  nightly: withBackup(daily(START, 1, 150 * MIB)),
  failing: {
    ...withBackup(daily(START, 1, 150 * MIB)),
    diskSeconds: (hours) => (hours < START ? 0.002 : 0.18),
  },
  noon: withBackup(sum(daily(START - 10, 1, 150 * MIB), during(START, 150 * MIB))),
  bigger: withBackup(sum(daily(START, 1, 100 * MIB), during(START, 300 * MIB))),
  weekly: withBackup(daily(START, 1, 150 * MIB, 168)),
  relapse: withBackup(sum(...[-72, -24, 0].map((day) => during(day + START, 150 * MIB, day + 3)))),
  after: withBackup(sum(during(-190, 150 * MIB, -115), during(START, 150 * MIB))),
  bursty: withBackup(daily(START, 0.6, 150 * MIB, 17.3)),
  leak: leaking(64 * GIB),
  roomy: leaking(512 * GIB),
  young: withJob(during(-0.05, 1.2), { hours: 0.2, stepSeconds: 5 }),
  pinned: {
    cores: 32,
    hours: 26,
    processes: {
      api: { cores: busy(8, 3) },
      cache: { cores: (hours) => (hours < START ? 0.3 : 1) },
    },
  },
  huge: {
    cores: 256,
    hours: 2,
    stepSeconds: 120,
    processes: { api: { cores: busy(60, 4) }, job: { cores: during(-0.2, 20) } },
  },
  earlier: withJob(during(-5, 0.9), {
    gauges: {
      old_seconds: sum(busy(0.1, 5), during(-5, 2)),
      new_seconds: sum(busy(0.1, 5), during(-0.2, 2)),
    },
  }),
  steady: withJob(during(START, 0.9), { gauges: { flat_seconds: () => 3 } }),
  ...fleet('one', 4, (index) => withJob(during(START, index === 0 ? 0.9 : 0))),
  ...fleet('all', 4, (index) => ({
    hours: 48,
    processes: { api: { cores: sum(busy(0.3, index), during(START, 1)) } },
  })),
  ...fleet('odd', 4, (index) => ({
    hours: 48,
    processes: { api: { cores: () => (index === 0 ? 1.4 : 0.3) } },
  })),
  ...fleet('two', 5, (index) => withJob(during(START, index < 2 ? 0.9 : 0))),
  full: withJob(during(START, 1.6)),
};

let prometheus;
beforeAll(async () => {
  prometheus = await prometheusWith(
    Object.entries(HOSTS).flatMap(([name, host]) => historySeries(NOW, name, host)),
  );
  return prometheus.stop;
});

let alerts = 0;
const alertOn = (host, alertname = 'CheckoutLatencyHigh', expression) =>
  firing(host, {
    labels: { alertname, serial: String(++alerts) },
    startsAt: hoursAgo(0.02),
    generatorURL: expression && `?${new URLSearchParams({ 'g0.expr': expression })}`,
  });

async function start(config) {
  const responder = await testResponder({
    prometheus: { url: prometheus.url },
    clock: () => NOW,
    ...config,
  });
  async function diagnose(...about) {
    const alert = alertOn(...about);
    const [id] = (await responder.send(alert)).body.run_ids;
    const run = await responder.when(id, (one) => payload(one, 'remediation_proposal'));
    const diagnosis = payload(run, 'root_cause_hypothesis');
    const blamed = diagnosis.verdict === 'identified' ? diagnosis.hypotheses[0].culprit.name : null;
    return { ...diagnosis, best: diagnosis.hypotheses[0], blamed, run, alert };
  }
  return { ...responder, diagnose };
}
const diagnose = async (...about) => (await start()).diagnose(...about);

describe('normal', () => {
  test('healthy, busy hosts are ruled out, with what was checked, in one incident', async () => {
    const responder = await start();
    const incidents = new Set();
    for (const host of ['healthy1', 'healthy2', 'healthy3', 'healthy4']) {
      const { verdict, summary, run } = await responder.diagnose(host);
      incidents.add(run.incident_id);
      expect(summary).toMatch(
        new RegExp(
          `^Inconclusive: the alert has no expression.* nothing on ${host} is unusual\\. Checked: cpu, .*memory.*disk.* 48 hours.*; look upstream`,
        ),
      );
      expect(verdict).toBe('inconclusive');
    }
    expect(incidents.size).toBe(1);
  });

  test.each([
    ['at its usual hour and size is normal', 'nightly', null],
    ['at another hour is not', 'noon', 'backup'],
    ['at its hour and four times its size is not', 'bigger', 'backup'],
    ['that ran a week ago at this hour is normal', 'weekly', null],
    ['that misbehaved at this hour on two earlier days is still not', 'relapse', 'backup'],
    ['that was at fault for three days on end, a week ago, is still not', 'after', 'backup'],
    ['that runs every night does not explain a disk that has turned slow', 'failing', 'sda'],
    ['that has a habit of running at any hour is normal', 'bursty', null],
  ])('a job %s', async (_, host, blamed) => {
    expect((await diagnose(host)).blamed).toBe(blamed);
  });

  test('a leak of two days is reported from its start, and drawn from before it', async () => {
    const responder = await start();
    const { summary, best, run } = await responder.diagnose('leak');
    expect(summary).toBe(
      'leaker holds 32 GiB of memory, up from 1 GiB over 46 hours, and at this pace memory is full in about 3 hours',
    );
    expect(best.link.kind).toBe('resource_short');
    const { chart } = await responder.get(`${WORKFLOW}/charts/${run.run_id}`);
    expect(chart.range.start < best.onset).toBe(true);
    expect(chart.band.high).toHaveLength(chart.lines[0].values.length);
    expect(Math.max(...chart.band.high)).toBeLessThan(2 * GIB);
  });

  test('a fault of minutes is drawn at the fine step, above its band', async () => {
    const responder = await start();
    const { run } = await responder.diagnose('one1');
    const { chart } = await responder.get(`${WORKFLOW}/charts/${run.run_id}`);
    expect(chart.range).toEqual(payload(run, 'observation_summary').range);
    expect(chart.lines[0].values.at(-1)).toBeGreaterThan(chart.band.high.at(-1));
  });

  test('with minutes of history it works, and says so', async () => {
    const { blamed, gaps } = await diagnose('young');
    expect(blamed).toBe('job');
    expect(gaps).toContainEqual({
      kind: 'short_history',
      detail: expect.stringContaining('only 12 minutes of history'),
    });
  });

  test.each([
    ['one thread at its limit on 32 cores', 'pinned', 'cache'],
    ['20 cores of 256', 'huge', 'job'],
  ])('sees %s', async (_, host, blamed) => {
    expect(await diagnose(host)).toMatchObject({ blamed, best: { cause: 'cpu_hog' } });
  });

  test('history is read only for the series that moved', async () => {
    const read = async (host) =>
      payload((await diagnose(host)).run, 'observation_summary').history.series;
    expect(await read('odd2')).toEqual([]);
    expect((await read('noon')).flatMap(({ labels }) => Object.values(labels)).sort()).toEqual([
      'backup',
      'sda',
    ]);
  });

  test('a history that cannot be read costs only itself', async () => {
    const url = await serve(async (request, response) => {
      const answer = await (await relay(prometheus.url, request)).json();
      const isLong = answer.data?.result?.some(
        ({ metric, values }) => !metric.of && values?.length > 400,
      );
      response.writeHead(isLong ? 504 : 200).end(JSON.stringify(answer));
    });
    const { blamed, gaps } = await (await start({ prometheus: { url } })).diagnose('noon');
    expect(blamed).toBe('backup');
    expect(gaps).toContainEqual({
      kind: 'query_failed',
      detail: expect.stringContaining("the host's history could not be read"),
    });
  });

  test('a released runbook still means its own thresholds', async () => {
    const storage = readFileSync('test/release/fixtures/0.1.0/rules/runbooks/storage.yaml', 'utf8');
    const released = await start({ runbooks: ['disk.yaml'], files: { 'disk.yaml': storage } });
    expect((await released.diagnose('nightly', 'HostUnusualDiskIo')).blamed).toBe('backup');
    expect((await diagnose('nightly', 'HostUnusualDiskIo')).verdict).toBe('no_fault');
  });
});

describe('relevance', () => {
  test.each(['TLSCertificateExpiresSoon', 'BackupTooOld'])(
    '%s blames nobody for what happens to run, and lists it',
    async (name) => {
      const { blamed, best, summary, run } = await diagnose('noon', name);
      expect([blamed, best.also_seen, best.link]).toEqual([null, true, undefined]);
      expect(summary).toMatch(
        /^Inconclusive: nothing on noon bears on this alert.*Also seen: backup does/,
      );
      expect(payload(run, 'remediation_proposal').proposals).toEqual([]);
    },
  );

  test('an alert about one resource does not blame a fault in another', async () => {
    expect(await diagnose('steady', 'HostOutOfInodes')).toMatchObject({
      blamed: null,
      best: { cause: 'cpu_hog', also_seen: true },
    });
  });

  test("an alert's own expression says when its trouble began", async () => {
    const responder = await start();
    const { blamed, best } = await responder.diagnose('earlier', 'Ours', 'old_seconds > 1');
    expect([blamed, best.link.kind]).toEqual(['job', 'began_with_alert']);
    expect(best.link.statement).toContain("the alert's expression moved");
    for (const about of [
      ['earlier', 'Ours', 'new_seconds > 1'],
      ['earlier', 'Ours'],
      ['steady', 'Ours', 'flat_seconds > 1'],
    ])
      expect(await responder.diagnose(...about), about.join()).toMatchObject({
        blamed: null,
        best: { culprit: { name: 'job' }, also_seen: true },
      });
  });

  test('an old leak is no cause while there is memory to spare', async () => {
    expect(await diagnose('roomy')).toMatchObject({ blamed: null, best: { also_seen: true } });
  });
});

describe('peers', () => {
  test('a host that changed alone is said to differ', async () => {
    expect(await diagnose('one1')).toMatchObject({
      blamed: 'job',
      best: { peers: { outcome: 'differs', statement: expect.stringContaining('its 3 peers') } },
    });
  });

  test('one that has always differed is a lead, and no more', async () => {
    const { verdict, summary } = await diagnose('odd1');
    expect(summary).toContain('differs from its peers: CPU use is 70%, where 3 peers are at 15%');
    expect(verdict).toBe('inconclusive');
  });

  test('all rising together is one incident, with one message, and nobody is blamed', async () => {
    const messages = [];
    const url = await serve(async (request, response) => {
      messages.push(JSON.parse(Buffer.concat(await request.toArray())));
      response.end();
    });
    const responder = await start({
      notifications: [{ name: 'hook', type: 'webhook', url, events: ['diagnosed'] }],
    });
    const found = await Promise.all([1, 2, 3, 4].map((n) => responder.diagnose(`all${n}`)));
    for (const { blamed, summary } of found) {
      expect(summary).toMatch(/^Load or a roll-out.*3 of the 3 peers/);
      expect(blamed).toBe(null);
    }
    expect(new Set(found.map(({ run }) => run.incident_id)).size).toBe(1);
    await eventually(
      async () => (await responder.get('/api/v1/status')).notifications_waiting === 0,
    );
    expect(messages).toHaveLength(1);
  });
});

describe('marks', () => {
  async function marked(host, alertName, decision) {
    const responder = await start();
    const ada = await responder.token('ada', 'approver');
    const { run, best, alert } = await responder.diagnose(host, alertName);
    await responder.send(resolved(alert, hoursAgo(0)));
    const mark = async (as) => {
      const body = { run_id: run.run_id, decision: as };
      expect((await responder.call(`${WORKFLOW}/decisions`, body, ada)).status).toBe(200);
    };
    await mark(decision);
    return { ...responder, mark, first: { run_id: run.run_id, confidence: best.confidence } };
  }

  test.each([
    ['wrong', 'unmark'],
    ['expected', 'right'],
  ])('%s lowers it for that alert on the peers, visibly, until %s', async (decision, reversal) => {
    const responder = await marked('two1', 'Slow', decision);
    const { blamed, best, summary } = await responder.diagnose('two2', 'Slow');
    expect([blamed, best.mark.run_id]).toEqual([null, responder.first.run_id]);
    expect(best.confidence).toBeLessThan(best.mark.confidence_before);
    expect(summary).toContain(`ada marked this finding ${decision} on two1`);
    expect((await responder.diagnose('two2', 'Errors')).blamed).toBe('job');
    expect((await responder.diagnose('one1', 'Slow')).blamed).toBe('job');
    await responder.mark(reversal);
    expect((await responder.diagnose('two2', 'Slow')).blamed).toBe('job');
  });

  test('never hides a limit being hit', async () => {
    const responder = await marked('full', 'Slow', 'expected');
    const { blamed, best } = await responder.diagnose('full', 'Slow');
    expect([blamed, best.mark.statement]).toEqual([
      'job',
      expect.stringContaining('a limit is being hit'),
    ]);
    expect(best.confidence).toBeLessThan(responder.first.confidence);
  });
});
