version: 1
signals:
  cpu_busy:
    title: CPU use
    unit: ratio
    query: >-
      1 - avg(sum by (cpu) (rate(node_cpu_seconds_total{$host, mode=~"idle|iowait"}[$window])))
  cpu_steal:
    title: CPU time taken by the hypervisor
    unit: ratio
    query: avg(rate(node_cpu_seconds_total{$host, mode="steal"}[$window]))
  cpu_interrupts:
    title: CPU time in interrupts
    unit: ratio
    query: avg(sum by (cpu) (rate(node_cpu_seconds_total{$host, mode=~"irq|softirq"}[$window])))
  cpu_pressure:
    title: Time in which some task waits for a CPU
    unit: ratio
    needs: pressure stall information in the kernel
    query: sum(rate(node_pressure_cpu_waiting_seconds_total{$host}[$window]))
  process_cpu_share:
    title: Share of the host's CPU
    unit: ratio
    needs: inquest exporter on the host
    query: >-
      sum by (workload) (rate(inquest_process_cpu_seconds_total{$host, $culprit}[$window]))
      / scalar(count(node_cpu_seconds_total{$host, mode="idle"}))
  newcomer_cpu_share:
    title: Share of the host's CPU, of a program that did not run an hour ago
    unit: ratio
    query: >-
      (sum by (workload) (rate(inquest_process_cpu_seconds_total{$host, $culprit}[$window]))
      unless sum by (workload) (inquest_process_cpu_seconds_total{$host, $culprit} offset 1h))
      / scalar(count(node_cpu_seconds_total{$host, mode="idle"} offset 1h))
  process_cores:
    title: CPU use
    unit: cores
    query: sum by (workload) (rate(inquest_process_cpu_seconds_total{$host, $culprit}[$window]))
  # One core is all that a single thread can take. The last two scrapes show it before a whole window does.
  process_at_one_core:
    title: CPU use that has stopped at one core
    unit: cores
    notable: 2 # a process may pass through this level, so a move in this is no news
    query: >-
      sum by (workload) (rate(inquest_process_cpu_seconds_total{$host, $culprit}[$window])) < 1.03
      and (sum by (workload) (rate(inquest_process_cpu_seconds_total{$host, $culprit}[$window])) > 0.95
      or sum by (workload) (irate(inquest_process_cpu_seconds_total{$host, $culprit}[$window])) > 0.95 < 1.03)
  core_busy:
    title: Use of one core
    unit: ratio
    notable: 2 # threads move between cores, so a move in this is no news
    query: >-
      1 - sum by (cpu) (rate(node_cpu_seconds_total{$host, mode=~"idle|iowait", $culprit}[$window]))
  cpu_scale:
    title: The host's cores, in eights
    unit: count
    query: clamp_min(count(node_cpu_seconds_total{$host, mode="idle"}) / 8, 1)
  container_cpu_share:
    title: Share of the host's CPU
    unit: ratio
    source: cadvisor
    query: >-
      sum by (id) (rate(container_cpu_usage_seconds_total{$host, id!="/", $culprit}[$window]))
      / scalar(max(machine_cpu_cores{$host}))
  pod_cpu_share:
    title: Share of the host's CPU
    unit: ratio
    query: >-
      sum by (cgroup) (rate(inquest_cgroup_cpu_seconds_total{$host, pod_uid!="", $culprit}[$window]))
      / scalar(count(node_cpu_seconds_total{$host, mode="idle"}))
  containers_cpu:
    title: CPU use by containers
    unit: ratio
    source: cadvisor
    query: >-
      sum(rate(container_cpu_usage_seconds_total{$host, id="/"}[$window]))
      / max(machine_cpu_cores{$host})
  load_per_cpu:
    title: Load for each CPU
    unit: count
    query: max(node_load1{$host}) / count(node_cpu_seconds_total{$host, mode="idle"})
  context_switches:
    title: The rate of context switches
    unit: per_second
    notable: 5000
    query: sum(rate(node_context_switches_total{$host}[$window]))
  process_switches:
    title: The rate of context switches
    unit: per_second
    notable: 5000
    needs: inquest exporter, with eBPF or taskstats
    query: sum by (workload) (rate(inquest_process_context_switches_total{$host, $culprit}[$window]))
  cgroup_throttled:
    title: The share of periods in which it is throttled
    unit: ratio
    query: >-
      sum by (cgroup, unit, container_id, pod_uid)
      (rate(inquest_cgroup_cpu_throttled_periods_total{$host, $culprit}[$window])
      / clamp_min(rate(inquest_cgroup_cpu_periods_total{$host, $culprit}[$window]), 2))
  cgroup_cpu_limit:
    title: The CPU limit
    unit: cores
    query: max by (cgroup) (inquest_cgroup_cpu_limit_cores{$host, $culprit})
  container_throttled:
    title: The share of periods in which it is throttled
    unit: ratio
    source: cadvisor
    query: >-
      sum by (id) (rate(container_cpu_cfs_throttled_periods_total{$host, $culprit}[$window])
      / clamp_min(rate(container_cpu_cfs_periods_total{$host, $culprit}[$window]), 2))
