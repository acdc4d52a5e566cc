import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { expect, onTestFinished, test } from 'vitest';
import { start } from '../../../test/support/cli.ts';
import { testExporter } from '../../../test/support/exporter.ts';
import { requires } from '../../../test/support/privilege.ts';
import { eventually, scratch } from '../../../test/support/scratch.ts';

/** How much a series rises while `work` runs. */
async function during(exporter, work) {
  const before = await exporter.scrape();
  await work();
  const after = await exporter.scrape();
  return (name, labels) => after.value(name, labels) - (before.value(name, labels) ?? 0);
}

test('perf and the run-queue histogram see the switches that /proc/stat counts', async (context) => {
  requires(context, 'root');
  const exporter = await testExporter({ perf: {}, runqueue: {} });
  const switches = () => Number(/ctxt (\d+)/.exec(readFileSync('/proc/stat', 'utf8'))[1]);
  const before = switches();
  const rise = await during(exporter, () =>
    execFileSync('bash', ['-c', 'for i in $(seq 500); do /bin/true; done']),
  );
  const most = switches() - before;
  for (const name of [
    'node_perf_context_switches_total',
    'inquest_runqueue_latency_seconds_count',
  ]) {
    expect(rise(name), name).toBeGreaterThan(500);
    expect(rise(name), name).toBeLessThanOrEqual(most);
  }
  expect(rise('node_perf_page_faults_total')).toBeGreaterThan(500 * 20);
  expect(rise('inquest_runqueue_latency_seconds_sum')).toBeGreaterThan(0);
  expect(
    (await exporter.scrape()).all('node_perf_cpu_migrations_total').length,
  ).toBeGreaterThanOrEqual(availableParallelism());
});

test("each of a disk's requests is in its latency histogram", async (context) => {
  requires(context, 'root');
  const file = `${scratch({ disk: Buffer.alloc(2 ** 20) })}/disk`;
  const device = execFileSync('losetup', ['--find', '--show', file], { encoding: 'utf8' }).trim();
  onTestFinished(() => execFileSync('losetup', ['-d', device]));
  const rise = await during(await testExporter({ block_latency: {} }), () =>
    execFileSync('dd', [
      'if=/dev/zero',
      `of=${device}`,
      'bs=4k',
      'count=25',
      'oflag=direct',
      'status=none',
    ]),
  );
  expect(
    rise('inquest_block_latency_seconds_count', { device: device.slice(5), operation: 'write' }),
  ).toBe(25);
});

test("a container's listener, its retransmits by peer, and why its packets were dropped", async (context) => {
  requires(context, 'network namespaces');
  const exporter = await testExporter({ sockets: {}, retransmits: {}, drops: {} });
  await exporter.scrape();
  const server = `process.title = 'contained';
    const net = require('net');
    net.createServer((peer) => {
      require('child_process').execSync('nft "add table ip t; add chain ip t c { type filter hook input priority 0; }; add rule ip t c drop"');
      peer.write('lost');
    }).listen({ host: '127.9.9.9', port: 4040, backlog: 33 }, () => net.connect({ host: '127.9.9.9', port: 4040, localAddress: '127.8.8.8' }));`;
  start([
    'unshare',
    '--net',
    'sh',
    '-c',
    'ip link set lo up; exec "$@"',
    'sh',
    process.execPath,
    '-e',
    server,
  ]);
  const listener = { port: 4040, group: 'contained' };
  const metrics = await eventually(() =>
    exporter
      .scrape()
      .then(
        (one) => one.value('inquest_listener_retransmitted_segments_total', listener) >= 2 && one,
      ),
  );
  const [
    {
      labels: { netns },
    },
  ] = metrics.all('inquest_netns_info', { group: 'contained' });
  expect(metrics.value('inquest_listener_accept_queue_limit', { ...listener, netns })).toBe(33);
  expect(metrics.value('inquest_tcp_sockets', { netns, state: 'established' })).toBe(2);
  expect(
    metrics.value('inquest_tcp_peer_retransmits_total', { peer: '127.8.8.8' }),
  ).toBeGreaterThanOrEqual(1);
  expect(
    metrics.value('inquest_packet_drops_total', { reason: 'netfilter_drop' }),
  ).toBeGreaterThanOrEqual(2);
});
