import { addon, type ClockStatus, type Uname } from './addon.ts';
import { SystemError } from './errno.ts';
import { textFromBytes } from './text.ts';

export function uname(): Uname {
  const names = addon().uname();
  for (const key of Object.keys(names) as (keyof Uname)[]) names[key] = textFromBytes(names[key]);
  return names;
}

export const pageSize = (): number => addon().pageSize;

/** The unit of times in /proc, which is not the kernel's own tick rate. */
export const ticksPerSecond = (): number => addon().ticksPerSecond;

export function clockStatus(): ClockStatus {
  const status = addon().clockStatus();
  if (typeof status === 'number') throw new SystemError('adjtimex', status);
  return status;
}
