// Inquest as pods: installed by its chart from an image that is built here, and taken from alerts to verified fixes.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { stringify } from 'yaml';
import { packagePath } from '../../common/config/package-files.ts';
import { grow, INCIDENTS, mounting } from '../lab/cluster/incidents.js';
import { payload, responderClient, WORKFLOW } from '../support/responder.ts';
import { configOf, expectSamePaging, objectsIn, TREES, withOperator } from '../support/routing.ts';
import { NODE, until } from './cluster.js';
import { INQUEST, writeInquest } from './images.js';
import { deployment, inNamespace, object } from './objects.js';
import { installOperator } from './operator.js';

const VALUES = {
  image: { repository: INQUEST, tag: 'test' },
  // There is no DNS here, and no storage class.
  prometheus: { url: `http://${NODE.address}:9090`, rules: true },
  alertmanager: { enabled: true },
  kubernetes: { url: 'https://10.96.0.1' },
  responder: {
    storage: { enabled: false },
    resources: { requests: { cpu: '100m' } },
    config: {
      kubernetes: { timeout: '30s' },
      policy: {
        dry_run: false,
        limits: { cooldown: '1s' },
        rules: [{ actions: ['roll_back'], effect: 'allow' }],
      },
    },
  },
  actuator: { enabled: true, namespaces: ['shop'], storage: { enabled: false } },
};

const configSecret = (name, route) =>
  object('Secret', name, { stringData: { 'alertmanager.yaml': stringify(configOf(route)) } });

async function install(cluster) {
  const [home, shop] = [
    await inNamespace(cluster, 'monitoring'),
    await inNamespace(cluster, 'shop'),
  ];
  writeInquest(`${cluster.work}/inquest.tar`);
  await cluster.run('ctr -n k8s.io images import inquest.tar'.split(' '));
  await installOperator(cluster, home, 'watch');
  const helm = (...more) =>
    cluster.run(
      [
        'helm',
        'upgrade',
        '--install',
        'inquest',
        packagePath('deploy/helm/inquest'),
        '-n',
        'monitoring',
        '-f',
        '-',
        ...more,
      ],
      JSON.stringify(VALUES),
    );
  const secret = async () => (await home.get('secret inquest-secrets')).data;
  const addressOf = (part) =>
    until(async () => {
      const { items } = await home.get(`pods -l app.kubernetes.io/name=inquest-${part}`);
      return items.length === 1 && items[0].status.podIP;
    }, `the ${part}'s address`);
  await home.apply(configSecret('alertmanager-watch', TREES['has a catch-all']));
  await helm();
  const first = await secret();
  await helm('--set', `actuator.url=http://${await addressOf('actuator')}:9749`);
  for (const part of [
    'deployment/inquest-responder',
    'deployment/inquest-actuator',
    'daemonset/inquest-exporter',
  ])
    await home.ready(part).catch(async (error) => {
      throw new Error(`${error.message}\n${await home.kubectl(`logs ${part} --all-containers`)}`);
    });
  const token = await home.kubectl(
    'exec deploy/inquest-responder -- inquest token create you --role=admin --storage.path=/var/lib/inquest/responder',
  );
  const url = `http://127.0.0.1:${await cluster.forward(9748, await addressOf('responder'))}`;
  const bearer = (text) => ({ Authorization: `Bearer ${text}` });
  const { call, decide } = responderClient(url);
  const read = async (id) => (await call(`${WORKFLOW}/runs/${id}`, undefined, bearer(token))).body;
  return {
    ...cluster,
    home,
    shop,
    helm,
    secrets: [first, await secret()],
    /** Sends an alert with the token that its namespace's route has, and waits for a plan or the end. */
    async investigate(alert) {
      const { data } = await shop.get('secret inquest-webhook');
      const send = (one) =>
        call('/api/v1/alerts', { alerts: [one] }, bearer(atob(data.INQUEST_WEBHOOK_SECRET)));
      const { body } = await send(alert);
      const reaches = (statuses) =>
        until(
          async () => [await read(body.run_ids[0])].find(({ status }) => statuses.includes(status)),
          statuses.join(),
          240,
        );
      const run = await reaches(['awaiting_approval', 'completed', 'failed']);
      return {
        run,
        resolve: () => send({ ...alert, status: 'resolved', endsAt: new Date() }),
        approve: () => decide(run, bearer(token)).then(() => reaches(['completed', 'failed'])),
      };
    },
  };
}

