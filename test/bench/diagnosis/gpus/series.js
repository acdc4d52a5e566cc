// Writes a made-up training job's series. A time is in seconds from the moment of the diagnosis.
import { seriesName } from '../../../cluster/state-series.js';
import { NOW } from '../clusters/series.js';
import { seeded } from '../fleet/random.js';

export const GPUS_A_HOST = 8;
const CORES = 8;
const BUSY = {
  use: 0.98,
  watts: 620,
  clock: 1850,
  celsius: 66,
  heat: 0,
  capped: 0.8,
  limit: 700,
  lanes: 16,
  replays: 0,
  links: 18,
  linkErrors: 0,
  traffic: 2e10,
  held: true,
};
const HOST = {
  cpu: 0.45,
  disk: 0.2,
  written: 1e6,
  shm: 0.1,
  sent: 3e10,
  portState: 4,
  portRate: 5e10,
  portErrors: 0,
  neighbour: 0,
};

/** `gpu` and `host` give what differs from a healthy job, at a time and place. Beyond ten minutes back, there is little but use and power. */
export function jobLines(
  { name, gpu: ofGpu, host: ofHost, dcgm, noHosts, from = -3600 },
  hosts,
  seed,
) {
  const [series, totals, random] = [new Map(), new Map(), seeded(seed, name)];
  const quirks = Array.from({ length: hosts * GPUS_A_HOST }, () => random.between(0.955, 1.045));
  for (let t = from; t <= 0; t += 60) {
    const add = (metric, labels, value) => {
      const key = seriesName(metric, { cluster: name, ...labels });
      const line = `${key} ${value} ${NOW + t}`;
      if (!series.get(key)?.push(line)) series.set(key, [line]);
    };
    const count = (metric, labels, rate) => {
      const key = seriesName(metric, labels);
      add(metric, labels, totals.set(key, (totals.get(key) ?? 0) + rate * 60).get(key));
    };
    const isDetailed = t >= -600;
    for (let h = 0; h < hosts; h++) {
      const node = { job: 'hosts', instance: `${name}-${h}:9747` };
      const cards = dcgm
        ? { job: 'dcgm', instance: `${name}-${h}:9400`, Hostname: `${name}-${h}` }
        : node;
      const host = { ...HOST, ...ofHost?.(t, h) };
      if (dcgm) add('up', { job: cards.job, instance: cards.instance }, 1);
      if (!noHosts && isDetailed) {
        add('up', node, 1);
        add('node_uname_info', { ...node, nodename: `${name}-${h}` }, 1);
        for (let cpu = 0; cpu < CORES; cpu++)
          count(
            'node_cpu_seconds_total',
            { ...node, cpu: String(cpu), mode: 'idle' },
            1 - host.cpu,
          );
        count('node_disk_io_time_seconds_total', { ...node, device: 'nvme0n1' }, host.disk);
        count('node_disk_written_bytes_total', { ...node, device: 'nvme0n1' }, host.written);
        add('node_memory_MemTotal_bytes', node, 2e12);
        add('node_memory_Shmem_bytes', node, 1e12 * host.shm);
        for (const [group, cores] of dcgm
          ? []
          : [
              ['python3', 2.5],
              ['compress', host.neighbour],
            ])
          count(
            'inquest_process_cpu_seconds_total',
            { ...node, group, workload: group, mode: 'user' },
            cores,
          );
      }
      for (const index of noHosts ? [] : [0, 1]) {
        const [port, own] = [
          { ...node, device: `mlx5_${index}`, port: '1' },
          index === 1 ? host : HOST,
        ];
        add('node_infiniband_state_id', port, own.portState);
        if (!isDetailed) continue;
        add('node_infiniband_rate_bytes_per_second', port, own.portRate);
        count('node_infiniband_symbol_error_total', port, own.portErrors);
        count('node_infiniband_port_errors_received_total', port, 0);
        count('node_infiniband_port_data_transmitted_bytes_total', port, host.sent);
      }
      for (let g = 0; g < GPUS_A_HOST; g++) {
        const one = { ...BUSY, ...ofGpu?.(t, h, g) };
        const quirk = quirks[h * GPUS_A_HOST + g];
        const [use, watts] = [
          Math.min(1, one.use * random.between(0.99, 1.02)),
          Math.round(one.watts * quirk * random.between(0.97, 1.03)),
        ];
        const [clock, celsius] = [Math.round(one.clock * quirk), Math.round(one.celsius / quirk)];
        const uuid = `GPU-${h}-${g}`;
        if (dcgm) {
          const labels = {
            ...cards,
            gpu: String(g),
            UUID: uuid,
            hpc_job: one.held && dcgm !== 'unlabelled' ? '77' : '',
          };
          const values = {
            GPU_UTIL: Math.round(use * 100),
            POWER_USAGE: watts,
            FB_USED: one.held ? 70_000 : 0,
            ...(isDetailed && { SM_CLOCK: clock, GPU_TEMP: celsius }),
          };
          for (const [metric, value] of Object.entries(values))
            add(`DCGM_FI_DEV_${metric}`, labels, value);
          if (isDetailed) count('DCGM_FI_DEV_PCIE_REPLAY_COUNTER', labels, one.replays);
          continue;
        }
        const place = { ...cards, gpu: String(g), uuid, pci: `0000:1${g}:00.0` };
        const level = (metric, value, more) =>
          add(`inquest_gpu_${metric}`, { ...place, ...more }, value);
        level('utilization_ratio', use.toFixed(3), { engine: 'gpu' });
        level('power_watts', watts);
        if (one.held)
          level('process_memory_bytes', 7e10, {
            group: 'python3',
            gpu_job: 'slurm/77',
            user: 'ann',
          });
        if (!isDetailed) continue;
        level('up', 1);
        level('power_limit_watts', one.limit, { limit: 'enforced' });
        level('clock_hertz', clock * 1e6, { clock: 'sm' });
        level('clock_max_hertz', 1980e6, { clock: 'sm' });
        level('temperature_celsius', celsius, { sensor: 'gpu' });
        level('clock_held', one.heat, { reason: 'software_thermal' });
        level('clock_held', Number(random.between(0, 1) < one.capped), { reason: 'power_cap' });
        for (const [metric, value] of Object.entries({
          lanes: one.lanes,
          max_lanes: 16,
          generation: 5,
          max_generation: 5,
        }))
          level(`pcie_${metric}`, value);
        level('nvlinks', one.links, { state: 'up' });
        count('inquest_gpu_pcie_replays_total', place, one.replays);
        count('inquest_gpu_nvlink_errors_total', { ...place, kind: 'replay' }, one.linkErrors);
        count('inquest_gpu_nvlink_bytes_total', { ...place, direction: 'transmit' }, one.traffic);
      }
    }
  }
  return [...series.values()].flat();
}
