// How much an agent is told, through the SDK's own client and a responder that has diagnosed real series.
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { shortId } from '../../../common/reports/words.ts';
import { storedFleet } from '../../../test/support/fleet.ts';
import { firing, payload, testResponder, WORKFLOW } from '../../../test/support/responder.ts';
import { dataAnswer, incidentAnswer, investigationAnswer } from './answers.ts';
import { BRIEF_BYTES, FULL_BYTES } from './fit.ts';

let fleet;
beforeAll(async () => {
  fleet = await storedFleet();
  return fleet.stop;
});

const size = (text) => Buffer.byteLength(text);

/** `use` fails for an answer that is longer than it should be. */
async function agentOf(responder) {
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(new StreamableHTTPClientTransport(new URL(`${responder.url}/mcp`)));
  onTestFinished(() => client.close());
  return async (name, input) => {
    const { content, isError } = await client.callTool({ name, arguments: input });
    expect(size(content[0].text)).toBeLessThanOrEqual(input.full ? FULL_BYTES : BRIEF_BYTES);
    return `${isError ? 'refused: ' : ''}${content[0].text}`;
  };
}

async function diagnosed() {
  const responder = await testResponder({ prometheus: { url: fleet.url } });
  const { body } = await responder.send(firing('stuck2:9747', { labels: { team: 'shop' } }));
  const run = await responder.when(body.run_ids[0], (one) => payload(one, 'execution_plan'));
  return { run, id: shortId(run.run_id), use: await agentOf(responder) };
}

async function withAlerts(count, labels = {}) {
  const responder = await testResponder();
  const alerts = Array.from({ length: count }, (_, n) => firing(`web${n}`, { labels }));
  const ids = (await responder.send(...alerts)).body.run_ids;
  return { responder, ids, use: await agentOf(responder) };
}

test('an incident is read by its short id, briefly unless all of it is asked for', async () => {
  const { run, id, use } = await diagnosed();
  const brief = await use('read_incident', { id });
  expect(brief.split('\n')[0]).toBe(payload(run, 'root_cause_hypothesis').summary);
  for (const row of [/Verdict +identified/, /Culprit .*cruncher/, /Labels .*"team":"shop"/])
    expect(brief).toMatch(row);
  expect(brief).toMatch(new RegExp(`full: true.*read_evidence with the id ${id}.*$`));
  expect(await use('read_incident', { id: run.run_id })).toContain(run.run_id);

  expect(await use('read_incident', { id, full: true })).toContain('Hypothesis 1');
  expect(await use('investigate_host', { host: 'stuck2' })).toMatch(
    /Verdict +identified[^]*Culprit .*cruncher[^]*full: true/,
  );
});

test('the evidence is listed in pages that leave none out, and each piece fits', async () => {
  const { id, use } = await diagnosed();
  const numbers = [];
  for (let from = 1; from;) {
    const page = await use('read_evidence', { id, from });
    numbers.push(...page.match(/^\d+/gm).map(Number));
    from = Number(/with from: (\d+)/.exec(page)?.[1]);
  }
  expect(numbers).toEqual(numbers.map((_, at) => at + 1));
  for (const number of numbers)
    expect(JSON.parse(await use('read_evidence', { id, number }))).toHaveProperty('source');
  for (const beyond of [{ number: numbers.length + 1 }, { from: numbers.length + 1 }])
    expect(await use('read_evidence', { id, ...beyond })).toBe(
      `refused: it has ${numbers.length} pieces of evidence`,
    );
});

test('an id that fits several runs, or none, is refused', async () => {
  // Of seventeen ids, two end in the same hex digit.
  const { responder, ids, use } = await withAlerts(17);
  const digit = ids.map((id) => id.at(-1)).find((one, at, all) => all.indexOf(one) < at);
  const newest = ids.toSorted().findLast((id) => id.endsWith(digit));
  for (const [name, input] of [
    ['read_incident', { id: digit }],
    ['read_evidence', { id: digit }],
    ['list_incidents', { cursor: digit }],
  ])
    expect(await use(name, input)).toContain(
      `refused: several runs end in ${digit}; give more of the id: ${newest}, `,
    );
  for (const id of ['000000000000', '%'])
    expect(await use('read_incident', { id })).toContain(`refused: no run's id ends in ${id}`);
  expect((await responder.call(`${WORKFLOW}/runs?id_ends=_`)).status).toBe(400);
});

