version: 1
signals:
  disk_busy:
    title: Time in which the disk is busy
    unit: ratio
    needs: the diskstats collector
    query: max by (device) (rate(node_disk_io_time_seconds_total{$host, $culprit}[$window]))
  disk_throughput:
    title: Disk throughput
    unit: bytes_per_second
    query: >-
      sum by (device) (rate(node_disk_written_bytes_total{$host, $culprit}[$window])
      + rate(node_disk_read_bytes_total{$host, $culprit}[$window]))
  disk_latency:
    title: The mean time of a request
    unit: seconds
    harm: 0.5
    query: >-
      max by (device) ((rate(node_disk_read_time_seconds_total{$host, $culprit}[$window])
      + rate(node_disk_write_time_seconds_total{$host, $culprit}[$window]))
      / clamp_min(rate(node_disk_reads_completed_total{$host, $culprit}[$window])
      + rate(node_disk_writes_completed_total{$host, $culprit}[$window]), 1))
  io_pressure:
    title: Time in which some task waits for I/O
    unit: ratio
    query: sum(rate(node_pressure_io_waiting_seconds_total{$host}[$window]))
  process_storage:
    title: Storage I/O
    unit: bytes_per_second
    needs: inquest exporter on the host
    query: sum by (workload) (rate(inquest_process_storage_bytes_total{$host, $culprit}[$window]))
  # A total and not a rate, because a writer falls silent once the filesystem is full.
  process_written:
    title: The amount written
    unit: bytes
    is_total: true
    needs: inquest exporter on the host
    query: >-
      sum by (workload) (inquest_process_syscall_bytes_total{$host, direction="write", $culprit})
  file_growth:
    title: The growth of the files that it writes
    unit: bytes
    is_total: true
    query: >-
      sum by (workload, mountpoint) (inquest_process_file_growth_bytes_total{$host, $culprit})
  filesystem_use:
    title: Space in use
    unit: ratio
    needs: the filesystem collector
    query: >-
      1 - min by (mountpoint) (node_filesystem_avail_bytes{$host, $culprit}
      / (node_filesystem_size_bytes{$host, $culprit} - node_filesystem_free_bytes{$host, $culprit}
      + node_filesystem_avail_bytes{$host, $culprit}) and node_filesystem_readonly{$host, $culprit} == 0)
  filesystem_used:
    title: Space in use
    unit: bytes
    query: >-
      max by (mountpoint) (node_filesystem_size_bytes{$host, $culprit}
      - node_filesystem_free_bytes{$host, $culprit})
  filesystem_left:
    title: Space left
    unit: bytes
    notable: 1000000000000000 # filesystem_use says the same
    query: min by (mountpoint) (node_filesystem_avail_bytes{$host, $culprit})
  inode_use:
    title: Inodes in use
    unit: ratio
    query: >-
      1 - min by (mountpoint) (node_filesystem_files_free{$host, $culprit}
      / (node_filesystem_files{$host, $culprit} > 0) and node_filesystem_readonly{$host, $culprit} == 0)
  deleted_share:
    title: The share of the filesystem held by deleted files
    unit: ratio
    query: >-
      max by (workload, mountpoint) (inquest_process_deleted_file_bytes{$host, $culprit})
      / on (mountpoint) group_left max by (mountpoint) (node_filesystem_size_bytes{$host})
  raid_missing:
    title: The number of missing disks
    unit: count
    query: >-
      max by (device) (node_md_disks_required{$host, $culprit}
      - ignoring (state) node_md_disks{$host, state="active", $culprit})
