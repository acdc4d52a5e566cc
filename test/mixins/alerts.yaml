# Every default alert of kubernetes-mixin and node-mixin, with the labels it carries under kube-prometheus and series that make it fire at 2026-03-02T12:00:00Z.
# The expressions are shortened and our own; the subjects are model-labelled.

- name: KubePodCrashLooping
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      pod: web-5d8f-0,
      job: kube-state-metrics,
      container: app,
      instance: '10.244.0.9:8443',
      uid: '7c1e4b52-9a3d-4f60-8b17-2d5e6f0a9c34',
      reason: CrashLoopBackOff,
    }
  expression: 'max_over_time(kube_pod_container_status_waiting_reason{reason="CrashLoopBackOff"}[5m]) > 0'
  series:
    'kube_pod_container_status_waiting_reason{container="app",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",pod="web-5d8f-0",reason="CrashLoopBackOff",uid="7c1e4b52-9a3d-4f60-8b17-2d5e6f0a9c34"}': 1
  subject: { kind: Pod, name: web-5d8f-0 }

- name: KubePodNotReady
  mixin: kubernetes
  labels: { namespace: shop, pod: web-5d8f-0, job: kube-state-metrics }
  expression: 'max by (namespace, pod, job) (kube_pod_status_phase{phase=~"Pending|Unknown"}) > 0'
  series:
    'kube_pod_status_phase{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",phase="Pending",pod="web-5d8f-0",uid="7c1e4b52-9a3d-4f60-8b17-2d5e6f0a9c34"}': 1
  subject: { kind: Pod, name: web-5d8f-0 }

- name: KubeContainerWaiting
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      pod: web-5d8f-0,
      job: kube-state-metrics,
      container: app,
      instance: '10.244.0.9:8443',
      uid: '7c1e4b52-9a3d-4f60-8b17-2d5e6f0a9c34',
      reason: ImagePullBackOff,
    }
  expression: 'kube_pod_container_status_waiting_reason{reason!="CrashLoopBackOff"} > 0'
  series:
    'kube_pod_container_status_waiting_reason{container="app",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",pod="web-5d8f-0",reason="ImagePullBackOff",uid="7c1e4b52-9a3d-4f60-8b17-2d5e6f0a9c34"}': 1
  subject: { kind: Pod, name: web-5d8f-0 }

- name: KubeDeploymentGenerationMismatch
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      deployment: web,
      job: kube-state-metrics,
      container: kube-rbac-proxy-main,
      instance: '10.244.0.9:8443',
    }
  expression: 'kube_deployment_status_observed_generation != kube_deployment_metadata_generation'
  series:
    'kube_deployment_status_observed_generation{container="kube-rbac-proxy-main",deployment="web",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop"}': 6
    'kube_deployment_metadata_generation{container="kube-rbac-proxy-main",deployment="web",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop"}': 7
  subject: { kind: Deployment, name: web }

- name: KubeDeploymentReplicasMismatch
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      deployment: web,
      job: kube-state-metrics,
      container: kube-rbac-proxy-main,
      instance: '10.244.0.9:8443',
    }
  expression: 'kube_deployment_spec_replicas > kube_deployment_status_replicas_available and changes(kube_deployment_status_replicas_updated[10m]) == 0'
  series:
    'kube_deployment_spec_replicas{container="kube-rbac-proxy-main",deployment="web",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop"}': 3
    'kube_deployment_status_replicas_available{container="kube-rbac-proxy-main",deployment="web",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop"}': 1
    'kube_deployment_status_replicas_updated{container="kube-rbac-proxy-main",deployment="web",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop"}': 3
  subject: { kind: Deployment, name: web }

- name: KubeDeploymentRolloutStuck
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      deployment: web,
      job: kube-state-metrics,
      container: kube-rbac-proxy-main,
      instance: '10.244.0.9:8443',
      condition: Progressing,
      status: 'false',
      reason: ProgressDeadlineExceeded,
    }
  expression: 'kube_deployment_status_condition{condition="Progressing",status="false"} != 0'
  series:
    'kube_deployment_status_condition{condition="Progressing",container="kube-rbac-proxy-main",deployment="web",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",reason="ProgressDeadlineExceeded",status="false"}': 1
  subject: { kind: Deployment, name: web }

- name: KubeStatefulSetReplicasMismatch
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      statefulset: db,
      job: kube-state-metrics,
      container: kube-rbac-proxy-main,
      instance: '10.244.0.9:8443',
    }
  expression: 'kube_statefulset_status_replicas_ready != kube_statefulset_replicas and changes(kube_statefulset_status_replicas_updated[10m]) == 0'
  series:
    'kube_statefulset_status_replicas_ready{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",statefulset="db"}': 2
    'kube_statefulset_replicas{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",statefulset="db"}': 3
    'kube_statefulset_status_replicas_updated{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",statefulset="db"}': 3
  subject: { kind: StatefulSet, name: db }

- name: KubeStatefulSetGenerationMismatch
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      statefulset: db,
      job: kube-state-metrics,
      container: kube-rbac-proxy-main,
      instance: '10.244.0.9:8443',
    }
  expression: 'kube_statefulset_status_observed_generation != kube_statefulset_metadata_generation'
  series:
    'kube_statefulset_status_observed_generation{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",statefulset="db"}': 3
    'kube_statefulset_metadata_generation{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",statefulset="db"}': 4
  subject: { kind: StatefulSet, name: db }

- name: KubeStatefulSetUpdateNotRolledOut
  mixin: kubernetes
  labels: { namespace: shop, statefulset: db, job: kube-state-metrics }
  expression: 'max by (namespace, statefulset, job) (kube_statefulset_status_current_revision unless kube_statefulset_status_update_revision) and on (namespace, statefulset, job) (kube_statefulset_replicas != kube_statefulset_status_replicas_updated)'
  series:
    'kube_statefulset_status_current_revision{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",revision="db-6b7c",statefulset="db"}': 1
    'kube_statefulset_status_update_revision{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",revision="db-84f9",statefulset="db"}': 1
    'kube_statefulset_replicas{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",statefulset="db"}': 3
    'kube_statefulset_status_replicas_updated{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",statefulset="db"}': 1
  subject: { kind: StatefulSet, name: db }

