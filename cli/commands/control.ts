import type { Command } from 'commander';
import { apiFlags } from '../api-client.ts';
import { optionalFlag, switchFlag } from '../flags.ts';
import { print, printJson } from '../output/terminal.ts';

export function controlCommand(set: 'pause' | 'resume') {
  return {
    configure(command: Command): void {
      const reason = optionalFlag(command, '--reason <text>', 'why', String);
      const json = switchFlag(command, '--json', "print the API's answer");
      const api = apiFlags(command);
      command.action(async () => {
        const control = await api()('postControl', { body: { set, reason: reason() } });
        if (json()) printJson(control);
        else
          print(
            control.paused
              ? 'Paused. No action will start; undos and leases go on.'
              : 'Resumed, with the breaker closed.',
          );
      });
    },
  };
}