export function chartTests(ready) {
  let installing;
  const installed = (context) =>
    ready(context).then((cluster) => (installing ??= install(cluster)));
  const MINUTES = 60_000;

  test(
    'the chart is picked up by the stack, keeps its secrets, and grants no more than it must',
    async (context) => {
      const { home, get, kubectl, run, secrets, monitoring } = await installed(context);
      expect(secrets[1]).toEqual(secrets[0]);
      for (const kind of ['servicemonitor', 'prometheusrule'])
        expect((await home.get(`${kind} inquest`)).metadata.labels.release).toBe('watch');
      const routed = (await get('alertmanagerconfigs -A')).items.map(
        ({ metadata }) => metadata.namespace,
      );
      expect(routed).toEqual(expect.arrayContaining(['monitoring', 'shop']));

      const rightsOf = async (part, namespace) =>
        (
          await kubectl(
            `auth can-i --list --no-headers -n ${namespace} --as=system:serviceaccount:monitoring:inquest-${part}`,
          )
        )
          .split('\n')
          .filter((line) => /^(?!selfsubject)\w/.test(line))
          .join('\n');
      expect(await rightsOf('responder', 'shop')).toMatch(/^(?:.*\[(?:get|list| )+\]\n?)+$/);
      expect(await rightsOf('actuator', 'shop')).toContain('pods/resize');
      expect(await rightsOf('actuator', 'default')).toBe('');
      for (const part of ['responder', 'actuator'])
        expect(await rightsOf(part, 'shop')).not.toMatch(/secrets|configmaps|\*/);

      await until(
        async () => (await monitoring.query('inquest_kernel_log_events_total')).length > 0,
        "the kernel's log",
      );
      const [pid] = (await run(['pgrep', '-f', 'inquest.js exporter'])).split('\n');
      const status = await run(['cat', `/proc/${pid}/status`]);
      // NET_ADMIN, SYS_PTRACE, DAC_READ_SEARCH, SYSLOG, PERFMON and BPF: none lets it write another's file.
      expect(status).toMatch(/^Uid:(\t49747){4}$[^]*^CapEff:\t000000c400081004$/m);
    },
    8 * MINUTES,
  );

  test(
    'an upgrade keeps the route only where it takes no alert from anybody',
    async (context) => {
      const { home, helm } = await installed(context);
      const upgrade = async () => {
        const { manifest, info } = JSON.parse(await helm('--dry-run=server', '-o', 'json'));
        const objects = objectsIn(manifest);
        const isRouted = objects.some(({ kind }) => kind === 'AlertmanagerConfig');
        expect(info.notes.includes('monitoring/watch has no catch-all')).toBe(!isRouted);
        return { objects, isRouted };
      };
      const alertmanager = (spec) =>
        object('Alertmanager', 'watch', { spec }, 'monitoring.coreos.com/v1');
      onTestFinished(() => home.apply(alertmanager({})));
      await home.apply(alertmanager({ configSecret: 'routes' }));
      const routed = [];
      for (const [name, tree] of Object.entries(TREES)) {
        await home.apply(configSecret('routes', tree));
        const { objects, isRouted } = await upgrade();
        if (isRouted) routed.push(name);
        await expectSamePaging(configOf(tree), withOperator(configOf(tree), objects), isRouted);
      }
      expect(routed).toEqual(['has a catch-all', 'copies everything to a log']);

      await home.apply(alertmanager({ alertmanagerConfiguration: { name: 'global' } }));
      for (const matchers of [[], [{ name: 'severity', value: 'warning' }]]) {
        const spec = { route: { receiver: 'pager', routes: [{ receiver: 'chat', matchers }] } };
        await home.apply(
          object('AlertmanagerConfig', 'global', { spec }, 'monitoring.coreos.com/v1alpha1'),
        );
        expect((await upgrade()).isRouted).toBe(matchers.length === 0);
      }
    },
    8 * MINUTES,
  );

  test(
    'a throttled container is looked into, and a resize that does not help is set back',
    async (context) => {
      const { shop, monitoring, investigate } = await installed(context);
      // With a request below its limit, a busy node would starve it, and it would not reach that limit.
      const limits = { cpu: '25m', memory: '32Mi' };
      await shop.apply(
        deployment('busy', { script: 'while :; do :; done', resources: { limits } }),
      );
      onTestFinished(() => shop.kubectl('delete deployment busy --wait=false'));
      await until(
        async () =>
          (
            await monitoring.query(
              'count_over_time(container_cpu_cfs_periods_total{namespace="shop",container="app"}[1m]) > 6',
            )
          ).length > 0,
        'its series',
        150,
      );
      const [alert] = await monitoring.firing('CPUThrottlingHigh', { namespace: 'shop' });
      const { run, approve } = await investigate(alert);
      expect(payload(run, 'root_cause_hypothesis').hypotheses[0]).toMatchObject({
        cause: 'container_throttled',
        culprit: {
          name: `shop/${alert.labels.pod}`,
          container_name: 'app',
          owner: 'Deployment/busy',
        },
        title: expect.stringContaining('Its busiest process is'),
      });
      const report = payload(await approve(), 'incident_report');
      expect(report, report.summary).toMatchObject({
        execution: 'rolled_back',
        verification: 'contradicted',
      });
      const { spec } = await shop.get(`pod ${alert.labels.pod}`);
      expect(spec.containers[0].resources.limits).toEqual(limits);
    },
    8 * MINUTES,
  );

  test(
    'a memory limit that is too low is raised on approval, and verified',
    async (context) => {
      const { shop, monitoring, investigate } = await installed(context);
      // After its first kill it waits for room, so that it is running when it is resized.
      const limit = 'cat /sys/fs/cgroup/memory.max /sys/fs/cgroup/memory/memory.limit_in_bytes';
      const script = `while [ -e /data/x ] && ${limit} | grep -qx ${2 ** 25}; do sleep 1; done; touch /data/x; ${grow(40, 0, 1)}`;
      await shop.apply(
        deployment(
          'web',
          mounting({ emptyDir: {} }, { script, resources: { limits: { memory: '32Mi' } } }),
        ),
      );
      onTestFinished(() => shop.kubectl('delete deployment web'));
      const [alert] = await monitoring.firing('KubeContainerRestarted', { namespace: 'shop' });
      const { approve } = await investigate(alert);
      const report = payload(await approve(), 'incident_report');
      expect(report, report.summary).toMatchObject({
        cause: 'memory_limit_too_low',
        execution: 'applied',
        verification: 'confirmed',
      });
    },
    8 * MINUTES,
  );

  test(
    'a bad roll-out is rolled back and verified, but under Argo CD there is only advice',
    async (context) => {
      const { shop, monitoring, investigate } = await installed(context);
      await INCIDENTS['rollout-of-a-variable'].start(shop);
      await until(
        async () => (await shop.kubectl('get pods -l app=web')).includes('CrashLoopBackOff'),
        'a crash',
      );
      const [alert] = await monitoring.firing('KubeDeploymentRolloutStuck', { namespace: 'shop' });

      await shop.kubectl('label deployment web argocd.argoproj.io/instance=shop');
      const managed = await investigate({ ...alert, labels: { ...alert.labels, team: 'a' } });
      expect(payload(managed.run, 'remediation_proposal')).toMatchObject({
        proposals: [],
        advice: expect.arrayContaining([
          expect.stringMatching(/^Argo CD manages.*MODE from safe to fast/),
        ]),
      });
      await managed.resolve();

      await shop.kubectl('label deployment web argocd.argoproj.io/instance-');
      // Runs share the API's answers for a second.
      await sleep(1100);
      const { run, approve } = await investigate(alert);
      expect(
        payload(run, 'execution_plan').plan?.step.action,
        payload(run, 'remediation_proposal').summary,
      ).toBe('roll_back');
      expect(payload(await approve(), 'incident_report')).toMatchObject({
        cause: 'bad_rollout',
        execution: 'applied',
        verification: 'confirmed',
      });
    },
    8 * MINUTES,
  );

  test(
    'the kustomize files pass the API server, with a release label and no foreign password',
    async (context) => {
      const { kubectl } = await installed(context);
      const folder = packagePath('deploy/kubernetes');
      const { items } = JSON.parse(
        await kubectl(`apply -k ${folder} --dry-run=server --validate=strict -o json`),
      );
      const ofKind = (kind) => items.find((one) => one.kind === kind);
      expect(ofKind('ServiceMonitor').metadata.labels.release).toBe('kube-prometheus-stack');
      expect(ofKind('ClusterRoleBinding').subjects[0].namespace).toBe('monitoring');
      expect(ofKind('ClusterRole').rules).toEqual(
        JSON.parse(await kubectl('get clusterrole inquest-responder -o json')).rules,
      );
      expect(JSON.stringify(ofKind('Deployment'))).not.toMatch(
        /envFrom|POSTGRES_PASSWORD|GRAFANA_ADMIN/,
      );
    },
    8 * MINUTES,
  );
}
