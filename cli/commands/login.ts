import type { Command } from 'commander';
import { apiFlags, signInLink } from '../api-client.ts';
import { print } from '../output/terminal.ts';

export function configure(command: Command): void {
  const api = apiFlags(command);
  command.action(async () => print(await signInLink(api(), api.url())));
}
