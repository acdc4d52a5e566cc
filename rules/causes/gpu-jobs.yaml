# Part of the catalogue of causes. hosts.yaml says what each field means.
version: 1
causes:
  # Found by comparing the GPUs of a job
  gpu_job_hung:
    traits: [ends_with_job]
    basis: measured
    advice:
      - That is how a hang in a collective looks. Dump the stacks of its ranks, and then restart it from its last checkpoint
  gpu_held_idle:
    traits: [idle, ends_with_job]
    basis: measured
    advice: ['Ask its owner whether it is waiting for something, or was left running']
  gpu_starved:
    traits: [idle]
    basis: inferred
    advice: ['Profile its data loader, and look at the storage that it reads over the network']
  gpu_starved_shm:
    basis: measured
    advice: ['That is how a slow data loader looks. Give it more /dev/shm, or prefetch less']
  gpu_starved_disk:
    basis: measured
    advice: ['That is how a slow data loader looks. Put its data on faster storage, or cache it']
  gpu_starved_cpu:
    basis: measured
    advice:
      - That is how a slow data loader looks. Give it more cores, or move decoding and augmentation to the GPU
  gpu_straggler_pcie:
    traits: [straggler]
    basis: measured
    advice: [Reseat the GPU and its riser]
  gpu_straggler_nvlink:
    traits: [straggler]
    basis: measured
    advice: [Read the fabric manager's log on its host]
  gpu_straggler_infiniband:
    traits: [straggler]
    basis: measured
    advice: ['Check its cable, its transceivers and its switch port']
  gpu_straggler_clock:
    traits: [straggler]
    basis: measured
    advice: ['See what holds its clocks, with nvidia-smi -q -d PERFORMANCE,POWER']
  gpu_straggler_heat:
    traits: [straggler]
    basis: measured
    advice: ['Check its fans, its airflow or its cold plate']
  gpu_straggler_power:
    traits: [straggler]
    basis: measured
    advice: [Check its host's power supplies]
  gpu_straggler_host:
    traits: [straggler]
    basis: measured
    advice: [See what else runs there]
  gpu_straggler_neighbour:
    traits: [straggler]
    basis: measured
    advice: ['Move {name} away, or limit it']
