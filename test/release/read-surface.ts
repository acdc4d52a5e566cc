// Today's public names, by section of surface.json.
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, vi } from 'vitest';
import { parse, stringify } from 'yaml';
import { cacheDirectory } from '../../cli/stack/tools.ts';
import { packagePath } from '../../common/config/package-files.ts';
import { COLLECTORS } from '../../exporter/collectors/index.ts';
import { loadLibrary } from '../../responder/diagnosis/causes/load.ts';
import { actuatorFiles, testActuator } from '../support/actuator.ts';
import { start, startServer } from '../support/cli.ts';
import { scrape } from '../support/exporter.ts';
import { hostTree } from '../support/host-tree.ts';
import { payload, testResponder, WORKFLOW } from '../support/responder.ts';
import { scratch, serve } from '../support/scratch.ts';

const metricsAt = async (url) => [...(await scrape(url)).types.keys()];

/** Those of `routes`, each like `GET /metrics`, that the server has. It may still refuse the request. */
async function answered(url, routes, runId) {
  async function has(route) {
    const [method, path] = route.replace('{run_id}', runId).split(' ');
    const response = await fetch(url + path, { method, body: method === 'GET' ? undefined : '{}' });
    await response.arrayBuffer();
    return ![404, 405].includes(response.status);
  }
  expect([await has('GET /api/v1/nothing'), await has('POST /api/v1/nothing')]).toEqual([
    false,
    false,
  ]);
  const found = await Promise.all(routes.map(has));
  return routes.filter((_, index) => found[index]);
}

/** An environment in which a process is watched by spy.js, and what that saw once the process has ended. */
function spy(variables) {
  const file = `${scratch()}/seen.json`;
  // Whoever runs the tests may have real keys and addresses set.
  const unset = Object.fromEntries(Object.keys(process.env).map((name) => [name, undefined]));
  const NODE_OPTIONS = `--import ${new URL('spy.js', import.meta.url)}`;
  return {
    env: { ...unset, PATH: process.env.PATH, NODE_OPTIONS, SPY_FILE: file, ...variables },
    seen: () => JSON.parse(readFileSync(file, 'utf8')),
  };
}

/** Every key, as `a.b[].c`, and every word that one may be set to, as `a.b=word`. */
function keysOf(schema, path = '') {
  if (typeof schema !== 'object') return [];
  const { properties = {}, patternProperties = {}, additionalProperties, anyOf = [] } = schema;
  return [
    ...('const' in schema ? [`${path}=${schema.const}`] : []),
    ...(schema.enum ?? []).map((word) => `${path}=${word}`),
    ...Object.entries(properties).flatMap(([name, inner]) => {
      const key = path ? `${path}.${name}` : name;
      return [key, ...keysOf(inner, key)];
    }),
    ...[...Object.values(patternProperties), additionalProperties].flatMap((inner) =>
      keysOf(inner, `${path}.*`),
    ),
    ...keysOf(schema.items, `${path}[]`),
    ...anyOf.flatMap((inner) => keysOf(inner, path)),
  ];
}

/** The keys of the first schema that has `key` at its top. */
const settingsWith = (schemas, key) => keysOf(schemas.find(({ properties }) => properties?.[key]));

