import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { fileProblem, InputError } from '../../common/config/input-error.ts';
import { PRIVATE_KEY_FILE, PUBLIC_KEY_FILE } from '../../responder/remediation/signing-key.ts';
import {
  openBackup,
  writeBackup,
  writePrivately,
  type Files,
} from '../../responder/store/upkeep/backup.ts';
import { copyStore, type Counts } from '../../responder/store/upkeep/copy.ts';
import type { Store } from '../../responder/store/database/database.ts';
import {
  openAnyVersion,
  openTarget,
  openUnused,
  withStore,
} from '../../responder/store/database/open.ts';
import { stopSignal } from '../lifetime.ts';
import { print } from '../output/terminal.ts';
import { storageFlags, type Storage } from '../store-flags.ts';

/** Without the key, no actuator would take the restored responder's orders. */
function keysIn(directory: string): Files {
  const names = [PRIVATE_KEY_FILE, PUBLIC_KEY_FILE].filter((name) =>
    existsSync(join(directory, name)),
  );
  return new Map(names.map((name) => [name, readFileSync(join(directory, name))]));
}

function report({ runs = 0, artifacts = 0, audit = 0 }: Counts, keys: Files): void {
  const key = keys.size > 0 ? ', and the signing key' : '';
  print(`Copied ${runs} runs, ${artifacts} artifacts and ${audit} audit entries${key}.`);
}

async function copyInto({ storageUrl, storagePath }: Storage, source: Store, keys: Files) {
  const finish = () => writePrivately(storagePath, keys);
  const counts = await withStore(openTarget(storageUrl ?? storagePath), (target) =>
    copyStore(source, target, { finish }).catch((cause: unknown) => {
      throw new InputError(`nothing was copied: ${fileProblem(cause)}`, { cause });
    }),
  );
  report(counts, keys);
}

export const backup = {
  configure(command: Command): void {
    const storage = storageFlags(command);
    command.argument('<directory>', 'a new directory for the backup').action((to: string) => {
      const { storageUrl, storagePath } = storage();
      return withStore(openAnyVersion(storageUrl ?? storagePath), async (source) => {
        const keys = keysIn(storagePath);
        report(await writeBackup(source, keys, to, stopSignal()), keys);
      });
    });
  },
};

export const restore = {
  configure(command: Command): void {
    const storage = storageFlags(command);
    command
      .argument('<directory>', 'a backup')
      .action((from: string) =>
        withStore(openBackup(from), (source) => copyInto(storage(), source, keysIn(from))),
      );
  },
};

export const migrate = {
  configure(command: Command): void {
    const storage = storageFlags(command);
    command.addHelpText(
      'after',
      '\nIt copies from --storage.path to --storage.url. Stop the responder first.',
    );
    command.action(() => {
      const to = storage();
      if (!to.storageUrl)
        throw new InputError('give the PostgreSQL database to move to, with --storage.url');
      return withStore(openUnused(to.storagePath), (source) => copyInto(to, source, new Map()));
    });
  },
};
