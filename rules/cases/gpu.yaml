# Faults of GPUs and fabrics, as written series. An Xid's time is far in the future, so that it counts as recent.
version: 1
tests:
  - name: Xid 154 on every GPU does not hide the one that fell off the bus
    alert: Gpu
    labels: { runbook: gpu }
    series:
      inquest_gpu_xid_last_timestamp_seconds{gpu="0", uuid="GPU-0", pci="p0", xid="154", advice="recover_by_reboot"}: _x55 9e9x5
      inquest_gpu_xid_last_timestamp_seconds{gpu="1", uuid="GPU-1", pci="p1", xid="154", advice="recover_by_reboot"}: _x55 9e9x5
      inquest_gpu_xid_last_timestamp_seconds{gpu="2", uuid="GPU-2", pci="p2", xid="154", advice="recover_by_reboot"}: _x55 9e9x5
      inquest_gpu_xid_last_timestamp_seconds{gpu="2", uuid="GPU-2", pci="p2", xid="79", advice="reboot_host"}: _x55 9e9x5
    expect: { cause: gpu_fallen_off_bus, culprit: GPU-2 }

  - name: nor does it where only NVML reported it
    alert: Gpu
    labels: { runbook: gpu }
    series:
      inquest_gpu_xid_last_timestamp_seconds{gpu="0", uuid="GPU-0", pci="p0", xid="154", advice="follow_recovery_action"}: _x55 9e9x5
      inquest_gpu_xid_last_timestamp_seconds{gpu="1", uuid="GPU-1", pci="p1", xid="154", advice="follow_recovery_action"}: _x55 9e9x5
      inquest_gpu_xid_last_timestamp_seconds{gpu="2", uuid="GPU-2", pci="p2", xid="154", advice="follow_recovery_action"}: _x55 9e9x5
      inquest_gpu_xid_last_timestamp_seconds{gpu="2", uuid="GPU-2", pci="p2", xid="79", advice="reboot_host"}: _x55 9e9x5
    expect: { cause: gpu_fallen_off_bus, culprit: GPU-2 }

  - name: the same from the kernel's log alone, under an application's alert
    alert: TrainingStepsFailing
    series:
      node_cpu_seconds_total{cpu="0", mode="idle"}: 0+9x60
      inquest_gpu_xid_last_timestamp_seconds{pci="p0", xid="154", advice="recover_by_reboot"}: _x55 9e9x5
      inquest_gpu_xid_last_timestamp_seconds{pci="p2", xid="79", advice="reboot_host"}: _x55 9e9x5
    expect: { cause: gpu_fallen_off_bus, culprit: p2 }

  - name: a lost GPU explains the errors of its neighbour's links
    alert: Gpu
    expression: rate(inquest_gpu_nvlink_errors_total[2m]) > 0.1
    labels: { runbook: gpu, uuid: GPU-1, pci: p1 }
    series: &lost_beside_others
      inquest_gpu_xid_last_timestamp_seconds{gpu="5", uuid="GPU-5", pci="p5", xid="79", advice="reboot_host"}: _x55 9e9x5
      inquest_gpu_up{gpu="5", uuid="GPU-5", pci="p5"}: 1x54 0x5
      inquest_gpu_down_info{gpu="5", uuid="GPU-5", pci="p5", reason="gpu_is_lost"}: _x55 1x5
      inquest_gpu_xid_last_timestamp_seconds{gpu="1", uuid="GPU-1", pci="p1", xid="119", advice="reset_gpu"}: _x55 9e9x5
      inquest_gpu_nvlink_errors_total{gpu="1", uuid="GPU-1", pci="p1", kind="crc"}: 0x54 100+100x5
      inquest_gpu_nvlink_errors_total{gpu="2", uuid="GPU-2", pci="p2", kind="crc"}: 0x54 100+100x5
      inquest_gpu_pcie_replays_total{gpu="2", uuid="GPU-2", pci="p2"}: 0x54 500+500x5
    expect: { cause: gpu_fallen_off_bus, culprit: GPU-5 }

  - name: but not that neighbour's own Xid
    alert: Gpu
    expression: time() - inquest_gpu_xid_last_timestamp_seconds < 600
    labels: { runbook: gpu, uuid: GPU-1, pci: p1, xid: '119' }
    series: *lost_beside_others
    expect: { cause: gpu_hardware_xid, culprit: GPU-1 }

  - name: nor another's PCIe link
    alert: Gpu
    expression: rate(inquest_gpu_pcie_replays_total[2m]) > 1
    labels: { runbook: gpu, uuid: GPU-2, pci: p2 }
    series: *lost_beside_others
    expect: { cause: gpu_pcie_degraded, culprit: GPU-2 }

  - name: a recovery action that changes to none is no fault
    alert: Gpu
    labels: { runbook: gpu }
    series:
      inquest_gpu_up{gpu="0", uuid="GPU-0", pci="p0"}: 1
      inquest_gpu_xid_last_timestamp_seconds{gpu="0", uuid="GPU-0", pci="p0", xid="154", advice="none"}: _x55 9e9x5
    expect: { verdict: no_fault }

  - name: a reboot that the driver asks for is the host's
    alert: Gpu
    labels: { runbook: gpu }
    series:
      inquest_gpu_recovery_action{gpu="0", uuid="GPU-0", pci="p0"}: 0x50 2x9
      inquest_gpu_recovery_action{gpu="1", uuid="GPU-1", pci="p1"}: 0x50 2x9
    expect: { verdict: identified, cause: gpu_reboot_required }

  - name: a reset that the driver asks for
    alert: Gpu
    labels: { runbook: gpu }
    series:
      inquest_gpu_recovery_action{gpu="0", uuid="GPU-0", pci="p0"}: 0
      inquest_gpu_recovery_action{gpu="1", uuid="GPU-1", pci="p1"}: 0x50 1x9
    expect: { cause: gpu_reset_pending, culprit: GPU-1 }

  - name: a driver that does not match its library
    alert: Gpu
    labels: { runbook: gpu }
    series:
      inquest_gpu_up{pci="p0"}: 0
      inquest_gpu_down_info{pci="p0", reason="nvml_unavailable"}: 1
      inquest_nvml_failure_info{reason="lib_rm_version_mismatch"}: 1x60
    expect: { verdict: identified, cause: gpu_driver_failed }

  - name: a GPU that was gone before the exporter started
    alert: Gpu
    labels: { runbook: gpu }
    series:
      inquest_gpu_up{pci="p0"}: '0x60'
      inquest_gpu_down_info{pci="p0", reason="missing"}: 1
    expect: { cause: gpu_fallen_off_bus, culprit: p0 }

  - name: Xid 94 is the memory's fault
    alert: Gpu
    labels: { runbook: gpu }
    series:
      inquest_gpu_xid_last_timestamp_seconds{gpu="1", uuid="GPU-1", pci="p1", xid="94", advice="contained_memory_error", group="train"}: _x55 9e9x5
    expect: { cause: gpu_contained_memory_error, culprit: GPU-1 }

  - name: an unknown Xid is not no fault
    alert: Gpu
    labels: { runbook: gpu }
    series:
      inquest_gpu_xid_last_timestamp_seconds{gpu="1", uuid="GPU-1", pci="p1", xid="999", advice="unknown"}: _x55 9e9x5
    expect: { cause: gpu_other_xid, culprit: GPU-1 }

  - name: a failed remapping says more than the errors that led to it
    alert: Gpu
    labels: { runbook: gpu }
    series:
      inquest_gpu_row_remap_failed{gpu="1", uuid="GPU-1", pci="p1"}: 0x50 1x9
      inquest_gpu_ecc_errors_total{gpu="1", uuid="GPU-1", pci="p1", severity="uncorrectable"}: 0x50 4x9
    expect: { cause: gpu_row_remap_failed, culprit: GPU-1 }

  - name: a slowdown by the hardware
    alert: Gpu
    labels: { runbook: gpu }
    series:
      inquest_gpu_clock_held{gpu="1", uuid="GPU-1", pci="p1", reason="hardware_slowdown"}: 0x40 1x20
    expect: { cause: gpu_hardware_slowdown, culprit: GPU-1 }

  - name: links that are lost, and not those of a card with no bridge
    alert: Gpu
    labels: { runbook: gpu }
    series:
      inquest_gpu_nvlinks{gpu="0", uuid="GPU-0", pci="p0", state="up"}: 0
      inquest_gpu_nvlinks{gpu="1", uuid="GPU-1", pci="p1", state="up"}: 18x40 12x20
      inquest_gpu_nvlinks{gpu="2", uuid="GPU-2", pci="p2", state="up"}: 18
    expect: { cause: gpu_nvlink_down, culprit: GPU-1 }

  - name: a link that narrows when idle
    alert: Gpu
    labels: { runbook: gpu }
    series:
      inquest_gpu_pcie_lanes{gpu="0", uuid="GPU-0", pci="p0"}: 16x40 4x20
      inquest_gpu_pcie_max_lanes{gpu="0", uuid="GPU-0", pci="p0"}: 16
      inquest_gpu_utilization_ratio{gpu="0", uuid="GPU-0", pci="p0", engine="gpu"}: 0.9x40 0x20
    expect: { verdict: no_fault }

  - name: a switch explains its GPUs' link errors
    alert: Gpu
    labels: { runbook: gpu }
    series:
      inquest_nvswitch_sxid_last_timestamp_seconds{nvswitch="1", pci="s1", sxid="20034", severity="fatal"}: _x55 9e9x5
      inquest_gpu_xid_last_timestamp_seconds{gpu="3", uuid="GPU-3", pci="p3", xid="74", advice="check_nvlink"}: _x55 9e9x5
    expect: { cause: nvswitch_error, culprit: s1 }

  - name: deferred errors
    alert: Ras
    labels: { runbook: ras }
    series:
      inquest_amdgpu_ras_errors_total{device="d", block="umc", severity="deferred"}: 0x50 2x9
    expect: { cause: gpu_deferred_errors, culprit: d }

  - name: a fatal record
    alert: Ras
    labels: { runbook: ras }
    series:
      inquest_amdgpu_cper_records_total{device="d", severity="fatal"}: 0x50 1x9
    expect: { cause: gpu_error_records, culprit: d }

  - name: an InfiniBand port that went down, and not one that was never up
    alert: Ib
    labels: { runbook: infiniband }
    series:
      node_infiniband_state_id{device="mlx5_0", port="1"}: 1
      node_infiniband_state_id{device="mlx5_1", port="1"}: 4x50 1x9
    expect: { cause: infiniband_port_down, culprit: mlx5_1 }

  - name: an InfiniBand port at half its rate
    alert: Ib
    labels: { runbook: infiniband }
    series:
      node_infiniband_state_id{device="mlx5_1", port="1"}: 4
      node_infiniband_rate_bytes_per_second{device="mlx5_1", port="1"}: 5e10x50 2.5e10x9
    expect: { cause: infiniband_port_slow, culprit: mlx5_1 }

  - name: symbol errors
    alert: Ib
    labels: { runbook: infiniband }
    series:
      node_infiniband_symbol_error_total{device="mlx5_1", port="1"}: 0x40 90+90x20
      node_infiniband_port_errors_received_total{device="mlx5_1", port="1"}: 0
    expect: { cause: infiniband_errors, culprit: mlx5_1 }
