import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { testExporter } from '../../../test/support/exporter.ts';
import {
  ack,
  done,
  familyMessage,
  message,
  scriptedTransport,
} from '../../../test/support/netlink.ts';
import { eventually, scratch } from '../../../test/support/scratch.ts';
import { drmRasOver } from '../../collectors/gpu/drm-ras.ts';
import { attribute } from '../netlink/attributes.ts';
import { GenericFamily } from '../netlink/family.ts';
import { genericPayload } from '../netlink/generic.ts';
import { decodeMessages, encodeMessage } from '../netlink/messages.ts';
import { drmRasSpec, severityOf } from './drm-ras.ts';

const { exchanges } = JSON.parse(
  readFileSync(new URL('recorded-replies.json', import.meta.url), 'utf8'),
);
const spec = await drmRasSpec();

/** Answers only a request that is, but for its sequence number, byte for byte the recorded one. */
function replay(recorded) {
  return (request) => {
    const bytes = (one) => encodeMessage({ ...one, sequence: 0 }).toString('hex');
    const exchange = recorded.find(
      (one) => bytes(decodeMessages(Buffer.from(one.request, 'hex'))[0]) === bytes(request),
    );
    if (!exchange && request.type === 16)
      return [
        familyMessage(request.sequence, { id: 0x23, name: 'drm-ras' }),
        done(request.sequence),
      ];
    return exchange.datagrams.map((hex) =>
      Buffer.concat(
        decodeMessages(Buffer.from(hex, 'hex')).map((one) =>
          encodeMessage({ ...one, sequence: request.sequence }),
        ),
      ),
    );
  };
}

describe("exchanges recorded from the kernel's own code", () => {
  const dump = (node) => (family) =>
    family.dump('get-error-counter', node === undefined ? {} : { 'node-id': node });
  const one = (operation, error) => async (family) => [
    await family.do(operation, { 'node-id': 0, 'error-id': error }),
  ];
  const nodes = (family) => family.dump('list-nodes');
  const calls = [
    async (family) => [family.info],
    nodes,
    ...[0, 1, 2, 3, 4, 99, undefined].map(dump),
    one('get-error-counter', 1),
    one('get-error-counter', 9),
    one('clear-error-counter', 1),
    nodes,
  ];

  test.each(exchanges.map((exchange, index) => ({ ...exchange, index })))(
    '$case',
    async ({ index, records, errno }) => {
      const family = await GenericFamily.open(spec, async () =>
        scriptedTransport(replay([exchanges[index], exchanges[0]])),
      );
      const outcome = await calls[index](family).then(
        (replies) => [replies.length, 0],
        (error) => [error.partial.length, error.errno],
      );
      expect(outcome).toEqual([records, errno]);
      expect([
        family.supports('get-error-counter'),
        family.supports('clear-error-counter'),
      ]).toEqual([true, false]);
    },
  );

  test('as series', async () => {
    const metrics = await (
      await testExporter([drmRasOver(async () => scriptedTransport(replay(exchanges)))])
    ).scrape();
    const errors = (labels) =>
      metrics
        .all('inquest_drm_ras_errors_total', labels)
        .map(({ labels: { error, severity }, value }) => [error, severity, value]);
    expect(errors({ device: '0000:03:00.0' })).toEqual([
      ['core-compute', 'correctable', 17],
      ['soc-internal', 'correctable', 2 ** 32 - 1],
      ['core-compute', 'uncorrectable', 0],
      ['soc-internal', 'uncorrectable', 2],
    ]);
    expect([
      errors({ node: 'non-fatal', severity: 'uncorrectable' }).length,
      errors({ device: '0000:83:00.0' }).length,
    ]).toEqual([3, 200]);
    expect(metrics.all('inquest_drm_ras_node_up').map(({ value }) => value)).toEqual([
      1, 1, 1, 1, 0,
    ]);
    expect(metrics.all('inquest_drm_ras_node_failure_info')[0].labels).toEqual({
      device: 'accel0',
      node: 'restricted',
      reason: 'EPERM',
    });
  });

  test('without CAP_NET_ADMIN', async () => {
    const metrics = await (
      await testExporter([drmRasOver(async () => scriptedTransport(replay([exchanges.at(-1)])))])
    ).scrape();
    expect(metrics.value('inquest_collector_failure_info', { reason: 'permission' })).toBe(1);
  });
});

test('slow firmware, an unknown type of node, and lost events', async () => {
  let count = 1;
  const sockets = [];
  const node = (sequence, id, name, type) =>
    message(
      30,
      sequence,
      genericPayload(1, 1, [
        attribute.u32(1, id),
        attribute.string(2, 'gpu'),
        attribute.string(3, name),
        attribute.u32(4, type),
      ]),
    );
  const answer = ({ type, sequence, payload }) => {
    if (type === 16)
      return [
        familyMessage(sequence, { id: 30, name: 'drm-ras', groups: ['error-report'] }),
        done(sequence),
      ];
    if (payload[0] === 1)
      return [
        node(sequence, 0, 'slow', 1),
        node(sequence, 1, 'fatal-errors', 1),
        node(sequence, 2, 'telemetry', 2),
        done(sequence),
      ];
    if (payload.readUInt32LE(8) === 0) return [];
    if (payload.readUInt32LE(8) !== 1 || payload[0] !== 2) return [ack(sequence, 22)];
    return [
      message(
        30,
        sequence,
        genericPayload(2, 1, [
          attribute.u32(2, 0),
          attribute.string(3, 'L3 bank'),
          attribute.u32(4, count),
        ]),
      ),
      done(sequence),
    ];
  };
  const definition = drmRasOver(async () => sockets[sockets.push(scriptedTransport(answer)) - 1]);
  definition.flags.timeout.default = '100ms';
  const exporter = await testExporter([definition], {
    recorder: { directory: scratch(), maxBytes: 2 ** 20, snapshotMs: 3_600_000 },
  });
  await exporter.scrape();
  const metrics = await exporter.scrape();
  expect(
    metrics.value('inquest_drm_ras_errors_total', { error: 'L3 bank', severity: 'uncorrectable' }),
  ).toBe(1);
  expect(
    metrics
      .all('inquest_drm_ras_node_failure_info')
      .map(({ labels }) => [labels.node, labels.reason]),
  ).toEqual([['slow', 'timeout']]);
  expect(metrics.value('inquest_drm_ras_node_info', { node: 'telemetry', type: '2' })).toBe(1);

  count = 5;
  sockets.find(({ groups }) => groups.includes(9)).push(105);
  const [record] = await eventually(async () =>
    ((records) => records.length > 0 && records)((await exporter.evidence('records')).records),
  );
  expect(record).toMatchObject({ kind: 'ras_error', details: { node: 'fatal-errors', count: 5 } });
});

test('severity', () => {
  expect(
    ['correctable-errors', 'uncorrectable-errors', 'non-fatal', 'Non-Correctable', 'other'].map(
      (name) => severityOf(name),
    ),
  ).toEqual(['correctable', 'uncorrectable', 'uncorrectable', 'uncorrectable', 'unknown']);
});
