import { formatDuration } from '../../../common/config/units.ts';
import { formatSpan } from '../../../common/reports/figures.ts';
import type { Clock } from '../../../common/time/clock.ts';
import type { Gap, ObservationSummary, ObservedHost } from '../../../contracts/diagnosis.ts';
import type { PromqlEvidence } from '../../../contracts/evidence.ts';
import type { Peers } from '../../sources/hosts/peers.ts';
import type { Grid } from '../../sources/prometheus/answers.ts';
import type { PrometheusClient } from '../../sources/prometheus/client.ts';
import { toRange } from '../../sources/prometheus/collect.ts';
import { expandQuery } from '../../sources/prometheus/promql.ts';
import type { StageContext } from '../../store/stage.ts';
import { DAY_MS } from '../baselines/precedents.ts';
import { indexAt, scopeOf } from '../baselines/readings.ts';
import { present } from '../baselines/statistics.ts';
import { queriesSpent, type Budget } from '../budget.ts';
import { inquiryFrom } from '../host.ts';
import { kindOf } from '../ranking/alert.ts';
import type { Inquiry } from '../ranking/diagnose.ts';
import { FEWEST_PEERS } from '../ranking/peers.ts';
import { check, rulesInScope, symptomsOf, type RuleInScope } from '../ranking/symptoms.ts';
import { isUnmatched } from '../runbooks/choose.ts';
import type { Library } from '../runbooks/load.ts';
import { signalUses } from '../runbooks/review.ts';
import { readAlertSeries } from './expression.ts';
import { openHistory } from './history.ts';
import { interestsOfSuspects, interestsOfSymptoms } from './interests.ts';
import { readPeers } from './peers.ts';
import { createReader } from './reader.ts';

const HISTORY = "the host's history";

type Context = StageContext & {
  prometheus: PrometheusClient;
  library: () => Library;
  budget: Budget;
  clock: Clock;
};

export interface Gathered {
  observation: ObservationSummary;
  evidence: PromqlEvidence[];
  /** The most that any series has. */
  points: number;
}

const namesIn = (chosen: readonly RuleInScope[]) =>
  chosen.flatMap(({ rule }) => signalUses(rule).map(({ name }) => name));

function missingSignals(
  { library }: Context,
  wanted: readonly string[],
  records: ReadonlyMap<string, PromqlEvidence>,
): Gap[] {
  const gaps: Gap[] = [];
  const missing = new Map<string, string[]>();
  for (const name of new Set(wanted)) {
    const { error, result = [] } = records.get(name) ?? {};
    const needs = library().signals.get(name)?.needs;
    if (error)
      gaps.push({
        kind: 'query_failed',
        detail: `Prometheus refused the signal ${name}: ${error}`,
      });
    // A signal with no `needs` is one that a healthy host lacks.
    else if (result.length === 0 && needs)
      missing.set(needs, [...(missing.get(needs) ?? []), name]);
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
  { host, peers, grid }: { host: ObservedHost; peers: Peers; grid: Grid },
  runbooks: ObservationSummary['runbooks'],
  only?: readonly string[],
): Promise<Gathered> {
  const { alert, prometheus, clock, round, budget } = context;
  const library = context.library();
  const all = rulesInScope(library, runbooks).filter(
    ({ runbook }) => only?.includes(runbook.runbook) ?? !runbook.while_unscraped,
  );
  const reader = createReader(
    prometheus,
    clock,
    budget.maxQueries - queriesSpent(context.run).total,
  );
  const records = new Map<string, PromqlEvidence>();
  const gaps: Gap[] = [];

  async function read(names: readonly string[]): Promise<void> {
    const answers = await Promise.all(
      [...new Set(names)].map(async (name) => {
        const signal = library.signals.get(name);
        const scope = signal && !records.has(name) ? scopeOf(host, signal) : undefined;
        return [
          name,
          signal && scope && (await reader.read(expandQuery(signal.query, scope), grid)),
        ] as const;
      }),
    );
    for (const [name, record] of answers) if (record) records.set(name, record);
  }

  const asked = all.filter(({ selection }) => selection === 'chosen');
  const opening = openHistory(reader.optional(HISTORY), host, grid);
  const [opened, alertSeries] = await Promise.all([
    opening,
    kindOf(alert, !isUnmatched(runbooks)) === 'symptom'
      ? readAlertSeries(reader.optional("the alert's expression"), alert, grid, opening)
      : undefined,
    read(
      [...asked, ...all]
        .flatMap(symptomsOf)
        .flatMap(({ signal, scaled_by: scale }) => [signal, ...(scale ? [scale] : [])]),
    ),
  ]);
  // With only some of the history, a series whose past is missing would pass for normal.
  const historyNow = () => (reader.failures.has(HISTORY) ? undefined : opened);
  const summarise = (history = historyNow()): ObservationSummary => ({
    summary: `Read ${records.size} signals of ${host.nodename ?? context.run.row.host} over ${formatDuration(grid.endMs - grid.startMs)}${history ? `, and ${history.summary.series.length} series over ${formatSpan(history.grid.endMs - history.grid.startMs)}` : ''}${round > 1 ? `, in round ${round}` : ''}`,
    usable: true,
    round,
    host,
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
  let last: { asked: number; inquiry: Inquiry } | undefined;
  const soFar = (): Inquiry => {
    if (last?.asked === reader.count.asked) return last.inquiry;
    const inquiry = inquiryFrom(alert, summarise(), reader.evidence, library);
    if (!inquiry) throw new Error('the observation has no host');
    last = { asked: reader.count.asked, inquiry: { ...inquiry, rules: all } };
    return last.inquiry;
  };

  let { readings } = soFar();
  const alertIndex = indexAt(readings, Date.parse(alert.starts_at));
  await historyNow()?.follow(readings, interestsOfSymptoms(readings, all, alertIndex));
  ({ readings } = soFar());
  const showing = all.filter(
    (one) => check(readings, one, alertIndex).symptoms.state === 'present',
  );
  await read(namesIn(round > 1 ? [...showing, ...all] : showing));
  ({ readings } = soFar());
  await historyNow()?.follow(readings, interestsOfSuspects(readings, showing, alertIndex));
  const compared =
    peers.hosts.length >= FEWEST_PEERS && !only
      ? await readPeers(reader.optional('the peers'), peers, soFar())
      : [];

  const points = Math.max(
    0,
    ...[...records.values()].flatMap(({ result }) =>
      result.map(({ values }) => present(values).length),
    ),
  );
  for (const [what, why] of reader.failures)
    gaps.push({ kind: 'query_failed', detail: `${what} could not be read: ${why}` });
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
    peers: { group: peers.group, hosts: peers.hosts.map(({ name }) => name), series: compared },
  };
  return { observation, evidence: reader.evidence, points };
}
