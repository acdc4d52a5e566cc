// The host's own side of a diagnosis, which takes up to three steps: a wider look, a first finding, and an inspection.
import { messageOf } from '../../common/config/input-error.ts';
import { latest } from '../../contracts/artifacts.ts';
import type { Gap, Hypothesis, ObservationSummary } from '../../contracts/diagnosis.ts';
import type { Mark } from '../store/runs/memory.ts';
import type { Effects } from '../store/runs/commit.ts';
import type { StageContext } from '../store/runs/stage.ts';
import { mayLookAgain, type Budget } from './explore/budget.ts';
import { identifyProcesses } from './explore/process/identify.ts';
import type { Diagnosis } from './detect/runbook/survey.ts';
import { followTrail, mayInspect, type TrailDependencies } from './explore/process/inspect.ts';

export interface Measured extends Pick<Effects, 'evidence' | 'exporter'> {
  hypotheses: Hypothesis[];
  gaps: Gap[];
  /** What has to come before these are final. */
  awaits?: 'wider_look' | 'inspection';
}

export async function measureHost(
  context: StageContext & TrailDependencies & { budget: Budget },
  observation: ObservationSummary,
  diagnosis: Diagnosis | undefined,
  marks: readonly Mark[],
): Promise<Measured> {
  const { artifacts } = context.run;
  const earlier = latest(artifacts, 'root_cause_hypothesis');
  if (diagnosis && earlier === artifacts.at(-1) && earlier?.payload.next) {
    const { hypotheses, gaps } = context.input('root_cause_hypothesis').payload;
    const followed = await followTrail(context, observation, diagnosis, hypotheses, marks).catch(
      // A host may answer with nonsense, and that must not cost the first finding.
      (error: unknown) => ({
        hypotheses,
        gaps: [
          {
            kind: 'inspection_failed' as const,
            detail: `the inspection could not be used: ${messageOf(error)}`,
          },
        ],
      }),
    );
    return { ...followed, gaps: [...gaps.slice(observation.gaps.length), ...followed.gaps] };
  }
  const ranked = diagnosis?.hypotheses ?? [];
  if (
    observation.log_evidence_id === undefined &&
    diagnosis?.verdict === 'inconclusive' &&
    !observation.history &&
    !diagnosis.isFleetWide &&
    mayLookAgain(context, context.budget, context.clock())
  )
    return { hypotheses: ranked, gaps: [], awaits: 'wider_look' };
  const [identified, inspects] = await Promise.all([
    identifyProcesses(context, observation, ranked),
    mayInspect(context, observation, diagnosis),
  ]);
  return { ...identified, awaits: inspects ? 'inspection' : undefined };
}
