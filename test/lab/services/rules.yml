# The shops' own rules. Windows are seconds where a real site's are minutes.
groups:
  - name: recorded
    rules:
      - record: job:http_requests:rate10s
        expr: sum by (namespace, job) (rate(http_server_request_duration_seconds_count[10s]))
      - record: job:http_errors:rate10s
        expr: sum by (namespace, job) (rate(http_server_request_duration_seconds_count{http_response_status_code=~"5.."}[10s]))
      - record: job:slo_errors:ratio_rate10s
        expr: job:http_errors:rate10s / job:http_requests:rate10s
      - record: job:slo_errors:ratio_rate30s
        expr: |-
          sum by (namespace, job) (rate(http_server_request_duration_seconds_count{http_response_status_code=~"5.."}[30s]))
          / sum by (namespace, job) (rate(http_server_request_duration_seconds_count[30s]))
      - record: job:http_request_duration_seconds:p90
        expr: histogram_quantile(0.9, sum by (namespace, job, le) (rate(http_server_request_duration_seconds_bucket[10s])))

  - name: services
    rules:
      - alert: StorefrontErrors
        expr: |-
          sum by (namespace) (rate(http_server_request_duration_seconds_count{job="storefront",http_response_status_code=~"5.."}[10s]))
          / sum by (namespace) (rate(http_server_request_duration_seconds_count{job="storefront"}[10s])) > 0.05
        for: 6s
      - alert: StorefrontSlow
        expr: histogram_quantile(0.9, sum by (namespace, le) (rate(http_server_request_duration_seconds_bucket{job="storefront"}[10s]))) > 0.4
        for: 6s
      - alert: StorefrontMeanLatency
        expr: |-
          sum by (namespace) (rate(http_server_request_duration_seconds_sum{job="storefront"}[10s]))
          / sum by (namespace) (rate(http_server_request_duration_seconds_count{job="storefront"}[10s])) > 0.16
        for: 6s
      - alert: ErrorBudgetBurn
        expr: |-
          job:slo_errors:ratio_rate30s{job="storefront"} > (14.4 * 0.002)
          and job:slo_errors:ratio_rate10s{job="storefront"} > (14.4 * 0.002)
        for: 5s
      - alert: CheckoutSlow
        expr: job:http_request_duration_seconds:p90{job="checkout"} > 0.4
        for: 6s
      - alert: CheckoutErrors
        expr: job:slo_errors:ratio_rate10s{job="checkout"} > 0.1
        for: 6s
      - alert: CatalogLatencyObjective
        expr: |-
          1 - sum by (namespace, job) (rate(http_server_request_duration_seconds_bucket{job="catalog",le="0.25"}[10s]))
          / sum by (namespace, job) (rate(http_server_request_duration_seconds_count{job="catalog"}[10s])) > 0.15
        for: 6s
      - alert: SearchErrors
        expr: |-
          sum by (namespace, job) (rate(http_requests_total{job="search",code=~"5.."}[10s]))
          / sum by (namespace, job) (rate(http_requests_total{job="search"}[10s])) > 0.1
        for: 6s
      - alert: SearchSlow
        expr: histogram_quantile(0.95, sum by (namespace, job, le) (rate(http_request_duration_seconds_bucket{job="search"}[10s]))) > 0.5
        for: 6s

  - name: edge
    rules:
      - alert: EdgeErrors
        expr: |-
          sum by (namespace, proxy) (rate(haproxy_backend_http_responses_total{code="5xx"}[10s]))
          / sum by (namespace, proxy) (rate(haproxy_backend_http_responses_total[10s])) > 0.05
        for: 6s
      - alert: EdgeServersMissing
        expr: min by (namespace, proxy) (haproxy_backend_active_servers{proxy="storefront"}) < 4
        for: 5s
      - alert: ApiErrors
        expr: |-
          sum by (namespace, service) (rate(traefik_service_requests_total{code=~"5.."}[10s]))
          / sum by (namespace, service) (rate(traefik_service_requests_total[10s])) > 0.1
        for: 6s
      - alert: ApiSlow
        expr: histogram_quantile(0.9, sum by (namespace, service, le) (rate(traefik_service_request_duration_seconds_bucket[10s]))) > 0.5
        for: 6s
      - alert: ProbeFailed
        expr: probe_success == 0
        for: 6s

  - name: platform
    rules:
      - alert: TargetDown
        expr: up{namespace!=""} == 0
        for: 6s
      - alert: MailQueueLong
        expr: max by (namespace, key) (redis_key_size{key="mail"}) > 10
        for: 6s
      - alert: PostgresConnectionsHigh
        expr: sum by (namespace) (pg_stat_activity_count) / max by (namespace) (pg_settings_max_connections) > 0.8
        for: 6s
