import { formatDuration } from '../../../../common/config/units.ts';
import { formatSpan } from '../../../../common/reports/figures.ts';
import type { Labels } from '../../../../common/series/labels.ts';
import type {
  Gap,
  ObservationSummary,
  ObservedEntity,
  ObservedHost,
} from '../../../../contracts/diagnosis.ts';
import type { PromqlEvidence } from '../../../../contracts/evidence.ts';
import type { Peers } from '../../../sources/hosts/peers.ts';
import type { Grid } from '../../../sources/prometheus/answers.ts';
import { toRange } from '../../../sources/prometheus/collect.ts';
import { expandQuery } from '../../../sources/prometheus/promql.ts';
import { metricsIn } from '../../../../common/series/syntax.ts';
import { DAY_MS } from '../../normal/precedents.ts';
import { indexAt } from '../../normal/readings.ts';
import { present } from '../../normal/statistics.ts';
import { queriesSpent } from '../budget.ts';
import type { Context } from '../context.ts';
import { signalsFrom, type Signals } from '../../graph/world.ts';
import { factsOfAlert, kindOf } from '../../graph/alert.ts';
import { isOfNode, scopeOf } from '../../causes/scope.ts';
import { isNamedIn } from '../../graph/subject.ts';
import { FEWEST_PEERS } from '../../normal/peers.ts';
import { check, symptomsOf } from '../../detect/runbook/symptoms.ts';
import { isUnmatched, rulesInScope, type RuleInScope } from '../../causes/choose.ts';
import { signalUses } from '../../causes/review.ts';
import { OWN_SERIES, readAlertSeries } from '../alert.ts';
import { openHistory } from './history.ts';
import { interestsOfSuspects, interestsOfSymptoms } from './interests.ts';
import { readPeers } from './peers.ts';
import { createReader } from '../reader.ts';

const HISTORY = "the host's history";

/** A host with its peers, what the alert's labels name, or both. */
export type Place = { grid: Grid } & (
  | { host: ObservedHost; peers: Peers; entity: ObservedEntity | undefined }
  | { host: null; peers?: undefined; entity: ObservedEntity }
);

export interface Gathered {
  observation: ObservationSummary;
  evidence: PromqlEvidence[];
  /** The most that any series has. */
  points: number;
}

const namesIn = (chosen: readonly RuleInScope[]) =>
  chosen.flatMap(({ rule }) => signalUses(rule).map(({ name }) => name));

function missingSignals(
  { library, alert }: Context,
  wanted: readonly string[],
  records: ReadonlyMap<string, PromqlEvidence>,
): Gap[] {
  const gaps: Gap[] = [];
  const missing = new Map<string, string[]>();
  const ofAlert = metricsIn(alert.expression ?? '');
  for (const name of new Set(wanted)) {
    const { error, result = [] } = records.get(name) ?? {};
    const signal = library().signals.get(name);
    const needs = signal?.needs;
    const fired =
      signal && isOfNode(signal) && metricsIn(signal.query).find((one) => ofAlert.includes(one));
    if (error)
      gaps.push({
        kind: 'query_failed',
        detail: `Prometheus refused the signal ${name}: ${error}`,
      });
    // A signal with no `needs` is one that a healthy host lacks.
    else if (result.length === 0 && needs)
      missing.set(needs, [...(missing.get(needs) ?? []), name]);
    else if (result.length === 0 && fired && records.has(name) && !/^(node|inquest)_/.test(fired))
      gaps.push({
        kind: 'missing_signal',
        detail: `the signal ${name} found no ${fired} among the host's own series; if another target serves it, give the signal an \`about\` and write $alert for $host`,
      });
  }
  const lacksWorkloads = ({ query, result }: PromqlEvidence) =>
    query.includes(' by (workload) (') &&
    result.some(({ labels, values }) => !labels.workload && values.at(-1) !== null);
  if ([...records.values()].some(lacksWorkloads))
    gaps.push({
      kind: 'missing_signal',
      detail: "most programs cannot be named, because this host's exporter is older than 0.3.0",
    });
  return [
    ...gaps,
    ...[...missing].map(([needs, names]): Gap => ({
      kind: 'missing_signal',
      detail: `no data for ${names.join(', ')} (needs ${needs})`,
    })),
  ];
}

/**
 * Reads every runbook's symptoms, and then the rest of the signals of those that show one, each
 * with the history of the series that have moved. A later round reads all the rest as well. `only`
 * limits it to some runbooks.
 */
