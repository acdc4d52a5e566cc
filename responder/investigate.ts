import { setTimeout as sleep } from 'node:timers/promises';
import type { Artifact } from '../contracts/artifacts.ts';
import type { Run } from '../contracts/runs.ts';
import { createInquirer, type Inquirer } from './api/mcp/inquirer.ts';
import type { Connection } from './connect.ts';
import { recordQuestion, type Question } from './intake/question.ts';
import { decide } from './remediation/decide.ts';
import { nextStage, takeStep } from './runner/chain.ts';
import type { Store } from './store/database/database.ts';
import { openStore } from './store/database/open.ts';
import { recollect } from './store/runs/memory.ts';
import { loadRun, presentRun } from './store/runs/runs.ts';

export interface Asker {
  onArtifact?: ((artifact: Artifact) => void) | undefined;
  /** Asked whether steps that would destroy something may be given as advice. Without it, the run stays waiting. */
  confirm?: ((steps: string[]) => boolean | Promise<boolean>) | undefined;
}

type Options = Asker & { memory?: Store | undefined };

/** Runs the stages with no server. A fault on a host is taken only as far as its proposal. */
export async function investigateIn(
  store: Store,
  connection: Connection,
  question: Question,
  { onArtifact, confirm, memory }: Options = {},
): Promise<Run> {
  const chain = connection.chainOn(store, memory);
  const runId = await recordQuestion(store, question, chain.clock());
  for (;;) {
    const run = await loadRun(store, runId);
    if (!run) throw new Error('the run has gone');
    const present = async () => presentRun(run, await recollect(memory ?? store, run.row));
    const [stage, last] = [nextStage(chain, run), run.artifacts.at(-1)];
    if (!stage) return await present();
    if (last?.kind === 'remediation_proposal' && (!question.log || last.payload.recovery))
      return { ...(await present()), status: 'completed' };
    if (
      run.row.status === 'awaiting_approval' &&
      last?.kind === 'execution_plan' &&
      question.atMs === undefined
    ) {
      if (!confirm) return await present();
      const answer = (await confirm(last.payload.confirmation?.steps ?? []))
        ? ({ decision: 'approve' } as const)
        : ({ decision: 'reject', reason: 'declined at the prompt' } as const);
      const caller = {
        name: question.actor ?? 'caller',
        role: 'approver',
        via: 'terminal',
      } as const;
      // If the plan has expired meanwhile, the next stage records that.
      const isTaken = await decide(store, connection, caller, {
        run_id: runId,
        plan_hash: last.payload.plan_hash ?? '',
        ...answer,
      }).then(Boolean, () => false);
      if (isTaken) continue;
    }
    await sleep(Math.max(0, (run.row.due_at ?? 0) - chain.clock()));
    const artifact = await takeStep(chain, run, stage);
    if (artifact) onArtifact?.(artifact);
  }
}

/** The same, with a store in memory that is thrown away. */
export async function investigate(
  connection: Connection,
  question: Question,
  options?: Options,
): Promise<Run> {
  const store = await openStore(undefined);
  try {
    return await investigateIn(store, connection, question, options);
  } finally {
    await store.destroy();
  }
}

/** For agents. Somebody waits, so no stage is tried again. */
export function inquirerOn(connection: Connection): Inquirer {
  const chainOn: Connection['chainOn'] = (...stores) => ({
    ...connection.chainOn(...stores),
    retryDelaysMs: [],
  });
  return createInquirer({
    ...connection,
    ask: (question) => investigate({ ...connection, chainOn }, question),
  });
}
