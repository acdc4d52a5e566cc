version: 1
signals:
  gpu_down:
    title: The GPU being down
    unit: count
    needs: inquest exporter, and NVML
    query: >-
      1 - min by (gpu, uuid, pci) (inquest_gpu_up{$host, $culprit})
      unless on (pci) inquest_gpu_down_info{$host, reason="resetting"}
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
  gpu_driver_failure:
    title: NVML's reason for not starting
    unit: count
    query: max by (reason) (inquest_nvml_failure_info{$host})
  slurm_node:
    title: The number of slurmd processes
    unit: count
    query: sum(inquest_process_members{$host, group="slurmd"})
  # An Xid counts as present for ten minutes, as in the alert rules.
  gpu_bus_xid:
    title: A recent Xid 79
    unit: count
    query: >-
      count by (gpu, uuid, pci, xid)
      (time() - inquest_gpu_xid_last_timestamp_seconds{$host, xid="79", $culprit} < 600)
  gpu_hardware_xid:
    title: A recent Xid that calls for a reset
    unit: count
    query: >-
      count by (gpu, uuid, pci, xid) (time() - inquest_gpu_xid_last_timestamp_seconds{$host,
      advice=~"reset_gpu|drain_and_reset", $culprit} < 600)
  gpu_application_xid:
    title: A recent Xid that an application caused
    unit: count
    query: >-
      count by (gpu, uuid, pci, xid, group, gpu_job) (time() - inquest_gpu_xid_last_timestamp_seconds{$host,
      advice="restart_application", $culprit} < 600)
  gpu_contained_xid:
    title: A recent Xid for a memory error that was contained
    unit: count
    query: >-
      count by (gpu, uuid, pci, xid, gpu_job)
      (time() - inquest_gpu_xid_last_timestamp_seconds{$host, advice="contained_memory_error", $culprit} < 600)
  gpu_other_xid:
    title: A recent Xid that needs a look
    unit: count
    query: >-
      count by (gpu, uuid, pci, xid, advice) (time() - inquest_gpu_xid_last_timestamp_seconds{$host,
      advice=~"unknown|investigate|restart_vm|check_power|check_uvm|update_software|watch_nvlink", $culprit} < 600)
  nvswitch_fatal_sxid:
    title: A recent fatal SXid
    unit: count
    query: >-
      count by (nvswitch, pci, sxid)
      (time() - inquest_nvswitch_sxid_last_timestamp_seconds{$host, severity="fatal", $culprit} < 600)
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
  # The driver asks for a reboot (2) of every GPU at once, so that says nothing of any one of them.
  gpu_recovery_action:
    title: The recovery action that the driver asks for
    unit: count
    query: >-
      max by (gpu, uuid, pci) (inquest_gpu_recovery_action{$host, $culprit} != 2
      or clamp(time() - inquest_gpu_xid_last_timestamp_seconds{$host,
      advice=~"recover_by_reset|recover_by_drain", $culprit} < 600, 1, 1))
  gpu_reboot_asked:
    title: The number of GPUs for which the driver asks for a reboot
    unit: count
    query: >-
      count(count by (pci) (inquest_gpu_recovery_action{$host} == 2
      or time() - inquest_gpu_xid_last_timestamp_seconds{$host, advice="recover_by_reboot"} < 600))
  gpu_remap_failed:
    title: A row remapping that failed
    unit: count
    query: max by (gpu, uuid, pci) (inquest_gpu_row_remap_failed{$host, $culprit})
  gpu_hardware_slowdown:
    title: Time with the clocks cut by the hardware
    unit: ratio
    query: >-
      max by (gpu, uuid, pci)
      (avg_over_time(inquest_gpu_clock_held{$host, reason="hardware_slowdown", $culprit}[$window]))
  # A card may have links that were never connected, so only those count that were up, or that its fellows have.
  gpu_nvlinks_lost:
    title: The number of NVLinks that are lost
    unit: count
    query: >-
      max by (gpu, uuid, pci) (max_over_time(inquest_gpu_nvlinks{$host, state="up", $culprit}[1d])
      - inquest_gpu_nvlinks{$host, state="up", $culprit} > 0
      or max(inquest_gpu_nvlinks{$host, state="up"}) - on () group_right () (inquest_gpu_nvlinks{$host, state="up", $culprit} > 0))
  ras_deferred:
    title: The number of new deferred errors
    unit: count
    query: >-
      round(sum by (device, block)
      (increase(inquest_amdgpu_ras_errors_total{$host, severity="deferred", $culprit}[15m])))
  ras_records:
    title: The number of new records of uncorrected errors
    unit: count
    query: >-
      round(sum by (device)
      (increase(inquest_amdgpu_cper_records_total{$host, severity=~"fatal|recoverable", $culprit}[15m])))
  infiniband_down:
    title: A port that was active being down
    unit: count
    query: >-
      max by (device, port) ((node_infiniband_state_id{$host, $culprit} < bool 4)
      and max_over_time(node_infiniband_state_id{$host, $culprit}[1d]) == 4)
  infiniband_rate_lost:
    title: The share of a port's rate that is lost
    unit: ratio
    query: >-
      max by (device, port) (1 - node_infiniband_rate_bytes_per_second{$host, $culprit}
      / max_over_time(node_infiniband_rate_bytes_per_second{$host, $culprit}[1d])
      and node_infiniband_state_id{$host, $culprit} == 4)
  infiniband_errors:
    title: The rate of a port's errors
    unit: per_second
    query: >-
      sum by (device, port) (rate(node_infiniband_symbol_error_total{$host, $culprit}[$window])
      + rate(node_infiniband_port_errors_received_total{$host, $culprit}[$window]))
  infiniband_flaps:
    title: The number of times that a link went down or was retrained
    unit: count
    query: >-
      round(sum by (device, port) (increase(node_infiniband_link_downed_total{$host, $culprit}[15m])
      + increase(node_infiniband_link_error_recovery_total{$host, $culprit}[15m])))
  gpu_remap_pending:
    title: A remapping or retirement of memory that waits for a reset
    unit: count
    query: >-
      max by (gpu, uuid, pci) (inquest_gpu_row_remap_pending{$host, $culprit} > 0
      or inquest_gpu_page_retirement_pending{$host, $culprit} or inquest_gpu_row_remap_pending{$host, $culprit})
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
    query: sum by (gpu, uuid, pci, group, gpu_job) (inquest_gpu_process_memory_bytes{$host, $culprit})
  gpu_pcie_loss:
    title: The share of PCIe lanes that are lost while the GPU is busy
    unit: ratio
    needs: inquest exporter, and NVML
    query: >-
      0 * max by (gpu, uuid, pci) (inquest_gpu_utilization_ratio{$host, engine="gpu", $culprit} <= 0.5)
      or 1 - min by (gpu, uuid, pci)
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
