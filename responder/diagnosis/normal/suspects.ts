import { INSPECTOR_NAME } from '../../../common/linux/workload.ts';
import { concerns, withGroup, type Labels } from '../../../common/series/labels.ts';
import type { Culprit, CulpritKind } from '../../../contracts/diagnosis.ts';
import type { CulpritRule } from '../../../contracts/runbook.ts';
import {
  departureOf,
  measure,
  sinceNormal,
  zeroWhereAbsent,
  type Measurement,
} from './measurement.ts';
import type { Readings } from './readings.ts';
import { beyondPace, levelBefore } from './statistics.ts';

export interface Suspect {
  culprit: Culprit;
  measurement: Measurement;
  /** Its part of what changed, from 0 to 1. */
  share: number;
  /** False if it was picked for its size, because nothing was seen to change. */
  changed: boolean;
  /** Its change is outside its own normal. */
  isUnusual: boolean;
  isFar: boolean;
}

/** The labels that may hold the name of each kind of culprit. */
const NAME_LABELS: Record<CulpritKind, string[]> = {
  process: ['workload', 'group'],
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
/** Two changes that differ by less than this share are alike. */
const ALIKE = 0.2;
/** A change this many times as old as the fault is another matter. */
const OLDER_TIMES = 4;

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
          .map((label) => withGroup(labels)[label])
          .find((name) => name && name !== 'other' && name !== INSPECTOR_NAME);
  const found = [kind].flat().find(nameAs);
  return found && { kind: found, name: nameAs(found) ?? '', ...placeOf(labels) };
}

/** A cgroup's figures include its children's, so one that has a child in the list is not counted again. */
function innermost(amounts: Amount[]): Amount[] {
  const pathOf = ({ measurement }: Amount) => placeOf(measurement.series.labels).cgroup;
  return amounts.filter((outer) => {
    const path = pathOf(outer);
    return (
      !path ||
      !amounts.some(
        (inner) => pathOf(inner)?.startsWith(`${path}/`) && inner.amount >= outer.amount / 2,
      )
    );
  });
}

/** A series, and how much of the fault it accounts for. */
interface Amount {
  measurement: Measurement;
  amount: number;
}

/** When and where a fault shows. */
interface Showing {
  index: number;
  onset: number | undefined;
  /** Where the first of its symptoms shows. */
  place: Labels;
  /** Whether it shows where a series with these labels is. */
  showsAt: (labels: Labels) => boolean;
}

const level = (measurement: Measurement): Amount => ({
  measurement: sinceNormal(measurement),
  amount: measurement.value,
});

/** What a running total has gained since the fault began, beyond its earlier pace. With no pace to go by, nothing. */
function gainSince(onset: number, own: Measurement): Amount {
  const { reading, series, index } = own;
  const history = onset < 2 ? reading.histories?.get(series) : undefined;
  const track = history ?? { ...reading, values: zeroWhereAbsent(reading, series) };
  const indexIn = (at: number) =>
    Math.max(0, Math.floor((reading.startMs + at * reading.stepMs - track.startMs) / track.stepMs));
  const { from, gain, hasPace } = beyondPace(track.values, indexIn(onset), indexIn(index));
  return {
    measurement: { ...own, onset: history ? onset : Math.max(0, onset), baseline: from },
    amount: hasPace ? gain : 0,
  };
}

function riseSince(onset: number | undefined, own: Measurement): Amount {
  const { reading, series } = own;
  if (reading.signal.is_total)
    return onset === undefined ? { measurement: own, amount: 0 } : gainSince(onset, own);
  const measurement =
    onset === undefined
      ? own
      : { ...own, onset, ...levelBefore(zeroWhereAbsent(reading, series), Math.max(0, onset)) };
  return { measurement, amount: own.value - (measurement.baseline ?? own.value) };
}

function riseAboveNormal(own: Measurement): Amount {
  const measurement = sinceNormal(own);
  return {
    measurement,
    amount: departureOf(own).isUnusual ? own.value - (measurement.baseline ?? 0) : 0,
  };
}

