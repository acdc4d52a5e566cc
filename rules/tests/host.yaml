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

  - name: short_lived_processes fires InquestShortLivedProcesses, and its near miss does not
    interval: 15s
    input_series:
      - { series: 'node_forks_total{instance="bad"}', values: 0+6000x40 }
      - { series: 'node_cpu_seconds_total{instance="bad",cpu="0",mode="idle"}', values: 0+9x40 }
      - { series: 'node_forks_total{instance="fine"}', values: 0+600x40 }
      - { series: 'node_cpu_seconds_total{instance="fine",cpu="0",mode="idle"}', values: 0+9x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestShortLivedProcesses
        exp_alerts:
          - exp_labels: { instance: bad, severity: warning, runbook: cpu }
            exp_annotations: { summary: 'bad starts far more processes than usual.' }

  - name: cgroup_throttling fires InquestCgroupThrottled, and its near miss does not
    interval: 15s
    input_series:
      - {
          series: 'inquest_cgroup_cpu_throttled_periods_total{instance="bad",cgroup="/app"}',
          values: 0+120x40,
        }
      - {
          series: 'inquest_cgroup_cpu_periods_total{instance="bad",cgroup="/app"}',
          values: 0+150x40,
        }
      - {
          series: 'inquest_cgroup_cpu_throttled_periods_total{instance="fine",cgroup="/app"}',
          values: 0+15x40,
        }
      - {
          series: 'inquest_cgroup_cpu_periods_total{instance="fine",cgroup="/app"}',
          values: 0+150x40,
        }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestCgroupThrottled
        exp_alerts:
          - exp_labels: { instance: bad, cgroup: /app, severity: warning, runbook: cpu }
            exp_annotations: { summary: '/app on bad is held back by its CPU limit.' }

  - name: context_switch_storm fires InquestContextSwitchStorm, and its near miss does not
    interval: 15s
    input_series:
      - { series: 'node_context_switches_total{instance="bad"}', values: 0+1500000x40 }
      - {
          series: 'inquest_process_context_switches_total{instance="bad",group="app",kind="voluntary"}',
          values: 0+1400000x40,
        }
      - {
          series: 'inquest_process_cpu_seconds_total{instance="bad",group="app",mode="user"}',
          values: 0+15x40,
        }
      - { series: 'node_cpu_seconds_total{instance="bad",cpu="0",mode="idle"}', values: 0+1x40 }
      - { series: 'node_cpu_seconds_total{instance="bad",cpu="1",mode="idle"}', values: 0+1x40 }
      - { series: 'node_cpu_seconds_total{instance="bad",cpu="2",mode="idle"}', values: 0+1x40 }
      - { series: 'node_cpu_seconds_total{instance="bad",cpu="3",mode="idle"}', values: 0+1x40 }
      - { series: 'node_cpu_seconds_total{instance="bad",cpu="4",mode="idle"}', values: 0+1x40 }
      - { series: 'node_cpu_seconds_total{instance="bad",cpu="5",mode="idle"}', values: 0+1x40 }
      - { series: 'node_context_switches_total{instance="fine"}', values: 0+1500000x40 }
      - {
          series: 'inquest_process_context_switches_total{instance="fine",group="app",kind="voluntary"}',
          values: 0+1400000x40,
        }
      - {
          series: 'inquest_process_cpu_seconds_total{instance="fine",group="app",mode="user"}',
          values: 0+90x40,
        }
      - { series: 'node_cpu_seconds_total{instance="fine",cpu="0",mode="idle"}', values: 0+1x40 }
      - { series: 'node_cpu_seconds_total{instance="fine",cpu="1",mode="idle"}', values: 0+1x40 }
      - { series: 'node_cpu_seconds_total{instance="fine",cpu="2",mode="idle"}', values: 0+1x40 }
      - { series: 'node_cpu_seconds_total{instance="fine",cpu="3",mode="idle"}', values: 0+1x40 }
      - { series: 'node_cpu_seconds_total{instance="fine",cpu="4",mode="idle"}', values: 0+1x40 }
      - { series: 'node_cpu_seconds_total{instance="fine",cpu="5",mode="idle"}', values: 0+1x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestContextSwitchStorm
        exp_alerts:
          - exp_labels: { instance: bad, severity: warning, runbook: cpu }
            exp_annotations: { summary: 'bad switches context far more than usual.' }

  - name: a process that stays at one core fires InquestProcessAtOneCore, and one that can take more does not
    interval: 1m
    input_series:
      - series: 'inquest_process_cpu_seconds_total{instance="bad",group="cache",workload="cache",mode="user"}'
        values: 0+18x200 3660+60x20
      - series: 'inquest_process_cpu_seconds_total{instance="fine",group="cache",workload="cache",mode="user"}'
        values: 0+18x200 3690+90x20
      - series: 'inquest_process_cpu_seconds_total{instance="fine",group="gzip",workload="gzip",mode="user"}'
        values: _x201 0+60x20
    alert_rule_test:
      - eval_time: 218m
        alertname: InquestProcessAtOneCore
        exp_alerts:
          - exp_labels:
              { instance: bad, group: cache, workload: cache, severity: info, runbook: cpu-core }
            exp_annotations: { summary: 'cache on bad has risen to one core, and stays there.' }

  - name: cpu_steal fires InquestCpuStolen, and its near miss does not
    interval: 15s
    input_series:
      - { series: 'node_cpu_seconds_total{instance="bad",cpu="0",mode="steal"}', values: 0+6x40 }
      - { series: 'node_cpu_seconds_total{instance="fine",cpu="0",mode="steal"}', values: 0+1x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestCpuStolen
        exp_alerts:
          - exp_labels: { instance: bad, severity: warning, runbook: cpu }
            exp_annotations: { summary: 'The hypervisor takes much of the CPU time of bad.' }

  - name: oom_kill fires InquestOomKills, and its near miss does not
    interval: 15s
    input_series:
      - { series: 'node_vmstat_oom_kill{instance="bad"}', values: 0x35 1x5 }
      - { series: 'node_vmstat_oom_kill{instance="fine"}', values: 3x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestOomKills
        exp_alerts:
          - exp_labels: { instance: bad, severity: warning, runbook: memory }
            exp_annotations: { summary: 'A process on bad was killed for lack of memory.' }

  - name: thrashing fires InquestThrashing, and its near miss does not
    interval: 15s
    input_series:
      - {
          series: 'inquest_cgroup_refaults_total{instance="bad",cgroup="/app"}',
          values: 0+90000x40,
        }
      - { series: 'inquest_cgroup_memory_usage_bytes{instance="bad",cgroup="/app"}', values: 99x40 }
      - {
          series: 'inquest_cgroup_memory_limit_bytes{instance="bad",cgroup="/app"}',
          values: 100x40,
        }
      - {
          series: 'inquest_cgroup_refaults_total{instance="fine",cgroup="/app"}',
          values: 0+90000x40,
        }
      - {
          series: 'inquest_cgroup_memory_usage_bytes{instance="fine",cgroup="/app"}',
          values: 30x40,
        }
      - {
          series: 'inquest_cgroup_memory_limit_bytes{instance="fine",cgroup="/app"}',
          values: 100x40,
        }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestThrashing
        exp_alerts:
          - exp_labels: { instance: bad, cgroup: /app, severity: warning, runbook: memory }
            exp_annotations:
              { summary: 'Work on bad does not fit its memory, and keeps reading it back.' }

  - name: shared_memory_growth fires InquestSharedMemoryGrowing, and its near miss does not
    interval: 15s
    input_series:
      - { series: 'node_memory_Shmem_bytes{instance="bad"}', values: 10+10x40 }
      - { series: 'node_memory_MemTotal_bytes{instance="bad"}', values: 1000x40 }
      - { series: 'node_memory_Shmem_bytes{instance="fine"}', values: 500 10+10x39 }
      - { series: 'node_memory_MemTotal_bytes{instance="fine"}', values: 1000x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestSharedMemoryGrowing
        exp_alerts:
          - exp_labels: { instance: bad, severity: info, runbook: memory }
            exp_annotations:
              { summary: 'Files in tmpfs or shared segments on bad take ever more memory.' }

  - name: disk_flood fires InquestDiskFlooded, and its near miss does not
    interval: 15s
    input_series:
      - {
          series: 'node_disk_read_bytes_total{instance="bad",device="sda"}',
          values: 0+3000000000x40,
        }
      - { series: 'node_disk_written_bytes_total{instance="bad",device="sda"}', values: 0x40 }
      - {
          series: 'node_disk_read_bytes_total{instance="fine",device="sda"}',
          values: 0+300000000x40,
        }
      - { series: 'node_disk_written_bytes_total{instance="fine",device="sda"}', values: 0x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestDiskFlooded
        exp_alerts:
          - exp_labels: { instance: bad, device: sda, severity: warning, runbook: disk }
            exp_annotations: { summary: 'sda on bad moves far more data than usual.' }

  - name: slow_device fires InquestDiskSlow, and its near miss does not
    interval: 15s
    input_series:
      - {
          series: 'node_disk_read_time_seconds_total{instance="bad",device="sda"}',
          values: 0+60x40,
        }
      - { series: 'node_disk_write_time_seconds_total{instance="bad",device="sda"}', values: 0x40 }
      - { series: 'node_disk_reads_completed_total{instance="bad",device="sda"}', values: 0+150x40 }
      - { series: 'node_disk_writes_completed_total{instance="bad",device="sda"}', values: 0x40 }
      - {
          series: 'node_disk_read_time_seconds_total{instance="fine",device="sda"}',
          values: 0+1x40,
        }
      - { series: 'node_disk_write_time_seconds_total{instance="fine",device="sda"}', values: 0x40 }
      - {
          series: 'node_disk_reads_completed_total{instance="fine",device="sda"}',
          values: 0+150x40,
        }
      - { series: 'node_disk_writes_completed_total{instance="fine",device="sda"}', values: 0x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestDiskSlow
        exp_alerts:
          - exp_labels: { instance: bad, device: sda, severity: warning, runbook: disk }
            exp_annotations: { summary: 'Requests to sda on bad are slow.' }

  - name: tasks_stuck fires InquestTasksStuck, and its near miss does not
    interval: 15s
    input_series:
      - {
          series: 'inquest_process_states{instance="bad",group="app",workload="app",state="blocked"}',
          values: 6x40,
        }
      - {
          series: 'inquest_process_storage_bytes_total{instance="bad",group="app",workload="app",direction="read"}',
          values: 0x40,
        }
      - {
          series: 'inquest_process_states{instance="fine",group="app",workload="app",state="blocked"}',
          values: 6x40,
        }
      - {
          series: 'inquest_process_storage_bytes_total{instance="fine",group="app",workload="app",direction="read"}',
          values: 0+900000000x40,
        }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestTasksStuck
        exp_alerts:
          - exp_labels:
              { instance: bad, group: app, workload: app, severity: warning, runbook: disk }
            exp_annotations:
              { summary: 'Processes of app on bad are stuck in uninterruptible sleep.' }

  - name: filesystem_filling fires InquestFilesystemFull, and its near miss does not
    interval: 15s
    input_series:
      - { series: 'node_filesystem_avail_bytes{instance="bad",mountpoint="/data"}', values: 4x40 }
      - { series: 'node_filesystem_free_bytes{instance="bad",mountpoint="/data"}', values: 4x40 }
      - { series: 'node_filesystem_size_bytes{instance="bad",mountpoint="/data"}', values: 100x40 }
      - { series: 'node_filesystem_readonly{instance="bad",mountpoint="/data"}', values: 0x40 }
      - { series: 'node_filesystem_avail_bytes{instance="fine",mountpoint="/data"}', values: 4x40 }
      - { series: 'node_filesystem_free_bytes{instance="fine",mountpoint="/data"}', values: 4x40 }
      - { series: 'node_filesystem_size_bytes{instance="fine",mountpoint="/data"}', values: 100x40 }
      - { series: 'node_filesystem_readonly{instance="fine",mountpoint="/data"}', values: 1x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestFilesystemFull
        exp_alerts:
          - exp_labels: { instance: bad, mountpoint: /data, severity: warning, runbook: filesystem }
            exp_annotations: { summary: '/data on bad is nearly full.' }

  - name: deleted_open_file fires InquestDeletedFilesHeld, and its near miss does not
    interval: 15s
    input_series:
      - {
          series: 'inquest_process_deleted_file_bytes{instance="bad",group="app",workload="app",mountpoint="/data"}',
          values: 60x40,
        }
      - {
          series: 'node_filesystem_size_bytes{instance="bad",device="sda",fstype="ext4",mountpoint="/data"}',
          values: 100x40,
        }
      - {
          series: 'inquest_process_deleted_file_bytes{instance="fine",group="app",workload="app",mountpoint="/data"}',
          values: 2x40,
        }
      - {
          series: 'node_filesystem_size_bytes{instance="fine",device="sda",fstype="ext4",mountpoint="/data"}',
          values: 100x40,
        }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestDeletedFilesHeld
        exp_alerts:
          - exp_labels:
              {
                instance: bad,
                group: app,
                workload: app,
                mountpoint: /data,
                severity: warning,
                runbook: filesystem,
              }
            exp_annotations: { summary: 'app on bad keeps deleted files open that fill /data.' }

  - name: inode_exhaustion fires InquestInodesLow, and its near miss does not
    interval: 15s
    input_series:
      - { series: 'node_filesystem_files_free{instance="bad",mountpoint="/data"}', values: 3x40 }
      - { series: 'node_filesystem_files{instance="bad",mountpoint="/data"}', values: 100x40 }
      - { series: 'node_filesystem_readonly{instance="bad",mountpoint="/data"}', values: 0x40 }
      - { series: 'node_filesystem_files_free{instance="fine",mountpoint="/data"}', values: 50x40 }
      - { series: 'node_filesystem_files{instance="fine",mountpoint="/data"}', values: 100x40 }
      - { series: 'node_filesystem_readonly{instance="fine",mountpoint="/data"}', values: 0x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestInodesLow
        exp_alerts:
          - exp_labels: { instance: bad, mountpoint: /data, severity: warning, runbook: filesystem }
            exp_annotations: { summary: '/data on bad is nearly out of inodes.' }

  - name: raid_degraded fires InquestRaidDegraded, and its near miss does not
    interval: 15s
    input_series:
      - { series: 'node_md_disks_required{instance="bad",device="md0"}', values: 2x40 }
      - { series: 'node_md_disks{instance="bad",device="md0",state="active"}', values: 1x40 }
      - { series: 'node_md_disks_required{instance="fine",device="md0"}', values: 2x40 }
      - { series: 'node_md_disks{instance="fine",device="md0",state="active"}', values: 2x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestRaidDegraded
        exp_alerts:
          - exp_labels: { instance: bad, device: md0, severity: critical, runbook: raid }
            exp_annotations: { summary: 'md0 on bad is missing a disk.' }

  - name: descriptor_leak fires InquestDescriptorsLow, and its near miss does not
    interval: 15s
    input_series:
      - {
          series: 'inquest_process_descriptor_limit_ratio{instance="bad",group="app"}',
          values: 0.95x40,
        }
      - {
          series: 'inquest_process_descriptor_limit_ratio{instance="fine",group="app"}',
          values: 0.5x40,
        }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestDescriptorsLow
        exp_alerts:
          - exp_labels: { instance: bad, group: app, severity: warning, runbook: processes }
            exp_annotations: { summary: 'File descriptors are running out on bad.' }

  - name: pid_exhaustion fires InquestPidsLow, and its near miss does not
    interval: 15s
    input_series:
      - { series: 'inquest_cgroup_pids{instance="bad",cgroup="/app"}', values: 99x40 }
      - { series: 'inquest_cgroup_pids_limit{instance="bad",cgroup="/app"}', values: 100x40 }
      - { series: 'inquest_cgroup_pids{instance="fine",cgroup="/app"}', values: 50x40 }
      - { series: 'inquest_cgroup_pids_limit{instance="fine",cgroup="/app"}', values: 100x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestPidsLow
        exp_alerts:
          - exp_labels: { instance: bad, cgroup: /app, severity: warning, runbook: processes }
            exp_annotations: { summary: '/app on bad is near its limit on processes and threads.' }

  - name: zombies fires InquestZombies, and its near miss does not
    interval: 15s
    input_series:
      - {
          series: 'inquest_process_states{instance="bad",group="app",state="zombie"}',
          values: 60x40,
        }
      - {
          series: 'inquest_process_states{instance="fine",group="app",state="zombie"}',
          values: 2x40,
        }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestZombies
        exp_alerts:
          - exp_labels: { instance: bad, group: app, severity: info, runbook: processes }
            exp_annotations:
              { summary: 'Processes called app on bad have exited and are not reaped.' }

  - name: crash_loop fires InquestCrashLoop, and its near miss does not
    interval: 15s
    input_series:
      - {
          series: 'inquest_process_failed_exits_total{instance="bad",group="app"}',
          values: 0+30x40,
        }
      - { series: 'inquest_process_exits_total{instance="bad",group="app"}', values: 0+30x40 }
      - {
          series: 'inquest_process_failed_exits_total{instance="fine",group="app"}',
          values: 0+30x40,
        }
      - { series: 'inquest_process_exits_total{instance="fine",group="app"}', values: 0+60x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestCrashLoop
        exp_alerts:
          - exp_labels: { instance: bad, group: app, severity: warning, runbook: crash-loop }
            exp_annotations: { summary: 'app on bad keeps failing.' }

  - name: slow_reader fires InquestSlowReader, and its near miss does not
    interval: 15s
    input_series:
      - {
          series: 'inquest_listener_unread_bytes{instance="bad",port="80",protocol="tcp"}',
          values: 900000x40,
        }
      - {
          series: 'inquest_listener_unread_bytes{instance="fine",port="80",protocol="tcp"}',
          values: 900000x37 100000 900000x2,
        }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestSlowReader
        exp_alerts:
          - exp_labels:
              { instance: bad, port: '80', protocol: tcp, severity: warning, runbook: sockets }
            exp_annotations: { summary: 'Port 80 on bad does not read what it is sent.' }

  - name: close_wait_leak fires InquestCloseWaitLeak, and its near miss does not
    interval: 15s
    input_series:
      - { series: 'inquest_tcp_sockets{instance="bad",state="close_wait"}', values: 200x40 }
      - { series: 'inquest_tcp_sockets{instance="bad",state="established"}', values: 100x40 }
      - { series: 'inquest_tcp_sockets{instance="fine",state="close_wait"}', values: 200x40 }
      - { series: 'inquest_tcp_sockets{instance="fine",state="established"}', values: 9000x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestCloseWaitLeak
        exp_alerts:
          - exp_labels: { instance: bad, state: close_wait, severity: warning, runbook: sockets }
            exp_annotations:
              { summary: 'Connections on bad stay open after their peers have closed them.' }

  - name: ephemeral_ports fires InquestSocketSurge, and its near miss does not
    interval: 15s
    input_series:
      - {
          series: 'inquest_tcp_sockets{instance="bad",state="established"}',
          values: 100x10 8000x30,
        }
      - { series: 'up{instance="bad"}', values: 1x40 }
      - { series: 'inquest_tcp_sockets{instance="fine",state="established"}', values: 8000x40 }
      - { series: 'up{instance="fine"}', values: 1x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestSocketSurge
        exp_alerts:
          - exp_labels: { instance: bad, severity: warning, runbook: sockets }
            exp_annotations: { summary: 'bad has far more TCP sockets than usual.' }

  - name: udp_drops fires InquestUdpDrops, and its near miss does not
    interval: 15s
    input_series:
      - {
          series: 'inquest_listener_drops_total{instance="bad",port="53",protocol="udp"}',
          values: 0+3000x40,
        }
      - { series: 'node_netstat_Udp_RcvbufErrors{instance="bad"}', values: 0+3000x40 }
      - {
          series: 'inquest_listener_drops_total{instance="fine",port="53",protocol="udp"}',
          values: 0+3x40,
        }
      - { series: 'node_netstat_Udp_RcvbufErrors{instance="fine"}', values: 0+3x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestUdpDrops
        exp_alerts:
          - exp_labels:
              { instance: bad, port: '53', protocol: udp, severity: warning, runbook: sockets }
            exp_annotations: { summary: 'bad drops datagrams that are not read in time.' }

  - name: packet_loss fires InquestPacketLoss, and its near miss does not
    interval: 15s
    input_series:
      - { series: 'inquest_tcp_peer_retransmits_total{instance="bad",peer="db"}', values: 0+600x40 }
      - { series: 'inquest_tcp_peer_retransmits_total{instance="fine",peer="db"}', values: 0+15x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestPacketLoss
        exp_alerts:
          - exp_labels: { instance: bad, peer: db, severity: warning, runbook: network }
            exp_annotations: { summary: 'TCP on bad has to send much of its data again.' }

  - name: link_errors fires InquestLinkErrors, and its near miss does not
    interval: 15s
    input_series:
      - {
          series: 'node_network_receive_errs_total{instance="bad",device="eth0"}',
          values: 0+150x40,
        }
      - { series: 'node_network_transmit_errs_total{instance="bad",device="eth0"}', values: 0x40 }
      - { series: 'node_network_receive_errs_total{instance="fine",device="eth0"}', values: 7x40 }
      - { series: 'node_network_transmit_errs_total{instance="fine",device="eth0"}', values: 0x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestLinkErrors
        exp_alerts:
          - exp_labels: { instance: bad, device: eth0, severity: warning, runbook: network }
            exp_annotations: { summary: 'eth0 on bad has errors.' }

  - name: link_down fires InquestLinkDown, and its near miss does not
    interval: 15s
    input_series:
      - { series: 'node_network_carrier{instance="bad",device="eth0"}', values: 1x20 0x20 }
      - { series: 'node_network_carrier{instance="fine",device="eth0"}', values: 0x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestLinkDown
        exp_alerts:
          - exp_labels: { instance: bad, device: eth0, severity: warning, runbook: network }
            exp_annotations: { summary: 'eth0 on bad has lost its link.' }

  - name: link_flapping fires InquestLinkFlapping, and its near miss does not
    interval: 15s
    input_series:
      - {
          series: 'node_network_carrier_changes_total{instance="bad",device="eth0"}',
          values: 0+2x40,
        }
      - {
          series: 'node_network_carrier_changes_total{instance="fine",device="eth0"}',
          values: 0x30 2x10,
        }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestLinkFlapping
        exp_alerts:
          - exp_labels: { instance: bad, device: eth0, severity: warning, runbook: network }
            exp_annotations: { summary: 'The link of eth0 on bad keeps coming and going.' }

  - name: link_saturated fires InquestLinkSaturated, and its near miss does not
    interval: 15s
    input_series:
      - {
          series: 'node_network_transmit_bytes_total{instance="bad",device="eth0"}',
          values: 0+1470x40,
        }
      - { series: 'node_network_speed_bytes{instance="bad",device="eth0"}', values: 100x40 }
      - {
          series: 'node_network_transmit_bytes_total{instance="fine",device="eth0"}',
          values: 0+1470x40,
        }
      - { series: 'node_network_speed_bytes{instance="fine",device="eth0"}', values: 1000x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestLinkSaturated
        exp_alerts:
          - exp_labels: { instance: bad, device: eth0, severity: warning, runbook: network }
            exp_annotations: { summary: 'eth0 on bad runs at nearly its full speed.' }

  - name: conntrack_full fires InquestConntrackFull, and its near miss does not
    interval: 15s
    input_series:
      - { series: 'node_nf_conntrack_entries{instance="bad"}', values: 95x40 }
      - { series: 'node_nf_conntrack_entries_limit{instance="bad"}', values: 100x40 }
      - { series: 'node_nf_conntrack_entries{instance="fine"}', values: 50x40 }
      - { series: 'node_nf_conntrack_entries_limit{instance="fine"}', values: 100x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestConntrackFull
        exp_alerts:
          - exp_labels: { instance: bad, severity: warning, runbook: network }
            exp_annotations: { summary: 'The connection-tracking table of bad is nearly full.' }

  - name: clock_skew fires InquestClockWrong, and its near miss does not
    interval: 15s
    input_series:
      - { series: 'node_timex_offset_seconds{instance="bad"}', values: 0x40 }
      - { series: 'node_timex_sync_status{instance="bad"}', values: 1x4 0x36 }
      - { series: 'node_timex_offset_seconds{instance="fine"}', values: 0x40 }
      - { series: 'node_timex_sync_status{instance="fine"}', values: 0x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestClockWrong
        exp_alerts:
          - exp_labels: { instance: bad, severity: warning, runbook: clock }
            exp_annotations: { summary: 'The clock of bad is not kept right.' }

  - name: exporter_down fires InquestHostUnreachable, and its near miss does not
    interval: 15s
    input_series:
      - { series: 'up{instance="bad"}', values: 1x4 0x36 }
      - { series: 'node_uname_info{instance="bad"}', values: 1x4 }
      - { series: 'up{instance="fine"}', values: 0x40 }
    alert_rule_test:
      - eval_time: 10m
        alertname: InquestHostUnreachable
        exp_alerts:
          - exp_labels: { instance: bad, severity: critical, runbook: exporter-down }
            exp_annotations: { summary: 'Prometheus cannot scrape bad.' }
