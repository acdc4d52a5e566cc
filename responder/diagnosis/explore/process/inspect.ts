// Asks the host's exporter to look, first at the host and the suspect, and then at where those lead.
import { programIn } from '../../../../common/series/labels.ts';
import type { InspectionTarget, Process } from '../../../../contracts/inspection.ts';
import { has } from '../../causes/catalogue.ts';
import { dominantCall, isOfLoad } from '../../detect/process/clients.ts';
import { detailOf, yielding } from '../../detect/process/detail.ts';
import { mountpointOf, wentReadOnly } from '../../detect/process/disk.ts';
import { serversBehind } from '../../detect/process/new-errors.ts';
import { MAX_SERVERS, serversOfNote } from '../../detect/process/servers.ts';
import { signalsState, surveyOf } from '../../detect/runbook/survey.ts';
import type { Ranked } from '../../graph/fault.ts';
import { InspectionView, timeOf, type Trail } from '../../graph/inspection.ts';
import { bareName } from '../../graph/services.ts';
import { isFleetWide } from '../../judge/conclude.ts';
import { isCurrent } from '../context.ts';
import { learn, type Explorer, type Search } from '../search.ts';
import { readExporterSeries } from './exporter-series.ts';

const DEFAULT_LOOKBACK_MS = 3_600_000;
/** How many more times servers are inspected, along the calls of those that log new errors. */
const MAX_DESCENTS = 3;
const MAX_LOOKBACK_SECONDS = 30 * 86_400;

/** An older exporter cannot inspect, and any may have been told not to. */
export async function mayInspect({ context, world, ranked }: Search): Promise<boolean> {
  const { signals, alert, observation } = world;
  const [{ host, range }, [best]] = [observation, ranked];
  if (!signals || !host?.exporter_url || !isCurrent(context, Date.parse(range?.end ?? '')))
    return false;
  const isSettled = best?.isBlamed
    ? !best.signs && !best.route && best.culprit?.kind !== 'node' && best.at?.kind !== 'log'
    : isFleetWide(best) ||
      (alert.kind === 'resource' &&
        !alert.labels.mountpoint &&
        signalsState(signals, alert, ranked).isWell);
  return (
    !isSettled && (await context.exporters.inspectionTargets(host.exporter_url)).value !== undefined
  );
}

async function look(
  { context, world, evidence, gaps }: Search,
  target: InspectionTarget,
  url = world.observation.host?.exporter_url,
) {
  const { value, record } = await context.exporters.inspect(url ?? '', target);
  evidence.push(record);
  const problems = value?.problems ?? [{ probe: target.target, detail: record.error ?? '' }];
  for (const { probe, detail } of problems)
    gaps.push({ kind: 'inspection_failed', detail: `inspecting ${probe}: ${detail}` });
  return value && new InspectionView(value, record.evidence_id);
}

/** The process to look inside for a fault that is blamed on this host. */
function processOf(fault: Ranked | undefined) {
  if (!fault?.isBlamed) return undefined;
  const { pid, start_ticks: ticks, exited } = fault.witness ?? fault.culprit ?? {};
  return pid && ticks && !exited ? { pid, start_ticks: ticks } : undefined;
}

export async function lookInside(
  search: Search,
  { processes }: Trail,
  process: Partial<Process> | undefined,
) {
  const { pid, start_ticks: ticks } = process ?? {};
  if (!pid || !ticks || processes.has(pid)) return;
  processes
    .set(pid, undefined)
    .set(pid, await look(search, { target: 'process', pid, start_ticks: ticks }));
}

async function lookAtFilesystem(
  search: Search,
  trail: Trail,
  mountpoint?: string,
  onsetMs?: number,
) {
  const { filesystems, slackMs } = trail;
  if (!mountpoint || filesystems.some(({ seen }) => seen.filesystem?.mountpoint === mountpoint))
    return;
  const backMs =
    onsetMs === undefined
      ? DEFAULT_LOOKBACK_MS
      : (search.context.clock() - onsetMs) * 1.2 + slackMs;
  const seconds = Math.min(Math.max(1, Math.ceil(backMs / 1000)), MAX_LOOKBACK_SECONDS);
  const view = await look(search, { target: 'filesystem', mountpoint, seconds });
  if (view) filesystems.push(view);
}

