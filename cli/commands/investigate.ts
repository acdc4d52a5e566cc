import { Option, type Command } from 'commander';
import { InputError } from '../../config/input-error.ts';
import { parseDuration } from '../../config/units.ts';
import { latest } from '../../contracts/artifacts.ts';
import type { ModelConfig } from '../../contracts/responder-config.ts';
import { drawText } from '../../reporting/draw.ts';
import { formatFigure } from '../../reporting/figures.ts';
import { conclusionBlocks, describeArtifact, runBlocks } from '../../reporting/run-report.ts';
import { plain } from '../../reporting/text.ts';
import { investigate, type Artifact } from '../../responder/index.ts';
import { confirm } from '../confirm.ts';
import { declare, optionalFlag, switchFlag } from '../flags.ts';
import { localUser } from '../local-user.ts';
import { print, printJson } from '../output/terminal.ts';
import { chooseSample } from '../samples.ts';
import { settingsFlags } from '../settings-flags.ts';

const PROGRESS_EVERY_MS = 1000;

function parseMoment(text: string): Date {
  const time = /^\d{4}-\d\d-\d\d/.test(text)
    ? Date.parse(text)
    : /^\d{9,}$/.test(text)
      ? Number(text) * 1000
      : Date.now() - parseDuration(text.replace(/^-| ago$/g, ''));
  if (!(time <= Date.now()))
    throw new InputError(
      'it must be a time in the past, such as 2026-01-31T08:00:00Z, or how long ago, such as 20m',
    );
  return new Date(time);
}

function parseModel(text: string): ModelConfig {
  const [, provider, name] = /^(gemini|anthropic|openai)\/(.+)$/.exec(text) ?? [];
  if (!name)
    throw new InputError(
      'write it as gemini/NAME, anthropic/NAME or openai/NAME; the last is also for Ollama and vLLM, with --model.url',
    );
  return { provider: provider as ModelConfig['provider'], name };
}

const tell = (...lines: string[]) => console.error(lines.map(plain).join('\n'));

function showStep(artifact: Artifact): void {
  const { query, sources = [] } =
    (artifact.kind === 'root_cause_hypothesis' && artifact.payload.research) || {};
  const code = sources
    .filter(({ kind }) => kind === 'code')
    .map(({ title }) => `code: read ${title}`);
  tell(
    ...(query === undefined ? [] : [`research: ${query} (${sources.length - code.length} found)`]),
    ...code,
    describeArtifact(artifact).join(': '),
  );
}

function progressPrinter() {
  let shownAt: number | undefined;
  return (bytes: number, total?: number) => {
    shownAt ??= performance.now();
    if (performance.now() - shownAt < PROGRESS_EVERY_MS) return;
    shownAt = performance.now();
    tell(
      `reading: ${formatFigure(bytes, 'bytes')}${total ? ` of ${formatFigure(total, 'bytes')}` : ''}`,
    );
  };
}

function askAbout(steps: string[]): Promise<boolean> {
  tell(
    '',
    'This would destroy something. Inquest will not run it, whatever you answer:',
    ...steps.map((step) => `  ${step}`),
  );
  return confirm('Keep it among the steps?');
}

export function configure(command: Command): void {
  const text = (spec: string, help: string) => optionalFlag(command, spec, help, String);
  const error = declare<string | undefined>(
    command,
    new Option('--error <text>', "an error's text").conflicts('file'),
  );
  const file = text('--file <log>', 'a log, gzipped or not, or - for standard input');
  const host = text('--host <name>', 'any name that Prometheus knows the host by');
  const at = optionalFlag(
    command,
    '--at <time>',
    'when to look at the host: a time, or how long ago (default: now)',
    parseMoment,
  );
  const runbook = text('--runbook <name>', 'the kind of fault that you suspect');
  const repo = text('--repo <directory>', 'code that may be read, to show what a trace points to');
  const model = optionalFlag(
    command,
    '--model <provider/name>',
    'also ask this model; the masked error and code are sent to it',
    parseModel,
  );
  const modelUrl = text('--model.url <url>', "that model's API, such as http://127.0.0.1:11434/v1");
  const search = declare<'tavily' | 'searxng' | undefined>(
    command,
    new Option('--search <service>', 'also search the web; the masked error is sent there').choices(
      ['tavily', 'searxng'],
    ),
  );
  const searchUrl = text('--search.url <url>', "that service's address");
  const exporterUrl = text('--exporter.url <url>', 'the exporter on the host that the log is from');
  const storagePath = text(
    '--storage.path <directory>',
    "a responder's store, in which to look for past incidents",
  );
  const json = switchFlag(command, '--json', 'print the run as the API does');
  const settings = settingsFlags(command);
  command.addHelpText(
    'after',
    '\nWith no --error, --file or --host it reads standard input, or on a terminal offers samples.',
  );
  command.action(async () => {
    const [asked, provider] = [model(), search()];
    if ((modelUrl() && !asked) || (searchUrl() && !provider))
      throw new InputError('--model.url needs --model, and --search.url needs --search');
    const isBare = (error() ?? file() ?? host()) === undefined;
    const isPiped = file() === '-' || (isBare && !process.stdin.isTTY);
    const run = await investigate({
      ...settings.given(),
      error: error(),
      ...(isPiped ? { stream: process.stdin } : { file: isBare ? await chooseSample() : file() }),
      host: host(),
      at: at(),
      runbook: runbook(),
      repo: repo(),
      model: asked && { ...asked, url: modelUrl() },
      search: provider && { provider, url: searchUrl() },
      exporterUrl: exporterUrl(),
      storagePath: storagePath(),
      actor: localUser(),
      onArtifact: showStep,
      onProgress: progressPrinter(),
      confirm: process.stdin.isTTY && !isPiped ? askAbout : undefined,
    });
    const isOfLog =
      latest(run.artifacts, 'observation_summary')?.payload.log_evidence_id !== undefined;
    if (json()) printJson(run);
    else print('', ...drawText(isOfLog ? conclusionBlocks(run) : runBlocks(run)));
    if (latest(run.artifacts, 'root_cause_hypothesis')?.status === 'degraded') process.exitCode = 1;
  });
}
