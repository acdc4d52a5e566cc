// The limits and the checks of a command that the operator has declared in the actuator's file.
import { parseDuration, parseSize } from '../../common/config/units.ts';
import type { DeclaredCommand } from '../../contracts/actuator-config.ts';

export const PLACEHOLDER = /\{(\w+)\}/g;
const MAX_TIMEOUT_MS = 10 * 60_000;
const MAX_OUTPUT_BYTES = 256 * 1024;

export const limitsOf = ({
  timeout = '30s',
  max_output: size = '64KiB',
  uid,
  gid = uid,
}: DeclaredCommand) => ({
  timeoutMs: parseDuration(timeout),
  maxOutputBytes: parseSize(size),
  uid,
  gid,
});

/** Throws what is wrong with a declaration. */
export function reviewCommand(declared: DeclaredCommand): void {
  const { command, undo, parameters = {} } = declared;
  for (const argv of undo ? [command, undo] : [command]) {
    if (!/^\/[^{]*$/.test(argv[0] ?? ''))
      throw new Error('the program must be an absolute path, with no parameter in it');
    for (const [, name = ''] of argv.join(' ').matchAll(PLACEHOLDER))
      if (!Object.hasOwn(parameters, name)) throw new Error(`{${name}} is not under parameters`);
  }
  for (const [name, { type, values, pattern }] of Object.entries(parameters)) {
    if (name === 'command') throw new Error('a parameter may not be called command');
    if (type === 'string' && !values && pattern === undefined)
      throw new Error(`the string ${name} needs values or a pattern`);
    if (pattern !== undefined) new RegExp(pattern, 'u');
  }
  if (declared.class === 'safe_reversible' && !undo)
    throw new Error('a safe_reversible command needs an undo');
  const { timeoutMs, maxOutputBytes } = limitsOf(declared);
  if (timeoutMs > MAX_TIMEOUT_MS || maxOutputBytes > MAX_OUTPUT_BYTES)
    throw new Error('timeout may be at most 10m, and max_output at most 256KiB');
}
