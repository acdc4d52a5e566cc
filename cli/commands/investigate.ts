import { Option, type Command } from 'commander';
import { InputError } from '../../common/config/input-error.ts';
import { latest } from '../../contracts/artifacts.ts';
import type { ModelConfig } from '../../contracts/responder-config.ts';
import { drawText } from '../../common/reports/draw.ts';
import { formatFigure } from '../../common/reports/figures.ts';
import { conclusionBlocks, describeArtifact, runBlocks } from '../../common/reports/run-report.ts';
import { plain } from '../../common/reports/text.ts';
import { investigate, type Artifact } from '../../responder/index.ts';
import { confirm } from '../confirm.ts';
import { declare, listFlag, optionalFlag, switchFlag } from '../flags.ts';
import { localUser } from '../local-user.ts';
import { parseMoment } from '../moment.ts';
import { print, printJson } from '../output/terminal.ts';
import { chooseSample } from '../samples.ts';
import { settingsFlags } from '../settings-flags.ts';

const PROGRESS_EVERY_MS = 1000;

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
  const flagged = listFlag(command, '--file <log>', 'the same as naming it');
  const baseline = listFlag(command, '--baseline <log>', 'the log of a good run, to compare with');
  const host = text('--host <name>', 'any name that Prometheus knows the host by');
  const pod = declare<string | undefined>(
    command,
    new Option('--pod <name>', 'a pod, as NAME or NAMESPACE/NAME').conflicts('workload'),
  );
  const workload = text(
    '--workload <kind/name>',
    'a deployment, statefulset, daemonset, job, pvc or node, as in deployment/web',
  );
  const namespace = text(
    '-n, --namespace <name>',
    "its namespace, or a service's (default for a workload: the context's)",
  );
  const kubeconfig = text('--kubeconfig <file>', 'how to reach its cluster (default: as kubectl)');
  const context = text('--context <name>', "which of the kubeconfig's contexts");
  const cluster = text('--cluster <name>', "its cluster's label, where Prometheus has several");
  const service = text('--service <name>', 'a service, by the name that its series give it');
  const query = text('--query <promql>', 'what shows the trouble, with or without a comparison');
  const slurmJob = text('--slurm-job <id>', 'a job whose GPUs are compared');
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
  const verbose = switchFlag(command, '--verbose', 'show each stage, and all that was found');
  const settings = settingsFlags(command);
  command.addHelpText(
    'after',
    '\nWith no log, --error, --host, --pod, --workload, --service, --query or --slurm-job it reads standard input, or on a terminal offers samples.',
  );
  command.argument('[logs...]', 'files, archives or folders, or - for standard input');
  command.action(async (named: string[]) => {
    const logs = [...named, ...flagged()];
    const files = logs.filter((one) => one !== '-');
    const [asked, provider] = [model(), search()];
    if ((modelUrl() && !asked) || (searchUrl() && !provider))
      throw new InputError('--model.url needs --model, and --search.url needs --search');
    const aboutSeries = service() ?? query();
    const isBare =
      (error() ?? logs[0] ?? host() ?? pod() ?? workload() ?? aboutSeries ?? slurmJob()) ===
      undefined;
    const [, podNamespace, podName] =
      /^(?:(?:pods?|po)\/|([^/]*)\/)?(.*)$/s.exec(pod() ?? '') ?? [];
    const isPiped = logs.includes('-') || (isBare && !process.stdin.isTTY);
    const run = await investigate({
      ...settings.given(),
      error: error(),
      stream: isPiped ? process.stdin : undefined,
      file: isBare && !isPiped ? await chooseSample() : files.length > 0 ? files : undefined,
      baseline: baseline().length > 0 ? baseline() : undefined,
      host: host(),
      workload: pod() === undefined ? workload() : `pod/${podName ?? ''}`,
      namespace: podNamespace ?? namespace(),
      kubeconfig: kubeconfig(),
      context: context(),
      cluster: cluster(),
      service: service(),
      query: query(),
      slurmJob: slurmJob(),
      at: at(),
      runbook: runbook(),
      repo: repo(),
      model: asked && { ...asked, url: modelUrl() },
      search: provider && { provider, url: searchUrl() },
      exporterUrl: exporterUrl(),
      storagePath: storagePath(),
      actor: localUser(),
      onArtifact: verbose() ? showStep : undefined,
      onProgress: progressPrinter(),
      confirm: process.stdin.isTTY && !isPiped ? askAbout : undefined,
    });
    const {
      log_evidence_id: log,
      subject,
      job,
    } = latest(run.artifacts, 'observation_summary')?.payload ?? {};
    if (json()) printJson(run);
    else if (subject ?? job ?? aboutSeries) print(...drawText(conclusionBlocks(run)));
    else if (log) print(...drawText(conclusionBlocks(run, !verbose())));
    else print(...drawText(runBlocks(run)));
    if (latest(run.artifacts, 'root_cause_hypothesis')?.status === 'degraded') process.exitCode = 1;
  });
}
