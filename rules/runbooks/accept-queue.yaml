version: 1
runbook: accept-queue
title: A server is not accepting its connections
match:
  alerts: [InquestAcceptQueueFull]
  metrics:
    - inquest_listener_accept_queue_*
    - inquest_listener_drops_total
    - node_netstat_TcpExt_Listen*
hypotheses:
  - cause: accept_queue_overflow
    title: >-
      The accept queue of [{workload} on ]port {port} is {value}
      full[, with {accept_queue_length} connections waiting]
    symptoms:
      - { signal: accept_queue_fill, above: 0.9, limit: true }
      - { signal: listen_overflows, above: 0.5, limit: true }
    culprit: { kind: [process, port], signal: accept_queue_fill, rank: level, at_least: 0.9 }
    explains: [packet_loss]
    refines: [slow_reader, close_wait_leak]
    supporting:
      - { signal: accept_queue_length, above: 1, weight: 0.5 }
      - { signal: listener_drops, above: 0, weight: 2 }
      - { signal: listen_overflows, above: 0 }
    contradicting:
      # A backlog of one is full whenever a single client is on its way in.
      - { signal: accept_queue_length, below: 2 }
    proposals:
      - { action: capture_diagnostics }
      - { action: restart_unit }
    advice:
      - 'Find out why {name} does not call accept: it may be stopped, blocked or out of descriptors'
      - 'If it accepts but bursts outrun it, raise its backlog and net.core.somaxconn'
    recovery: { signal: accept_queue_fill, below: 0.5 }
