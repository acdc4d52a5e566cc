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
    .action(async (reference: string, opinion: string) => {
      const api = readApi();
      const feedback = await api('postFeedback', {
        body: {
          run_id: (await findRun(api, reference)).run_id,
          correct: opinion === 'right',
          note: note(),
        },
      });
      if (json()) printJson(feedback);
      else print(`Marked ${opinion} as ${feedback.actor}.`);
    });
}
