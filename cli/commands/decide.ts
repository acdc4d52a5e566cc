import type { Command } from 'commander';
import { InputError } from '../../common/config/input-error.ts';
import { latest } from '../../contracts/artifacts.ts';
import { isStanding } from '../../contracts/orders.ts';
import type { Decision } from '../../contracts/remediation.ts';
import type { Run } from '../../contracts/runs.ts';
import { findRun } from '../../responder/api/find-run.ts';
import { apiFlags } from '../api-client.ts';
import { confirm } from '../confirm.ts';
import { optionalFlag, switchFlag } from '../flags.ts';
import { drawText } from '../../common/reports/draw.ts';
import { openRequest, planBlocks } from '../../common/reports/run-report.ts';
import { print, printJson } from '../output/terminal.ts';
import { plain } from '../../common/reports/text.ts';

export type Verb = Exclude<Decision['decision'], 'right' | 'wrong' | 'expected' | 'unmark'>;

const DONE: Record<Verb, string> = {
  approve: 'Approved',
  reject: 'Rejected',
  undo: 'Undone',
  keep: 'Made permanent',
  renew: 'Renewed',
  fixed: 'Marked as fixed by hand',
};

function planFor(run: Run, verb: Verb): string | undefined {
  if (verb === 'fixed') return undefined;
  const isOfLease = verb !== 'approve' && verb !== 'reject';
  const applied = isOfLease
    ? run.actions.findLast(({ state }) => isStanding(state))?.plan_hash
    : undefined;
  const hash = applied ?? latest(run.artifacts, 'execution_plan')?.payload.plan_hash;
  if (!hash) throw new InputError('this run has no plan to decide on');
  return hash;
}

async function showAndAsk(run: Run): Promise<void> {
  console.error(
    [run.diagnosis?.title ?? '', ...drawText(planBlocks(run)), ''].map(plain).join('\n'),
  );
  if (!process.stdin.isTTY)
    throw new InputError(
      'there is no terminal to ask on; add --yes to approve without being asked',
    );
  if (!(await confirm('Approve this plan?'))) throw new InputError('not approved');
}

function aftermath({ status, actions }: Run, { decision, plan_hash: hash }: Decision): string[] {
  if (decision === 'approve')
    return status === 'awaiting_approval' ? ['It needs another approver too.'] : [];
  if (decision === 'fixed') return ['That will now be verified.'];
  const { left_alone: left = [], lease_ends_at: end } =
    actions.find(({ plan_hash: one }) => one === hash) ?? {};
  return [...left, ...(end ? [`The lease ends at ${end}.`] : [])];
}

export function decisionCommand(decision: Verb) {
  return {
    configure(command: Command): void {
      const reason = optionalFlag(
        command,
        '--reason <text>',
        decision === 'reject' ? 'why (required)' : decision === 'fixed' ? 'what you did' : 'why',
        String,
      );
      const yes = decision === 'approve' ? switchFlag(command, '--yes', 'do not ask') : () => true;
      const json = switchFlag(command, '--json', "print the API's answer");
      const readApi = apiFlags(command);
      command
        .argument('<run>', "a run's id, the end of it, or latest")
        .action(async (reference: string) => {
          const api = readApi();
          const run = await findRun(api, reference);
          const body = {
            run_id: run.run_id,
            plan_hash: planFor(run, decision),
            decision,
            reason: reason(),
          };
          if (!yes()) await showAndAsk(run);
          const made = await api('postDecision', { body });
          if (json()) printJson(made);
          else if (made.approvers_missing)
            print(`Not done yet: ${openRequest([made], made.plan_hash) ?? ''}.`);
          else
            print(
              `${DONE[decision]} as ${made.actor}.`,
              ...aftermath(await findRun(api, run.run_id), made),
            );
        });
    },
  };
}
