version: 1
runbook: memory
title: Memory is running out
match:
  alerts:
    - InquestMemoryLow
    - InquestMemoryPressure
    - InquestProcessMemoryGrowing
    - NodeMemoryHighUtilization
    - NodeMemoryMajorPagesFaults
    - HostOutOfMemory
    - HostMemoryUnderMemoryPressure
    - HostSwapIsFillingUp
    - HostOomKillDetected
  metrics:
    [
      node_memory_*,
      node_pressure_memory_*,
      node_vmstat_*,
      inquest_process_memory_bytes,
      inquest_process_oom_*,
      inquest_cgroup_memory_*,
      inquest_cgroup_oom_*,
      container_memory_*,
      container_oom_*,
    ]
hypotheses:
  - cause: memory_leak
    title: '{name} holds {value} of memory[, up from {baseline}][ over {duration}][, and at this pace memory is full in about {full_in}]'
    symptoms:
      - { signal: memory_anonymous, above_normal_by: 134217728, scaled_by: memory_scale } # 128 MiB
      # The host's total hides a leak that begins just as something else is freed.
      - { signal: process_memory, above_normal_by: 134217728, scaled_by: memory_scale }
      - { signal: memory_available, below: 0.1, limit: true }
      - { signal: memory_pressure, above: 0.1, limit: true }
      - { signal: container_memory, above_normal_by: 134217728, scaled_by: memory_scale }
    culprit:
      kind: [process, cgroup]
      signal: [process_memory, container_memory]
      at_least: 100663296 # 96 MiB
      share_of: memory_anonymous
      member: memory
    room: memory_left
    explains: [thrashing]
    refines: [oom_kill]
    supporting:
      - { signal: memory_available, below: 0.2 }
      - { signal: memory_pressure, above: 0.05 }
    contradicting:
      - { signal: memory_shared, above_normal_by: 1073741824, weight: 0.5 } # 1 GiB
    proposals:
      - { action: limit_memory }
      - { action: restart_unit }
    advice:
      - 'Take a heap profile of {name} before restarting it, since a restart loses the evidence'
    recovery: { signal: process_memory, reverts_by: 0.5, may_level_off: true }

  - cause: oom_kill
    title: '{name} is killed for lack of memory[, in {cgroup}][, whose limit is {cgroup_memory_limit}]'
    match: { alerts: [HostOomKillDetected] }
    symptoms:
      - { signal: cgroup_oom_kills, above: 0, limit: true }
      - { signal: process_oom_kills, above: 0, limit: true }
      - { signal: oom_kills, above: 0, limit: true }
    lookback: 3m
    culprit:
      {
        kind: [process, cgroup],
        signal: [process_oom_kills, cgroup_oom_kills],
        rank: level,
        at_least: 0.5,
        member: exited,
      }
    refines: [crash_loop]
    supporting: [{ signal: cgroup_memory_limit, above: 0, weight: 0.5 }]
    advice: ['Raise the memory limit, or find out why {name} needs more than it used to']
    recovery: { signal: oom_kills, below: 0.5 }

  - cause: thrashing
    title: '{name} reads pages back from storage at {value}[, up from {baseline}][, under a memory limit of {cgroup_memory_limit}]'
    symptoms: [{ signal: cgroup_refaults, above: 1000 }, { signal: major_faults, above: 500 }]
    culprit:
      {
        kind: [cgroup, process],
        signal: [cgroup_refaults, process_major_faults],
        at_least: 300,
        member: io,
      }
    explains: [disk_flood, slow_device, tasks_stuck]
    # At its own limit, it is short of memory whatever the rest of the host does.
    independent_if: [{ signal: cgroup_memory_use, above: 0.95 }]
    supporting:
      - { signal: memory_pressure, above: 0.05, weight: 3 }
      - { signal: cgroup_memory_use, above: 0.8, weight: 4 }
      - { signal: cgroup_memory_limit, above: 0, weight: 0.1 }
    # With memory to spare, no limit in reach and nobody waiting, it is only reading back a cold cache.
    contradicting: [{ signal: memory_available, above: 0.25, weight: 1.7 }]
    advice: ['{name} may not fit its memory. If so, give it more: the disk is only its victim']
    recovery: { signal: cgroup_refaults, below: 300 }

  - cause: shared_memory_growth
    title: '{name} added {change} while memory-backed files or segments grew[, in {mountpoint}]'
    symptoms:
      - { signal: tmpfs_used, above_normal_by: 134217728, scaled_by: memory_scale }
      - { signal: memory_shared, above_normal_by: 134217728, scaled_by: memory_scale }
    culprit:
      {
        kind: [process, filesystem],
        signal: [process_shared_memory, tmpfs_growth, process_written, tmpfs_used],
        at_least: 100663296,
        member: writes,
      }
    room: memory_left
    explains: [thrashing]
    supporting: [{ signal: memory_available, below: 0.2 }]
    advice:
      ['Files in tmpfs stay in memory after their writer ends. Remove them, or limit the mount']
    recovery: { signal: memory_shared, reverts_by: 0.5 }
