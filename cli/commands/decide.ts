import { createInterface } from 'node:readline/promises';
import type { Command } from 'commander';
import { InputError } from '../../config/input-error.ts';
import { latest } from '../../contracts/artifacts.ts';
import type { Decision } from '../../contracts/remediation.ts';
import { apiFlags, findRun } from '../api-client.ts';
import { optionalFlag, switchFlag } from '../flags.ts';
import { drawText } from '../output/draw.ts';
import { planBlocks } from '../output/run-report.ts';
import { plain, print, printJson } from '../output/terminal.ts';

async function confirm(question: string): Promise<boolean> {
  if (!process.stdin.isTTY)
    throw new InputError(
      'there is no terminal to ask on; add --yes to approve without being asked',
    );
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  try {
    return /^y(es)?$/i.test((await terminal.question(`${question} [y/N] `).catch(() => '')).trim());
  } finally {
    terminal.close();
  }
}

function decisionCommand(decision: Decision['decision']) {
  return {
    configure(command: Command): void {
      const reason = optionalFlag(
        command,
        '--reason <text>',
        decision === 'reject' ? 'why (required)' : 'why',
        String,
      );
      const yes = decision === 'approve' ? switchFlag(command, '--yes', 'do not ask') : () => true;
      const json = switchFlag(command, '--json', "print the API's answer");
      const readApi = apiFlags(command);
      command
        .argument('<run>', "a run's id, or the end of it")
        .action(async (reference: string) => {
          const api = readApi();
          const run = await findRun(api, reference);
          const hash = latest(run.artifacts, 'execution_plan')?.payload.plan_hash;
          if (!hash) throw new InputError('this run has no plan to decide on');
          if (!yes()) {
            console.error(
              [run.diagnosis?.title ?? '', '', ...drawText(planBlocks(run)), '']
                .map(plain)
                .join('\n'),
            );
            if (!(await confirm('Approve this plan?'))) throw new InputError('not approved');
          }
          const made = await api('postDecision', {
            body: { run_id: run.run_id, plan_hash: hash, decision, reason: reason() },
          });
          if (json()) printJson(made);
          else print(`${decision === 'approve' ? 'Approved' : 'Rejected'} as ${made.actor}.`);
        });
    },
  };
}

export const approve = decisionCommand('approve');
export const reject = decisionCommand('reject');
