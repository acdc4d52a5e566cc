version: 1
signals:
  accept_queue_fill:
    title: Use of the accept queue
    unit: ratio
    needs: inquest exporter on the host
    query: >-
      max by (netns, port, group) (inquest_listener_accept_queue_length{$host, $culprit}
      / clamp_min(inquest_listener_accept_queue_limit{$host, $culprit}, 1))
  accept_queue_length:
    title: The number of connections waiting
    unit: count
    needs: inquest exporter on the host
    query: max by (netns, port, group) (inquest_listener_accept_queue_length{$host, $culprit})
  listener_drops:
    title: The rate of dropped connection attempts
    unit: per_second
    needs: inquest exporter on the host
    query: >-
      sum by (netns, port, group)
      (rate(inquest_listener_drops_total{$host, protocol="tcp", $culprit}[$window]))
  listen_overflows:
    title: The rate of accept-queue overflows
    unit: per_second
    needs: the netstat collector
    query: sum(rate(node_netstat_TcpExt_ListenOverflows{$host}[$window]))
