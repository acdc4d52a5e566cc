import { formatDuration } from '../../config/units.ts';
import type { Gap, ObservedHost } from '../../contracts/diagnosis.ts';
import type { PromqlEvidence } from '../../contracts/evidence.ts';
import type { HostLookup, HostView } from '../hosts/directory.ts';
import { hostNames } from '../hosts/names.ts';
import { gridFor, rateWindowMs, readCadence, type Cadence } from '../prometheus/cadence.ts';
import { PrometheusUnavailable, QueryRefused } from '../prometheus/client.ts';
import { chooseRunbooks, isUnmatched } from '../runbooks/choose.ts';
import { followExpression } from './follow-expression.ts';
import { gather } from './gather.ts';
import { describeLog, findLog } from './observe-log.ts';
import { nextDelayMs, type Stage, type StageContext, type Written } from './stage.ts';

type Observed = Written<'observation_summary'>;
type Found = HostLookup & { outcome: 'found' };

/** With fewer points than this there is no telling a change from what is usual. */
const FEWEST_POINTS = 3;
/** Each round looks this many times further back than the one before. */
const WIDENING = 4;

/** The data cannot be used. Says why, and tries again while that may help. */
function unusable(
  context: StageContext,
  gap: Gap,
  { retry = true, evidence = [] as PromqlEvidence[] } = {},
): Observed {
  const { tries, round } = context;
  const retryAfterMs = retry ? nextDelayMs(context) : undefined;
  const next =
    retryAfterMs === undefined
      ? tries > 1
        ? `; gave up after ${tries} attempts`
        : ''
      : `; trying again in ${formatDuration(retryAfterMs)}`;
  const payload = {
    summary: gap.detail + next,
    usable: false,
    round,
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
  { prometheus }: StageContext,
  views: readonly HostView[],
  atMs: number,
): Promise<{ view?: HostView; cadence: Cadence }> {
  let first: { view: HostView; cadence: Cadence } | undefined;
  for (const view of views) {
    const cadence = await readCadence(prometheus, view.selector, atMs);
    if (cadence.state === 'fresh') return { view, cadence };
    first ??= { view, cadence };
  }
  return first ?? { cadence: { state: 'stale', detail: 'Prometheus has no series of this host' } };
}

async function observeHost(context: StageContext, lookup: Found): Promise<Observed> {
  const { alert, clock, round } = context;
  const library = context.library();
  const runbooks = chooseRunbooks(library, alert);
  const atMs = Math.min(clock(), alert.ends_at === null ? Infinity : Date.parse(alert.ends_at));
  const unscraped = runbooks
    .map(({ name }) => name)
    .filter((name) => library.runbooks.get(name)?.while_unscraped);
  // An alert that an exporter is down is about that exporter, however well another sees the host.
  const asksOfScrapes = !isUnmatched(runbooks) && unscraped.length > 0;
  const own = lookup.views.filter(({ selector }) => selector.instance === alert.labels.instance);
  const { view, cadence } = await freshView(
    context,
    asksOfScrapes && own.length > 0 ? own : lookup.views,
    atMs,
  );
  // For an alert that matches nothing, scrapes that still fail at the last try are all that there is to find.
  const isAboutScrapes =
    asksOfScrapes ||
    (unscraped.length > 0 && cadence.state !== 'fresh' && nextDelayMs(context) === undefined);
  const pace = cadence.state === 'fresh' ? cadence : isAboutScrapes ? cadence.failing : undefined;
  if (!pace || !view) {
    const gap: Gap = {
      kind: cadence.state === 'partial' ? 'partial_data' : 'stale_data',
      detail: cadence.state === 'fresh' ? '' : cadence.detail,
    };
    return { ...unusable(context, gap), hostNames: lookup.names };
  }

  const grid = gridFor(
    pace.intervalMs,
    Date.parse(alert.starts_at),
    pace.newestMs,
    WIDENING ** (round - 1),
  );
  const host: ObservedHost = {
    nodename: view.nodename,
    names: lookup.names,
    selector: view.selector,
    other_selectors: lookup.others,
    exporter_url: lookup.exporterUrl,
    scrape_interval_seconds: pace.intervalMs / 1000,
    rate_window: formatDuration(rateWindowMs(pace.intervalMs, grid.stepMs)),
  };
  const { observation, evidence, points } = await gather(
    context,
    host,
    grid,
    runbooks,
    isAboutScrapes ? unscraped : undefined,
  );
  const [warning] = evidence.flatMap(({ warnings }) => warnings);
  if (warning)
    return unusable(
      context,
      { kind: 'partial_data', detail: `Prometheus gave partial data: ${warning}` },
      { evidence },
    );
  if (points > 0 && points < FEWEST_POINTS && round === 1)
    return unusable(context, {
      kind: 'short_history',
      detail: `Prometheus has only ${points} points of this host`,
    });
  return { outcome: 'write', evidence, hostNames: lookup.names, payload: observation };
}

async function observeNamed(
  context: StageContext,
  labels: Readonly<Record<string, string>>,
): Promise<Observed> {
  const [name = ''] = hostNames(labels);
  const lookup = await context.findHost(labels);
  if (lookup.outcome === 'found') return observeHost(context, lookup);
  if (lookup.outcome === 'ambiguous') {
    return unusable(
      context,
      {
        kind: 'ambiguous_host',
        detail: `${name} could be any of several hosts: ${lookup.nodenames.slice(0, 5).join(', ')}`,
      },
      { retry: false },
    );
  }
  // A host that has just been added shows up within a scrape or two, and one that has not never will.
  return unusable(
    context,
    { kind: 'unknown_host', detail: `Prometheus has no recent series of a host called ${name}` },
    { retry: context.tries < 3 },
  );
}

async function observeUnnamed(context: StageContext): Promise<Observed> {
  const followed = await followExpression(context);
  const [lead] = followed?.moved ?? [];
  const outcome = followed
    ? lead
      ? `in its expression, this moved most: ${lead.statement}`
      : 'nothing in its expression has moved'
    : 'has no expression to follow';
  const gap: Gap = { kind: 'unknown_host', detail: `the alert names no host, and ${outcome}` };
  const leadsToHost = lead !== undefined && hostNames(lead.labels).length > 0;
  const observed = leadsToHost
    ? await observeNamed(context, lead.labels)
    : unusable(context, gap, { retry: false });
  const gaps = leadsToHost ? [gap, ...observed.payload.gaps] : observed.payload.gaps;
  return {
    ...observed,
    evidence: [...(observed.evidence ?? []), ...(followed ? [followed.record] : [])],
    payload: { ...observed.payload, gaps, moved: followed?.moved },
  };
}

async function observeSignals(context: StageContext): Promise<Observed> {
  const { name, labels } = context.alert;
  if (name === 'DatasourceNoData' || name === 'DatasourceError') {
    const detail = `Grafana could not evaluate the rule ${JSON.stringify(labels.rulename ?? '')} (${name}), which says nothing about a host`;
    return unusable(context, { kind: 'alert_not_evaluated', detail }, { retry: false });
  }
  try {
    return await (hostNames(labels).length > 0
      ? observeNamed(context, labels)
      : observeUnnamed(context));
  } catch (error) {
    if (!(error instanceof PrometheusUnavailable || error instanceof QueryRefused)) throw error;
    return unusable(context, { kind: 'prometheus_unavailable', detail: error.message });
  }
}

/** Finds the alert's host and reads its signals from Prometheus, and reads any error text. */
export const observe: Stage<'observation_summary'> = {
  kind: 'observation_summary',
  role: 'observer',
  replayable: false,
  async run(context) {
    const log = await findLog(context);
    if (!log) return observeSignals(context);
    const { labels, expression } = context.alert;
    const hasSignals = hostNames(labels).length > 0 || expression !== undefined;
    const payload = {
      summary: '',
      usable: false,
      round: context.round,
      host: null,
      range: null,
      runbooks: [],
      signals: [],
      gaps: [],
    };
    // The text can be diagnosed whatever Prometheus does, so that is not waited for.
    const observed: Observed = hasSignals
      ? await observeSignals({ ...context, tries: Infinity })
      : { outcome: 'write', payload };
    const summary = [
      describeLog(log),
      observed.payload.usable ? observed.payload.summary : observed.payload.gaps[0]?.detail,
    ]
      .filter(Boolean)
      .join('; ');
    return {
      ...observed,
      evidence: [...(observed.evidence ?? []), log],
      payload: { ...observed.payload, summary, log_evidence_id: log.evidence_id },
    };
  },
};
