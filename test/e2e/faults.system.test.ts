// What a responder must survive. Each test ends the same way: nothing that was acknowledged is lost,
// every chain verifies, no action ran twice, and no run is stuck. SEED repeats the random ones.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { stringify } from 'yaml';
import { verifyPackage } from '../../contracts/package-hashes.ts';
import { cpuRunbookProposing, KEY_FILES, tallyCommand, testActuator } from '../support/actuator.ts';
import { inquest, startServer } from '../support/cli.ts';
import { startPostgres } from '../support/postgres.js';
import { requires } from '../support/privilege.ts';
import { exporterOfHog, hostSeries, prometheusWith, relay } from '../support/prometheus.ts';
import { firing, responderClient, testResponder, WORKFLOW } from '../support/responder.ts';
import { eventually, scratch, serve } from '../support/scratch.ts';

const KILLS = process.env.THOROUGH ? 200 : 12;
const HOSTS = Array.from({ length: KILLS / 4 + 3 }, (_, index) => `web${index}`);
const randomInts = (numRuns, max) => fc.sample(fc.noBias(fc.nat(max)), { numRuns });

let prometheus, postgres;
beforeAll(async () => {
  const groups = { cruncher: (t) => (t < -100 ? undefined : 1.85) };
  prometheus = await prometheusWith(
    HOSTS.flatMap((instance) =>
      hostSeries({ instance, job: instance, groups, step: 1, until: 1500 }),
    ),
  );
  postgres = await startPostgres();
  return () => Promise.all([prometheus.stop(), postgres.stop()]);
});

/** Hogs, each with an actuator, under a policy that acts by itself. The action never helps, so each is rolled back. */
async function scene({ hosts = HOSTS.slice(0, 3), prometheusUrl = prometheus.url } = {}) {
  const tallies = scratch(Object.fromEntries(hosts.map((host) => [host, ''])));
  const [exporter, actuators, acknowledged] = [await exporterOfHog(), {}, new Set()];
  for (const host of hosts)
    actuators[host] = (
      await testActuator({
        host_name: host,
        allow: [{ actions: ['run_command'], command: ['do'] }],
        commands: [tallyCommand('do', `${tallies}/${host}`)],
      })
    ).url;
  const files = {
    ...KEY_FILES,
    'cpu.yaml': cpuRunbookProposing({ action: 'run_command', parameters: { command: 'do' } }),
  };
  const config = {
    prometheus: { url: prometheusUrl, timeout: '2s' },
    exporters: { hosts: Object.fromEntries(hosts.map((host) => [host, exporter])) },
    actuators: { hosts: actuators, signing_key_file: 'key.pem' },
    investigation: { retry_delays: ['200ms', '500ms', '1s', '2s'] },
    storage: { takeover_after: '2s' },
    policy: {
      dry_run: false,
      rules: [{ effect: 'allow', auto_approve_above: 0.5 }],
      limits: { max_hosts: 999, max_fleet_share: 1, max_actions: 999, max_failures: 999 },
    },
    runbooks: ['cpu.yaml'],
  };
  const root = scratch({ ...files, 'config.yaml': stringify(config) });
  const tally = (host) => readFileSync(`${tallies}/${host}`, 'utf8').split('\n').join(' ').trim();
  const alerts = hosts.map((host) => firing(host));
  return {
    root,
    config,
    files,
    alerts,
    tally,
    async start(...flags) {
      const server = await startServer('responder', [
        `--config.file=${root}/config.yaml`,
        `--storage.path=${root}`,
        ...flags,
      ]);
      return { ...server, ...responderClient(server.url) };
    },
    async send(responder, some = alerts) {
      const { status, body } = await responder.send(...some);
      for (const id of body.run_ids ?? []) acknowledged.add(id);
      return status;
    },
    async expectSound(responder, { mustAct = true } = {}) {
      await eventually(async () => (await responder.runs('except=completed')).count === 0, 120_000);
      const { runs } = await responder.runs('limit=1000');
      expect(runs.map(({ run_id: id }) => id)).toEqual(expect.arrayContaining([...acknowledged]));
      for (const { run_id: id } of runs)
        expect(verifyPackage(await responder.get(`${WORKFLOW}/evidence/${id}`))).toEqual([]);
      for (const host of hosts)
        expect(tally(host), host).toMatch(mustAct ? /^do undo-do$/ : /^(do( undo-do)?)?$/);
      expect(
        (await inquest(['audit', '--verify', `--responder.url=${responder.url}`])).stdout,
      ).toContain('Intact');
    },
  };
}

