// A healthy host, pod or job is something ruled out. It is an all-clear only if what the alert measures is normal too.
import { formatFigure, formatSpan } from '../../../common/reports/figures.ts';
import { utcMinute } from '../../../common/reports/words.ts';
import { toTimestamp } from '../../../common/time/clock.ts';
import type { Alert } from '../../../contracts/alerts.ts';
import type { ObservationSummary } from '../../../contracts/diagnosis.ts';
import type { EvidenceRecord } from '../../../contracts/evidence.ts';
import type { Conclusion } from '../conclusion.ts';
import { factsOfAlert, isQuestion, type OwnSeries } from '../graph/alert.ts';

const figure = (value: number) => formatFigure(value, 'count');

function doubtAbout({ move, isFresh, holds, spanMs }: OwnSeries): string | undefined {
  if (move && !move.isUsual)
    return `the alert's expression went from ${figure(move.from)} to ${figure(move.to)}, beginning at ${utcMinute(toTimestamp(move.onsetMs))} UTC`;
  if (!isFresh) return "the series of the alert's expression have ended";
  if (move !== undefined || holds === false) return undefined;
  return holds
    ? `the alert's expression still holds, and has not moved in the last ${formatSpan(spanMs)}`
    : "it is not known whether the alert's expression still holds";
}

/** Why nobody may be told that all is well, if there is a reason. */
function doubtOf(
  alert: Alert,
  observation: ObservationSummary,
  evidence: readonly EvidenceRecord[],
): string | undefined {
  const { kind, expression } = factsOfAlert(alert, observation, evidence);
  if (expression) return doubtAbout(expression);
  if (alert.expression) return "the series of the alert's expression could not be read";
  // A runbook that the alert chose has read its symptom, unless the finding is of a pod or a job.
  const isRead = kind === 'resource' && !observation.subject && !observation.job;
  return isRead || isQuestion(alert)
    ? undefined
    : 'the alert has no expression, so what it measures was not read';
}

/** Leaves any other verdict as it is. */
export function checkAllClear(
  found: Conclusion,
  alert: Alert,
  observation: ObservationSummary,
  evidence: readonly EvidenceRecord[],
): Conclusion {
  const doubt = found.verdict === 'no_fault' ? doubtOf(alert, observation, evidence) : undefined;
  if (doubt === undefined) return found;
  const ruledOut = found.summary.replace(/^No fault found: /, 'What was checked shows no cause: ');
  return { ...found, verdict: 'inconclusive', summary: `Inconclusive: ${doubt}. ${ruledOut}` };
}
