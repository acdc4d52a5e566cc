// Plants a secret in every input, and searches every output and every stored byte.
import { readFileSync } from 'node:fs';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { expect, onTestFinished, test } from 'vitest';
import { stringify } from 'yaml';
import {
  actuatorFiles,
  cpuRunbookProposing,
  culpritOf,
  KEY_FILES,
  orderer,
} from '../support/actuator.ts';
import { inquest, start, startServer } from '../support/cli.ts';
import { prometheusWithPast } from '../support/past-alerts.ts';
import { hostSeries, prometheusWith } from '../support/prometheus.ts';
import { firing, makeToken, payload, responderClient, WORKFLOW } from '../support/responder.ts';
import { eventually, scratch, serve } from '../support/scratch.ts';
import { NAMED_SHAPES } from '../support/secret-shapes.ts';
import { textsUnder } from '../support/stored-bytes.ts';

const secret = (place) => `hunter2${place}`;
const COMMAND = `mysqldump -p${secret('Short')}; curl -u a:${secret('User')} https://hooks.slack.com/services/T1/B1/${secret('Hook')}; app user:${secret('Go')}@tcp(db) scott/${secret('Oracle')}@db; docker login -p ${secret('Login')} --masterauth ${secret('Redis')}`;
const INSTANCE = `postgres://app:${secret('Instance')}@db1:5432/shop`;

const leaks = (outputs) =>
  Object.entries(outputs).flatMap(([name, texts]) =>
    [
      ...new Set(
        [texts]
          .flat()
          .join()
          .match(/hunter2\w*/gi),
      ),
    ].map((found) => `${found} in ${name}`),
  );

test('the responder', async () => {
  const prometheus = await prometheusWith(
    hostSeries({
      instance: INSTANCE,
      nodename: 'db1',
      step: 1,
      groups: { cruncher: (t) => (t < -100 ? undefined : 1.9) },
    }),
  );
  onTestFinished(prometheus.stop);
  // As an exporter of an earlier release would answer.
  const row = {
    pid: 42,
    parent_pid: 1,
    name: 'cruncher',
    group: 'cruncher',
    state: 'R',
    kernel_thread: false,
    start_ticks: 5,
    started_at: new Date(),
    threads: 1,
    command: `sh -c ${COMMAND}`,
  };
  const exporter = await serve((_, response) =>
    response.end(
      JSON.stringify({ time: new Date(), source: 'procfs', window_seconds: 3, processes: [row] }),
    ),
  );
  const sent = [];
  const hook = await serve(async (request, response) =>
    response.end(void sent.push(String(Buffer.concat(await request.toArray())))),
  );
  const [store, root] = [
    scratch(),
    scratch({
      ...KEY_FILES,
      'cpu.yaml': cpuRunbookProposing({ action: 'renice', parameters: { nice: 5 } }),
      'c.yaml': stringify({
        prometheus: { url: prometheus.url },
        exporters: { hosts: { db1: exporter } },
        investigation: { retry_delays: [] },
        runbooks: ['cpu.yaml'],
        notifications: ['webhook', 'slack', 'grafana'].map((type) => ({
          name: type,
          type,
          url: `${hook}/${secret('Receiver')}`,
        })),
      }),
    }),
  ];
  const ada = await makeToken(store, 'ada', 'approver');
  const server = await startServer('responder', [
    `--config.file=${root}/c.yaml`,
    `--storage.path=${store}`,
    '--log.level=debug',
  ]);
  const responder = responderClient(server.url);
  const expression = `rate(node_cpu_seconds_total{instance="${INSTANCE}",mode="idle"}[1m]) < 0.2`;
  const alert = firing(INSTANCE, {
    labels: { password: secret('Label'), target: `scott/${secret('Target')}@db` },
    annotations: { summary: COMMAND },
    generatorURL: `http://me:${secret('Page')}@prometheus/graph?${new URLSearchParams({ 'g0.expr': expression })}`,
  });
  await responder.send(firing('other'), { ...alert, startsAt: 'never' });
  const run = await responder.investigate(alert);
  expect([
    run.host,
    run.diagnosis.culprit.pid,
    payload(run, 'root_cause_hypothesis').verdict,
  ]).toEqual(['db1', 42, 'identified']);
  await responder.decide(run, ada, { decision: 'wrong', reason: COMMAND });
  await responder.decide(run, ada, { decision: 'reject', reason: COMMAND });
  await responder.call(`${WORKFLOW}/control`, { set: 'pause', reason: COMMAND }, ada);
  await responder.call(`${WORKFLOW}/runs/token=${secret('Path')}`, undefined, {
    Authorization: `Bearer ${secret('Header')}`,
  });
  const question = await responder.call(`${WORKFLOW}/investigations`, {
    error: `ERROR failed: ${COMMAND}`,
    host: INSTANCE,
  });
  for (const id of [run.run_id, question.body.run_id]) await responder.until(id, 'completed');
  await eventually(() => sent.some((body) => body.includes('rejected the plan')));

  const paths = ['runs', 'audit', `evidence/${run.run_id}`, `evidence/${question.body.run_id}`].map(
    (path) => `${WORKFLOW}/${path}`,
  );
  const answers = [];
  for (const path of [
    ...paths,
    '/api/v1/status',
    '/api/v1/ingest/status',
    '/api/v1/hosts',
    '/metrics',
  ]) {
    const answer = await fetch(server.url + path);
    expect(answer.status, path).toBe(200);
    answers.push(await answer.text());
  }
  const { stdout: shown } = await inquest(['show', run.run_id, `--responder.url=${server.url}`]);
  expect(shown).toContain('cruncher');
  expect(textsUnder(store).join()).toContain('"kind":"observation_summary"');
  expect(
    leaks({ answers, shown, sent, log: server.output.stderr, store: textsUnder(store) }),
  ).toEqual([]);
});