test('a listing gives the labels, and its pages leave no incident out', async () => {
  const { ids, use } = await withAlerts(30, { service: 'cart', note: '語'.repeat(500) });
  const pages = [JSON.parse(await use('list_incidents', { limit: 40 }))];
  while (pages.at(-1).next)
    pages.push(JSON.parse(await use('list_incidents', { cursor: shortId(pages.at(-1).next) })));
  expect(pages[0]).toMatchObject({ count: 30, more: expect.stringContaining('cursor') });
  const incidents = pages.flatMap((page) => page.incidents);
  expect(incidents.map(({ id }) => id)).toEqual(ids.toSorted().toReversed());
  expect(incidents.find(({ host }) => host === 'web7').labels).toEqual({
    alertname: 'HostHighCpuLoad',
    instance: 'web7',
    service: 'cart',
    note: `${'語'.repeat(38)} (cut)`,
  });
});

test('an alert with a thousand labels is listed with some, and a count of the rest', async () => {
  const many = Object.fromEntries(Array.from({ length: 1000 }, (_, n) => [`label${n}`, 'x']));
  const { use } = await withAlerts(1, many);
  const [{ labels }] = JSON.parse(await use('list_incidents', {})).incidents;
  expect(Object.keys(labels).length - 1 + Number(labels['(more)'])).toBe(1002);
});

test('a finding that is far too long keeps its verdict, culprit, path and leads', async () => {
  const { run } = await diagnosed();
  const finding = payload(run, 'root_cause_hypothesis');
  const [best] = finding.hypotheses;
  const many = (make) => Array.from({ length: 200 }, (_, n) => make(`${n} ${'é'.repeat(900)}`));
  finding.summary += ' and so on'.repeat(2000);
  finding.gaps = many((detail) => ({ kind: 'partial_data', detail }));
  finding.hypotheses = [
    {
      ...best,
      path: [{ name: 'web' }, { name: 'cruncher', relation: 'calls' }],
      notes: many((statement) => ({ statement })),
    },
    ...many((text) => ({ ...best, title: `Lead ${text}` })),
    ...many((text) => ({ ...best, title: `Aside ${text}`, also_seen: true })),
  ];
  for (const answer of [incidentAnswer, investigationAnswer]) {
    const brief = answer(run, false);
    expect(size(brief)).toBeLessThanOrEqual(BRIEF_BYTES);
    expect(size(answer(run, true))).toBeLessThanOrEqual(FULL_BYTES);
    expect(brief).toMatch(
      /^cruncher[^]*Verdict +identified[^]*Culprit .*cruncher[^]*Path +web ─calls→ cruncher[^]*Lead 0[^]*\(19\d more\)[^]*Aside 0[^]*full: true/,
    );
  }
});

test.each([
  ['lists', { rows: Array(5000).fill({ log: 'x'.repeat(9000) }) }, /\(49\d\d more\)/],
  ['keys', Object.fromEntries(Array.from({ length: 5000 }, (_, n) => [n, n])), /"\(more\)":4\d+/],
  ['names', { ['"'.repeat(50_000)]: 1 }, /\(cut\)/],
])('data with long %s stays JSON, and says what it left out', (_, value, mark) => {
  const [brief, full] = [dataAnswer(value, false), dataAnswer(value, true)];
  expect([size(brief) <= BRIEF_BYTES, size(full) <= FULL_BYTES]).toEqual([true, true]);
  expect(JSON.parse(brief).more).toContain('full: true');
  expect(JSON.stringify(JSON.parse(full))).toMatch(mark);
});
