import type { SubjectState } from '../../../contracts/cluster.ts';
import { GPU_JOB } from '../../../contracts/gpu-job.ts';
import type { StageContext } from '../../store/runs/stage.ts';
import { recheckSubject, type RecheckDependencies } from './cluster.ts';
import type { JobDependencies } from '../explore/gpu-job/read.ts';
import { recheckJob } from './gpu-job.ts';

export type RediagnosisDependencies = RecheckDependencies & JobDependencies;

/** For a fault that no one series measures: of a subject in Kubernetes, or of a GPU job. */
export function diagnoseAgain(
  context: StageContext & RediagnosisDependencies,
  sinceMs?: number,
): Promise<SubjectState> {
  const [best] = context.input('root_cause_hypothesis').payload.hypotheses;
  return best?.runbook === GPU_JOB ? recheckJob(context) : recheckSubject(context, sinceMs);
}
