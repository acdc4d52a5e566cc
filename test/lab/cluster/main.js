// Breaks things in the test cluster, tells the responder only an alert, and scores what it says.
// docs/reference/lab.md has the method. Usage: main.js [--record=NAME] [--verbose] [CASE...]
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { stopSignal } from '../../../dist/cli/lifetime.js';
import { startCluster, until } from '../../cluster/cluster.js';
import { startMonitoring } from '../../cluster/monitoring.js';
import { recorderFor } from '../recording.js';
import { CONTROLS, INCIDENTS } from './incidents.js';
import { runCase } from './run-case.js';

const ALL = { ...CONTROLS, ...INCIDENTS };
const TARGET = 0.9;
const args = process.argv.slice(2);
const named = args.filter((arg) => !arg.startsWith('--'));
const unknown = named.find((name) => !ALL[name]);
if (unknown)
  throw new Error(`there is no case ${unknown}; there are ${Object.keys(ALL).join(', ')}`);
if (process.getuid() !== 0) throw new Error('the cluster needs root');
const names = named.length > 0 ? named : Object.keys(ALL);

const recorder = recorderFor(args);
const cluster = await startCluster();
stopSignal().addEventListener('abort', () => cluster.stop().finally(() => process.exit(130)));
const results = [];
try {
  const monitoring = await startMonitoring(cluster);
  async function run(name) {
    const failed = (error) => ({ faults: [`did not run: ${error.message}`] });
    const answers = await runCase(cluster, monitoring, ALL[name]).catch((error) => ({
      withApi: failed(error),
      blind: failed(error),
    }));
    results.push({ name, ...answers });
    for (const [mode, answer] of Object.entries(answers)) {
      const { faults, summary, truth } = answer;
      const title = `${name}, ${mode === 'blind' ? 'Prometheus alone' : 'with the API'}`;
      if (truth) recorder?.keep(title, truth, answer, { api: answer.api });
      const said =
        faults.length > 0 || args.includes('--verbose')
          ? `
    ${summary}`
          : '';
      console.log(`${title}: ${faults.join('; ') || 'right'}${said}`);
    }
  }
  const limit = pLimit(10);
  await Promise.all(names.filter((name) => !ALL[name].alone).map((name) => limit(run, name)));
  for (const name of names.filter((one) => ALL[one].alone)) {
    await until(
      async () => (await cluster.get('pods -A')).items.length === 0,
      'an empty node',
      180,
    );
    await sleep(30_000);
    await run(name);
  }
  await recorder?.finish(`${cluster.work}/series`);
} finally {
  await cluster.stop();
}

for (const [mode, title] of [
  ['withApi', 'With the API'],
  ['blind', 'Prometheus alone'],
]) {
  const score = (set) => {
    const own = results.filter(({ name }) => name in set).map((one) => one[mode].faults);
    const count = (holds) => own.filter(holds).length;
    return {
      right: count((faults) => faults.length === 0),
      blamed: count(([first]) => first?.startsWith('blamed')),
      all: own.length,
    };
  };
  const [incidents, controls] = [score(INCIDENTS), score(CONTROLS)];
  console.log(
    `${title}: ${incidents.right} of ${incidents.all} incidents, ${incidents.blamed} with a wrong culprit; ${controls.right} of ${controls.all} controls`,
  );
  if (
    controls.right < controls.all ||
    (mode === 'withApi' && incidents.right < TARGET * incidents.all)
  )
    process.exitCode = 1;
}
