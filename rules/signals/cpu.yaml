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
      sum by (group) (rate(inquest_process_cpu_seconds_total{$host, $culprit}[$window]))
      / scalar(count(node_cpu_seconds_total{$host, mode="idle"}))
