# Part of the catalogue of causes. hosts.yaml says what each field means.
version: 1
causes:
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
  replies_late:
    traits: [in_code, unexplained]
    basis: inferred
    advice: ['Find out what {name} is busy with or waits for. Its callers only wait for it']
  threads_blocked:
    traits: [in_code, unexplained]
    basis: measured
    advice: ['Find out why the holder keeps the lock. A restart of {name} frees it']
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
  new_error:
    basis: matched
    advice: ['Find out what changed for {name}, or in what it is sent, when the error began']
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
