// The queries by which a fix will be judged: whether the fault has gone, and whether it did harm.
import { concerns } from '../../../common/series/labels.ts';
import type { Hypothesis, ObservedHost } from '../../../contracts/diagnosis.ts';
import type { HarmCheck, RecoveryCheck } from '../../../contracts/remediation.ts';
import { expandQuery } from '../../sources/prometheus/promql.ts';
import { measure, sinceNormal } from '../normal/measurement.ts';
import type { Readings } from '../normal/readings.ts';
import { followsAlert, scopeOf } from '../causes/scope.ts';
import { ruleOf, type Library } from '../causes/load.ts';

export function harmChecks({ signals }: Library, host: ObservedHost): HarmCheck[] {
  return [...signals].flatMap(([name, signal]) => {
    const [scope, { title, unit, harm: rise }] = [scopeOf({ host }, signal), signal];
    return scope && rise !== undefined
      ? [{ signal: name, title, unit, rise, query: expandQuery(signal.query, scope) }]
      : [];
  });
}

/** For the leading hypothesis. One that an inspection found is judged by the series of what it explains. */
export function recoveryCheck(
  library: Library,
  hypotheses: readonly Hypothesis[],
  readings: Readings,
): RecoveryCheck | null {
  const judged = hypotheses.find(
    (one, index) =>
      (index === 0 || one.consequence_of === hypotheses[0]?.cause) && ruleOf(library, one),
  );
  const { recovery } = (judged && ruleOf(library, judged)) ?? {};
  if (!judged || !recovery) return null;
  const { supporting } = judged;
  const reading = readings.signals.get(recovery.signal);
  const [figure] = supporting;
  // The most particular one, since a series with no labels agrees with every culprit.
  const [series] = (reading?.series ?? [])
    .filter(({ labels }) => concerns(labels, figure?.labels ?? {}))
    .toSorted((a, b) => Object.keys(b.labels).length - Object.keys(a.labels).length);
  if (!reading || !series || !figure) return null;
  const index = Math.round((Date.parse(figure.at) - readings.startMs) / readings.stepMs);
  const measured = measure(reading, series, index, 1);
  const during =
    supporting.find(({ signal }) => signal === recovery.signal) ??
    (measured && sinceNormal(measured));
  const reverted =
    during && recovery.reverts_by !== undefined
      ? during.value - (during.value - (during.baseline ?? 0)) * recovery.reverts_by
      : undefined;
  return {
    signal: recovery.signal,
    title: reading.signal.title,
    unit: reading.signal.unit,
    query: expandQuery(reading.signal.query, { ...reading.scope, culprit: series.labels }),
    labels: series.labels,
    below: recovery.below ?? reverted,
    above: recovery.above,
    before: during?.value,
    may_level_off: recovery.may_level_off,
    // A process's series ends with it. Of another exporter's series, that is not known.
    absent_is_recovered:
      !followsAlert(reading.signal) &&
      ['workload', 'group', 'xid', 'cgroup', 'peer'].some((label) => label in series.labels),
  };
}
