// No container engine or cluster runs here, so the files are checked with the tools that read them.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse, parseAllDocuments, stringify } from 'yaml';
import { findTool } from '../../cli/stack/tools.ts';
import { inquest } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';

const read = (path) => readFileSync(path, 'utf8');
const secrets = Object.fromEntries(
  execFileSync('sh', ['deploy/compose/make-env.sh'], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map((line) => line.split('=')),
);
const manifests = () =>
  parse(read('deploy/kubernetes/kustomization.yaml')).resources.flatMap((file) =>
    parseAllDocuments(read(`deploy/kubernetes/${file}`)).map((one) => one.toJS()),
  );

async function tool(name, ...args) {
  const { command, cwd } = await findTool(name);
  return execFileSync(command, args, { cwd, encoding: 'utf8' });
}

async function expectKnownFlags([command, ...flags]) {
  const { stdout } = await inquest([command, '--help']);
  for (const flag of flags) expect(stdout, command).toContain(`${flag.split('=')[0]} `);
}

test('docker-compose.yml is valid, has no default password, and gives no more than it must', async () => {
  const config = (env) =>
    spawnSync(
      'docker-compose',
      ['--env-file', `${scratch({ env: '' })}/env`, '--profile', 'postgres', 'config'],
      {
        encoding: 'utf8',
        env: { PATH: process.env.PATH, ...env },
      },
    );
  for (const name of Object.keys(secrets))
    expect(config({ ...secrets, [name]: undefined }).stderr, name).toContain('make-env.sh');
  const { stdout, stderr } = config(secrets);
  const { services } = parse(stdout) ?? expect.fail(stderr);
  for (const [name, { cap_drop: dropped, cap_add: added, privileged }] of Object.entries(services))
    expect([dropped, added !== undefined, privileged], name).toEqual([
      ['ALL'],
      name === 'exporter',
      undefined,
    ]);
  for (const name of ['exporter', 'responder']) await expectKnownFlags(services[name].command);
  const plugins = ['app', 'panels/chain', 'panels/approvals'].map(
    (folder) => JSON.parse(read(`grafana-plugin/${folder}/plugin.json`)).id,
  );
  expect(services.grafana.environment.GF_PLUGINS_ALLOW_LOADING_UNSIGNED_PLUGINS).toBe(
    plugins.join(),
  );
  for (const [, variable] of ['plugins/inquest', 'datasources/prometheus'].flatMap((file) => [
    ...read(`deploy/grafana/${file}.yaml`).matchAll(/\$(\w+)/g),
  ]))
    expect(services.grafana.environment).toHaveProperty(variable);
});

test("each part's configuration passes that part's own check", async () => {
  const root = scratch({
    'prometheus.yml': read('deploy/compose/prometheus.yml'),
    'alertmanager.yml': read('deploy/compose/alertmanager.yml'),
  });
  cpSync('rules/alerts', `${root}/rules`, { recursive: true });
  expect(await tool('promtool', 'check', 'config', `${root}/prometheus.yml`)).toContain(
    '3 rule files found',
  );
  expect(await tool('amtool', 'check-config', `${root}/alertmanager.yml`)).toContain('SUCCESS');
  writeFileSync(
    `${root}/responder.yaml`,
    manifests().find(({ kind }) => kind === 'ConfigMap').data['responder.yaml'],
  );
  for (const file of ['deploy/compose/responder.yaml', `${root}/responder.yaml`])
    expect((await inquest(['check', `--config.file=${file}`], { env: secrets })).code).toBe(0);
});

test('the systemd units pass systemd-analyze verify', async () => {
  const units = readdirSync('deploy/systemd').filter((name) => name.endsWith('.service'));
  const root = scratch(
    Object.fromEntries(
      units.map((name) => [
        name,
        read(`deploy/systemd/${name}`).replace(
          '/usr/local/bin/inquest',
          `${process.cwd()}/bin/inquest.js`,
        ),
      ]),
    ),
  );
  expect(
    spawnSync('systemd-analyze', ['verify', ...units.map((name) => `${root}/${name}`)], {
      encoding: 'utf8',
    }),
  ).toMatchObject({ status: 0, stderr: '' });
  for (const name of units)
    await expectKnownFlags(
      /^ExecStart=\S+ (.*)/m.exec(read(`deploy/systemd/${name}`))[1].split(' '),
    );
});

test('the PrometheusRule is rules/alerts, and the other manifests agree with each other', async () => {
  const groups = readdirSync('rules/alerts').flatMap(
    (file) => parse(read(`rules/alerts/${file}`)).groups,
  );
  const rule = stringify({
    apiVersion: 'monitoring.coreos.com/v1',
    kind: 'PrometheusRule',
    metadata: { name: 'inquest' },
    spec: { groups },
  });
  await expect(
    `# Made from rules/alerts by: npm test -- test/e2e/deploy --update\n${rule}`,
  ).toMatchFileSnapshot('../../deploy/kubernetes/prometheus-rule.yaml');
  const workloads = manifests().filter(({ spec }) => spec?.template);
  expect(workloads.map(({ kind }) => kind)).toEqual(['DaemonSet', 'Deployment']);
  for (const {
    metadata,
    spec: { selector, template },
  } of workloads) {
    const [{ args, volumeMounts }] = template.spec.containers;
    const service = manifests().find(
      (one) => one.kind === 'Service' && one.metadata.name === metadata.name,
    );
    expect([selector.matchLabels, service.spec.selector]).toEqual([
      template.metadata.labels,
      template.metadata.labels,
    ]);
    expect(service.metadata.labels).toMatchObject(
      manifests().find(({ kind }) => kind === 'ServiceMonitor').spec.selector.matchLabels,
    );
    expect(volumeMounts.map(({ name }) => name)).toEqual(
      template.spec.volumes.map(({ name }) => name),
    );
    await expectKnownFlags(args);
  }
});
