import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { start, startDrill } from '../../../test/support/cli.ts';
import { testExporter } from '../../../test/support/exporter.ts';
import { eventually, scratch } from '../../../test/support/scratch.ts';

test('a full accept queue shows with its limit, its drops and its owner', async () => {
  const exporter = await testExporter({ sockets: {} });
  const { name, pid, port } = await startDrill('accept-queue');
  const labels = { port, group: name, protocol: 'tcp', netns: 'host' };
  const metrics = await eventually(() =>
    exporter.scrape().then((one) => one.value('inquest_listener_drops_total', labels) > 0 && one),
  );
  expect(metrics.value('inquest_listener_accept_queue_length', labels)).toBe(
    metrics.value('inquest_listener_accept_queue_limit', labels) + 1,
  );
  expect((await exporter.evidence('listeners')).listeners).toContainEqual(
    expect.objectContaining({ port, pid, name }),
  );
});

test('unread bytes, round trips and CLOSE_WAIT are put down to the port', async () => {
  const accepted = [];
  const server = createServer({ pauseOnConnect: true, allowHalfOpen: true }, (socket) =>
    accepted.push(socket),
  ).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  const clients = [connect(port, '127.0.0.1'), connect(port, '127.0.0.1').end()];
  onTestFinished(
    () => [...clients, ...accepted].forEach((socket) => socket.destroy()) ?? server.close(),
  );
  clients[0].write(Buffer.alloc(5000));
  const exporter = await testExporter({ sockets: {} });
  const metrics = await eventually(() =>
    exporter
      .scrape()
      .then((one) => one.value('inquest_listener_unread_bytes', { port }) > 5000 && one),
  );
  expect(metrics.all('inquest_listener_connections', { port }).map(({ value }) => value)).toEqual([
    1, 1,
  ]);
  expect(metrics.value('inquest_listener_rtt_seconds', { port })).toBeGreaterThan(0);
});

test("a UDP port's drops are counted", async () => {
  const exporter = await testExporter({ sockets: {} });
  await exporter.scrape();
  const script = `const s = require('dgram').createSocket({ type: 'udp4', recvBufferSize: 4096 }).bind(0, '127.0.0.1', () => {
    require('fs').writeSync(1, s.address().port + '\\n');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60000);
  })`;
  const [, port] = await start([process.execPath, '-e', script]).printed(/(\d+)\n/);
  const client = createSocket('udp4');
  onTestFinished(() => client.close());
  for (let i = 0; i < 100; i++)
    await new Promise((resolve) =>
      client.send(Buffer.alloc(1000), Number(port), '127.0.0.1', resolve),
    );
  const metrics = await exporter.scrape();
  expect(metrics.value('inquest_listener_drops_total', { port, protocol: 'udp' })).toBeGreaterThan(
    80,
  );
  expect(metrics.value('inquest_listener_receive_buffer_bytes', { port })).toBe(8192);
});

test('from a copied tree, what the files lack is absent and not zero', async () => {
  const { port } = await startDrill('accept-queue');
  const procfs = scratch(
    Object.fromEntries(['net/tcp', 'net/udp'].map((file) => [file, readFileSync(`/proc/${file}`)])),
  );
  const metrics = await (await testExporter({ sockets: {} }, { paths: { procfs } })).scrape();
  expect(metrics.value('inquest_collector_source_info', { source: 'procfs' })).toBe(1);
  expect(metrics.value('inquest_listener_accept_queue_length', { port })).toBeGreaterThan(0);
  expect([
    metrics.value('inquest_listener_accept_queue_limit'),
    metrics.value('inquest_listener_drops_total', { port }),
  ]).toEqual([undefined, undefined]);
});

test('past the limit, the port in trouble keeps its series', async () => {
  const idle = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => idle.close());
  await startDrill('accept-queue');
  const metrics = await (await testExporter({ sockets: { 'max-listeners': '1' } })).scrape();
  expect(metrics.all('inquest_listener_drops_total')).toHaveLength(1);
  expect(
    metrics.value('inquest_listener_drops_total', { port: idle.address().port }),
  ).toBeUndefined();
  expect(metrics.value('inquest_listeners_omitted')).toBeGreaterThan(0);
});
