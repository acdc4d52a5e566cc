// The operator's own commands. A plan picks one by name and fills its typed parameters, and no more.
import { parseDuration, parseSize } from '../../config/units.ts';
import type { CommandParameter, DeclaredCommand } from '../../contracts/actuator-config.ts';
import { maskSecrets } from '../../privacy/mask-secrets.ts';
import { runBounded, type BoundedCommand } from '../../system/run-bounded.ts';
import { Refusal, type Action } from '../action.ts';

const PLACEHOLDER = /\{(\w+)\}/g;
const MAX_TIMEOUT_MS = 10 * 60_000;
const MAX_OUTPUT_BYTES = 256 * 1024;

const limitsOf = ({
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

function fits(
  { type, min = -Infinity, max = Infinity, values, pattern }: CommandParameter,
  text: string,
): boolean {
  if (type === 'integer')
    return /^-?\d{1,15}$/.test(text) && Number(text) >= min && Number(text) <= max;
  // However loose the pattern, a value must not pass for an option or climb out of a directory.
  return (
    values?.includes(text) ??
    (!/^-|(^|\/)\.\.(\/|$)|\p{Cc}/u.test(text) &&
      new RegExp(`^(?:${pattern ?? ''})$`, 'u').test(text))
  );
}

const run = async (command: BoundedCommand) =>
  maskSecrets((await runBounded(command).output).toString());

export const runCommand: Action<'run_command', BoundedCommand & { undo: string[] | undefined }> = {
  outlivesBoot: true,
  inspect({ parameters: { command: name, ...rest } }, { settings }) {
    const declared = settings.commands.find((one) => one.name === name);
    if (!declared) throw new Refusal(`this host declares no command called ${name}`);
    const given = new Map(
      Object.entries<string | number | boolean>(rest).map(([key, value]) => [key, String(value)]),
    );
    const types = new Map(Object.entries(declared.parameters ?? {}));
    for (const key of new Set([...given.keys(), ...types.keys()])) {
      const [type, value] = [types.get(key), given.get(key)];
      if (!type) throw new Refusal(`${name} has no parameter ${key}`);
      if (value === undefined || !fits(type, value))
        throw new Refusal(`${name} does not take ${JSON.stringify(value ?? null)} for ${key}`);
    }
    const fill = (argv: string[]) =>
      argv.map((arg) => arg.replace(PLACEHOLDER, (_, key: string) => given.get(key) ?? ''));
    const [argv, undo] = [fill(declared.command), declared.undo && fill(declared.undo)];
    return {
      subject: { command: name },
      resource: `command:${JSON.stringify(argv)}`,
      changes: [
        {
          what: `the command ${JSON.stringify(argv)}`,
          from: null,
          to: undo ? `run, and undone by ${JSON.stringify(undo)}` : 'run',
        },
      ],
      state: { argv, undo, ...limitsOf(declared) },
      declared: { class: declared.class, reversible: undo !== undefined },
    };
  },
  apply: run,
  async undo({ undo, ...command }) {
    if (undo) await run({ ...command, argv: undo });
    return [];
  },
};
