// By what a fix of a run's fault can be verified.
import type { Alert } from './alerts.ts';
import { latest, type Artifact } from './artifacts.ts';
import { KUBERNETES } from './cluster.ts';
import { GPU_JOB } from './gpu-job.ts';

/** Another diagnosis, the runbook's recovery signal, or the alert's expression alone. */
export function verifiedBy(run: {
  artifacts: readonly Artifact[];
  alerts: readonly Alert[];
}): 'diagnosis' | 'signal' | 'alert' | undefined {
  const proposal = latest(run.artifacts, 'remediation_proposal')?.payload;
  const finding = latest(run.artifacts, 'root_cause_hypothesis')?.payload;
  if (!proposal || finding?.verdict !== 'identified') return undefined;
  if ([KUBERNETES, GPU_JOB].includes(finding.hypotheses[0]?.runbook ?? '')) return 'diagnosis';
  if (proposal.recovery) return 'signal';
  const { host, service } = latest(run.artifacts, 'observation_summary')?.payload ?? {};
  return (host ?? service?.scrapes) && run.alerts[0]?.expression ? 'alert' : undefined;
}
