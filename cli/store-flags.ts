import type { Command } from 'commander';
import { InputError } from '../common/config/input-error.ts';
import { isPostgres } from '../responder/store/database/open.ts';
import { optionalFlag, valueFlag, type Flag } from './flags.ts';

export interface Storage {
  storagePath: string;
  storageUrl: string | undefined;
}

function parseUrl(text: string): string {
  if (!isPostgres(text))
    throw new InputError('write it like postgres://inquest@db.example.com/inquest');
  return text;
}

export function storageFlags(command: Command): Flag<Storage> {
  const path = valueFlag(
    command,
    '--storage.path <directory>',
    "the responder's store",
    String,
    'data/responder',
  );
  const url = optionalFlag(
    command,
    '--storage.url <url>',
    'PostgreSQL in place of SQLite, or $INQUEST_STORAGE_URL; its password goes in $PGPASSWORD',
    String,
  );
  return () => {
    const given = url() ?? (process.env.INQUEST_STORAGE_URL || undefined);
    if (URL.parse(url() ?? '')?.password)
      console.error(
        'Every user of this host can see the password in --storage.url. Put it in $PGPASSWORD.',
      );
    return { storagePath: path(), storageUrl: given && parseUrl(given) };
  };
}
