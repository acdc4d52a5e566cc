import { Option, type Command } from 'commander';
import { apiFlags, findRun } from '../api-client.ts';
import { declare } from '../flags.ts';
import { drawMarkdown, drawText } from '../../reporting/draw.ts';
import { runBlocks } from '../../reporting/run-report.ts';
import { print, printJson } from '../output/terminal.ts';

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
  const readApi = apiFlags(command);
  command
    .argument('[run]', "a run's id, or the end of it", 'latest')
    .action(async (reference: string) => {
      const api = readApi();
      const run = await findRun(api, reference);
      if (evidence()) printJson(await api('getEvidence', { runId: run.run_id }), 0);
      else if (json()) printJson(run);
      else print(...(markdown() ? drawMarkdown : drawText)(runBlocks(run)));
    });
}