- name: KubeDaemonSetRolloutStuck
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      daemonset: agent,
      job: kube-state-metrics,
      container: kube-rbac-proxy-main,
      instance: '10.244.0.9:8443',
    }
  expression: 'kube_daemonset_status_number_available != kube_daemonset_status_desired_number_scheduled and changes(kube_daemonset_status_updated_number_scheduled[5m]) == 0'
  series:
    'kube_daemonset_status_number_available{container="kube-rbac-proxy-main",daemonset="agent",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop"}': 2
    'kube_daemonset_status_desired_number_scheduled{container="kube-rbac-proxy-main",daemonset="agent",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop"}': 3
    'kube_daemonset_status_updated_number_scheduled{container="kube-rbac-proxy-main",daemonset="agent",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop"}': 2
  subject: { kind: DaemonSet, name: agent }

- name: KubeDaemonSetNotScheduled
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      daemonset: agent,
      job: kube-state-metrics,
      container: kube-rbac-proxy-main,
      instance: '10.244.0.9:8443',
    }
  expression: 'kube_daemonset_status_desired_number_scheduled - kube_daemonset_status_current_number_scheduled > 0'
  series:
    'kube_daemonset_status_desired_number_scheduled{container="kube-rbac-proxy-main",daemonset="agent",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop"}': 3
    'kube_daemonset_status_current_number_scheduled{container="kube-rbac-proxy-main",daemonset="agent",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop"}': 2
  subject: { kind: DaemonSet, name: agent }

- name: KubeDaemonSetMisScheduled
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      daemonset: agent,
      job: kube-state-metrics,
      container: kube-rbac-proxy-main,
      instance: '10.244.0.9:8443',
    }
  expression: 'kube_daemonset_status_number_misscheduled > 0'
  series:
    'kube_daemonset_status_number_misscheduled{container="kube-rbac-proxy-main",daemonset="agent",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop"}': 1
  subject: { kind: DaemonSet, name: agent }

- name: KubeJobNotCompleted
  mixin: kubernetes
  labels: { namespace: shop, job_name: report }
  expression: 'time() - max by (namespace, job_name) (kube_job_status_start_time and kube_job_status_active > 0) > 12 * 3600'
  series:
    'kube_job_status_start_time{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",job_name="report",namespace="shop"}': 1772398800
    'kube_job_status_active{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",job_name="report",namespace="shop"}': 1
  subject: { kind: Job, name: report }

- name: KubeJobFailed
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      job_name: report,
      job: kube-state-metrics,
      container: kube-rbac-proxy-main,
      instance: '10.244.0.9:8443',
      condition: 'true',
    }
  expression: 'kube_job_failed > 0'
  series:
    'kube_job_failed{condition="true",container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",job_name="report",namespace="shop"}': 1
  subject: { kind: Job, name: report }

- name: KubeHpaReplicasMismatch
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      horizontalpodautoscaler: web,
      job: kube-state-metrics,
      container: kube-rbac-proxy-main,
      instance: '10.244.0.9:8443',
    }
  expression: 'kube_horizontalpodautoscaler_status_desired_replicas != kube_horizontalpodautoscaler_status_current_replicas and changes(kube_horizontalpodautoscaler_status_current_replicas[15m]) == 0'
  series:
    'kube_horizontalpodautoscaler_status_desired_replicas{container="kube-rbac-proxy-main",horizontalpodautoscaler="web",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop"}': 6
    'kube_horizontalpodautoscaler_status_current_replicas{container="kube-rbac-proxy-main",horizontalpodautoscaler="web",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop"}': 4
  subject: { kind: HorizontalPodAutoscaler, name: web }

- name: KubeHpaMaxedOut
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      horizontalpodautoscaler: web,
      job: kube-state-metrics,
      container: kube-rbac-proxy-main,
      instance: '10.244.0.9:8443',
    }
  expression: 'kube_horizontalpodautoscaler_status_current_replicas == kube_horizontalpodautoscaler_spec_max_replicas'
  series:
    'kube_horizontalpodautoscaler_status_current_replicas{container="kube-rbac-proxy-main",horizontalpodautoscaler="web",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop"}': 10
    'kube_horizontalpodautoscaler_spec_max_replicas{container="kube-rbac-proxy-main",horizontalpodautoscaler="web",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop"}': 10
  subject: { kind: HorizontalPodAutoscaler, name: web }

- name: KubePdbNotEnoughHealthyPods
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      poddisruptionbudget: web,
      job: kube-state-metrics,
      container: kube-rbac-proxy-main,
      instance: '10.244.0.9:8443',
    }
  expression: 'kube_poddisruptionbudget_status_desired_healthy - kube_poddisruptionbudget_status_current_healthy > 0'
  series:
    'kube_poddisruptionbudget_status_desired_healthy{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",poddisruptionbudget="web"}': 2
    'kube_poddisruptionbudget_status_current_healthy{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",poddisruptionbudget="web"}': 1
  subject: { kind: PodDisruptionBudget, name: web }

- name: KubeCPUOvercommit
  mixin: kubernetes
  labels: {}
  expression: 'sum(namespace_cpu:kube_pod_container_resource_requests:sum) - (sum(kube_node_status_allocatable{resource="cpu"}) - max(kube_node_status_allocatable{resource="cpu"})) > 0'
  series:
    'namespace_cpu:kube_pod_container_resource_requests:sum{namespace="shop"}': 6
    'kube_node_status_allocatable{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",node="n1",resource="cpu",unit="core"}': 4
    'kube_node_status_allocatable{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",node="n2",resource="cpu",unit="core"}': 4
  subject: { kind: cluster }

