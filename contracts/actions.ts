import { Type, type Static } from '@sinclair/typebox';
import { closed, oneOf } from './common.ts';

export const ActionClass = oneOf(['read_only', 'safe_reversible', 'impacting', 'destructive']);
export type ActionClass = Static<typeof ActionClass>;

const noParameters = Type.Object({}, closed);

/**
 * Every action that a plan may hold. Its class is fixed here, where no runbook or alert can change
 * it. `needs` is the field of the culprit that says what to act on.
 */
export const ACTIONS = {
  capture_diagnostics: {
    class: 'read_only',
    needs: 'pid',
    parameters: noParameters,
    does: "Capture the state of {target}'s threads, memory and descriptors",
    undo: null,
  },
  limit_cpu: {
    class: 'safe_reversible',
    needs: 'pid',
    parameters: Type.Object({ cores: Type.Number({ minimum: 0.01 }) }, closed),
    does: 'Limit {target} to {cores} of a CPU core',
    undo: 'Lift the limit',
  },
  limit_memory: {
    class: 'safe_reversible',
    needs: 'pid',
    parameters: Type.Object({ headroom_mib: Type.Integer({ minimum: 1 }) }, closed),
    does: 'Let {target} grow by no more than {headroom_mib} MiB',
    undo: 'Lift the limit',
  },
  restart_unit: {
    class: 'impacting',
    needs: 'unit',
    parameters: noParameters,
    does: 'Restart {target}',
    undo: null,
  },
  terminate_process: {
    class: 'destructive',
    needs: 'pid',
    parameters: noParameters,
    does: 'Terminate {target}',
    undo: null,
  },
} as const;

export type ActionName = keyof typeof ACTIONS;
export const ActionName = oneOf(Object.keys(ACTIONS) as ActionName[]);