test(`${KILLS} kills at random moments, and then a SIGTERM, which drains`, async () => {
  const it = await scene({ hosts: HOSTS });
  let cutShort = 0;
  for (const [round, delay] of randomInts(KILLS, 900).entries()) {
    const responder = await it.start();
    cutShort += (await responder.runs('except=completed')).count;
    // It is killed whether or not it has answered, and the sender tries again, as Alertmanager does.
    const sending = it.send(responder, it.alerts.slice(0, round / 4 + 1)).catch(() => undefined);
    await sleep(delay);
    await responder.stop('SIGKILL');
    await sending;
  }
  const last = await it.start();
  const sending = it.send(last);
  await sleep(20);
  expect([(await last.stop('SIGTERM')).code, await sending, cutShort > KILLS / 2]).toEqual([
    0,
    200,
    true,
  ]);
  await it.expectSound(await it.start());
}, 900_000);

test('a full disk', async (context) => {
  requires(context, 'mount namespaces');
  const [it, disk] = [await scene(), scratch()];
  execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=24m', 'inquest-test', disk]);
  onTestFinished(() => execFileSync('umount', ['--lazy', disk]));
  const responder = await it.start(`--storage.path=${disk}`);
  await it.send(responder, it.alerts.slice(0, 2));
  await eventually(() => it.tally('web0'));
  expect(() => writeFileSync(`${disk}/filler`, Buffer.alloc(24 * 2 ** 20))).toThrow('ENOSPC');
  await responder.printed(/the store failed/);
  const ready = async () => (await fetch(`${responder.url}/-/ready`)).status;
  expect([await it.send(responder), await ready()]).toEqual([503, 503]);
  await sleep(1100);
  expect(await ready()).toBe(503);
  expect(await (await fetch(`${responder.url}/metrics`)).text()).toMatch(/_store_up 0$/m);
  const backup = await inquest(['backup', `${disk}/backup`, `--storage.path=${disk}`]);
  expect([backup.code, backup.stderr, existsSync(`${disk}/backup`)]).toEqual([
    1,
    expect.stringMatching(/no backup was made.*(full|no space)/),
    false,
  ]);
  rmSync(`${disk}/filler`);
  await expect.poll(ready).toBe(200);
  expect(await it.send(responder)).toBe(200);
  await it.expectSound(responder);
});

test.for(['SQLite', 'PostgreSQL'])(
  'on %s, a run that kills the responder is set aside, and the others go on',
  async (engine) => {
    let responder;
    const prometheusUrl = await serve(async (request, response) => {
      const body = Buffer.concat(await request.toArray());
      if (body.includes('deadly')) return responder.child.kill('SIGKILL');
      const answer = await relay(prometheus.url, { ...request, toArray: () => [body] });
      response.end(await answer.text());
    });
    const it = await scene({ prometheusUrl });
    const flags = engine === 'SQLite' ? [] : [`--storage.url=${await postgres.newDatabase()}`];
    const deadly = {
      labels: { alertname: 'Wide' },
      generatorURL: 'http://p/graph?g0.expr=deadly>1',
    };
    responder = await it.start(...flags);
    await it.send(responder, [deadly, ...it.alerts]);
    for (let life = 0; life < 3; life++) {
      await responder.done;
      responder = await it.start(...flags);
    }
    const count = async (status) => (await responder.runs(`status=${status}`)).count;
    await eventually(async () => (await count('failed')) === 1 && (await count('completed')) === 3);
    const { runs } = await responder.runs('status=failed');
    expect(await responder.run(runs[0].run_id)).toMatchObject({
      alert_name: 'Wide',
      error: 'observation_summary: the responder died 3 times during this step',
    });
    const { entries } = await responder.get(`${WORKFLOW}/audit?run_id=${runs[0].run_id}`);
    expect([entries[0].action, it.tally('web0')]).toEqual(['left_to_people', 'do undo-do']);
  },
);

