import type { Culprit, CulpritKind } from '../../contracts/diagnosis.ts';
import type { Series } from '../../contracts/evidence.ts';
import type { CulpritRule } from '../../contracts/runbook.ts';
import {
  concerns,
  measure,
  zeroWhereAbsent,
  type Measurement,
  type Reading,
  type Readings,
} from './readings.ts';
import { beyondPace, levelBefore } from './statistics.ts';

type Labels = Readonly<Record<string, string>>;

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
export function placeOf(labels: Labels): Partial<Culprit> {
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
  labels: Labels,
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

const level = ({ value }: Measurement) => value;

function rise({ reading, series, index, onset, value, baseline = value }: Measurement): number {
  return reading.signal.is_total && onset !== undefined
    ? beyondPace(zeroWhereAbsent(reading, series), onset, index) || 0
    : value - baseline;
}

export interface Fault {
  index: number;
  onset: number | undefined;
  /** Where the first of its symptoms shows. */
  place: Labels;
  /** Whether it shows where a series with these labels is. */
  showsAt: (labels: Labels) => boolean;
}

/** Who is responsible for a fault. The biggest riser, not the biggest. */
export function findSuspects(readings: Readings, rule: CulpritRule, fault: Fault): Suspect[] {
  return (
    [rule.signal]
      .flat()
      .map((signal) => suspectsIn(readings, { ...rule, signal }, fault))
      .find((found) => found.length > 0) ?? []
  );
}

function suspectsIn(
  readings: Readings,
  rule: CulpritRule & { signal: string },
  { index, onset, place, showsAt }: Fault,
): Suspect[] {
  const measured = (name: string | undefined, from: number | undefined) => {
    const reading = readings.signals.get(name ?? '');
    return (
      reading?.series.flatMap((series) => sinceOnset(reading, series, index, from) ?? []) ?? []
    );
  };
  const rank = (amount: typeof rise, from: number | undefined): Suspect[] => {
    const candidates = innermost(measured(rule.signal, from), amount);
    const wholes = measured(rule.share_of, from);
    // What happens on one filesystem is no part of another's change.
    const shareOf = (one: Measurement) => {
      const { mountpoint = place.mountpoint ?? '' } = one.series.labels;
      const sum = (all: Measurement[]) =>
        all
          .filter(({ series }) => concerns(series.labels, { mountpoint }))
          .reduce((total, other) => total + Math.max(0, amount(other)), 0);
      return amount(one) / Math.max(sum(candidates), sum(wholes));
    };
    return candidates
      .filter((one) => amount(one) >= rule.at_least && showsAt(one.series.labels))
      .sort((a, b) => amount(b) - amount(a))
      .flatMap((measurement) => {
        const culprit = toCulprit(rule, measurement.series.labels, readings.hostName);
        const share = rule.rank === 'level' ? 1 : shareOf(measurement);
        return culprit && share >= MIN_SHARE
          ? [{ culprit, measurement, share, changed: rise(measurement) > rule.at_least / 2 }]
          : [];
      })
      .slice(0, MAX_SUSPECTS);
  };
  if (rule.rank === 'level') return rank(level, undefined);
  // A total says who did most since the exporter started, which is no reason to blame it.
  if (readings.signals.get(rule.signal)?.signal.is_total)
    return onset === undefined ? [] : rank(rise, onset);
  // Size is the last resort, for a fault older than the data. Where a change was seen and nobody in
  // particular made it, the biggest user is as innocent as the rest.
  const risers = rank(rise, onset);
  return risers.length > 0 || onset !== undefined ? risers : rank(level, undefined);
}
