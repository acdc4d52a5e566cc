// Written series in a real Prometheus. test/cluster has the real API server and kubelet.
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { describeCulprit } from '../../../../common/reports/hypotheses.ts';
import { CASES } from '../../../../test/bench/diagnosis/clusters/cases.js';
import { judge } from '../../../../test/bench/diagnosis/clusters/judge.js';
import {
  clusterLines,
  idOf,
  NOW,
  pods,
  step,
  uidOf,
} from '../../../../test/bench/diagnosis/clusters/series.js';
import { prometheusWith } from '../../../../test/support/prometheus.ts';
import { payload, testResponder } from '../../../../test/support/responder.ts';
import { serve } from '../../../../test/support/scratch.ts';
import { createMetrics } from '../../../runner/metrics.ts';
import { loadSettings } from '../../../settings.ts';
import { createClusters } from '../../../sources/kubernetes/clusters.ts';
import { createPrometheusClient } from '../../../sources/prometheus/client.ts';
import { lookAt } from './look.ts';
import { nameContainers } from './names.ts';
import { recheckSubject } from '../../recovery/cluster.ts';

const DOCKER = idOf('docker');
const fifty = CASES.find(({ name }) => name === 'fifty-crash');
/** What becomes of a throttled pod, five minutes before now. */
const SEQUELS = {
  'goes-on': [{}, 'faulty'],
  'is-freed': [{ throttled: step(-300, step(-900, 0.02, 0.6), 0.01) }, 'well'],
  'falls-idle': [{ cpu: step(-300, 0.5, 0) }, 'well'],
  'is-not-measured': [{ measuredUntil: -300 }, 'unknown'],
};
const throttledThen = (sequel) => ({
  nodes: [{ name: 'a' }],
  pods: pods('web-r1', [{ node: 'a', throttled: step(-900, 0.02, 0.6), ...sequel }]),
});
let url;
beforeAll(async () => {
  const prometheus = await prometheusWith([
    ...CASES.flatMap((one) => clusterLines(one.name, one)),
    ...clusterLines('stale', { ...CASES[1], stateUntil: -900 }),
    ...Object.entries(SEQUELS).flatMap(([name, [one]]) => clusterLines(name, throttledThen(one))),
    `inquest_container_info{container_id="${DOCKER.slice(0, 12)}",container_name="shop-web-1",compose_service="shop/web"} 1 ${NOW}`,
  ]);
  url = prometheus.url;
  return prometheus.stop;
});

test.for(CASES)('$name', async (written) => {
  const { faults, finding } = await judge(url, written);
  expect(faults, finding.summary).toEqual([]);
});

function responder(kubernetes) {
  const started = Date.now();
  return testResponder({
    prometheus: { url },
    kubernetes,
    clock: () => NOW * 1000 + Date.now() - started,
  });
}
const alertOf = (labels) => ({
  status: 'firing',
  startsAt: new Date((NOW - 300) * 1000).toISOString(),
  labels,
});
const crashing = (more) => alertOf({ cluster: fifty.name, ...fifty.alert, ...more });
const findingOf = async (server, alert) =>
  payload(await server.investigate(alert), 'root_cause_hypothesis');

test('fifty pods that fail for one reason are one incident, and another cluster has its own', async () => {
  const server = await responder();
  // Each run reads all fifty, so a fifth of their alerts show as much.
  const alerts = fifty.pods.slice(0, 10).map(({ name }) => crashing({ pod: name }));
  const { body } = await server.send(
    ...alerts,
    crashing({ cluster: 'both-revisions-fail', pod: 'web-r1-0' }),
  );
  const runs = await Promise.all(body.run_ids.map((id) => server.until(id, 'completed', 120_000)));
  const incidents = runs.map(({ incident_id: id }) => id);
  expect([runs.length, new Set(incidents.slice(0, 10)).size, new Set(incidents).size]).toEqual([
    11, 1, 2,
  ]);
  expect(runs[3].host).toBe('shop/web-r1-3');
});

test('no cluster is guessed, and series that have stopped show no pod as gone or well', async () => {
  const server = await responder();
  const { cluster, ...labels } = crashing({ pod: 'web-r1-0' }).labels;
  expect((await findingOf(server, alertOf(labels))).summary).toMatch(
    /has no label cluster, and pod shop\/web-r1-0 is in each of/,
  );
  expect((await findingOf(server, alertOf({ ...labels, pod: 'web-r1-49' }))).verdict).toBe(
    'identified',
  );
  expect(await findingOf(server, alertOf({ ...labels, cluster: 'stale' }))).toMatchObject({
    verdict: 'inconclusive',
    summary: expect.stringContaining('fresh series of kube-state-metrics'),
  });
});

test.for(Object.keys(SEQUELS))('a throttled pod that %s is looked at again', async (cluster) => {
  const settings = loadSettings();
  const sources = {
    prometheus: createPrometheusClient({ ...settings.prometheus, url }, createMetrics()),
    clusters: createClusters(settings.kubernetes),
    library: () => ({ signatures: [] }),
    clock: () => NOW * 1000,
  };
  onTestFinished(sources.prometheus.close);
  const atMs = (NOW - 330) * 1000;
  const subject = { kind: 'Pod', namespace: 'shop', name: 'web-r1-0', cluster };
  const { observed, evidence } = await lookAt(sources, subject, { startMs: atMs, atMs });
  for (const name of ['CPUThrottlingHigh', 'CheckoutIsSlow']) {
    const { state, statement } = await recheckSubject({
      ...sources,
      alert: { name, labels: {}, starts_at: new Date(atMs).toISOString() },
      input: () => ({ payload: { subject: observed } }),
      evidence: async () => evidence,
    });
    expect(state, statement).toBe(SEQUELS[cluster][1]);
  }
});