- name: KubeMemoryOvercommit
  mixin: kubernetes
  labels: {}
  expression: 'sum(namespace_memory:kube_pod_container_resource_requests:sum) - (sum(kube_node_status_allocatable{resource="memory"}) - max(kube_node_status_allocatable{resource="memory"})) > 0'
  series:
    'namespace_memory:kube_pod_container_resource_requests:sum{namespace="shop"}': 25769803776
    'kube_node_status_allocatable{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",node="n1",resource="memory",unit="byte"}': 17179869184
    'kube_node_status_allocatable{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",node="n2",resource="memory",unit="byte"}': 17179869184
  subject: { kind: cluster }

- name: KubeCPUQuotaOvercommit
  mixin: kubernetes
  labels: {}
  expression: 'sum(kube_resourcequota{type="hard",resource="requests.cpu"}) / sum(kube_node_status_allocatable{resource="cpu"}) > 1.5'
  series:
    'kube_resourcequota{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",resource="requests.cpu",resourcequota="compute",type="hard"}': 16
    'kube_node_status_allocatable{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",node="n1",resource="cpu",unit="core"}': 4
    'kube_node_status_allocatable{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",node="n2",resource="cpu",unit="core"}': 4
  subject: { kind: cluster }

- name: KubeMemoryQuotaOvercommit
  mixin: kubernetes
  labels: {}
  expression: 'sum(kube_resourcequota{type="hard",resource="requests.memory"}) / sum(kube_node_status_allocatable{resource="memory"}) > 1.5'
  series:
    'kube_resourcequota{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",resource="requests.memory",resourcequota="compute",type="hard"}': 68719476736
    'kube_node_status_allocatable{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",node="n1",resource="memory",unit="byte"}': 17179869184
    'kube_node_status_allocatable{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",node="n2",resource="memory",unit="byte"}': 17179869184
  subject: { kind: cluster }

- name: KubeQuotaAlmostFull
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      resourcequota: compute,
      resource: requests.cpu,
      container: kube-rbac-proxy-main,
    }
  expression: 'kube_resourcequota{type="used"} / ignoring (instance, job, type) kube_resourcequota{type="hard"} > 0.9 < 1'
  series:
    'kube_resourcequota{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",resource="requests.cpu",resourcequota="compute",type="used"}': 19
    'kube_resourcequota{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",resource="requests.cpu",resourcequota="compute",type="hard"}': 20
  subject: { kind: Namespace, name: shop }

- name: KubeQuotaFullyUsed
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      resourcequota: compute,
      resource: requests.cpu,
      container: kube-rbac-proxy-main,
    }
  expression: 'kube_resourcequota{type="used"} / ignoring (instance, job, type) kube_resourcequota{type="hard"} == 1'
  series:
    'kube_resourcequota{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",resource="requests.cpu",resourcequota="compute",type="used"}': 20
    'kube_resourcequota{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",resource="requests.cpu",resourcequota="compute",type="hard"}': 20
  subject: { kind: Namespace, name: shop }

- name: KubeQuotaExceeded
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      resourcequota: compute,
      resource: requests.cpu,
      container: kube-rbac-proxy-main,
    }
  expression: 'kube_resourcequota{type="used"} / ignoring (instance, job, type) kube_resourcequota{type="hard"} > 1'
  series:
    'kube_resourcequota{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",resource="requests.cpu",resourcequota="compute",type="used"}': 22
    'kube_resourcequota{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",namespace="shop",resource="requests.cpu",resourcequota="compute",type="hard"}': 20
  subject: { kind: Namespace, name: shop }

- name: CPUThrottlingHigh
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      pod: web-5d8f-0,
      container: app,
      instance: '10.0.0.1:10250',
      service: kubelet,
    }
  expression: 'sum by (namespace, pod, container, instance, service) (increase(container_cpu_cfs_throttled_periods_total[5m])) / sum by (namespace, pod, container, instance, service) (increase(container_cpu_cfs_periods_total[5m])) > 0.25'
  series:
    'container_cpu_cfs_throttled_periods_total{container="app",endpoint="https-metrics",instance="10.0.0.1:10250",job="kubelet",metrics_path="/metrics/cadvisor",namespace="shop",node="n1",pod="web-5d8f-0",service="kubelet"}':
      { per_second: 6 }
    'container_cpu_cfs_periods_total{container="app",endpoint="https-metrics",instance="10.0.0.1:10250",job="kubelet",metrics_path="/metrics/cadvisor",namespace="shop",node="n1",pod="web-5d8f-0",service="kubelet"}':
      { per_second: 10 }
  subject: { kind: Pod, name: web-5d8f-0 }

- name: KubePersistentVolumeFillingUp
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      persistentvolumeclaim: data-db-0,
      node: n1,
      job: kubelet,
      instance: '10.0.0.1:10250',
      service: kubelet,
      endpoint: https-metrics,
      metrics_path: '/metrics',
    }
  expression: 'kubelet_volume_stats_available_bytes / kubelet_volume_stats_capacity_bytes < 0.15 and predict_linear(kubelet_volume_stats_available_bytes[6h], 96 * 3600) < 0'
  series:
    'kubelet_volume_stats_available_bytes{endpoint="https-metrics",instance="10.0.0.1:10250",job="kubelet",metrics_path="/metrics",namespace="shop",node="n1",persistentvolumeclaim="data-db-0",service="kubelet"}':
      { from: 10000000000, per_second: -100000 }
    'kubelet_volume_stats_capacity_bytes{endpoint="https-metrics",instance="10.0.0.1:10250",job="kubelet",metrics_path="/metrics",namespace="shop",node="n1",persistentvolumeclaim="data-db-0",service="kubelet"}': 100000000000
  subject: { kind: PersistentVolumeClaim, name: data-db-0 }

