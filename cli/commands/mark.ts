import { Argument, type Command } from 'commander';
import { WHAT_A_MARK_DOES } from '../../common/reports/run-report.ts';
import { shortId } from '../../common/reports/words.ts';
import { findRun } from '../../responder/api/find-run.ts';
import { apiFlags } from '../api-client.ts';
import { optionalFlag, switchFlag } from '../flags.ts';
import { print, printJson, programName } from '../output/terminal.ts';

const DECISIONS = {
  right: 'right',
  wrong: 'wrong',
  expected: 'expected',
  clear: 'unmark',
} as const;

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
    .addArgument(new Argument('<opinion>', 'of its diagnosis').choices(Object.keys(DECISIONS)))
    .addHelpText(
      'after',
      `\nUse expected for a finding that is true, and is no fault.\n${WHAT_A_MARK_DOES}`,
    )
    .action(async (reference: string, opinion: keyof typeof DECISIONS) => {
      const api = readApi();
      const { run_id, feedback: earlier } = await findRun(api, reference);
      const feedback = await api('postDecision', {
        body: { run_id, decision: DECISIONS[opinion], reason: note() },
      });
      if (json()) return printJson(feedback);
      if (opinion === 'clear')
        return print(
          earlier
            ? `Cleared the mark as ${feedback.actor}. It no longer counts in later diagnoses.`
            : 'This run had no mark.',
        );
      print(`Marked ${opinion} as ${feedback.actor}.`);
      if (opinion !== 'right')
        print(WHAT_A_MARK_DOES, `To clear it: ${programName()} mark ${shortId(run_id)} clear`);
    });
}