test('an alert of throttling is not answered with "no fault" from series that have stopped', async () => {
  const labels = { cluster: 'is-not-measured', namespace: 'shop', pod: 'web-r1-0' };
  const alert = alertOf({ alertname: 'CPUThrottlingHigh', ...labels });
  expect(await findingOf(await responder(), alert)).toMatchObject({
    verdict: 'inconclusive',
    summary: expect.stringContaining('no fresh series of throttling'),
  });
});

const status = (response, code, message) =>
  response.writeHead(code).end(JSON.stringify({ kind: 'Status', message }));
const metadata = { name: 'web', namespace: 'shop', uid: 'u' };
const APIS = {
  down: [undefined, /ECONNREFUSED/],
  slow: [() => undefined, /no answer within 1 s/],
  forbidden: [
    (_, response) => status(response, 403, 'pods is forbidden'),
    /403: pods is forbidden/,
  ],
  'not Kubernetes': [(_, response) => response.end('<html>'), /not Kubernetes's/],
  'without end': [
    ({ url: path }, response) => {
      const page = {
        metadata: { continue: path.includes('pods') ? String(Math.random()) : '' },
        items: [],
      };
      response.end(JSON.stringify(path.includes('limit=') ? page : { metadata, spec: {} }));
    },
    /Pods: (?:only the first 10000 were read|no answer within 1 s, after the first)/,
  ],
};

test.for(Object.keys(APIS))('an API that is %s costs only its own evidence', async (name) => {
  const [handler, why] = APIS[name];
  const api = handler ? await serve(handler) : 'http://127.0.0.1:1';
  const server = await responder({ timeout: '1s', clusters: [{ name: fifty.name, url: api }] });
  const alert = {
    alertname: 'KubeDeploymentReplicasMismatch',
    cluster: fifty.name,
    namespace: 'shop',
    deployment: 'web',
  };
  const { hypotheses, gaps } = await findingOf(server, alertOf(alert));
  expect(hypotheses[0].cause).toBe('container_crashing');
  expect(gaps).toEqual([{ kind: 'kubernetes_unavailable', detail: expect.stringMatching(why) }]);
});

test("one cluster's API is not asked about another's pod, and a label is never a path", async () => {
  const asked = [];
  const api = await serve(({ url: path }, response) => (asked.push(path), status(response, 404)));
  const [unnamed, named] = [
    await responder({ clusters: [{ url: api }] }),
    await responder({ clusters: [{ name: 'rollout', url: api }] }),
  ];
  for (const server of [unnamed, named])
    expect((await findingOf(server, crashing())).verdict).toBe('identified');
  for (const labels of [
    { pod: '../secrets/x' },
    { namespace: 'shop/secrets/x?' },
    { pod: 'a"} or up{' },
  ])
    expect((await findingOf(named, crashing({ cluster: 'rollout', ...labels }))).verdict).toBe(
      'inconclusive',
    );
  expect(asked).toEqual([]);
  await findingOf(named, crashing({ cluster: 'rollout' }));
  expect(asked[0]).toBe('/api/v1/namespaces/shop/pods/web-r1-17');
});

test("a host's culprit is named by its pod or container, and never by its cgroup", async () => {
  const prometheus = createPrometheusClient({ ...loadSettings().prometheus, url }, createMetrics());
  const inPod = `/kubepods.slice/kubepods-pod${uidOf('web-r1-49').replaceAll('-', '_')}.slice/cri-containerd-${idOf('web-r1-493')}.scope`;
  const inDocker = `/system.slice/docker-${DOCKER}.scope`;
  const blaming = (culprit, title) => ({ id: title, culprit, title, supporting: [], signs: {} });
  const ranked = [
    blaming({ kind: 'cgroup', name: inPod }, `${inPod} is throttled`),
    blaming({ kind: 'process', name: 'java', cgroup: inDocker }, 'java uses 3 cores'),
    blaming({ kind: 'cgroup', name: '/system.slice/a.service' }, 'a.service is throttled'),
  ];
  const world = { observation: { range: { end: new Date(NOW * 1000).toISOString() } }, learnt: [] };
  const context = { prometheus, clock: Date.now };
  await nameContainers({ context, world, ranked, evidence: [], gaps: [] }).finally(
    prometheus.close,
  );
  const hypotheses = ranked.map((one) => ({ ...one, ...new Map(world.learnt).get(one.id) }));
  expect(hypotheses.map(({ title, culprit }) => [title, describeCulprit(culprit)])).toEqual([
    [
      'shop/web-r1-49 (container app, Deployment/web) is throttled',
      'pod shop/web-r1-49 (container app, owner Deployment/web)',
    ],
    [
      'java uses 3 cores; it runs in the container shop-web-1 (Compose service shop/web)',
      'process java (container shop-web-1, owner Compose service shop/web)',
    ],
    ['a.service is throttled', 'cgroup /system.slice/a.service'],
  ]);
});
