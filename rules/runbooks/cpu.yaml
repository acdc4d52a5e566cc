version: 1
runbook: cpu
title: Work is waiting for a CPU
match:
  alerts:
    [
      InquestCpuSaturated,
      NodeCPUHighUsage,
      NodeSystemSaturation,
      HostHighCpuLoad,
      HostCpuStealNoisyNeighbor,
      HostContextSwitchingHigh,
      CPUThrottlingHigh,
    ]
  metrics:
    [
      node_cpu_seconds_total,
      node_load*,
      node_pressure_cpu_*,
      node_context_switches_total,
      node_forks_total,
      node_schedstat_*,
      inquest_process_cpu_*,
      inquest_cgroup_cpu_*,
      container_cpu_*,
    ]
hypotheses:
  - cause: cpu_hog
    title: "{name} uses {value} of the host's CPU[, up from {baseline}][, for {duration}]"
    match: { alerts: [InquestCpuSaturated, NodeCPUHighUsage, HostHighCpuLoad] }
    symptoms:
      - { signal: cpu_busy, above: 0.9, limit: true }
      - { signal: cpu_busy, above: 0.8 }
      - { signal: cpu_busy, above: 0.45, above_normal_by: 0.3 }
      - { signal: containers_cpu, above: 0.8 }
    culprit:
      {
        kind: [process, cgroup],
        signal: [process_cpu_share, container_cpu_share, pod_cpu_share],
        at_least: 0.15,
        share_of: cpu_busy,
        member: cpu,
      }
    supporting:
      - { signal: cpu_busy, above: 0.9 }
      - { signal: process_cpu_share, above: 0.4 }
      - { signal: cpu_pressure, above: 0.1 }
      - { signal: load_per_cpu, above: 1.5, weight: 0.5 }
    contradicting:
      - { signal: cpu_steal, above: 0.3 }
      - { signal: cpu_interrupts, above: 0.3 }
    proposals:
      - { action: limit_cpu }
      - { action: terminate_process }
    advice:
      - 'Find out whether {name} is doing wanted work[: perf top -p {pid}]'
    recovery: { signal: cpu_busy, reverts_by: 0.6 }

  - cause: short_lived_processes
    title: '{name} starts {value} short-lived processes[, called {short_lived.child}]'
    match: { metrics: [node_forks_total] }
    symptoms:
      - { signal: forks, above_normal_by: 60, scaled_by: cpu_scale }
      - { signal: forks, above: 500, scaled_by: cpu_scale, when_chosen: true }
    culprit: { kind: process, signal: process_child_exits, at_least: 30 }
    explains: [cpu_hog, context_switch_storm, crash_loop]
    supporting:
      - { signal: short_lived, above: 30 }
      - { signal: cpu_busy, rose_by: 0.2 }
    proposals: [{ action: limit_cpu }]
    advice: ['Look in {name} for a loop that runs a command without waiting between tries']
    recovery: { signal: forks, reverts_by: 0.6 }

  - cause: cgroup_throttling
    title: '{name} is throttled in {value} of its periods[, at a limit of {cgroup_cpu_limit}]'
    match: { alerts: [CPUThrottlingHigh] }
    symptoms:
      - { signal: cgroup_throttled, above: 0.4, limit: true }
      - { signal: container_throttled, above: 0.4, limit: true }
    culprit:
      { kind: cgroup, signal: [cgroup_throttled, container_throttled], rank: level, at_least: 0.4 }
    supporting: [{ signal: cgroup_cpu_limit, above: 0, weight: 0.5 }]
    advice: ['Raise the CPU limit of {name}, or find out why it wants more']
    recovery: { signal: cgroup_throttled, below: 0.2 }

  - cause: context_switch_storm
    title: '{name} switches context {value}[, up from {baseline}]'
    match: { alerts: [HostContextSwitchingHigh] }
    symptoms: [{ signal: context_switches, above_normal_by: 10000 }]
    culprit: { kind: process, signal: process_switches, at_least: 5000, share_of: context_switches }
    refines: [cpu_hog]
    supporting: [{ signal: process_switches, above: 15000 }]
    proposals: [{ action: capture_diagnostics }]
    advice:
      ['Its threads may be fighting over a lock. See what they wait on[: perf trace -s -p {pid}]']
    recovery: { signal: context_switches, reverts_by: 0.6 }

  - cause: cpu_steal
    title: 'The hypervisor takes {value} of the CPU time of {name}[, up from {baseline}]'
    match: { alerts: [HostCpuStealNoisyNeighbor, NodeCPUHighUsage, HostHighCpuLoad] }
    symptoms:
      - { signal: cpu_steal, above: 0.25, limit: true }
      - { signal: cpu_steal, above_normal_by: 0.1 }
      - { signal: cpu_steal, above: 0.1, when_chosen: true }
    culprit: { kind: host, signal: cpu_steal, rank: level, at_least: 0.1 }
    advice: ['No process here is at fault. Move the machine, or check its CPU credits']
    recovery: { signal: cpu_steal, below: 0.05 }
---
# On a large host, one thread can be at its limit while the host's total hardly moves.
version: 1
runbook: cpu-core
title: A process has used up the cores that it can use
match:
  metrics: [node_cpu_seconds_total, inquest_process_cpu_*]
hypotheses:
  - cause: cpu_hog
    title: '{name} uses {value}[, up from {baseline}][, for {duration}][, and core {core_busy.cpu} is {core_busy} busy]'
    symptoms:
      - { signal: process_cores, above_normal_by: 0.8 }
      - { signal: process_at_one_core, above_normal_by: 0.3 }
      - { signal: core_busy, above: 0.97, above_normal_by: 0.25, limit: true }
    culprit: { kind: process, signal: process_cores, at_least: 0.3, member: cpu }
    contradicting:
      # The runbook cpu says more of a host that is busy as a whole.
      - { signal: cpu_busy, above: 0.45, above_normal_by: 0.3, weight: 0.3 }
      # A new job on a few of many cores is no service that was running, and takes nothing from one.
      - { signal: newcomer_cpu_share, below: 0.2, weight: 0.1 }
    proposals: [{ action: capture_diagnostics }]
    advice:
      - 'One thread of {name} may be spinning, or have more work than a core can do[: top -H -p {pid}]'
    recovery: { signal: process_cores, reverts_by: 0.6 }
