// A Prometheus on the node that scrapes as kube-prometheus-stack does, and the alerts of its mixins.
import { writeFileSync } from 'node:fs';
import { findTool } from '../../dist/cli/stack/tools.js';
import { NODE, until } from './cluster.js';

const SCRAPE = '2s';
const reporter = (name) => ({
  job: name,
  namespace: 'monitoring',
  pod: `stack-${name}-5d9f7c-x7k2p`,
  container: name,
  service: `stack-${name}`,
  endpoint: 'http',
});

const kubelet = (path, more) => ({
  job_name: `kubelet${path}`,
  scheme: 'https',
  metrics_path: path,
  honor_labels: true,
  tls_config: { insecure_skip_verify: true },
  static_configs: [
    {
      targets: [`${NODE.address}:10250`],
      labels: { job: 'kubelet', namespace: 'kube-system', node: NODE.name, metrics_path: path },
    },
  ],
  ...more,
});

const SETTINGS = {
  global: { scrape_interval: SCRAPE },
  scrape_configs: [
    {
      job_name: 'state',
      honor_labels: true,
      static_configs: [
        { targets: [`${NODE.address}:8080`], labels: reporter('kube-state-metrics') },
      ],
    },
    kubelet('/metrics', {
      metric_relabel_configs: [
        {
          source_labels: ['__name__'],
          regex: 'kubelet_(volume_stats_.*|node_name)',
          action: 'keep',
        },
      ],
    }),
    kubelet('/metrics/probes'),
    kubelet('/metrics/cadvisor', {
      metric_relabel_configs: [
        {
          source_labels: ['__name__'],
          regex: 'container_(spec|fs|blkio|network|tasks|cpu_cfs_throttled_seconds).*',
          action: 'drop',
        },
        { source_labels: ['id', 'pod'], regex: '.+;', action: 'drop' },
      ],
    }),
    {
      job_name: 'inquest-exporter',
      static_configs: [
        {
          targets: [`${NODE.address}:9747`],
          labels: { ...reporter('inquest-exporter'), node: NODE.name },
        },
      ],
    },
  ],
};

/** What each alert's series are labelled by. Their windows are cut to fit a lab, and nothing waits for a `for`. */
export const ALERTS = {
  KubePodCrashLooping:
    'max_over_time(kube_pod_container_status_waiting_reason{reason="CrashLoopBackOff"}[5m]) >= 1',
  KubeContainerWaiting: 'kube_pod_container_status_waiting_reason{reason!="CrashLoopBackOff"} > 0',
  KubePodNotReady:
    'sum by (namespace, pod) (kube_pod_status_phase{phase=~"Pending|Unknown|Failed"}) > 0',
  KubeDeploymentReplicasMismatch:
    'kube_deployment_spec_replicas > kube_deployment_status_replicas_available',
  KubeDeploymentRolloutStuck:
    'kube_deployment_status_replicas > kube_deployment_status_replicas_updated',
  KubeStatefulSetReplicasMismatch:
    'kube_statefulset_status_replicas_ready != kube_statefulset_replicas',
  KubeDaemonSetRolloutStuck:
    'kube_daemonset_status_number_ready != kube_daemonset_status_desired_number_scheduled',
  KubeJobFailed: 'kube_job_failed{condition="true"} > 0',
  KubeJobNotCompleted: 'kube_job_info',
  CPUThrottlingHigh:
    'sum by (namespace, pod, container, instance, job) (increase(container_cpu_cfs_throttled_periods_total{container!=""}[20s])) / sum by (namespace, pod, container, instance, job) (increase(container_cpu_cfs_periods_total[20s])) > 0.25',
  KubePersistentVolumeFillingUp:
    'kubelet_volume_stats_available_bytes / kubelet_volume_stats_capacity_bytes < 0.03',
  KubeNodePressure:
    'kube_node_status_condition{condition=~".*Pressure",status="true"} == 1 and on (node) kube_node_spec_unschedulable == 0',
  // Not of a mixin: a rule of the user's own about a pod, and one that fires whatever the pod does.
  KubeContainerRestarted: 'kube_pod_container_status_restarts_total > 0',
  SlowAnswers: 'max by (namespace, pod) (kube_pod_status_ready{condition="true"}) == 1',
};

export async function startMonitoring(cluster) {
  const { command } = await findTool('prometheus');
  writeFileSync(`${cluster.work}/prometheus.yml`, JSON.stringify(SETTINGS));
  await cluster.start('add-ons', [
    process.execPath,
    new URL('add-ons.js', import.meta.url).pathname,
  ]);
  await cluster.start('prometheus', [
    command,
    '--config.file=prometheus.yml',
    '--storage.tsdb.path=series',
  ]);
  const url = `http://127.0.0.1:${await cluster.forward(9090)}`;
  // The relay closes a connection at once while Prometheus starts, and that can leave a fetch waiting for ever.
  const query = (expression) =>
    fetch(`${url}/api/v1/query?${new URLSearchParams({ query: expression })}`, {
      signal: AbortSignal.timeout(10_000),
    })
      .then(async (answer) => (await answer.json()).data.result.map(({ metric }) => metric))
      .catch(() => []);
  await until(async () => (await query('kube_node_info')).length > 0, 'Prometheus');
  return {
    url,
    query,
    /** Waits until the alert holds for series with these labels, and gives it as Alertmanager would, once for each. */
    firing: (alertname, wanted, seconds = 150) =>
      until(
        async () => {
          const found = (await query(ALERTS[alertname])).filter((labels) =>
            Object.entries(wanted).every(([name, value]) => labels[name]?.match(`^(?:${value})$`)),
          );
          // An application's own alert does not read kube-state-metrics.
          const expression =
            alertname === 'SlowAnswers' ? 'http_latency_seconds > 1' : ALERTS[alertname];
          return (
            found.length > 0 &&
            found.map(({ __name__, ...labels }) => ({
              status: 'firing',
              labels: { alertname, ...labels },
              startsAt: new Date().toISOString(),
              generatorURL: `${url}/graph?${new URLSearchParams({ 'g0.expr': expression })}`,
            }))
          );
        },
        `${alertname} of ${JSON.stringify(wanted)}`,
        seconds,
      ),
  };
}
