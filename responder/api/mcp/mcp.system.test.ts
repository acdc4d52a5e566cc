// With the SDK's own client, against a real Prometheus and a real exporter.
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { INQUEST } from '../../../test/support/cli.ts';
import { storedFleet } from '../../../test/support/fleet.ts';
import { inspecting, ready } from '../../../test/support/inspection.ts';
import { firing, testResponder } from '../../../test/support/responder.ts';
import { scratch } from '../../../test/support/scratch.ts';

let fleet;
beforeAll(async () => {
  fleet = await storedFleet();
  return fleet.stop;
});

async function agent(transport) {
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(transport);
  onTestFinished(() => client.close());
  async function use(name, input) {
    const { content, isError } = await client.callTool({ name, arguments: input });
    return `${isError ? 'refused: ' : ''}${content[0].text}`;
  }
  return { client, use };
}
const overHttp = (url, headers) =>
  agent(new StreamableHTTPClientTransport(new URL(`${url}/mcp`), { requestInit: { headers } }));
const overStdio = (url) =>
  agent(
    new StdioClientTransport({
      command: INQUEST[0],
      args: [...INQUEST.slice(1), 'mcp', `--responder.url=${url}`, `--prometheus.url=${fleet.url}`],
    }),
  );

test.each([
  ['HTTP', overHttp],
  ['stdio', overStdio],
])('over %s an agent reads and investigates, and leaves no run', async (_, open) => {
  const responder = await testResponder({ prometheus: { url: fleet.url } });
  const [id] = (await responder.send(firing('stuck2:9747'))).body.run_ids;
  await responder.when(id, ({ diagnosis }) => diagnosis);
  const { client, use } = await open(responder.url);
  const { tools } = await client.listTools();
  expect(tools.filter(({ name }) => !/^(?:list|read|investigate|inspect)_/.test(name))).toEqual([]);
  expect(JSON.parse(await use('list_incidents', {})).incidents).toMatchObject([
    { id, host: 'stuck2' },
  ]);
  expect(await use('read_incident', { id: id.slice(-8) })).toContain('cruncher');
  const [, number] = /^(\d+) prometheus/m.exec(await use('read_evidence', { id }));
  expect(JSON.parse(await use('read_evidence', { id, number: Number(number) })).source).toBe(
    'prometheus',
  );
  expect(await use('investigate_host', { host: 'stuck2' })).toMatch(/Culprit .*cruncher/);
  expect(
    await use('investigate_log', { text: 'listen tcp :80: bind: address already in use' }),
  ).toContain('address_in_use');
  expect(await use('investigate_pod', { workload: 'cronjob/x', namespace: 'shop' })).toMatch(
    /^refused: .*not a kind/,
  );
  expect(await use('investigate_pod', { workload: 'web-1', namespace: 'shop' })).toMatch(
    /^Inconclusive/,
  );
  expect((await responder.runs()).count).toBe(1);
});

test('a viewer reads and may not investigate, and an unknown token does neither', async () => {
  const responder = await testResponder();
  const { use } = await overHttp(responder.url, await responder.token('eve', 'viewer'));
  expect(JSON.parse(await use('list_incidents', {})).count).toBe(0);
  expect(await use('investigate_host', { host: 'web1' })).toMatch(
    /^refused: .*needs the role approver/,
  );
  await expect(overHttp(responder.url, { Authorization: 'Bearer nobody' })).rejects.toThrow(
    'unknown',
  );
  await expect(overHttp(responder.url, { Origin: 'https://other.example' })).rejects.toThrow(
    'other sites',
  );
});

test('a workload is inspected by its name', async () => {
  const script = `${scratch({ 'weaver.js': "console.log('ready'); setTimeout(() => {}, 60_000)" })}/weaver.js`;
  const pid = await ready([process.execPath, script]);
  const { url } = await inspecting({ source: 'procfs' });
  const responder = await testResponder({
    prometheus: { url: fleet.url },
    exporters: { hosts: { stuck2: url } },
  });
  const { use } = await overHttp(responder.url);
  expect(
    JSON.parse(await use('inspect_workload', { host: 'stuck2', workload: 'weaver.js' })),
  ).toMatchObject({
    process: { pid },
    inspection: { processes: expect.any(Array) },
  });
  expect(await use('inspect_workload', { host: 'stuck2', workload: 'nobody' })).toContain(
    'no workload',
  );
});
