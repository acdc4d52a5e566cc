// Turns a host into the series that its exporter and its application would have had.
import { cgroupOf, descriptorLimit } from './faults.js';
import { DAY, GIB, HOUR, MIB, MINUTE } from './units.js';

const REQUEST_BYTES = 64 * 1024;

const gauge = (name, labels, value, more) => ({ name, labels, value, ...more });
/** `value` is its rate for each second. */
const counter = (name, labels, value, more) =>
  gauge(name, labels, value, { isCounter: true, ...more });
const isUsed = (track) => track.some(Boolean);

/** Sums a track over the processes. Where they want more than there is, each gets its share of it. */
function total(host, names, capacity = () => Infinity) {
  const tracks = [...host.processes.values()].flatMap((process) => names.map((it) => process[it]));
  const wanted = new Float64Array(host.length);
  for (const track of tracks) for (let i = 0; i < host.length; i++) wanted[i] += track[i];
  const got = wanted.map((sum, i) => Math.min(sum, capacity(i)));
  wanted.forEach((sum, i) => {
    if (sum > got[i]) for (const track of tracks) track[i] *= got[i] / sum;
  });
  return { wanted, got };
}

function* cpuSeries(host) {
  const { cores, own } = host;
  const hasSteal = cores <= 4;
  const steal = (i) => (hasSteal ? own.steal[i] : 0);
  const { wanted, got } = total(host, ['cpu'], (i) => cores * (0.985 - steal(i)));
  const pinnedCpu = cores >> 1;
  for (let cpu = 0; cpu < cores; cpu++) {
    const busy = (i) => {
      if (own.pinned[i] && cpu === pinnedCpu) return 0.99;
      const mean = own.pinned[i] ? (got[i] - 1) / (cores - 1) : got[i] / cores;
      // Neighbours lean opposite ways, so the total stays the processes'.
      const lean = (cpu % 2 ? 0.3 : -0.3) * Math.sin(i * 0.7 + (cpu >> 1));
      return mean + lean * Math.max(0, Math.min(mean, 0.985 - steal(i) - mean));
    };
    const idle = (i) => Math.max(0, 0.995 - busy(i) - steal(i));
    yield counter('node_cpu_seconds_total', { cpu, mode: 'idle' }, idle);
    if (hasSteal) yield counter('node_cpu_seconds_total', { cpu, mode: 'steal' }, steal);
  }
  const waiting = (i) => Math.min(0.95, 0.4 * (wanted[i] / cores) ** 5);
  const [switches, children] = [total(host, ['switches']).got, total(host, ['children']).got];
  yield counter('node_pressure_cpu_waiting_seconds_total', {}, waiting);
  yield gauge('node_load1', {}, (i) => wanted[i] * (1 + waiting(i) / 2));
  yield counter('node_context_switches_total', {}, (i) => switches[i] + 60 * cores);
  yield counter('node_forks_total', {}, (i) => children[i] + own.forks[i]);
}

function* memorySeries(host) {
  const held = total(host, ['memory'], () => 0.93 * host.memory).got;
  const available = (i) => 0.94 * host.memory - held[i];
  const kills = total(host, ['kills']).got;
  yield gauge('node_memory_MemTotal_bytes', {}, () => host.memory);
  yield gauge('node_memory_MemAvailable_bytes', {}, available);
  yield gauge('node_memory_AnonPages_bytes', {}, (i) => held[i] + 80 * MIB);
  yield counter('node_pressure_memory_waiting_seconds_total', {}, (i) =>
    Math.max(0, 0.25 - (2.5 * available(i)) / host.memory),
  );
  yield counter('node_vmstat_oom_kill', {}, (i) => kills[i]);
}

function* storageSeries(host, { device }) {
  const { own, diskSpeed, diskSize } = host;
  const moved = total(host, ['read', 'write'], () => diskSpeed).got;
  const use = (i) => moved[i] / diskSpeed;
  const latency = (i) => own.slowness[i] + 0.0008 / (1.04 - use(i));
  const busy = (i) => Math.min(0.995, use(i) + (own.slowness[i] > 0.02 ? 0.8 : 0.01));
  for (const [track, bytes, done, time] of [
    ['read', 'read_bytes', 'reads_completed', 'read_time_seconds'],
    ['write', 'written_bytes', 'writes_completed', 'write_time_seconds'],
  ]) {
    const rate = total(host, [track]).got;
    const requests = (i) => 2 + rate[i] / REQUEST_BYTES;
    yield counter(`node_disk_${bytes}_total`, { device }, (i) => rate[i]);
    yield counter(`node_disk_${done}_total`, { device }, requests);
    yield counter(`node_disk_${time}_total`, { device }, (i) => requests(i) * latency(i));
  }
  yield counter('node_disk_io_time_seconds_total', { device }, busy);
  yield counter('node_pressure_io_waiting_seconds_total', {}, (i) => 0.5 * busy(i) ** 3);

  const mount = { device: `/dev/${device}`, fstype: 'ext4', mountpoint: '/' };
  const logs = (i) => (0.02 * (host.timeAt(i) % DAY)) / DAY;
  const free = (i) => diskSize * (0.61 - logs(i)) - own.filled[i];
  yield gauge('node_filesystem_size_bytes', mount, () => diskSize);
  yield gauge('node_filesystem_free_bytes', mount, free);
  yield gauge('node_filesystem_avail_bytes', mount, (i) => Math.max(0, free(i) - GIB));
  yield gauge('node_filesystem_readonly', mount, () => 0);
}

