import type { ActionName } from '../../contracts/actions.ts';
import type { Action } from '../action.ts';
import { runCommand } from './command.ts';
import { captureDiagnostics } from './diagnostics.ts';
import { resetGpu, setGpuPowerLimit } from './gpu.ts';
import { cordonNode, evictPod } from './kubernetes.ts';
import { freezeProcess, limitCpu, limitIo, limitMemory } from './limits.ts';
import { ionice, renice } from './priority.ts';
import { clearRasCounter } from './ras.ts';
import { silenceAlert } from './silence.ts';
import { setSysctl } from './sysctl.ts';
import { terminateProcess } from './terminate.ts';
import { restartUnit } from './unit.ts';

const ALL: { [Name in ActionName]: Action<Name, unknown> } = {
  capture_diagnostics: captureDiagnostics,
  renice,
  ionice,
  limit_cpu: limitCpu,
  limit_memory: limitMemory,
  limit_io: limitIo,
  freeze_process: freezeProcess,
  set_sysctl: setSysctl,
  terminate_process: terminateProcess,
  restart_unit: restartUnit,
  set_gpu_power_limit: setGpuPowerLimit,
  reset_gpu: resetGpu,
  clear_ras_counter: clearRasCounter,
  silence_alert: silenceAlert,
  cordon_node: cordonNode,
  evict_pod: evictPod,
  run_command: runCommand,
};

/** Its parameters must have been checked against its schema. */
export const actionNamed = (name: ActionName): Action<ActionName, unknown> => ALL[name];
