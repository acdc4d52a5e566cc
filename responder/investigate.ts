import { setTimeout as sleep } from 'node:timers/promises';
import { v7 as newId } from 'uuid';
import { InputError } from '../config/input-error.ts';
import type { Artifact } from '../contracts/artifacts.ts';
import type { LogDigest } from '../contracts/logs.ts';
import type { Run } from '../contracts/runs.ts';
import { toTimestamp } from './clock.ts';
import { parseDelivery } from './intake/parse.ts';
import { decide } from './policy/decide.ts';
import { nextStage, takeStep } from './stages/chain.ts';
import { logRecord, QUESTION } from './stages/observe-log.ts';
import type { Services } from './stages/stage.ts';
import { openStore, type Store } from './store/database.ts';
import { recordDeliveries } from './store/deliveries.ts';
import { recollect } from './store/memory.ts';
import { loadRun, presentRun } from './store/runs.ts';

export interface Question {
  labels: Record<string, string>;
  expression?: string | undefined;
  /** The moment to look at. Without it, now. */
  atMs?: number | undefined;
  log?: LogDigest | undefined;
  /** Who asks. */
  actor?: string | undefined;
}

export interface Asker {
  onArtifact?: ((artifact: Artifact) => void) | undefined;
  /** Asked whether steps that would destroy something may be given as advice. Without it, the run stays waiting. */
  confirm?: ((steps: string[]) => boolean | Promise<boolean>) | undefined;
}

/** Starts a run as an alert would, and returns its id. */
export async function recordQuestion(
  store: Store,
  { labels, expression, atMs, log, actor }: Question,
  now: number,
): Promise<string> {
  if (log?.episodes.length === 0 && !log.is_log)
    throw new InputError('there is no text to investigate');
  const at = toTimestamp(atMs ?? now);
  const firing = {
    labels: log ? { ...labels, alertname: QUESTION, question: newId() } : labels,
    status: 'firing',
    startsAt: at,
    generatorURL: expression && `?${new URLSearchParams({ 'g0.expr': expression }).toString()}`,
  };
  const notices =
    atMs === undefined ? [firing] : [firing, { ...firing, status: 'resolved', endsAt: at }];
  const delivery = parseDelivery(Buffer.from(JSON.stringify(notices)), now, []);
  const [recorded] = await recordDeliveries(
    store,
    [{ ...delivery, actor, evidence: log && logRecord(log, at) }],
    now,
    1,
  );
  const [runId] = recorded?.runIds ?? [];
  if (!runId) throw new InputError(delivery.rejected[0]?.error ?? 'the question made no run');
  return runId;
}

/** Runs the stages with no server, and a store in memory. A fault on a host is taken only as far as its proposal. */
export async function investigate(
  services: Services,
  question: Question,
  { onArtifact, confirm }: Asker = {},
): Promise<Run> {
  const store = await openStore(undefined);
  try {
    const runId = await recordQuestion(store, question, services.clock());
    for (;;) {
      const run = await loadRun(store, runId);
      if (!run) throw new Error('the run has gone');
      const present = async () =>
        presentRun(run, await recollect(services.memory ?? store, run.row));
      const [stage, last] = [nextStage(run), run.artifacts.at(-1)];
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
        const isTaken = await decide(store, services, caller, {
          run_id: runId,
          plan_hash: last.payload.plan_hash ?? '',
          ...answer,
        }).then(Boolean, () => false);
        if (isTaken) continue;
      }
      await sleep(Math.max(0, (run.row.due_at ?? 0) - services.clock()));
      const artifact = await takeStep(store, services, run, stage);
      if (artifact) onArtifact?.(artifact);
    }
  } finally {
    await store.destroy();
  }
}
