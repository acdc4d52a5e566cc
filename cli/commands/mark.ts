import { Argument, type Command } from 'commander';
import { apiFlags, findRun } from '../api-client.ts';
import { optionalFlag, switchFlag } from '../flags.ts';
import { print, printJson } from '../output/terminal.ts';

export function configure(command: Command): void {
  const note = optionalFlag(
    command,
    '--note <text>',
    'what the cause really was, or what fixed it',
    String,
  );
  const json = switchFlag(command, '--json', "print the API's answer");
  const readApi = apiFlags(command);
  command
    .argument('<run>', "a run's id, or the end of it")
    .addArgument(new Argument('<opinion>', 'of its diagnosis').choices(['right', 'wrong']))
    .action(async (reference: string, opinion: 'right' | 'wrong') => {
      const api = readApi();
      const { run_id } = await findRun(api, reference);
      const feedback = await api('postDecision', {
        body: { run_id, decision: opinion, reason: note() },
      });
      if (json()) printJson(feedback);
      else print(`Marked ${opinion} as ${feedback.actor}.`);
    });
}
