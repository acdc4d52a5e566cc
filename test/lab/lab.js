// Causes real faults beside an innocent neighbour, tells the responder only an alert, and scores what
// it says. docs/reference/lab.md has the method. Usage: lab.js [--quick | --mixes | --alerts] [--lean] [--record=NAME] [--verbose] [CASE...]
import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { createApi } from '../../dist/cli/api-client.js';
import { startDrill } from '../../dist/cli/drills/drills.js';
import { randomName } from '../../dist/cli/drills/scene.js';
import { stopSignal } from '../../dist/cli/lifetime.js';
import { withStack } from '../../dist/cli/stack/stack.js';
import { reportAlerts, watchAlerts } from './alerts.js';
import { ask } from './ask.js';
import { ALIKE, CONTROLS, FAULTS, PAIRS, QUICK } from './cases.js';
import { faultsOf } from './judge.js';
import { startNeighbour } from './neighbour.js';
import { recorderFor } from './recording.js';

const SECONDS = { baseline: 20, fault: 10, rest: 7 };
const args = process.argv.slice(2);
const waitsForAlerts = args.includes('--alerts');
const shuffled = (items) =>
  items
    .map((item) => [Math.random(), item])
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item);
/** Each fault once as the first of a pair, and once as the second. */
const mixes = () =>
  shuffled(Object.keys(FAULTS)).map((kind, index, all) => `${kind}+${all.at(index - 1)}`);
const named = args.includes('--quick')
  ? QUICK
  : args.includes('--mixes')
    ? shuffled(mixes())
    : args.filter((arg) => !arg.startsWith('--'));
const cases =
  named.length > 0
    ? named
    : waitsForAlerts
      ? shuffled(Object.keys(FAULTS))
      : [
          // These come first, since a host that has just had a fault is not a healthy one.
          ...CONTROLS.map((name) => `control:${name}`),
          ...shuffled([
            ...Object.keys(FAULTS),
            ...PAIRS.map((pair) => pair.join('+')),
            ...Object.keys(ALIKE),
          ]),
        ];

const recorder = recorderFor(args);
const faultOf = ({ kind, culprit }) => ({ causes: [FAULTS[kind].cause], culprit });

async function judged(title, truth, answer, api) {
  recorder?.keep(title, truth, answer, await api('getEvidence', { runId: answer.runId }));
  return faultsOf(truth, answer).length === 0;
}

async function biggestConsumer(urls, resource) {
  const query = `topk(1, sum by (group) (${resource}))`;
  return (
    await (await fetch(`${urls.prometheus}/api/v1/query?${new URLSearchParams({ query })}`)).json()
  ).data.result[0]?.metric.group;
}

async function runCase(name, urls, api, over) {
  const isControl = name.startsWith('control:');
  const alike = ALIKE[name];
  const kinds = alike?.kinds ?? name.replace('control:', '').split('+');
  const { alert, expression, resource } = FAULTS[kinds[0]];
  const drills = [];
  try {
    for (const kind of isControl ? [] : kinds) {
      const process = randomName('abcdefgh'[randomInt(8)]);
      drills.push({
        kind,
        process,
        ...(await startDrill(kind, {
          name: process,
          durationMs: 90_000,
          bytes: kind === 'memory' ? randomInt(250, 500) * 2 ** 20 : undefined,
        })),
      });
    }
    if (!isControl) await sleep(SECONDS.fault * 1000, undefined, { signal: over });
    const faults = drills.map(faultOf);
    const biggest = await biggestConsumer(urls, resource);
    // Of faults that are alike, the first and the last each get an alert with their own labels.
    const questions = alike
      ? [0, -1].map((index) => [
          `the alert of the ${index ? 'last' : 'first'}`,
          { faults: [faults.at(index)] },
          [alike.alert, alike.expression, alike.labels(drills.at(index))],
        ])
      : [
          ['its usual alert', { faults }, [alert, expression]],
          ['a meaningless name', { faults, anyMayLead: true }, [randomName('Alert')]],
        ];
    const [answers, marks] = [[], []];
    for (const [title, truth, question] of questions) {
      answers.push(await ask(urls, api, ...question));
      marks.push(await judged(`${name}, under ${title}`, truth, answers.at(-1), api));
    }
    const [told, untold] = marks;
    const result = {
      name,
      isControl,
      told,
      untold,
      naive: biggest === drills[0]?.process,
      times: answers.map(({ milliseconds }) => milliseconds),
    };
    const mark = (right, { hypotheses: [best], verdict }) =>
      right ? 'yes' : `**no**: ${verdict === 'identified' ? best.cause : verdict}`;
    console.log(
      `| ${name} | ${mark(told, answers[0])} | ${mark(untold, answers[1])} | ${result.naive ? 'yes' : 'no'} |`,
    );
    if (args.includes('--verbose') && !(told && untold)) {
      console.error(JSON.stringify(faults));
      for (const { hypotheses } of answers)
        console.error(
          hypotheses
            .map(
              ({ cause, confidence, title, culprit, consequence_of: from }) =>
                `    ${confidence} ${cause}${from ? ` (from ${from})` : ''}: ${title} [${culprit?.pid} ${culprit?.cgroup?.slice(0, 14)} ${culprit?.mountpoint}]\n`,
            )
            .join(''),
        );
    }
    return result;
  } finally {
    await Promise.all(drills.map((drill) => drill.stop()));
    await sleep((isControl ? 2 : SECONDS.rest) * 1000, undefined, { signal: over });
  }
}

