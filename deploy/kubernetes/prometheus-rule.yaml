# Made from rules/alerts by: npm test -- test/e2e/deploy --update
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: inquest
spec:
  groups:
    - name: inquest-gpu
      rules:
        - alert: InquestGpuDown
          expr: inquest_gpu_up == 0
          for: 1m
          labels:
            severity: critical
            runbook: gpu
          annotations:
            summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} does not answer.
        - alert: InquestGpuHardwareXid
          expr: time() -
            inquest_gpu_xid_last_timestamp_seconds{advice!~"restart_application|follow_previous|none"}
            < 600
          labels:
            severity: critical
            runbook: gpu
          annotations:
            summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} reported Xid {{
              $labels.xid }} ({{ $labels.advice }}).
        - alert: InquestGpuApplicationXid
          expr: time() -
            inquest_gpu_xid_last_timestamp_seconds{advice="restart_application"}
            < 600
          labels:
            severity: warning
            runbook: gpu
          annotations:
            summary: An application caused Xid {{ $labels.xid }} on GPU {{ $labels.gpu }} on
              {{ $labels.instance }}.
        - alert: InquestGpuUncorrectableErrors
          expr: inquest_gpu_ecc_errors_total{severity="uncorrectable"} > 0
          labels:
            severity: critical
            runbook: gpu
          annotations:
            summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} has had {{ $value }}
              uncorrectable errors since its last reset.
        - alert: InquestGpuCorrectableErrorsRising
          expr: rate(inquest_gpu_ecc_errors_total{severity="correctable"}[5m]) > 0.1 + 2 *
            rate(inquest_gpu_ecc_errors_total{severity="correctable"}[6h])
          for: 5m
          labels:
            severity: warning
            runbook: gpu
          annotations:
            summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} corrects ever more
              errors.
        - alert: InquestGpuThermalThrottling
          expr: max without (reason)
            (avg_over_time(inquest_gpu_clock_held{reason=~".*_thermal"}[2m])) >
            0.5
          for: 3m
          labels:
            severity: warning
            runbook: gpu
          annotations:
            summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} is slowed by heat.
        - alert: InquestGpuPowerThrottling
          expr: max without (reason)
            (avg_over_time(inquest_gpu_clock_held{reason=~"power_.*"}[2m])) >
            0.5 and ignoring (clock) inquest_gpu_clock_hertz{clock="sm"} < 0.7 *
            inquest_gpu_clock_max_hertz
          for: 5m
          labels:
            severity: warning
            runbook: gpu
          annotations:
            summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} is slowed for power.
        - alert: InquestGpuMemoryExhausted
          expr: inquest_gpu_memory_bytes{kind="free"} / ignoring (kind)
            inquest_gpu_memory_bytes{kind="total"} < 0.02
          for: 5m
          labels:
            severity: warning
            runbook: gpu
          annotations:
            summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} has no memory left.
        - alert: InquestGpuPcieDegraded
          expr: inquest_gpu_pcie_lanes < inquest_gpu_pcie_max_lanes or
            (inquest_gpu_pcie_generation < inquest_gpu_pcie_max_generation and
            ignoring (engine) inquest_gpu_utilization_ratio{engine="gpu"} > 0.5)
            or rate(inquest_gpu_pcie_replays_total[2m]) > 1
          for: 5m
          labels:
            severity: warning
            runbook: gpu
          annotations:
            summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} has a degraded PCIe
              link.
        - alert: InquestGpuNvlinkErrors
          expr: sum without (kind) (rate(inquest_gpu_nvlink_errors_total[2m])) > 0.1
          for: 3m
          labels:
            severity: warning
            runbook: gpu
          annotations:
            summary: GPU {{ $labels.gpu }} on {{ $labels.instance }} has NVLink errors.
        - alert: InquestRasUncorrectableErrors
          expr: increase(inquest_drm_ras_errors_total{severity="uncorrectable"}[15m]) > 0
            or
            increase(inquest_amdgpu_ras_errors_total{severity="uncorrectable"}[15m])
            > 0
          labels:
            severity: critical
            runbook: ras
          annotations:
            summary: "{{ $labels.device }} on {{ $labels.instance }} has new uncorrectable
              errors."
        - alert: InquestRasCorrectableErrorsRising
          expr: rate(inquest_drm_ras_errors_total{severity="correctable"}[5m]) > 0.1 or
            rate(inquest_amdgpu_ras_errors_total{severity="correctable"}[5m]) >
            0.1
          for: 5m
          labels:
            severity: warning
            runbook: ras
          annotations:
            summary: "{{ $labels.device }} on {{ $labels.instance }} corrects many errors."
    - name: inquest-host
      rules:
        - alert: InquestCpuSaturated
          expr: 1 - avg without (cpu) (sum without (mode)
            (rate(node_cpu_seconds_total{mode=~"idle|iowait"}[1m]))) > 0.9
          for: 3m
          labels:
            severity: warning
            runbook: cpu
          annotations:
            summary: The CPUs of {{ $labels.instance }} are {{ $value | humanizePercentage
              }} busy.
        - alert: InquestMemoryLow
          expr: node_memory_MemAvailable_bytes / node_memory_MemTotal_bytes < 0.1
          for: 3m
          labels:
            severity: warning
            runbook: memory
          annotations:
            summary: "{{ $labels.instance }} has {{ $value | humanizePercentage }} of its
              memory left."
        - alert: InquestMemoryPressure
          expr: rate(node_pressure_memory_waiting_seconds_total[1m]) > 0.2
          for: 3m
          labels:
            severity: warning
            runbook: memory
          annotations:
            summary: Tasks on {{ $labels.instance }} wait for memory {{ $value |
              humanizePercentage }} of the time.
        - alert: InquestProcessMemoryGrowing
          expr: max without (group, kind)
            (deriv(inquest_process_memory_bytes{kind="anonymous"}[3m])) * 3600 >
            node_memory_MemAvailable_bytes
          for: 3m
          labels:
            severity: warning
            runbook: memory
          annotations:
            summary: A process on {{ $labels.instance }} grows fast enough to use all memory
              in an hour.
        - alert: InquestAcceptQueueFull
          expr: inquest_listener_accept_queue_length >=
            clamp_min(inquest_listener_accept_queue_limit, 2)
          for: 2m
          labels:
            severity: critical
            runbook: accept-queue
          annotations:
            summary: Port {{ $labels.port }} on {{ $labels.instance }} has {{ $value }}
              connections waiting, and takes no more.
    - name: inquest-itself
      rules:
        - alert: InquestPartDown
          expr: up == 0 and on (job, instance) count by (job, instance)
            (last_over_time({__name__=~"inquest_(exporter|responder|actuator)_build_info"}[6h]))
          for: 3m
          labels:
            severity: warning
            component: inquest
          annotations:
            summary: "{{ $labels.job }} on {{ $labels.instance }} does not answer."
        - alert: InquestIntakeFailing
          expr: sum without (code)
            (increase(inquest_responder_deliveries_total{code!="200"}[5m])) > 0
            or inquest_responder_store_up == 0
          for: 5m
          labels:
            severity: critical
            component: inquest
          annotations:
            summary: The responder is refusing alerts or cannot use its store.
        - alert: InquestBacklog
          expr: inquest_responder_runs{status="queued"} > 100
          for: 15m
          labels:
            severity: warning
            component: inquest
          annotations:
            summary: Alerts arrive faster than they are investigated.
        - alert: InquestStagesFailing
          expr: sum without (stage)
            (increase(inquest_responder_stage_failures_total[15m])) > 3
          labels:
            severity: warning
            component: inquest
          annotations:
            summary: Runs are failing. The responder's log says why.
        - alert: InquestReloadFailed
          expr: inquest_responder_config_last_reload_successful == 0
          for: 5m
          labels:
            severity: warning
            component: inquest
          annotations:
            summary: The responder is still using its old runbooks and policy.
        - alert: InquestBreakerOpen
          expr: inquest_responder_breaker_open == 1
          labels:
            severity: warning
            component: inquest
          annotations:
            summary: Too many actions failed. None will start until inquest resume.
        - alert: InquestNotificationsStuck
          expr: inquest_responder_notifications_waiting > 0
          for: 15m
          labels:
            severity: warning
            component: inquest
          annotations:
            summary: A receiver is not taking notifications.
        - alert: InquestUndoFailing
          expr: inquest_actuator_plans{state="undoing"} > 0
          for: 2m
          labels:
            severity: critical
            component: inquest
          annotations:
            summary: An action on {{ $labels.instance }} cannot be undone.
