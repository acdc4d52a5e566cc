// Each drill, the cause that it is, an alert that a site might have for it, and the resource whose
// biggest consumer a person would first blame. Where there is no common alert, a rule's expression is given.
const CPU = 'rate(inquest_process_cpu_seconds_total[4s])';
const MEMORY = 'inquest_process_memory_bytes{kind="resident"}';
const WRITES = 'rate(inquest_process_syscall_bytes_total{direction="write"}[4s])';
const DESCRIPTORS = 'inquest_process_descriptors';
const THREADS = 'inquest_process_threads';

const fault = (cause, alert, resource, expression) => ({ cause, alert, resource, expression });

export const FAULTS = {
  cpu: fault('cpu_hog', 'HostHighCpuLoad', CPU),
  'short-lived': fault('short_lived_processes', 'NodeCPUHighUsage', CPU),
  throttle: fault('cgroup_throttling', 'CPUThrottlingHigh', CPU),
  'context-switches': fault('context_switch_storm', 'HostContextSwitchingHigh', CPU),
  memory: fault('memory_leak', 'HostOutOfMemory', MEMORY),
  oom: fault('oom_kill', 'HostOomKillDetected', MEMORY),
  thrash: fault('thrashing', 'HostUnusualDiskIo', MEMORY),
  'shared-memory': fault('shared_memory_growth', 'NodeMemoryHighUtilization', MEMORY),
  disk: fault('disk_flood', 'NodeDiskIOSaturation', WRITES),
  filesystem: fault('filesystem_filling', 'NodeFilesystemAlmostOutOfSpace', WRITES),
  'deleted-file': fault('deleted_open_file', 'HostOutOfDiskSpace', WRITES),
  inodes: fault('inode_exhaustion', 'HostOutOfInodes', WRITES),
  descriptors: fault('descriptor_leak', 'NodeFileDescriptorLimit', DESCRIPTORS),
  threads: fault('pid_exhaustion', 'TooManyThreads', THREADS, 'node_processes_threads > 500'),
  zombies: fault('zombies', 'Defunct', THREADS, 'node_processes_state{state="Z"} > 10'),
  stuck: fault('tasks_stuck', 'NodeSystemSaturation', CPU),
  'crash-loop': fault('crash_loop', 'NodeSystemdServiceCrashlooping', CPU),
  'accept-queue': fault(
    'accept_queue_overflow',
    'Overflows',
    DESCRIPTORS,
    'rate(node_netstat_TcpExt_ListenOverflows[1m]) > 0',
  ),
  'slow-reader': fault(
    'slow_reader',
    'Queued',
    DESCRIPTORS,
    'node_tcp_connection_states{state="rx_queued_bytes"} > 1e5',
  ),
  'close-wait': fault(
    'close_wait_leak',
    'CloseWait',
    DESCRIPTORS,
    'node_tcp_connection_states{state="close_wait"} > 50',
  ),
  'udp-drops': fault(
    'udp_drops',
    'UdpErrors',
    DESCRIPTORS,
    'rate(node_netstat_Udp_RcvbufErrors[1m]) > 1',
  ),
  ports: fault('ephemeral_ports', 'ManySockets', DESCRIPTORS, 'node_sockstat_TCP_alloc > 2000'),
  'packet-loss': fault(
    'packet_loss',
    'Retransmits',
    WRITES,
    'rate(node_netstat_Tcp_RetransSegs[1m]) > 5',
  ),
  'link-down': fault('link_down', 'LinkDown', WRITES, 'node_network_up == 0'),
  'link-flap': fault('link_flapping', 'NodeNetworkInterfaceFlapping', WRITES),
  'link-saturated': fault('link_saturated', 'HostUnusualNetworkThroughputOut', WRITES),
  'slow-device': fault('slow_device', 'HostUnusualDiskReadLatency', WRITES),
};

/** The alert is the first one's. Both causes must be listed as independent. */
export const PAIRS = [
  ['cpu', 'accept-queue'],
  ['memory', 'disk'],
  ['filesystem', 'disk'],
  ['zombies', 'udp-drops'],
  ['descriptors', 'throttle'],
  ['slow-device', 'disk'],
  ['disk', 'slow-device'],
  ['stuck', 'slow-device'],
  ['link-saturated', 'packet-loss'],
  ['descriptors', 'threads'],
  ['stuck', 'filesystem'],
];

const ofProgram = ({ process }) => ({ group: process, workload: process });
const alike = (kind, count, alert, expression, labels = ofProgram) => [
  `${count}x${kind}`,
  { kinds: Array(count).fill(kind), alert, expression, labels },
];
const NEAR_LIMIT = 'inquest_process_descriptor_limit_ratio > 0.8';

/** Several faults of one kind at once. Only an alert's labels say which it is about. */
export const ALIKE = Object.fromEntries([
  alike('descriptors', 2, 'DescriptorsNearLimit', NEAR_LIMIT),
  alike('descriptors', 5, 'DescriptorsNearLimit', NEAR_LIMIT),
  alike('filesystem', 5, 'NodeFilesystemAlmostOutOfSpace', undefined, ({ culprit }) => ({
    mountpoint: culprit.mountpoint,
  })),
  alike('crash-loop', 2, 'Failing', 'rate(inquest_process_failed_exits_total[8s]) > 0.1'),
  alike(
    'accept-queue',
    3,
    'QueueFull',
    'inquest_listener_accept_queue_length > 4',
    ({ culprit }) => ({
      port: String(culprit.port),
    }),
  ),
]);

/** These alerts are sent while nothing is wrong. */
export const CONTROLS = [
  'cpu',
  'memory',
  'disk',
  'filesystem',
  'descriptors',
  'accept-queue',
  'close-wait',
  'packet-loss',
];

export const QUICK = ['control:cpu', 'throttle', 'deleted-file', 'zombies+udp-drops'];
