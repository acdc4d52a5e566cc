# Windows and "for" assume a scrape every 15 s. An Xid is an event, so its alerts last ten minutes.
# A GPU at its power cap is healthy, and an idle one lowers its PCIe generation: neither alerts.
groups:
  - name: inquest-gpu
    rules:
      - alert: InquestGpuDown
        expr: >-
          inquest_gpu_up == 0
        for: 1m
        labels: { severity: critical, runbook: gpu }
        annotations:
          summary: >-
            GPU {{ $labels.gpu }} on {{ $labels.instance }} does not answer.

      - alert: InquestGpuHardwareXid
        expr: >-
          time() -
          inquest_gpu_xid_last_timestamp_seconds{advice!~"restart_application|follow_previous|none"}
          < 600
        labels: { severity: critical, runbook: gpu }
        annotations:
          summary: >-
            GPU {{ $labels.gpu }} on {{ $labels.instance }} reported Xid {{ $labels.xid }} ({{
            $labels.advice }}).

      - alert: InquestGpuApplicationXid
        expr: >-
          time() - inquest_gpu_xid_last_timestamp_seconds{advice="restart_application"} < 600
        labels: { severity: warning, runbook: gpu }
        annotations:
          summary: >-
            An application caused Xid {{ $labels.xid }} on GPU {{ $labels.gpu }} on {{
            $labels.instance }}.

      - alert: InquestGpuUncorrectableErrors
        expr: >-
          inquest_gpu_ecc_errors_total{severity="uncorrectable"} > 0
        labels: { severity: critical, runbook: gpu }
        annotations:
          summary: >-
            GPU {{ $labels.gpu }} on {{ $labels.instance }} has had {{ $value }} uncorrectable
            errors since its last reset.

      - alert: InquestGpuCorrectableErrorsRising
        expr: >-
          rate(inquest_gpu_ecc_errors_total{severity="correctable"}[5m]) > 0.1 + 2 *
          rate(inquest_gpu_ecc_errors_total{severity="correctable"}[6h])
        for: 5m
        labels: { severity: warning, runbook: gpu }
        annotations:
          summary: >-
            GPU {{ $labels.gpu }} on {{ $labels.instance }} corrects ever more errors.

      - alert: InquestGpuThermalThrottling
        expr: >-
          max without (reason) (avg_over_time(inquest_gpu_clock_held{reason=~".*_thermal"}[2m])) >
          0.5
        for: 3m
        labels: { severity: warning, runbook: gpu }
        annotations:
          summary: >-
            GPU {{ $labels.gpu }} on {{ $labels.instance }} is slowed by heat.

      - alert: InquestGpuPowerThrottling
        expr: >-
          max without (reason) (avg_over_time(inquest_gpu_clock_held{reason=~"power_.*"}[2m])) >
          0.5 and ignoring (clock) inquest_gpu_clock_hertz{clock="sm"} < 0.7 *
          inquest_gpu_clock_max_hertz
        for: 5m
        labels: { severity: warning, runbook: gpu }
        annotations:
          summary: >-
            GPU {{ $labels.gpu }} on {{ $labels.instance }} is slowed for power.

      - alert: InquestGpuMemoryExhausted
        expr: >-
          inquest_gpu_memory_bytes{kind="free"} / ignoring (kind)
          inquest_gpu_memory_bytes{kind="total"} < 0.02
        for: 5m
        labels: { severity: warning, runbook: gpu }
        annotations:
          summary: >-
            GPU {{ $labels.gpu }} on {{ $labels.instance }} has no memory left.

      - alert: InquestGpuPcieDegraded
        expr: >-
          inquest_gpu_pcie_lanes < inquest_gpu_pcie_max_lanes or (inquest_gpu_pcie_generation <
          inquest_gpu_pcie_max_generation and ignoring (engine)
          inquest_gpu_utilization_ratio{engine="gpu"} > 0.5) or
          rate(inquest_gpu_pcie_replays_total[2m]) > 1
        for: 5m
        labels: { severity: warning, runbook: gpu }
        annotations:
          summary: >-
            GPU {{ $labels.gpu }} on {{ $labels.instance }} has a degraded PCIe link.

      - alert: InquestGpuNvlinkErrors
        expr: >-
          sum without (kind) (rate(inquest_gpu_nvlink_errors_total[2m])) > 0.1
        for: 3m
        labels: { severity: warning, runbook: gpu }
        annotations:
          summary: >-
            GPU {{ $labels.gpu }} on {{ $labels.instance }} has NVLink errors.

      - alert: InquestRasUncorrectableErrors
        expr: >-
          increase(inquest_drm_ras_errors_total{severity="uncorrectable"}[15m]) > 0 or
          increase(inquest_amdgpu_ras_errors_total{severity="uncorrectable"}[15m]) > 0
        labels: { severity: critical, runbook: ras }
        annotations:
          summary: >-
            {{ $labels.device }} on {{ $labels.instance }} has new uncorrectable errors.

      - alert: InquestRasCorrectableErrorsRising
        expr: >-
          rate(inquest_drm_ras_errors_total{severity="correctable"}[5m]) > 0.1 or
          rate(inquest_amdgpu_ras_errors_total{severity="correctable"}[5m]) > 0.1
        for: 5m
        labels: { severity: warning, runbook: ras }
        annotations:
          summary: >-
            {{ $labels.device }} on {{ $labels.instance }} corrects many errors.
