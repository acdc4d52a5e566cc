import type { Action } from '../action.ts';
import { findProcess, procFile, signalProcess, type ProcessId } from '../targets/processes.ts';
import { Refusal } from '../guards/refusal.ts';

export const continueProcess: Action<'continue_process', ProcessId> = {
  inspect({ target }) {
    const { subject, label, pid, startTicks } = findProcess(target);
    const state = /^State:\s+(\S)/m.exec(procFile(pid, 'status'))?.[1];
    if (state !== 'T')
      throw new Refusal(`${label} is ${state === 't' ? 'held by a debugger' : 'not stopped'}`);
    return {
      subject,
      touches: { pids: [pid] },
      resource: `life:${pid}:${startTicks}`,
      changes: [{ what: label, from: 'stopped', to: 'running, by SIGCONT' }],
      state: { pid, startTicks },
    };
  },
  apply(process) {
    signalProcess(process, 'SIGCONT');
    if (/^State:\s+T/m.test(procFile(process.pid, 'status')))
      throw new Error('it was sent SIGCONT, and is stopped again');
    return 'It runs again.';
  },
};
