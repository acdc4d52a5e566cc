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
  metrics: [node_memory_*, node_pressure_memory_*, inquest_process_memory_bytes]
hypotheses:
  - cause: memory_leak
    title: '{name} holds {value} of memory[, up from {baseline}]'
    symptoms:
      - { signal: memory_anonymous, rose_by: 134217728 } # 128 MiB
      - { signal: memory_available, below: 0.1 }
      - { signal: memory_pressure, above: 0.1 }
    culprit:
      kind: process
      signal: process_memory
      at_least: 100663296 # 96 MiB
      share_of: memory_anonymous
      member: memory
    supporting:
      - { signal: memory_available, below: 0.2 }
      - { signal: memory_pressure, above: 0.05 }
    contradicting:
      - { signal: memory_shared, rose_by: 1073741824, weight: 0.5 } # 1 GiB
    proposals:
      - { action: limit_memory, parameters: { headroom_mib: 64 } }
      - { action: restart_unit }
    advice:
      - 'Take a heap profile of {name} before restarting it, since a restart loses the evidence'
    recovery: { signal: process_memory, reverts_by: 0.5 }
