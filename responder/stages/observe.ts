import { formatDuration } from '../../config/units.ts';
import type { Gap, ObservationSummary } from '../../contracts/diagnosis.ts';
import type { PromqlEvidence } from '../../contracts/evidence.ts';
import { present } from '../diagnosis/statistics.ts';
import type { HostLookup, HostView } from '../hosts/directory.ts';
import { hostNames } from '../hosts/names.ts';
import { gridFor, rateWindowMs, readCadence, type Cadence } from '../prometheus/cadence.ts';
import { PrometheusUnavailable, QueryRefused } from '../prometheus/client.ts';
import { collectRange, toRange } from '../prometheus/collect.ts';
import { expandQuery } from '../prometheus/promql.ts';
import { chooseRunbooks } from '../runbooks/choose.ts';
import { signalUses } from '../runbooks/review.ts';
import type { Stage, StageContext, Written } from './stage.ts';

type Observed = Written<'observation_summary'>;

/** With fewer points than this there is no telling a change from what is usual. */
const FEWEST_POINTS = 3;
const SHORT_HISTORY_POINTS = 20;

/** The data cannot be used. Says why, and tries again while that may help. */
function unusable(
  { settings, attempt }: StageContext,
  gap: Gap,
  { retry = true, evidence = [] as PromqlEvidence[] } = {},
): Observed {
  const retryAfterMs = retry ? settings.investigation.retryDelaysMs[attempt - 1] : undefined;
  const next =
    retryAfterMs === undefined
      ? attempt > 1
        ? `; gave up after ${attempt} attempts`
        : ''
      : `; trying again in ${formatDuration(retryAfterMs)}`;
  const payload = {
    summary: gap.detail + next,
    usable: false,
    host: null,
    range: null,
    runbooks: [],
    signals: [],
    gaps: [gap],
  };
  return { outcome: 'write', status: 'degraded', payload, retryAfterMs, evidence };
}

/** A host may be scraped twice, by node_exporter and by us. The first view that is fresh is used. */
async function freshView(
  { prometheus, clock }: StageContext,
  views: readonly HostView[],
): Promise<{ view?: HostView; cadence: Cadence }> {
  let first: Cadence | undefined;
  for (const view of views) {
    const cadence = await readCadence(prometheus, view.selector, clock());
    if (cadence.state === 'fresh') return { view, cadence };
    first ??= cadence;
  }
  return { cadence: first ?? { state: 'stale', detail: 'Prometheus has no series of this host' } };
}

function gapsIn(
  context: StageContext,
  runbooks: ObservationSummary['runbooks'],
  records: ReadonlyMap<string, PromqlEvidence>,
  points: number,
): Gap[] {
  const { signals } = context.library();
  const gaps: Gap[] = [];
  if (runbooks[0]?.matched_by === 'fallback')
    gaps.push({
      kind: 'no_runbook',
      detail: 'no runbook matches this alert, so all of them were tried',
    });
  if (points < SHORT_HISTORY_POINTS)
    gaps.push({
      kind: 'short_history',
      detail: `there are only ${points} points of history to compare with`,
    });
  const missing = new Map<string, string[]>();
  for (const [name, { error, result }] of records) {
    if (error)
      gaps.push({
        kind: 'query_failed',
        detail: `Prometheus refused the signal ${name}: ${error}`,
      });
    const needs = signals.get(name)?.needs ?? '';
    // A signal with no `needs` is one that a healthy host lacks.
    if (!error && result.length === 0 && needs)
      missing.set(needs, [...(missing.get(needs) ?? []), name]);
  }
  for (const [needs, names] of missing)
    gaps.push({
      kind: 'missing_signal',
      detail: `no data for ${names.join(', ')} (needs ${needs})`,
    });
  return gaps;
}

