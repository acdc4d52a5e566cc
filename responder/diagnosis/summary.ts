// The one sentence that a diagnosis of a host comes to.
import { formatSpan } from '../../common/reports/figures.ts';
import type { Hypothesis } from '../../contracts/diagnosis.ts';
import type { Diagnosis } from './detect/runbook/survey.ts';

const MAX_ALSO_SEEN = 2;

/** The host is not the trouble, as far as was looked. */
function nothingFound({ hostName, checked, spanMs, alert }: Diagnosis, claim: string): string {
  const next =
    alert.kind === 'symptom' ? '; look upstream, at what it calls and what calls it' : '';
  return `Nothing on ${hostName} ${claim}. Checked: ${checked.join(', ') || 'nothing, for lack of series'}, against ${formatSpan(spanMs)} of history${next}`;
}

export function summarise(diagnosis: Diagnosis, hypotheses: readonly Hypothesis[]): string {
  const { verdict, anomalies, normal, leads, isFleetWide, alert } = diagnosis;
  const [best] = hypotheses;
  if (best && isFleetWide)
    return `${verdict === 'identified' ? '' : 'Load or a roll-out, and no fault of one host: '}${best.title}. ${best.peers?.statement ?? ''}`;
  if (best && verdict === 'identified') return best.title;
  const aside = hypotheses
    .filter((one) => one.also_seen && !one.consequence_of)
    .slice(0, MAX_ALSO_SEEN);
  const alsoSeen =
    aside.length > 0 ? `. Also seen: ${aside.map(({ title }) => title).join('; ')}` : '';
  if (verdict === 'no_fault' && alert.kind === 'resource')
    return `No fault found: ${normal
      .slice(0, 2)
      .map(({ statement }) => statement)
      .join('; ')}${alsoSeen}`;
  if (best?.mark) return `Inconclusive: ${best.title}, but ${best.mark.statement}`;
  if (best && !best.also_seen)
    return `Inconclusive: ${best.culprit ? 'the evidence is too weak to name a culprit' : best.title}`;
  if (best) return nothingFound(diagnosis, 'bears on this alert') + alsoSeen;
  if (leads[0])
    return `Inconclusive: nothing on ${diagnosis.hostName} has changed, but it differs from its peers: ${leads
      .slice(0, 2)
      .map(({ statement }) => statement)
      .join('; ')}`;
  if (anomalies[0])
    return `Inconclusive: no known fault fits, though this moved: ${anomalies[0].statement}`;
  return nothingFound(diagnosis, 'is unusual');
}
