# Made-up series for the reasoning itself, and for faults that are slow or unsafe to cause.
# Run them with: inquest check --test rules/cases
version: 1
tests:
  - name: steal is the hypervisor's doing, and no process's
    alert: HostCpuStealNoisyNeighbor
    series:
      node_cpu_seconds_total{cpu="0", mode="idle"}: 0+9x40 363+3x20
      node_cpu_seconds_total{cpu="0", mode="steal"}: 0x40 6+6x20
      inquest_process_cpu_seconds_total{group="database"}: 0+6x61
    expect: { verdict: identified, cause: cpu_steal }

  - name: a device that is slow under its usual load, and not those who wait for it
    alert: Nonsense
    series:
      node_disk_writes_completed_total{device="sdb"}: 0+150x61
      node_disk_write_time_seconds_total{device="sdb"}: 0+0.3x40 72+60x20
      node_disk_reads_completed_total{device="sdb"}: 0
      node_disk_read_time_seconds_total{device="sdb"}: 0
      inquest_process_states{group="database", state="blocked"}: 0x40 6x20
    expect: { cause: slow_device, culprit: sdb }

  - name: the one that floods the disk, and not the one that waits for it
    alert: HostUnusualDiskWriteLatency
    series:
      node_disk_written_bytes_total{device="sda"}: 0+3e8x40 15e9+3e9x20
      node_disk_read_bytes_total{device="sda"}: 0
      inquest_process_storage_bytes_total{group="database"}: 0+3e8x40 121e8+1e8x20
      inquest_process_storage_bytes_total{group="backup"}: _x41 0+29e8x20
      inquest_process_states{group="database", state="blocked"}: 0x40 9x20
    expect: { cause: disk_flood, culprit: backup }

  - name: 'a chain is followed to its start: leak, reclaim, I/O, load'
    alert: NodeSystemSaturation
    series:
      node_memory_AnonPages_bytes: 4e9x20 4e9+1e8x40
      inquest_process_memory_bytes{group="database", kind="anonymous"}: 39e8
      inquest_process_memory_bytes{group="leaker", kind="anonymous"}: 1e8x20 1e8+1e8x40
      node_vmstat_pgmajfault: 0x45 30000+30000x15
      inquest_process_page_faults_total{group="database", kind="major"}: 0x45 30000+30000x15
      node_disk_read_bytes_total{device="sda"}: 0x45 2e9+2e9x15
      node_disk_written_bytes_total{device="sda"}: 0
      inquest_process_storage_bytes_total{group="database"}: 0x45 2e9+2e9x15
      inquest_process_states{group="database", state="blocked"}: 0x46 8x14
    expect: { cause: memory_leak, culprit: leaker }

  - name: two independent faults give two hypotheses, the alert's first
    alert: NodeRAIDDegraded
    series:
      node_md_disks_required{device="md0"}: 2
      node_md_disks{device="md0", state="active"}: 2x40 1x20
      inquest_process_states{group="worker", state="zombie"}: 0x30 5+5x30
    expect: { cause: raid_degraded, culprit: md0, also: [zombies] }

  - name: what has been so for ever is not what an unknown alert is about
    alert: Nonsense
    series:
      inquest_process_states{group="worker", state="zombie"}: 50x400
      node_timex_sync_status: 0
    expect: { verdict: inconclusive }

  - name: a leak too slow for the first window is found in the second round
    alert: Nonsense
    series:
      node_memory_AnonPages_bytes: 1e9x200 1e9+5e5x500
      inquest_process_memory_bytes{group="creeper", kind="anonymous"}: 1e8x200 1e8+5e5x500
    expect: { cause: memory_leak, culprit: creeper }

  - name: two minutes of data is enough
    alert: HostHighCpuLoad
    interval: 10s
    series:
      node_cpu_seconds_total{cpu="0", mode="idle"}: 0+9x6 54x5
      inquest_process_cpu_seconds_total{group="hog"}: 0x6 9+9x5
    expect: { cause: cpu_hog, culprit: hog }

  - name: with only node_exporter, the kind of fault is known and nobody is blamed
    alert: HostHighCpuLoad
    series:
      node_cpu_seconds_total{cpu="0", mode="idle"}: 0+14x40 560x20
    expect: { verdict: inconclusive, cause: cpu_hog }

  - name: with only cAdvisor, the innermost container is blamed
    alert: ContainerCpuHigh
    expression: rate(container_cpu_usage_seconds_total[5m]) > 1
    node_exporter: false
    series:
      machine_cpu_cores: 2
      container_cpu_usage_seconds_total{id="/"}: 0+3x40 149+29x20
      container_cpu_usage_seconds_total{id="/docker"}: 0+1x40 67+27x20
      container_cpu_usage_seconds_total{id="/docker/abc"}: 0x40 26+26x20
    expect: { cause: cpu_hog, culprit: /docker/abc }

  - name: with only dcgm-exporter, the GPU is blamed
    alert: GpuXid
    expression: DCGM_FI_DEV_XID_ERRORS > 0
    node_exporter: false
    series:
      DCGM_FI_DEV_GPU_TEMP{gpu="0", UUID="GPU-a"}: 60
      DCGM_FI_DEV_XID_ERRORS{gpu="0", UUID="GPU-a"}: 0
      DCGM_FI_DEV_XID_ERRORS{gpu="1", UUID="GPU-b"}: 0x40 79x20
    expect: { cause: gpu_fallen_off_bus, culprit: GPU-b }

  - name: a saturated link
    alert: HostUnusualNetworkThroughputOut
    series:
      node_network_speed_bytes{device="eth0"}: 125e6
      node_network_receive_bytes_total{device="eth0"}: 0+1e6x61
      node_network_transmit_bytes_total{device="eth0"}: 0+1e7x40 22e8+18e8x20
    expect: { cause: link_saturated, culprit: eth0 }

  - name: errors on a link explain its retransmits
    alert: Nonsense
    series:
      node_network_receive_errs_total{device="eth1"}: 0x40 300+300x20
      node_network_transmit_errs_total{device="eth1"}: 0
      inquest_tcp_peer_retransmits_total{peer="10.0.0.9"}: 0x40 600+600x20
    expect: { cause: link_errors, culprit: eth1 }

  - name: a full connection-tracking table
    alert: HostConntrackLimit
    series: { node_nf_conntrack_entries: 100x40 65500x20, node_nf_conntrack_entries_limit: 65536 }
    expect: { verdict: identified, cause: conntrack_full }

  - name: a clock that has always been off, when that is what the alert asks
    alert: NodeClockSkewDetected
    series: { node_timex_offset_seconds: -0.4x60 }
    expect: { verdict: identified, cause: clock_skew }

  - name: an exporter that is down
    alert: Unreachable
    expression: up == 0
    series: { up: 1x40 0x20 }
    expect: { verdict: identified, cause: exporter_down }

  - name: an exporter that is down, under an alert that says nothing
    alert: Nonsense
    series: { up: 1x40 0x20 }
    expect: { verdict: identified, cause: exporter_down }

  - name: one OOM kill, a minute before its alert
    alert: HostOomKillDetected
    series:
      node_vmstat_oom_kill: 0x52 1x7
      inquest_process_oom_kills_total{group="java"}: _x53 1x7
    expect: { cause: oom_kill, culprit: java }

  - name: a rising rate of correctable GPU errors
    alert: Nonsense
    series:
      inquest_gpu_ecc_errors_total{gpu="3", uuid="GPU-c", pci="a", severity="correctable"}: 0x40 30+30x20
    expect: { cause: gpu_correctable_errors, culprit: GPU-c }

  - name: uncorrectable errors from drm-ras
    alert: Ras
    labels: { runbook: ras }
    series:
      inquest_drm_ras_errors_total{device="0000:03:00.0", error="core", severity="uncorrectable"}: 0x50 1x9
    expect: { cause: gpu_uncorrectable_errors, culprit: '0000:03:00.0' }

  - name: a service that fails every minute is in a loop, and workers that were killed at once are not
    alert: NodeSystemdServiceCrashlooping
    series:
      inquest_process_failed_exits_total{group="api"}: 0x40 1x3 2x3 3x3 4x3 5x1
      inquest_process_failed_exits_total{group="worker"}: 0x57 64x1
    expect: { cause: crash_loop, culprit: api }

  - name: a steady writer on a host that Prometheus has only just met is no flood
    alert: Nonsense
    series:
      node_disk_written_bytes_total{device="sda"}: 9e12+3e9x10
      node_disk_read_bytes_total{device="sda"}: 0
      inquest_process_storage_bytes_total{group="database"}: 9e12+3e9x10
    expect: { verdict: inconclusive }

  - name: the one whose files grow there, and not a heavier writer to another filesystem
    alert: HostOutOfDiskSpace
    labels: { mountpoint: /var }
    series:
      node_filesystem_size_bytes{mountpoint="/var"}: 10e9
      node_filesystem_free_bytes{mountpoint="/var"}: 5e9x40 4.8e9-2.2e8x20
      node_filesystem_avail_bytes{mountpoint="/var"}: 5e9x40 4.8e9-2.2e8x20
      node_filesystem_readonly{mountpoint="/var"}: 0
      node_filesystem_size_bytes{mountpoint="/backups"}: 1e13
      node_filesystem_free_bytes{mountpoint="/backups"}: 9e12x40 8.998e12-2e9x20
      inquest_process_syscall_bytes_total{group="backup", direction="write"}: 0x40 2e9+2e9x20
      inquest_process_syscall_bytes_total{group="logger", direction="write"}: 0x40 2e8+2.2e8x20
      inquest_process_file_growth_bytes_total{group="backup", mountpoint="/backups"}: _x42 2e9+2e9x19
      inquest_process_file_growth_bytes_total{group="logger", mountpoint="/var"}: _x42 2e8+2.2e8x19
    expect: { verdict: identified, cause: filesystem_filling, culprit: logger }

  - name: where no file is seen to grow, the one that began to write, and not the one that always has
    alert: HostOutOfDiskSpace
    series:
      node_filesystem_size_bytes{mountpoint="/var"}: 10e9
      node_filesystem_free_bytes{mountpoint="/var"}: 5e9x40 4.8e9-2.2e8x20
      node_filesystem_avail_bytes{mountpoint="/var"}: 5e9x40 4.8e9-2.2e8x20
      node_filesystem_readonly{mountpoint="/var"}: 0
      inquest_process_syscall_bytes_total{group="proxy", direction="write"}: 0+3e9x61
      inquest_process_syscall_bytes_total{group="tar", direction="write"}: _x41 2e8+2.2e8x20
    expect: { verdict: identified, cause: filesystem_filling, culprit: tar }

  - name: a filesystem that has long been full is nobody's doing now
    alert: HostOutOfDiskSpace
    series:
      node_filesystem_size_bytes{mountpoint="/var"}: 10e9
      node_filesystem_free_bytes{mountpoint="/var"}: 4e8
      node_filesystem_avail_bytes{mountpoint="/var"}: 4e8
      node_filesystem_readonly{mountpoint="/var"}: 0
      inquest_process_syscall_bytes_total{group="proxy", direction="write"}: 0+3e9x61
    expect: { verdict: inconclusive }

  - name: reading back a cold cache, with memory to spare, is not thrashing
    alert: NodeDiskIOSaturation
    series:
      node_memory_MemTotal_bytes: 16e9
      node_memory_MemAvailable_bytes: 12e9
      node_disk_io_time_seconds_total{device="sda"}: 0+1x61
      inquest_cgroup_refaults_total{cgroup="/app"}: 0x50 30000+30000x10
    expect: { verdict: no_fault }

  - name: a flood on one disk does not explain why another is slow
    alert: HostUnusualDiskWriteLatency
    labels: { device: sdb }
    series:
      node_disk_written_bytes_total{device="sda"}: 0+3e7x40 42e8+3e9x20
      node_disk_read_bytes_total{device="sda"}: 0
      node_disk_written_bytes_total{device="sdb"}: 0+3e7x61
      node_disk_read_bytes_total{device="sdb"}: 0
      node_disk_writes_completed_total{device="sdb"}: 0+150x61
      node_disk_write_time_seconds_total{device="sdb"}: 0+0.3x40 72+60x20
      node_disk_reads_completed_total{device="sdb"}: 0
      node_disk_read_time_seconds_total{device="sdb"}: 0
      inquest_process_storage_bytes_total{group="backup"}: _x41 0+29e8x20
    expect: { cause: slow_device, culprit: sdb, also: [disk_flood] }

  - name: an alert on a quiet disk does not blame the one who floods another
    alert: NodeDiskIOSaturation
    labels: { device: sdb }
    series:
      node_disk_written_bytes_total{device="sda"}: 0+3e7x40 42e8+3e9x20
      node_disk_read_bytes_total{device="sda"}: 0
      node_disk_written_bytes_total{device="sdb"}: 0+3e7x61
      node_disk_read_bytes_total{device="sdb"}: 0
      inquest_process_storage_bytes_total{group="backup"}: _x41 0+29e8x20
    expect: { verdict: inconclusive }

  - name: a disk that is busy with next to nothing is not flooded by a writer to another
    alert: NodeDiskIOSaturation
    series:
      node_disk_written_bytes_total{device="sda"}: 0x40 12e7+12e7x20
      node_disk_read_bytes_total{device="sda"}: 0
      node_disk_written_bytes_total{device="sdb"}: 0+3e6x61
      node_disk_read_bytes_total{device="sdb"}: 0
      node_disk_io_time_seconds_total{device="sdb"}: 0+1x40 55+15x20
      inquest_process_storage_bytes_total{group="logger"}: 0x40 12e7+12e7x20
    expect: { verdict: inconclusive }

  - name: a flood of small requests explains why its own disk is slow
    alert: HostUnusualDiskWriteLatency
    series:
      node_disk_written_bytes_total{device="sdb"}: 0x40 12e7+12e7x20
      node_disk_read_bytes_total{device="sdb"}: 0
      node_disk_io_time_seconds_total{device="sdb"}: 0+1x40 55+15x20
      node_disk_writes_completed_total{device="sdb"}: 0+150x40 9000+3000x20
      node_disk_write_time_seconds_total{device="sdb"}: 0+0.3x40 612+600x20
      node_disk_reads_completed_total{device="sdb"}: 0
      node_disk_read_time_seconds_total{device="sdb"}: 0
      inquest_process_storage_bytes_total{group="indexer"}: 0x40 12e7+12e7x20
    expect: { verdict: identified, cause: disk_flood, culprit: indexer }

  - name: a flood that comes on the heels of another
    alert: NodeDiskIOSaturation
    series:
      node_disk_written_bytes_total{device="sda"}: 0x30 3e9+3e9x7 24e9x7 27e9+3e9x8
      node_disk_read_bytes_total{device="sda"}: 0
      inquest_process_storage_bytes_total{group="backup"}: 0x30 3e9+3e9x7
      inquest_process_storage_bytes_total{group="restore"}: 0x46 3e9+3e9x8
    expect: { verdict: identified, cause: disk_flood, culprit: restore }

  - name: a slow disk does not explain stuck processes that use no disk
    alert: Nonsense
    series:
      node_disk_writes_completed_total{device="sdb"}: 0+150x61
      node_disk_write_time_seconds_total{device="sdb"}: 0+0.3x40 72+60x20
      node_disk_reads_completed_total{device="sdb"}: 0
      node_disk_read_time_seconds_total{device="sdb"}: 0
      inquest_process_states{group="mounter", state="blocked"}: 0x40 6x20
      inquest_process_storage_bytes_total{group="mounter"}: 4096
    expect: { cause: slow_device, also: [tasks_stuck] }

  - name: a full link does not explain loss on the way to a peer that another link leads to
    alert: HostUnusualNetworkThroughputOut
    series:
      node_network_speed_bytes{device="eth0"}: 125e6
      node_network_receive_bytes_total{device="eth0"}: 0+1e6x61
      node_network_transmit_bytes_total{device="eth0"}: 0+1e7x40 22e8+18e8x20
      inquest_tcp_peer_retransmits_total{peer="10.0.0.9"}: 0x40 600+600x20
      inquest_tcp_peer_route_info{peer="10.0.0.9", device="eth1"}: 1
    expect: { cause: link_saturated, also: [packet_loss] }

  - name: it does explain loss on the way to a peer behind it
    alert: Retransmits
    expression: rate(node_netstat_Tcp_RetransSegs[1m]) > 5
    series:
      node_network_speed_bytes{device="eth0"}: 125e6
      node_network_receive_bytes_total{device="eth0"}: 0+1e6x61
      node_network_transmit_bytes_total{device="eth0"}: 0+1e7x40 22e8+18e8x20
      inquest_tcp_peer_retransmits_total{peer="10.0.0.9"}: 0x40 600+600x20
      inquest_tcp_peer_route_info{peer="10.0.0.9", device="bond0"}: 1
      inquest_tcp_peer_route_info{peer="10.0.0.9", device="eth0"}: 1
    expect: { cause: link_saturated, culprit: eth0 }

  - name: of two faults in one runbook, the one that the alert names goes first
    alert: NodeFileDescriptorLimit
    series:
      inquest_process_descriptors{group="opener"}: 20x40 600x20
      inquest_process_threads{group="spawner"}: 5x40 400x20
      inquest_cgroup_pids{cgroup="/spawner"}: 5x40 400x20
      inquest_cgroup_pids_limit{cgroup="/spawner"}: 400
    expect: { cause: descriptor_leak, culprit: opener, also: [pid_exhaustion] }

  - name: a container that is always throttled is not why the host's CPU alert fired
    alert: HostHighCpuLoad
    series:
      inquest_cgroup_cpu_periods_total{cgroup="/batch"}: 0+150x400
      inquest_cgroup_cpu_throttled_periods_total{cgroup="/batch"}: 0+120x400
    expect: { verdict: inconclusive }

  - name: a filesystem that has been filling for days is not the doing of the busiest steady writer
    alert: HostOutOfDiskSpace
    interval: 5m
    series:
      node_filesystem_size_bytes{mountpoint="/var"}: 100e9
      node_filesystem_free_bytes{mountpoint="/var"}: 62e9-1e8x600
      node_filesystem_avail_bytes{mountpoint="/var"}: 62e9-1e8x600
      node_filesystem_readonly{mountpoint="/var"}: 0
      inquest_process_syscall_bytes_total{group="proxy", direction="write"}: 0+3e9x600
    expect: { verdict: inconclusive }

  - name: it is the doing of the one whose files there have grown all along
    alert: HostOutOfDiskSpace
    interval: 5m
    series:
      node_filesystem_size_bytes{mountpoint="/var"}: 100e9
      node_filesystem_free_bytes{mountpoint="/var"}: 62e9-1e8x600
      node_filesystem_avail_bytes{mountpoint="/var"}: 62e9-1e8x600
      node_filesystem_readonly{mountpoint="/var"}: 0
      inquest_process_syscall_bytes_total{group="proxy", direction="write"}: 0+3e9x600
      inquest_process_file_growth_bytes_total{group="logger", mountpoint="/var"}: 0+1e8x600
    expect: { cause: filesystem_filling, culprit: logger }

  - name: the one that filled the CPUs, and not one that came later and got the larger part of them
    alert: HostHighCpuLoad
    series:
      node_cpu_seconds_total{cpu="0", mode="idle"}: 0+14x40 560x20
      inquest_process_cpu_seconds_total{group="cruncher"}: 0x40 15+15x12 201+6x7
      inquest_process_cpu_seconds_total{group="latecomer"}: 0x53 9+9x7
    expect: { cause: cpu_hog, culprit: cruncher }

  - name: the one that filled the CPUs, and not one that was there first and left room
    alert: HostHighCpuLoad
    series:
      node_cpu_seconds_total{cpu="0", mode="idle"}: 0+14x40 569+9x12 677x7
      inquest_process_cpu_seconds_total{group="modest"}: 0x40 6+6x20
      inquest_process_cpu_seconds_total{group="cruncher"}: 0x53 9+9x7
    expect: { cause: cpu_hog, culprit: cruncher }

  - name: a new job on one of eight cores is not blamed for an alert that began with it
    alert: Nonsense
    series:
      node_cpu_seconds_total{cpu="0", mode="idle"}: 0+14x300
      node_cpu_seconds_total{cpu="1", mode="idle"}: 0+14x300
      node_cpu_seconds_total{cpu="2", mode="idle"}: 0+14x300
      node_cpu_seconds_total{cpu="3", mode="idle"}: 0+14x300
      node_cpu_seconds_total{cpu="4", mode="idle"}: 0+14x300
      node_cpu_seconds_total{cpu="5", mode="idle"}: 0+14x300
      node_cpu_seconds_total{cpu="6", mode="idle"}: 0+14x300
      node_cpu_seconds_total{cpu="7", mode="idle"}: 0+14x280 3920x19
      inquest_process_cpu_seconds_total{group="api"}: 0+5x300
      inquest_process_cpu_seconds_total{group="gzip"}: _x281 14+14x19
    expect: { verdict: inconclusive }
