// What an alert's labels name. A label names something only where series have it too, since a
// rule or a target can add any label it likes.
import { concerns, withGroup, type Labels } from '../../../common/series/labels.ts';
import { metricsIn } from '../../../common/series/syntax.ts';
import type { HypothesisRule } from '../../../contracts/runbook.ts';
import type { Reading, Readings } from '../normal/readings.ts';
import type { AlertFacts } from './alert.ts';

/** Labels that say which port, disk or GPU an alert is about, wherever they stand. */
export const PLACE_LABELS = ['uuid', 'pci', 'device', 'mountpoint', 'port', 'cgroup', 'xid'];
/** Labels that may name the program that an alert is about. */
export const NAMING_LABELS = [
  ...['job', 'service', 'app', 'container'],
  ...['unit', 'workload', 'group', 'name'],
];
/** Every series of a host has these alike. */
const OF_THE_TARGET = ['job', 'instance'];

/** The port of the alert's target, or NaN. */
export const portIn = (labels: Labels): number =>
  Number(/:(\d+)(?:\/|$)/.exec(labels.instance ?? '')?.[1]);

const sharesLabel = (names: Labels, labels: Labels) =>
  Object.keys(withGroup(labels)).some(
    (name) => Object.hasOwn(names, name) && !OF_THE_TARGET.includes(name),
  );

/** Whether `names` picks out a series: they share a label, and differ on none. */
export const isNamedIn = (names: Labels, labels: Labels): boolean =>
  sharesLabel(names, labels) && concerns(labels, names);

/** Those of the alert's labels that choose among the series of these readings. */
function namesAmong(readings: readonly Reading[], { labels, metrics }: AlertFacts): Labels {
  const chooses = (name: string, { series, signal }: Reading) => {
    const values = series.flatMap((one) => withGroup(one.labels)[name] ?? []);
    if (values.length === 0 || PLACE_LABELS.includes(name)) return values.length > 0;
    const exists = values.includes(labels[name] ?? '');
    if (metrics.length === 0) return exists;
    // A group may hold workloads of other names.
    return (
      (exists || name !== 'group') && metrics.some((one) => metricsIn(signal.query).includes(one))
    );
  };
  return Object.fromEntries(
    Object.entries(labels).filter(
      ([name]) => !OF_THE_TARGET.includes(name) && readings.some((one) => chooses(name, one)),
    ),
  );
}

export interface Split {
  names: Labels;
  /** The rule, and the readings of only what the alert names. */
  own: { rule: HypothesisRule; readings: Readings };
  others: Readings;
}

/**
 * Parts a rule's series into those of the alert's subject and the rest, so that neither hides the
 * other or takes a share of its blame. Nothing if the alert names none of them.
 */
export function splitBySubject(
  readings: Readings,
  rule: HypothesisRule,
  alert: AlertFacts,
): Split | undefined {
  const read = (signals: readonly string[]) =>
    signals.flatMap((name) => readings.signals.get(name) ?? []);
  const suspects = read([rule.culprit.signal].flat());
  const parted = [...read(rule.symptoms.map(({ signal }) => signal)), ...suspects];
  const names = namesAmong(parted, alert);
  if (Object.keys(names).length === 0) return undefined;
  const keeping = (holds: (labels: Labels) => boolean): Readings => ({
    ...readings,
    signals: new Map([
      ...readings.signals,
      ...parted.map(
        (one) =>
          [one.name, { ...one, series: one.series.filter(({ labels }) => holds(labels)) }] as const,
      ),
    ]),
  });
  const isParted = ({ series }: Reading) => series.some(({ labels }) => sharesLabel(names, labels));
  const { share_of: total = '', ...culprit } = rule.culprit;
  // The subject need not account for a total that the others add to.
  const standsAlone = suspects.some(isParted) && !read([total]).some(isParted);
  return {
    names,
    own: {
      rule: standsAlone ? { ...rule, culprit } : rule,
      readings: keeping((labels) => concerns(labels, names)),
    },
    others: keeping((labels) => !isNamedIn(names, labels)),
  };
}