/** Nothing is sent: the shipped rules have to notice the drill. */
async function runAlertCase(kind, urls, api, over) {
  const watch = await watchAlerts(urls, api, over);
  const drill = await startDrill(kind, { name: randomName('job-'), durationMs: 90_000 });
  try {
    const truth = { faults: [faultOf({ kind, ...drill })] };
    return await watch(kind, (found) => faultsOf(truth, { proposals: [], ...found }).length === 0);
  } finally {
    await drill.stop();
    await sleep(SECONDS.rest * 1000, undefined, { signal: over });
  }
}

if (process.getuid() !== 0)
  throw new Error('the lab needs root, to make cgroups, mounts and network namespaces of its own');
const neighbour = await startNeighbour();
const results = [];
try {
  const ports = { exporter: 0, responder: 0, prometheus: 0, alertmanager: 0 };
  const exporterFlags = args.includes('--lean') ? ['--profile=lean'] : [];
  await withStack(
    { intervalMs: 1000, ports, alertRules: waitsForAlerts, exporterFlags },
    stopSignal(),
    async ({ urls, directory }, over) => {
      await sleep(SECONDS.baseline * 1000, undefined, { signal: over });
      console.log(
        waitsForAlerts
          ? '\n| Drill | Alerts that fired | Culprit named |\n| --- | --- | --- |'
          : '\n| Case | Its usual alert | A meaningless name | Biggest consumer |\n| --- | --- | --- | --- |',
      );
      const api = createApi(urls.responder);
      for (const name of cases)
        results.push(
          await (waitsForAlerts
            ? runAlertCase(name, urls, api, over)
            : runCase(name, urls, api, over)),
        );
      await recorder?.finish(`${directory}/prometheus`);
    },
  );
} finally {
  await neighbour.stop();
}

function report() {
  const [faults, controls] = [false, true].map((isControl) =>
    results.filter((result) => result.isControl === isControl),
  );
  const score = (some, field) =>
    `${some.filter((result) => result[field]).length} of ${some.length}`;
  const times = results.flatMap((result) => result.times).sort((a, b) => a - b);
  console.log(`
Right cause and culprit first: ${score(faults, 'told')}, and ${score(faults, 'untold')} under a meaningless name
Blaming the biggest consumer: ${score(faults, 'naive')}
Controls with no culprit named: ${score(controls, 'told')}, and ${score(controls, 'untold')} under a meaningless name
Webhook to first finding: median ${times[Math.floor(times.length / 2)]} ms, 95th percentile ${times[Math.ceil(times.length * 0.95) - 1]} ms`);

  // The time is reported and never judged, since it depends on the machine.
  const share = (field) => faults.filter((result) => result[field]).length / (faults.length || 1);
  const fellShort = faults.length > 0 && (share('told') < 0.95 || share('untold') < 0.9);
  if (fellShort || controls.some(({ told, untold }) => !told || !untold)) process.exitCode = 1;
}

if (waitsForAlerts) reportAlerts(results);
else report();
