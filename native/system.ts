import { addon, type Uname } from './addon.ts';
import { textFromBytes } from './text.ts';

export function uname(): Uname {
  const names = addon().uname();
  for (const key of Object.keys(names) as (keyof Uname)[]) names[key] = textFromBytes(names[key]);
  return names;
}

export const pageSize = (): number => addon().pageSize;

/** The unit of times in /proc, which is not the kernel's own tick rate. */
export const ticksPerSecond = (): number => addon().ticksPerSecond;