/** Who is responsible for a fault: the one that left its own normal, or failing that the one that rose. Not the biggest. */
export function findSuspects(readings: Readings, rule: CulpritRule, fault: Showing): Suspect[] {
  const [found = [], coarser = []] = [rule.signal]
    .flat()
    .map((signal) => suspectsIn(readings, { ...rule, signal }, fault))
    .filter((some) => some.length > 0);
  const riseOf = ({ measurement: { value, baseline = 0 } }: Suspect) => value - baseline;
  const [[own], [container]] = [found, coarser];
  // One program and one container that each made the same change are the same thing.
  const isAlone = found.length === 1 && coarser.length === 1;
  if (!isAlone || own?.culprit.kind !== 'process' || container?.culprit.kind !== 'cgroup')
    return found;
  return Math.abs(riseOf(own) - riseOf(container)) < ALIKE * riseOf(own)
    ? [{ ...own, culprit: { ...own.culprit, cgroup: container.culprit.cgroup } }]
    : found;
}

function suspectsIn(
  readings: Readings,
  rule: CulpritRule & { signal: string },
  { index, onset, place, showsAt }: Showing,
): Suspect[] {
  const measured = (name: string | undefined) => {
    const reading = readings.signals.get(name ?? '');
    return reading?.series.flatMap((series) => measure(reading, series, index, 1) ?? []) ?? [];
  };
  const [all, totals] = [measured(rule.signal), measured(rule.share_of)];
  const isTotal = readings.signals.get(rule.signal)?.signal.is_total === true;
  const rank = (amounts: Amount[], wholes: Amount[]): Suspect[] => {
    const candidates = innermost(amounts);
    // What happens on one filesystem is no part of another's change.
    const shareOf = ({ measurement, amount }: Amount) => {
      const { mountpoint = place.mountpoint ?? '' } = measurement.series.labels;
      const sum = (some: Amount[]) =>
        some
          .filter((one) => concerns(one.measurement.series.labels, { mountpoint }))
          .reduce((total, one) => total + Math.max(0, one.amount), 0);
      return amount / Math.max(sum(candidates), sum(wholes));
    };
    return candidates
      .filter(
        ({ measurement, amount }) => amount >= rule.at_least && showsAt(measurement.series.labels),
      )
      .sort((a, b) => b.amount - a.amount)
      .flatMap((one) => {
        const { measurement } = one;
        const culprit = toCulprit(rule, measurement.series.labels, readings.hostName);
        const share = rule.rank === 'level' ? 1 : shareOf(one);
        if (!culprit || share < MIN_SHARE) return [];
        const changed =
          measurement.value - (measurement.baseline ?? measurement.value) > rule.at_least / 2;
        // A total has no normal level. Its gain is already beyond its own pace.
        const { isUnusual, isFar } = isTotal
          ? { isUnusual: true, isFar: true }
          : departureOf(measurement);
        return {
          culprit,
          measurement,
          share,
          changed,
          isUnusual: isUnusual && changed,
          isFar: isFar && changed,
        };
      })
      .slice(0, MAX_SUSPECTS);
  };
  const bySize = () => rank(all.map(level), totals.map(level));
  if (rule.rank === 'level') return bySize();

  const unusual = isTotal ? [] : all.map(riseAboveNormal);
  // One that left its normal long before the fault began is not what changed.
  const recent = unusual.filter(
    ({ measurement }) =>
      onset === undefined ||
      readings.last - (measurement.onset ?? 0) <=
        OLDER_TIMES * (readings.last - onset + readings.windowSteps),
  );
  for (const some of [recent, unusual]) {
    const found = rank(some, totals.map(riseAboveNormal));
    if (found.length > 0) return found;
  }
  const since = (one: Measurement) => riseSince(onset, one);
  const wholes = totals.map(onset !== undefined && onset < 0 ? riseAboveNormal : since);
  const risers = rank(all.map(since), wholes);
  if (risers.length > 0) return risers;
  // Where nobody has sped up, what was added at the fault's own place still adds up to it.
  const isOfPlace = ({ series }: Measurement) =>
    Object.keys(place).some((label) => label in series.labels);
  const added = ({ measurement }: Amount) => ({
    measurement,
    amount: measurement.value - (measurement.baseline ?? measurement.value),
  });
  if (isTotal)
    return onset === undefined ? [] : rank(all.filter(isOfPlace).map(since).map(added), wholes);
  // Size is the last resort, for a fault older than the data. Where a change was seen and nobody in
  // particular made it, the biggest user is as innocent as the rest.
  return onset === undefined ? bySize() : [];
}
