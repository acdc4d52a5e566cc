import { setTimeout as sleep } from 'node:timers/promises';
import type { Artifact } from '../contracts/artifacts.ts';
import type { Run } from '../contracts/runs.ts';
import { parseDelivery } from './intake/parse.ts';
import { nextStage, takeStep } from './stages/chain.ts';
import type { Services } from './stages/stage.ts';
import { openStore } from './store/database.ts';
import { recordDeliveries } from './store/deliveries.ts';
import { recollect } from './store/memory.ts';
import { loadRun, presentRun } from './store/runs.ts';

export interface Question {
  labels: Record<string, string>;
  expression?: string | undefined;
  /** The moment to look at. Without it, now. */
  atMs?: number | undefined;
}

/** Runs the stages as far as the proposal, with no server and a store in memory. Nothing is planned or kept. */
export async function investigate(
  services: Services,
  { labels, expression, atMs }: Question,
  onArtifact?: (artifact: Artifact) => void,
): Promise<Run> {
  const store = await openStore(undefined);
  try {
    const now = services.clock();
    const at = new Date(atMs ?? now).toISOString();
    const firing = {
      labels,
      status: 'firing',
      startsAt: at,
      generatorURL: expression && `?${new URLSearchParams({ 'g0.expr': expression }).toString()}`,
    };
    const notices =
      atMs === undefined ? [firing] : [firing, { ...firing, status: 'resolved', endsAt: at }];
    const [recorded] = await recordDeliveries(
      store,
      [parseDelivery(Buffer.from(JSON.stringify(notices)), now, [])],
      now,
      1,
    );
    for (;;) {
      const run = await loadRun(store, recorded?.runIds[0] ?? '');
      if (!run) throw new Error('the question made no run');
      const stage = nextStage(run);
      if (!stage || stage.kind === 'execution_plan')
        return { ...presentRun(run, await recollect(store, run.row)), status: 'completed' };
      await sleep(Math.max(0, (run.row.due_at ?? 0) - services.clock()));
      const artifact = await takeStep(store, services, run, stage);
      if (artifact) onArtifact?.(artifact);
    }
  } finally {
    await store.destroy();
  }
}
