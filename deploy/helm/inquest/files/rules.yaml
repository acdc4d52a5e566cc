# Made from rules/alerts by: npm test -- test/e2e/deploy --update
groups:
  - name: inquest-gpu
    rules:
      - alert: InquestGpuDown
        expr: inquest_gpu_up == 0 unless ignoring (reason)
          inquest_gpu_down_info{reason="resetting"}
        for: 1m
        labels:
          severity: critical
          runbook: gpu
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} does not answer.
      - alert: InquestGpuHardwareXid
        expr: time() -
          inquest_gpu_xid_last_timestamp_seconds{advice=~"reset_gpu|drain_and_reset|reboot_host|check_nvlink"}
          < 600
        labels:
          severity: critical
          runbook: gpu
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} reported Xid {{
            $labels.xid }} ({{ $labels.advice }}).
      - alert: InquestGpuApplicationXid
        expr: time() -
          inquest_gpu_xid_last_timestamp_seconds{advice="restart_application"} <
          600
        labels:
          severity: warning
          runbook: gpu
        annotations:
          summary: An application caused Xid {{ $labels.xid }} on GPU {{ $labels.gpu }} on
            {{ $labels.instance }}.
      - alert: InquestGpuUncorrectableErrors
        expr: inquest_gpu_ecc_errors_total{severity="uncorrectable"} > 0
        labels:
          severity: critical
          runbook: gpu
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} has had {{ $value }}
            uncorrectable errors since its last reset.
      - alert: InquestGpuCorrectableErrorsRising
        expr: rate(inquest_gpu_ecc_errors_total{severity="correctable"}[5m]) > 0.1 + 2 *
          rate(inquest_gpu_ecc_errors_total{severity="correctable"}[6h])
        for: 5m
        labels:
          severity: warning
          runbook: gpu
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} corrects ever more
            errors.
      - alert: InquestGpuThermalThrottling
        expr: max without (reason)
          (avg_over_time(inquest_gpu_clock_held{reason=~".*_thermal"}[2m])) >
          0.5
        for: 3m
        labels:
          severity: warning
          runbook: gpu
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} is slowed by heat.
      - alert: InquestGpuPowerThrottling
        expr: max without (reason)
          (avg_over_time(inquest_gpu_clock_held{reason=~"power_.*"}[2m])) > 0.5
          and ignoring (clock) inquest_gpu_clock_hertz{clock="sm"} < 0.7 *
          inquest_gpu_clock_max_hertz
        for: 5m
        labels:
          severity: warning
          runbook: gpu
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} is slowed for power.
      - alert: InquestGpuMemoryExhausted
        expr: inquest_gpu_memory_bytes{kind="free"} / ignoring (kind)
          inquest_gpu_memory_bytes{kind="total"} < 0.02
        for: 5m
        labels:
          severity: warning
          runbook: gpu
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} has no memory left.
      - alert: InquestGpuPcieDegraded
        expr: (inquest_gpu_pcie_lanes < inquest_gpu_pcie_max_lanes unless ignoring
          (engine) inquest_gpu_utilization_ratio{engine="gpu"} <= 0.5) or
          (inquest_gpu_pcie_generation < inquest_gpu_pcie_max_generation and
          ignoring (engine) inquest_gpu_utilization_ratio{engine="gpu"} > 0.5)
          or rate(inquest_gpu_pcie_replays_total[2m]) > 1
        for: 5m
        labels:
          severity: warning
          runbook: gpu
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} has a degraded PCIe
            link.
      - alert: InquestGpuNvlinkErrors
        expr: sum without (kind) (rate(inquest_gpu_nvlink_errors_total[2m])) > 0.1
        for: 3m
        labels:
          severity: warning
          runbook: gpu
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} has NVLink errors.
      - alert: InquestRasUncorrectableErrors
        expr: increase(inquest_drm_ras_errors_total{severity="uncorrectable"}[15m]) > 0
          or
          increase(inquest_amdgpu_ras_errors_total{severity="uncorrectable"}[15m])
          > 0
        labels:
          severity: critical
          runbook: ras
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} has new uncorrectable
            errors."
      - alert: InquestRasCorrectableErrorsRising
        expr: rate(inquest_drm_ras_errors_total{severity="correctable"}[5m]) > 0.1 or
          rate(inquest_amdgpu_ras_errors_total{severity="correctable"}[5m]) >
          0.1
        for: 5m
        labels:
          severity: warning
          runbook: ras
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} corrects many errors."
      - alert: InquestGpuOtherXid
        expr: time() -
          inquest_gpu_xid_last_timestamp_seconds{advice=~"unknown|investigate|restart_vm|check_power|check_uvm|update_software|watch_nvlink"}
          < 600 or time() -
          inquest_gpu_xid_last_timestamp_seconds{advice="contained_memory_error"}
          < 600
        labels:
          severity: warning
          runbook: gpu
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} reported Xid {{
            $labels.xid }}.
      - alert: InquestGpuResetPending
        expr: max without (xid, advice, group, gpu_job, gpu_instance)
          (inquest_gpu_recovery_action > 0 != 2 or inquest_gpu_row_remap_pending
          > 0 or inquest_gpu_page_retirement_pending > 0 or time() -
          inquest_gpu_xid_last_timestamp_seconds{advice=~"recover_by_reset|recover_by_drain"}
          < 600)
        for: 2m
        labels:
          severity: warning
          runbook: gpu
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} waits for a reset.
      - alert: InquestGpuRebootRequired
        expr: count without (gpu, uuid, pci, xid, advice, group, gpu_job, gpu_instance)
          (inquest_gpu_recovery_action == 2 or time() -
          inquest_gpu_xid_last_timestamp_seconds{advice="recover_by_reboot"} <
          600)
        labels:
          severity: critical
          runbook: gpu
        annotations:
          summary: The GPU driver on {{ $labels.instance }} asks for a reboot.
      - alert: InquestGpuRowRemapFailed
        expr: inquest_gpu_row_remap_failed > 0
        labels:
          severity: critical
          runbook: gpu
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} could not remap a row.
      - alert: InquestGpuHardwareSlowdown
        expr: max without (reason)
          (avg_over_time(inquest_gpu_clock_held{reason="hardware_slowdown"}[2m]))
          > 0.5
        for: 3m
        labels:
          severity: warning
          runbook: gpu
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} has its clocks cut by
            its hardware.
      - alert: InquestGpuNvlinkDown
        expr: inquest_gpu_nvlinks{state="up"} <
          max_over_time(inquest_gpu_nvlinks{state="up"}[1d]) or
          (inquest_gpu_nvlinks{state="up"} > 0) < ignoring (gpu, uuid, pci)
          group_left max without (gpu, uuid, pci)
          (inquest_gpu_nvlinks{state="up"})
        for: 2m
        labels:
          severity: warning
          runbook: gpu
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} has lost NVLinks.
      - alert: InquestNvswitchError
        expr: max without (severity) (time() -
          inquest_nvswitch_sxid_last_timestamp_seconds{severity="fatal"} < 600)
        labels:
          severity: critical
          runbook: gpu
        annotations:
          summary: An NVSwitch on {{ $labels.instance }} reported SXid {{ $labels.sxid }}.
      - alert: InquestRasDeferredErrors
        expr: increase(inquest_amdgpu_ras_errors_total{severity="deferred"}[15m]) > 0
        labels:
          severity: warning
          runbook: ras
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} has new deferred
            errors."
      - alert: InquestRasErrorRecords
        expr: sum without (severity)
          (increase(inquest_amdgpu_cper_records_total{severity=~"fatal|recoverable"}[15m]))
          > 0
        labels:
          severity: critical
          runbook: ras
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} has new records of
            uncorrected errors."
      - alert: InquestInfinibandPortDown
        expr: node_infiniband_state_id < 4 and
          max_over_time(node_infiniband_state_id[1d]) == 4
        for: 1m
        labels:
          severity: critical
          runbook: infiniband
        annotations:
          summary: Port {{ $labels.port }} of {{ $labels.device }} on {{ $labels.instance
            }} is down.
      - alert: InquestInfinibandPortSlow
        expr: node_infiniband_rate_bytes_per_second < 0.9 *
          max_over_time(node_infiniband_rate_bytes_per_second[1d]) and
          node_infiniband_state_id == 4
        for: 2m
        labels:
          severity: warning
          runbook: infiniband
        annotations:
          summary: Port {{ $labels.port }} of {{ $labels.device }} on {{ $labels.instance
            }} has lost rate.
      - alert: InquestInfinibandErrors
        expr: rate(node_infiniband_symbol_error_total[2m]) +
          rate(node_infiniband_port_errors_received_total[2m]) > 0.1 or
          increase(node_infiniband_link_downed_total[15m]) +
          increase(node_infiniband_link_error_recovery_total[15m]) > 1.5
        for: 3m
        labels:
          severity: warning
          runbook: infiniband
        annotations:
          summary: Port {{ $labels.port }} of {{ $labels.device }} on {{ $labels.instance
            }} has errors.
      - alert: InquestDcgmGpuLost
        expr: DCGM_FI_DEV_XID_ERRORS == 79 unless on (job, instance) inquest_gpu_up
        labels:
          severity: critical
          runbook: dcgm
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} has fallen off the bus.
      - alert: InquestDcgmXid
        expr: DCGM_FI_DEV_XID_ERRORS > 0 != 79 != 154 and
          (changes(DCGM_FI_DEV_XID_ERRORS[10m]) > 0 or
          DCGM_FI_DEV_XID_ERRORS{err_code!=""} unless DCGM_FI_DEV_XID_ERRORS
          offset 10m) unless on (job, instance) inquest_gpu_up
        labels:
          severity: warning
          runbook: dcgm
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} reported an Xid.
      - alert: InquestDcgmRowsRemapped
        expr: delta(DCGM_FI_DEV_UNCORRECTABLE_REMAPPED_ROWS[15m]) > 0 unless on (job,
          instance) inquest_gpu_up
        labels:
          severity: critical
          runbook: dcgm
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} has new uncorrectable
            errors.
      - alert: InquestDcgmGpuHot
        expr: DCGM_FI_DEV_GPU_TEMP > 85 unless on (job, instance) inquest_gpu_up
        for: 3m
        labels:
          severity: warning
          runbook: dcgm
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} is hot.
      - alert: InquestDcgmMemoryExhausted
        expr: DCGM_FI_DEV_FB_USED / (DCGM_FI_DEV_FB_USED + DCGM_FI_DEV_FB_FREE) > 0.98
          unless on (job, instance) inquest_gpu_up
        for: 5m
        labels:
          severity: warning
          runbook: dcgm
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} has no memory left.
      - alert: InquestDcgmRowRemapFailed
        expr: DCGM_FI_DEV_ROW_REMAP_FAILURE > 0 unless on (job, instance) inquest_gpu_up
        labels:
          severity: critical
          runbook: dcgm
        annotations:
          summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} could not remap a row.
  - name: inquest-host
    rules:
      - alert: InquestCpuSaturated
        expr: 1 - avg without (cpu) (sum without (mode)
          (rate(node_cpu_seconds_total{mode=~"idle|iowait"}[1m]))) > 0.9
        for: 3m
        labels:
          severity: warning
          runbook: cpu
        annotations:
          summary: The CPUs of {{ $labels.instance }} are {{ $value | humanizePercentage
            }} busy.
      - alert: InquestMemoryLow
        expr: node_memory_MemAvailable_bytes / node_memory_MemTotal_bytes < 0.1
        for: 3m
        labels:
          severity: warning
          runbook: memory
        annotations:
          summary: "{{ $labels.instance }} has {{ $value | humanizePercentage }} of its
            memory left."
      - alert: InquestMemoryPressure
        expr: rate(node_pressure_memory_waiting_seconds_total[1m]) > 0.2
        for: 3m
        labels:
          severity: warning
          runbook: memory
        annotations:
          summary: Tasks on {{ $labels.instance }} wait for memory {{ $value |
            humanizePercentage }} of the time.
      - alert: InquestProcessMemoryGrowing
        expr: max without (group, workload, kind)
          (deriv(inquest_process_memory_bytes{kind="anonymous"}[3m]) unless
          inquest_process_memory_bytes{kind="anonymous"} < 1.25 *
          max_over_time(inquest_process_memory_bytes{kind="anonymous"}[2h]
          offset 10m)) * 3600 > node_memory_MemAvailable_bytes
        for: 3m
        labels:
          severity: warning
          runbook: memory
        annotations:
          summary: A process on {{ $labels.instance }} grows fast enough to use all memory
            in an hour.
      - alert: InquestAcceptQueueFull
        expr: inquest_listener_accept_queue_length >=
          clamp_min(inquest_listener_accept_queue_limit, 2)
        for: 2m
        labels:
          severity: critical
          runbook: accept-queue
        annotations:
          summary: Port {{ $labels.port }} on {{ $labels.instance }} has {{ $value }}
            connections waiting, and takes no more.
      - alert: InquestShortLivedProcesses
        expr: rate(node_forks_total[2m]) > 150 + 2 * count without (cpu, mode)
          (node_cpu_seconds_total{mode="idle"}) unless
          rate(node_forks_total[2m]) < 3 * rate(node_forks_total[3h] offset 10m)
        for: 2m
        labels:
          severity: warning
          runbook: cpu
        annotations:
          summary: "{{ $labels.instance }} starts far more processes than usual."
      - alert: InquestCgroupThrottled
        expr: rate(inquest_cgroup_cpu_throttled_periods_total[2m]) /
          clamp_min(rate(inquest_cgroup_cpu_periods_total[2m]), 2) > 0.5
        for: 3m
        labels:
          severity: warning
          runbook: cpu
        annotations:
          summary: "{{ $labels.cgroup }} on {{ $labels.instance }} is held back by its CPU
            limit."
      - alert: InquestContextSwitchStorm
        expr: (rate(node_context_switches_total[2m]) > 20000 * count without (cpu, mode)
          (node_cpu_seconds_total{mode="idle"}) or
          rate(node_context_switches_total[2m]) and ignoring (group, workload)
          sum without (kind) (rate(inquest_process_context_switches_total[2m]))
          > 20000 * clamp_min(sum without (mode)
          (rate(inquest_process_cpu_seconds_total[2m])), 1)) unless
          rate(node_context_switches_total[2m]) < 3 *
          rate(node_context_switches_total[3h] offset 10m)
        for: 3m
        labels:
          severity: warning
          runbook: cpu
        annotations:
          summary: "{{ $labels.instance }} switches context far more than usual."
      - alert: InquestProcessAtOneCore
        expr: sum without (mode) (rate(inquest_process_cpu_seconds_total[2m])) > 0.97 <
          1.02 and sum without (mode)
          (rate(inquest_process_cpu_seconds_total[3h] offset 20m)) > 0.01 < 0.6
          unless sum without (mode)
          (rate(inquest_process_cpu_seconds_total[1h30m] offset 23h15m)) > 0.7
        for: 10m
        labels:
          severity: info
          runbook: cpu-core
        annotations:
          summary: "{{ $labels.workload }} on {{ $labels.instance }} has risen to one
            core, and stays there."
      - alert: InquestCpuStolen
        expr: avg without (cpu, mode) (rate(node_cpu_seconds_total{mode="steal"}[2m])) >
          0.2
        for: 5m
        labels:
          severity: warning
          runbook: cpu
        annotations:
          summary: The hypervisor takes much of the CPU time of {{ $labels.instance }}.
      - alert: InquestOomKills
        expr: increase(node_vmstat_oom_kill[5m]) > 0
        labels:
          severity: warning
          runbook: memory
        annotations:
          summary: A process on {{ $labels.instance }} was killed for lack of memory.
      - alert: InquestThrashing
        expr: rate(inquest_cgroup_refaults_total[2m]) > 1000 and
          inquest_cgroup_memory_usage_bytes / inquest_cgroup_memory_limit_bytes
          > 0.8 or rate(node_vmstat_pgmajfault[2m]) > 500 and
          node_memory_MemAvailable_bytes / node_memory_MemTotal_bytes < 0.25
        for: 3m
        labels:
          severity: warning
          runbook: memory
        annotations:
          summary: Work on {{ $labels.instance }} does not fit its memory, and keeps
            reading it back.
      - alert: InquestSharedMemoryGrowing
        expr: node_memory_Shmem_bytes - min_over_time(node_memory_Shmem_bytes[10m]) >
          0.01 * node_memory_MemTotal_bytes unless node_memory_Shmem_bytes <=
          max_over_time(node_memory_Shmem_bytes[2h] offset 10m)
        for: 3m
        labels:
          severity: info
          runbook: memory
        annotations:
          summary: Files in tmpfs or shared segments on {{ $labels.instance }} take ever
            more memory.
      - alert: InquestDiskFlooded
        expr: ((rate(node_disk_read_bytes_total[2m]) +
          rate(node_disk_written_bytes_total[2m])) > 100 * 2^20 unless
          (rate(node_disk_read_bytes_total[2m]) +
          rate(node_disk_written_bytes_total[2m])) < 10 *
          (rate(node_disk_read_bytes_total[3h] offset 10m) +
          rate(node_disk_written_bytes_total[3h] offset 10m)) or
          rate(node_disk_io_time_seconds_total[2m]) > 0.9 unless
          (rate(node_disk_read_bytes_total[2m]) +
          rate(node_disk_written_bytes_total[2m])) <= 3 *
          (rate(node_disk_read_bytes_total[3h] offset 10m) +
          rate(node_disk_written_bytes_total[3h] offset 10m))) unless
          (rate(node_disk_read_bytes_total[2m]) +
          rate(node_disk_written_bytes_total[2m])) < 6 *
          (rate(node_disk_read_bytes_total[1h30m] offset 23h15m) +
          rate(node_disk_written_bytes_total[1h30m] offset 23h15m)) unless
          (rate(node_disk_read_bytes_total[2m]) +
          rate(node_disk_written_bytes_total[2m])) < 6 *
          (rate(node_disk_read_bytes_total[1h30m] offset 6d23h15m) +
          rate(node_disk_written_bytes_total[1h30m] offset 6d23h15m))
        for: 2m
        labels:
          severity: warning
          runbook: disk
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} moves far more data
            than usual."
      - alert: InquestDiskSlow
        expr: (rate(node_disk_read_time_seconds_total[2m]) +
          rate(node_disk_write_time_seconds_total[2m])) /
          clamp_min(rate(node_disk_reads_completed_total[2m]) +
          rate(node_disk_writes_completed_total[2m]), 1) > 0.1
        for: 3m
        labels:
          severity: warning
          runbook: disk
        annotations:
          summary: Requests to {{ $labels.device }} on {{ $labels.instance }} are slow.
      - alert: InquestTasksStuck
        expr: sum without (state)
          (min_over_time(inquest_process_states{state="blocked"}[1m])) > 2
          unless sum without (direction)
          (rate(inquest_process_storage_bytes_total[2m])) > 2^20
        for: 2m
        labels:
          severity: warning
          runbook: disk
        annotations:
          summary: Processes of {{ $labels.workload }} on {{ $labels.instance }} are stuck
            in uninterruptible sleep.
      - alert: InquestFilesystemFull
        expr: 1 - node_filesystem_avail_bytes / (node_filesystem_size_bytes -
          node_filesystem_free_bytes + node_filesystem_avail_bytes) > 0.9 and
          node_filesystem_readonly == 0
        for: 2m
        labels:
          severity: warning
          runbook: filesystem
        annotations:
          summary: "{{ $labels.mountpoint }} on {{ $labels.instance }} is nearly full."
      - alert: InquestDeletedFilesHeld
        expr: inquest_process_deleted_file_bytes / ignoring (group, workload) group_left
          max without (device, fstype, device_error)
          (node_filesystem_size_bytes) > 0.1
        for: 2m
        labels:
          severity: warning
          runbook: filesystem
        annotations:
          summary: "{{ $labels.workload }} on {{ $labels.instance }} keeps deleted files
            open that fill {{ $labels.mountpoint }}."
      - alert: InquestInodesLow
        expr: 1 - node_filesystem_files_free / (node_filesystem_files > 0) > 0.9 and
          node_filesystem_readonly == 0
        for: 2m
        labels:
          severity: warning
          runbook: filesystem
        annotations:
          summary: "{{ $labels.mountpoint }} on {{ $labels.instance }} is nearly out of
            inodes."
      - alert: InquestRaidDegraded
        expr: node_md_disks_required - ignoring (state) node_md_disks{state="active"} >
          0
        for: 1m
        labels:
          severity: critical
          runbook: raid
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} is missing a disk."
      - alert: InquestDescriptorsLow
        expr: inquest_process_descriptor_limit_ratio > 0.8 or node_filefd_allocated /
          node_filefd_maximum > 0.8
        for: 2m
        labels:
          severity: warning
          runbook: processes
        annotations:
          summary: File descriptors are running out on {{ $labels.instance }}.
      - alert: InquestPidsLow
        expr: inquest_cgroup_pids / inquest_cgroup_pids_limit > 0.9
        for: 2m
        labels:
          severity: warning
          runbook: processes
        annotations:
          summary: "{{ $labels.cgroup }} on {{ $labels.instance }} is near its limit on
            processes and threads."
      - alert: InquestZombies
        expr: sum without (state) (inquest_process_states{state="zombie"}) > 20
        for: 3m
        labels:
          severity: info
          runbook: processes
        annotations:
          summary: Processes called {{ $labels.group }} on {{ $labels.instance }} have
            exited and are not reaped.
      - alert: InquestCrashLoop
        expr: rate(inquest_process_failed_exits_total{group!="other"}[2m]) > 0.1 and
          rate(inquest_process_failed_exits_total[2m]) > 0.8 *
          rate(inquest_process_exits_total[2m])
        for: 3m
        labels:
          severity: warning
          runbook: crash-loop
        annotations:
          summary: "{{ $labels.group }} on {{ $labels.instance }} keeps failing."
      - alert: InquestSlowReader
        expr: min_over_time(inquest_listener_unread_bytes{protocol="tcp"}[1m]) > 50000
          and min_over_time(inquest_listener_unread_bytes{protocol="tcp"}[1m]) >
          0.8 * max_over_time(inquest_listener_unread_bytes{protocol="tcp"}[1m])
        for: 2m
        labels:
          severity: warning
          runbook: sockets
        annotations:
          summary: Port {{ $labels.port }} on {{ $labels.instance }} does not read what it
            is sent.
      - alert: InquestCloseWaitLeak
        expr: inquest_tcp_sockets{state="close_wait"} > 50 unless ignoring (state)
          inquest_tcp_sockets{state="close_wait"} < ignoring (state) (0.1 *
          inquest_tcp_sockets{state="established"})
        for: 3m
        labels:
          severity: warning
          runbook: sockets
        annotations:
          summary: Connections on {{ $labels.instance }} stay open after their peers have
            closed them.
      - alert: InquestSocketSurge
        expr: sum without (netns, state)
          (inquest_tcp_sockets{state=~"established|time_wait|syn_sent"}) > 3000
          unless sum without (netns, state)
          (inquest_tcp_sockets{state=~"established|time_wait|syn_sent"}) < 4 *
          sum without (netns, state)
          (sum_over_time(inquest_tcp_sockets{state=~"established|time_wait|syn_sent"}[1h]
          offset 10m)) / count_over_time(up[1h] offset 10m)
        for: 3m
        labels:
          severity: warning
          runbook: sockets
        annotations:
          summary: "{{ $labels.instance }} has far more TCP sockets than usual."
      - alert: InquestUdpDrops
        expr: rate(inquest_listener_drops_total{protocol="udp"}[2m]) > 5 or
          rate(node_netstat_Udp_RcvbufErrors[2m]) > 5 unless on (job, instance)
          rate(inquest_listener_drops_total{protocol="udp"}[2m]) > 5
        for: 3m
        labels:
          severity: warning
          runbook: sockets
        annotations:
          summary: "{{ $labels.instance }} drops datagrams that are not read in time."
      - alert: InquestPacketLoss
        expr: rate(inquest_tcp_peer_retransmits_total[2m]) > 5 unless
          rate(inquest_tcp_peer_retransmits_total[2m]) < 10 *
          rate(inquest_tcp_peer_retransmits_total[3h] offset 10m) or
          rate(node_netstat_Tcp_RetransSegs[2m]) > 10 + 0.05 *
          rate(node_netstat_Tcp_OutSegs[2m])
        for: 3m
        labels:
          severity: warning
          runbook: network
        annotations:
          summary: TCP on {{ $labels.instance }} has to send much of its data again.
      - alert: InquestLinkErrors
        expr: rate(node_network_receive_errs_total[2m]) +
          rate(node_network_transmit_errs_total[2m]) > 1
        for: 3m
        labels:
          severity: warning
          runbook: network
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} has errors."
      - alert: InquestLinkDown
        expr: node_network_carrier == 0 and max_over_time(node_network_carrier[10m]) ==
          1
        for: 2m
        labels:
          severity: warning
          runbook: network
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} has lost its link."
      - alert: InquestLinkFlapping
        expr: increase(node_network_carrier_changes_total[2m]) > 4
        for: 2m
        labels:
          severity: warning
          runbook: network
        annotations:
          summary: The link of {{ $labels.device }} on {{ $labels.instance }} keeps coming
            and going.
      - alert: InquestLinkSaturated
        expr: rate(node_network_transmit_bytes_total[2m]) / (node_network_speed_bytes >
          0) > 0.9 or rate(node_network_receive_bytes_total[2m]) /
          (node_network_speed_bytes > 0) > 0.9
        for: 2m
        labels:
          severity: warning
          runbook: network
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.instance }} runs at nearly its full
            speed."
      - alert: InquestConntrackFull
        expr: node_nf_conntrack_entries / node_nf_conntrack_entries_limit > 0.9
        for: 2m
        labels:
          severity: warning
          runbook: network
        annotations:
          summary: The connection-tracking table of {{ $labels.instance }} is nearly full.
      - alert: InquestClockWrong
        expr: abs(node_timex_offset_seconds) > 0.05 or node_timex_sync_status == 0 and
          max_over_time(node_timex_sync_status[6h]) == 1
        for: 5m
        labels:
          severity: warning
          runbook: clock
        annotations:
          summary: The clock of {{ $labels.instance }} is not kept right.
      - alert: InquestHostUnreachable
        expr: up == 0 and on (job, instance) last_over_time(node_uname_info[6h])
        for: 5m
        labels:
          severity: critical
          runbook: exporter-down
        annotations:
          summary: Prometheus cannot scrape {{ $labels.instance }}.
  - name: inquest-itself
    rules:
      - alert: InquestPartDown
        expr: |-
          up == 0 and on (job, instance) count by (job, instance) (
            last_over_time(inquest_exporter_build_info[6h])
            or last_over_time(inquest_responder_build_info[6h])
            or last_over_time(inquest_actuator_build_info[6h])
          )
        for: 3m
        labels:
          severity: warning
          component: inquest
        annotations:
          summary: "{{ $labels.job }} on {{ $labels.instance }} does not answer."
      - alert: InquestIntakeFailing
        expr: sum without (code)
          (increase(inquest_responder_deliveries_total{code!="200"}[5m])) > 0 or
          inquest_responder_store_up == 0
        for: 5m
        labels:
          severity: critical
          component: inquest
        annotations:
          summary: The responder is refusing alerts or cannot use its store.
      - alert: InquestBacklog
        expr: inquest_responder_runs{status="queued"} > 100
        for: 15m
        labels:
          severity: warning
          component: inquest
        annotations:
          summary: Alerts arrive faster than they are investigated.
      - alert: InquestStagesFailing
        expr: sum without (stage)
          (increase(inquest_responder_stage_failures_total[15m])) > 3
        labels:
          severity: warning
          component: inquest
        annotations:
          summary: Runs are failing. The responder's log says why.
      - alert: InquestReloadFailed
        expr: inquest_responder_config_last_reload_successful == 0
        for: 5m
        labels:
          severity: warning
          component: inquest
        annotations:
          summary: The responder is still using its old runbooks and policy.
      - alert: InquestBreakerOpen
        expr: inquest_responder_breaker_open == 1
        labels:
          severity: warning
          component: inquest
        annotations:
          summary: Too many actions failed. None will start until inquest resume.
      - alert: InquestNotificationsStuck
        expr: inquest_responder_notifications_waiting > 0
        for: 15m
        labels:
          severity: warning
          component: inquest
        annotations:
          summary: A receiver is not taking notifications.
      - alert: InquestUndoFailing
        expr: inquest_actuator_plans{state="undoing"} > 0
        for: 2m
        labels:
          severity: critical
          component: inquest
        annotations:
          summary: An action on {{ $labels.instance }} cannot be undone.