- name: KubePersistentVolumeInodesFillingUp
  mixin: kubernetes
  labels:
    {
      namespace: shop,
      persistentvolumeclaim: data-db-0,
      node: n1,
      job: kubelet,
      instance: '10.0.0.1:10250',
      service: kubelet,
      endpoint: https-metrics,
      metrics_path: '/metrics',
    }
  expression: 'kubelet_volume_stats_inodes_free / kubelet_volume_stats_inodes < 0.03'
  series:
    'kubelet_volume_stats_inodes_free{endpoint="https-metrics",instance="10.0.0.1:10250",job="kubelet",metrics_path="/metrics",namespace="shop",node="n1",persistentvolumeclaim="data-db-0",service="kubelet"}': 10000
    'kubelet_volume_stats_inodes{endpoint="https-metrics",instance="10.0.0.1:10250",job="kubelet",metrics_path="/metrics",namespace="shop",node="n1",persistentvolumeclaim="data-db-0",service="kubelet"}': 1000000
  subject: { kind: PersistentVolumeClaim, name: data-db-0 }

- name: KubePersistentVolumeErrors
  mixin: kubernetes
  labels:
    {
      persistentvolume: pv-17,
      phase: Failed,
      job: kube-state-metrics,
      container: kube-rbac-proxy-main,
      instance: '10.244.0.9:8443',
    }
  expression: 'kube_persistentvolume_status_phase{phase=~"Failed|Pending"} > 0'
  series:
    'kube_persistentvolume_status_phase{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",persistentvolume="pv-17",phase="Failed"}': 1
  subject: { kind: PersistentVolume, name: pv-17 }

- name: KubeVersionMismatch
  mixin: kubernetes
  labels: {}
  expression: 'count(count by (git_version) (kubernetes_build_info)) > 1'
  series:
    'kubernetes_build_info{endpoint="https",git_version="v1.34.2",instance="10.0.0.2:6443",job="apiserver",namespace="default",service="kubernetes"}': 1
    'kubernetes_build_info{endpoint="https-metrics",git_version="v1.33.5",instance="10.0.0.1:10250",job="kubelet",metrics_path="/metrics",namespace="kube-system",node="n1",service="kubelet"}': 1
  subject: { kind: cluster }

- name: KubeClientErrors
  mixin: kubernetes
  labels: { job: apiserver, instance: '10.0.0.2:6443', namespace: default }
  expression: 'sum by (instance, job, namespace) (rate(rest_client_requests_total{code=~"5.."}[5m])) / sum by (instance, job, namespace) (rate(rest_client_requests_total[5m])) > 0.01'
  series:
    'rest_client_requests_total{code="503",endpoint="https",instance="10.0.0.2:6443",job="apiserver",method="GET",namespace="default",service="kubernetes"}':
      { per_second: 1 }
    'rest_client_requests_total{code="200",endpoint="https",instance="10.0.0.2:6443",job="apiserver",method="GET",namespace="default",service="kubernetes"}':
      { per_second: 9 }
  subject: { kind: target, name: '10.0.0.2:6443' }

- name: KubeAPIErrorBudgetBurn
  mixin: kubernetes
  labels: { long: '1h', short: '5m' }
  expression: 'sum(apiserver_request:burnrate1h) > 0.144 and sum(apiserver_request:burnrate5m) > 0.144'
  series:
    'apiserver_request:burnrate1h{verb="read"}': 0.2
    'apiserver_request:burnrate5m{verb="read"}': 0.2
  subject: { kind: cluster }

- name: KubeClientCertificateExpiration
  mixin: kubernetes
  labels: { job: apiserver, instance: '10.0.0.2:6443' }
  expression: 'histogram_quantile(0.01, sum by (job, instance, le) (rate(apiserver_client_certificate_expiration_seconds_bucket[5m]))) < 7 * 86400'
  series:
    'apiserver_client_certificate_expiration_seconds_bucket{endpoint="https",instance="10.0.0.2:6443",job="apiserver",le="172800",namespace="default",service="kubernetes"}': 0
    'apiserver_client_certificate_expiration_seconds_bucket{endpoint="https",instance="10.0.0.2:6443",job="apiserver",le="345600",namespace="default",service="kubernetes"}':
      { per_second: 1 }
    'apiserver_client_certificate_expiration_seconds_bucket{endpoint="https",instance="10.0.0.2:6443",job="apiserver",le="604800",namespace="default",service="kubernetes"}':
      { per_second: 1 }
    'apiserver_client_certificate_expiration_seconds_bucket{endpoint="https",instance="10.0.0.2:6443",job="apiserver",le="+Inf",namespace="default",service="kubernetes"}':
      { per_second: 10 }
  subject: { kind: target, name: '10.0.0.2:6443' }

- name: KubeAggregatedAPIErrors
  mixin: kubernetes
  labels: { name: v1beta1.metrics.k8s.io, reason: FailedDiscoveryCheck, instance: '10.0.0.2:6443' }
  expression: 'sum by (instance, name, reason) (increase(aggregator_unavailable_apiservice_total[5m])) > 0'
  series:
    'aggregator_unavailable_apiservice_total{endpoint="https",instance="10.0.0.2:6443",job="apiserver",name="v1beta1.metrics.k8s.io",namespace="default",reason="FailedDiscoveryCheck",service="kubernetes"}':
      { per_second: 0.1 }
  subject: { kind: target, name: '10.0.0.2:6443' }

- name: KubeAggregatedAPIDown
  mixin: kubernetes
  labels: { name: v1beta1.metrics.k8s.io, namespace: default }
  expression: '100 * (1 - max by (name, namespace) (avg_over_time(aggregator_unavailable_apiservice[10m]))) < 85'
  series:
    'aggregator_unavailable_apiservice{endpoint="https",instance="10.0.0.2:6443",job="apiserver",name="v1beta1.metrics.k8s.io",namespace="default",service="kubernetes"}': 1
  subject: { kind: cluster }

- name: KubeAPIDown
  mixin: kubernetes
  labels: {}
  expression: 'absent(up{job="apiserver"} == 1)'
  series: {}
  subject: { kind: cluster }

