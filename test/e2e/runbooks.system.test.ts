import { readFileSync, writeFileSync } from 'node:fs';
import Ajv from 'ajv';
import { beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { inquest, startServer } from '../support/cli.ts';
import { hostSeries, prometheusWith } from '../support/prometheus.ts';
import { firing, payload, responderClient } from '../support/responder.ts';
import { scratch } from '../support/scratch.ts';

const [RUNBOOK, CASES, OF_A_SERVICE, SERVICE_CASES] = [
  ...readFileSync('docs/guides/runbooks.md', 'utf8').matchAll(/```yaml\n([^]*?)```/g),
].map(([, text]) => text);

let prometheus, writtenAt;
beforeAll(async () => {
  writtenAt = Date.now();
  const cruncher = (t) => (t < -300 ? undefined : t < -150 ? 1.9 : 0);
  const lately = (rate) => (t) => (t < -100 ? 0 : rate);
  const writes = (kind, group) =>
    `inquest_process_${kind}_bytes_total,group="${group}",direction="write"`;
  prometheus = await prometheusWith([
    ...hostSeries({ instance: 'web1:9747', groups: { cruncher } }),
    ...hostSeries({
      instance: 'edge:9747',
      groups: {},
      gauges: { 'node_network_speed_bytes,device="eth0"': () => 125e6 },
      counters: {
        'node_network_receive_bytes_total,device="eth0"': () => 0,
        'node_network_transmit_bytes_total,device="eth0"': lately(120e6),
        [writes('syscall', 'mirror')]: lately(115e6),
        [writes('syscall', 'backup')]: lately(140e6),
        [writes('storage', 'backup')]: lately(140e6),
        [writes('syscall', 'piper')]: lately(900e6),
      },
    }),
  ]);
  return prometheus.stop;
});

test('the shipped cases pass', async () => {
  const { code, stdout, stderr } = await inquest(['check', '--test', 'rules/cases']);
  expect([code, stderr, stdout]).toEqual([0, '', expect.stringMatching(/(\d\d) of \1 cases/)]);
});

test("the manual's runbook passes its case, and a wrong expectation is told with its line", async () => {
  const cwd = scratch({
    'my-runbooks/mail.yaml': RUNBOOK,
    'my-cases/mail.yaml': CASES,
    'wrong.yaml': CASES.replace('culprit: deferred', 'culprit: hold'),
    'broken.yaml': CASES.replace('20x40', '20*40'),
  });
  const check = (cases) => inquest(['check', 'my-runbooks', '--test', cases], { cwd });
  expect((await check('my-cases')).stdout).toContain('1 of 1 cases passed');
  expect(await check('wrong.yaml')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/wrong.yaml:3:5: .*culprit is deferred, not hold/),
  });
  expect((await check('broken.yaml')).stderr).toMatch(/broken.yaml:7:\d+: "20\*40" is not a value/);
});

test('the schema for editors takes a good runbook and refuses a bad one', async () => {
  const isValid = new Ajv().compile(JSON.parse((await inquest(['check', '--schema'])).stdout));
  expect(
    [RUNBOOK, RUNBOOK.replace('symptoms', 'symtoms')].map((text) => isValid(parse(text))),
  ).toEqual([true, false]);
});

test('SIGHUP reads the runbooks again, and a bad file keeps the old ones', async () => {
  const directory = scratch({ 'mail.yaml': RUNBOOK });
  const server = await startServer('responder', [
    `--runbooks.path=${directory}`,
    `--storage.path=${scratch()}`,
    `--prometheus.url=${prometheus.url}`,
  ]);
  const chosenFor = async (alertname) => {
    const run = await responderClient(server.url).investigate(
      firing('web1', { labels: { alertname } }),
    );
    return payload(run, 'observation_summary').runbooks.filter(
      ({ matched_by }) => matched_by === 'alert_name',
    );
  };
  const reload = (text, outcome) => {
    writeFileSync(`${directory}/mail.yaml`, text);
    server.child.kill('SIGHUP');
    return server.printed(outcome);
  };
  const mail = [{ name: 'mail', matched_by: 'alert_name' }];
  await reload(RUNBOOK.replace('[MailBacklog]', '[First, Second]'), /runbooks and policy reloaded/);
  expect([await chosenFor('MailBacklog'), await chosenFor('First')]).toEqual([[], mail]);
  await reload('version: [', /keeping the old runbooks and policy: .*mail.yaml:1:/);
  expect(await chosenFor('Second')).toEqual(mail);
  expect(await (await fetch(`${server.url}/metrics`)).text()).toContain(
    'config_last_reload_successful 0',
  );
});

test('SIGHUP loads a folder that the config has begun to list', async () => {
  const directory = scratch({ 'responder.yaml': 'runbooks: []', 'new/mail.yaml': RUNBOOK });
  const server = await startServer('responder', [
    `--config.file=${directory}/responder.yaml`,
    `--storage.path=${scratch()}`,
    `--prometheus.url=${prometheus.url}`,
  ]);
  writeFileSync(`${directory}/responder.yaml`, 'runbooks: [new]');
  server.child.kill('SIGHUP');
  await server.printed(/runbooks and policy reloaded/);
  const run = await responderClient(server.url).investigate(
    firing('web1', { labels: { alertname: 'MailBacklog' } }),
  );
  expect(payload(run, 'observation_summary').runbooks).toEqual([
    { name: 'mail', matched_by: 'alert_name' },
  ]);
});

test('investigate needs no alert and no responder, and can look at the past', async () => {
  const investigate = (...args) =>
    inquest(['investigate', `--prometheus.url=${prometheus.url}`, ...args]);
  const secondsAgo = 220 + Math.round((Date.now() - writtenAt) / 1000);
  expect((await investigate('--host=web1', `--at=${secondsAgo}s`)).stdout).toMatch(
    /cruncher uses 9\d% of the host's CPU/,
  );
  const now = JSON.parse((await investigate('--host=web1', '--json')).stdout);
  expect(payload(now, 'root_cause_hypothesis').verdict).toBe('inconclusive');
  expect(await investigate('--host=web2')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('no recent series of a host called web2'),
  });
  expect((await investigate('--host=web1', '--at=2999-01-01')).stderr).toContain(
    'a time in the past',
  );
});

test("a full link's sender is not a writer to storage, nor one that moves more than the link can", async () => {
  const { stdout } = await inquest([
    'investigate',
    `--prometheus.url=${prometheus.url}`,
    '--host=edge',
  ]);
  expect(stdout).toContain(
    'eth0 runs at 96% of its speed, up from 0%, and mirror has begun to move',
  );
});

test("the manual's runbook for a service passes its case, and with $host it fails there as it would live", async () => {
  const cwd = scratch({
    'right/queues.yaml': OF_A_SERVICE,
    'wrong/queues.yaml': OF_A_SERVICE.replace('    about: service\n', '').replace(
      '$alert',
      '$host',
    ),
    'cases.yaml': SERVICE_CASES,
    'on-a-host.yaml': `${SERVICE_CASES.replace('{ job: orders-broker }', '{ job: orders-broker, instance: "mq1:9419" }').replace('series:', 'series:\n      node_load1: 1')}`,
  });
  const check = (runbooks, cases) => inquest(['check', runbooks, '--test', cases], { cwd });
  for (const cases of ['cases.yaml', 'on-a-host.yaml']) {
    expect((await check('right', cases)).stdout).toContain('1 of 1 cases passed');
    expect((await check('wrong', cases)).stderr).toContain('verdict is inconclusive');
  }
});
