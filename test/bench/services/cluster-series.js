// What node_exporter, cAdvisor and kube-state-metrics would have served for a recording's nodes and pods.
import { complement, medianOf, scaled } from './columns.js';
import { containerId, NAMESPACE, podName, podUid, replicaSetName } from './names.js';
import { counter, gauge } from './open-metrics.js';

const CORES = 8;
const MEMORY = 16 * 2 ** 30;
const CFS_PERIODS_PER_SECOND = 10;
/** Shares of its CPU limit: no period is throttled at the first, and every one at the second. */
const THROTTLING = { from: 0.6, to: 0.9 };
const STATE = { job: 'kube-state-metrics', instance: '10.244.0.7:8080' };
const namespace = NAMESPACE;

const kubeletOf = ({ name, ip }) => ({
  job: 'kubelet',
  metrics_path: '/metrics/cadvisor',
  instance: `${ip}:10250`,
  node: name,
});

function nodeSeries({ name: node, ip, table: { cpu, memory } }) {
  const host = { job: 'node-exporter', instance: `${ip}:9100` };
  const kubelet = kubeletOf({ name: node, ip });
  const state = (metric, labels, value) => gauge(metric, { ...STATE, node, ...labels }, value);
  return [
    gauge('up', host, 1),
    gauge('node_uname_info', { ...host, nodename: node }, 1),
    gauge('node_memory_MemTotal_bytes', host, MEMORY),
    gauge('node_memory_MemAvailable_bytes', host, scaled(complement(memory), MEMORY)),
    ...Array.from({ length: CORES }, (_, core) => [
      counter('node_cpu_seconds_total', { ...host, cpu: core, mode: 'user' }, cpu),
      counter('node_cpu_seconds_total', { ...host, cpu: core, mode: 'idle' }, complement(cpu)),
    ]).flat(),
    gauge('up', kubelet, 1),
    gauge('machine_cpu_cores', kubelet, CORES),
    counter('container_cpu_usage_seconds_total', { ...kubelet, id: '/' }, scaled(cpu, CORES)),
    state('kube_node_info', { internal_ip: ip }, 1),
    state('kube_node_status_condition', { condition: 'Ready', status: 'true' }, 1),
    state('kube_node_status_allocatable', { resource: 'cpu', unit: 'core' }, CORES),
    state('kube_node_status_allocatable', { resource: 'memory', unit: 'byte' }, MEMORY),
  ];
}

/** The data has a pod's use, and that as a share of its limit. */
function limitOf(use, share) {
  const limit = medianOf(use.map((value, row) => value / share[row]));
  return Number.isFinite(limit) ? Number(limit.toFixed(2)) : 0;
}

function podState(service, table, { name: node, ip }) {
  const replicaset = replicaSetName(service);
  const pod = { ...STATE, namespace, pod: podName(service), uid: podUid(service) };
  const container = { ...pod, container: service };
  const image = { container_id: `containerd://${containerId(service)}`, image: `${service}:1` };
  const creator = { created_by_kind: 'ReplicaSet', created_by_name: replicaset };
  const deployment = { owner_kind: 'Deployment', owner_name: service };
  const limit = (resource, unit, value) =>
    gauge('kube_pod_container_resource_limits', { ...container, node, resource, unit }, value);
  return [
    gauge('kube_replicaset_owner', { ...STATE, namespace, replicaset, ...deployment }, 1),
    gauge('kube_pod_owner', { ...pod, owner_kind: 'ReplicaSet', owner_name: replicaset }, 1),
    gauge('kube_pod_info', { ...pod, node, host_ip: ip, ...creator }, 1),
    gauge('kube_pod_status_phase', { ...pod, phase: 'Running' }, 1),
    gauge('kube_pod_status_ready', { ...pod, condition: 'true' }, 1),
    gauge('kube_pod_container_info', { ...container, ...image }, 1),
    gauge('kube_pod_container_status_ready', container, 1),
    gauge('kube_pod_container_status_running', container, 1),
    gauge('kube_pod_container_status_restarts_total', container, 0),
    limit('cpu', 'core', limitOf(table.cpu, table.cpuShare)),
    limit('memory', 'byte', limitOf(table.memory, table.memoryShare)),
  ];
}

function podUse(service, table, node) {
  const id = `/kubepods/burstable/pod${podUid(service)}/${containerId(service)}`;
  const labels = { ...kubeletOf(node), namespace, pod: podName(service), container: service, id };
  const throttled = table.cpuShare.map((share) => {
    const part = (share - THROTTLING.from) / (THROTTLING.to - THROTTLING.from);
    return CFS_PERIODS_PER_SECOND * Math.min(1, Math.max(0, part));
  });
  return [
    counter('container_cpu_usage_seconds_total', labels, table.cpu),
    counter('container_cpu_cfs_periods_total', labels, CFS_PERIODS_PER_SECOND),
    counter('container_cpu_cfs_throttled_periods_total', labels, throttled),
    gauge('container_memory_working_set_bytes', labels, table.memory),
    counter('container_network_receive_bytes_total', labels, table.receive),
    counter('container_network_transmit_bytes_total', labels, table.transmit),
  ];
}

export const clusterSeries = ({ nodes, services }) => [
  gauge('up', STATE, 1),
  ...nodes
    .map((node, index) => ({ ...node, ip: `10.0.0.${index + 1}` }))
    .flatMap((node) => [
      ...nodeSeries(node),
      ...[...node.services].flatMap((service) => [
        ...podState(service, services.get(service), node),
        ...podUse(service, services.get(service), node),
      ]),
    ]),
];
