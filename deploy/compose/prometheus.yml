global: { scrape_interval: 15s, evaluation_interval: 15s }
rule_files: [rules/*.yaml]
alerting:
  alertmanagers: [{ static_configs: [{ targets: ['alertmanager:9093'] }] }]
scrape_configs:
  - { job_name: inquest-exporter, static_configs: [{ targets: ['docker-host:9747'] }] }
  - { job_name: inquest-responder, static_configs: [{ targets: ['responder:9748'] }] }
