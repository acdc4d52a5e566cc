# The metrics by which meshes, proxies and libraries count calls. docs/guides/services.md says what each field means.
# Where several count the calls to one service, the first here is used.
# Status 429 counts as a failure, since the server has turned the call away.
version: 1
emitters:
  opentelemetry_http_server:
    seen_by: callee
    duration: http_server_request_duration_seconds
    failed:
      &otel_http_failed [
        'http_response_status_code=~"5..|429"',
        'error_type!="",http_response_status_code!~"[1-4].."',
      ]
    callee_namespace: &otel_namespace [k8s_namespace_name, service_namespace]
  opentelemetry_http_client:
    seen_by: caller
    duration: http_client_request_duration_seconds
    failed: *otel_http_failed
    caller_namespace: *otel_namespace
    callee: [peer_service, server_address, net_peer_name]
    callee_port: [server_port, net_peer_port]
  opentelemetry_http_server_old:
    seen_by: callee
    duration: http_server_duration_milliseconds
    milliseconds: true
    failed: ['http_status_code=~"5..|429"']
    callee_namespace: *otel_namespace
  opentelemetry_http_client_old:
    seen_by: caller
    duration: http_client_duration_milliseconds
    milliseconds: true
    failed: ['http_status_code=~"5..|429|"']
    caller_namespace: *otel_namespace
    callee: [peer_service, net_peer_name]
    callee_port: [net_peer_port]
  opentelemetry_rpc_server:
    seen_by: callee
    duration: rpc_server_call_duration_seconds
    failed: &rpc_failed
      - rpc_response_status_code=~"UNKNOWN|DEADLINE_EXCEEDED|RESOURCE_EXHAUSTED|UNIMPLEMENTED|INTERNAL|UNAVAILABLE|DATA_LOSS"
      - rpc_grpc_status_code=~"2|4|8|12|13|14|15"
    callee_namespace: *otel_namespace
  opentelemetry_rpc_client:
    seen_by: caller
    duration: rpc_client_call_duration_seconds
    failed: *rpc_failed
    caller_namespace: *otel_namespace
    callee: [peer_service, server_address]
    callee_port: [server_port]
  opentelemetry_rpc_server_old:
    seen_by: callee
    duration: rpc_server_duration_milliseconds
    milliseconds: true
    failed: *rpc_failed
    callee_namespace: *otel_namespace
  opentelemetry_rpc_client_old:
    seen_by: caller
    duration: rpc_client_duration_milliseconds
    milliseconds: true
    failed: *rpc_failed
    caller_namespace: *otel_namespace
    callee: [peer_service, server_address, net_peer_name]
    callee_port: [server_port, net_peer_port]
  beyla_rpc_server:
    seen_by: callee
    duration: rpc_server_duration_seconds
    failed: *rpc_failed
    callee_namespace: *otel_namespace
  beyla_rpc_client:
    seen_by: caller
    duration: rpc_client_duration_seconds
    failed: *rpc_failed
    caller_namespace: *otel_namespace
    callee: [server_address]
    callee_port: [server_port]
  opentelemetry_database:
    seen_by: caller
    duration: db_client_operation_duration_seconds
    failed: ['error_type!=""']
    caller_namespace: *otel_namespace
    callee: [server_address, db_system_name, db_system]
    callee_port: [server_port]
    callee_system: [db_system_name, db_system]

  micrometer_server:
    seen_by: callee
    duration: http_server_requests_seconds
    failed: ['status=~"5..|429"']
  micrometer_client:
    seen_by: caller
    duration: http_client_requests_seconds
    failed: ['status=~"5..|429|IO_ERROR|CLIENT_ERROR"']
    callee: [client_name, clientName]

  grpc_server:
    seen_by: callee
    requests: grpc_server_handled_total
    duration: grpc_server_handling_seconds
    failed: &grpc_failed
      - grpc_code=~"Unknown|DeadlineExceeded|ResourceExhausted|Unimplemented|Internal|Unavailable|DataLoss"
    callee_alias: [grpc_service]
  grpc_client:
    seen_by: caller
    requests: grpc_client_handled_total
    duration: grpc_client_handling_seconds
    failed: *grpc_failed
    callee: [grpc_service]

  # A mesh reports each call at both ends.
  istio_server:
    seen_by: callee
    where: reporter=~"destination|waypoint"
    requests: istio_requests_total
    duration: istio_request_duration_milliseconds
    milliseconds: true
    failed: &istio_failed
      - response_code=~"5..|429|0"
      - grpc_response_status=~"2|4|8|12|13|14|15"
    caller: [source_workload]
    caller_namespace: [source_workload_namespace]
    callee: &istio_callee [destination_workload, destination_service_name]
    callee_namespace:
      &istio_namespace [destination_workload_namespace, destination_service_namespace]
  istio_client:
    seen_by: caller
    where: reporter="source"
    requests: istio_requests_total
    duration: istio_request_duration_milliseconds
    milliseconds: true
    failed: *istio_failed
    caller: [source_workload]
    caller_namespace: [source_workload_namespace]
    callee: *istio_callee
    callee_namespace: *istio_namespace
  linkerd_server:
    seen_by: callee
    where: direction="inbound"
    requests: response_total
    duration: response_latency_ms
    milliseconds: true
    failed: ['classification="failure"']
    callee: [deployment, statefulset, daemonset]
  linkerd_client:
    seen_by: caller
    where: direction="outbound"
    requests: response_total
    duration: response_latency_ms
    milliseconds: true
    failed: ['classification="failure"']
    caller: [deployment, statefulset, daemonset]
    callee: [dst_deployment, dst_statefulset, dst_service, authority]
    callee_namespace: [dst_namespace]
  hubble_server:
    seen_by: callee
    where: reporter="server"
    requests: hubble_http_requests_total
    duration: hubble_http_request_duration_seconds
    failed: ['status=~"5..|429"']
    caller: [source_workload]
    caller_namespace: [source_namespace]
    callee: [destination_workload]
    callee_namespace: [destination_namespace]
  hubble_client:
    seen_by: caller
    where: reporter="client"
    requests: hubble_http_requests_total
    duration: hubble_http_request_duration_seconds
    failed: ['status=~"5..|429"']
    caller: [source_workload]
    caller_namespace: [source_namespace]
    callee: [destination_workload]
    callee_namespace: [destination_namespace]

  envoy_server:
    seen_by: callee
    where: envoy_http_conn_manager_prefix!="admin"
    requests: envoy_http_downstream_rq_completed
    failures: envoy_http_downstream_rq_xx{envoy_response_code_class="5"}
    duration: envoy_http_downstream_rq_time
    milliseconds: true
  envoy_client:
    seen_by: caller
    requests: envoy_cluster_upstream_rq_completed
    failures: envoy_cluster_upstream_rq_xx{envoy_response_code_class="5"}
    duration: envoy_cluster_upstream_rq_time
    milliseconds: true
    callee: [envoy_cluster_name]
    callee_pattern: '^(?:outbound\|\d+\|[^|]*\|)?(?<name>.+)$'
  ingress_nginx:
    seen_by: caller
    requests: nginx_ingress_controller_requests
    duration: nginx_ingress_controller_request_duration_seconds
    failed: ['status=~"5..|429"']
    caller: [job]
    caller_namespace: [controller_namespace]
    callee: [exported_service, service]
    callee_namespace: [exported_namespace]
  traefik:
    seen_by: caller
    requests: traefik_service_requests_total
    duration: traefik_service_request_duration_seconds
    failed: ['code=~"5..|429"']
    caller: [job]
    callee: [exported_service, service]
    callee_pattern: '^(?:(?<name>.+)-[^-]+@kubernetes\w*|(?<other>[^@]+)(?:@\w+)?)$'
  haproxy:
    seen_by: caller
    requests: haproxy_backend_http_responses_total
    failed: ['code="5xx"']
    mean_duration: haproxy_backend_total_time_average_seconds
    caller: [job]
    callee: [proxy, backend]
    callee_pattern: '^(?:(?:be|bk|backend)[_-])?(?<name>.+?)(?:[_-](?:be|bk|backend|pool|servers))?$'

  # Made of traces
  span_metrics:
    seen_by: callee
    where: &served span_kind=~"SPAN_KIND_(SERVER|CONSUMER)"
    requests: traces_span_metrics_calls_total
    duration: traces_span_metrics_duration_milliseconds
    milliseconds: true
    failed: &span_failed ['status_code="STATUS_CODE_ERROR"']
    callee_namespace: *otel_namespace
  span_metrics_old:
    seen_by: callee
    where: *served
    requests: calls_total
    duration: duration_milliseconds
    milliseconds: true
    failed: *span_failed
    callee_namespace: *otel_namespace
  tempo_span_metrics:
    seen_by: callee
    where: *served
    requests: traces_spanmetrics_calls_total
    duration: traces_spanmetrics_latency
    failed: *span_failed
    callee: [service]
  service_graph_server:
    seen_by: callee
    requests: traces_service_graph_request_total
    failures: traces_service_graph_request_failed_total
    duration: traces_service_graph_request_server_seconds
    caller: [client]
    callee: [server]
  service_graph_client:
    seen_by: caller
    requests: traces_service_graph_request_total
    failures: traces_service_graph_request_failed_total
    duration: traces_service_graph_request_client_seconds
    caller: [client]
    callee: [server]

  # The names that Prometheus's own documentation teaches
  plain_http:
    seen_by: callee
    requests: http_requests_total
    duration: http_request_duration_seconds
