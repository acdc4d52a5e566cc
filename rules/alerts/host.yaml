# Windows and "for" assume a scrape every 15 s. The runbook label tells the responder where to look.
groups:
  - name: inquest-host
    rules:
      - alert: InquestCpuSaturated
        expr: >-
          1 - avg without (cpu) (sum without (mode)
          (rate(node_cpu_seconds_total{mode=~"idle|iowait"}[1m]))) > 0.9
        for: 3m
        labels: { severity: warning, runbook: cpu }
        annotations:
          summary: 'The CPUs of {{ $labels.instance }} are {{ $value | humanizePercentage }} busy.'

      - alert: InquestMemoryLow
        expr: node_memory_MemAvailable_bytes / node_memory_MemTotal_bytes < 0.1
        for: 3m
        labels: { severity: warning, runbook: memory }
        annotations:
          summary: '{{ $labels.instance }} has {{ $value | humanizePercentage }} of its memory left.'

      - alert: InquestMemoryPressure
        expr: rate(node_pressure_memory_waiting_seconds_total[1m]) > 0.2
        for: 3m
        labels: { severity: warning, runbook: memory }
        annotations:
          summary: >-
            Tasks on {{ $labels.instance }} wait for memory
            {{ $value | humanizePercentage }} of the time.

      - alert: InquestProcessMemoryGrowing
        expr: >-
          max without (group, kind) (deriv(inquest_process_memory_bytes{kind="anonymous"}[3m]))
          * 3600 > node_memory_MemAvailable_bytes
        for: 3m
        labels: { severity: warning, runbook: memory }
        annotations:
          summary: 'A process on {{ $labels.instance }} grows fast enough to use all memory in an hour.'

      - alert: InquestAcceptQueueFull
        expr: >-
          inquest_listener_accept_queue_length
          >= clamp_min(inquest_listener_accept_queue_limit, 2)
        for: 2m
        labels: { severity: critical, runbook: accept-queue }
        annotations:
          summary: >-
            Port {{ $labels.port }} on {{ $labels.instance }} has {{ $value }} connections waiting,
            and takes no more.
