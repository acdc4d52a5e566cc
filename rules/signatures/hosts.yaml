version: 1
signatures:
  - cause: cuda_out_of_memory
    title: 'GPU[ {gpu}] is out of memory[: {asked} more was asked for][, with {free} free][ of {limit}]'
    keywords:
      [out of memory, out_of_memory, cublas_status_alloc, cudaerrormemory, oom when allocating]
    match:
      [
        'CUDA (?:error: )?out of memory|CUDA_ERROR_OUT_OF_MEMORY|CUBLAS_STATUS_ALLOC_FAILED|cudaErrorMemoryAllocation|OOM when allocating tensor',
      ]
    extract:
      - 'Tried to allocate (?<asked>[\d.]+ \w+)'
      - 'GPU:? ?(?<gpu>\d+)'
      - 'total capa\w+ of (?<limit>[\d.]+ \w+) of which (?<free>[\d.]+ \w+) is free'
      - '(?<limit>[\d.]+ \w+) total capacity;.{0,60}?(?<free>[\d.]+ \w+) free'
    culprit: 'GPU[ {gpu}]'
    confidence: 0.9
    causes:
      [
        the batch or the sequence is too large for the GPU,
        another process is using it,
        its memory is fragmented,
      ]
    steps:
      - 'See who holds its memory: nvidia-smi[ -i {gpu}]'
      - Use a smaller batch, or gradient checkpointing
      - If much is reserved and unused, set PYTORCH_CUDA_ALLOC_CONF=expandable_segments:True

  - cause: gpu_xid
    title: 'The GPU[ at {device}] reports Xid {xid}[, under {process}]'
    keywords: [xid]
    match: ['NVRM: Xid \((?:PCI:)?(?<device>[\da-f:.]+)[^)]*\): (?<xid>\d+)']
    extract: ['pid=''?(?<pid>\d+)''?, name=(?<process>[^,<]+)']
    culprit: 'GPU[ {device}]'
    confidence: 0.9
    steps:
      - "NVIDIA's advice: after 79, reboot the host; after 48, 62, 64, 95, 109, 119 or 120, reset the GPU; after 13, 31 or 94, restart the application"
      - 'See its state, and any recovery action that it asks for: nvidia-smi -q'

  - cause: nccl_timeout
    title: 'An NCCL collective[, {operation},] timed out[ on rank {rank}][ after {limit} ms]'
    keywords: [nccl, watchdog caught]
    match: ['Watchdog caught collective operation timeout|NCCL.{0,200}(?:timed? ?out)']
    extract: ['\[?Rank ?(?<rank>\d+)', 'OpType=(?<operation>\w+)', 'Timeout\(ms\)=(?<limit>\d+)']
    culprit: 'NCCL[ on rank {rank}]'
    confidence: 0.75
    is_symptom: true
    causes:
      [
        another rank has died or is stuck and this one only waited for it,
        the ranks call different collectives,
        a link between the hosts is down,
      ]
    steps:
      - Find the rank that reports no timeout, and read its log and its host's for an Xid or an OOM kill
      - Run again with NCCL_DEBUG=INFO

  - cause: oom_kill
    title: 'The kernel killed[ {process}][ (pid {pid})] for lack of memory[, at {used}][, within a limit of {limit}]'
    keywords: [out of memory, oom-kill, oom_reaper]
    match:
      [
        'out of memory: Kill(?:ed)? process (?<pid>\d+) \((?<process>[^)]+)\)',
        'oom-kill:.*task=(?<process>[^,]+),pid=(?<pid>\d+)',
      ]
    extract: ['anon-rss:(?<used>\d+kB)', 'memory: usage \d+kB, limit (?<limit>\d+kB)']
    culprit: '[{process}]'
    confidence: 0.9
    check: { signal: oom_kills, above: 0 }
    causes:
      &memory [
        it leaks,
        its limit is lower than its real need,
        something else took the memory and this was only the largest,
      ]
    steps:
      - "Read the kernel's whole report, which lists every process's memory: journalctl -k -g 'oom|memory'"
      - 'See what grew before it: inquest investigate --host NAME --at TIME'

  - cause: oom_kill
    title: 'The container[ {container}][ of {pod}] was killed for lack of memory[, at a limit of {limit}][ (exit code {exit_code})]'
    keywords: [oomkill, OOM killer]
    match: ['OOMKilled(?!"?[:=] ?false)|killed by the OOM killer']
    extract: &container
      - 'exit ?code\W{1,20}(?<exit_code>\d+)'
      - 'Limits:\s+(?:cpu:\s+\S+\s+)?memory:\s+(?<limit>\S+)'
      - 'limit\W{1,3}(?<limit>\d+ ?[KMG]i?B?)\b'
      - '\bcontainer[= ]"?(?<container>(?!was|has|is\b|in\b|failed)[a-z\d][\w.-]*)'
      - '\bpod(?:=| |/)"?(?<pod>[a-z\d][a-z\d./]*-[a-z\d-]+)'
      - '^(?<pod>[a-z\d][\w.-]*) +\d+/\d+ '
    culprit: 'container[ {container}][ of {pod}]'
    confidence: 0.85
    causes: *memory
    steps:
      - 'Compare its use with its limit: kubectl describe pod[ {pod}]'
      - If its use climbs for as long as it runs, take a heap profile. If it is level, raise the limit

  - cause: image_pull_failure
    title: 'The image[ {image}] cannot be pulled[: {why}]'
    keywords: [imagepull, pull image, pulling image, pull access]
    match:
      [
        'ImagePullBackOff|ErrImagePull|Failed to pull image|Back-off pulling image|pull access denied',
      ]
    extract:
      [
        'image \\?"(?<image>[^"\\]+)',
        '(?<why>not found|manifest unknown|unauthorized|pull access denied|toomanyrequests|no match for platform)',
        '^(?<pod>[a-z\d][\w.-]*) +\d+/\d+ ',
      ]
    culprit: 'image[ {image}]'
    confidence: 0.85
    causes:
      [
        the tag does not exist,
        the pod has no pull secret for the registry,
        the registry is limiting or cannot be reached,
      ]
    steps:
      - "Read the registry's own words in the events: kubectl describe pod[ {pod}]"
      - 'Try it from a node: crictl pull[ {image}]'

  - cause: crash_loop
    title: 'The container[ {container}][ of {pod}] keeps crashing[, with exit code {exit_code}]'
    keywords: [crashloop, restarting failed container]
    match: ['CrashLoopBackOff|Back-off restarting failed container']
    extract: *container
    culprit: 'container[ {container}][ of {pod}]'
    confidence: 0.7
    is_symptom: true
    causes:
      [
        it exits at start for lack of a setting or a dependency,
        its liveness probe fails before it is ready,
      ]
    steps:
      [
        'Investigate the log of its last life: kubectl logs --previous[ {pod}] | inquest investigate',
      ]

  - cause: no_space
    title: 'The filesystem[ that holds {file}] is full'
    keywords: [no space left, enospc, quota exceeded]
    match: ['No space left on device|ENOSPC(?!: System limit)|Disk quota exceeded']
    extract:
      [
        '(?:left on device|open files)(?:: |, \w+ )[''"](?<file>[^''"]+)',
        '[''" ](?<file>/[^\s''":]+)[''"]?(?:: | \(| failed \(\d+: )(?:No space|Too many|Disk quota)',
      ]
    culprit: 'filesystem[ of {file}]'
    confidence: 0.9
    check: { signal: filesystem_use, above: 0.93 }
    causes:
      [
        logs or temporary files have filled it,
        a deleted file is still held open,
        it has space and no inodes,
      ]
    steps:
      - 'See which it lacks: df -h[ {file}]; df -i[ {file}]'
      - 'Find deleted files that are still open: lsof +L1'

  - cause: too_many_open_files
    title: 'A process has used up its file descriptors[, in opening {file}][, at a limit of {limit}]'
    keywords: [too many open files, emfile]
    match: ['Too many open files|\bEMFILE\b']
    extract:
      [
        '(?:left on device|open files)(?:: |, \w+ )[''"](?<file>[^''"]+)',
        '[''" ](?<file>/[^\s''":]+)[''"]?(?:: | \(| failed \(\d+: )Too many',
        'limit\W{1,4}(?<limit>\d+)',
      ]
    culprit: file descriptors
    confidence: 0.85
    check: { signal: descriptor_use, above: 0.9 }
    causes: [it leaks files or sockets, its limit is still the default of 1024]
    steps:
      - 'See what they are: ls -l /proc/PID/fd, and grep files /proc/PID/limits'
      - If the number is level, raise LimitNOFILE. If it climbs, find what is not closed

  - cause: address_in_use
    title: 'The port[ {port}] is already in use'
    keywords: [already in use, eaddrinuse, already allocated]
    match:
      [
        'Address already in use|EADDRINUSE|port is already allocated|Port \d+ (?:was|is) already in use',
      ]
    extract:
      [
        '(?:in use|listen (?:tcp|udp)\d?|bind\(\) to|Bind for) \S*:(?<port>\d+)',
        '\bport:? (?<port>\d+)',
        ''', (?<port>\d+)\)',
      ]
    culprit: 'port[ {port}]'
    confidence: 0.85
    check: { port: '{port}', listening: true }
    causes: [an earlier copy is still running, two services are given the same port]
    steps: ['See what has it: ss -ltnup[ sport = :{port}]']

  - cause: segfault
    title: 'A segmentation fault[ in {process}][ (pid {pid})][, inside {file}][, at address {address}]'
    keywords: [segfault, segmentation, segv]
    match:
      [
        '(?<process>[\w.-]{1,16})\[(?<pid>\d+)\]: segfault at (?<address>[\da-f]+)',
        'Segmentation fault|SIGSEGV(?!: segmentation violation)|status=11/SEGV',
      ]
    extract: ['error \d+ in (?<file>[^\s[]+)']
    culprit: '[{process}][ in {file}]'
    confidence: 0.75
    causes:
      [
        it follows a null or freed pointer,
        a library is not the version that it was built for,
        its stack has overflowed,
      ]
    steps:
      [
        'Get the backtrace: coredumpctl debug[ {pid}]',
        "If many programs on one host do it, test that host's memory",
      ]
