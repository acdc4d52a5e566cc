version: 1
signals:
  forks:
    title: The rate of new processes and threads
    unit: per_second
    notable: 50
    query: sum(rate(node_forks_total{$host}[$window]))
  process_child_exits:
    title: The rate at which its children exit
    unit: per_second
    notable: 50
    needs: inquest exporter, with eBPF or taskstats
    query: sum by (workload) (rate(inquest_process_child_exits_total{$host, $culprit}[$window]))
  short_lived:
    title: The rate of exits
    unit: per_second
    notable: 50
    query: >-
      sum by (child) (label_replace(rate(inquest_process_exits_total{$host}[$window]),
      "child", "$1", "group", "(.*)"))
  # Only of a name that has failed at three separate times, since many killed at once are no loop.
  process_failures:
    title: The rate of failed exits
    unit: per_second
    harm: 2
    query: >-
      sum by (group)
      (rate(inquest_process_failed_exits_total{$host, group!="other", $culprit}[$window])
      and changes(inquest_process_failed_exits_total{$host, $culprit}[15m]) >= 3)
  process_steady_failures:
    title: The rate of failed exits, where they keep coming
    unit: per_second
    query: >-
      sum by (group)
      (rate(inquest_process_failed_exits_total{$host, group!="other", $culprit}[$window])
      and changes(inquest_process_failed_exits_total{$host, $culprit}[$window]) >= 2
      and changes(inquest_process_failed_exits_total{$host, $culprit}[$window] offset $window) >= 1)
  process_failure_share:
    title: The share of its exits that are failures
    unit: ratio
    query: >-
      sum by (group) (rate(inquest_process_failed_exits_total{$host, $culprit}[$window])
      / (rate(inquest_process_exits_total{$host, $culprit}[$window]) > 0))
  process_descriptors:
    title: The number of open descriptors
    unit: count
    notable: 100
    needs: inquest exporter on the host
    query: sum by (workload) (inquest_process_descriptors{$host, $culprit})
  descriptor_use:
    title: Use of the descriptor limit
    unit: ratio
    query: max by (workload) (inquest_process_descriptor_limit_ratio{$host, $culprit})
  host_descriptor_use:
    title: Use of the host's descriptors
    unit: ratio
    query: sum(node_filefd_allocated{$host}) / sum(node_filefd_maximum{$host})
  process_threads:
    title: The number of threads
    unit: count
    notable: 100
    query: sum by (workload) (inquest_process_threads{$host, $culprit})
  cgroup_pid_use:
    title: Use of the pid limit
    unit: ratio
    query: >-
      max by (cgroup, unit, container_id, pod_uid)
      (inquest_cgroup_pids{$host, $culprit} / inquest_cgroup_pids_limit{$host, $culprit})
  process_zombies:
    title: The number of zombies
    unit: count
    notable: 5
    query: sum by (group) (inquest_process_states{$host, state="zombie", $culprit})
  # The least over a window, since any process that does I/O is in D now and then.
  process_blocked:
    title: The number of processes that stay in D
    unit: count
    harm: 2
    query: sum by (workload) (min_over_time(inquest_process_states{$host, state="blocked", $culprit}[$window]))
  blocked_without_io:
    title: The number of processes that stay in D and do no storage I/O
    unit: count
    query: >-
      sum by (workload) (min_over_time(inquest_process_states{$host, state="blocked", $culprit}[$window]))
      and sum by (workload) (rate(inquest_process_storage_bytes_total{$host, $culprit}[$window])) == 0
