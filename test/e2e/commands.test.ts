import { describe, expect, test } from 'vitest';
import { inquest, startServer } from '../support/cli.ts';
import { scrape } from '../support/exporter.ts';
import { firing, responderClient } from '../support/responder.ts';
import { scratch } from '../support/scratch.ts';

describe('a mistake is one clear line, with no stack', () => {
  test.each([
    [
      ['runs', '--responder.url=http://127.0.0.1:1'],
      'cannot reach the responder at http://127.0.0.1:1',
    ],
    [['check', 'missing.yaml'], 'missing.yaml: no such file or directory'],
    [
      ['check', '--config.file=bad.yaml'],
      'bad.yaml:2:12: prometheus.timeout must be a duration such as 30s or 5m',
    ],
    [['responder', '--prometheus.url=localhost:9090'], 'write it like http://127.0.0.1:9090'],
    [['exporter', '--path.procfs=/nowhere'], '--path.procfs /nowhere: no such file or directory'],
    [
      ['exporter', '--recorder.disable', '--collector.netdev.device-exclude=('],
      '--collector.netdev.device-exclude: Invalid regular expression',
    ],
    [['drill', 'cpu', '--duration=1h'], 'at most 15m'],
    [['drill', 'memory', '--size=1TiB'], 'at most half of the available memory'],
    [['token', 'create', 'ada'], 'there is no store in data/responder'],
    [['verify', 'bad.yaml'], 'bad.yaml: is not an evidence package'],
  ])('%j', async (args, message) => {
    const { code, stderr } = await inquest(args, {
      cwd: scratch({ 'bad.yaml': 'prometheus:\n  timeout: 10\n' }),
    });
    expect([code, stderr]).toEqual([1, expect.stringContaining(message)]);
    expect(stderr).not.toMatch(/^\s+at /m);
  });
});

test('check passes the shipped runbooks', async () => {
  expect(await inquest(['check'])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^OK: .*cpu.*memory/),
  });
});

test("the responder runs without the addon, takes and revokes tokens while live, and keeps an alert's text inert", async () => {
  const options = { cwd: scratch(), env: { INQUEST_NATIVE_DIR: '/nowhere' } };
  const { url } = await startServer('responder', ['--prometheus.url=http://127.0.0.1:1'], options);
  await responderClient(url).send(firing('web1', { labels: { alertname: 'a\x1b[2J\nb\x9b' } }));
  const token = (await inquest(['token', 'create', 'ada'], options)).stdout.trim();
  const cli = (...args) => inquest(args, { env: { INQUEST_URL: url, INQUEST_TOKEN: token } });
  for (const command of ['runs', 'show'])
    expect((await cli(command)).stdout).toContain('a\\u001b[2J\\u000ab\\u009b');
  await inquest(['token', 'revoke', 'ada'], options);
  expect((await cli('runs')).stderr).toContain('revoked');
});

test("node_exporter's flags choose collectors, and one that we lack is only a warning", async () => {
  const args = [
    '--collector.disable-defaults',
    '--collector.cpu',
    '--no-collector.cpu.guest',
    '--collector.zfs',
    '--collector.ntp.server',
    'x',
    '--collector.uname',
    '--no-collector.uname',
  ];
  const { url, output } = await startServer('exporter', args);
  const metrics = await scrape(url);
  expect(
    metrics.all('node_scrape_collector_success').map(({ labels }) => labels.collector),
  ).toEqual(['cpu']);
  expect(metrics.all('node_cpu_guest_seconds_total')).toEqual([]);
  expect(output.stderr).toContain('warning: ignoring --collector.zfs');
});
