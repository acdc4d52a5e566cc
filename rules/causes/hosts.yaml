# The files of this folder are the catalogue of our causes.
#
#   traits    how the engine follows a fault up (see docs/guides/runbooks.md)
#   basis     how its detector usually knows it, which sets its confidence (see docs/reference/diagnosis.md)
#   explains  the traits of the faults that it is behind, in the programs that it involves
#   fixes     what is proposed, unless its detector knows better
#   advice    the same for advice. {name} and any other field of the culprit are filled in
#
# A cause that a runbook finds has its symptoms, wording, fixes and advice in that runbook.
version: 1
causes:
  # Found in a host's series
  cpu_hog: { traits: [load, of_queries, in_code, cpu, confined] }
  context_switch_storm: { traits: [load, of_queries, in_code] }
  short_lived_processes: { traits: [load, in_code] }
  cgroup_throttling: { traits: [in_code, confined, throttled] }
  memory_leak: { traits: [load, of_queries, in_code, memory] }
  oom_kill: { traits: [oom, confined] }
  thrashing: { traits: [confined] }
  disk_flood: { traits: [load, of_queries, storage] }
  tasks_stuck: { traits: [held_up, in_kernel] }
  filesystem_filling: { traits: [of_queries, space] }
  shared_memory_growth: { traits: [space, tmpfs] }
  inode_exhaustion: { traits: [space, inodes] }
  deleted_open_file: { traits: [space, deleted] }
  descriptor_leak: { traits: [connections, held_up, descriptors] }
  pid_exhaustion: { traits: [connections, held_up] }
  crash_loop: { traits: [held_up, restarts] }
  accept_queue_overflow: { traits: [load, held_up, in_code] }
  slow_reader: { traits: [held_up, in_code] }
  close_wait_leak: { traits: [held_up, descriptors] }
  ephemeral_ports: { traits: [connections, descriptors] }
  udp_drops: { traits: [held_up] }
  packet_loss: { traits: [loss] }
  gpu_fallen_off_bus: { traits: [fatal] }
  gpu_unresponsive: { traits: [fatal] }
  gpu_uncorrectable_errors: { traits: [fatal] }
  gpu_hardware_xid: { traits: [fatal] }
  gpu_driver_failed: { traits: [fatal] }
  gpu_row_remap_failed: { traits: [fatal] }
  nvswitch_error: { traits: [fatal] }
