version: 1
signals:
  retransmits:
    title: The rate of TCP retransmissions
    unit: per_second
    notable: 10
    query: sum(rate(node_netstat_Tcp_RetransSegs{$host}[$window]))
  peer_retransmits:
    title: The rate of TCP retransmissions
    unit: per_second
    notable: 5
    query: sum by (peer) (rate(inquest_tcp_peer_retransmits_total{$host, $culprit}[$window]))
  peer_on_sound_link:
    title: The peer being reached by a link that is up, has room, and has no errors
    unit: count
    notable: 2
    query: >-
      max by (peer) (inquest_tcp_peer_route_info{$host, $culprit})
      unless on (peer) (inquest_tcp_peer_route_info{$host, $culprit} and on (device) (
      rate(node_network_transmit_bytes_total{$host}[$window]) > 0.7 * (node_network_speed_bytes{$host} > 0)
      or rate(node_network_receive_bytes_total{$host}[$window]) > 0.7 * (node_network_speed_bytes{$host} > 0)
      or rate(node_network_receive_errs_total{$host}[$window]) > 0
      or rate(node_network_transmit_errs_total{$host}[$window]) > 0
      or rate(node_network_carrier_changes_total{$host}[$window]) > 0
      or node_network_carrier{$host} == 0))
  link_errors:
    title: The rate of errors
    unit: per_second
    query: >-
      sum by (device) (rate(node_network_receive_errs_total{$host, $culprit}[$window])
      + rate(node_network_transmit_errs_total{$host, $culprit}[$window]))
  # Of an interface that is switched on, and has had a carrier lately.
  link_lost:
    title: The carrier being lost
    unit: count
    harm: 0.5
    query: >-
      max by (device) (max_over_time(node_network_carrier{$host, $culprit}[10m])
      - node_network_carrier{$host, $culprit})
  link_down:
    title: The interface being down
    unit: count
    query: max by (device) (node_network_info{$host, operstate=~"down|lowerlayerdown", $culprit})
  link_flaps:
    title: The number of recent carrier changes
    unit: count
    query: max by (device) (increase(node_network_carrier_changes_total{$host, $culprit}[$window]))
  link_use:
    title: Use of the link
    unit: ratio
    query: >-
      max by (device) ((rate(node_network_transmit_bytes_total{$host, $culprit}[$window])
      > rate(node_network_receive_bytes_total{$host, $culprit}[$window])
      or rate(node_network_receive_bytes_total{$host, $culprit}[$window]))
      / (node_network_speed_bytes{$host, $culprit} > 0))
  # The kernel counts a process's reads and writes, but not where they go. So what reached storage is taken
  # off, and a process that moves more than all the links carry is left out.
  process_traffic:
    title: Data read or written, apart from storage
    unit: bytes_per_second
    query: >-
      max by (workload) (rate(inquest_process_syscall_bytes_total{$host, $culprit}[$window])
      - rate(inquest_process_storage_bytes_total{$host, $culprit}[$window])
      or rate(inquest_process_syscall_bytes_total{$host, $culprit}[$window]))
      < 1.25 * scalar(sum(rate(node_network_transmit_bytes_total{$host, device!="lo"}[$window])
      + rate(node_network_receive_bytes_total{$host, device!="lo"}[$window])))
  conntrack_use:
    title: Use of the connection-tracking table
    unit: ratio
    query: sum(node_nf_conntrack_entries{$host}) / sum(node_nf_conntrack_entries_limit{$host})
