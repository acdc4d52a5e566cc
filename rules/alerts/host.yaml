# Windows and "for" assume a scrape every 15 s. The runbook label tells the responder where to look.
# `unless` compares a series with its own past, and lets the alert through where there is no past yet.
# `inquest up` scales the times to its scrapes, but not those in days or of two parts, such as 23h15m.
groups:
  - name: inquest-host
    rules:
      - alert: InquestCpuSaturated
        expr: >-
          1 - avg without (cpu) (sum without (mode)
          (rate(node_cpu_seconds_total{mode=~"idle|iowait"}[1m]))) > 0.9
        for: 3m
        labels: { severity: warning, runbook: cpu }
        annotations:
          summary: 'The CPUs of {{ $labels.instance }} are {{ $value | humanizePercentage }} busy.'

      - alert: InquestMemoryLow
        expr: node_memory_MemAvailable_bytes / node_memory_MemTotal_bytes < 0.1
        for: 3m
        labels: { severity: warning, runbook: memory }
        annotations:
          summary: '{{ $labels.instance }} has {{ $value | humanizePercentage }} of its memory left.'

      - alert: InquestMemoryPressure
        expr: rate(node_pressure_memory_waiting_seconds_total[1m]) > 0.2
        for: 3m
        labels: { severity: warning, runbook: memory }
        annotations:
          summary: >-
            Tasks on {{ $labels.instance }} wait for memory
            {{ $value | humanizePercentage }} of the time.

      # A process that grows back to the size it had before a restart is left out.
      - alert: InquestProcessMemoryGrowing
        expr: >-
          max without (group, workload, kind) (deriv(inquest_process_memory_bytes{kind="anonymous"}[3m])
          unless inquest_process_memory_bytes{kind="anonymous"}
          < 1.25 * max_over_time(inquest_process_memory_bytes{kind="anonymous"}[2h] offset 10m))
          * 3600 > node_memory_MemAvailable_bytes
        for: 3m
        labels: { severity: warning, runbook: memory }
        annotations:
          summary: 'A process on {{ $labels.instance }} grows fast enough to use all memory in an hour.'

      - alert: InquestAcceptQueueFull
        expr: >-
          inquest_listener_accept_queue_length
          >= clamp_min(inquest_listener_accept_queue_limit, 2)
        for: 2m
        labels: { severity: critical, runbook: accept-queue }
        annotations:
          summary: >-
            Port {{ $labels.port }} on {{ $labels.instance }} has {{ $value }} connections waiting,
            and takes no more.

      - alert: InquestShortLivedProcesses
        expr: >-
          rate(node_forks_total[2m]) > 150 + 2 * count without (cpu, mode) (node_cpu_seconds_total{mode="idle"})
          unless rate(node_forks_total[2m]) < 3 * rate(node_forks_total[3h] offset 10m)
        for: 2m
        labels: { severity: warning, runbook: cpu }
        annotations:
          summary: '{{ $labels.instance }} starts far more processes than usual.'

      - alert: InquestCgroupThrottled
        expr: >-
          rate(inquest_cgroup_cpu_throttled_periods_total[2m])
          / clamp_min(rate(inquest_cgroup_cpu_periods_total[2m]), 2) > 0.5
        for: 3m
        labels: { severity: warning, runbook: cpu }
        annotations:
          summary: '{{ $labels.cgroup }} on {{ $labels.instance }} is held back by its CPU limit.'

      - alert: InquestContextSwitchStorm
        expr: >-
          (rate(node_context_switches_total[2m]) > 20000 * count without (cpu, mode) (node_cpu_seconds_total{mode="idle"})
          or rate(node_context_switches_total[2m]) and ignoring (group, workload)
          sum without (kind) (rate(inquest_process_context_switches_total[2m]))
          > 20000 * clamp_min(sum without (mode) (rate(inquest_process_cpu_seconds_total[2m])), 1))
          unless rate(node_context_switches_total[2m]) < 3 * rate(node_context_switches_total[3h] offset 10m)
        for: 3m
        labels: { severity: warning, runbook: cpu }
        annotations:
          summary: '{{ $labels.instance }} switches context far more than usual.'

      # Of a process that was there before, since a command that uses a core while it runs is no fault.
      - alert: InquestProcessAtOneCore
        expr: >-
          sum without (mode) (rate(inquest_process_cpu_seconds_total[2m])) > 0.97 < 1.02
          and sum without (mode) (rate(inquest_process_cpu_seconds_total[3h] offset 20m)) > 0.01 < 0.6
          unless sum without (mode) (rate(inquest_process_cpu_seconds_total[1h30m] offset 23h15m)) > 0.7
        for: 10m
        labels: { severity: info, runbook: cpu-core }
        annotations:
          summary: '{{ $labels.workload }} on {{ $labels.instance }} has risen to one core, and stays there.'

      - alert: InquestCpuStolen
        expr: >-
          avg without (cpu, mode) (rate(node_cpu_seconds_total{mode="steal"}[2m])) > 0.2
        for: 5m
        labels: { severity: warning, runbook: cpu }
        annotations:
          summary: 'The hypervisor takes much of the CPU time of {{ $labels.instance }}.'

      - alert: InquestOomKills
        expr: >-
          increase(node_vmstat_oom_kill[5m]) > 0
        labels: { severity: warning, runbook: memory }
        annotations:
          summary: 'A process on {{ $labels.instance }} was killed for lack of memory.'

      - alert: InquestThrashing
        expr: >-
          rate(inquest_cgroup_refaults_total[2m]) > 1000
          and inquest_cgroup_memory_usage_bytes / inquest_cgroup_memory_limit_bytes > 0.8
          or rate(node_vmstat_pgmajfault[2m]) > 500
          and node_memory_MemAvailable_bytes / node_memory_MemTotal_bytes < 0.25
        for: 3m
        labels: { severity: warning, runbook: memory }
        annotations:
          summary: 'Work on {{ $labels.instance }} does not fit its memory, and keeps reading it back.'

      - alert: InquestSharedMemoryGrowing
        expr: >-
          node_memory_Shmem_bytes - min_over_time(node_memory_Shmem_bytes[10m]) > 0.01 * node_memory_MemTotal_bytes
          unless node_memory_Shmem_bytes <= max_over_time(node_memory_Shmem_bytes[2h] offset 10m)
        for: 3m
        labels: { severity: info, runbook: memory }
        annotations:
          summary: 'Files in tmpfs or shared segments on {{ $labels.instance }} take ever more memory.'

      # A backup at its usual hour is left out. 6 times the mean of 90 minutes allows for one of 15.
      - alert: InquestDiskFlooded
        expr: >-
          ((rate(node_disk_read_bytes_total[2m]) + rate(node_disk_written_bytes_total[2m])) > 100 * 2^20
          unless (rate(node_disk_read_bytes_total[2m]) + rate(node_disk_written_bytes_total[2m]))
          < 10 * (rate(node_disk_read_bytes_total[3h] offset 10m) + rate(node_disk_written_bytes_total[3h] offset 10m))
          or rate(node_disk_io_time_seconds_total[2m]) > 0.9
          unless (rate(node_disk_read_bytes_total[2m]) + rate(node_disk_written_bytes_total[2m]))
          <= 3 * (rate(node_disk_read_bytes_total[3h] offset 10m) + rate(node_disk_written_bytes_total[3h] offset 10m)))
          unless (rate(node_disk_read_bytes_total[2m]) + rate(node_disk_written_bytes_total[2m]))
          < 6 * (rate(node_disk_read_bytes_total[1h30m] offset 23h15m) + rate(node_disk_written_bytes_total[1h30m] offset 23h15m))
          unless (rate(node_disk_read_bytes_total[2m]) + rate(node_disk_written_bytes_total[2m]))
          < 6 * (rate(node_disk_read_bytes_total[1h30m] offset 6d23h15m) + rate(node_disk_written_bytes_total[1h30m] offset 6d23h15m))
        for: 2m
        labels: { severity: warning, runbook: disk }
        annotations:
          summary: '{{ $labels.device }} on {{ $labels.instance }} moves far more data than usual.'

      - alert: InquestDiskSlow
        expr: >-
          (rate(node_disk_read_time_seconds_total[2m]) + rate(node_disk_write_time_seconds_total[2m]))
          / clamp_min(rate(node_disk_reads_completed_total[2m]) + rate(node_disk_writes_completed_total[2m]), 1)
          > 0.1
        for: 3m
        labels: { severity: warning, runbook: disk }
        annotations:
          summary: 'Requests to {{ $labels.device }} on {{ $labels.instance }} are slow.'

      - alert: InquestTasksStuck
        expr: >-
          sum without (state) (min_over_time(inquest_process_states{state="blocked"}[1m])) > 2
          unless sum without (direction) (rate(inquest_process_storage_bytes_total[2m])) > 2^20
        for: 2m
        labels: { severity: warning, runbook: disk }
        annotations:
          summary: 'Processes of {{ $labels.workload }} on {{ $labels.instance }} are stuck in uninterruptible sleep.'

      - alert: InquestFilesystemFull
        expr: >-
          1 - node_filesystem_avail_bytes
          / (node_filesystem_size_bytes - node_filesystem_free_bytes + node_filesystem_avail_bytes) > 0.9
          and node_filesystem_readonly == 0
        for: 2m
        labels: { severity: warning, runbook: filesystem }
        annotations:
          summary: '{{ $labels.mountpoint }} on {{ $labels.instance }} is nearly full.'

      - alert: InquestDeletedFilesHeld
        expr: >-
          inquest_process_deleted_file_bytes / ignoring (group, workload) group_left
          max without (device, fstype, device_error) (node_filesystem_size_bytes) > 0.1
        for: 2m
        labels: { severity: warning, runbook: filesystem }
        annotations:
          summary: '{{ $labels.workload }} on {{ $labels.instance }} keeps deleted files open that fill {{ $labels.mountpoint }}.'

      - alert: InquestInodesLow
        expr: >-
          1 - node_filesystem_files_free / (node_filesystem_files > 0) > 0.9 and node_filesystem_readonly == 0
        for: 2m
        labels: { severity: warning, runbook: filesystem }
        annotations:
          summary: '{{ $labels.mountpoint }} on {{ $labels.instance }} is nearly out of inodes.'

      - alert: InquestRaidDegraded
        expr: >-
          node_md_disks_required - ignoring (state) node_md_disks{state="active"} > 0
        for: 1m
        labels: { severity: critical, runbook: raid }
        annotations:
          summary: '{{ $labels.device }} on {{ $labels.instance }} is missing a disk.'

      - alert: InquestDescriptorsLow
        expr: >-
          inquest_process_descriptor_limit_ratio > 0.8 or node_filefd_allocated / node_filefd_maximum > 0.8
        for: 2m
        labels: { severity: warning, runbook: processes }
        annotations:
          summary: 'File descriptors are running out on {{ $labels.instance }}.'

      - alert: InquestPidsLow
        expr: >-
          inquest_cgroup_pids / inquest_cgroup_pids_limit > 0.9
        for: 2m
        labels: { severity: warning, runbook: processes }
        annotations:
          summary: '{{ $labels.cgroup }} on {{ $labels.instance }} is near its limit on processes and threads.'

      - alert: InquestZombies
        expr: >-
          sum without (state) (inquest_process_states{state="zombie"}) > 20
        for: 3m
        labels: { severity: info, runbook: processes }
        annotations:
          summary: 'Processes called {{ $labels.group }} on {{ $labels.instance }} have exited and are not reaped.'

      - alert: InquestCrashLoop
        expr: >-
          rate(inquest_process_failed_exits_total{group!="other"}[2m]) > 0.1
          and rate(inquest_process_failed_exits_total[2m]) > 0.8 * rate(inquest_process_exits_total[2m])
        for: 3m
        labels: { severity: warning, runbook: crash-loop }
        annotations:
          summary: '{{ $labels.group }} on {{ $labels.instance }} keeps failing.'

      - alert: InquestSlowReader
        expr: >-
          min_over_time(inquest_listener_unread_bytes{protocol="tcp"}[1m]) > 50000
          and min_over_time(inquest_listener_unread_bytes{protocol="tcp"}[1m])
          > 0.8 * max_over_time(inquest_listener_unread_bytes{protocol="tcp"}[1m])
        for: 2m
        labels: { severity: warning, runbook: sockets }
        annotations:
          summary: 'Port {{ $labels.port }} on {{ $labels.instance }} does not read what it is sent.'

      - alert: InquestCloseWaitLeak
        expr: >-
          inquest_tcp_sockets{state="close_wait"} > 50
          unless ignoring (state) inquest_tcp_sockets{state="close_wait"}
          < ignoring (state) (0.1 * inquest_tcp_sockets{state="established"})
        for: 3m
        labels: { severity: warning, runbook: sockets }
        annotations:
          summary: 'Connections on {{ $labels.instance }} stay open after their peers have closed them.'

      - alert: InquestSocketSurge
        expr: >-
          sum without (netns, state) (inquest_tcp_sockets{state=~"established|time_wait|syn_sent"}) > 3000
          unless sum without (netns, state) (inquest_tcp_sockets{state=~"established|time_wait|syn_sent"})
          < 4 * sum without (netns, state) (sum_over_time(inquest_tcp_sockets{state=~"established|time_wait|syn_sent"}[1h] offset 10m))
          / count_over_time(up[1h] offset 10m)
        for: 3m
        labels: { severity: warning, runbook: sockets }
        annotations:
          summary: '{{ $labels.instance }} has far more TCP sockets than usual.'

      - alert: InquestUdpDrops
        expr: >-
          rate(inquest_listener_drops_total{protocol="udp"}[2m]) > 5
          or rate(node_netstat_Udp_RcvbufErrors[2m]) > 5
          unless on (job, instance) rate(inquest_listener_drops_total{protocol="udp"}[2m]) > 5
        for: 3m
        labels: { severity: warning, runbook: sockets }
        annotations:
          summary: '{{ $labels.instance }} drops datagrams that are not read in time.'

      - alert: InquestPacketLoss
        expr: >-
          rate(inquest_tcp_peer_retransmits_total[2m]) > 5
          unless rate(inquest_tcp_peer_retransmits_total[2m]) < 10 * rate(inquest_tcp_peer_retransmits_total[3h] offset 10m)
          or rate(node_netstat_Tcp_RetransSegs[2m]) > 10 + 0.05 * rate(node_netstat_Tcp_OutSegs[2m])
        for: 3m
        labels: { severity: warning, runbook: network }
        annotations:
          summary: 'TCP on {{ $labels.instance }} has to send much of its data again.'

      - alert: InquestLinkErrors
        expr: >-
          rate(node_network_receive_errs_total[2m]) + rate(node_network_transmit_errs_total[2m]) > 1
        for: 3m
        labels: { severity: warning, runbook: network }
        annotations:
          summary: '{{ $labels.device }} on {{ $labels.instance }} has errors.'

      - alert: InquestLinkDown
        expr: >-
          node_network_carrier == 0 and max_over_time(node_network_carrier[10m]) == 1
        for: 2m
        labels: { severity: warning, runbook: network }
        annotations:
          summary: '{{ $labels.device }} on {{ $labels.instance }} has lost its link.'

      - alert: InquestLinkFlapping
        expr: >-
          increase(node_network_carrier_changes_total[2m]) > 4
        for: 2m
        labels: { severity: warning, runbook: network }
        annotations:
          summary: 'The link of {{ $labels.device }} on {{ $labels.instance }} keeps coming and going.'

      - alert: InquestLinkSaturated
        expr: >-
          rate(node_network_transmit_bytes_total[2m]) / (node_network_speed_bytes > 0) > 0.9
          or rate(node_network_receive_bytes_total[2m]) / (node_network_speed_bytes > 0) > 0.9
        for: 2m
        labels: { severity: warning, runbook: network }
        annotations:
          summary: '{{ $labels.device }} on {{ $labels.instance }} runs at nearly its full speed.'

      - alert: InquestConntrackFull
        expr: >-
          node_nf_conntrack_entries / node_nf_conntrack_entries_limit > 0.9
        for: 2m
        labels: { severity: warning, runbook: network }
        annotations:
          summary: 'The connection-tracking table of {{ $labels.instance }} is nearly full.'

      # Many virtual machines take their time from the hypervisor, and never report being synchronised.
      - alert: InquestClockWrong
        expr: >-
          abs(node_timex_offset_seconds) > 0.05
          or node_timex_sync_status == 0 and max_over_time(node_timex_sync_status[6h]) == 1
        for: 5m
        labels: { severity: warning, runbook: clock }
        annotations:
          summary: 'The clock of {{ $labels.instance }} is not kept right.'

      - alert: InquestHostUnreachable
        expr: >-
          up == 0 and on (job, instance) last_over_time(node_uname_info[6h])
        for: 5m
        labels: { severity: critical, runbook: exporter-down }
        annotations:
          summary: 'Prometheus cannot scrape {{ $labels.instance }}.'
