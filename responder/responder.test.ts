import { validate } from '@readme/openapi-parser';
import { beforeAll, describe, expect, test } from 'vitest';
import { prometheusWith } from '../cli/stack/filled-prometheus.ts';
import { checker } from '../common/config/schema.ts';
import { createHttpClient } from '../common/http/http-client.ts';
import { ROUTES } from '../contracts/api.ts';
import { hashOf } from '../contracts/hashing.ts';
import { verifyPackage } from '../contracts/package-hashes.ts';
import { exporterOfHog, hostSeries, promql, relay } from '../test/support/prometheus.ts';
import {
  ago,
  firing,
  payload,
  resolved,
  testResponder,
  WORKFLOW,
} from '../test/support/responder.ts';
import { eventually, serve } from '../test/support/scratch.ts';
import { openSqlite } from './store/database/sqlite-binding.ts';

const KINDS = [
  'observation_summary',
  'anomaly_finding',
  'root_cause_hypothesis',
  'remediation_proposal',
  'execution_plan',
  'execution_result',
  'verification_result',
  'incident_report',
];
const HOSTILE = 'a"} or up{b="\\';
const from =
  (start, cores, end = Infinity) =>
  (t) =>
    t < start ? undefined : t < end ? cores : 0;
const hog = { steady: () => 0.1, cruncher: from(-100, 1.85) };

let prometheus;
beforeAll(async () => {
  prometheus = await prometheusWith([
    ...hostSeries({ instance: 'hog:9747', groups: hog, step: 1 }),
    ...hostSeries({ instance: 'slow:9747', groups: { cruncher: from(-300, 1.9) }, step: 60 }),
    ...hostSeries({
      instance: 'shared:9747',
      groups: { database: () => 1.1, batch: (t) => (t < -100 ? 0.2 : 0.9) },
    }),
    ...hostSeries({
      instance: 'crowd:9747',
      groups: Object.fromEntries([...'abcdefghij'].map((name) => [name, from(-100, 0.19)])),
    }),
    ...hostSeries({ instance: 'calm:9747', groups: { database: () => 0.9 } }),
    ...hostSeries({ instance: 'past:9747', groups: { cruncher: from(-200, 1.9, -60) } }),
    ...hostSeries({ instance: 'silent:9747', groups: hog, until: -200 }),
    ...hostSeries({
      instance: `${HOSTILE}:9747`,
      nodename: 'odd',
      groups: { [HOSTILE]: from(-100, 1.9) },
    }),
  ]);
  return prometheus.stop;
});

const responderWith = async (config = {}) =>
  testResponder({
    prometheus: { url: prometheus.url },
    exporters: { hosts: { hog: await exporterOfHog() } },
    ...config,
  });
async function diagnosisOf(alert, config) {
  const responder = await responderWith(config);
  const { body } = await responder.send(alert);
  return eventually(async () =>
    payload(await responder.run(body.run_ids[0]), 'root_cause_hypothesis'),
  );
}

