// Breaks services that call each other, lets their own rules alert the responder, and scores what it says.
// docs/reference/service-lab.md has the method.
// Usage: main.js [--held-out] [--own-pids] [--record=NAME] [--verbose] [CASE...]
import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { stopSignal } from '../../../dist/cli/lifetime.js';
import { withStack } from '../../../dist/cli/stack/stack.js';
import { findTool } from '../../../dist/cli/stack/tools.js';
import { faultsOf } from '../judge.js';
import { recorderFor } from '../recording.js';
import { SHOPS } from './layout.js';
import { startMonitoring } from './monitoring.js';
import { createScene } from './scene.js';
import { startShop } from './shop.js';
import { copySoftware, fetchSoftware } from './software.js';
import { truthOf } from './truth.js';

const SECONDS = { calm: 28, control: 9, linger: 2 };
/** As in the other labs, but with the services' process_* series, and without the host's finer detail. */
const LEFT_OUT = [
  '{__name__=~"(nodejs|scrape|inquest_responder|node_scrape_collector_duration|node_softnet|node_cooling|node_timex_(pps|tick))_.*"}',
  '{job="inquest-responder"}',
  '{__name__=~"inquest_(.*_rtt|block_latency|process_(syscall|page_faults|descriptor_limit))_.*"}',
  '{__name__=~"node_(sockstat|schedstat|timex)_.*"}',
  '{device=~"veth.*"}',
  '{mountpoint=~"/.+"}',
  '{cgroup=~".+"}',
];

const args = process.argv.slice(2);
const files = args.includes('--held-out') ? ['held-out'] : ['incidents', 'controls'];
const ALL = {};
for (const file of files) Object.assign(ALL, (await import(`./${file}.js`)).CASES);
const named = args.filter((arg) => !arg.startsWith('--'));
const unknown = named.find((name) => !ALL[name]);
if (unknown)
  throw new Error(`there is no case ${unknown}; there are ${Object.keys(ALL).join(', ')}`);
const waiting = named.length > 0 ? named : Object.keys(ALL);
const takeAny = () => waiting.splice(Math.floor(Math.random() * waiting.length), 1)[0];
const recorder = recorderFor(args, LEFT_OUT);

async function runCase(name, shop, monitoring, over) {
  const { alert: alertname, labels, cause, culprit, seconds = SECONDS.control } = ALL[name];
  await monitoring.quiet(shop.namespace);
  await monitoring.listenFor(shop.namespace, alertname);
  const { scene, mend } = createScene(shop, over);
  try {
    const own = typeof labels === 'function' ? labels(scene) : labels;
    const wanted = { alertname, namespace: shop.namespace, ...own };
    const began = new Date();
    await cause?.(scene);
    if (!culprit) {
      await scene.wait(cause ? seconds : 0);
      scene.undo(await monitoring.send(wanted));
    }
    const answer = await monitoring.answerTo(wanted, began.getTime());
    // A scrape is dated by its start, so one in flight would show the mended shop to a replay.
    await scene.wait(SECONDS.linger);
    return { ...answer, began };
  } finally {
    await mend();
  }
}

async function runCases(stack, shops, over) {
  const monitoring = await startMonitoring(stack, shops, over);
  const host = new URL(stack.urls.exporter).host;
  let constants = await monitoring.constants();
  const results = [];
  async function score(name, shop) {
    const answer = await runCase(name, shop, monitoring, over);
    const { evidence, targets, began, hypotheses, summary } = answer;
    const truth = truthOf(ALL[name], shop);
    const prometheus = { ...constants, targets };
    recorder?.keep(name, truth, answer, { evidence, host, began, prometheus });
    constants = undefined;
    if (args.includes('--verbose'))
      for (const { confidence, cause, culprit } of hypotheses)
        console.error(`    ${name}: ${confidence} ${cause} ${JSON.stringify(culprit)}`);
    return { faults: faultsOf(truth, answer), summary };
  }
  async function work(shop, index) {
    // The shops take turns, so that their faults do not begin together.
    await sleep(index * 12_000, undefined, { signal: over });
    for (let name; (name = takeAny());) {
      await sleep(SECONDS.calm * 1000, undefined, { signal: over });
      const { faults, summary } = await score(name, shop).catch((error) => {
        over.throwIfAborted();
        return { faults: ['did not run'], summary: error.message };
      });
      results.push({ faults, isControl: !ALL[name].culprit });
      const right = faults.length === 0 ? 'yes' : `**no**: ${faults.join(', ')}`;
      const cells = [name, shop.namespace, right, summary];
      console.log(`| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`);
    }
  }
  console.log('\n| Case | Shop | Right | Finding |\n| --- | --- | --- | --- |');
  await Promise.all(shops.map(work));
  await recorder?.finish(`${stack.directory}/prometheus`);
  return results;
}

function report(results) {
  const count = (isControl, pattern) =>
    results.filter((one) => one.isControl === isControl && pattern.test(one.faults[0] ?? ''))
      .length;
  const outcomes = {
    Right: /^$/,
    'Right culprit, detail lacking': /^lacks/,
    'Wrong culprit': /^blamed/,
    Missed: /^(?!$|lacks|blamed|did not run)/,
    'Did not run': /^did not run/,
    All: /^/,
  };
  console.log('\n| Outcome | Incidents | Controls |\n| --- | --- | --- |');
  for (const [outcome, pattern] of Object.entries(outcomes))
    console.log(`| ${outcome} | ${count(false, pattern)} | ${count(true, pattern)} |`);
  const share = (isControl) => count(isControl, outcomes.Right) / count(isControl, outcomes.All);
  if (share(false) < 0.9 || share(true) < 1) process.exitCode = 1;
}

if (process.getuid() !== 0)
  throw new Error('the lab needs root, to make cgroups and network namespaces of its own');
const fetched = await fetchSoftware();
if (!process.env.INQUEST_LAB_NETWORK) {
  // Its bridges and addresses are then its own. Nothing can be fetched in there.
  await Promise.all(['prometheus', 'alertmanager'].map((tool) => findTool(tool)));
  const pids = args.includes('--own-pids') ? ['--pid', '--fork', '--mount-proc'] : [];
  const inside = ['--net', ...pids, 'sh', '-ec', 'ip link set lo up; "$@"', 'sh', ...process.argv];
  process.on('SIGINT', () => undefined);
  const env = { ...process.env, INQUEST_LAB_NETWORK: '1' };
  process.exit(spawnSync('unshare', inside, { stdio: 'inherit', env }).status ?? 1);
}

const stopping = stopSignal();
const software = copySoftware(fetched);
const shops = [];
try {
  for (const namespace of SHOPS.slice(0, waiting.length)) {
    console.log(`Starting ${namespace} ...`);
    shops.push(await startShop(namespace, software.environment));
  }
  const ports = { exporter: 0, responder: 0, prometheus: 0, alertmanager: 0 };
  const results = await withStack(
    { intervalMs: 1000, ports, alertRules: false },
    stopping,
    (stack, over) => runCases(stack, shops, over),
  );
  if (results) report(results);
} finally {
  await Promise.all(shops.map((shop) => shop.stop()));
  await software.stop();
}
