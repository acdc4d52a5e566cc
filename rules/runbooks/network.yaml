version: 1
runbook: sockets
title: A process mishandles its sockets
match:
  metrics:
    [
      inquest_listener_*,
      inquest_tcp_sockets,
      inquest_tcp_queued_bytes,
      node_tcp_connection_states,
      node_sockstat_*,
      node_udp_queues,
      node_netstat_Udp*,
      node_netstat_Tcp_CurrEstab,
    ]
hypotheses:
  - cause: slow_reader
    title: '[{workload} on ]port {port} has {value} waiting that stays unread'
    symptoms: [{ signal: listener_unread, above: 50000 }]
    culprit: { kind: [process, port], signal: listener_unread, rank: level, at_least: 50000 }
    explains: [packet_loss]
    proposals: [{ action: capture_diagnostics }]
    advice: ['Find out what {name} is busy with or blocked on. Its clients are only waiting']
    recovery: { signal: listener_unread, below: 10000 }

  - cause: close_wait_leak
    title: '{name} has more connections or descriptors open[, on port {port}], while connections that their peers have closed pile up[: {close_wait} are in CLOSE_WAIT]'
    symptoms:
      - { signal: listener_close_wait, above: 40 }
      - { signal: close_wait, above_normal_by: 40 }
      - { signal: close_wait, above: 40, when_chosen: true }
    culprit:
      {
        kind: [process, port],
        signal: [listener_close_wait, process_descriptors],
        at_least: 25,
        member: descriptors,
      }
    refines: [descriptor_leak, slow_reader]
    supporting: [{ signal: process_descriptors, rose_by: 25 }]
    proposals: [{ action: capture_diagnostics }, { action: restart_unit }]
    advice: ['Look in {name} for a path that does not close a socket after end-of-file or an error']
    recovery: { signal: close_wait, reverts_by: 0.5 }

  - cause: ephemeral_ports
    title: '{name} holds {value} descriptors[, up from {baseline}], while the TCP sockets of the host rose to {tcp_sockets}'
    symptoms: [{ signal: tcp_sockets, above_normal_by: 1500 }]
    culprit: { kind: process, signal: process_descriptors, at_least: 500, member: descriptors }
    refines: [descriptor_leak, cpu_hog, memory_leak]
    advice:
      [
        'Local ports may run out. Have {name} reuse its connections, or widen net.ipv4.ip_local_port_range',
      ]
    recovery: { signal: tcp_sockets, reverts_by: 0.5 }

  - cause: udp_drops
    title: '[{workload} on ]UDP port {port} drops datagrams at {value}'
    symptoms:
      - { signal: udp_port_drops, above: 5, limit: true }
      - { signal: udp_buffer_errors, above: 5, limit: true }
    culprit: { kind: [process, port], signal: udp_port_drops, rank: level, at_least: 5 }
    supporting: [{ signal: udp_buffer_errors, above: 5 }]
    proposals: [{ action: capture_diagnostics }]
    advice: ['If {name} reads but bursts outrun it, raise its receive buffer and net.core.rmem_max']
    recovery: { signal: udp_port_drops, below: 1 }
---
version: 1
runbook: network
title: The network is losing or holding up packets
match:
  alerts:
    [
      NodeNetworkReceiveErrs,
      NodeNetworkTransmitErrs,
      NodeNetworkInterfaceFlapping,
      NodeBondingDegraded,
      NodeHighNumberConntrackEntriesUsed,
      HostNetworkReceiveErrors,
      HostNetworkTransmitErrors,
      HostUnusualNetworkThroughputIn,
      HostUnusualNetworkThroughputOut,
      HostConntrackLimit,
    ]
  metrics:
    [
      node_network_*,
      node_bonding_*,
      node_nf_conntrack_*,
      node_netstat_Tcp_RetransSegs,
      node_netstat_TcpExt_TCP*,
      inquest_tcp_peer_*,
      inquest_tcp_retransmitted_*,
      inquest_packet_drops_total,
    ]
