import type { RunState } from '../../store/runs/runs.ts';
import { signalsState } from '../detect/runbook/survey.ts';
import { stateOf } from '../detect/detectors.ts';
import { isFleetWide } from '../judge/conclude.ts';
import type { Search } from './search.ts';

const observationsOf = ({ artifacts }: RunState) =>
  artifacts.filter((one) => one.kind === 'observation_summary' && one.payload.usable);

export const queriesSpent = (run: RunState): number =>
  observationsOf(run).reduce((sum, one) => sum + one.evidence_refs.length, 0);

/** Whether to look further back, at more signals: a host with no long history is unexplained, and there is budget left. */
export function mayLookAgain({ context, world, ranked }: Search): boolean {
  const { round, run, budget, clock } = context;
  const { signals, alert, log, observation } = world;
  const [[best], observed] = [ranked, observationsOf(run)];
  if (!signals || log || observation.history || best?.isBlamed || isFleetWide(best)) return false;
  return (
    !stateOf(world, ranked).isWell &&
    !signalsState(signals, alert, ranked).isWell &&
    round < budget.maxRounds &&
    queriesSpent(run) + (observed.at(-1)?.evidence_refs.length ?? 0) <= budget.maxQueries &&
    clock() - Date.parse(observed[0]?.created_at ?? '') < budget.maxTimeMs
  );
}
