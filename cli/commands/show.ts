import { writeFile } from 'node:fs/promises';
import { Option, type Command } from 'commander';
import { findRun } from '../../responder/api/find-run.ts';
import { apiFlags } from '../api-client.ts';
import { declare, optionalFlag } from '../flags.ts';
import { drawMarkdown, drawText } from '../../common/reports/draw.ts';
import { fileProblem, InputError } from '../../common/config/input-error.ts';
import { profileIn } from '../../common/reports/flame.ts';
import { toPprof } from '../../common/reports/pprof.ts';
import { latest } from '../../contracts/artifacts.ts';
import type { EvidencePackage } from '../../contracts/evidence-package.ts';
import { runBlocks } from '../../common/reports/run-report.ts';
import { print, printJson } from '../output/terminal.ts';

async function writeProfile({ artifacts, evidence }: EvidencePackage, file: string): Promise<void> {
  const [best] = latest(artifacts, 'root_cause_hypothesis')?.payload.hypotheses ?? [];
  const profile = profileIn(evidence, best?.profile_id);
  if (!profile)
    throw new InputError(
      'this run has no stacks: its culprit was not a running process, or was not inspected',
    );
  await writeFile(file, await toPprof(profile)).catch((error: unknown) => {
    throw new InputError(`${file}: ${fileProblem(error)}`);
  });
  print(`Wrote ${file}`);
}

export function configure(command: Command): void {
  const format = (name: string, help: string, others: string[]) =>
    declare<boolean | undefined>(command, new Option(`--${name}`, help).conflicts(others));
  const json = format('json', 'print the run as the API gives it', ['markdown', 'evidence']);
  const markdown = format('markdown', 'print a report to paste into a ticket', ['evidence']);
  const evidence = format(
    'evidence',
    'print the evidence package, which "inquest verify" checks',
    [],
  );
  const profileFile = optionalFlag(
    command,
    '--pprof <file>',
    "write the culprit's stacks to this file, in pprof's format",
    String,
  );
  const readApi = apiFlags(command);
  command
    .argument('[run]', "a run's id, or the end of it", 'latest')
    .action(async (reference: string) => {
      const api = readApi();
      const run = await findRun(api, reference);
      const file = profileFile();
      if (file !== undefined)
        await writeProfile(await api('getEvidence', { runId: run.run_id }), file);
      else if (evidence()) printJson(await api('getEvidence', { runId: run.run_id }), 0);
      else if (json()) printJson(run);
      else print(...(markdown() ? drawMarkdown : drawText)(runBlocks(run)));
    });
}
