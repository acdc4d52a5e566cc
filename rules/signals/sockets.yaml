version: 1
signals:
  accept_queue_fill:
    title: Use of the accept queue
    unit: ratio
    needs: inquest exporter on the host
    query: >-
      max by (netns, port, workload) (inquest_listener_accept_queue_length{$host, $culprit}
      / clamp_min(inquest_listener_accept_queue_limit{$host, $culprit}, 1))
  accept_queue_length:
    title: The number of connections waiting
    unit: count
    needs: inquest exporter on the host
    query: max by (netns, port, workload) (inquest_listener_accept_queue_length{$host, $culprit})
  listener_drops:
    title: The rate of dropped connection attempts
    unit: per_second
    harm: 1
    needs: inquest exporter on the host
    query: >-
      sum by (netns, port, workload)
      (rate(inquest_listener_drops_total{$host, protocol="tcp", $culprit}[$window]))
  listen_overflows:
    title: The rate of accept-queue overflows
    unit: per_second
    needs: the netstat collector
    query: sum(rate(node_netstat_TcpExt_ListenOverflows{$host}[$window]))
  # The least over a window, since a queue that is being read keeps emptying.
  listener_unread:
    title: Data that stays unread
    unit: bytes
    notable: 65536
    query: >-
      max by (netns, port, workload)
      (min_over_time(inquest_listener_unread_bytes{$host, protocol="tcp", $culprit}[$window]))
  listener_close_wait:
    title: The number of connections in CLOSE_WAIT
    unit: count
    notable: 20
    query: >-
      max by (netns, port, workload)
      (inquest_listener_connections{$host, state="close_wait", $culprit})
  close_wait:
    title: The number of connections in CLOSE_WAIT
    unit: count
    notable: 20
    query: sum(inquest_tcp_sockets{$host, state="close_wait"})
  tcp_sockets:
    title: The number of TCP sockets
    unit: count
    notable: 1000
    query: >-
      sum(inquest_tcp_sockets{$host, state=~"established|time_wait|syn_sent"})
      or sum(node_sockstat_TCP_inuse{$host} + node_sockstat_TCP_tw{$host})
  udp_port_drops:
    title: The rate of dropped datagrams
    unit: per_second
    harm: 10
    query: >-
      sum by (netns, port, workload)
      (rate(inquest_listener_drops_total{$host, protocol="udp", $culprit}[$window]))
  udp_buffer_errors:
    title: The rate of datagrams dropped for lack of buffer
    unit: per_second
    query: sum(rate(node_netstat_Udp_RcvbufErrors{$host}[$window]))
