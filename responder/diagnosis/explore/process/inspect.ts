// Asks the host's exporter to look, in two rounds: at the host and the suspect, and then at where those lead.
import { programIn } from '../../../../common/series/labels.ts';
import type { Clock } from '../../../../common/time/clock.ts';
import type { Gap, Hypothesis, ObservationSummary } from '../../../../contracts/diagnosis.ts';
import type { EvidenceRecord } from '../../../../contracts/evidence.ts';
import type { InspectionTarget } from '../../../../contracts/inspection.ts';
import type { ExporterClient } from '../../../sources/exporter.ts';
import type { HostDirectory } from '../../../sources/hosts/directory.ts';
import type { PrometheusClient } from '../../../sources/prometheus/client.ts';
import type { Mark } from '../../../store/runs/memory.ts';
import type { Diagnosis } from '../../detect/runbook/survey.ts';
import { isIdentified } from '../../judge/rank.ts';
import type { Library } from '../../causes/load.ts';
import { has } from '../../causes/catalogue.ts';
import { dominantCall, isOfLoad } from '../../detect/process/clients.ts';
import { mountpointOf, wentReadOnly } from '../../detect/process/disk.ts';
import { readExporterSeries } from './exporter-series.ts';
import { timeOf, type Groundwork } from '../../detect/process/lead.ts';
import { reason, type ProcessId } from '../../trail/reason.ts';
import { Scene } from '../../graph/inspection.ts';
import { serversOfNote } from '../../detect/process/servers.ts';

/** An inspection shows the host as it is, which says nothing of an older moment. */
const STILL_CURRENT_MS = 5 * 60_000;
const DEFAULT_LOOKBACK_MS = 3_600_000;
const MAX_LOOKBACK_SECONDS = 30 * 86_400;

export interface TrailDependencies {
  exporters: ExporterClient;
  prometheus: PrometheusClient;
  findHost: HostDirectory;
  library: () => Library;
  clock: Clock;
}

/** An older exporter cannot inspect, and any may have been told not to. */
export async function mayInspect(
  { exporters, clock }: TrailDependencies,
  { host, range }: ObservationSummary,
  diagnosis: Diagnosis | undefined,
): Promise<boolean> {
  if (
    !diagnosis ||
    !host?.exporter_url ||
    clock() - Date.parse(range?.end ?? '') > STILL_CURRENT_MS
  )
    return false;
  const { verdict, alert, isFleetWide } = diagnosis;
  const isSettled = verdict === 'no_fault' && alert.kind === 'resource' && !alert.labels.mountpoint;
  if (isSettled || (isFleetWide && verdict !== 'identified')) return false;
  return (await exporters.inspectionTargets(host.exporter_url)).value !== undefined;
}