- name: KubeAPIInstanceUnreachable
  mixin: kubernetes
  labels:
    {
      job: apiserver,
      instance: '10.0.0.2:6443',
      namespace: default,
      service: kubernetes,
      endpoint: https,
    }
  expression: 'up{job="apiserver"} == 0'
  series:
    'up{endpoint="https",instance="10.0.0.2:6443",job="apiserver",namespace="default",service="kubernetes"}': 0
  subject: { kind: target, name: '10.0.0.2:6443' }

- name: KubeAPITerminatedRequests
  mixin: kubernetes
  labels: {}
  expression: 'sum(rate(apiserver_request_terminations_total[10m])) / sum(rate(apiserver_request_total[10m])) > 0.2'
  series:
    'apiserver_request_terminations_total{code="429",endpoint="https",instance="10.0.0.2:6443",job="apiserver",namespace="default",service="kubernetes"}':
      { per_second: 30 }
    'apiserver_request_total{code="429",endpoint="https",instance="10.0.0.2:6443",job="apiserver",namespace="default",service="kubernetes"}':
      { per_second: 30 }
    'apiserver_request_total{code="200",endpoint="https",instance="10.0.0.2:6443",job="apiserver",namespace="default",service="kubernetes"}':
      { per_second: 70 }
  subject: { kind: cluster }

- name: KubeNodeNotReady
  mixin: kubernetes
  labels:
    {
      node: n1,
      condition: Ready,
      status: 'true',
      job: kube-state-metrics,
      container: kube-rbac-proxy-main,
      instance: '10.244.0.9:8443',
    }
  expression: 'kube_node_status_condition{condition="Ready",status="true"} == 0'
  series:
    'kube_node_status_condition{condition="Ready",container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",node="n1",status="true"}': 0
  subject: { kind: Node, name: n1 }

- name: KubeNodePressure
  mixin: kubernetes
  labels:
    {
      node: n1,
      condition: MemoryPressure,
      status: 'true',
      job: kube-state-metrics,
      container: kube-rbac-proxy-main,
      instance: '10.244.0.9:8443',
    }
  expression: 'kube_node_status_condition{condition=~".+Pressure",status="true"} == 1'
  series:
    'kube_node_status_condition{condition="MemoryPressure",container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",node="n1",status="true"}': 1
  subject: { kind: Node, name: n1 }

- name: KubeNodeUnreachable
  mixin: kubernetes
  labels:
    {
      node: n1,
      key: 'node.kubernetes.io/unreachable',
      effect: NoSchedule,
      job: kube-state-metrics,
      container: kube-rbac-proxy-main,
      instance: '10.244.0.9:8443',
    }
  expression: 'kube_node_spec_taint{key="node.kubernetes.io/unreachable",effect="NoSchedule"} == 1'
  series:
    'kube_node_spec_taint{container="kube-rbac-proxy-main",effect="NoSchedule",instance="10.244.0.9:8443",job="kube-state-metrics",key="node.kubernetes.io/unreachable",node="n1"}': 1
  subject: { kind: Node, name: n1 }

- name: KubeletTooManyPods
  mixin: kubernetes
  labels: { node: n1, instance: '10.0.0.1:10250' }
  expression: 'max by (instance, node) (kubelet_running_pods) / on (node) group_left max by (node) (kube_node_status_capacity{resource="pods"}) > 0.95'
  series:
    'kubelet_running_pods{endpoint="https-metrics",instance="10.0.0.1:10250",job="kubelet",metrics_path="/metrics",namespace="kube-system",node="n1",service="kubelet"}': 108
    'kube_node_status_capacity{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",node="n1",resource="pods",unit="integer"}': 110
  subject: { kind: Node, name: n1 }

- name: KubeNodeReadinessFlapping
  mixin: kubernetes
  labels: { node: n1 }
  expression: 'sum by (node) (changes(kube_node_status_condition{condition="Ready",status="true"}[15m])) > 2'
  series:
    'kube_node_status_condition{condition="Ready",container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",node="n1",status="true"}':
      { per_second: 0.01 }
  subject: { kind: Node, name: n1 }

- name: KubeNodeEviction
  mixin: kubernetes
  labels: { node: n1, instance: '10.0.0.1:10250', eviction_signal: memory.available }
  expression: 'sum by (node, instance, eviction_signal) (rate(kubelet_evictions[15m])) > 0'
  series:
    'kubelet_evictions{endpoint="https-metrics",eviction_signal="memory.available",instance="10.0.0.1:10250",job="kubelet",metrics_path="/metrics",namespace="kube-system",node="n1",service="kubelet"}':
      { per_second: 0.01 }
  subject: { kind: Node, name: n1 }

- name: KubeletPlegDurationHigh
  mixin: kubernetes
  labels: { node: n1, instance: '10.0.0.1:10250', quantile: '0.99' }
  expression: 'node_quantile:kubelet_pleg_relist_duration_seconds:histogram_quantile{quantile="0.99"} >= 10'
  series:
    'node_quantile:kubelet_pleg_relist_duration_seconds:histogram_quantile{instance="10.0.0.1:10250",node="n1",quantile="0.99"}': 10
  subject: { kind: Node, name: n1 }

- name: KubeletPodStartUpLatencyHigh
  mixin: kubernetes
  labels: { node: n1, instance: '10.0.0.1:10250' }
  expression: 'histogram_quantile(0.99, sum by (node, instance, le) (rate(kubelet_pod_start_sli_duration_seconds_bucket[5m]))) > 60'
  series:
    'kubelet_pod_start_sli_duration_seconds_bucket{endpoint="https-metrics",instance="10.0.0.1:10250",job="kubelet",le="60",metrics_path="/metrics",namespace="kube-system",node="n1",service="kubelet"}':
      { per_second: 0.05 }
    'kubelet_pod_start_sli_duration_seconds_bucket{endpoint="https-metrics",instance="10.0.0.1:10250",job="kubelet",le="120",metrics_path="/metrics",namespace="kube-system",node="n1",service="kubelet"}':
      { per_second: 0.1 }
    'kubelet_pod_start_sli_duration_seconds_bucket{endpoint="https-metrics",instance="10.0.0.1:10250",job="kubelet",le="+Inf",metrics_path="/metrics",namespace="kube-system",node="n1",service="kubelet"}':
      { per_second: 0.1 }
  subject: { kind: Node, name: n1 }

