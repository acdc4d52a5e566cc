# The catalogue of our causes.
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

  # Found by an inspection: who waits for whom
  lock_held: &lock
    traits: [in_code]
    basis: seen
    explains: [held_up]
    fixes: [terminate_process]
    advice: [Find out why the holder has not finished. The lock is freed when it ends]
  deadlock: *lock
  reader_stalled:
    traits: [in_code]
    basis: seen
    explains: [held_up]
    fixes: [terminate_process]
    advice: [Find out what the reader is busy with or blocked on. The writer is only waiting]
  process_stopped:
    basis: seen
    explains: [held_up]
    fixes: [continue_process]
    advice: ['If it was not stopped on purpose, let it go on: kill -CONT {pid}']
  process_traced:
    basis: seen
    explains: [held_up]
    advice: [Have whoever runs the debugger detach it]
  process_frozen:
    basis: seen
    explains: [held_up]
    advice: ['Find out who paused its cgroup or container, and thaw it']
  mount_hung:
    basis: seen
    explains: [held_up]
    advice: ["Check the mount's server, and the network to it"]

  # Calls that do not get through
  listener_gone: { basis: seen, explains: [held_up] }
  firewall_drop: { basis: seen, explains: [held_up] }
  peer_unreachable: { basis: inferred }
  resolver_silent:
    basis: seen
    explains: [held_up]
    advice: ['Check that resolver, or put one that answers first in resolv.conf']

  # Servers and their clients
  client_flood:
    basis: seen
    explains: [load, connections]
    fixes: [freeze_process, terminate_process]
    advice: [Stop or slow the client. The server only does what it is asked]
  connections_exhausted:
    basis: seen
    explains: [held_up]
    fixes: [terminate_process]
    advice:
      ['Have the client close the connections that it does not use, or give it a smaller pool']
  query_blocked:
    traits: [in_code, in_session]
    basis: seen
    explains: [held_up]
    advice:
      - Have its client commit or end. A timeout on idle transactions or on locks bounds the next one
  heavy_query:
    traits: [in_session]
    basis: seen
    explains: [of_queries, load]
    advice: [See its plan with EXPLAIN. A timeout on statements bounds the next one]
  logs_errors: { basis: seen }
  bad_change: { basis: inferred }

  # Endings and filesystems
  process_killed:
    basis: seen
    explains: [held_up]
    advice: ['Find out why {name} sends that signal']
  process_exited:
    basis: seen
    advice: ['Read the last lines that {name} logged']
  filesystem_errors:
    basis: seen
    advice:
      - Read the kernel's log, check the disk, and repair the filesystem before it is written again
  filesystem_read_only:
    basis: seen
    advice: [Find out who mounted it read-only]

  # Found in Kubernetes: a pod that does not start
  pods_refused: { basis: stated }
  unschedulable: { basis: stated }
  image_pull_failed: { basis: stated }
  missing_config: { basis: stated }
  volume_not_mounted: { basis: stated }
  container_cannot_start: { basis: stated }
  sandbox_failed:
    basis: measured
    fixes: [cordon_node]
    advice: [Look at the node's network plugin and container runtime]

  # A pod that fails
  container_crashing: { traits: [restarts], basis: stated }
  init_container_failed: { basis: stated }
  probe_failing: { basis: stated }
  bad_rollout: { basis: inferred }
  volume_full: { basis: stated }
  job_failed:
    basis: stated
    advice: ['Its pods are gone. With restartPolicy Never they are kept, and so are their logs']
  pod_evicted:
    basis: stated
    advice: ['Make it write less, or raise the limit that it went over']

  # A pod that lacks memory or CPU
  container_memory_leak:
    traits: [oom]
    basis: measured
    advice:
      - That is how a leak looks, and a higher limit would only put the next kill off. Compare two heap profiles
  memory_limit_too_low: { traits: [oom], basis: stated }
  memory_limit_reached:
    traits: [oom]
    basis: stated
    advice:
      - It went from there to the limit between two samples, so look for one large request or batch
  container_throttled: { basis: stated }
  noisy_neighbour: { basis: measured }

  # A node
  node_not_ready:
    basis: measured
    fixes: [cordon_node]
    advice: ['See whether the machine is up, and read the log of its kubelet and container runtime']
  node_out_of_memory:
    basis: inferred
    advice: ['No one pod stands out. Set requests to what the pods use, so that fewer share a node']
  node_pressure:
    basis: inferred
    advice: ['See what runs on the node outside its pods, and what its images and logs hold']

  # Found by comparing the GPUs of a job
  gpu_job_hung:
    traits: [ends_with_job]
    basis: measured
    advice:
      - That is how a hang in a collective looks. Dump the stacks of its ranks, and then restart it from its last checkpoint
  gpu_held_idle:
    traits: [idle, ends_with_job]
    basis: measured
    advice: ['Ask its owner whether it is waiting for something, or was left running']
  gpu_starved:
    traits: [idle]
    basis: inferred
    advice: ['Profile its data loader, and look at the storage that it reads over the network']
  gpu_starved_shm:
    basis: measured
    advice: ['That is how a slow data loader looks. Give it more /dev/shm, or prefetch less']
  gpu_starved_disk:
    basis: measured
    advice: ['That is how a slow data loader looks. Put its data on faster storage, or cache it']
  gpu_starved_cpu:
    basis: measured
    advice:
      - That is how a slow data loader looks. Give it more cores, or move decoding and augmentation to the GPU
  gpu_straggler_pcie:
    traits: [straggler]
    basis: measured
    advice: [Reseat the GPU and its riser]
  gpu_straggler_nvlink:
    traits: [straggler]
    basis: measured
    advice: [Read the fabric manager's log on its host]
  gpu_straggler_infiniband:
    traits: [straggler]
    basis: measured
    advice: ['Check its cable, its transceivers and its switch port']
  gpu_straggler_clock:
    traits: [straggler]
    basis: measured
    advice: ['See what holds its clocks, with nvidia-smi -q -d PERFORMANCE,POWER']
  gpu_straggler_heat:
    traits: [straggler]
    basis: measured
    advice: ['Check its fans, its airflow or its cold plate']
  gpu_straggler_power:
    traits: [straggler]
    basis: measured
    advice: [Check its host's power supplies]
  gpu_straggler_host:
    traits: [straggler]
    basis: measured
    advice: [See what else runs there]
  gpu_straggler_neighbour:
    traits: [straggler]
    basis: measured
    advice: ['Move {name} away, or limit it']

  # Found among services
  service_failing:
    traits: [of_replica]
    basis: measured
    advice:
      ['Read the logs of {name} from the onset, and see what changed in its data or its settings']
  service_slow:
    traits: [of_replica]
    basis: measured
    advice: ['Profile {name}, and see what it waits for that no series counts']
  service_changed:
    basis: inferred
    advice: ['See what changed in {name} at the onset']
  new_version:
    traits: [of_release]
    basis: measured
    advice: ['Go back to the version of {name} that ran before, and see whether that ends it']
  target_down:
    traits: [at_limit]
    basis: measured
    advice: ['Find out what ended or blocks that target of {name}, and start it again']
  fewer_replicas:
    traits: [at_limit]
    basis: measured
    advice: ['Find out what took replicas of {name} away, and bring them back']
  server_unreachable:
    traits: [at_limit]
    basis: measured
    advice: ['Check that the server behind {name} runs, and takes connections']
  service_at_limit: { traits: [at_limit], basis: measured }
  service_blocked: { basis: measured }
  service_collects_garbage:
    traits: [of_replica]
    basis: measured
    advice: ['See what fills the heap of {name}, or give it a larger one']
  pool_exhausted:
    traits: [of_replica, at_limit]
    basis: measured
    advice:
      ['See what holds the pooled connections of {name} for so long, or give it a larger pool']
  traffic_mix:
    basis: measured
    advice: ['Find out who sends more of those requests. The others are served as well as before']
  caller_load:
    traits: [of_caller]
    basis: measured
    advice: ['Slow or stop {name}. The service that it calls only does what it is asked']
  traffic_surge:
    basis: measured
    advice: ['Find out who sends the traffic, and limit it or add replicas']
  traffic_fell:
    basis: measured
    advice: ['Find out why fewer requests reach {name}, or why it sends fewer']
  calls_delayed:
    basis: measured
    advice: ['Check the network to {name}, any proxy before it, and its queue of connections']
  calls_lost:
    basis: measured
    advice: ['Check the network to {name}, any proxy before it, and that all its replicas listen']
  queue_producers:
    basis: measured
    advice: ['Find out why more is being queued, and slow that or add consumers']
  queue_consumers:
    basis: measured
    advice: ['Find out what holds the consumers up, and start them again if they have ended']
  probe_dns:
    basis: stated
    advice: ["Look the name up from the prober's host, and check its record and the resolver"]
  probe_connect:
    basis: stated
    advice: ['Check that something listens there, and the firewalls on the way']
  probe_no_answer:
    basis: stated
    advice: ['The server is stopped, hung or overloaded. See what it waits for']
  probe_certificate:
    basis: stated
    advice: ['See the certificate that it serves, with openssl s_client, and renew or correct it']
  probe_status:
    basis: stated
    advice: ["Request it by hand, and read the server's log"]
