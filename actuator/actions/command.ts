// The operator's own commands. A plan picks one by name and fills its typed parameters, and no more.
import { runBounded, type BoundedCommand } from '../../common/linux/run-bounded.ts';
import { maskSecrets } from '../../common/masking/mask-secrets.ts';
import type { CommandParameter } from '../../contracts/actuator-config.ts';
import type { Action } from '../action.ts';
import { limitsOf, PLACEHOLDER } from '../guards/declared-commands.ts';
import { Refusal } from '../guards/refusal.ts';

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
  inspect({ target, parameters: { command: name, ...rest } }, { settings }) {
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
      // What it does with its arguments is unknown, so each may be what it acts on.
      touches: {
        names: [...given.values()],
        pids: [...given].flatMap(([key, value]) =>
          /^\d+$/.test(value) && (/pid/i.test(key) || Number(value) === target.pid)
            ? Number(value)
            : [],
        ),
      },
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
