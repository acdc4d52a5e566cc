title: Sockets
hosts: inquest_exporter_build_info
panels:
  - title: TCP sockets by state
    queries:
      '{{state}}': sum by (state) (inquest_tcp_sockets{$host})
  - title: Accept queue against its limit
    unit: percentunit
    queries:
      '{{group}} :{{port}}': topk(10, inquest_listener_accept_queue_length{$host} / (inquest_listener_accept_queue_limit{$host} > 0))
  - title: Drops by port
    unit: pps
    queries:
      '{{group}} {{protocol}} :{{port}}': topk(10, rate(inquest_listener_drops_total{$host}[$rate]))
  - title: Unread bytes by port
    unit: bytes
    queries:
      '{{group}} {{protocol}} :{{port}}': topk(10, inquest_listener_unread_bytes{$host})
  - title: Connections by port
    queries:
      '{{group}} :{{port}} {{state}}': topk(10, inquest_listener_connections{$host})
  - title: Round-trip time
    unit: s
    queries:
      '{{instance}} {{stat}}': max by (instance, stat) (inquest_tcp_rtt_seconds{$host})
  - title: Retransmissions
    unit: pps
    queries:
      '{{instance}}': rate(node_netstat_Tcp_RetransSegs{$host}[$rate])
  - title: Dropped packets by reason
    unit: pps
    empty: eBPF is not in use, or nothing has been dropped
    queries:
      '{{reason}}': topk(10, sum by (reason) (rate(inquest_packet_drops_total{$host}[$rate])))
