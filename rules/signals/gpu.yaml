version: 1
signals:
  gpu_down:
    title: The GPU being down
    unit: count
    needs: inquest exporter, and NVML
    query: 1 - min by (gpu, uuid, pci) (inquest_gpu_up{$host, $culprit})
  gpu_lost:
    title: The driver reporting the GPU lost
    unit: count
    query: >-
      max by (gpu, uuid, pci)
      (inquest_gpu_down_info{$host, reason=~"gpu_is_lost|missing", $culprit})
  gpu_driver_unavailable:
    title: NVML being unavailable
    unit: count
    query: max(inquest_gpu_down_info{$host, reason="nvml_unavailable"})
  # An Xid counts as present for ten minutes, as in the alert rules.
  gpu_bus_xid:
    title: A recent Xid 79
    unit: count
    query: >-
      count by (gpu, uuid, pci, xid)
      (time() - inquest_gpu_xid_last_timestamp_seconds{$host, advice="reboot_host", $culprit} < 600)
  gpu_hardware_xid:
    title: A recent Xid that calls for a reset
    unit: count
    query: >-
      count by (gpu, uuid, pci, xid) (time() - inquest_gpu_xid_last_timestamp_seconds{$host,
      advice=~"reset_gpu|drain_and_reset|follow_recovery_action", $culprit} < 600)
  gpu_application_xid:
    title: A recent Xid that an application caused
    unit: count
    query: >-
      count by (gpu, uuid, pci, xid, group) (time() - inquest_gpu_xid_last_timestamp_seconds{$host,
      advice="restart_application", $culprit} < 600)
  gpu_nvlink_xid:
    title: A recent NVLink Xid
    unit: count
    query: >-
      count by (gpu, uuid, pci, xid)
      (time() - inquest_gpu_xid_last_timestamp_seconds{$host, advice="check_nvlink", $culprit} < 600)
  gpu_uncorrectable:
    title: The number of uncorrectable ECC errors since the driver loaded
    unit: count
    query: >-
      sum by (gpu, uuid, pci)
      (inquest_gpu_ecc_errors_total{$host, severity="uncorrectable", $culprit})
  gpu_correctable_rate:
    title: The rate of correctable ECC errors
    unit: per_second
    query: >-
      sum by (gpu, uuid, pci)
      (rate(inquest_gpu_ecc_errors_total{$host, severity="correctable", $culprit}[$window]))
  gpu_recovery_action:
    title: The recovery action that the driver asks for
    unit: count
    query: max by (gpu, uuid, pci) (inquest_gpu_recovery_action{$host, $culprit})
  gpu_remap_pending:
    title: A row remapping that waits for a reset
    unit: count
    query: max by (gpu, uuid, pci) (inquest_gpu_row_remap_pending{$host, $culprit})
  ras_uncorrectable:
    title: The number of uncorrectable errors
    unit: count
    query: >-
      sum by (device, error) (inquest_drm_ras_errors_total{$host, severity="uncorrectable", $culprit})
      or sum by (device, block)
      (inquest_amdgpu_ras_errors_total{$host, severity="uncorrectable", $culprit})
  ras_correctable_rate:
    title: The rate of correctable errors
    unit: per_second
    query: >-
      sum by (device, error)
      (rate(inquest_drm_ras_errors_total{$host, severity="correctable", $culprit}[$window]))
      or sum by (device, block)
      (rate(inquest_amdgpu_ras_errors_total{$host, severity="correctable", $culprit}[$window]))
  gpu_held_by_heat:
    title: Time with the clocks held down by heat
    unit: ratio
    needs: inquest exporter, and NVML
    query: >-
      max by (gpu, uuid, pci)
      (avg_over_time(inquest_gpu_clock_held{$host, reason=~".*_thermal", $culprit}[$window]))
  gpu_held_by_power:
    title: Time with the clocks held down for power
    unit: ratio
    needs: inquest exporter, and NVML
    query: >-
      max by (gpu, uuid, pci)
      (avg_over_time(inquest_gpu_clock_held{$host, reason=~"power_.*", $culprit}[$window]))
  gpu_power_brake:
    title: The power supply's brake signal
    unit: count
    query: max by (gpu, uuid, pci) (inquest_gpu_clock_held{$host, reason="power_brake", $culprit})
  gpu_temperature:
    title: GPU temperature
    unit: celsius
    query: max by (gpu, uuid, pci) (inquest_gpu_temperature_celsius{$host, sensor="gpu", $culprit})
  gpu_power:
    title: GPU power
    unit: watts
    query: max by (gpu, uuid, pci) (inquest_gpu_power_watts{$host, $culprit})
  gpu_clock_share:
    title: The SM clock against its maximum
    unit: ratio
    query: >-
      max by (gpu, uuid, pci) (inquest_gpu_clock_hertz{$host, clock="sm", $culprit}
      / inquest_gpu_clock_max_hertz{$host, $culprit})
  gpu_memory_use:
    title: GPU memory in use
    unit: ratio
    needs: inquest exporter, and NVML
    query: >-
      1 - max by (gpu, uuid, pci) (inquest_gpu_memory_bytes{$host, kind="free", $culprit})
      / max by (gpu, uuid, pci) (inquest_gpu_memory_bytes{$host, kind="total", $culprit})
  gpu_process_memory:
    title: GPU memory held
    unit: bytes
    query: sum by (gpu, uuid, pci, group) (inquest_gpu_process_memory_bytes{$host, $culprit})
  gpu_pcie_loss:
    title: The share of PCIe lanes that are lost
    unit: ratio
    needs: inquest exporter, and NVML
    query: >-
      1 - min by (gpu, uuid, pci)
      (inquest_gpu_pcie_lanes{$host, $culprit} / inquest_gpu_pcie_max_lanes{$host, $culprit})
  gpu_pcie_generations_lost:
    title: The number of PCIe generations lost while the GPU is busy
    unit: count
    query: >-
      max by (gpu, uuid, pci) (inquest_gpu_pcie_max_generation{$host, $culprit}
      - inquest_gpu_pcie_generation{$host, $culprit}) * on (gpu, uuid, pci)
      (inquest_gpu_utilization_ratio{$host, engine="gpu", $culprit} > bool 0.5)
  gpu_pcie_replays:
    title: The rate of PCIe replays
    unit: per_second
    query: sum by (gpu, uuid, pci) (rate(inquest_gpu_pcie_replays_total{$host, $culprit}[$window]))
  gpu_nvlink_errors:
    title: The rate of NVLink errors
    unit: per_second
    query: sum by (gpu, uuid, pci) (rate(inquest_gpu_nvlink_errors_total{$host, $culprit}[$window]))
