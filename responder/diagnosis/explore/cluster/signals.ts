// The kubelet's series that a diagnosis of a subject reads.
import { formatDuration } from '../../../../common/config/units.ts';
import type { ClusterState, PodView, Subject } from '../../../../contracts/cluster.ts';
import type { Grid } from '../../../sources/prometheus/answers.ts';
import { where } from '../../../sources/kubernetes/metric-reader.ts';
import { gridOver, rateWindowMs } from '../../../sources/prometheus/scrapes.ts';
import { nodeInFocus, type SignalName } from '../../graph/cluster.ts';

/** How far apart cAdvisor's samples of an idle container may be. */
const IDLE_SAMPLE_MS = 30_000;
export const MAX_MEASURED_PODS = 12;
const LONGEST_LIFE_MS = 8 * 86_400_000;

/** Long enough for the whole of the run that was killed, which may be days. */
function lifeMs(pod: PodView, atMs: number): number {
  const killed = pod.containers.find(({ ending }) => ending?.reason === 'OOMKilled');
  if (!killed) return 0;
  const ageMs = atMs - Date.parse(pod.created_at ?? '') || 0;
  const sinceStart = atMs - Date.parse(killed.ending?.started_at ?? '');
  return Math.min(1.1 * (sinceStart || ageMs * Math.min(1, 3 / killed.restarts)), LONGEST_LIFE_MS);
}

export function signalsOf(
  subject: Subject,
  state: ClusterState,
  selector: Record<string, string>,
  { intervalMs, startMs, atMs }: { intervalMs: number; startMs: number; atMs: number },
): { name: SignalName; query: string; grid: Grid }[] {
  const pods = subject.kind === 'Node' ? [] : state.pods.slice(0, MAX_MEASURED_PODS);
  const beforeMs = Math.min(Math.max(120 * intervalMs, 4 * 60_000), 3_600_000);
  const grid = gridOver(Math.max(startMs, atMs - 6 * 3_600_000) - beforeMs, atMs, intervalMs);
  const life = Math.max(atMs - grid.startMs, ...pods.slice(0, 3).map((pod) => lifeMs(pod, atMs)));
  const lifeGrid = gridOver(atMs - life, atMs, intervalMs);
  const window = `[${formatDuration(rateWindowMs(intervalMs, grid.stepMs))}]`;
  // cAdvisor dates its own samples, so without a range a container that has ended would linger for five minutes.
  const recent = ({ stepMs }: Grid) =>
    `[${formatDuration(Math.max(stepMs, 3 * intervalMs, IDLE_SAMPLE_MS))}]`;
  const { namespace } = subject;
  const named = { ...selector, namespace, pod: pods.map(({ name }) => name) };
  const own = where(named, 'container!~"|POD"');
  const claims =
    subject.kind === 'PersistentVolumeClaim' ? [subject.name] : pods.flatMap((one) => one.claims);
  const volume = where({ ...selector, namespace, persistentvolumeclaim: [...new Set(claims)] });
  const free = (left: string, all: string) =>
    `min by (persistentvolumeclaim) (kubelet_volume_stats_${left}${volume} / kubelet_volume_stats_${all}${volume})`;
  const rate = (name: string) => `rate(container_${name}_total${own}${window})`;
  const node = nodeInFocus(subject, state);
  const onNode = where({ ...selector, node }, 'pod!=""');
  // The largest of a pod's series is that of its own cgroup, which holds its containers.
  const podCpu = `max by (namespace, pod) (rate(container_cpu_usage_seconds_total${onNode}${window}))`;
  const podMemory = `max by (namespace, pod) (max_over_time(container_memory_working_set_bytes${onNode}${recent(grid)}))`;
  const queries: Partial<Record<SignalName, string>> = {
    ...(pods.length > 0 && {
      memory: `max by (pod, container, id) (max_over_time(container_memory_working_set_bytes${own}${recent(lifeGrid)}))`,
      // An idle container has no periods. It must read as 0, so that only a lack of samples reads as nothing.
      throttling: `max by (pod, container) (${rate('cpu_cfs_throttled_periods')} / clamp_min(${rate('cpu_cfs_periods')}, 0.001))`,
      cpu_waiting: `max by (pod) (${rate('pressure_cpu_waiting_seconds')})`,
      probe_failures: `sum by (pod, container, probe_type) (prober_probe_total${where({ ...named, result: 'failed' })})`,
    }),
    ...(claims.length > 0 && {
      volume_space: free('available_bytes', 'capacity_bytes'),
      volume_inodes: free('inodes_free', 'inodes'),
    }),
    ...(node !== undefined && {
      pod_cpu: podCpu,
      pod_memory: podMemory,
      node_cpu: `sum(${podCpu})`,
      node_memory: `sum(${podMemory})`,
    }),
  };
  return (Object.entries(queries) as [SignalName, string][]).map(([name, query]) => ({
    name,
    query,
    grid: name === 'memory' ? lifeGrid : grid,
  }));
}
