// The same measures of a GPU, from our exporter's series and from dcgm-exporter's.
import type { GpuMeasure, HostMeasure, PortMeasure } from '../../../../contracts/gpu-job.ts';

export type Source = 'inquest' | 'dcgm';

/** Long enough to even out a job's steps. */
const WINDOW = '[3m]';

/** `on` is the matchers of the job's hosts. */
export function gpuQueries(source: Source, on: string): Partial<Record<GpuMeasure, string>> {
  const series = (name: string, more = '') =>
    `${source === 'dcgm' ? 'DCGM_FI_DEV_' : 'inquest_gpu_'}${name}{${on}${more && `,${more}`}}`;
  const mean = (name: string, more?: string) => `avg_over_time(${series(name, more)}${WINDOW})`;
  const rate = (name: string) => `sum by (instance, gpu) (rate(${series(name)}${WINDOW}))`;
  if (source === 'dcgm')
    return {
      use: `${mean('GPU_UTIL')} / 100`,
      peak_use: `max_over_time(${series('GPU_UTIL')}[30m]) / 100`,
      watts: mean('POWER_USAGE'),
      megahertz: mean('SM_CLOCK'),
      celsius: mean('GPU_TEMP'),
      pcie_replays: rate('PCIE_REPLAY_COUNTER'),
    };
  return {
    use: mean('utilization_ratio', 'engine="gpu"'),
    peak_use: `max_over_time(${series('utilization_ratio', 'engine="gpu"')}[30m])`,
    watts: mean('power_watts'),
    watt_limit: series('power_limit_watts', 'limit="enforced"'),
    megahertz: `${mean('clock_hertz', 'clock="sm"')} / 1e6`,
    celsius: mean('temperature_celsius', 'sensor="gpu"'),
    held_by_heat: mean('clock_held', 'reason=~".*_thermal"'),
    held_by_power: mean('clock_held', 'reason=~"power_.*"'),
    pcie_share: `${series('pcie_lanes')} / ${series('pcie_max_lanes')} * 2 ^ (${series('pcie_generation')} - ${series('pcie_max_generation')})`,
    pcie_replays: rate('pcie_replays_total'),
    nvlinks: series('nvlinks', 'state="up"'),
    nvlink_errors: rate('nvlink_errors_total'),
    nvlink_bytes: rate('nvlink_bytes_total'),
  };
}

/** The GPUs whose holders can be seen. One that is in use by nobody has lost its series of processes. */
export function accountedFor(source: Source, on: string): string {
  const { use = '' } = gpuQueries(source, on);
  const same = 'on (instance, gpu)';
  if (source === 'dcgm') return `${use} and ${same} DCGM_FI_DEV_FB_USED{${on}}`;
  const inUse = `${use} > 0.5 or inquest_gpu_memory_bytes{${on},kind="used"} > 2 ^ 30`;
  return `${use} unless ${same} ((${inUse}) unless ${same} inquest_gpu_process_memory_bytes{${on}})`;
}

/** `members` has a series for each of the job's GPUs, for as long as the job has it. */
export function timelines(source: Source, members: string) {
  const mean = (series: string) => `avg(${series} and on (instance, gpu) ${members})`;
  return source === 'dcgm'
    ? { use: `${mean('DCGM_FI_DEV_GPU_UTIL')} / 100`, power: mean('DCGM_FI_DEV_POWER_USAGE') }
    : {
        use: mean('inquest_gpu_utilization_ratio{engine="gpu"}'),
        power: mean('inquest_gpu_power_watts'),
      };
}

export function hostQueries(on: string) {
  const rate = (name: string, more = '') => `rate(${name}{${on}${more}}${WINDOW})`;
  const idle = rate('node_cpu_seconds_total', ',mode="idle"');
  const shm = (name: string) => `node_filesystem_${name}_bytes{${on},mountpoint="/dev/shm"}`;
  const hosts: Record<HostMeasure, string> = {
    cores: `count by (instance) (node_cpu_seconds_total{${on},mode="idle"})`,
    cpu: `1 - avg by (instance) (${idle})`,
    disk: `max by (instance) (${rate('node_disk_io_time_seconds_total')})`,
    written: `sum by (instance) (${rate('node_disk_written_bytes_total')})`,
    // node_exporter leaves /dev out by default. /dev/shm is then taken to have its usual size, half of the memory.
    shm: `max by (instance) (1 - ${shm('avail')} / ${shm('size')}) or max by (instance) (2 * node_memory_Shmem_bytes{${on}} / node_memory_MemTotal_bytes{${on}})`,
    fabric_bytes: `sum by (instance) (${rate('node_infiniband_port_data_transmitted_bytes_total')})`,
  };
  const ports: Record<PortMeasure, string> = {
    state: `node_infiniband_state_id{${on}} and max_over_time(node_infiniband_state_id{${on}}[3h]) == 4`,
    rate: `node_infiniband_rate_bytes_per_second{${on}}`,
    errors: `${rate('node_infiniband_symbol_error_total')} + ${rate('node_infiniband_port_errors_received_total')}`,
  };
  const workloads = `topk by (instance) (3, sum by (instance, group, workload) (${rate('inquest_process_cpu_seconds_total')}))`;
  return { hosts, ports, workloads };
}
