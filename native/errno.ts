import { constants } from 'node:os';
import { getSystemErrorMap } from 'node:util';

export const errno = constants.errno;

/** "EPERM" for 1. */
export function errnoName(code: number): string {
  return Object.entries(errno).find(([, value]) => value === code)?.[0] ?? `errno ${code}`;
}

/** "operation not permitted (EPERM)" for 1. */
export function describeErrno(code: number): string {
  const description = getSystemErrorMap().get(-code)?.[1];
  return description ? `${description} (${errnoName(code)})` : errnoName(code);
}

/** A failed system call. Errors thrown by the addon have the same `errno`. */
export class SystemError extends Error {
  readonly errno: number;

  constructor(subject: string, code: number) {
    super(`${subject}: ${describeErrno(code)}`);
    this.errno = code;
  }
}

/** The positive errno behind an error from the addon or from Node.js, if it has one. */
export function errnoOf(error: unknown): number | undefined {
  const code = error instanceof Error && 'errno' in error ? error.errno : undefined;
  return typeof code === 'number' ? Math.abs(code) : undefined;
}

export function isDenied(error: unknown): boolean {
  const code = errnoOf(error);
  return code === errno.EPERM || code === errno.EACCES;
}