- name: KubeletClientCertificateExpiration
  mixin: kubernetes
  labels:
    {
      node: n1,
      job: kubelet,
      instance: '10.0.0.1:10250',
      namespace: kube-system,
      service: kubelet,
      endpoint: https-metrics,
      metrics_path: '/metrics',
    }
  expression: 'kubelet_certificate_manager_client_ttl_seconds < 7 * 86400'
  series:
    'kubelet_certificate_manager_client_ttl_seconds{endpoint="https-metrics",instance="10.0.0.1:10250",job="kubelet",metrics_path="/metrics",namespace="kube-system",node="n1",service="kubelet"}': 259200
  subject: { kind: Node, name: n1 }

- name: KubeletServerCertificateExpiration
  mixin: kubernetes
  labels:
    {
      node: n1,
      job: kubelet,
      instance: '10.0.0.1:10250',
      namespace: kube-system,
      service: kubelet,
      endpoint: https-metrics,
      metrics_path: '/metrics',
    }
  expression: 'kubelet_certificate_manager_server_ttl_seconds < 7 * 86400'
  series:
    'kubelet_certificate_manager_server_ttl_seconds{endpoint="https-metrics",instance="10.0.0.1:10250",job="kubelet",metrics_path="/metrics",namespace="kube-system",node="n1",service="kubelet"}': 259200
  subject: { kind: Node, name: n1 }

- name: KubeletClientCertificateRenewalErrors
  mixin: kubernetes
  labels:
    {
      node: n1,
      job: kubelet,
      instance: '10.0.0.1:10250',
      namespace: kube-system,
      service: kubelet,
      endpoint: https-metrics,
      metrics_path: '/metrics',
    }
  expression: 'increase(kubelet_certificate_manager_client_expiration_renew_errors[5m]) > 0'
  series:
    'kubelet_certificate_manager_client_expiration_renew_errors{endpoint="https-metrics",instance="10.0.0.1:10250",job="kubelet",metrics_path="/metrics",namespace="kube-system",node="n1",service="kubelet"}':
      { per_second: 0.02 }
  subject: { kind: Node, name: n1 }

- name: KubeletServerCertificateRenewalErrors
  mixin: kubernetes
  labels:
    {
      node: n1,
      job: kubelet,
      instance: '10.0.0.1:10250',
      namespace: kube-system,
      service: kubelet,
      endpoint: https-metrics,
      metrics_path: '/metrics',
    }
  expression: 'increase(kubelet_server_expiration_renew_errors[5m]) > 0'
  series:
    'kubelet_server_expiration_renew_errors{endpoint="https-metrics",instance="10.0.0.1:10250",job="kubelet",metrics_path="/metrics",namespace="kube-system",node="n1",service="kubelet"}':
      { per_second: 0.02 }
  subject: { kind: Node, name: n1 }

- name: KubeletInstanceUnreachable
  mixin: kubernetes
  labels:
    {
      node: n1,
      job: kubelet,
      instance: '10.0.0.1:10250',
      namespace: kube-system,
      service: kubelet,
      endpoint: https-metrics,
      metrics_path: '/metrics',
    }
  expression: 'up{job="kubelet"} == 0'
  series:
    'up{endpoint="https-metrics",instance="10.0.0.1:10250",job="kubelet",metrics_path="/metrics",namespace="kube-system",node="n1",service="kubelet"}': 0
  subject: { kind: Node, name: n1 }

- name: KubeletDown
  mixin: kubernetes
  labels: {}
  expression: 'count(kube_node_info) unless count(up{job="kubelet"} == 1)'
  series:
    'kube_node_info{container="kube-rbac-proxy-main",instance="10.244.0.9:8443",job="kube-state-metrics",node="n1"}': 1
    'up{endpoint="https-metrics",instance="10.0.0.1:10250",job="kubelet",metrics_path="/metrics",namespace="kube-system",node="n1",service="kubelet"}': 0
  subject: { kind: cluster }

- name: KubeSchedulerDown
  mixin: kubernetes
  labels: {}
  expression: 'absent(up{job="kube-scheduler"} == 1)'
  series: {}
  subject: { kind: cluster }

- name: KubeSchedulerInstanceUnreachable
  mixin: kubernetes
  labels:
    {
      job: kube-scheduler,
      instance: '10.0.0.2:10259',
      namespace: kube-system,
      pod: kube-scheduler-cp1,
      container: kube-scheduler,
      service: kube-scheduler-prometheus-discovery,
      endpoint: https-metrics,
    }
  expression: 'up{job="kube-scheduler"} == 0'
  series:
    'up{container="kube-scheduler",endpoint="https-metrics",instance="10.0.0.2:10259",job="kube-scheduler",namespace="kube-system",pod="kube-scheduler-cp1",service="kube-scheduler-prometheus-discovery"}': 0
  subject: { kind: target, name: '10.0.0.2:10259' }

- name: KubeControllerManagerDown
  mixin: kubernetes
  labels: {}
  expression: 'absent(up{job="kube-controller-manager"} == 1)'
  series: {}
  subject: { kind: cluster }

