title: Responder
hosts: inquest_responder_build_info
panels:
  - title: Runs by status
    queries:
      '{{status}}': max by (status) (inquest_responder_runs{$host, status!="completed"})
  - title: Alerts received
    unit: cps
    queries:
      '{{outcome}}': sum by (outcome) (rate(inquest_responder_alerts_total{$host}[$rate]))
  - title: Diagnoses
    queries:
      '{{verdict}}': sum by (verdict) (increase(inquest_responder_diagnoses_total{$host}[$rate]))
  - title: Executions
    queries:
      '{{outcome}}': sum by (outcome) (increase(inquest_responder_executions_total{$host}[$rate]))
  - title: Time in each stage, 95th percentile
    unit: s
    queries:
      '{{stage}}': histogram_quantile(0.95, sum by (stage, le) (rate(inquest_responder_stage_duration_seconds_bucket{$host}[$rate])))
  - title: Queries to Prometheus
    unit: reqps
    queries:
      '{{outcome}}': sum by (outcome) (rate(inquest_responder_prometheus_queries_total{$host}[$rate]))
  - title: Pause, breaker and outbox
    queries:
      paused: max(inquest_responder_paused{$host})
      breaker open: max(inquest_responder_breaker_open{$host})
      notifications waiting: max(inquest_responder_notifications_waiting{$host})
  - title: Limits hit
    empty: no limit has been hit
    queries:
      '{{limit}}': sum by (limit) (increase(inquest_responder_limits_hit_total{$host}[$rate]))
  - title: Memory
    unit: bytes
    queries:
      '{{instance}}': process_resident_memory_bytes{$host} and on (instance) inquest_responder_build_info
  - title: Event loop lag, 99th percentile
    unit: s
    queries:
      '{{instance}}': nodejs_eventloop_lag_p99_seconds{$host} and on (instance) inquest_responder_build_info
