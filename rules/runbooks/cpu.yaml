version: 1
runbook: cpu
title: The CPUs are saturated
match:
  alerts: [InquestCpuSaturated, NodeCPUHighUsage, NodeSystemSaturation, HostHighCpuLoad]
  metrics:
    - node_cpu_seconds_total
    - node_load*
    - node_pressure_cpu_*
    - inquest_process_cpu_seconds_total
hypotheses:
  - cause: cpu_hog
    title: "{name} uses {value} of the host's CPU[, up from {baseline}]"
    symptoms:
      - { signal: cpu_busy, above: 0.8 }
      - { signal: cpu_busy, rose_by: 0.3 }
    culprit:
      { kind: process, signal: process_cpu_share, at_least: 0.15, share_of: cpu_busy, member: cpu }
    supporting:
      - { signal: cpu_busy, above: 0.9 }
      - { signal: process_cpu_share, above: 0.4 }
      - { signal: cpu_pressure, above: 0.1 }
    contradicting:
      - { signal: cpu_steal, above: 0.3 }
      - { signal: cpu_interrupts, above: 0.3 }
    proposals:
      - { action: limit_cpu, parameters: { cores: 0.25 } }
      - { action: terminate_process }
    advice:
      - 'Find out whether {name} is doing wanted work[: perf top -p {pid}]'
    recovery: { signal: cpu_busy, reverts_by: 0.6 }
