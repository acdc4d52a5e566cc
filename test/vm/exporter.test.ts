import { beforeAll, expect, test } from 'vitest';
import { parseMetrics } from '../support/exporter.ts';
import { runInVm } from './vm.ts';

let guest, metrics;
beforeAll(async () => {
  guest = await runInVm('exporter.js');
  metrics = parseMetrics(guest.metrics);
}, 400_000);

const sources = (parsed) =>
  Object.fromEntries(
    parsed
      .all('inquest_collector_source_info')
      .map(({ labels }) => [labels.collector, labels.source]),
  );

test('on a second kernel, the same eBPF objects load, and cgroups are pure v2', () => {
  expect(guest.release).toMatch(/^6\.12\./);
  expect(guest.forInspection).toEqual(Array(4).fill('loaded'));
  const ebpf = [
    'process_groups',
    'runqueue',
    'block_latency',
    'calls',
    'retransmits',
    'drops',
    'kernel_events',
  ].map((name) => [name, 'ebpf']);
  expect(sources(metrics)).toMatchObject({
    cgroups: 'cgroup_v2',
    perf: 'perf_event_open',
    schedstat: 'procfs',
    ...Object.fromEntries(ebpf),
  });
});

test('sockets come from /proc until the diag modules are loaded', () => {
  expect([sources(parseMetrics(guest.withoutModules)).sockets, sources(metrics).sockets]).toEqual([
    'procfs',
    'sock_diag',
  ]);
});

test("a unit's CPU limit, throttling, pressure and pids", () => {
  const unit = { unit: 'capped.service' };
  expect(
    ['cpu_limit_cores', 'pids', 'pids_limit'].map((name) =>
      metrics.value(`inquest_cgroup_${name}`, unit),
    ),
  ).toEqual([0.1, 1, 7]);
  expect(metrics.value('inquest_cgroup_cpu_throttled_periods_total', unit)).toBeGreaterThan(10);
  expect(
    metrics.value('inquest_cgroup_pressure_waiting_seconds_total', { ...unit, resource: 'cpu' }),
  ).toBeGreaterThan(1);
  expect(metrics.value('inquest_cgroup_memory_limit_bytes', unit)).toBeUndefined();
  expect(guest.top.processes).toMatchObject([
    { pid: guest.pids.spinner, cgroup: '/system.slice/capped.service', ...unit },
  ]);
});

test("an OOM kill is put down to its container and pod, and to its victim's name", () => {
  const container = {
    container_id: 'abababababab',
    pod_uid: '1b2c3d4e-0000-1111-2222-333344445555',
  };
  expect(
    ['oom_kills_total', 'memory_limit_bytes'].map((name) =>
      metrics.value(`inquest_cgroup_${name}`, container),
    ),
  ).toEqual([1, 16 * 2 ** 20]);
  expect(metrics.value('inquest_process_oom_kills_total', { group: 'glutton' })).toBe(1);
  const kills = guest.events.filter(({ kind }) => kind === 'oom_kill');
  expect(kills.map(({ source, pid, name }) => [source, pid, name]).sort()).toEqual(
    ['ebpf', 'kernel_log'].map((source) => [source, guest.pids.glutton, 'glutton']),
  );
  expect(kills.find(({ source }) => source === 'kernel_log').details.cgroup).toContain(
    'cri-containerd-abab',
  );
});

test("a writer's I/O, its wait, and the kernel's report that it hung", () => {
  expect(
    metrics.value('inquest_cgroup_io_bytes_total', {
      unit: 'writer.service',
      device: 'loop0',
      direction: 'write',
    }),
  ).toBe(2 ** 20);
  expect(
    metrics.value('inquest_block_latency_seconds_count', { device: 'loop0', operation: 'write' }),
  ).toBeGreaterThan(0);
  expect(guest.events).toContainEqual(
    expect.objectContaining({ kind: 'hung_task', name: 'starved', pid: guest.pids.starved }),
  );
  const fromTaskstats = parseMetrics(guest.fromTaskstats);
  expect(sources(fromTaskstats).process_groups).toBe('taskstats');
  for (const parsed of [metrics, fromTaskstats]) {
    expect(
      parsed.value('inquest_process_delay_seconds_total', { group: 'scribe', resource: 'io' }),
    ).toBeGreaterThan(1);
    expect(
      parsed.value('inquest_process_delay_seconds_total', { group: 'spinner', resource: 'cpu' }),
    ).toBeGreaterThanOrEqual(0);
  }
});
