import { amdgpu } from './gpu/amdgpu.ts';
import { blockLatency } from './kernel/block-latency.ts';
import { calls } from './network/calls.ts';
import { cgroups } from './cgroup/cgroups.ts';
import type { CollectorDefinition } from './collector.ts';
import { command } from './command/command.ts';
import { containers } from './cgroup/containers.ts';
import { deletedFiles } from './process/deleted-files.ts';
import { drmRas } from './gpu/drm-ras.ts';
import { drops } from './network/drops.ts';
import { fileGrowth } from './process/file-growth.ts';
import { hardware } from './kernel/hardware.ts';
import { kernelEvents } from './kernel/kernel-events.ts';
import { kernelLog } from './kernel/kernel-log.ts';
import { namedprocess } from './process/namedprocess.ts';
import { NODE_COLLECTORS } from './node/index.ts';
import { nvml } from './gpu/nvml.ts';
import { perf } from './kernel/perf.ts';
import { processGroups } from './process/process-groups.ts';
import { recorder } from './recorder.ts';
import { retransmits } from './network/retransmits.ts';
import { runqueue } from './kernel/runqueue.ts';
import { sockets } from './network/sockets.ts';

export const COLLECTORS: readonly CollectorDefinition[] = [
  ...NODE_COLLECTORS,
  amdgpu,
  blockLatency,
  calls,
  cgroups,
  containers,
  deletedFiles,
  drmRas,
  drops,
  fileGrowth,
  hardware,
  kernelEvents,
  kernelLog,
  namedprocess,
  nvml,
  perf,
  processGroups,
  recorder,
  retransmits,
  runqueue,
  sockets,
  // Last, so that what a program prints cannot replace a series of ours.
  command,
];
