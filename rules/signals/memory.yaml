version: 1
signals:
  memory_available:
    title: Available memory
    unit: ratio
    query: sum(node_memory_MemAvailable_bytes{$host}) / sum(node_memory_MemTotal_bytes{$host})
  memory_left:
    title: Available memory
    unit: bytes
    notable: 1000000000000 # memory_available says the same
    query: sum(node_memory_MemAvailable_bytes{$host})
  memory_scale:
    title: The host's memory, in units of 32 GiB
    unit: count
    query: clamp_min(sum(node_memory_MemTotal_bytes{$host}) / 2 ^ 35, 1)
  memory_anonymous:
    title: Memory held by processes
    unit: bytes
    query: sum(node_memory_AnonPages_bytes{$host})
  memory_shared:
    title: Memory in tmpfs and shared segments
    unit: bytes
    query: sum(node_memory_Shmem_bytes{$host})
  memory_pressure:
    title: Time in which some task waits for memory
    unit: ratio
    needs: pressure stall information in the kernel
    query: sum(rate(node_pressure_memory_waiting_seconds_total{$host}[$window]))
  process_memory:
    title: Private memory
    unit: bytes
    needs: inquest exporter on the host
    query: >-
      sum by (workload) (inquest_process_memory_bytes{$host, kind=~"anonymous|swapped", $culprit})
  process_shared_memory:
    title: Shared memory mapped
    unit: bytes
    query: sum by (workload) (inquest_process_memory_bytes{$host, kind="shared", $culprit})
  container_memory:
    title: The working set
    unit: bytes
    source: cadvisor
    query: sum by (id) (container_memory_working_set_bytes{$host, id!="/", $culprit})
  tmpfs_used:
    title: Space used in tmpfs
    unit: bytes
    query: >-
      max by (mountpoint) (node_filesystem_size_bytes{$host, fstype="tmpfs", $culprit}
      - node_filesystem_free_bytes{$host, $culprit})
  tmpfs_growth:
    title: The growth of its files in tmpfs
    unit: bytes
    is_total: true
    query: >-
      sum by (workload, mountpoint) (inquest_process_file_growth_bytes_total{$host, $culprit})
      and on (mountpoint) node_filesystem_size_bytes{$host, fstype="tmpfs"}
  oom_kills:
    title: The number of OOM kills
    unit: count
    harm: 0.5
    query: sum(increase(node_vmstat_oom_kill{$host}[$window]))
  # A series that has only just appeared shows no increase, so its first value counts as one.
  process_oom_kills:
    title: The number of OOM kills
    unit: count
    query: >-
      sum by (group) ((inquest_process_oom_kills_total{$host, $culprit}
      unless inquest_process_oom_kills_total{$host, $culprit} offset $window)
      or increase(inquest_process_oom_kills_total{$host, $culprit}[$window]))
  cgroup_oom_kills:
    title: The number of OOM kills
    unit: count
    query: >-
      sum by (cgroup, unit, container_id, pod_uid) ((inquest_cgroup_oom_kills_total{$host, $culprit}
      unless inquest_cgroup_oom_kills_total{$host, $culprit} offset $window)
      or increase(inquest_cgroup_oom_kills_total{$host, $culprit}[$window]))
  cgroup_memory_limit:
    title: The memory limit
    unit: bytes
    query: max by (cgroup) (inquest_cgroup_memory_limit_bytes{$host, $culprit})
  cgroup_memory_use:
    title: Memory in use, against the limit
    unit: ratio
    notable: 2 # page cache fills any limit, so a move in this is no news
    query: >-
      max by (cgroup) (inquest_cgroup_memory_usage_bytes{$host, $culprit}
      / inquest_cgroup_memory_limit_bytes{$host, $culprit})
  cgroup_refaults:
    title: The rate of pages read back soon after eviction
    unit: per_second
    notable: 500
    query: >-
      sum by (cgroup, unit, container_id, pod_uid)
      (rate(inquest_cgroup_refaults_total{$host, $culprit}[$window]))
  major_faults:
    title: The rate of major page faults
    unit: per_second
    notable: 200
    query: sum(rate(node_vmstat_pgmajfault{$host}[$window]))
  process_major_faults:
    title: The rate of major page faults
    unit: per_second
    notable: 200
    query: sum by (workload) (rate(inquest_process_page_faults_total{$host, kind="major", $culprit}[$window]))
