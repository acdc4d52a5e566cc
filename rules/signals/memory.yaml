version: 1
signals:
  memory_available:
    title: Available memory
    unit: ratio
    query: sum(node_memory_MemAvailable_bytes{$host}) / sum(node_memory_MemTotal_bytes{$host})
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
      sum by (group) (inquest_process_memory_bytes{$host, kind=~"anonymous|swapped", $culprit})