export async function followTrail(
  dependencies: TrailDependencies,
  observation: ObservationSummary,
  { alert, anomalies, slackMs }: Diagnosis,
  suspected: readonly Hypothesis[],
  marks: readonly Mark[],
): Promise<{ hypotheses: Hypothesis[]; evidence: EvidenceRecord[]; gaps: Gap[] }> {
  const { exporters, prometheus, findHost, library, clock } = dependencies;
  const url = observation.host?.exporter_url ?? '';
  const [evidence, gaps]: [EvidenceRecord[], Gap[]] = [[], []];
  const moved = new Set(anomalies.map(({ labels }) => programIn(labels)));
  const groundwork: Groundwork = { alert, hypotheses: suspected, moved, slackMs };
  const rules = { marks, signatures: library().signatures };
  const [processes, filesystems] = [new Map<number, Scene>(), [] as Scene[]];
  const remotes = new Map<string, { host: string; scene: Scene }>();

  const asked = new Set<number>();

  async function look(target: InspectionTarget, at = url): Promise<Scene | undefined> {
    const parameters = Object.entries(target).map(([name, value]): [string, string] => [
      name,
      String(value),
    ]);
    const { value, record } = await exporters.inspect(at, parameters);
    evidence.push(record);
    const problems = value?.problems ?? [{ probe: target.target, detail: record.error ?? '' }];
    for (const { probe, detail } of problems)
      gaps.push({ kind: 'inspection_failed', detail: `inspecting ${probe}: ${detail}` });
    return value && new Scene(value, record.evidence_id);
  }
  async function lookInside({
    pid,
    start_ticks: startTicks,
  }: Partial<ProcessId> = {}): Promise<void> {
    if (!pid || !startTicks || asked.size === asked.add(pid).size) return;
    const scene = await look({ target: 'process', pid, start_ticks: startTicks });
    if (scene) processes.set(pid, scene);
  }
  async function lookAtFilesystem(mountpoint: string | undefined, onsetMs?: number): Promise<void> {
    if (!mountpoint || filesystems.some(({ seen }) => seen.filesystem?.mountpoint === mountpoint))
      return;
    const backMs =
      onsetMs === undefined ? DEFAULT_LOOKBACK_MS : (clock() - onsetMs) * 1.2 + slackMs;
    const seconds = Math.min(Math.max(1, Math.ceil(backMs / 1000)), MAX_LOOKBACK_SECONDS);
    const scene = await look({ target: 'filesystem', mountpoint, seconds });
    if (scene) filesystems.push(scene);
  }
  /** The address only chooses among the hosts that Prometheus scrapes. It is never called itself. */
  async function lookAtCaller(address: string | undefined): Promise<void> {
    const found = address
      ? await findHost({ instance: address }).catch(() => undefined)
      : undefined;
    if (!address || found?.outcome !== 'found' || !found.exporterUrl || found.exporterUrl === url)
      return;
    const scene = await look({ target: 'host' }, found.exporterUrl);
    if (scene) remotes.set(address, { host: found.views[0]?.nodename ?? address, scene });
  }

  const [first] = suspected;
  const full = suspected.find((one) => has(one, 'space') && !one.also_seen && mountpointOf(one));
  const [host] = await Promise.all([
    look({ target: 'host' }),
    isIdentified(first) && !first?.culprit?.exited && lookInside(first?.culprit ?? {}),
    lookAtFilesystem(full ? mountpointOf(full) : alert.labels.mountpoint, timeOf(full?.onset)),
  ]);
  const scenes = { host, processes, filesystems, remotes };
  const interim = reason(groundwork, scenes, rules);
  const [leader] = interim.hypotheses;
  // A server whose workers keep ending says why in its log.
  const isOpen =
    host &&
    (!isIdentified(leader) || (leader && has(leader, 'restarts'))) &&
    (alert.kind === 'symptom' || alert.kind === 'question');
  const loaded =
    host && leader && isOfLoad(leader)
      ? dominantCall(host, leader.culprit?.name, 'per_second')
      : undefined;
  const kind = (['postgresql', 'mysql', 'redis'] as const).find((one) =>
    host?.seen[one]?.some(({ server }) => leader?.title.includes(host.workload(server) ?? '\0')),
  );
  const [series] = await Promise.all([
    kind && isIdentified(leader)
      ? readExporterSeries(prometheus, kind, observation, clock())
      : undefined,
    lookInside(interim.next),
    lookAtCaller(loaded?.call.client_address),
    isOpen && !interim.next && lookAtFilesystem(wentReadOnly(host)[0]?.name),
    ...(isOpen ? serversOfNote(host, host.namedBy(alert.labels)).map(lookInside) : []),
  ]);
  const hypotheses = reason(groundwork, scenes, rules).hypotheses.map((one, index) =>
    index === 0 && series ? { ...one, notes: [...(one.notes ?? []), ...series.notes] } : one,
  );
  return {
    hypotheses,
    evidence: [...evidence, ...(series?.evidence ?? [])],
    gaps: [...new Map(gaps.map((gap) => [gap.detail, gap])).values()],
  };
}
