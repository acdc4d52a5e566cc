import { closeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { openPidfd, signalPidfd } from '../../native/process-control.ts';
import type { Action } from '../action.ts';
import { ensureAlive, findProcess, isAlive, type ProcessId } from '../targets/processes.ts';

const AFTER_KILL_MS = 10_000;

async function endsWithin(process: ProcessId, milliseconds: number): Promise<boolean> {
  const deadline = performance.now() + milliseconds;
  while (isAlive(process) && performance.now() < deadline) await sleep(25);
  return !isAlive(process);
}

export const terminateProcess: Action<'terminate_process', ProcessId & { grace: number }> = {
  inspect({ target, parameters: { grace_seconds: grace = 10 } }) {
    const { subject, label, pid, startTicks } = findProcess(target);
    return {
      subject,
      touches: { pids: [pid] },
      resource: `life:${pid}:${startTicks}`,
      changes: [
        { what: label, from: 'running', to: `ended by SIGTERM, or after ${grace} s by SIGKILL` },
      ],
      state: { pid, startTicks, grace },
    };
  },
  async apply({ grace, ...process }) {
    const fd = openPidfd(process.pid);
    try {
      // Checked after opening: the descriptor then means this process, whatever becomes of its pid.
      ensureAlive(process);
      signalPidfd(fd, 'SIGTERM');
      if (await endsWithin(process, grace * 1000)) return 'It ended on SIGTERM.';
      signalPidfd(fd, 'SIGKILL');
      if (await endsWithin(process, AFTER_KILL_MS))
        return `It outlasted SIGTERM by ${grace} s, and was killed.`;
      throw new Error('it has been sent SIGKILL and is still there, so it is stuck in the kernel');
    } finally {
      closeSync(fd);
    }
  },
};