function* networkSeries(host, { service, port, peers }) {
  const { own, linkSpeed } = host;
  const traffic = total(host, ['traffic'], () => 0.97 * linkSpeed).got;
  const link = { device: 'eth0' };
  yield gauge('node_network_speed_bytes', link, () => linkSpeed);
  yield counter('node_network_transmit_bytes_total', link, (i) => traffic[i]);
  yield counter('node_network_receive_bytes_total', link, (i) => 0.04 * linkSpeed * own.load[i]);
  yield counter('node_network_receive_errs_total', link, (i) => own.linkErrors[i]);
  yield counter('node_network_transmit_errs_total', link, () => 0);
  const resent = peers.map((_, index) => own[`retransmits${index}`]);
  yield counter('node_netstat_Tcp_RetransSegs', {}, (i) => resent[0][i] + resent[1][i]);
  for (const [index, peer] of peers.entries())
    yield counter('inquest_tcp_peer_retransmits_total', { peer }, (i) => resent[index][i]);

  const listener = { netns: 'host', protocol: 'tcp', port, group: service, workload: service };
  yield gauge('inquest_listener_accept_queue_length', listener, (i) => own.queue[i]);
  yield gauge('inquest_listener_accept_queue_limit', listener, () => 512);
  yield counter('inquest_listener_drops_total', listener, (i) => own.overflows[i]);
  yield counter('node_netstat_TcpExt_ListenOverflows', {}, (i) => own.overflows[i]);
}

function* processSeries(host, group, process) {
  // The exporter keeps a group for a while after its last member has gone.
  const isPresent = new Uint8Array(host.length);
  const kept = Math.ceil((5 * MINUTE) / host.job.step);
  process.threads.forEach((threads, i) => threads && isPresent.fill(1, i, i + kept + 1));
  const more = { isPresent, resets: process.resets };
  const { read, write, traffic, descriptors, exits, failures, kills } = process;
  const of = (make, name, labels, track) =>
    isUsed(track)
      ? [
          make(
            `inquest_process_${name}`,
            { group, workload: group, ...labels },
            (i) => track[i],
            more,
          ),
        ]
      : [];
  const plus = (a, b) => a.map((value, i) => value + b[i]);
  const limit = descriptorLimit(host);
  yield* of(counter, 'cpu_seconds_total', { mode: 'user' }, process.cpu);
  yield* of(counter, 'context_switches_total', { kind: 'voluntary' }, process.switches);
  yield* of(gauge, 'memory_bytes', { kind: 'anonymous' }, process.memory);
  yield* of(counter, 'storage_bytes_total', { direction: 'read' }, read);
  yield* of(counter, 'storage_bytes_total', { direction: 'write' }, write);
  yield* of(counter, 'syscall_bytes_total', { direction: 'write' }, plus(write, traffic));
  yield* of(counter, 'file_growth_bytes_total', { mountpoint: '/' }, process.growth);
  yield* of(gauge, 'threads', {}, process.threads.map(Math.round));
  yield* of(
    gauge,
    'descriptors',
    {},
    descriptors.map((it) => Math.min(limit, Math.round(it))),
  );
  if (descriptors.some((count) => count > 20))
    yield* of(
      gauge,
      'descriptor_limit_ratio',
      {},
      descriptors.map((it) => Math.min(1, it / limit)),
    );
  yield* of(gauge, 'states', { state: 'blocked' }, process.blocked);
  yield* of(counter, 'child_exits_total', {}, process.children);
  yield* of(counter, 'exits_total', {}, plus(exits, kills));
  yield* of(counter, 'failed_exits_total', {}, plus(failures, kills));
  yield* of(counter, 'oom_kills_total', {}, kills);
}

function* cgroupSeries(host, { sidecar }) {
  const labels = cgroupOf(sidecar);
  const { kills, cpu } = host.process(sidecar);
  const { throttled } = host.own;
  // While it is throttled, its limit has been lowered to what it then gets.
  const limit = (i) => (throttled[i] > 0.5 ? cpu[i] : host.cores);
  yield gauge('inquest_cgroup_cpu_limit_cores', labels, limit);
  yield counter('inquest_cgroup_cpu_periods_total', labels, () => 10);
  yield counter('inquest_cgroup_cpu_throttled_periods_total', labels, (i) => 10 * throttled[i]);
  if (isUsed(kills)) yield counter('inquest_cgroup_oom_kills_total', labels, (i) => kills[i]);
}

function* applicationSeries(host) {
  const { load, latency, errorShare, expiry, backedUp } = host.own;
  const requests = (i) => 50 * host.cores * load[i];
  yield gauge('app_request_latency_seconds', {}, (i) => latency[i]);
  yield counter('app_requests_total', {}, requests);
  yield counter('app_request_errors_total', {}, (i) => requests(i) * errorShare[i]);
  if (isUsed(expiry))
    yield gauge(
      'probe_ssl_earliest_cert_expiry',
      {},
      (i) => expiry[i] || host.job.start + 90 * DAY,
    );
  const lastNight = (i) => host.timeAt(i) - ((host.timeAt(i) - 5 * HOUR) % DAY);
  if (isUsed(backedUp))
    yield gauge('backup_last_success_timestamp_seconds', {}, (i) => backedUp[i] || lastNight(i));
}

export function* seriesOf(host, routine) {
  const { isSilent } = host.own;
  yield gauge('up', {}, (i) => 1 - isSilent[i], { outlastsGaps: true });
  yield gauge('node_uname_info', { nodename: host.name }, () => 1);
  yield gauge('inquest_exporter_build_info', { version: '0.3.0' }, () => 1);
  // The totals come first, since they cut the processes down to what the host can give.
  yield* cpuSeries(host);
  yield* memorySeries(host);
  yield* storageSeries(host, routine);
  yield* networkSeries(host, routine);
  for (const [group, process] of host.processes) yield* processSeries(host, group, process);
  yield* cgroupSeries(host, routine);
  yield* applicationSeries(host);
}
