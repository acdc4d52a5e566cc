// Runs cases of series in, cause and culprit out, through a real Prometheus and the real stages.
import { InputError } from '../common/config/input-error.ts';
import { checker } from '../common/config/schema.ts';
import { parseDuration } from '../common/config/units.ts';
import { readYamlFile } from '../common/config/yaml-file.ts';
import { hostName } from '../common/series/host-names.ts';
import { latest } from '../contracts/artifacts.ts';
import { RunbookTests, type RunbookCase } from '../contracts/runbook-tests.ts';
import type { Run } from '../contracts/runs.ts';
import { connect } from '../responder/connect.ts';
import { followsAlert } from '../responder/diagnosis/causes/scope.ts';
import { loadLibrary } from '../responder/diagnosis/causes/load.ts';
import { investigate } from '../responder/investigate.ts';
import { createMetrics } from '../responder/runner/metrics.ts';
import type { Settings } from '../responder/settings.ts';
import { matchers } from '../responder/sources/prometheus/promql.ts';
import { metricsIn } from '../common/series/syntax.ts';
import { prometheusWith } from './stack/filled-prometheus.ts';

const MAX_SAMPLES = 10_000;
const HAS_WORKLOAD = /^inquest_(?:process|listener)_(?!oom_kills)/;
const HAS_TARGET = /[{,]\s*(?:job|instance)=/;
const NUMBER = String.raw`-?\d+(?:\.\d+)?(?:e\d+)?`;
const TERM = new RegExp(`^(${NUMBER}|_)(?:([+-])(${NUMBER}))?(?:x(\\d{1,5}))?$`);

/** promtool's notation: `1+2x3` is 1 3 5 7, `5x2` is 5 5 5, and `_x2` is two missing samples. */
export function expandValues(text: string): (number | undefined)[] {
  const values = text
    .trim()
    .split(/\s+/)
    .flatMap((term) => {
      const [, start, sign = '+', step = '0', times] = TERM.exec(term) ?? [];
      if (start === undefined)
        throw new InputError(
          `${JSON.stringify(term)} is not a value; write it like 5, 1+2x30 or _x10`,
        );
      const length = start === '_' ? Number(times ?? 1) : Number(times ?? 0) + 1;
      return Array.from({ length }, (_, index) =>
        start === '_' ? undefined : Number(start) + Number(sign + step) * index,
      );
    });
  if (values.length > MAX_SAMPLES)
    throw new InputError(`a series may have at most ${MAX_SAMPLES} samples`);
  return values;
}

interface Case {
  test: RunbookCase;
  locate: (...path: string[]) => string;
  /** Its series that are stored with no label added. */
  asWritten: string[];
  /** The name of the host that has the others, if there are any. */
  host: string | undefined;
}

/** A series that is shorter than its case's longest goes on at its last value. */
function sampleLines({ test, locate, asWritten, host: instance }: Case, endMs: number): string[] {
  const stepMs = parseDuration(test.interval ?? '15s');
  const given = Object.entries(test.series).map(([series, text]) => {
    try {
      if (!/^[a-zA-Z_:][\w:]*(\{.*\})?$/.test(series))
        throw new InputError('a series is written like name{label="value"}');
      return { series, values: expandValues(String(text)) };
    } catch (error) {
      throw new InputError(`${locate('series', series)}: ${(error as Error).message}`);
    }
  });
  const length = Math.max(...given.map(({ values }) => values.length));
  const implied = [
    'up',
    ...(test.node_exporter === false ? [] : [`node_uname_info{nodename="${instance ?? ''}"}`]),
  ].filter((series) => instance !== undefined && !(series in test.series));
  return [...given, ...implied.map((series) => ({ series, values: [1] }))].flatMap(
    ({ series, values }) => {
      const [, name = '', labels = ''] = /^([^{]+)\{?(.*?)\}?$/.exec(series) ?? [];
      // As the exporter serves a program that is a workload by itself.
      const group = HAS_WORKLOAD.test(name) && /\bgroup=("(?:[^"\\]|\\.)*")/.exec(labels)?.[1];
      const implied = group && !/\bworkload=/.test(labels) ? `workload=${group}` : '';
      // A job of its own, so that no case is another's peer.
      const target = asWritten.includes(series)
        ? ''
        : matchers({ instance: instance ?? '', job: instance ?? '' });
      const own = `${name}{${[target, implied, labels.replace(/",\s+/g, '",')].filter(Boolean).join()}}`;
      return Array.from(
        { length },
        (_, index) => values[Math.min(index, values.length - 1)],
      ).flatMap((value, index) =>
        value === undefined
          ? []
          : [`${own} ${value} ${(endMs - (length - 1 - index) * stepMs) / 1000}`],
      );
    },
  );
}

function mismatch({ expect }: RunbookCase, run: Run): string | undefined {
  const {
    verdict,
    summary = '',
    hypotheses = [],
  } = latest(run.artifacts, 'root_cause_hypothesis')?.payload ?? {};
  const [best] = hypotheses;
  const others = hypotheses
    .slice(1)
    .filter(({ consequence_of: cause }) => !cause)
    .map(({ cause }) => cause);
  const wanted = {
    verdict: expect.verdict ?? (expect.culprit ? 'identified' : undefined),
    cause: expect.cause,
    culprit: expect.culprit,
  };
  const found = { verdict, cause: best?.cause, culprit: best?.culprit?.name };
  const wrong = (['verdict', 'cause', 'culprit'] as const)
    .filter((field) => wanted[field] !== undefined && wanted[field] !== found[field])
    .map((field) => `${field} is ${found[field] ?? 'none'}, not ${wanted[field] ?? ''}`);
  wrong.push(
    ...(expect.also ?? [])
      .filter((cause) => !others.includes(cause))
      .map((cause) => `${cause} is not among the other causes`),
  );
  return wrong.length > 0 ? `${wrong.join('; ')} (${summary})` : undefined;
}

interface Result {
  name: string;
  where: string;
  failure?: string | undefined;
}

function readCases(files: readonly string[], { runbookPaths }: Settings): Case[] {
  const followed = [...loadLibrary(runbookPaths).signals.values()]
    .filter(followsAlert)
    .flatMap(({ query }) => metricsIn(query));
  return files
    .flatMap((file) => readYamlFile(file, checker(RunbookTests)))
    .flatMap((document) =>
      document.value.tests.map((test, index) => ({
        test,
        locate: (...path: string[]) => document.locate(['tests', index, ...path]),
      })),
    )
    .map(({ test, locate }, index) => {
      const all = Object.keys(test.series);
      const asWritten = all.filter(
        (series) => HAS_TARGET.test(series) || followed.includes(series.replace(/\{.*/, '')),
      );
      const named = asWritten.length > 0 && hostName(test.labels?.instance ?? '');
      const hasHost = asWritten.length === 0 || asWritten.length < all.length;
      return { test, locate, asWritten, host: hasHost ? named || `case${index + 1}` : undefined };
    });
}

async function runTogether(
  cases: readonly Case[],
  settings: Settings,
  progress: (message: string) => void,
): Promise<[Case, Result][]> {
  const endMs = Math.floor(Date.now() / 1000) * 1000;
  const prometheus = await prometheusWith(
    cases.flatMap((one) => sampleLines(one, endMs)),
    progress,
  );
  const connection = connect(
    {
      ...settings,
      prometheus: { ...settings.prometheus, url: prometheus.url, headers: {} },
      investigation: { ...settings.investigation, retryDelaysMs: [] },
    },
    createMetrics(),
    () => endMs,
  );
  try {
    const results: [Case, Result][] = [];
    for (const one of cases) {
      const { test, locate, asWritten, host } = one;
      const instance = (asWritten.length > 0 ? test.labels?.instance : undefined) ?? host;
      const labels = { ...test.labels, alertname: test.alert, ...(instance && { instance }) };
      const run = await investigate(connection, { labels, expression: test.expression });
      results.push([one, { name: test.name, where: locate(), failure: mismatch(test, run) }]);
    }
    return results;
  } finally {
    connection.close();
    await prometheus.stop();
  }
}

export async function runRunbookTests(
  files: readonly string[],
  settings: Settings,
  progress: (message: string) => void,
): Promise<Result[]> {
  const cases = readCases(files, settings);
  if (cases.length === 0) throw new InputError('there are no cases to run');
  // Series with labels of their own could be read by another case, so those have a Prometheus each.
  const alone = cases.filter(({ asWritten }) => asWritten.length > 0);
  const groups = [cases.filter((one) => !alone.includes(one)), ...alone.map((one) => [one])];
  const results: [Case, Result][] = [];
  for (const group of groups.filter(({ length }) => length > 0))
    results.push(...(await runTogether(group, settings, progress)));
  return results
    .sort(([a], [b]) => cases.indexOf(a) - cases.indexOf(b))
    .map(([, result]) => result);
}