async function observeHost(
  context: StageContext,
  lookup: HostLookup & { outcome: 'found' },
): Promise<Observed> {
  const { alert, prometheus, clock } = context;
  const { view, cadence } = await freshView(context, lookup.views);
  if (cadence.state !== 'fresh' || !view) {
    const detail = cadence.state === 'fresh' ? '' : cadence.detail;
    return {
      ...unusable(context, {
        kind: cadence.state === 'partial' ? 'partial_data' : 'stale_data',
        detail,
      }),
      hostNames: lookup.names,
    };
  }
  const library = context.library();
  const runbooks = chooseRunbooks(library, alert);
  const rules = runbooks.flatMap(({ name }) => library.runbooks.get(name)?.hypotheses ?? []);
  const names = [...new Set(rules.flatMap(signalUses).map(({ name }) => name))];

  const endMs = Math.min(
    cadence.newestMs,
    alert.ends_at === null ? Infinity : Date.parse(alert.ends_at) + 4 * cadence.intervalMs,
  );
  const grid = gridFor(cadence.intervalMs, Date.parse(alert.starts_at), endMs);
  const scope = {
    host: view.selector,
    window: formatDuration(rateWindowMs(cadence.intervalMs, grid.stepMs)),
  };
  const collect = async (name: string) =>
    [
      name,
      await collectRange(
        prometheus,
        expandQuery(library.signals.get(name)?.query ?? '', scope),
        grid,
        clock(),
      ),
    ] as const;
  const records = new Map(await Promise.all(names.map(collect)));
  const evidence = [...records.values()];

  const [warning] = evidence.flatMap(({ warnings }) => warnings);
  if (warning)
    return unusable(
      context,
      { kind: 'partial_data', detail: `Prometheus gave partial data: ${warning}` },
      { evidence },
    );
  const points = Math.max(
    0,
    ...evidence.flatMap(({ result }) => result.map(({ values }) => present(values).length)),
  );
  if (points > 0 && points < FEWEST_POINTS)
    return unusable(context, {
      kind: 'short_history',
      detail: `Prometheus has only ${points} points of this host`,
    });

  const label = view.nodename ?? context.run.row.host;
  return {
    outcome: 'write',
    evidence,
    hostNames: lookup.names,
    payload: {
      summary: `Read ${names.length} signals of ${label} over ${formatDuration(grid.endMs - grid.startMs)}, for the runbooks: ${runbooks.map(({ name }) => name).join(', ')}`,
      usable: true,
      host: {
        nodename: view.nodename,
        names: lookup.names,
        selector: view.selector,
        exporter_url: lookup.exporterUrl,
        scrape_interval_seconds: cadence.intervalMs / 1000,
        rate_window: scope.window,
      },
      range: toRange(grid),
      runbooks,
      signals: [...records].map(([name, { result, evidence_id }]) => ({
        name,
        series: result.length,
        evidence_id,
      })),
      gaps: gapsIn(context, runbooks, records, points),
    },
  };
}

async function observeAlert(context: StageContext): Promise<Observed> {
  const { alert, run } = context;
  if (alert.name === 'DatasourceNoData' || alert.name === 'DatasourceError') {
    const detail = `Grafana could not evaluate the rule ${JSON.stringify(alert.labels.rulename ?? '')} (${alert.name}), which says nothing about a host`;
    return unusable(context, { kind: 'alert_not_evaluated', detail }, { retry: false });
  }
  if (hostNames(alert.labels).length === 0)
    return unusable(
      context,
      { kind: 'unknown_host', detail: 'the alert names no host' },
      { retry: false },
    );
  const lookup = await context.findHost(alert.labels);
  if (lookup.outcome === 'found') return observeHost(context, lookup);
  if (lookup.outcome === 'ambiguous') {
    const detail = `${run.row.host} could be any of several hosts: ${lookup.nodenames.slice(0, 5).join(', ')}`;
    return unusable(context, { kind: 'ambiguous_host', detail }, { retry: false });
  }
  // A host that has just been added shows up within a scrape or two, and one that has not never will.
  return unusable(
    context,
    {
      kind: 'unknown_host',
      detail: `Prometheus has no recent node_uname_info for a host called ${run.row.host}`,
    },
    { retry: context.attempt < 3 },
  );
}

/** Finds the alert's host, and reads from Prometheus every signal that its runbooks use. */
export const observe: Stage<'observation_summary'> = {
  kind: 'observation_summary',
  role: 'observer',
  replayable: false,
  async run(context) {
    try {
      return await observeAlert(context);
    } catch (error) {
      if (!(error instanceof PrometheusUnavailable || error instanceof QueryRefused)) throw error;
      return unusable(context, { kind: 'prometheus_unavailable', detail: error.message });
    }
  },
};
