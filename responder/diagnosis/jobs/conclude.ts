import { KUBERNETES } from '../../../contracts/cluster.ts';
import type { Conclusion } from '../conclusion.ts';
import { has } from '../causes/catalogue.ts';
import type { JobDiagnosis } from '../detect/gpu-job/faults.ts';

export function withJobFinding(others: Conclusion, job: JobDiagnosis | undefined): Conclusion {
  if (!job) return others;
  const [best] = others.hypotheses;
  const isNamed = others.verdict === 'identified';
  // What stops a GPU or a pod outright is behind whatever its job then does.
  const isSettled = isNamed && best && (has(best, 'fatal') || best.runbook === KUBERNETES);
  const leads = !isSettled && (job.verdict === 'identified' || job.isAtRest === true || !isNamed);
  if (!leads) return { ...others, hypotheses: [...others.hypotheses, ...job.hypotheses] };
  const aside = others.hypotheses.map((one) =>
    job.isAtRest ? { ...one, also_seen: true as const, link: undefined } : one,
  );
  return { verdict: job.verdict, summary: job.summary, hypotheses: [...job.hypotheses, ...aside] };
}
