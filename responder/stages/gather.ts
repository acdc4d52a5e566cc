import { formatDuration } from '../../config/units.ts';
import type { Gap, ObservationSummary, ObservedHost } from '../../contracts/diagnosis.ts';
import type { PromqlEvidence } from '../../contracts/evidence.ts';
import { indexAt, readingsFrom, scopeOf } from '../diagnosis/readings.ts';
import { present } from '../diagnosis/statistics.ts';
import { check, suspicions, symptomsOf, type Suspicion } from '../diagnosis/symptoms.ts';
import type { Grid } from '../prometheus/client.ts';
import { collectRange, toRange } from '../prometheus/collect.ts';
import { expandQuery } from '../prometheus/promql.ts';
import { signalUses } from '../runbooks/review.ts';
import type { StageContext } from './stage.ts';

const SHORT_HISTORY_POINTS = 20;
const SHORT_HISTORY_MS = 3 * 60_000;

export interface Gathered {
  observation: ObservationSummary;
  evidence: PromqlEvidence[];
  /** The most that any series has. */
  points: number;
}

const namesIn = (chosen: readonly Suspicion[]) =>
  chosen.flatMap(({ rule }) => signalUses(rule).map(({ name }) => name));

function missingSignals(
  { library }: StageContext,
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
  return [
    ...gaps,
    ...[...missing].map(([needs, names]): Gap => ({
      kind: 'missing_signal',
      detail: `no data for ${names.join(', ')} (needs ${needs})`,
    })),
  ];
}

/**
 * Reads every runbook's symptoms, and then the rest of the signals of those that show one. A later
 * round reads all the rest as well. `only` limits it to some runbooks.
 */
export async function gather(
  context: StageContext,
  host: ObservedHost,
  grid: Grid,
  runbooks: ObservationSummary['runbooks'],
  only?: readonly string[],
): Promise<Gathered> {
  const { alert, prometheus, clock, round, settings } = context;
  const library = context.library();
  const all = suspicions(library, runbooks).filter(
    ({ runbook }) => only?.includes(runbook.runbook) ?? !runbook.while_unscraped,
  );
  const records = new Map<string, PromqlEvidence>();
  const spent = context.run.artifacts.reduce(
    (sum, one) => sum + (one.kind === 'observation_summary' ? one.payload.signals.length : 0),
    0,
  );
  const gaps: Gap[] = [];

  async function read(names: readonly string[]): Promise<void> {
    const queries = [...new Set(names)].flatMap((name) => {
      const signal = library.signals.get(name);
      const scope = signal && !records.has(name) ? scopeOf(host, signal) : undefined;
      return signal && scope ? [[name, expandQuery(signal.query, scope)] as const] : [];
    });
    const room = Math.max(0, settings.investigation.maxQueries - spent - records.size);
    if (queries.length > room)
      gaps.push({
        kind: 'budget_spent',
        detail: `${queries.length - room} signals were not read, because of investigation.max_queries`,
      });
    const answers = await Promise.all(
      queries
        .slice(0, room)
        .map(
          async ([name, query]) =>
            [name, await collectRange(prometheus, query, grid, clock())] as const,
        ),
    );
    for (const [name, record] of answers) records.set(name, record);
  }

  const summarise = (): ObservationSummary => ({
    summary: `Read ${records.size} signals of ${host.nodename ?? context.run.row.host} over ${formatDuration(grid.endMs - grid.startMs)}${round > 1 ? `, in round ${round}` : ''}`,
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
    gaps,
  });

  const asked = all.filter(({ standing }) => standing === 'chosen');
  await read([...asked, ...all].flatMap(symptomsOf).map(({ signal }) => signal));
  const readings = readingsFrom(summarise(), [...records.values()], library);
  const showing = all.filter(
    (one) =>
      readings &&
      check(readings, one, indexAt(readings, Date.parse(alert.starts_at))).symptoms.state ===
        'present',
  );
  await read(namesIn(round > 1 ? [...showing, ...all] : showing));

  const evidence = [...records.values()];
  const points = Math.max(
    0,
    ...evidence.flatMap(({ result }) => result.map(({ values }) => present(values).length)),
  );
  if (runbooks[0]?.matched_by === 'fallback')
    gaps.push({
      kind: 'no_runbook',
      detail:
        "no runbook matches this alert, so the host's signals were compared with their own baselines",
    });
  if (points < SHORT_HISTORY_POINTS || points * grid.stepMs < SHORT_HISTORY_MS) {
    gaps.push({
      kind: 'short_history',
      detail: `there is only ${formatDuration(points * grid.stepMs)} of history to compare with`,
    });
  }
  // What only an unrelated standing condition lacks is no gap in this diagnosis.
  const pursued =
    asked.length > 0 ? showing.filter(({ standing }) => standing === 'chosen') : showing;
  gaps.push(
    ...missingSignals(
      context,
      [...asked.flatMap(symptomsOf).map(({ signal }) => signal), ...namesIn(pursued)],
      records,
    ),
  );
  return { observation: summarise(), evidence, points };
}
