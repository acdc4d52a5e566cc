rule_files: [../alerts/host.yaml]
evaluation_interval: 15s
tests:
  - name: busy CPUs fire after three minutes; CPUs that wait for I/O do not
    interval: 15s
    input_series:
      - { series: 'node_cpu_seconds_total{instance="busy",cpu="0",mode="idle"}', values: 0+0.75x40 }
      - { series: 'node_cpu_seconds_total{instance="busy",cpu="1",mode="idle"}', values: 0+0.75x40 }
      - { series: 'node_cpu_seconds_total{instance="io",cpu="0",mode="idle"}', values: 0+0x40 }
      - { series: 'node_cpu_seconds_total{instance="io",cpu="0",mode="iowait"}', values: 0+12x40 }
      - { series: 'node_cpu_seconds_total{instance="half",cpu="0",mode="idle"}', values: 0+0x40 }
      - { series: 'node_cpu_seconds_total{instance="half",cpu="1",mode="idle"}', values: 0+15x40 }
    alert_rule_test:
      - { eval_time: 2m, alertname: InquestCpuSaturated, exp_alerts: [] }
      - eval_time: 5m
        alertname: InquestCpuSaturated
        exp_alerts:
          - exp_labels: { instance: busy, severity: warning, runbook: cpu }
            exp_annotations: { summary: The CPUs of busy are 95% busy. }

  - name: low memory and memory pressure
    interval: 15s
    input_series:
      - { series: 'node_memory_MemTotal_bytes{instance="low"}', values: 1000+0x40 }
      - { series: 'node_memory_MemAvailable_bytes{instance="low"}', values: 50+0x40 }
      - { series: 'node_memory_MemTotal_bytes{instance="fine"}', values: 1000+0x40 }
      - { series: 'node_memory_MemAvailable_bytes{instance="fine"}', values: 150+0x40 }
      - { series: 'node_pressure_memory_waiting_seconds_total{instance="low"}', values: 0+7.5x40 }
      - { series: 'node_pressure_memory_waiting_seconds_total{instance="fine"}', values: 0+1x40 }
    alert_rule_test:
      - eval_time: 5m
        alertname: InquestMemoryLow
        exp_alerts:
          - exp_labels: { instance: low, severity: warning, runbook: memory }
            exp_annotations: { summary: low has 5% of its memory left. }
      - eval_time: 5m
        alertname: InquestMemoryPressure
        exp_alerts:
          - exp_labels: { instance: low, severity: warning, runbook: memory }
            exp_annotations: { summary: Tasks on low wait for memory 50% of the time. }

  - name: steady growth fires; one step up and a large steady process do not
    interval: 15s
    input_series:
      - series: 'inquest_process_memory_bytes{instance="leak",group="a",kind="anonymous"}'
        values: 0+150x60
      - series: 'inquest_process_memory_bytes{instance="step",group="a",kind="anonymous"}'
        values: 100+0x8 5000+0x52
      - series: 'inquest_process_memory_bytes{instance="step",group="b",kind="anonymous"}'
        values: 900000+0x60
      - { series: 'node_memory_MemAvailable_bytes{instance="leak"}', values: 20000+0x60 }
      - { series: 'node_memory_MemAvailable_bytes{instance="step"}', values: 20000+0x60 }
    alert_rule_test:
      - eval_time: 5m30s
        alertname: InquestProcessMemoryGrowing
        exp_alerts:
          - exp_labels: { instance: leak, severity: warning, runbook: memory }
            exp_annotations:
              summary: A process on leak grows fast enough to use all memory in an hour.

  - name: a full accept queue fires; an idle listener with a backlog of zero does not
    interval: 15s
    input_series:
      - { series: 'inquest_listener_accept_queue_length{instance="a",port="80"}', values: 129+0x20 }
      - { series: 'inquest_listener_accept_queue_limit{instance="a",port="80"}', values: 128+0x20 }
      - { series: 'inquest_listener_accept_queue_length{instance="a",port="81"}', values: 0+0x20 }
      - { series: 'inquest_listener_accept_queue_limit{instance="a",port="81"}', values: 0+0x20 }
    alert_rule_test:
      - eval_time: 3m
        alertname: InquestAcceptQueueFull
        exp_alerts:
          - exp_labels: { instance: a, port: '80', severity: critical, runbook: accept-queue }
            exp_annotations:
              summary: Port 80 on a has 129 connections waiting, and takes no more.
