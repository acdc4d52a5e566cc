import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { InMemoryTransport } from '@modelcontextprotocol/sdk/inMemory.js';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { prometheusWith } from '../../cli/stack/filled-prometheus.ts';
import { inquest } from '../../test/support/cli.ts';
import { testResponder, WORKFLOW } from '../../test/support/responder.ts';
import { createInquirer } from '../api/mcp/inquirer.ts';
import { createMcpServer } from '../api/mcp/tools.ts';
import { InputError, investigate } from '../index.ts';

const QUERY = 'sum(rate(http_requests_total{code=~"5..",path="/a+b&c"}[5m]))';

let prometheusUrl;
beforeAll(async () => {
  const prometheus = await prometheusWith([`up{job="cart"} 1 ${Math.floor(Date.now() / 1000)}`]);
  prometheusUrl = prometheus.url;
  return prometheus.stop;
});

const asked = ({ alerts: [{ name, labels, expression }] }) => ({ name, labels, expression });

test.each([
  [{ service: 'cart' }, { service: 'cart' }],
  [
    { service: 'a"b}', namespace: 'shop' },
    { service: 'a"b}', namespace: 'shop' },
  ],
  [{ query: QUERY }, {}],
  [{ query: `${QUERY} > 0.5` }, {}],
  [{ service: 'cart', query: QUERY }, { service: 'cart' }],
])('the question %j reaches the run', async (question, labels) => {
  expect(asked(await investigate({ ...question, prometheusUrl }))).toEqual({
    name: '',
    labels,
    expression: question.query,
  });
});

test.each([
  [{ query: 'sum(rate(x[5m])' }, 'not valid PromQL at line 1, column 16: it ends too soon'],
  [{ query: 'up\n  + ) 1' }, 'not valid PromQL at line 2, column 5: did not expect ") 1"'],
  [{ query: ' ' }, 'the query is empty'],
  [{ query: `${'up+'.repeat(6000)}up` }, 'the query is longer than 16384 characters'],
  [{ service: '' }, "the service's name is empty"],
])('bad question %# is refused', async (question, message) => {
  const asking = investigate({ ...question, prometheusUrl });
  await expect(asking).rejects.toThrow(message);
  await expect(asking).rejects.toBeInstanceOf(InputError);
});

test('the command takes both, and does not wait for standard input', async () => {
  const run = (...flags) => inquest(['investigate', `--prometheus.url=${prometheusUrl}`, ...flags]);
  const { stdout } = await run('--service=cart', '-n', 'shop', '--query', QUERY, '--json');
  expect(asked(JSON.parse(stdout))).toEqual({
    name: '',
    labels: { service: 'cart', namespace: 'shop' },
    expression: QUERY,
  });
  const refused = await run('--query', 'up{');
  expect(refused).toMatchObject({ stdout: '', stderr: expect.stringContaining('column 4') });
  expect(refused.code).not.toBe(0);
});

test('the API starts a run for each question, and none for a bad one', async () => {
  const responder = await testResponder({ prometheus: { url: prometheusUrl } });
  const post = (body) => responder.call(`${WORKFLOW}/investigations`, body);
  const own = { alertname: 'Question', question: expect.any(String) };
  expect(asked((await post({ service: 'cart', namespace: 'shop' })).body).labels).toEqual({
    ...own,
    service: 'cart',
    namespace: 'shop',
  });
  expect(asked((await post({ query: QUERY })).body)).toEqual({
    name: 'Question',
    labels: own,
    expression: QUERY,
  });
  expect([await post({ query: 'up{' }), await post({ namespace: 'shop' })]).toMatchObject([
    { status: 400, body: { error: expect.stringContaining('column 4') } },
    { status: 400, body: { error: expect.stringContaining('a service') } },
  ]);
  expect((await responder.runs()).count).toBe(2);
});

test('an agent asks the same questions', async () => {
  const heard = [];
  const run = await investigate({ service: 'cart', prometheusUrl });
  const inquirer = createInquirer({ ask: async (question) => heard.push(question) && run });
  const [near, far] = InMemoryTransport.createLinkedPair();
  await createMcpServer(undefined, async () => inquirer).connect(far);
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(near);
  onTestFinished(() => client.close());
  const use = (name, input) => client.callTool({ name, arguments: input });

  await use('investigate_service', { service: 'cart', namespace: 'shop', query: QUERY });
  await use('investigate_query', { query: QUERY });
  expect(await use('investigate_query', { query: 'up{' })).toMatchObject({
    isError: true,
    content: [{ text: expect.stringContaining('column 4') }],
  });
  expect(heard).toEqual([
    { labels: { service: 'cart', namespace: 'shop' }, expression: QUERY },
    { labels: {}, expression: QUERY },
  ]);
});
