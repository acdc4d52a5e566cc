title: GPUs and RAS
hosts: inquest_exporter_build_info
panels:
  - title: GPUs that answer
    queries:
      '{{instance}} up': sum by (instance) (inquest_gpu_up{$host})
      '{{instance}} present': count by (instance) (inquest_gpu_up{$host})
  - title: Xid errors
    queries:
      'GPU {{gpu}} Xid {{xid}} ({{advice}})': inquest_gpu_xid_errors_total{$host}
  - title: Utilisation
    unit: percentunit
    queries:
      'GPU {{gpu}} {{engine}}': inquest_gpu_utilization_ratio{$host}
  - title: Memory in use
    unit: bytes
    queries:
      'GPU {{gpu}}': inquest_gpu_memory_bytes{$host, kind="used"}
  - title: Memory by process
    unit: bytes
    queries:
      'GPU {{gpu}} {{group}}': topk(10, inquest_gpu_process_memory_bytes{$host})
  - title: Temperature
    unit: celsius
    queries:
      'GPU {{gpu}} {{sensor}}': inquest_gpu_temperature_celsius{$host}
  - title: Power
    unit: watt
    queries:
      'GPU {{gpu}}': inquest_gpu_power_watts{$host}
  - title: GPUs with their clocks held back
    queries:
      '{{reason}}': sum by (reason) (inquest_gpu_clock_held{$host})
  - title: ECC errors
    queries:
      'GPU {{gpu}} {{severity}}': inquest_gpu_ecc_errors_total{$host}
  - title: Link errors
    unit: cps
    queries:
      'GPU {{gpu}} NVLink': sum by (gpu) (rate(inquest_gpu_nvlink_errors_total{$host}[$rate]))
      'GPU {{gpu}} PCIe replays': rate(inquest_gpu_pcie_replays_total{$host}[$rate])
  - title: drm-ras errors
    empty: no driver has registered with drm-ras
    queries:
      '{{device}} {{error}} ({{severity}})': inquest_drm_ras_errors_total{$host}
  - title: amdgpu errors
    empty: there is no AMD GPU
    queries:
      '{{device}} {{block}} ({{severity}})': inquest_amdgpu_ras_errors_total{$host}
