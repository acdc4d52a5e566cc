// How often a diagnosis names the service behind a recorded fault, on a real Prometheus.
import { once } from 'node:events';
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { createBlocks, prometheusOn } from '../../../dist/cli/stack/filled-prometheus.js';
import { InputError } from '../../../dist/common/config/input-error.js';
import { ask } from '../diagnosis/diagnose.js';
import { alertFor, VIEWS } from './alerts.js';
import { baselines } from './baselines.js';
import { clusterSeries } from './cluster-series.js';
import { readDataSets, SET_NAMES, whatToDownload } from './data-sets.js';
import { reading } from './files.js';
import { meshSeries } from './mesh-series.js';
import { serviceNamed } from './names.js';
import { writeOpenMetrics } from './open-metrics.js';
import { timeOf } from './recording.js';
import { describeMiss, isMiss, scoreTable } from './report.js';

const progress = (message) => console.error(message);
/** npm runs a script in the package's folder, and not in the one where it was called. */
const userPath = (path) => resolve(process.env.INIT_CWD ?? '', path);

function setNames(text) {
  const names = text.split(',');
  if (names.every((name) => SET_NAMES.includes(name))) return names;
  throw new InvalidArgumentError(`The data sets are ${SET_NAMES.join(', ')}.`);
}

async function prometheusOf(recordings) {
  const folder = mkdtempSync(join(tmpdir(), 'inquest-bench-'));
  const [file, blocks] = [join(folder, 'series.txt'), join(folder, 'blocks')];
  try {
    for (const recording of recordings) {
      progress(`Loading ${recording.folder}`);
      const series = [...clusterSeries(recording), ...meshSeries(recording)];
      await writeOpenMetrics(file, series, recording);
      await createBlocks(file, blocks, { progress });
    }
    return await prometheusOn([blocks], progress);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

async function runCase(url, recording, view, benchCase) {
  const { fires, ...alert } = await alertFor(url, recording, view, benchCase);
  const at = timeOf(recording, benchCase.last);
  const { finding, ms } = await ask(url, { ...alert, at: at + 1 });
  const { verdict, summary, gaps, hypotheses } = finding;
  const services = [...recording.services.keys()];
  return {
    set: recording.set,
    view,
    culprit: benchCase.culprit,
    kind: benchCase.kind,
    at,
    fires,
    alert,
    verdict,
    summary,
    gaps,
    ms,
    inquest: hypotheses.map(({ culprit }) => serviceNamed(culprit, services)),
    ...baselines(recording, benchCase),
  };
}

async function* runCases(url, recordings) {
  for (const view of Object.keys(VIEWS))
    for (const recording of recordings) {
      if (view === 'pod' && recording.nodes.length === 0) continue;
      progress(`Diagnosing ${recording.cases.length} cases of ${recording.set}, by ${view}`);
      for (const one of recording.cases) yield await runCase(url, recording, view, one);
    }
}

async function run(folder, { only, verbose, results: file, serve }) {
  const { recordings, missing } = readDataSets(folder, only);
  if (missing.length > 0) progress(whatToDownload(folder, missing));
  if (file) reading(file, () => writeFileSync(file, ''));
  const prometheus = await prometheusOf(recordings);
  try {
    const results = [];
    for await (const result of runCases(prometheus.url, recordings)) {
      results.push(result);
      if (file) appendFileSync(file, `${JSON.stringify(result)}\n`);
      if (verbose && isMiss(result)) console.log(`${describeMiss(result)}\n`);
    }
    console.log(scoreTable(results).join('\n'));
    if (serve) {
      progress(`Prometheus is at ${prometheus.url}`);
      await Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
    }
  } finally {
    await prometheus.stop();
  }
}

const command = new Command('npm run bench:services --')
  .argument('<folder>', 'where Nezha and PetShop were downloaded to', userPath)
  .option('--only <sets>', `any of ${SET_NAMES.join(', ')}, with commas`, setNames)
  .option('--verbose', 'print each miss')
  .option('--results <file>', "write each case's result as a line of JSON", userPath)
  .option('--serve', 'keep Prometheus up afterwards, until Ctrl-C')
  .showHelpAfterError('docs/reference/service-benchmark.md says what to download.')
  .action(run);
try {
  await command.parseAsync();
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
}