export async function gather(
  context: Context,
  place: Place,
  runbooks: ObservationSummary['runbooks'],
  only?: readonly string[],
): Promise<Gathered> {
  const { alert, prometheus, clock, round, budget } = context;
  const { host, entity, peers, grid } = place;
  const library = context.library();
  const all = rulesInScope(library, runbooks).filter(
    ({ runbook }) => only?.includes(runbook.runbook) ?? !runbook.while_unscraped,
  );
  const reader = createReader(prometheus, clock, budget.maxQueries - queriesSpent(context.run));
  const records = new Map<string, PromqlEvidence>();
  const gaps: Gap[] = [];
  const isOwn = (labels: Labels) => isNamedIn(alert.labels, labels);

  async function read(names: readonly string[]): Promise<void> {
    const answers = await Promise.all(
      [...new Set(names)].map(async (name) => {
        const signal = library.signals.get(name);
        const scope = signal && !records.has(name) ? scopeOf(place, signal) : undefined;
        return [
          name,
          signal &&
            scope &&
            (await reader.read(expandQuery(signal.query, scope), grid, { first: isOwn })),
        ] as const;
      }),
    );
    for (const [name, record] of answers) if (record) records.set(name, record);
  }

  const asked = all.filter(({ selection }) => selection === 'chosen');
  const opening = openHistory(
    reader.optional(HISTORY),
    place.host === null ? place.entity : place.host,
    grid,
    isOwn,
  );
  const readOwn = (options?: { wantsHabits: boolean }) =>
    context.alertSeries ??
    readAlertSeries(reader.optional(OWN_SERIES), alert, grid, opening, options);
  const isSymptom = kindOf(alert, !isUnmatched(runbooks)) === 'symptom';
  const [opened, ofSymptom] = await Promise.all([
    opening,
    isSymptom ? readOwn() : undefined,
    read(
      [...asked, ...all]
        .flatMap(symptomsOf)
        .flatMap(({ signal, scaled_by: scale }) => [signal, ...(scale ? [scale] : [])]),
    ),
  ]);
  let alertSeries = ofSymptom;
  // With only some of the history, a series whose past is missing would pass for normal.
  const historyNow = () => (reader.failures.has(HISTORY) ? undefined : opened);
  const summarise = (history = historyNow()): ObservationSummary => ({
    summary: `Read ${records.size} signals of ${(host ? host.nodename : entity.name) ?? context.run.row.host} over ${formatDuration(grid.endMs - grid.startMs)}${history ? `, and ${history.summary.series.length} series over ${formatSpan(history.grid.endMs - history.grid.startMs)}` : ''}${round > 1 ? `, in round ${round}` : ''}`,
    usable: true,
    round,
    host,
    entity,
    range: toRange(grid),
    runbooks,
    signals: [...records].map(([name, { result, evidence_id }]) => ({
      name,
      series: result.length,
      evidence_id,
    })),
    history: history?.summary,
    alert_series: alertSeries,
    gaps,
  });
  let last: { asked: number; signals: Signals } | undefined;
  const soFar = (): Signals => {
    if (last?.asked === reader.count.asked) return last.signals;
    const signals = signalsFrom(summarise(), reader.evidence, library);
    if (!signals) throw new Error('the observation has no host');
    last = { asked: reader.count.asked, signals: { ...signals, rules: all } };
    return last.signals;
  };

  let { readings } = soFar();
  const alertIndex = indexAt(readings, Date.parse(alert.starts_at));
  await historyNow()?.follow(readings, interestsOfSymptoms(readings, all, alertIndex));
  ({ readings } = soFar());
  const showing = all.filter(
    (one) => check(readings, one, alertIndex).symptoms.state === 'present',
  );
  // Where the alert's runbook sees its symptom, that is the series that fired, and a storm needs no more queries.
  if (!isSymptom && !showing.some(({ selection }) => selection === 'chosen'))
    alertSeries = await readOwn({ wantsHabits: true });
  await read(namesIn(round > 1 ? [...showing, ...all] : showing));
  ({ readings } = soFar());
  await historyNow()?.follow(readings, interestsOfSuspects(readings, showing, alertIndex));
  const compared =
    peers && peers.hosts.length >= FEWEST_PEERS && !only
      ? await readPeers(
          reader.optional('the peers'),
          peers,
          soFar(),
          factsOfAlert(alert, summarise(), reader.evidence),
        )
      : [];

  const points = Math.max(
    0,
    ...[...records.values()].flatMap(({ result }) =>
      result.map(({ values }) => present(values).length),
    ),
  );
  gaps.push(...reader.gaps());
  if (reader.count.refused > 0)
    gaps.push({
      kind: 'budget_spent',
      detail: `${reader.count.refused} queries were not made, because of investigation.max_queries`,
    });
  if (runbooks[0]?.matched_by === 'fallback')
    gaps.push({
      kind: 'no_runbook',
      detail:
        "no runbook matches this alert, so the host's signals were compared with their own normals",
    });
  if (readings.spanMs < DAY_MS)
    gaps.push({
      kind: 'short_history',
      detail: `there is only ${formatSpan(readings.spanMs)} of history to compare with, so what is usual at this time of day is not known`,
    });
  // What only an unrelated long-standing condition lacks is no gap in this diagnosis.
  const pursued =
    asked.length > 0 ? showing.filter(({ selection }) => selection === 'chosen') : showing;
  gaps.push(
    ...missingSignals(
      context,
      [...asked.flatMap(symptomsOf).map(({ signal }) => signal), ...namesIn(pursued)],
      records,
    ),
  );
  const observation = {
    ...summarise(),
    peers: peers && {
      group: peers.group,
      hosts: peers.hosts.map(({ name }) => name),
      series: compared,
    },
  };
  return { observation, evidence: reader.evidence, points };
}
