# Windows and "for" assume a scrape every 15 s. An Xid is an event, so its alerts last ten minutes.
# A GPU at its power cap is healthy, and an idle one lowers its PCIe generation and width: neither alerts.
groups:
  - name: inquest-gpu
    rules:
      - alert: InquestGpuDown
        expr: >-
          inquest_gpu_up == 0 unless ignoring (reason) inquest_gpu_down_info{reason="resetting"}
        for: 1m
        labels: { severity: critical, runbook: gpu }
        annotations:
          summary: >-
            GPU {{ $labels.gpu }} on {{ $labels.instance }} does not answer.

      - alert: InquestGpuHardwareXid
        expr: >-
          time() -
          inquest_gpu_xid_last_timestamp_seconds{advice=~"reset_gpu|drain_and_reset|reboot_host|check_nvlink"}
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
          (inquest_gpu_pcie_lanes < inquest_gpu_pcie_max_lanes unless ignoring (engine)
          inquest_gpu_utilization_ratio{engine="gpu"} <= 0.5) or (inquest_gpu_pcie_generation <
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

      - alert: InquestGpuOtherXid
        expr: >-
          time() -
          inquest_gpu_xid_last_timestamp_seconds{advice=~"unknown|investigate|restart_vm|check_power|check_uvm|update_software|watch_nvlink"}
          < 600 or time() - inquest_gpu_xid_last_timestamp_seconds{advice="contained_memory_error"} < 600
        labels: { severity: warning, runbook: gpu }
        annotations:
          summary: 'GPU {{ $labels.gpu }} on {{ $labels.instance }} reported Xid {{ $labels.xid }}.'

      - alert: InquestGpuResetPending
        expr: >-
          max without (xid, advice, group, gpu_job, gpu_instance) (inquest_gpu_recovery_action > 0
          != 2 or inquest_gpu_row_remap_pending > 0 or inquest_gpu_page_retirement_pending > 0 or
          time() -
          inquest_gpu_xid_last_timestamp_seconds{advice=~"recover_by_reset|recover_by_drain"} < 600)
        for: 2m
        labels: { severity: warning, runbook: gpu }
        annotations:
          summary: 'GPU {{ $labels.gpu }} on {{ $labels.instance }} waits for a reset.'

      - alert: InquestGpuRebootRequired
        expr: >-
          count without (gpu, uuid, pci, xid, advice, group, gpu_job, gpu_instance)
          (inquest_gpu_recovery_action == 2 or time() -
          inquest_gpu_xid_last_timestamp_seconds{advice="recover_by_reboot"} < 600)
        labels: { severity: critical, runbook: gpu }
        annotations:
          summary: 'The GPU driver on {{ $labels.instance }} asks for a reboot.'

      - alert: InquestGpuRowRemapFailed
        expr: >-
          inquest_gpu_row_remap_failed > 0
        labels: { severity: critical, runbook: gpu }
        annotations:
          summary: 'GPU {{ $labels.gpu }} on {{ $labels.instance }} could not remap a row.'

      - alert: InquestGpuHardwareSlowdown
        expr: >-
          max without (reason)
          (avg_over_time(inquest_gpu_clock_held{reason="hardware_slowdown"}[2m])) > 0.5
        for: 3m
        labels: { severity: warning, runbook: gpu }
        annotations:
          summary: 'GPU {{ $labels.gpu }} on {{ $labels.instance }} has its clocks cut by its hardware.'

      - alert: InquestGpuNvlinkDown
        expr: >-
          inquest_gpu_nvlinks{state="up"} < max_over_time(inquest_gpu_nvlinks{state="up"}[1d]) or
          (inquest_gpu_nvlinks{state="up"} > 0) < ignoring (gpu, uuid, pci) group_left max without
          (gpu, uuid, pci) (inquest_gpu_nvlinks{state="up"})
        for: 2m
        labels: { severity: warning, runbook: gpu }
        annotations:
          summary: 'GPU {{ $labels.gpu }} on {{ $labels.instance }} has lost NVLinks.'

      - alert: InquestNvswitchError
        expr: >-
          max without (severity) (time() -
          inquest_nvswitch_sxid_last_timestamp_seconds{severity="fatal"} < 600)
        labels: { severity: critical, runbook: gpu }
        annotations:
          summary: 'An NVSwitch on {{ $labels.instance }} reported SXid {{ $labels.sxid }}.'

      - alert: InquestRasDeferredErrors
        expr: >-
          increase(inquest_amdgpu_ras_errors_total{severity="deferred"}[15m]) > 0
        labels: { severity: warning, runbook: ras }
        annotations:
          summary: '{{ $labels.device }} on {{ $labels.instance }} has new deferred errors.'

      - alert: InquestRasErrorRecords
        expr: >-
          sum without (severity)
          (increase(inquest_amdgpu_cper_records_total{severity=~"fatal|recoverable"}[15m])) > 0
        labels: { severity: critical, runbook: ras }
        annotations:
          summary: '{{ $labels.device }} on {{ $labels.instance }} has new records of uncorrected errors.'

      - alert: InquestInfinibandPortDown
        expr: >-
          node_infiniband_state_id < 4 and max_over_time(node_infiniband_state_id[1d]) == 4
        for: 1m
        labels: { severity: critical, runbook: infiniband }
        annotations:
          summary: 'Port {{ $labels.port }} of {{ $labels.device }} on {{ $labels.instance }} is down.'

      - alert: InquestInfinibandPortSlow
        expr: >-
          node_infiniband_rate_bytes_per_second < 0.9 *
          max_over_time(node_infiniband_rate_bytes_per_second[1d]) and node_infiniband_state_id == 4
        for: 2m
        labels: { severity: warning, runbook: infiniband }
        annotations:
          summary: 'Port {{ $labels.port }} of {{ $labels.device }} on {{ $labels.instance }} has lost rate.'

      - alert: InquestInfinibandErrors
        expr: >-
          rate(node_infiniband_symbol_error_total[2m]) +
          rate(node_infiniband_port_errors_received_total[2m]) > 0.1 or
          increase(node_infiniband_link_downed_total[15m]) +
          increase(node_infiniband_link_error_recovery_total[15m]) > 1.5
        for: 3m
        labels: { severity: warning, runbook: infiniband }
        annotations:
          summary: 'Port {{ $labels.port }} of {{ $labels.device }} on {{ $labels.instance }} has errors.'

      # The rest are for hosts with dcgm-exporter alone. Inquest's exporter can carry its names too.
      - alert: InquestDcgmGpuLost
        expr: >-
          DCGM_FI_DEV_XID_ERRORS == 79
          unless on (job, instance) inquest_gpu_up
        labels: { severity: critical, runbook: dcgm }
        annotations:
          summary: 'GPU {{ $labels.gpu }} on {{ $labels.instance }} has fallen off the bus.'

      - alert: InquestDcgmXid
        expr: >-
          DCGM_FI_DEV_XID_ERRORS > 0 != 79 != 154 and (changes(DCGM_FI_DEV_XID_ERRORS[10m]) > 0
          or DCGM_FI_DEV_XID_ERRORS{err_code!=""} unless DCGM_FI_DEV_XID_ERRORS offset 10m)
          unless on (job, instance) inquest_gpu_up
        labels: { severity: warning, runbook: dcgm }
        annotations:
          summary: 'GPU {{ $labels.gpu }} on {{ $labels.instance }} reported an Xid.'

      - alert: InquestDcgmRowsRemapped
        expr: >-
          delta(DCGM_FI_DEV_UNCORRECTABLE_REMAPPED_ROWS[15m]) > 0
          unless on (job, instance) inquest_gpu_up
        labels: { severity: critical, runbook: dcgm }
        annotations:
          summary: 'GPU {{ $labels.gpu }} on {{ $labels.instance }} has new uncorrectable errors.'

      - alert: InquestDcgmGpuHot
        expr: >-
          DCGM_FI_DEV_GPU_TEMP > 85
          unless on (job, instance) inquest_gpu_up
        for: 3m
        labels: { severity: warning, runbook: dcgm }
        annotations:
          summary: 'GPU {{ $labels.gpu }} on {{ $labels.instance }} is hot.'

      - alert: InquestDcgmMemoryExhausted
        expr: >-
          DCGM_FI_DEV_FB_USED / (DCGM_FI_DEV_FB_USED + DCGM_FI_DEV_FB_FREE) > 0.98
          unless on (job, instance) inquest_gpu_up
        for: 5m
        labels: { severity: warning, runbook: dcgm }
        annotations:
          summary: 'GPU {{ $labels.gpu }} on {{ $labels.instance }} has no memory left.'

      - alert: InquestDcgmRowRemapFailed
        expr: >-
          DCGM_FI_DEV_ROW_REMAP_FAILURE > 0 unless on (job, instance) inquest_gpu_up
        labels: { severity: critical, runbook: dcgm }
        annotations:
          summary: 'GPU {{ $labels.gpu }} on {{ $labels.instance }} could not remap a row.'
