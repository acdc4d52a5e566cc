// What the kernel counts of real clients and servers.
import { expect, onTestFinished, test } from 'vitest';
import { claimPorts } from '../../cli/stack/ports.ts';
import { environmentFor, unpacked } from '../lab/real/software.js';
import { certificate } from '../support/certificate.ts';
import { start } from '../support/cli.ts';
import { testExporter } from '../support/exporter.ts';
import { startMariadb } from '../support/mariadb.ts';
import { startPostgres } from '../support/postgres.js';
import { requires } from '../support/privilege.ts';
import { scratch } from '../support/scratch.ts';

const program = (role, settings) => [
  process.execPath,
  'test/calls/programs.js',
  role,
  JSON.stringify(settings),
];

function figures(metrics, side, labels) {
  const count = metrics.value(`inquest_${side}_duration_seconds_count`, labels);
  const failures = metrics.all(`inquest_${side}_failures_total`, labels);
  return {
    count,
    mean: metrics.value(`inquest_${side}_duration_seconds_sum`, labels) / count,
    failed: Object.fromEntries(failures.map(({ labels: { reason }, value }) => [reason, value])),
  };
}

// Other tests' programs are counted too.
const LIMITS = { calls: { 'max-edges': '8000', 'max-peers': '8000' } };

test('replies are timed for any protocol, under TLS too, and failures are told apart', async (context) => {
  requires(context, 'network namespaces');
  const exporter = await testExporter(LIMITS);
  await exporter.scrape();
  const home = scratch({ 'resolv.conf': 'nameserver 127.0.0.1\noptions attempts:1\n' });
  const ports = { http: 81, https: 82, own: 83, stream: 84, sink: 85, closed: 86 };
  const settings = { ports, tls: certificate(home, 'server'), socket: `${home}/socket` };
  const setUp = `ip link set lo up; mount --bind ${home}/resolv.conf /etc/resolv.conf; exec "$@"`;
  const server = start([
    ...['unshare', '--net', '--mount', 'sh', '-ec', setUp, 'sh'],
    ...program('server', settings),
  ]);
  await server.printed(/done/);
  const inside = ['nsenter', `--target=${server.child.pid}`, '--net', '--mount', '--wd'];
  await start([...inside, ...program('client', settings)]).printed(/done/, 30_000);

  const metrics = await exporter.scrape();
  const [made, served] = [
    (peer) => figures(metrics, 'call', { workload: 'client', peer }),
    (address) => figures(metrics, 'served', { workload: 'server', address }),
  ];
  const at = (port) => `127.0.0.1:${port}`;
  expect(made(at(ports.http))).toMatchObject({ count: 7, failed: { http_5xx: 2, no_reply: 1 } });
  expect(served(at(ports.http)).failed.http_5xx).toBe(2);
  for (const address of [at(ports.own), 'unix'])
    for (const side of [made, served]) {
      expect(side(address), address).toMatchObject({ count: 3, failed: {} });
      expect(side(address).mean, address).toBeGreaterThan(0.09);
    }
  // A session ticket, which comes at once, may count as a reply of its own.
  for (const side of [made, served]) {
    const { count, mean, failed } = side(at(ports.https));
    expect([count >= 3, count <= 6, count * mean > 0.27, failed]).toEqual([true, true, true, {}]);
  }
  expect(made(at(ports.closed))).toMatchObject({ count: 2, failed: { refused: 2 } });
  expect(made(at(53)).failed).toEqual({ dns_error: 1, dns_no_such_name: 1 });
  expect(made(at(ports.stream)).count).toBe(1);
  expect([made, served].map((side) => side(at(ports.sink)).count)).toEqual([undefined, undefined]);
  for (const peer of [at(ports.http), 'unix'])
    expect(
      metrics.all('inquest_call_duration_seconds_count', { workload: 'client', peer })[0].labels,
    ).toMatchObject({ peer_workload: 'server' });
});

test("databases' errors are read, and a command that blocks is not slow", async (context) => {
  requires(context, 'root');
  const [postgres, mariadb] = await Promise.all([startPostgres(), startMariadb()]);
  onTestFinished(() => postgres.stop());
  const ports = await claimPorts({ redis: 0 });
  const env = environmentFor(await unpacked('redis', ['redis-server']));
  const flags = ['--port', String(ports.redis), '--bind', '127.0.0.1', '--save', ''];
  await start(['redis-server', ...flags], { env }).printed(/Ready to accept/);
  const settings = { ports, postgres: await postgres.newDatabase(), mysql: mariadb.url };
  const exporter = await testExporter(LIMITS);
  await exporter.scrape();
  await start(program('querier', settings)).printed(/done/, 30_000);

  const metrics = await exporter.scrape();
  const [ofPostgres, ofMysql, ofRedis] = [
    postgres.port,
    new URL(mariadb.url).port,
    ports.redis,
  ].map((port) => [
    figures(metrics, 'call', { workload: 'querier', peer: `127.0.0.1:${port}` }),
    figures(metrics, 'served', { address: `127.0.0.1:${port}` }),
  ]);
  for (const { failed } of ofPostgres) expect(failed).toEqual({ postgresql_error: 5 });
  for (const { failed } of ofMysql) expect(failed).toEqual({ mysql_error: 3 });
  // This connection is busy enough to be sampled.
  for (const { count, failed } of ofRedis) {
    expect(Math.abs(count - 10_000)).toBeLessThan(40);
    expect(Math.abs(failed.redis_error / count - 0.5)).toBeLessThan(0.15);
  }
  const quick = { workload: 'querier', peer: `127.0.0.1:${ports.redis}`, le: '1.048576' };
  expect(metrics.value('inquest_call_duration_seconds_bucket', quick)).toBe(ofRedis[0].count);
});
