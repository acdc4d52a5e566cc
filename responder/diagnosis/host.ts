import type { Alert } from '../../contracts/alerts.ts';
import type { Gap, Hypothesis, ObservationSummary } from '../../contracts/diagnosis.ts';
import type { EvidenceRecord } from '../../contracts/evidence.ts';
import type { Mark } from '../store/runs/memory.ts';
import type { Effects } from '../store/runs/commit.ts';
import type { StageContext } from '../store/runs/stage.ts';
import { readingsFrom, type Readings } from './normal/readings.ts';
import type { Conclusion } from './conclusion.ts';
import { factsOfAlert } from './graph/alert.ts';
import { diagnose, type Diagnosis, type Inquiry } from './detect/runbook/survey.ts';
import { FEWEST_PEERS, peerRecords } from './normal/peers.ts';
import { isIdentified } from './judge/rank.ts';
import { rulesInScope } from './detect/runbook/symptoms.ts';
import type { Library } from './causes/load.ts';
import { summarise } from './summary.ts';

/** What each kind of gap leaves of a confidence. */
const QUALITY: Partial<Record<Gap['kind'], number>> = {
  short_history: 0.88,
  query_failed: 0.9,
  budget_spent: 0.9,
  missing_signal: 0.97,
  unknown_host: 0.9,
};

/** All that a diagnosis is drawn from, out of what was stored. Nothing if that cannot be used. */
export function inquiryFrom(
  alert: Alert,
  observation: ObservationSummary,
  evidence: readonly EvidenceRecord[],
  library: Library,
): Inquiry | undefined {
  const readings = observation.usable ? readingsFrom(observation, evidence, library) : undefined;
  return (
    readings && {
      readings,
      rules: rulesInScope(library, observation.runbooks),
      alert: factsOfAlert(alert, observation, evidence),
      peers: peerRecords(observation, evidence),
      marks: [],
      quality: [...new Set(observation.gaps.map(({ kind }) => kind))].reduce(
        (quality, kind) => quality * (QUALITY[kind] ?? 1),
        1,
      ),
    }
  );
}

const unmarked = new WeakMap<Readings, { alertStart: string; diagnosis: Diagnosis }>();

/** Two stages in a row ask this, and unless somebody has left a mark, get the same answer. */
export async function diagnoseHost(
  { alert, library, evidence }: StageContext & { library: () => Library },
  observation: ObservationSummary,
  marks: readonly Mark[] = [],
): Promise<Diagnosis | undefined> {
  const inquiry = inquiryFrom(alert, observation, await evidence(), library());
  if (!inquiry || marks.length > 0) return inquiry && diagnose({ ...inquiry, marks });
  const known = unmarked.get(inquiry.readings);
  const diagnosis = known?.alertStart === alert.starts_at ? known.diagnosis : diagnose(inquiry);
  unmarked.set(inquiry.readings, { alertStart: alert.starts_at, diagnosis });
  return diagnosis;
}

/** `hypotheses` are the diagnosis's, with their processes found and looked into. */
export function concludeHost(
  observation: ObservationSummary,
  diagnosis: Diagnosis | undefined,
  hypotheses: Hypothesis[],
): Conclusion {
  // An inspection may have found a culprit where the series showed none, or cleared theirs.
  const unnamed = diagnosis?.verdict === 'no_fault' ? 'no_fault' : 'inconclusive';
  const verdict = isIdentified(hypotheses[0]) ? 'identified' : unnamed;
  return diagnosis
    ? { verdict, summary: summarise({ ...diagnosis, verdict }, hypotheses), hypotheses }
    : {
        verdict: 'inconclusive',
        summary: `Inconclusive: ${observation.gaps.map(({ detail }) => detail).join('; ')}`,
        hypotheses,
      };
}

/** What makes two runs' faults the same one: on one host, or on all of a job's. */
export function faultOf(
  alert: Alert,
  { host, entity, peers }: ObservationSummary,
  diagnosis: Diagnosis | undefined,
  best: Hypothesis | undefined,
): Effects['fault'] {
  const { name, pid, port, device } = best?.culprit ?? {};
  const ongoing = (best ?? diagnosis?.hypotheses[0])?.ongoing ?? true;
  if (diagnosis?.isFleetWide)
    return { key: JSON.stringify([peers?.group, best?.cause, name]), ongoing, isFleetWide: true };
  // One alert on many hosts that are all well has one cause, somewhere else.
  if (
    !best &&
    diagnosis?.verdict === 'no_fault' &&
    diagnosis.alert.kind === 'symptom' &&
    peers &&
    peers.hosts.length >= FEWEST_PEERS
  )
    return { key: JSON.stringify([peers.group, alert.name]), ongoing, isFleetWide: true };
  return (
    best && {
      key: JSON.stringify([host?.selector ?? entity?.labels, best.cause, name, pid, port, device]),
      ongoing,
    }
  );
}