/** The address only chooses among the hosts that Prometheus scrapes. It is never called itself. */
async function lookAtCaller(search: Search, { remotes }: Trail, address: string | undefined) {
  if (!address) return;
  const found = await search.context.findHost({ instance: address }).catch(() => undefined);
  const own = search.world.observation.host?.exporter_url;
  if (found?.outcome !== 'found' || !found.exporterUrl || found.exporterUrl === own) return;
  const view = await look(search, { target: 'host' }, found.exporterUrl);
  if (view) remotes.set(address, { host: found.views[0]?.nodename ?? address, view });
}

export const inspectHost: Explorer = async (search) => {
  const { world, ranked } = search;
  const { signals, alert, library } = world;
  if (!signals) return;
  const suspects = ranked.filter(({ signs }) => signs);
  const trail: Trail = (world.trail = {
    ...{ alert, suspects, signatures: library.signatures },
    moved: new Set(surveyOf(signals, alert).anomalies.map(({ labels }) => programIn(labels))),
    worsened: world.services?.worsened().map(bareName),
    slackMs: (signals.readings.windowSteps + 2) * signals.readings.stepMs,
    ...{ processes: new Map(), filesystems: [], remotes: new Map() },
  });
  const full = suspects.find((one) => has(one, 'space') && !one.also_seen && mountpointOf(one));
  [trail.host] = await Promise.all([
    look(search, { target: 'host' }),
    lookInside(search, trail, processOf(suspects[0])),
    lookAtFilesystem(
      search,
      trail,
      full ? mountpointOf(full) : alert.labels.mountpoint,
      timeOf(full?.onset),
    ),
  ]);
  for (const suspect of suspects) learn(search, suspect, yielding(suspect, trail) ?? {});
};

export const followLeader: Explorer = async (search) => {
  const { trail, alert } = search.world;
  const [leader] = search.ranked;
  if (!trail) return;
  const [{ host }, next] = [trail, processOf(leader)];
  // A server whose workers keep ending says why in its log.
  const isOpen =
    host &&
    (!leader?.isBlamed ||
      !leader.ongoing ||
      leader.route !== undefined ||
      has(leader, 'restarts')) &&
    (alert.kind === 'symptom' || alert.kind === 'question');
  const loaded =
    host && leader && isOfLoad(leader)
      ? dominantCall(host, leader.culprit?.name, 'per_second')
      : undefined;
  const servers = isOpen ? serversOfNote(host, trail) : [];
  // Of a trail of calls, its end says why it is slow or failing, and its caller may say how.
  const route = search.ranked.find((one) => one.route?.isOfWorkload)?.route;
  const ends =
    (isOpen && route?.callees.slice(-2).map((one) => host.serverOf(bareName(one)))) || [];
  await Promise.all([
    ...[
      ...new Map(
        [next, ...ends, ...servers].flatMap((one) => (one ? [[one.pid, one] as const] : [])),
      ).values(),
    ]
      .slice(0, MAX_SERVERS + 1)
      .map((process) => lookInside(search, trail, process)),
    lookAtCaller(search, trail, loaded?.call.client_address),
    isOpen && !next && lookAtFilesystem(search, trail, wentReadOnly(host)[0]?.name),
  ]);
  for (let round = 0; isOpen && round < MAX_DESCENTS; round++) {
    const deeper = serversBehind(host, trail).slice(0, MAX_SERVERS);
    await Promise.all(deeper.map((process) => lookInside(search, trail, process)));
  }
};

/** Adds what was seen inside the culprit, and what the exporter of a database on its path says. */
export const describeLeader: Explorer = async (search) => {
  const [{ trail }, [leader]] = [search.world, search.ranked];
  if (!trail || !leader?.isBlamed || !(leader.signs ?? leader.follows)) return;
  const { host, processes } = trail;
  const detail = detailOf(leader, processes.get(processOf(leader)?.pid ?? 0), trail);
  const kind = (['postgresql', 'mysql', 'redis'] as const).find((one) =>
    host?.seen[one]?.some(({ server }) =>
      leader.path?.some(({ name }) => name === host.workload(server)),
    ),
  );
  const notes = [...(detail.notes ?? []), ...(kind ? await readExporterSeries(search, kind) : [])];
  learn(search, leader, { ...detail, notes });
};
