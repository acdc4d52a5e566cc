# scripts/dashboards.js makes Grafana's JSON of these files. In a query, $host picks the chosen
# hosts and $rate is the rate window. "empty" says when a panel rightly shows nothing.
title: Host
hosts: node_uname_info
panels:
  - { title: Waiting for a decision, type: inquest-approvals-panel }
  - { title: Newest incident, type: inquest-chain-panel }
  - title: CPU by mode
    unit: percentunit
    stack: true
    queries:
      '{{instance}} {{mode}}': avg by (instance, mode) (rate(node_cpu_seconds_total{$host, mode!="idle"}[$rate]))
  - title: Load and CPUs
    queries:
      '{{instance}} load': node_load1{$host}
      '{{instance}} CPUs': count by (instance) (node_cpu_seconds_total{$host, mode="idle"})
  - title: Memory
    unit: bytes
    queries:
      '{{instance}} total': node_memory_MemTotal_bytes{$host}
      '{{instance}} available': node_memory_MemAvailable_bytes{$host}
      '{{instance}} anonymous': node_memory_AnonPages_bytes{$host}
      '{{instance}} shared': node_memory_Shmem_bytes{$host}
  - title: Time in which some task waits
    unit: percentunit
    empty: the kernel has no pressure stall information
    queries:
      '{{instance}} CPU': rate(node_pressure_cpu_waiting_seconds_total{$host}[$rate])
      '{{instance}} memory': rate(node_pressure_memory_waiting_seconds_total{$host}[$rate])
      '{{instance}} I/O': rate(node_pressure_io_waiting_seconds_total{$host}[$rate])
  - title: Disk throughput
    unit: Bps
    queries:
      '{{instance}} {{device}} read': rate(node_disk_read_bytes_total{$host}[$rate])
      '{{instance}} {{device}} written': rate(node_disk_written_bytes_total{$host}[$rate])
  - title: Disk busy
    unit: percentunit
    queries:
      '{{instance}} {{device}}': rate(node_disk_io_time_seconds_total{$host}[$rate])
  - title: Filesystem use
    unit: percentunit
    queries:
      '{{instance}} {{mountpoint}}': 1 - node_filesystem_avail_bytes{$host} / (node_filesystem_size_bytes{$host} > 0)
  - title: Network throughput
    unit: Bps
    queries:
      '{{instance}} {{device}} in': topk(10, rate(node_network_receive_bytes_total{$host}[$rate]))
      '{{instance}} {{device}} out': topk(10, rate(node_network_transmit_bytes_total{$host}[$rate]))
