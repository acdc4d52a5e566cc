// Who Alertmanager notifies, by its own amtool, on the kinds of routing tree that people have.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { parseAllDocuments, stringify } from 'yaml';
import { findTool } from '../../cli/stack/tools.ts';
import { scratch } from './scratch.ts';

const TIMING = { group_wait: '45s', group_interval: '7m', repeat_interval: '12h' };
const root = (receiver, routes) => ({ receiver, group_by: ['namespace'], ...TIMING, routes });
const watchdog = { receiver: 'null', matchers: ['alertname = "Watchdog"'] };
const warnings = { receiver: 'chat', match: { severity: 'warning' } };

export const TREES = {
  'has only a root': root('pager'),
  "is the stack's default": root('null', [watchdog]),
  "is the stack's with a pager": root('pager', [watchdog]),
  'has a catch-all': root('null', [watchdog, warnings, { receiver: 'pager' }]),
  'copies everything to a log': root('pager', [{ receiver: 'log', continue: true }, warnings]),
  continues: root('pager', [
    { ...warnings, continue: true },
    { receiver: 'log', match_re: { team: 'd.*' }, continue: true, repeat_interval: '1h' },
  ]),
  'is nested': root('pager', [
    { matchers: ['team="db"'], group_by: ['alertname'], routes: [warnings, { receiver: 'log' }] },
  ]),
};

const ALERTS = [
  { alertname: 'Down', namespace: 'shop', severity: 'critical' },
  { alertname: 'Slow', namespace: 'shop', severity: 'warning' },
  { alertname: 'Down', namespace: 'monitoring', severity: 'critical', team: 'db' },
  { alertname: 'Slow', severity: 'warning', team: 'db' },
  { alertname: 'Watchdog', severity: 'none' },
];

export const configOf = (route) => ({
  route,
  receivers: ['null', 'pager', 'chat', 'log'].map((name) => ({ name })),
});

export const objectsIn = (manifest) =>
  parseAllDocuments(manifest).flatMap((one) => one.toJS() ?? []);

/** As the operator merges AlertmanagerConfigs: before the user's routes, always continuing, and by default held to their namespace. */
export function withOperator(config, objects, strategy = 'OnNamespace') {
  const own = objects.filter(({ kind }) => kind === 'AlertmanagerConfig');
  const named = ({ namespace = 'monitoring', name }, receiver) =>
    `${namespace}/${name}/${receiver}`;
  const routes = own.map(({ metadata, spec: { route } }) => ({
    receiver: named(metadata, route.receiver),
    group_by: route.groupBy,
    group_wait: route.groupWait,
    group_interval: route.groupInterval,
    matchers: [
      ...(route.matchers ?? []).map(
        ({ name, matchType, value }) => `${name}${matchType}"${value}"`,
      ),
      ...(strategy === 'OnNamespace' ? [`namespace="${metadata.namespace}"`] : []),
    ],
    continue: true,
  }));
  const receivers = own.flatMap(({ metadata, spec }) =>
    spec.receivers.map(({ name }) => ({ name: named(metadata, name) })),
  );
  return {
    route: { ...config.route, routes: [...routes, ...(config.route.routes ?? [])] },
    receivers: [...config.receivers, ...receivers],
  };
}

/** amtool prints only receivers. So each route's receiver is renamed to hold the grouping and timing that it inherits. */
function spelledOut({ route, receivers }) {
  const names = new Set();
  function visit({ routes, ...own }, inherited) {
    const settings = Object.fromEntries(
      ['receiver', 'group_by', ...Object.keys(TIMING)].map((key) => [
        key,
        own[key] ?? inherited[key],
      ]),
    );
    expect(receivers.map(({ name }) => name)).toContain(settings.receiver);
    const receiver = Object.values(settings).flat().join(' ');
    names.add(receiver);
    return { ...own, receiver, routes: routes?.map((one) => visit(one, settings)) };
  }
  return { route: visit(route, {}), receivers: [...names].map((name) => ({ name })) };
}

const answers = new Map();

/** For each of the alerts, where it is sent. */
export async function deliveries(config) {
  const text = stringify(spelledOut(config), { aliasDuplicateObjects: false });
  if (answers.has(text)) return answers.get(text);
  const { command } = await findTool('amtool');
  const file = `--config.file=${scratch({ 'config.yml': text })}/config.yml`;
  const all = await Promise.all(
    ALERTS.map(async (alert) => {
      const labels = Object.entries(alert).map((pair) => pair.join('='));
      const { stdout } = await promisify(execFile)(command, [
        ...['config', 'routes', 'test', file],
        ...labels,
      ]);
      return stdout.trim().split(',');
    }),
  );
  return answers.set(text, all).get(text);
}

export const isOurs = (delivery) => delivery.includes('inquest');

/** People get what they got before. If `isRouted`, Inquest gets the shop's alerts too. */
export async function expectSamePaging(before, after, isRouted) {
  const people = (all) => all.map((one) => one.filter((to) => !isOurs(to) && !/^null /.test(to)));
  const now = await deliveries(after);
  expect(people(now)).toEqual(people(await deliveries(before)));
  expect(now.slice(0, 2).map((one) => one.filter(isOurs).length)).toEqual(
    isRouted ? [1, 1] : [0, 0],
  );
}
