import fc from 'fast-check';
import { expect, test, vi, onTestFinished } from 'vitest';
import { testExporter } from '../../../test/support/exporter.ts';
import { hostFiles, hostTree } from '../../../test/support/host-tree.ts';
import { writeTree } from '../../../test/support/scratch.ts';
import { startSystemd } from '../../../test/support/systemd.ts';
import { parseExposition } from '../../exposition/parse.ts';
import { NODE_COLLECTORS } from './index.ts';

const everything = (root, flags = {}) => ({
  ...Object.fromEntries(
    NODE_COLLECTORS.filter(({ name }) => name !== 'systemd').map(({ name }) => [name, {}]),
  ),
  cpu: { 'info.flags-include': '.' },
  stat: { softirq: true },
  textfile: { directory: [`${root}/text`] },
  ...flags,
});

/** What node-mixin and the Node Exporter Full dashboard query, by prefix. */
const QUERIED = {
  node_cpu: `guest_seconds_total scaling_frequency_hertz scaling_frequency_max_hertz
    scaling_frequency_min_hertz seconds_total`,
  node_disk: `discard_time_seconds_total discarded_sectors_total discards_completed_total
    discards_merged_total flush_requests_time_seconds_total flush_requests_total
    io_now io_time_seconds_total io_time_weighted_seconds_total read_bytes_total
    read_time_seconds_total reads_completed_total reads_merged_total
    write_time_seconds_total writes_completed_total writes_merged_total
    written_bytes_total`,
  node_filesystem: `avail_bytes device_error files files_free free_bytes readonly size_bytes`,
  node_hwmon: `chip_names fan_min_rpm fan_rpm temp_celsius temp_crit_alarm_celsius
    temp_crit_celsius temp_crit_hyst_celsius temp_max_celsius`,
  node: `load1 load15 load5 arp_entries bonding_active bonding_slaves boot_time_seconds
    context_switches_total cooling_device_cur_state cooling_device_max_state
    entropy_available_bits entropy_pool_size_bits filefd_allocated filefd_maximum
    forks_total interrupts_total intr_total md_disks md_disks_required
    nf_conntrack_entries nf_conntrack_entries_limit power_supply_online
    procs_blocked procs_running scrape_collector_duration_seconds
    scrape_collector_success tcp_connection_states textfile_scrape_error
    time_seconds udp_queues uname_info`,
  node_memory: `Active_anon_bytes Active_bytes Active_file_bytes AnonHugePages_bytes
    AnonPages_bytes Buffers_bytes Cached_bytes CommitLimit_bytes
    Committed_AS_bytes DirectMap1G_bytes DirectMap2M_bytes DirectMap4k_bytes
    Dirty_bytes HardwareCorrupted_bytes HugePages_Free HugePages_Rsvd
    HugePages_Surp HugePages_Total Hugepagesize_bytes Inactive_anon_bytes
    Inactive_bytes Inactive_file_bytes KernelStack_bytes Mapped_bytes
    MemAvailable_bytes MemFree_bytes MemTotal_bytes Mlocked_bytes
    NFS_Unstable_bytes PageTables_bytes Percpu_bytes SReclaimable_bytes
    SUnreclaim_bytes ShmemHugePages_bytes ShmemPmdMapped_bytes Shmem_bytes
    Slab_bytes SwapCached_bytes SwapFree_bytes SwapTotal_bytes Unevictable_bytes
    VmallocChunk_bytes VmallocTotal_bytes VmallocUsed_bytes WritebackTmp_bytes
    Writeback_bytes Zswap_bytes Zswapped_bytes`,
  node_netstat: `Icmp_InErrors Icmp_InMsgs Icmp_OutMsgs IpExt_InOctets IpExt_OutOctets
    TcpExt_ListenDrops TcpExt_ListenOverflows TcpExt_SyncookiesFailed
    TcpExt_SyncookiesRecv TcpExt_SyncookiesSent TcpExt_TCPOFOQueue
    TcpExt_TCPRcvQDrop TcpExt_TCPSynRetrans TcpExt_TCPTimeouts Tcp_ActiveOpens
    Tcp_CurrEstab Tcp_InErrs Tcp_InSegs Tcp_OutRsts Tcp_OutSegs Tcp_PassiveOpens
    Tcp_RetransSegs UdpLite_InErrors Udp_InDatagrams Udp_InErrors Udp_NoPorts
    Udp_OutDatagrams Udp_RcvbufErrors Udp_SndbufErrors`,
  node_network: `carrier mtu_bytes receive_bytes_total receive_compressed_total
    receive_drop_total receive_errs_total receive_fifo_total receive_frame_total
    receive_multicast_total receive_nohandler_total receive_packets_total
    speed_bytes transmit_bytes_total transmit_carrier_total transmit_colls_total
    transmit_compressed_total transmit_drop_total transmit_errs_total
    transmit_fifo_total transmit_packets_total up`,
  node_pressure: `cpu_waiting_seconds_total io_stalled_seconds_total io_waiting_seconds_total
    irq_stalled_seconds_total memory_stalled_seconds_total
    memory_waiting_seconds_total`,
  node_processes: `max_processes max_threads pids state threads`,
  node_schedstat: `running_seconds_total timeslices_total waiting_seconds_total`,
  node_sockstat: `FRAG_inuse FRAG_memory RAW_inuse TCP_alloc TCP_inuse TCP_mem TCP_mem_bytes
    TCP_orphan TCP_tw UDPLITE_inuse UDP_inuse UDP_mem UDP_mem_bytes sockets_used`,
  node_softnet: `dropped_total flow_limit_count_total processed_total received_rps_total
    times_squeezed_total`,
  node_systemd: `service_restart_total socket_accepted_connections_total
    socket_current_connections socket_refused_connections_total unit_state units`,
  node_timex: `estimated_error_seconds frequency_adjustment_ratio loop_time_constant
    maxerror_seconds offset_seconds pps_calibration_total pps_error_total
    pps_frequency_hertz pps_jitter_seconds pps_jitter_total pps_shift_seconds
    pps_stability_exceeded_total pps_stability_hertz sync_status
    tai_offset_seconds tick_seconds`,
  node_vmstat: `oom_kill pgfault pgmajfault pgpgin pgpgout pswpin pswpout`,
};

