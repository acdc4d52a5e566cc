rule_files: [../alerts/gpu.yaml]
evaluation_interval: 15s
tests:
  - name: a GPU that stays down fires, and one that misses a scrape does not
    interval: 15s
    input_series:
      - series: 'inquest_gpu_up{instance="h",gpu="0"}'
        values: 1 0+0x40
      - series: 'inquest_gpu_up{instance="h",gpu="1"}'
        values: 1+0x38 0 0
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestGpuDown
        exp_alerts:
          - exp_labels: { instance: h, gpu: '0', severity: critical, runbook: gpu }
            exp_annotations:
              summary: GPU 0 on h does not answer.

  - name: a first Xid fires at once, by whose fault it is, and ends by itself
    interval: 15s
    input_series:
      - series: 'inquest_gpu_xid_last_timestamp_seconds{instance="h",gpu="0",xid="79",advice="reboot_host"}'
        values: _x4 60+0x80
      - series: 'inquest_gpu_xid_last_timestamp_seconds{instance="h",gpu="1",xid="31",advice="restart_application"}'
        values: _x4 60+0x80
      - series: 'inquest_gpu_xid_last_timestamp_seconds{instance="h",gpu="2",xid="63",advice="none"}'
        values: _x4 60+0x80
    alert_rule_test:
      - eval_time: 1m
        alertname: InquestGpuHardwareXid
        exp_alerts:
          - exp_labels:
              {
                instance: h,
                gpu: '0',
                xid: '79',
                advice: reboot_host,
                severity: critical,
                runbook: gpu,
              }
            exp_annotations:
              summary: GPU 0 on h reported Xid 79 (reboot_host).
      - eval_time: 1m
        alertname: InquestGpuApplicationXid
        exp_alerts:
          - exp_labels:
              {
                instance: h,
                gpu: '1',
                xid: '31',
                advice: restart_application,
                severity: warning,
                runbook: gpu,
              }
            exp_annotations:
              summary: An application caused Xid 31 on GPU 1 on h.
      - eval_time: 12m
        alertname: InquestGpuHardwareXid
        exp_alerts: []

  - name: uncorrectable errors, and correctable ones that rise but not those that are steady
    interval: 15s
    input_series:
      - series: 'inquest_gpu_ecc_errors_total{instance="h",gpu="0",severity="uncorrectable"}'
        values: 0 2+0x1500
      - series: 'inquest_gpu_ecc_errors_total{instance="h",gpu="1",severity="uncorrectable"}'
        values: 0+0x1500
      - series: 'inquest_gpu_ecc_errors_total{instance="h",gpu="0",severity="correctable"}'
        values: 0+0x1440 0+30x60
      - series: 'inquest_gpu_ecc_errors_total{instance="h",gpu="1",severity="correctable"}'
        values: 0+30x1500
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestGpuUncorrectableErrors
        exp_alerts:
          - exp_labels: { instance: h, gpu: '0', severity: critical, runbook: gpu }
            exp_annotations:
              summary: GPU 0 on h has had 2 uncorrectable errors since its last reset.
      - eval_time: 6h10m
        alertname: InquestGpuCorrectableErrorsRising
        exp_alerts:
          - exp_labels: { instance: h, gpu: '0', severity: warning, runbook: gpu }
            exp_annotations:
              summary: GPU 0 on h corrects ever more errors.

  - name: heat; and power, only when the clock has really fallen
    interval: 15s
    input_series:
      - series: 'inquest_gpu_clock_held{instance="h",gpu="0",reason="hardware_thermal"}'
        values: 1+0x40
      - series: 'inquest_gpu_clock_held{instance="h",gpu="0",reason="power_cap"}'
        values: 1+0x40
      - series: 'inquest_gpu_clock_held{instance="h",gpu="1",reason="power_cap"}'
        values: 1+0x40
      - series: 'inquest_gpu_clock_hertz{instance="h",gpu="0",clock="sm"}'
        values: 500+0x40
      - series: 'inquest_gpu_clock_hertz{instance="h",gpu="1",clock="sm"}'
        values: 1800+0x40
      - series: 'inquest_gpu_clock_max_hertz{instance="h",gpu="0",clock="sm"}'
        values: 2000+0x40
      - series: 'inquest_gpu_clock_max_hertz{instance="h",gpu="1",clock="sm"}'
        values: 2000+0x40
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestGpuThermalThrottling
        exp_alerts:
          - exp_labels: { instance: h, gpu: '0', severity: warning, runbook: gpu }
            exp_annotations:
              summary: GPU 0 on h is slowed by heat.
      - eval_time: 10m
        alertname: InquestGpuPowerThrottling
        exp_alerts:
          - exp_labels: { instance: h, gpu: '0', severity: warning, runbook: gpu }
            exp_annotations:
              summary: GPU 0 on h is slowed for power.

  - name: memory
    interval: 15s
    input_series:
      - series: 'inquest_gpu_memory_bytes{instance="h",gpu="0",kind="free"}'
        values: 1+0x40
      - series: 'inquest_gpu_memory_bytes{instance="h",gpu="0",kind="total"}'
        values: 100+0x40
      - series: 'inquest_gpu_memory_bytes{instance="h",gpu="1",kind="free"}'
        values: 8+0x40
      - series: 'inquest_gpu_memory_bytes{instance="h",gpu="1",kind="total"}'
        values: 100+0x40
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestGpuMemoryExhausted
        exp_alerts:
          - exp_labels: { instance: h, gpu: '0', severity: warning, runbook: gpu }
            exp_annotations:
              summary: GPU 0 on h has no memory left.

  - name: a narrow link and a busy GPU's slow one fire; an idle GPU's does not
    interval: 15s
    input_series:
      - series: 'inquest_gpu_pcie_lanes{instance="h",gpu="0"}'
        values: 8+0x40
      - series: 'inquest_gpu_pcie_max_lanes{instance="h",gpu="0"}'
        values: 16+0x40
      - series: 'inquest_gpu_pcie_generation{instance="h",gpu="1"}'
        values: 1+0x40
      - series: 'inquest_gpu_pcie_max_generation{instance="h",gpu="1"}'
        values: 5+0x40
      - series: 'inquest_gpu_utilization_ratio{instance="h",gpu="1",engine="gpu"}'
        values: 0.9+0x40
      - series: 'inquest_gpu_pcie_generation{instance="h",gpu="2"}'
        values: 1+0x40
      - series: 'inquest_gpu_pcie_max_generation{instance="h",gpu="2"}'
        values: 5+0x40
      - series: 'inquest_gpu_utilization_ratio{instance="h",gpu="2",engine="gpu"}'
        values: 0+0x40
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestGpuPcieDegraded
        exp_alerts:
          - exp_labels: { instance: h, gpu: '0', severity: warning, runbook: gpu }
            exp_annotations:
              summary: GPU 0 on h has a degraded PCIe link.
          - exp_labels: { instance: h, gpu: '1', severity: warning, runbook: gpu }
            exp_annotations:
              summary: GPU 1 on h has a degraded PCIe link.

  - name: NVLink errors that go on, and not old ones
    interval: 15s
    input_series:
      - series: 'inquest_gpu_nvlink_errors_total{instance="h",gpu="0",kind="replay"}'
        values: 0+10x40
      - series: 'inquest_gpu_nvlink_errors_total{instance="h",gpu="1",kind="replay"}'
        values: 900+0x40
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestGpuNvlinkErrors
        exp_alerts:
          - exp_labels: { instance: h, gpu: '0', severity: warning, runbook: gpu }
            exp_annotations:
              summary: GPU 0 on h has NVLink errors.

  - name: drm-ras and amdgpu, where clearing a counter is no error
    interval: 15s
    input_series:
      - series: 'inquest_drm_ras_errors_total{instance="h",device="a",severity="uncorrectable"}'
        values: 0+0x20 1+0x20
      - series: 'inquest_drm_ras_errors_total{instance="h",device="cleared",severity="uncorrectable"}'
        values: 7+0x20 0+0x20
      - series: 'inquest_amdgpu_ras_errors_total{instance="h",device="b",severity="correctable"}'
        values: 0+10x40
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestRasUncorrectableErrors
        exp_alerts:
          - exp_labels: { instance: h, device: a, severity: critical, runbook: ras }
            exp_annotations:
              summary: a on h has new uncorrectable errors.
      - eval_time: 10m
        alertname: InquestRasCorrectableErrorsRising
        exp_alerts:
          - exp_labels: { instance: h, device: b, severity: warning, runbook: ras }
            exp_annotations:
              summary: b on h corrects many errors.
