import type { Command } from 'commander';
import { valueFlag, type Flag } from './flags.ts';

export function storagePathFlag(command: Command): Flag<string> {
  return valueFlag(
    command,
    '--storage.path <directory>',
    "the responder's store",
    String,
    'data/responder',
  );
}
