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
    title: "{name} uses {value} of the host's CPU[, up from {baseline}]"
    symptoms:
      - { signal: cpu_busy, above: 0.8 }
      - { signal: cpu_busy, rose_by: 0.3, above: 0.45 }
      - { signal: containers_cpu, above: 0.8 }
    culprit:
      {
        kind: [process, cgroup],
        signal: [process_cpu_share, container_cpu_share],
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
      - { action: limit_cpu, parameters: { cores: 0.25 } }
      - { action: terminate_process }
    advice:
      - 'Find out whether {name} is doing wanted work[: perf top -p {pid}]'
    recovery: { signal: cpu_busy, reverts_by: 0.6 }

  - cause: short_lived_processes
    title: '{name} starts {value} short-lived processes[, called {short_lived.child}]'
    symptoms: [{ signal: forks, rose_by: 60 }, { signal: forks, above: 500, when_chosen: true }]
    culprit: { kind: process, signal: process_child_exits, at_least: 30 }
    explains: [cpu_hog, context_switch_storm, crash_loop]
    supporting:
      - { signal: short_lived, above: 30 }
      - { signal: cpu_busy, rose_by: 0.2 }
    proposals: [{ action: limit_cpu, parameters: { cores: 0.25 } }]
    advice: ['Look in {name} for a loop that runs a command without waiting between tries']
    recovery: { signal: forks, reverts_by: 0.6 }

  - cause: cgroup_throttling
    title: '{name} is throttled in {value} of its periods[, at a limit of {cgroup_cpu_limit}]'
    symptoms:
      [{ signal: cgroup_throttled, above: 0.4 }, { signal: container_throttled, above: 0.4 }]
    culprit:
      { kind: cgroup, signal: [cgroup_throttled, container_throttled], rank: level, at_least: 0.4 }
    supporting: [{ signal: cgroup_cpu_limit, above: 0, weight: 0.5 }]
    advice: ['Raise the CPU limit of {name}, or find out why it wants more']
    recovery: { signal: cgroup_throttled, below: 0.2 }

  - cause: context_switch_storm
    title: '{name} switches context {value}[, up from {baseline}], as threads do that fight over a lock'
    symptoms: [{ signal: context_switches, rose_by: 10000 }]
    culprit: { kind: process, signal: process_switches, at_least: 5000 }
    refines: [cpu_hog]
    supporting: [{ signal: process_switches, above: 15000 }]
    proposals: [{ action: capture_diagnostics }]
    advice: ['See what its threads wait on[: perf trace -s -p {pid}]']
    recovery: { signal: context_switches, reverts_by: 0.6 }

  - cause: cpu_steal
    title: 'The hypervisor takes {value} of the CPU time of {name}[, up from {baseline}]'
    symptoms:
      [{ signal: cpu_steal, above: 0.25 }, { signal: cpu_steal, above: 0.1, when_chosen: true }]
    culprit: { kind: host, signal: cpu_steal, rank: level, at_least: 0.1 }
    advice: ['No process here is at fault. Move the machine, or check its CPU credits']
    recovery: { signal: cpu_steal, below: 0.05 }