export async function readCommandLine() {
  // Every address is this stand-in's, which answers as no responder or database would.
  const url = await serve((_, response) => response.end());
  const withModel = (provider) => stringify({ model: { provider, name: 'any', url } });
  const cwd = scratch({
    ...actuatorFiles({ kubernetes: { url } }),
    'web.yaml': 'basic_auth_users: {}',
    'gemini.yaml': withModel('gemini'),
    'anthropic.yaml': withModel('anthropic'),
    'openai.yaml': withModel('openai'),
    'responder.yaml': stringify({
      prometheus: { url, basic_auth: { username: 'ada' } },
      storage: { bucket: { url } },
      search: { provider: 'tavily', url },
      grafana: { url },
    }),
  });
  const { storagePath } = await testResponder({ prometheus: { url } });
  const commandLines = [
    ['check', '--web.config.file=web.yaml', '--actuator.config.file=actuator.yaml'],
    ...['responder', 'gemini', 'anthropic', 'openai'].map((name) => [
      'check',
      `--config.file=${name}.yaml`,
    ]),
    ['runs', `--responder.url=${url}`],
    ['token', 'create', 'ada', `--storage.path=${storagePath}`],
    ['token', 'list', `--storage.url=${url.replace('http://', 'postgres://ada@')}/inquest`],
  ];
  const secrets = [
    'AWS_ACCESS_KEY_ID',
    'AWS_SECRET_ACCESS_KEY',
    'TAVILY_API_KEY',
    'INQUEST_GRAFANA_VIEWER_SECRET',
    'INQUEST_GRAFANA_EDITOR_SECRET',
  ];
  const { env, seen } = spy(Object.fromEntries(secrets.map((name) => [name, `made-up-${name}`])));
  const probe = fileURLToPath(new URL('probe.js', import.meta.url));
  const argv = [process.execPath, probe, JSON.stringify(commandLines)];
  const { code, stdout, stderr } = await start(argv, { cwd, env }).done;
  expect(code, stderr).toBe(0);
  const { commands, flags, exports } = JSON.parse(stdout.trim().split('\n').at(-1));
  const { variables, schemas } = seen();

  // The commands that read this one go on to fetch Prometheus.
  vi.stubEnv('XDG_CACHE_HOME', cwd);
  onTestFinished(() => vi.unstubAllEnvs());
  if (cacheDirectory().startsWith(cwd)) variables.push('XDG_CACHE_HOME');

  const actuator = settingsWith(schemas, 'public_key_files');
  return {
    commands,
    flags,
    variables,
    exports,
    responder_settings: settingsWith(schemas, 'prometheus'),
    actuator_settings: actuator,
    web_settings: settingsWith(schemas, 'tls_server_config'),
    actions: actuator.flatMap((key) => /^allow\[\]\.actions\[\]=(.*)/.exec(key)?.[1] ?? []),
  };
}

export async function readExporter(pinned) {
  const { root, args } = hostTree();
  const folder = scratch({ 'commands.yaml': 'commands: []', kmsg: '' });
  const { env, seen } = spy({ DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${root}/no-bus` });
  // The first five name their series after the kernel's fields, so only a scrape shows them.
  const collectors = 'hwmon meminfo netstat sockstat vmstat command nvml systemd time'.split(' ');
  const exporter = await startServer(
    'exporter',
    [
      ...args,
      `--path.kmsg=${folder}/kmsg`,
      '--collector.disable-defaults',
      ...collectors.map((name) => `--collector.${name}`),
      `--collector.command.config-file=${folder}/commands.yaml`,
    ],
    { env },
  );
  const scraped = await metricsAt(exporter.url);
  // Without a recent sample to measure against, /api/v1/processes waits three seconds for one.
  await new Promise((resolve) => setTimeout(resolve, 600));
  const routes = await answered(exporter.url, pinned.exporter_routes);
  await exporter.stop();
  const { variables, schemas } = seen();
  return {
    exporter_routes: routes,
    exporter_variables: variables,
    exporter_metrics: [
      ...scraped,
      ...COLLECTORS.flatMap(({ families }) => families.map(({ name }) => name)),
    ],
    command_file_settings: settingsWith(schemas, 'commands'),
  };
}

export async function readResponder(pinned) {
  const url = await serve((_, response) => response.writeHead(503).end());
  const responder = await testResponder({ prometheus: { url } });
  // This cause is given by code, to a trace that fits no signature.
  const error = readFileSync(packagePath('rules/samples/java-exception.log'), 'utf8');
  const { body } = await responder.call(`${WORKFLOW}/investigations`, { error });
  const run = await responder.until(body.run_id, 'completed');
  const { runbooks, signals, signatures } = loadLibrary();
  const alerts = packagePath('rules/alerts');
  return {
    responder_routes: await answered(responder.url, pinned.responder_routes, run.run_id),
    responder_metrics: await metricsAt(responder.url),
    runbooks: [...runbooks.keys()],
    signals: [...signals.keys()],
    runbook_causes: [...runbooks.values()].flatMap(({ hypotheses }) =>
      hypotheses.map(({ cause }) => cause),
    ),
    log_causes: [...signatures, ...payload(run, 'root_cause_hypothesis').hypotheses].map(
      ({ cause }) => cause,
    ),
    alert_rules: readdirSync(alerts)
      .flatMap((file) => parse(readFileSync(`${alerts}/${file}`, 'utf8')).groups)
      .flatMap(({ rules }) => rules.flatMap(({ alert }) => alert ?? [])),
  };
}

export async function readActuator(pinned) {
  const { url } = await testActuator();
  return { actuator_routes: await answered(url, pinned.actuator_routes) };
}