describe('diagnosis', () => {
  test('names the culprit, and each figure comes back when its query is run again', async () => {
    const { verdict, hypotheses } = await diagnosisOf(
      firing('hog:9747', { labels: { region: 'not-on-any-series' } }),
    );
    expect([verdict, hypotheses.length]).toEqual(['identified', 1]);
    expect(hypotheses[0]).toMatchObject({
      cause: 'cpu_hog',
      culprit: { kind: 'process', name: 'cruncher', pid: 4242 },
      ongoing: true,
    });
    expect(hypotheses[0].title).toMatch(/^cruncher uses 9[23]% of the host's CPU, up from 0%$/);
    for (const { query, at, value } of hypotheses[0].supporting) {
      expect(await promql(prometheus.url, query, at)).toEqual([
        { labels: expect.anything(), value: expect.closeTo(value, 5) },
      ]);
    }
  });

  test.each([
    ['the job that grew, not the bigger database', 'shared:9100', 'batch'],
    ['a host scraped once a minute', 'slow', 'cruncher'],
    ['names that try to break out of their quotes', `${HOSTILE}:9747`, HOSTILE],
  ])('finds %s', async (_, instance, name) => {
    const { verdict, hypotheses } = await diagnosisOf(firing(instance));
    expect([verdict, hypotheses.map(({ culprit }) => culprit.name)]).toEqual([
      'identified',
      [name],
    ]);
    const [{ query, at }] = hypotheses[0].supporting;
    expect((await promql(prometheus.url, query, at)).map(({ labels }) => labels.workload)).toEqual([
      name,
    ]);
  });

  test('blames nobody in a crowd, nor on a healthy host', async () => {
    expect(await diagnosisOf(firing('crowd'))).toMatchObject({
      verdict: 'inconclusive',
      hypotheses: [{ culprit: null }],
    });
    expect(await diagnosisOf(firing('calm'))).toMatchObject({
      verdict: 'no_fault',
      hypotheses: [],
    });
  });

  test('a fault that is over is explained, and gets no action', async () => {
    const responder = await responderWith();
    const { body } = await responder.send(firing('past', { startsAt: ago(150) }));
    const run = await eventually(() =>
      responder.run(body.run_ids[0]).then((one) => payload(one, 'execution_result') && one),
    );
    expect(payload(run, 'root_cause_hypothesis').hypotheses[0]).toMatchObject({
      culprit: { name: 'cruncher' },
      ongoing: false,
    });
    expect(payload(run, 'execution_result').reason).toBe('nothing_to_do');
  });

  test('no address in an alert is ever called', async () => {
    let calls = 0;
    const bait = await serve((_, response) => response.end(String(++calls)));
    const responder = await responderWith({ exporters: {} });
    await responder.investigate(firing(new URL(bait).host, { generatorURL: bait }));
    const { body } = await responder.send(
      firing(new URL(bait).host, { labels: { node: 'hog', exporter_url: bait } }),
    );
    const diagnosis = await eventually(async () =>
      payload(await responder.run(body.run_ids[0]), 'root_cause_hypothesis'),
    );
    expect(diagnosis.gaps).toContainEqual(
      expect.objectContaining({ kind: 'exporter_unavailable' }),
    );
    expect([diagnosis.hypotheses[0].culprit.pid, calls]).toEqual([undefined, 0]);
  });
});

describe('when the data cannot be trusted', () => {
  /** Real Prometheus behind a proxy that may spoil its answers. */
  const proxy = (spoil) =>
    serve(async (request, response) => {
      const real = await relay(prometheus.url, request);
      spoil(response, await real.json(), request.url);
    });
  const retrying = (url) => ({
    prometheus: { url, timeout: '500ms' },
    investigation: { retry_delays: ['10ms', '10ms'] },
  });

  test.each([
    ['down', 'hog', 'prometheus_unavailable', () => 'http://127.0.0.1:1'],
    ['hung', 'hog', 'prometheus_unavailable', () => proxy(() => {})],
    [
      'a page of HTML',
      'hog',
      'prometheus_unavailable',
      () => proxy((response) => response.end('<html>Sign in</html>')),
    ],
    [
      'nonsense',
      'hog',
      'prometheus_unavailable',
      () => proxy((response) => response.end('{"status":"success","data":{"result":[7]}}')),
    ],
    [
      'partial',
      'hog',
      'partial_data',
      () =>
        proxy((response, body, url) =>
          response.end(
            JSON.stringify({ ...body, warnings: url.includes('range') ? ['a store is down'] : [] }),
          ),
        ),
    ],
    ['stale', 'silent', 'stale_data', () => prometheus.url],
    ['without the host', 'nowhere', 'unknown_host', () => prometheus.url],
  ])(
    'Prometheus is %s: the run says so, retries twice, and claims nothing',
    async (_, host, kind, url) => {
      const run = await (await responderWith(retrying(await url()))).investigate(firing(host));
      const attempts = run.artifacts.filter((artifact) => artifact.kind === 'observation_summary');
      expect(attempts.map(({ attempt, status }) => [attempt, status])).toEqual([
        [1, 'retrying'],
        [2, 'retrying'],
        [3, 'degraded'],
      ]);
      expect(payload(run, 'root_cause_hypothesis')).toMatchObject({
        verdict: 'inconclusive',
        hypotheses: [],
        gaps: [{ kind }],
      });
      expect(payload(run, 'incident_report')).toMatchObject({
        culprit: null,
        verification: 'insufficient_evidence',
      });
    },
  );

  test('an outage that ends within the retries costs nothing', async () => {
    let failures = 2;
    const url = await proxy((response, body) =>
      failures-- > 0 ? response.writeHead(502).end() : response.end(JSON.stringify(body)),
    );
    expect(
      (await diagnosisOf(firing('hog'), { ...retrying(url), prometheus: { url } })).verdict,
    ).toBe('identified');
  });
});

describe('the plan', () => {
  async function waitingPlan(config) {
    const responder = await responderWith(config);
    const alert = firing('hog');
    const run = await responder.investigate(alert);
    const decide = (headers, fields) => responder.decide(run, headers, fields);
    const execution = () =>
      eventually(async () => payload(await responder.run(run.run_id), 'execution_result'));
    return { responder, alert, run, decide, execution };
  }

  test('waits, as a dry run, with the destructive choice blocked; a resolved alert is no proof of recovery', async () => {
    const { responder, alert, run } = await waitingPlan();
    const { plan, plan_hash, considered } = payload(run, 'execution_plan');
    expect([run.status, plan.dry_run, plan_hash]).toEqual([
      'awaiting_approval',
      true,
      hashOf(plan),
    ]);
    expect(considered.map(({ action, gate }) => [action, gate.outcome])).toEqual([
      ['limit_cpu', 'needs_approval'],
      ['terminate_process', 'blocked'],
    ]);
    await responder.send(resolved(alert));
    const done = await responder.until(run.run_id, 'completed');
    expect(done.artifacts.map(({ kind }) => kind)).toEqual(KINDS);
    expect(payload(done, 'execution_result')).toMatchObject({
      outcome: 'skipped',
      reason: 'alerts_resolved',
    });
    expect(payload(done, 'verification_result').verdict).toBe('contradicted');

    const evidence = await responder.get(`${WORKFLOW}/evidence/${run.run_id}`);
    expect(verifyPackage(evidence)).toEqual([]);
    const tampered = (change) => {
      const copy = structuredClone(evidence);
      change(copy);
      return verifyPackage(copy).join();
    };
    expect(tampered((copy) => (copy.artifacts[2].payload.verdict = 'no_fault'))).toContain(
      'artifact 3 (root_cause_hypothesis) does not match its hash',
    );
    expect(tampered((copy) => copy.artifacts.splice(3, 1))).toContain('does not follow');
    expect(tampered((copy) => copy.artifacts.pop())).toContain('does not end with a report');
    expect(tampered((copy) => (copy.evidence[0].query = 'up'))).toContain('does not match its id');
    expect(tampered((copy) => copy.evidence.pop())).toContain('not in the package');
  });

  test('expires', async () => {
    const { decide, execution, responder } = await waitingPlan({ policy: { plan_ttl: '1s' } });
    expect((await execution()).reason).toBe('plan_expired');
    expect(await decide(await responder.token('ada', 'approver'))).toMatchObject({
      status: 409,
      body: { error: expect.stringContaining('expired') },
    });
  });

  test('is never made against pid 1', async () => {
    const responder = await responderWith({
      exporters: { hosts: { hog: await exporterOfHog(1) } },
    });
    const { body } = await responder.send(firing('hog'));
    const gated = await eventually(async () =>
      payload(await responder.run(body.run_ids[0]), 'execution_plan'),
    );
    expect(gated).toMatchObject({
      plan: null,
      gate: { outcome: 'blocked', reason: 'protected_target' },
    });
  });

  test('is decided by a named approver, on its own hash, once', async () => {
    const { responder, run, decide, execution } = await waitingPlan();
    const [ada, bob, eve] = [
      await responder.token('ada', 'approver'),
      await responder.token('bob', 'admin'),
      await responder.token('eve', 'viewer'),
    ];
    const refused = [
      await decide({}),
      await decide(eve),
      await decide(ada, { plan_hash: hashOf('other') }),
      await decide(ada, { decision: 'reject' }),
      await decide(ada, { run_id: 'none' }),
    ];
    expect(refused.map(({ status }) => status)).toEqual([401, 403, 409, 400, 404]);

    const both = await Promise.all([
      decide(ada),
      decide(bob, { decision: 'reject', reason: 'not now' }),
    ]);
    expect(both.map(({ status }) => status).sort()).toEqual([200, 409]);
    const won = both.find(({ status }) => status === 200).body;
    expect((await decide(won.actor === 'ada' ? ada : bob, won)).body).toEqual(won);
    expect(await execution()).toMatchObject({
      outcome: 'skipped',
      reason: won.actor === 'ada' ? 'dry_run' : 'rejected',
      decisions: [won],
    });

    const { entries } = await responder.get(`${WORKFLOW}/audit`);
    expect(
      entries.filter(
        ({ action, run_id }) => action === 'decision_refused' && run_id === run.run_id,
      ),
    ).toHaveLength(2);
    for (const [index, { hash, ...entry }] of entries.entries())
      expect([hash, entry.prev_hash]).toEqual([hashOf(entry), entries[index + 1]?.hash ?? null]);
  });
});

describe('the API', () => {
  test('answers as its OpenAPI document says', async () => {
    const responder = await responderWith();
    const { run_id } = await responder.investigate(firing('hog'));
    await responder.investigate(firing('calm'));
    const document = await responder.get('/api/v1/openapi.json');
    expect(await validate(structuredClone(document))).toMatchObject({ valid: true });
    for (const { path } of Object.values(ROUTES).filter(({ method }) => method === 'get')) {
      const { schema } = document.paths[path].get.responses[200].content['application/json'];
      expect(
        checker(schema)(await responder.get(path.replace('{run_id}', run_id))),
        path,
      ).toMatchObject({ ok: true });
    }
    expect(
      (await responder.get('/api/v1/agent/rca')).causes.map(({ verdict, culprit }) => [
        verdict,
        culprit?.name,
      ]),
    ).toEqual([
      ['no_fault', undefined],
      ['identified', 'cruncher'],
    ]);
    expect((await responder.get('/api/v1/ingest/status')).hosts).toMatchObject([
      { host: 'hog', cursor: expect.any(String) },
    ]);
  });

  test('pages and filters, with a count of all that match', async () => {
    const responder = await testResponder();
    await responder.send(
      ...['a:1', 'a:2', 'a:3', 'b:1', 'a:4', 'a:5'].map((instance) => firing(instance)),
    );
    const pages = [await responder.runs('host=A:9100&limit=2')];
    while (pages.at(-1).next)
      pages.push(await responder.runs(`host=a&limit=2&cursor=${pages.at(-1).next}`));
    expect(pages.map(({ runs, count }) => [runs.length, count])).toEqual([
      [2, 5],
      [2, 5],
      [1, 5],
    ]);
    expect(new Set(pages.flatMap(({ runs }) => runs.map(({ run_id }) => run_id))).size).toBe(5);
    await eventually(async () => (await responder.runs('status=completed')).count === 6);
    for (const [query, field] of [
      ['limit=0', 'limit'],
      ['status=done', 'status'],
      ['cursor=x', 'cursor'],
      ['hots=a', 'hots'],
    ])
      expect((await responder.runs(query)).field).toBe(field);
    expect((await responder.call(`${WORKFLOW}/runs/none`)).status).toBe(404);
  });

  test("refuses another site's Host or Origin, and will not leave loopback unguarded", async () => {
    const { url } = await testResponder();
    const http = createHttpClient({ timeoutMs: 10_000, maxResponseBytes: 2 ** 20 });
    for (const headers of [
      { Host: 'rebound.example' },
      { Origin: 'http://site.example' },
      { Origin: 'null' },
    ]) {
      expect((await http.request(`${url}${WORKFLOW}/runs`, { headers })).status).toBe(403);
      expect(
        (await http.request(`${url}/api/v1/alerts`, { method: 'POST', body: '[]', headers }))
          .status,
      ).toBe(403);
    }
    await expect(testResponder({ address: { host: '', port: 0 } })).rejects.toThrow(
      'without authentication',
    );
  });
});

test('a run that always throws is set aside, and the others go on', async () => {
  let skew = 0;
  const responder = await testResponder({ clock: () => Date.now() + skew });
  const database = openSqlite(`${responder.storagePath}/inquest.db`);
  database
    .exec(
      `create trigger poison before insert on artifacts when (select host from runs where run_id = new.run_id) = 'bad' begin select raise(abort, 'poisoned'); end`,
    )
    .close();
  const [bad, good] = (await responder.send(firing('bad'), firing('good'))).body.run_ids;
  await responder.until(good, 'completed');
  const run = await eventually(() =>
    responder.run(bad).then((one) => ((skew += 30_000), one.status === 'failed' && one)),
  );
  expect(run.error).toBe('observation_summary: poisoned');
});

test('a run that cannot be read holds up no other of its wave', async () => {
  const responder = await testResponder();
  openSqlite(`${responder.storagePath}/inquest.db`)
    .exec(
      `create trigger damage after insert on episodes when new.body like '%bad%' begin update episodes set body = '{' where episode_id = new.episode_id; end`,
    )
    .close();
  const [bad, good] = (await responder.send(firing('bad'), firing('good'))).body.run_ids;
  await responder.until(good, 'completed');
  expect((await responder.runs('status=queued')).runs).toMatchObject([{ run_id: bad }]);
});

test('a limit leaves the culprit its own normal and a part of its rise', async () => {
  const hosts = { hog: await exporterOfHog(), shared: await exporterOfHog(4242, 'batch') };
  const responder = await responderWith({ exporters: { hosts } });
  const limitOn = async (host) => {
    const { artifacts } = await responder.investigate(firing(`${host}:9747`));
    return artifacts.find(({ kind }) => kind === 'remediation_proposal').payload.proposals[0]
      .parameters;
  };
  expect([await limitOn('hog'), await limitOn('shared')]).toEqual([
    { cores: 0.46 },
    { cores: 0.38 },
  ]);
});
