import type { Culprit, CulpritKind } from '../../contracts/diagnosis.ts';
import type { Series } from '../../contracts/evidence.ts';
import type { CulpritRule } from '../../contracts/runbook.ts';
import {
  measure,
  zeroWhereAbsent,
  type Measurement,
  type Reading,
  type Readings,
} from './readings.ts';
import { levelBefore } from './statistics.ts';

export interface Suspect {
  culprit: Culprit;
  measurement: Measurement;
  /** Its part of what changed, from 0 to 1. */
  share: number;
  /** False if it was picked for its size, because nothing was seen to change. */
  changed: boolean;
}

/** The labels that may hold the name of each kind of culprit. */
const NAME_LABELS: Record<CulpritKind, string[]> = {
  process: ['group'],
  port: ['port'],
  cgroup: ['cgroup', 'id'],
  peer: ['peer'],
  device: ['device'],
  filesystem: ['mountpoint'],
  interface: ['device'],
  gpu: ['uuid', 'UUID', 'pci', 'device'],
  host: [],
  other: [],
};

/** With less than this of a change, it is one of a crowd and not a culprit. */
const MIN_SHARE = 0.3;
const MAX_SUSPECTS = 3;

/** What a series' labels say of where it is. cAdvisor's names for them count too. */
export function placeOf(labels: Readonly<Record<string, string>>): Partial<Culprit> {
  const {
    id,
    cgroup = id,
    unit,
    container_id: containerId,
    container = containerId,
    pod_uid: podUid,
    pod = podUid,
    pci,
    device = pci,
    mountpoint,
    port,
  } = labels;
  return { cgroup, unit, container, pod, device, mountpoint, port: Number(port) || undefined };
}

function toCulprit(
  { kind, label: own }: CulpritRule,
  labels: Readonly<Record<string, string>>,
  hostName: string,
): Culprit | undefined {
  // "other" is all that is past one of the exporter's caps.
  const nameAs = (one: CulpritKind) =>
    one === 'host'
      ? hostName
      : (own === undefined ? NAME_LABELS[one] : [own])
          .map((label) => labels[label])
          .find((name) => name && name !== 'other');
  const found = [kind].flat().find(nameAs);
  return found && { kind: found, name: nameAs(found) ?? '', ...placeOf(labels) };
}

/** A cgroup's figures include its children's, so one that has a child in the list is not counted again. */
function innermost(
  measurements: Measurement[],
  amount: (one: Measurement) => number,
): Measurement[] {
  const pathOf = ({ series }: Measurement) => placeOf(series.labels).cgroup;
  return measurements.filter((outer) => {
    const path = pathOf(outer);
    return (
      !path ||
      !measurements.some(
        (inner) => pathOf(inner)?.startsWith(`${path}/`) && amount(inner) >= amount(outer) / 2,
      )
    );
  });
}

function sinceOnset(
  reading: Reading,
  series: Series,
  index: number,
  onset: number | undefined,
): Measurement | undefined {
  const own = measure(reading, series, index, 1);
  return own && onset !== undefined
    ? { ...own, onset, ...levelBefore(zeroWhereAbsent(reading, series), onset) }
    : own;
}

const rise = ({ value, baseline = value }: Measurement) => value - baseline;
const level = ({ value }: Measurement) => value;

/** Who is responsible at `index` for a fault that began at `onset`. The biggest riser, not the biggest. */
export function findSuspects(
  readings: Readings,
  rule: CulpritRule,
  index: number,
  onset: number | undefined,
): Suspect[] {
  return (
    [rule.signal]
      .flat()
      .map((signal) => suspectsIn(readings, { ...rule, signal }, index, onset))
      .find((found) => found.length > 0) ?? []
  );
}

function suspectsIn(
  readings: Readings,
  rule: CulpritRule & { signal: string },
  index: number,
  onset: number | undefined,
): Suspect[] {
  const measured = (name: string | undefined, from: number | undefined) => {
    const reading = readings.signals.get(name ?? '');
    return (
      reading?.series.flatMap((series) => sinceOnset(reading, series, index, from) ?? []) ?? []
    );
  };
  const rank = (amount: typeof rise, from: number | undefined): Suspect[] => {
    const sum = (all: Measurement[]) =>
      all.reduce((total, one) => total + Math.max(0, amount(one)), 0);
    const candidates = innermost(measured(rule.signal, from), amount);
    const total = Math.max(sum(candidates), sum(measured(rule.share_of, from)));
    return candidates
      .filter((measurement) => amount(measurement) >= rule.at_least)
      .sort((a, b) => amount(b) - amount(a))
      .flatMap((measurement) => {
        const culprit = toCulprit(rule, measurement.series.labels, readings.hostName);
        const share = rule.rank === 'level' ? 1 : amount(measurement) / total;
        return culprit && share >= MIN_SHARE
          ? [{ culprit, measurement, share, changed: rise(measurement) > rule.at_least / 2 }]
          : [];
      })
      .slice(0, MAX_SUSPECTS);
  };
  if (rule.rank === 'level') return rank(level, undefined);
  // Size is the last resort, for a fault older than the data. Where a change was seen and nobody in
  // particular made it, the biggest user is as innocent as the rest.
  const risers = rank(rise, onset);
  return risers.length > 0 || onset !== undefined ? risers : rank(level, undefined);
}
