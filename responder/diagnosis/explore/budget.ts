import type { RunState } from '../../store/runs/runs.ts';
import type { StageContext } from '../../store/runs/stage.ts';

/** The most that one run may spend on its diagnosis. */
export interface Budget {
  maxRounds: number;
  maxQueries: number;
  maxTimeMs: number;
}

/** The queries of the run's observations so far, and of the last of them. */
export function queriesSpent({ artifacts }: RunState): { total: number; last: number } {
  const counts = artifacts.flatMap((one) =>
    one.kind === 'observation_summary' && one.payload.usable ? [one.evidence_refs.length] : [],
  );
  return { total: counts.reduce((sum, count) => sum + count, 0), last: counts.at(-1) ?? 0 };
}

/** Whether there is budget left for a wider look. */
export function mayLookAgain({ round, run }: StageContext, budget: Budget, now: number): boolean {
  const first = run.artifacts.find(
    (one) => one.kind === 'observation_summary' && one.payload.usable,
  );
  const { total, last } = queriesSpent(run);
  return (
    round < budget.maxRounds &&
    total + last <= budget.maxQueries &&
    now - Date.parse(first?.created_at ?? '') < budget.maxTimeMs
  );
}
