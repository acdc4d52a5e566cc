// The host against the other hosts of its job.
import { formatFigure } from '../../../common/reports/figures.ts';
import { sameLabels } from '../../../common/series/labels.ts';
import { quantile } from '../../../common/series/quantile.ts';
import type { Labels } from '../../../common/series/labels.ts';
import type {
  Finding,
  ObservationSummary,
  PeerComparison,
  Read,
  Unit,
} from '../../../contracts/diagnosis.ts';
import {
  promqlRecord,
  type EvidenceRecord,
  type PromqlEvidence,
} from '../../../contracts/evidence.ts';
import { describeSeries, notableMove, toFinding } from './findings.ts';
import { measure, type Measurement } from './measurement.ts';
import type { Readings } from './readings.ts';
import { present, type Values } from './statistics.ts';

/** The label that tells the peers' series apart in one answer. */
export const PEER_LABEL = 'inquest_peer';

export const FEWEST_PEERS = 2;
/** With this share of the peers risen too, it is not one host's trouble. */
const TOGETHER = 0.6;
/** A peer has risen too if it made this much of the host's rise, in amount or in proportion. */
const OF_THE_RISE = 0.5;
/** A steady difference is a lead only against this many peers, and at this many times the highest of them. */
const LEAD = { fewestPeers: 3, times: 2 };

export interface PeerRecords {
  hosts: readonly string[];
  records: readonly { read: Read; record: PromqlEvidence }[];
}

export function peerRecords(
  { peers }: ObservationSummary,
  evidence: readonly EvidenceRecord[],
): PeerRecords {
  return {
    hosts: peers?.hosts ?? [],
    records: (peers?.series ?? []).flatMap((read) => {
      const record = promqlRecord(evidence, read.evidence_id);
      return record && !record.error ? [{ read, record }] : [];
    }),
  };
}

/** Each peer's values of one series, or nothing where it has no such series. */
function valuesOn(
  hosts: readonly string[],
  { result }: PromqlEvidence,
  labels: Labels,
): (Values | undefined)[] {
  return hosts.map(
    (_, index) =>
      result.find((one) => sameLabels(one.labels, { ...labels, [PEER_LABEL]: String(index) }))
        ?.values,
  );
}

function rangeOf(levels: readonly number[], unit: Unit): string {
  const ends = new Set(
    [Math.min(...levels), Math.max(...levels)].map((level) => formatFigure(level, unit)),
  );
  return [...ends].join(' to ');
}

export function compareWithPeers(
  { hosts, records }: PeerRecords,
  hostName: string,
  measurement: Measurement,
): PeerComparison | undefined {
  const { reading, series, direction, value, baseline = value } = measurement;
  const { record } =
    records.find(
      ({ read }) =>
        read.name === reading.name && read.labels && sameLabels(read.labels, series.labels),
    ) ?? {};
  if (!record || hosts.length < FEWEST_PEERS) return undefined;
  const ownRise = (value - baseline) * direction;
  const peers = valuesOn(hosts, record, series.labels).map((values = []) => {
    const signed = values.map((one) => (one ?? 0) * direction);
    const [now = 0, before] = [signed.at(-1), signed.length > 0 ? quantile(signed, 0.1) : 0];
    const inProportion =
      baseline > 0 && before > 0 && (now - before) / before >= (OF_THE_RISE * ownRise) / baseline;
    return {
      has: values.length > 0,
      level: now * direction || 0,
      rose: ownRise > 0 && (now - before >= OF_THE_RISE * ownRise || inProportion),
    };
  });
  const risen = peers.filter(({ rose }) => rose).length;
  const near = peers.filter(
    ({ level }) => (value - level) * direction < OF_THE_RISE * (ownRise || Math.abs(value)),
  ).length;
  const count = `${hosts.length} peers`;
  const levels = peers.some(({ has }) => has)
    ? `are at ${rangeOf(
        peers.map(({ level }) => level),
        reading.signal.unit,
      )}`
    : 'have no such series';
  const [outcome, statement] =
    risen >= FEWEST_PEERS && risen >= TOGETHER * hosts.length
      ? ([
          'rose_together',
          `The same happened on ${risen} of the ${count} that ${hostName} was compared with`,
        ] as const)
      : near === 0 && risen === 0
        ? (['differs', `${hostName} differs from its ${count}, which ${levels}`] as const)
        : near === hosts.length
          ? (['alike', `${hostName} is like its ${count}, which ${levels}`] as const)
          : (['mixed', `The ${count} of ${hostName} ${levels}`] as const);
  return { outcome, statement, evidence_id: record.evidence_id };
}

/** Series in which the host is far above every peer, though it has not changed. Ratios come first, since they allow for size. */
export function leadsFromPeers({ hosts, records }: PeerRecords, readings: Readings): Finding[] {
  const leads = records.flatMap(({ read, record }) => {
    const reading = read.labels ? undefined : readings.signals.get(read.name);
    return (reading?.series ?? []).flatMap((series) => {
      const measurement = reading && measure(reading, series, readings.last, 1);
      const found = valuesOn(hosts, record, series.labels).flatMap((values) =>
        values ? [Math.max(...present(values))] : [],
      );
      if (!measurement || found.length < LEAD.fewestPeers) return [];
      const [own, highest] = [
        Math.min(...present(series.values.slice(-3 * readings.windowSteps))),
        Math.max(...found),
      ];
      const { signal } = measurement.reading;
      if (own < LEAD.times * highest || own - highest < notableMove(signal)) return [];
      const statement = `${describeSeries(signal, series.labels)} is ${formatFigure(measurement.value, signal.unit)}, where ${found.length} peers are at ${rangeOf(found, signal.unit)}`;
      return { ...toFinding(readings, measurement), statement };
    });
  });
  return leads.sort((a, b) => Number(b.unit === 'ratio') - Number(a.unit === 'ratio'));
}
