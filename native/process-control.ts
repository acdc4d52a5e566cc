import { constants } from 'node:os';
import { addon } from './addon.ts';
import { SystemError } from './errno.ts';

function checked(call: string, result: number): number {
  if (result < 0) throw new SystemError(call, -result);
  return result;
}

/** A descriptor that means this process for as long as it is open, even once its pid is reused. */
export const openPidfd = (pid: number): number => checked('pidfd_open', addon().openPidfd(pid));

export function signalPidfd(fd: number, signal: 'SIGTERM' | 'SIGKILL'): void {
  checked('pidfd_send_signal', addon().signalPidfd(fd, constants.signals[signal]));
}

/** Of one thread: its class in the top three of 16 bits, and its level in the lowest three. */
export const getIoPriority = (tid: number): number =>
  checked('ioprio_get', addon().getIoPriority(tid));

export function setIoPriority(tid: number, priority: number): void {
  checked('ioprio_set', addon().setIoPriority(tid, priority));
}