test('every family that the usual dashboards query is produced', async () => {
  vi.stubEnv('DBUS_SYSTEM_BUS_ADDRESS', await startSystemd());
  onTestFinished(() => vi.unstubAllEnvs());
  const { root, paths } = hostTree();
  const tree = await (
    await testExporter(everything(root, { systemd: { 'enable-restarts-metrics': true } }), {
      paths,
    })
  ).scrape();
  // receive_nohandler is in no file.
  const live = await (await testExporter({ netdev: {} })).scrape();
  const names = Object.entries(QUERIED).flatMap(([prefix, ends]) =>
    ends.split(/\s+/).map((end) => `${prefix}_${end}`),
  );
  expect(names.filter((name) => !tree.types.has(name) && !live.types.has(name))).toEqual([]);
  expect(tree.all('inquest_collector_failure_info')).toEqual([]);
});

test('what node_exporter 1.5 cannot vouch for', async () => {
  const { root, paths } = hostTree();
  writeTree(paths.procfs, {
    'net/softnet_stat': '1 2 3 0 0 0 0 0 a b c d 5\n',
    'pressure/irq': 'full avg10=0.00 avg60=0.00 avg300=0.00 total=2500000\n',
  });
  const flags = {
    filesystem: { 'mount-points-include': 'data' },
    hwmon: { 'chip-include': 'coretemp', 'sensor-exclude': ';temp2' },
    interrupts: { 'name-include': '^NMI;', 'include-zeros': false },
    powersupplyclass: { 'ignored-supplies': '^BAT' },
  };
  const { value, all } = await (await testExporter(everything(root, flags), { paths })).scrape();
  const labelled = (name, label) => all(name).map(({ labels }) => labels[label]);
  expect(
    ['cpu_collision_total', 'received_rps_total', 'flow_limit_count_total', 'backlog_len'].map(
      (name) => value(`node_softnet_${name}`, { cpu: 5 }),
    ),
  ).toEqual([10, 11, 12, 13]);
  expect(value('node_pressure_irq_stalled_seconds_total')).toBe(2.5);
  expect(
    all('node_cpu_scaling_governor', { cpu: 1 }).map((one) => [one.labels.governor, one.value]),
  ).toEqual([
    ['performance', 0],
    ['powersave', 1],
  ]);
  expect(value('node_os_support_end_timestamp_seconds')).toBe(1893456000);
  expect(all('node_tcp_connection_states').map((one) => [one.labels.state, one.value])).toEqual([
    ['established', 2],
    ['time_wait', 1],
    ['rx_queued_bytes', 2],
    ['tx_queued_bytes', 17],
  ]);
  expect(labelled('node_filesystem_device_error', 'mountpoint')).toEqual(['/my data']);
  expect(labelled('node_hwmon_temp_celsius', 'sensor')).toEqual(['temp1']);
  expect(labelled('node_interrupts_total', 'cpu')).toEqual(['1']);
  expect(labelled('node_power_supply_info', 'power_supply')).toEqual(['AC']);
});

