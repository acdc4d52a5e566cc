version: 1
runbook: processes
title: A process is using up a limit
match:
  alerts: [NodeFileDescriptorLimit]
  metrics:
    [
      node_filefd_*,
      node_processes_*,
      inquest_process_descriptor*,
      inquest_process_threads,
      inquest_process_states,
      inquest_cgroup_pids*,
    ]
hypotheses:
  - cause: descriptor_leak
    title: '{name} has {value} open descriptors[, up from {baseline}][ over {duration}][, which is {descriptor_use} of its limit]'
    match: { alerts: [NodeFileDescriptorLimit], metrics: [node_filefd_*] }
    symptoms:
      - { signal: host_descriptor_use, above: 0.9, limit: true }
      - { signal: descriptor_use, above: 0.8, limit: true }
      - { signal: process_descriptors, above_normal_by: 200 }
      - { signal: host_descriptor_use, above: 0.7 }
    culprit: { kind: process, signal: process_descriptors, at_least: 30, member: descriptors }
    refines: [accept_queue_overflow]
    supporting: [{ signal: descriptor_use, above: 0.8 }]
    # Far from their limit they harm nothing, and a pool of workers that grew has more of them too.
    contradicting: [{ signal: descriptor_use, below: 0.25, weight: 0.25 }]
    proposals: [{ action: capture_diagnostics }, { action: restart_unit }]
    advice: ['See what it keeps open[: ls -l /proc/{pid}/fd]']
    recovery: { signal: process_descriptors, reverts_by: 0.5 }

  - cause: pid_exhaustion
    title: '{name} has {value} threads[, up from {baseline}][, and {cgroup} is at {cgroup_pid_use} of its limit]'
    match: { metrics: [node_processes_threads, node_processes_pids, node_processes_max_*] }
    symptoms:
      [
        { signal: cgroup_pid_use, above: 0.9, limit: true },
        { signal: process_threads, above_normal_by: 200 },
      ]
    culprit: { kind: process, signal: process_threads, at_least: 20, member: threads }
    refines: [memory_leak, descriptor_leak]
    supporting: [{ signal: cgroup_pid_use, above: 0.9 }]
    contradicting: [{ signal: process_zombies, above: 10, weight: 2 }]
    proposals: [{ action: capture_diagnostics }, { action: restart_unit }]
    advice: ['Look in {name} for threads or children that are started and never end']
    recovery: { signal: process_threads, reverts_by: 0.5 }

  - cause: zombies
    title: '{value} processes called {name} have exited and are not reaped'
    match: { metrics: [node_processes_state] }
    symptoms: [{ signal: process_zombies, above: 10 }]
    culprit: { kind: process, signal: process_zombies, rank: level, at_least: 10, member: parent }
    refines: [pid_exhaustion]
    proposals: [{ action: restart_unit }]
    advice: ['Zombies cannot be killed. They go when {name} waits for them, or ends']
    recovery: { signal: process_zombies, below: 5 }
---
version: 1
runbook: crash-loop
title: A process keeps failing
match:
  alerts: [NodeSystemdServiceFailed, NodeSystemdServiceCrashlooping, HostSystemdServiceCrashed]
  metrics: [node_systemd_*, inquest_process_failed_*]
hypotheses:
  - cause: crash_loop
    title: '{name} keeps failing, at {value}'
    symptoms:
      [
        { signal: process_steady_failures, above: 0.5, limit: true },
        { signal: process_failures, above_normal_by: 0.01 },
        { signal: process_failures, above: 0.01, when_chosen: true },
      ]
    lookback: 2m
    culprit:
      { kind: process, signal: process_failures, rank: level, at_least: 0.01, member: exited }
    contradicting:
      # Other programs also fail as a way of answering, and succeed as often.
      - { signal: process_failure_share, below: 0.8, weight: 2 }
    advice: ["Read its last words, and see how it ended in the exporter's flight recorder"]
    recovery: { signal: process_failures, below: 0.01 }