hypotheses:
  - cause: packet_loss
    title: 'TCP sends packets to {name} again at {value}[, up from {baseline}]'
    match: { metrics: [node_netstat_Tcp_RetransSegs, node_netstat_TcpExt_TCP*, inquest_tcp_*] }
    symptoms:
      [
        { signal: peer_retransmits, above_normal_by: 3 },
        { signal: retransmits, above_normal_by: 20 },
      ]
    culprit: { kind: peer, signal: peer_retransmits, at_least: 3 }
    independent_if: [{ signal: peer_on_sound_link, above: 0 }]
    advice:
      [
        'Packets may be lost on the way. Trace the path to {name}, and look at inquest_packet_drops_total for drops on this host',
      ]
    recovery: { signal: peer_retransmits, reverts_by: 0.7 }

  - cause: link_errors
    title: '{name} has {value} errors[, up from {baseline}]'
    match:
      {
        alerts:
          [
            NodeNetworkReceiveErrs,
            NodeNetworkTransmitErrs,
            HostNetworkReceiveErrors,
            HostNetworkTransmitErrors,
          ],
      }
    symptoms: [{ signal: link_errors, above: 1 }]
    culprit: { kind: interface, signal: link_errors, rank: level, at_least: 1 }
    explains: [packet_loss]
    advice: ['Check the cable, optics and duplex of {name}']
    recovery: { signal: link_errors, below: 0.1 }

  - cause: link_down
    title: '{name} has lost its link'
    symptoms:
      [
        { signal: link_lost, above: 0, limit: true },
        { signal: link_down, rose_by: 1, when_chosen: true },
      ]
    culprit: { kind: interface, signal: [link_lost, link_down], rank: level, at_least: 1 }
    explains: [packet_loss]
    advice: ['Check the cable of {name}, and the port at its other end']
    recovery: { signal: link_lost, below: 1 }

  - cause: link_flapping
    title: 'The link of {name} keeps coming and going'
    match: { alerts: [NodeNetworkInterfaceFlapping] }
    symptoms: [{ signal: link_flaps, above: 2.5, limit: true }]
    culprit: { kind: interface, signal: link_flaps, rank: level, at_least: 2.5 }
    explains: [packet_loss]
    refines: [link_down]
    advice: ['Check the cable or optics of {name}, and the port at its other end']
    recovery: { signal: link_flaps, below: 1 }

  - cause: link_saturated
    title: '{name} runs at {value} of its speed[, up from {baseline}][, and {process_traffic.workload} has begun to move {process_traffic}]'
    match: { alerts: [HostUnusualNetworkThroughputIn, HostUnusualNetworkThroughputOut] }
    symptoms: [{ signal: link_use, above: 0.9, limit: true }, { signal: link_use, above: 0.8 }]
    culprit: { kind: interface, signal: link_use, rank: level, at_least: 0.8 }
    explains: [packet_loss]
    supporting: [{ signal: process_traffic, above_normal_by: 5242880, weight: 0.5 }]
    advice: ['Shape or reschedule the traffic on {name}']
    recovery: { signal: link_use, below: 0.7 }

  - cause: conntrack_full
    title: 'The connection-tracking table of {name} is {value} full[, up from {baseline}]'
    match: { alerts: [NodeHighNumberConntrackEntriesUsed, HostConntrackLimit] }
    symptoms:
      [
        { signal: conntrack_use, above: 0.9, limit: true },
        { signal: conntrack_use, above: 0.7, when_chosen: true },
      ]
    culprit: { kind: host, signal: conntrack_use, rank: level, at_least: 0.7 }
    explains: [packet_loss]
    advice: ['Raise net.netfilter.nf_conntrack_max, and see who fills it: conntrack -L']
    recovery: { signal: conntrack_use, below: 0.7 }