- name: KubeControllerManagerInstanceUnreachable
  mixin: kubernetes
  labels:
    {
      job: kube-controller-manager,
      instance: '10.0.0.2:10257',
      namespace: kube-system,
      pod: kube-controller-manager-cp1,
      container: kube-controller-manager,
      service: kube-controller-manager-prometheus-discovery,
      endpoint: https-metrics,
    }
  expression: 'up{job="kube-controller-manager"} == 0'
  series:
    'up{container="kube-controller-manager",endpoint="https-metrics",instance="10.0.0.2:10257",job="kube-controller-manager",namespace="kube-system",pod="kube-controller-manager-cp1",service="kube-controller-manager-prometheus-discovery"}': 0
  subject: { kind: target, name: '10.0.0.2:10257' }

- name: KubeProxyDown
  mixin: kubernetes
  labels: {}
  expression: 'absent(up{job="kube-proxy"} == 1)'
  series: {}
  subject: { kind: cluster }

- name: KubeProxyInstanceUnreachable
  mixin: kubernetes
  labels:
    {
      job: kube-proxy,
      instance: n1,
      namespace: kube-system,
      pod: kube-proxy-m4q9z,
      container: kube-proxy,
    }
  expression: 'up{job="kube-proxy"} == 0'
  series:
    'up{container="kube-proxy",instance="n1",job="kube-proxy",namespace="kube-system",pod="kube-proxy-m4q9z"}': 0
  subject: { kind: target, name: n1 }

- name: NodeFilesystemSpaceFillingUp
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
      device: '/dev/sda1',
      fstype: ext4,
      mountpoint: '/',
    }
  expression: 'node_filesystem_avail_bytes / node_filesystem_size_bytes * 100 < 15 and predict_linear(node_filesystem_avail_bytes[6h], 24 * 3600) < 0'
  series:
    'node_filesystem_avail_bytes{container="kube-rbac-proxy",device="/dev/sda1",endpoint="https",fstype="ext4",instance="n1",job="node-exporter",mountpoint="/",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}':
      { from: 12000000000, per_second: -200000 }
    'node_filesystem_size_bytes{container="kube-rbac-proxy",device="/dev/sda1",endpoint="https",fstype="ext4",instance="n1",job="node-exporter",mountpoint="/",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 100000000000
  subject: { kind: host, name: n1 }

- name: NodeFilesystemAlmostOutOfSpace
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
      device: '/dev/sda1',
      fstype: ext4,
      mountpoint: '/',
    }
  expression: 'node_filesystem_avail_bytes / node_filesystem_size_bytes * 100 < 5'
  series:
    'node_filesystem_avail_bytes{container="kube-rbac-proxy",device="/dev/sda1",endpoint="https",fstype="ext4",instance="n1",job="node-exporter",mountpoint="/",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 4000000000
    'node_filesystem_size_bytes{container="kube-rbac-proxy",device="/dev/sda1",endpoint="https",fstype="ext4",instance="n1",job="node-exporter",mountpoint="/",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 100000000000
  subject: { kind: host, name: n1 }

- name: NodeFilesystemFilesFillingUp
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
      device: '/dev/sda1',
      fstype: ext4,
      mountpoint: '/',
    }
  expression: 'node_filesystem_files_free / node_filesystem_files * 100 < 40 and predict_linear(node_filesystem_files_free[6h], 24 * 3600) < 0'
  series:
    'node_filesystem_files_free{container="kube-rbac-proxy",device="/dev/sda1",endpoint="https",fstype="ext4",instance="n1",job="node-exporter",mountpoint="/",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}':
      { from: 1800000, per_second: -30 }
    'node_filesystem_files{container="kube-rbac-proxy",device="/dev/sda1",endpoint="https",fstype="ext4",instance="n1",job="node-exporter",mountpoint="/",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 6000000
  subject: { kind: host, name: n1 }

- name: NodeFilesystemAlmostOutOfFiles
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
      device: '/dev/sda1',
      fstype: ext4,
      mountpoint: '/',
    }
  expression: 'node_filesystem_files_free / node_filesystem_files * 100 < 5'
  series:
    'node_filesystem_files_free{container="kube-rbac-proxy",device="/dev/sda1",endpoint="https",fstype="ext4",instance="n1",job="node-exporter",mountpoint="/",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 240000
    'node_filesystem_files{container="kube-rbac-proxy",device="/dev/sda1",endpoint="https",fstype="ext4",instance="n1",job="node-exporter",mountpoint="/",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 6000000
  subject: { kind: host, name: n1 }

- name: NodeNetworkReceiveErrs
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
      device: eth0,
    }
  expression: 'rate(node_network_receive_errs_total[5m]) / rate(node_network_receive_packets_total[5m]) > 0.01'
  series:
    'node_network_receive_errs_total{container="kube-rbac-proxy",device="eth0",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}':
      { per_second: 50 }
    'node_network_receive_packets_total{container="kube-rbac-proxy",device="eth0",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}':
      { per_second: 1000 }
  subject: { kind: host, name: n1 }

- name: NodeNetworkTransmitErrs
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
      device: eth0,
    }
  expression: 'rate(node_network_transmit_errs_total[5m]) / rate(node_network_transmit_packets_total[5m]) > 0.01'
  series:
    'node_network_transmit_errs_total{container="kube-rbac-proxy",device="eth0",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}':
      { per_second: 50 }
    'node_network_transmit_packets_total{container="kube-rbac-proxy",device="eth0",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}':
      { per_second: 1000 }
  subject: { kind: host, name: n1 }

- name: NodeHighNumberConntrackEntriesUsed
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
    }
  expression: 'node_nf_conntrack_entries / node_nf_conntrack_entries_limit > 0.75'
  series:
    'node_nf_conntrack_entries{container="kube-rbac-proxy",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 230000
    'node_nf_conntrack_entries_limit{container="kube-rbac-proxy",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 262144
  subject: { kind: host, name: n1 }

- name: NodeTextFileCollectorScrapeError
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
    }
  expression: 'node_textfile_scrape_error == 1'
  series:
    'node_textfile_scrape_error{container="kube-rbac-proxy",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 1
  subject: { kind: host, name: n1 }

