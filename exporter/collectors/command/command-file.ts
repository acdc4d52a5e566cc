import { statSync } from 'node:fs';
import { Type } from '@sinclair/typebox';
import { InputError } from '../../../common/config/input-error.ts';
import { checker } from '../../../common/config/schema.ts';
import { parseDuration, parseSize } from '../../../common/config/units.ts';
import { readYamlSettings } from '../../../common/config/yaml-file.ts';
import type { BoundedCommand } from '../../../common/linux/run-bounded.ts';
import { Argv, closed, Duration, Size, UnixId } from '../../../contracts/common.ts';

export interface MetricCommand extends BoundedCommand {
  name: string;
  intervalMs: number;
}

const check = checker(
  Type.Object(
    {
      commands: Type.Array(
        Type.Object(
          {
            name: Type.String({ pattern: '^[\\w-]{1,64}$', expected: 'letters, digits, _ and -' }),
            command: Argv,
            interval: Type.Optional(Duration),
            timeout: Type.Optional(Duration),
            max_output: Type.Optional(Size),
            uid: UnixId,
            gid: UnixId,
          },
          closed,
        ),
        { maxItems: 64 },
      ),
    },
    closed,
  ),
);

export function readCommands(file: string): MetricCommand[] {
  const document = readYamlSettings(file, check);
  if (statSync(file).mode & 0o002)
    throw new InputError(
      `${file}: any user can write it, and so run commands as the exporter; chmod o-w it`,
    );
  return document.value.commands.map(
    (
      {
        name,
        command,
        interval = '1m',
        timeout = '10s',
        max_output: size = '1MiB',
        uid,
        gid = uid,
      },
      index,
      all,
    ) => {
      const refuse = (field: string, message: string) =>
        new InputError(`${document.locate(['commands', index, field])}: ${message}`);
      if (!command[0]?.startsWith('/'))
        throw refuse('command', 'the program must be an absolute path');
      if (all.findIndex((other) => other.name === name) < index)
        throw refuse('name', `there is already a command called ${name}`);
      if (parseDuration(interval) < 1000)
        throw refuse('interval', 'the interval must be at least 1s');
      if (Math.max(parseDuration(interval), parseDuration(timeout)) > 7 * 86_400_000)
        throw refuse('interval', 'interval and timeout may be at most 7d');
      if (parseSize(size) > 16 * 2 ** 20)
        throw refuse('max_output', 'the output may be at most 16MiB');
      return {
        name,
        argv: command,
        intervalMs: parseDuration(interval),
        timeoutMs: parseDuration(timeout),
        maxOutputBytes: parseSize(size),
        uid,
        gid,
      };
    },
  );
}