const SHAPES = NAMED_SHAPES.map((shape, index) => shape.replace('hunter2', secret(index)));
const BY_NAME = Object.fromEntries(
  SHAPES.map((shape, index) => [`shape${index}`, `seen ${shape}`]),
);

test('no named password reaches the store or an agent', async () => {
  const store = scratch();
  const server = await startServer('responder', [`--storage.path=${store}`]);
  const responder = responderClient(server.url);
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(new StreamableHTTPClientTransport(new URL(`${server.url}/mcp`)));
  onTestFinished(() => client.close());
  const use = async (name, input) =>
    (await client.callTool({ name, arguments: input })).content[0].text;

  const sent = await responder.send(firing('web1', { labels: BY_NAME, annotations: BY_NAME }));
  const ids = [...sent.body.run_ids];
  const answers = [];
  for (const shape of SHAPES) {
    const message = `login failed with ${shape}`;
    for (const text of [`ERROR ${message}`, JSON.stringify({ level: 'error', message })])
      answers.push(await use('investigate_log', { text }));
  }
  const error = `ERROR login failed\n${SHAPES.join('\n').replace(/^/gm, ' ')}`;
  ids.push((await responder.call(`${WORKFLOW}/investigations`, { error })).body.run_id);
  for (const id of ids) {
    await responder.when(id, ({ diagnosis }) => diagnosis);
    answers.push(await use('read_incident', { id }), await use('read_evidence', { id, number: 1 }));
  }
  for (const texts of [answers, textsUnder(store)]) expect(texts.join()).toContain('password=***');
  expect(leaks({ answers, store: textsUnder(store) })).toEqual([]);
});

test('no named password reaches a replay report', async () => {
  const past = await prometheusWithPast(undefined, { ...BY_NAME, password: secret('Named') });
  onTestFinished(past.stop);
  const cwd = scratch();
  const { stdout } = await inquest(['replay', `--prometheus.url=${past.url}`, '--json'], { cwd });
  expect(stdout).toContain('seen password=***');
  expect(leaks({ stdout, report: readFileSync(`${cwd}/inquest-replay.html`, 'utf8') })).toEqual([]);
});

test('the exporter and the actuator', async () => {
  const [spool, journal, logs] = [scratch(), scratch(), scratch()];
  const exporter = await startServer('exporter', [`--storage.path=${spool}`]);
  const { child } = start(
    ['sh', '-c', `exec 2>>${logs}/job.log; echo "ERROR ${COMMAND}" >&2; while :; do :; done`],
    {
      env: { API_TOKEN: secret('Environment') },
    },
  );
  const root = scratch(
    actuatorFiles({
      host_name: 'web1',
      allow: [
        { actions: ['capture_diagnostics'], pid: [child.pid] },
        { actions: ['run_command'], command: ['*'] },
      ],
      commands: [
        {
          name: 'fail',
          class: 'impacting',
          command: ['/bin/sh', '-c', `cat ${logs}/job.log >&2; exit 1`],
        },
      ],
    }),
  );
  const actuator = await startServer('actuator', [
    `--config.file=${root}/actuator.yaml`,
    `--storage.path=${journal}`,
  ]);
  const { act } = orderer(actuator.url, 'web1');
  const { pid, start_ticks: ticks } = culpritOf(child.pid);
  const receipts = [
    await act('capture_diagnostics', culpritOf(pid)),
    await act('run_command', {}, { command: 'fail' }),
  ].map(({ receipt }) => JSON.stringify(receipt));
  const answers = [];
  for (const path of [
    'metrics',
    `api/v1/processes?pid=${pid}`,
    `api/v1/inspect?target=process&pid=${pid}&start_ticks=${ticks}`,
    'api/v1/records',
  ])
    answers.push(await (await fetch(`${exporter.url}/${path}`)).text());
  for (const text of [...receipts, ...answers.slice(1, 3)])
    expect(text).toContain('mysqldump -p***');
  const log = [(await exporter.stop()).stderr, (await actuator.stop()).stderr];
  expect(
    leaks({ answers, receipts, log, spool: textsUnder(spool), journal: textsUnder(journal) }),
  ).toEqual([]);
});
