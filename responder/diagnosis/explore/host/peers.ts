// Reading the same series on a few other hosts of the job.
import { concerns, type Labels } from '../../../../common/series/labels.ts';
import type { Read } from '../../../../contracts/diagnosis.ts';
import type { Series } from '../../../../contracts/evidence.ts';
import type { Peers } from '../../../sources/hosts/peers.ts';
import { expandQuery } from '../../../sources/prometheus/promql.ts';
import { notableMove } from '../../normal/findings.ts';
import { departureOf } from '../../normal/measurement.ts';
import type { Reading } from '../../normal/readings.ts';
import { isOfNode } from '../../causes/scope.ts';
import { findCandidates } from '../../detect/runbook/survey.ts';
import { PEER_LABEL } from '../../normal/peers.ts';
import { symptomsOf } from '../../detect/runbook/symptoms.ts';
import type { AlertFacts } from '../../graph/alert.ts';
import type { Signals } from '../../graph/world.ts';
import { weightOf } from '../../judge/score.ts';
import type { Ask } from '../reader.ts';

const MAX_COMPARED = 5;
const POINTS = 12;
/** A roll-out reaches its hosts one after another, so a peer may have changed this much earlier. */
const ROLL_OUT_MS = 3_600_000;
/** A steady difference is looked for in the largest few series of the signals that are compared with a normal. */
const LARGEST = 3;

/** A signal's query aggregates its host away, so each peer's part is labelled. */
function onEach({ hosts }: Peers, { signal, scope }: Reading, culprit?: Labels): string {
  return hosts
    .map(
      ({ selector }, index) =>
        `label_replace(${expandQuery(signal.query, { ...scope, host: selector, culprit })}, "${PEER_LABEL}", "${index}", "", "")`,
    )
    .join(' or ');
}

/** What has changed is followed on the peers from before it began. If nothing has, the host's levels are set beside theirs. */
export async function readPeers(
  ask: Ask,
  peers: Peers,
  signals: Signals,
  alert: AlertFacts,
): Promise<Read[]> {
  const { readings, rules } = signals;
  const timeAt = (index: number) => readings.startMs + index * readings.stepMs;
  const notable = findCandidates(signals, alert)
    .faults.filter(
      ({ signs, lead }) =>
        (signs.isUnusual || signs.aim === 'at_it') && isOfNode(lead.reading.signal),
    )
    .sort((a, b) => weightOf(b.merits) - weightOf(a.merits))
    .map(({ lead }) => lead)
    .filter((lead, index, all) => all.findIndex(({ series }) => series === lead.series) === index)
    .slice(0, MAX_COMPARED);
  const changes = notable.map(async ({ reading, series: { labels }, index, onset = index }) => {
    const endMs = timeAt(index);
    const stepMs =
      Math.ceil(
        (endMs - timeAt(onset) + Math.min(ROLL_OUT_MS, readings.spanMs / 4)) / POINTS / 1000,
      ) * 1000;
    const record = await ask(
      onEach(peers, reading, labels),
      { startMs: endMs - POINTS * stepMs, endMs, stepMs },
      { only: (other) => concerns(other, labels) },
    );
    return record ? [{ name: reading.name, labels, evidence_id: record.evidence_id }] : [];
  });

  const compared = notable.some((lead) => departureOf(lead).isUnusual)
    ? []
    : rules.flatMap(symptomsOf).filter((condition) => condition.above_normal_by !== undefined);
  const levels = [...new Set(compared.map(({ signal }) => signal))].map(async (name) => {
    const reading = readings.signals.get(name);
    const latest = ({ values }: Series) => values.at(-1) ?? 0;
    const largest =
      reading?.series
        .filter((one) => latest(one) >= notableMove(reading.signal))
        .sort((a, b) => latest(b) - latest(a))
        .slice(0, LARGEST) ?? [];
    if (!reading || !isOfNode(reading.signal) || largest.length === 0) return [];
    const endMs = timeAt(readings.last);
    const only = (other: Labels) => largest.some(({ labels }) => concerns(other, labels));
    const record = await ask(
      onEach(peers, reading),
      { startMs: endMs, endMs, stepMs: readings.stepMs },
      { only },
    );
    return record ? [{ name, evidence_id: record.evidence_id }] : [];
  });
  return (await Promise.all([...changes, ...levels])).flat();
}
