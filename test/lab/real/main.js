// Breaks real software under steady traffic, tells the responder only an alert, and scores what it says.
// docs/reference/lab.md has the method. Usage: main.js [--everyday | --held-out | --post-mortems] [--dry] [--record=NAME] [--verbose] [CASE...]
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { createApi } from '../../../dist/cli/api-client.js';
import { stopSignal } from '../../../dist/cli/lifetime.js';
import { withStack } from '../../../dist/cli/stack/stack.js';
import { findTool } from '../../../dist/cli/stack/tools.js';
import { ask } from '../ask.js';
import { faultsOf } from '../judge.js';
import { startNeighbour } from '../neighbour.js';
import { recorderFor } from '../recording.js';
import { CONTROLS } from './controls.js';
import { rehearse } from './dry.js';
import { EVERYDAY } from './everyday.js';
import { INCIDENTS } from './incidents.js';
import { POST_MORTEMS } from './post-mortems.js';
import { labSoftware } from './software.js';
import { createStage } from './stage.js';
import { startWorld } from './world.js';

const SECONDS = { baseline: 25, fault: 9, rest: 7 };
const args = process.argv.slice(2);
// Loaded only when asked for, so that no other run shows their names or has their programs.
const { HELD_OUT, extendShop } = args.includes('--held-out') ? await import('./held-out.js') : {};
const USUAL = { ...CONTROLS, ...INCIDENTS, ...EVERYDAY };
const ALL = { ...USUAL, ...POST_MORTEMS, ...HELD_OUT };
const named = args.filter((arg) => !arg.startsWith('--'));
const unknown = named.find((name) => !ALL[name]);
if (unknown)
  throw new Error(`there is no case ${unknown}; there are ${Object.keys(ALL).join(', ')}`);
const shuffled = (items) =>
  items
    .map((item) => [Math.random(), item])
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item);
const SETS = { '--everyday': EVERYDAY, '--held-out': HELD_OUT, '--post-mortems': POST_MORTEMS };
const chosen = Object.keys(SETS[args.find((arg) => SETS[arg])] ?? USUAL);
// Controls come first, since a host that has just had a fault is not a healthy one.
const cases =
  named.length > 0
    ? named
    : [
        ...chosen.filter((name) => ALL[name].isControl),
        ...shuffled(chosen.filter((name) => !ALL[name].isControl)),
      ];

const recorder = recorderFor(args);

async function holds({ prometheus }, query) {
  const response = await fetch(`${prometheus}/api/v1/query?${new URLSearchParams({ query })}`);
  return (await response.json()).data.result.length > 0;
}

async function runCase(name, world, urls, api, over) {
  const stage = createStage(world.environment);
  const wait = (seconds) => sleep(seconds * 1000, undefined, { signal: over });
  try {
    const { cause, seconds = SECONDS.fault, ...rest } = ALL[name];
    const expected = { ...rest, ...(await cause({ ...stage, wait }, world)) };
    await wait(seconds);
    // A rule fires only once its expression holds.
    const { expression } = expected.alert;
    for (
      let left = 20;
      expected.culprit && expression && !(await holds(urls, expression));
      await wait(1)
    )
      if (left-- === 0) throw new Error(`${name} did not make its alert's expression hold`);
    const answer = await ask(
      urls,
      api,
      expected.alert.name,
      expected.alert.expression,
      expected.labels,
    );
    const { culprit, says, fix, isServer } = expected;
    const truth = { faults: culprit ? [{ culprit: { name: culprit } }] : [], says, fix, isServer };
    const faults = faultsOf(truth, answer);
    recorder?.keep(name, truth, answer, await api('getEvidence', { runId: answer.runId }));
    console.log(
      `| ${name} | ${faults.length === 0 ? 'yes' : `**no**: ${faults.join(', ')}`} | ${answer.summary.replaceAll('|', '\\|')} |`,
    );
    if (args.includes('--verbose') && faults.length > 0) {
      for (const { confidence, cause: kind, title, link } of answer.hypotheses)
        console.error(`    ${confidence} ${kind} (${link?.kind ?? 'no link'}): ${title}`);
      const file = `/var/tmp/inquest-lab-${name}.json`;
      writeFileSync(file, JSON.stringify(await api('getEvidence', { runId: answer.runId })));
      console.error(`    Its evidence is in ${file}`);
    }
    return { ...answer, isControl: !expected.culprit, faults };
  } finally {
    await stage.stop();
    world.mend();
    await wait(SECONDS.rest);
  }
}

function report(results) {
  const [incidents, controls] = [false, true].map((isControl) =>
    results.filter((one) => one.isControl === isControl),
  );
  const right = (some) => some.filter(({ faults }) => faults.length === 0).length;
  const median = (field) =>
    results.map((one) => one[field]).sort((a, b) => a - b)[results.length >> 1];
  console.log(`
Right culprit, with the detail to act on: ${right(incidents)} of ${incidents.length}
Wrong culprit: ${incidents.filter(({ faults }) => faults[0]?.startsWith('blamed')).length}
Controls with no culprit named: ${right(controls)} of ${controls.length}
Webhook to first finding: median ${median('milliseconds')} ms. To the inspected one: ${median('finalMilliseconds')} ms`);
  if (right(incidents) < 0.9 * incidents.length || right(controls) < controls.length)
    process.exitCode = 1;
}

if (process.getuid() !== 0)
  throw new Error('the lab needs root, to make cgroups, mounts and a network namespace of its own');
const software = await labSoftware();
if (!process.env.INQUEST_LAB_NETWORK) {
  // Its firewall rules and addresses are then its own. Nothing can be fetched in there.
  if (!args.includes('--dry'))
    await Promise.all(['prometheus', 'alertmanager'].map((tool) => findTool(tool)));
  const inside = ['--net', 'sh', '-ec', 'ip link set lo up; exec "$@"', 'sh', ...process.argv];
  process.on('SIGINT', () => undefined);
  process.exit(
    spawnSync('unshare', inside, {
      stdio: 'inherit',
      env: { ...process.env, INQUEST_LAB_NETWORK: '1' },
    }).status ?? 1,
  );
}

const stopping = stopSignal();
console.log('Starting the shop ...');
const world = await startWorld(software, extendShop);
if (args.includes('--dry')) {
  const scenes = cases.map((name) => ({ name, seconds: SECONDS.fault, ...ALL[name] }));
  const isSound = await rehearse(scenes, world, stopping).finally(world.stop);
  process.exit(isSound ? 0 : 1);
}
const neighbour = await startNeighbour();
const results = [];
try {
  const options = {
    intervalMs: 1000,
    ports: { exporter: 0, responder: 0, prometheus: 0, alertmanager: 0 },
    alertRules: false,
    exporterFlags: [
      `--inspect.accounts-file=${world.accountsFile}`,
      `--collector.textfile.directory=${world.home}/metrics`,
    ],
  };
  await sleep(5000);
  await withStack(options, stopping, async ({ urls, directory }, over) => {
    await sleep(SECONDS.baseline * 1000, undefined, { signal: over });
    console.log('\n| Case | Right | Finding |\n| --- | --- | --- |');
    for (const name of cases)
      results.push(await runCase(name, world, urls, createApi(urls.responder), over));
    await recorder?.finish(`${directory}/prometheus`);
  });
} finally {
  await Promise.all([world.stop(), neighbour.stop()]);
}
report(results);
