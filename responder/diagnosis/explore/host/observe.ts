import { formatDuration } from '../../../../common/config/units.ts';
import type { Labels } from '../../../../common/series/labels.ts';
import { hostNames } from '../../../../common/series/host-names.ts';
import type { Gap, ObservedEntity, ObservedHost } from '../../../../contracts/diagnosis.ts';
import type { HostLookup, HostView } from '../../../sources/hosts/directory.ts';
import { whyUnanswered } from '../../../sources/prometheus/answers.ts';
import {
  commonEnd,
  gridFor,
  rateWindowMs,
  readScrapes,
  type Scrapes,
} from '../../../sources/prometheus/scrapes.ts';
import { portIn } from '../../graph/subject.ts';
import { chooseRunbooks, isUnmatched } from '../../causes/choose.ts';
import { momentOf, type Context } from '../context.ts';
import { adding, unusable, type Observed } from '../observed.ts';
import { findEntity, type FoundEntity } from './entity.ts';
import { gather, type Gathered } from './signals.ts';

type Found = HostLookup & { outcome: 'found' };

/** With fewer points than this there is no telling a change from what is usual. */
const FEWEST_POINTS = 3;
/** Each round looks this many times further back than the one before. */
const WIDENING = 4;

const NO_HOST: Gap = { kind: 'unknown_host', detail: 'the alert names no host' };

/** A host may be scraped twice, by node_exporter and by us. The first view that is fresh is used. */
async function freshView(
  { prometheus }: Context,
  views: readonly HostView[],
  atMs: number,
): Promise<{ view?: HostView; scrapes: Scrapes }> {
  let first: { view: HostView; scrapes: Scrapes } | undefined;
  for (const view of views) {
    const scrapes = await readScrapes(prometheus, view.selector, atMs);
    if (scrapes.state === 'fresh') return { view, scrapes };
    first ??= { view, scrapes };
  }
  return first ?? { scrapes: { state: 'stale', detail: 'Prometheus has no series of this host' } };
}

/** Never before the alert came, or before the step that asked for another look. */
const sharedMomentOf = (context: Context) =>
  momentOf(context, context.prometheus.sharedMoment(context.clock(), context.run.row.updated_at));

async function observeHost(
  context: Context,
  lookup: Found,
  entity?: ObservedEntity,
): Promise<Observed> {
  const { alert, round, prometheus } = context;
  const library = context.library();
  const own = lookup.views.filter(({ selector }) => selector.instance === alert.labels.instance);
  const runbooks = chooseRunbooks(library, alert, {
    isOfAnotherTarget: own.length === 0 && portIn(alert.labels) > 0,
  });
  const atMs = sharedMomentOf(context);
  const unscraped = runbooks
    .map(({ name }) => name)
    .filter((name) => library.runbooks.get(name)?.while_unscraped);
  // An alert that an exporter is down is about that exporter, however well another sees the host.
  const asksOfScrapes = !isUnmatched(runbooks) && unscraped.length > 0;
  const { view, scrapes } = await freshView(
    context,
    asksOfScrapes && own.length > 0 ? own : lookup.views,
    atMs,
  );
  // For an alert that matches nothing, scrapes that still fail at the last try are all that there is to find.
  const isAboutScrapes =
    asksOfScrapes ||
    (unscraped.length > 0 && scrapes.state !== 'fresh' && context.retryDelayMs === undefined);
  const pace = scrapes.state === 'fresh' ? scrapes : isAboutScrapes ? scrapes.failing : undefined;
  if (!pace || !view) {
    const gap: Gap = {
      kind: scrapes.state === 'partial' ? 'partial_data' : 'stale_data',
      detail: scrapes.state === 'fresh' ? '' : scrapes.detail,
    };
    return { ...unusable(context, gap), hostNames: lookup.names };
  }

  const grid = gridFor(
    pace.intervalMs,
    Date.parse(alert.starts_at),
    prometheus.isInStorm() ? commonEnd(pace, atMs) : pace.newestMs,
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
  const place = { host, entity, grid, peers: view.peers() };
  const gathered = await gather(context, place, runbooks, isAboutScrapes ? unscraped : undefined);
  return ifUsable(context, gathered, lookup.names);
}

function ifUsable(
  context: Context,
  { observation, evidence, points }: Gathered,
  names?: string[],
): Observed {
  const [warning] = evidence.flatMap(({ warnings }) => warnings);
  const detail = `Prometheus gave partial data: ${warning ?? ''}`;
  if (warning) return { ...unusable(context, { kind: 'partial_data', detail }), evidence };
  if (points > 0 && points < FEWEST_POINTS && context.round === 1)
    return unusable(context, {
      kind: 'short_history',
      detail: `Prometheus has only ${points} points of ${observation.host ? 'this host' : 'its series'}`,
    });
  return { outcome: 'write', evidence, hostNames: names, payload: observation };
}

async function observeNamed(context: Context, labels: Labels): Promise<Observed> {
  const [name = ''] = hostNames(labels);
  const lookup = await context.findHost(labels);
  if (lookup.outcome === 'found') return observeHost(context, lookup);
  if (lookup.outcome === 'ambiguous') {
    const detail = `${name} could be any of several hosts: ${lookup.nodenames.slice(0, 5).join(', ')}`;
    return unusable(context, { kind: 'ambiguous_host', detail }, { retry: false });
  }
  // A host that has just been added shows up within a scrape or two, and one that has not never will.
  const detail = `Prometheus has no recent series of a host called ${name}`;
  return unusable(context, { kind: 'unknown_host', detail }, { retry: context.tries < 3 });
}

/** Its host is read with it, if there is one to be seen now. */
async function observeEntity(
  context: Context,
  labels: Labels,
  { entity, grid }: FoundEntity,
): Promise<Observed> {
  const lookup = hostNames(labels).length > 0 ? await context.findHost(labels) : undefined;
  const withHost =
    lookup?.outcome === 'found'
      ? await observeHost({ ...context, retryDelayMs: 0 }, lookup, entity)
      : undefined;
  if (withHost?.payload.usable) return withHost;
  const runbooks = chooseRunbooks(context.library(), context.alert);
  return ifUsable(context, await gather(context, { host: null, entity, grid }, runbooks));
}

/** Finds the host that `labels` name, or what the alert's runbook is about, and reads its signals. */
export async function observeSignals(
  context: Context,
  labels: Labels = context.alert.labels,
): Promise<Observed> {
  try {
    const when = { atMs: sharedMomentOf(context), widening: WIDENING ** (context.round - 1) };
    const found = await findEntity(context.prometheus, context.library(), context.alert, when);
    if (found && 'entity' in found) return await observeEntity(context, labels, found);
    const observed = await (hostNames(labels).length > 0
      ? observeNamed(context, labels)
      : unusable(context, NO_HOST, { retry: false }));
    return adding(observed, { gaps: found && [found] });
  } catch (error) {
    return unusable(context, { kind: 'prometheus_unavailable', detail: whyUnanswered(error) });
  }
}