- name: NodeClockSkewDetected
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
    }
  expression: 'node_timex_offset_seconds > 0.05 or node_timex_offset_seconds < -0.05'
  series:
    'node_timex_offset_seconds{container="kube-rbac-proxy",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 0.2
  subject: { kind: host, name: n1 }

- name: NodeClockNotSynchronising
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
    }
  expression: 'node_timex_sync_status == 0 and node_timex_maxerror_seconds >= 16'
  series:
    'node_timex_sync_status{container="kube-rbac-proxy",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 0
    'node_timex_maxerror_seconds{container="kube-rbac-proxy",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 16
  subject: { kind: host, name: n1 }

- name: NodeRAIDDegraded
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
      device: md0,
    }
  expression: 'node_md_disks_required - ignoring (state) node_md_disks{state="active"} > 0'
  series:
    'node_md_disks_required{container="kube-rbac-proxy",device="md0",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 2
    'node_md_disks{container="kube-rbac-proxy",device="md0",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter",state="active"}': 1
  subject: { kind: host, name: n1 }

- name: NodeRAIDDiskFailure
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
      device: md0,
      state: failed,
    }
  expression: 'node_md_disks{state="failed"} > 0'
  series:
    'node_md_disks{container="kube-rbac-proxy",device="md0",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter",state="failed"}': 1
  subject: { kind: host, name: n1 }

- name: NodeFileDescriptorLimit
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
    }
  expression: 'node_filefd_allocated / node_filefd_maximum * 100 > 70'
  series:
    'node_filefd_allocated{container="kube-rbac-proxy",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 800000
    'node_filefd_maximum{container="kube-rbac-proxy",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 1000000
  subject: { kind: host, name: n1 }

- name: NodeCPUHighUsage
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
    }
  expression: '100 * avg without (cpu) (sum without (mode) (rate(node_cpu_seconds_total{mode!~"idle|iowait"}[5m]))) > 90'
  series:
    'node_cpu_seconds_total{container="kube-rbac-proxy",cpu="0",endpoint="https",instance="n1",job="node-exporter",mode="user",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}':
      { per_second: 0.85 }
    'node_cpu_seconds_total{container="kube-rbac-proxy",cpu="0",endpoint="https",instance="n1",job="node-exporter",mode="system",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}':
      { per_second: 0.11 }
    'node_cpu_seconds_total{container="kube-rbac-proxy",cpu="0",endpoint="https",instance="n1",job="node-exporter",mode="idle",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}':
      { per_second: 0.04 }
  subject: { kind: host, name: n1 }

- name: NodeSystemSaturation
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
    }
  expression: 'node_load1 / count without (cpu, mode) (node_cpu_seconds_total{mode="idle"}) > 2'
  series:
    'node_load1{container="kube-rbac-proxy",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 9
    'node_cpu_seconds_total{container="kube-rbac-proxy",cpu="0",endpoint="https",instance="n1",job="node-exporter",mode="idle",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}':
      { per_second: 0.04 }
    'node_cpu_seconds_total{container="kube-rbac-proxy",cpu="1",endpoint="https",instance="n1",job="node-exporter",mode="idle",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}':
      { per_second: 0.04 }
  subject: { kind: host, name: n1 }

- name: NodeMemoryMajorPagesFaults
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
    }
  expression: 'rate(node_vmstat_pgmajfault[5m]) > 500'
  series:
    'node_vmstat_pgmajfault{container="kube-rbac-proxy",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}':
      { per_second: 900 }
  subject: { kind: host, name: n1 }

- name: NodeMemoryHighUtilization
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
    }
  expression: '100 * (1 - node_memory_MemAvailable_bytes / node_memory_MemTotal_bytes) > 90'
  series:
    'node_memory_MemAvailable_bytes{container="kube-rbac-proxy",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 1073741824
    'node_memory_MemTotal_bytes{container="kube-rbac-proxy",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 17179869184
  subject: { kind: host, name: n1 }

- name: NodeDiskIOSaturation
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
      device: sda,
    }
  expression: 'rate(node_disk_io_time_weighted_seconds_total[5m]) > 10'
  series:
    'node_disk_io_time_weighted_seconds_total{container="kube-rbac-proxy",device="sda",endpoint="https",instance="n1",job="node-exporter",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}':
      { per_second: 25 }
  subject: { kind: host, name: n1 }

- name: NodeSystemdServiceFailed
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
      name: chronyd.service,
      state: failed,
      type: forking,
    }
  expression: 'node_systemd_unit_state{state="failed"} == 1'
  series:
    'node_systemd_unit_state{container="kube-rbac-proxy",endpoint="https",instance="n1",job="node-exporter",name="chronyd.service",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter",state="failed",type="forking"}': 1
  subject: { kind: host, name: n1 }

- name: NodeSystemdServiceCrashlooping
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
      name: chronyd.service,
    }
  expression: 'increase(node_systemd_service_restart_total[5m]) > 2'
  series:
    'node_systemd_service_restart_total{container="kube-rbac-proxy",endpoint="https",instance="n1",job="node-exporter",name="chronyd.service",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}':
      { per_second: 0.05 }
  subject: { kind: host, name: n1 }

- name: NodeBondingDegraded
  mixin: node
  labels:
    {
      instance: n1,
      job: node-exporter,
      namespace: monitoring,
      pod: node-exporter-x7k2p,
      container: kube-rbac-proxy,
      service: node-exporter,
      endpoint: https,
      master: bond0,
    }
  expression: 'node_bonding_slaves - node_bonding_active != 0'
  series:
    'node_bonding_slaves{container="kube-rbac-proxy",endpoint="https",instance="n1",job="node-exporter",master="bond0",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 2
    'node_bonding_active{container="kube-rbac-proxy",endpoint="https",instance="n1",job="node-exporter",master="bond0",namespace="monitoring",pod="node-exporter-x7k2p",service="node-exporter"}': 1
  subject: { kind: host, name: n1 }
