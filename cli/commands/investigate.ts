import { Option, type Command } from 'commander';
import { InputError } from '../../config/input-error.ts';
import { parseDuration } from '../../config/units.ts';
import { investigate } from '../../responder/investigate.ts';
import { createMetrics } from '../../responder/metrics.ts';
import { openServices } from '../../responder/services.ts';
import { declare, optionalFlag, switchFlag } from '../flags.ts';
import { drawText } from '../../reporting/draw.ts';
import { describeArtifact, runBlocks } from '../../reporting/run-report.ts';
import { print, printJson } from '../output/terminal.ts';
import { plain } from '../../reporting/text.ts';
import { settingsFlags } from '../settings-flags.ts';

function parseMoment(text: string): number {
  const time = /^\d{4}-\d\d-\d\d/.test(text)
    ? Date.parse(text)
    : /^\d{9,}$/.test(text)
      ? Number(text) * 1000
      : Date.now() - parseDuration(text.replace(/^-| ago$/g, ''));
  if (!(time <= Date.now()))
    throw new InputError(
      'it must be a time in the past, such as 2026-01-31T08:00:00Z, or how long ago, such as 20m',
    );
  return time;
}

export function configure(command: Command): void {
  const host = declare<string>(
    command,
    new Option('--host <name>', 'any name that Prometheus knows the host by').makeOptionMandatory(),
  );
  const at = optionalFlag(
    command,
    '--at <time>',
    'a time, or how long ago (default: now)',
    parseMoment,
  );
  const runbook = optionalFlag(
    command,
    '--runbook <name>',
    'the kind of fault that you suspect',
    String,
  );
  const json = switchFlag(command, '--json', 'print the run as the API would');
  const readSettings = settingsFlags(command);
  command.action(async () => {
    const settings = readSettings();
    // Somebody is waiting, and can ask again.
    const services = openServices(
      { ...settings, investigation: { ...settings.investigation, retryDelaysMs: [] } },
      createMetrics(),
      Date.now,
    );
    try {
      const { runbooks } = services.library();
      const suspected = runbook();
      if (suspected !== undefined && !runbooks.has(suspected))
        throw new InputError(
          `there is no runbook ${suspected}; there are: ${[...runbooks.keys()].join(', ')}`,
        );
      const labels = { instance: host(), ...(suspected && { runbook: suspected }) };
      const run = await investigate(services, { labels, atMs: at() }, (artifact) =>
        console.error(plain(describeArtifact(artifact).join(': '))),
      );
      if (json()) printJson(run);
      else print('', ...drawText(runBlocks(run)));
      if (run.artifacts.at(-2)?.status === 'degraded') process.exitCode = 1;
    } finally {
      services.close();
    }
  });
}