test('files that are empty give no made-up zeros', async () => {
  const { root, paths } = hostTree(
    Object.fromEntries(Object.keys(hostFiles()).map((file) => [file, ''])),
  );
  const { series } = await (
    await testExporter(everything(root), { paths, ownMetrics: false })
  ).scrape();
  const zeros = series.filter(
    ({ name, value }) => value === 0 && !/^node_(time|scrape|textfile)/.test(name),
  );
  // A table of sockets with no rows does mean that nothing is queued.
  expect([...new Set(zeros.map(({ name }) => name))]).toEqual(['node_udp_queues']);
});

test('garbage in any file gives valid exposition, and no collector throws or hangs', async () => {
  const files = hostFiles();
  const { root, paths } = hostTree(files);
  const exporter = await testExporter(everything(root), { paths });
  const junk = fc.oneof(
    fc.uint8Array({ maxLength: 30 }),
    fc.constantFrom(
      '\n',
      ' ',
      '\0',
      '"',
      '\\',
      ':',
      '-1',
      '1e999',
      '0-99999999999',
      '\\000',
      '9'.repeat(400),
      ' '.repeat(5000),
    ),
  );
  const edit = fc.tuple(fc.nat(), fc.nat(20), junk);
  const tables = Object.keys(files).filter((file) => files[file].length > 20);
  const file = fc.oneof(fc.constantFrom(...tables), fc.constantFrom(...Object.keys(files)));
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(file, fc.array(edit, { minLength: 1 })), { minLength: 30, maxLength: 60 }),
      async (damage) => {
        for (const [path, edits] of damage) {
          let bytes = Buffer.from(files[path]);
          for (const [place, cut, added] of edits) {
            const at = place % (bytes.length + 1);
            bytes = Buffer.concat([
              bytes.subarray(0, at),
              Buffer.from(added),
              bytes.subarray(at + cut),
            ]);
          }
          writeTree(root, { [path]: bytes });
        }
        const metrics = await exporter.scrape();
        writeTree(root, Object.fromEntries(damage.map(([path]) => [path, files[path]])));
        // Prometheus takes these two in a label, and our own parser is stricter.
        parseExposition(
          metrics.text.replace(/[\0\r]/g, (character) => `<${character.charCodeAt(0)}>`),
        );
        expect(
          metrics
            .all('inquest_collector_failure_info')
            .filter(({ labels }) => labels.reason !== 'no_data'),
        ).toEqual([]);
      },
    ),
    { numRuns: 100, endOnFailure: true },
  );
});