test('a Prometheus that is down, slow and talking nonsense by turns, and clients that send slowly', async () => {
  const fates = randomInts(1000, 150);
  let isIll = true;
  const prometheusUrl = await serve(async (request, response) => {
    const fate = isIll ? fates.pop() : undefined;
    if (fate === 0) return response.destroy();
    if (fate === 1) return;
    if (fate === 2) return response.end('{"status":"success","data":{"result":[{"metric":7}]}}');
    response.end(await (await relay(prometheus.url, request)).text());
  });
  const it = await scene({ prometheusUrl });
  const responder = await it.start();
  const { port } = new URL(responder.url);
  const slow = Array.from({ length: 300 }, () =>
    connect(port, '127.0.0.1').on('error', () => undefined),
  );
  onTestFinished(() => slow.forEach((socket) => socket.destroy()));
  for (const socket of slow)
    socket.write(
      `POST /api/v1/alerts HTTP/1.1\r\nHost: 127.0.0.1:${port}\r\nContent-Length: 30000000\r\n\r\n[`,
    );
  expect(await it.send(responder)).toBe(200);
  await eventually(async () =>
    /outcome="unavailable"/.test(await (await fetch(`${responder.url}/metrics`)).text()),
  );
  await sleep(3000);
  isIll = false;
  await it.expectSound(responder, { mustAct: false });
});

test.each([
  ['back', -86_400_000],
  ['forward', 86_400_000],
])('a clock that jumps a day %s in mid-run', async (_, jump) => {
  const it = await scene();
  let skew = 0;
  const responder = await testResponder({
    ...it.config,
    files: it.files,
    clock: () => Date.now() + skew,
  });
  await it.send(responder);
  await eventually(
    async () =>
      (await responder.get(`${WORKFLOW}/audit`)).entries.filter(
        ({ action }) => action === 'execution_applied',
      ).length === 3,
  );
  skew = jump;
  await it.expectSound(responder, { mustAct: false });
});

test('three responders on PostgreSQL: one is killed, one is frozen, and then the database goes away', async () => {
  const [it, url] = [await scene({ hosts: HOSTS.slice(0, 6) }), await postgres.newDatabase()];
  const [killed, frozen, survivor] = await Promise.all(
    [0, 1, 2].map(() => it.start(`--storage.url=${url}`)),
  );
  onTestFinished(() => frozen.child.kill('SIGCONT'));
  const count = async (from) =>
    Number((await postgres.query(url, `select count(*) from ${from}`))[0].count);
  // The other two take every run, and are stopped while they hold them.
  survivor.child.kill('SIGSTOP');
  await Promise.all([
    it.send(killed, it.alerts.slice(0, 2)),
    it.send(frozen, it.alerts.slice(2, 4)),
  ]);
  await eventually(async () => (await count('artifacts')) > 0);
  frozen.child.kill('SIGSTOP');
  killed.child.kill('SIGKILL');
  expect(await count('runs where holder is not null')).toBeGreaterThan(0);
  survivor.child.kill('SIGCONT');
  await eventually(async () => (await count(`runs where status = 'completed'`)) === 4, 90_000);

  const written = async () => [
    await count('artifacts'),
    await count('audit'),
    await count('audit_waiting'),
    await count('runs where error is not null or due_at is not null'),
  ];
  await eventually(async () => (await count('audit_waiting')) === 0);
  const before = await written();
  frozen.child.kill('SIGCONT');
  await sleep(3000);
  expect(await written()).toEqual(before);

  await it.send(frozen, it.alerts.slice(4, 5));
  await eventually(() => it.tally('web4'));
  await postgres.crash();
  expect([await it.send(survivor), (await fetch(`${survivor.url}/-/ready`)).status]).toEqual([
    503, 503,
  ]);
  await postgres.start();
  await eventually(async () => (await it.send(survivor)) === 200);
  await it.expectSound(frozen);
});
