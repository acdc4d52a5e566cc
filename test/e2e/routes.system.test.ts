// Every Alertmanager route that we ship or document. test/cluster has what the chart does with a cluster to ask.
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { clusterSoftware } from '../cluster/software.js';
import { read } from '../support/deploy.ts';
import {
  configOf,
  deliveries,
  expectSamePaging,
  isOurs,
  objectsIn,
  TREES,
  withOperator,
} from '../support/routing.ts';

const EXAMPLES = [
  'README.md',
  ...readdirSync('docs', { recursive: true }).map((one) => `docs/${one}`),
]
  .filter((path) => path.endsWith('.md'))
  .flatMap((path) =>
    [...read(path).matchAll(/^ *```ya?ml\n([^]*?)```/gm)]
      .filter(([, text]) => /^\s*(?:route|routes|receivers):/m.test(text))
      .map(([, text]) => [path, parse(text)]),
  );
const {
  'docs/getting-started/add-to-prometheus.md': byHand,
  'docs/guides/kubernetes.md': stackValues,
  'docs/guides/notifications.md': inReceiver,
} = Object.fromEntries(EXAMPLES);

/** As a reader follows an example: their root stays, and their routes go where it has a list for them. */
const following = (example, tree) => ({
  ...tree,
  routes: example.routes.map((one) =>
    'routes' in one ? { ...one, routes: tree.routes ?? [] } : one,
  ),
});

let byDefault, routed, kustomized;
beforeAll(async () => {
  const env = { PATH: (await clusterSoftware()).path, KUBECONFIG: '/dev/null' };
  const run = (program, ...args) => execFileSync(program, args, { env, encoding: 'utf8' });
  const install = (...values) => {
    const { manifest, info } = JSON.parse(
      run(
        'helm',
        ...'install inquest deploy/helm/inquest -n shop --dry-run=client -o json'.split(' '),
        ...['image.repository=inquest', ...values].map((one) => `--set=${one}`),
      ),
    );
    return { objects: objectsIn(manifest), notes: info.notes };
  };
  byDefault = install();
  routed = install('alertmanager.enabled=true', 'alertmanager.namespaces={shop}');
  kustomized = objectsIn(run('kubectl', 'kustomize', 'deploy/kubernetes'));
});

test('the docs have no route that is not tested here', () => {
  expect(new Set(EXAMPLES.map(([, one]) => one))).toEqual(
    new Set([byHand, stackValues, inReceiver]),
  );
});

test('a default install adds no route and no alert, and says how alerts then reach us', () => {
  for (const objects of [byDefault.objects, kustomized])
    expect(
      objects
        .filter(({ apiVersion }) => apiVersion.startsWith('monitoring.'))
        .map(({ kind }) => kind),
    ).toEqual(['ServiceMonitor']);
  expect(byDefault.notes).toMatch(/NO ALERTS REACH INQUEST[^]*--set alertmanager.enabled=true/);
  expect(parse(/^ +alertmanager:\n[^]*?\n\n/m.exec(byDefault.notes)[0])).toEqual(stackValues);
  expect(routed.notes).not.toContain('NO ALERTS');
});

describe.for(Object.entries(TREES))('where the tree %s, paging stays the same', ([, tree]) => {
  const before = configOf(tree);

  test('after a default install', () =>
    expectSamePaging(before, withOperator(before, byDefault.objects), false));

  test("after the guide's two steps for the chart", async () => {
    const prepared = configOf(following(stackValues.alertmanager.config.route, tree));
    await expectSamePaging(before, prepared, false);
    await expectSamePaging(before, withOperator(prepared, routed.objects), true);
    await expectSamePaging(before, withOperator(prepared, routed.objects, 'None'), true);
  });

  test('after the route is added by hand', () => {
    const receivers = [...before.receivers, ...byHand.receivers];
    return expectSamePaging(before, { route: following(byHand.route, tree), receivers }, true);
  });
});

test("the guide's values keep the stack's own route, and a team's paging under the stack's default", async () => {
  const tree = TREES["is the stack's default"];
  const prepared = { ...tree, ...stackValues.alertmanager.config.route };
  expect(prepared).toEqual(following(prepared, tree));
  const team = {
    kind: 'AlertmanagerConfig',
    metadata: { namespace: 'shop', name: 'team' },
    spec: { route: { receiver: 'phone' }, receivers: [{ name: 'phone' }] },
  };
  await expectSamePaging(
    withOperator(configOf(tree), [team]),
    withOperator(configOf(prepared), [...routed.objects, team]),
    true,
  );
});

test('the example for PagerDuty adds no route, and keeps the pager in its receiver', () => {
  expect(inReceiver).toEqual({
    receivers: [expect.objectContaining({ pagerduty_configs: [expect.anything()] })],
  });
});

test("Compose's own Alertmanager sends us every alert", async () => {
  const all = await deliveries(parse(read('deploy/compose/alertmanager.yml')));
  expect(all.map((one) => one.map(isOurs))).toEqual(all.map(() => [true]));
});
