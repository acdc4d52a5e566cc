import type { Command } from 'commander';
import { InputError } from '../../common/config/input-error.ts';
import { AccessRole } from '../../contracts/runs.ts';
import type { Store } from '../../responder/store/database/database.ts';
import { openAnyVersion, openCurrent, withStore } from '../../responder/store/database/open.ts';
import { createToken, listTokens, revokeToken } from '../../responder/store/control/tokens.ts';
import { choiceFlag } from '../flags.ts';
import { localUser } from '../local-user.ts';
import { print } from '../output/terminal.ts';
import { table } from '../../common/reports/text.ts';
import { storageFlags } from '../store-flags.ts';

function storeCommand(
  parent: Command,
  usage: string,
  summary: string,
  work: (store: Store, name: string) => Promise<void>,
  open = (location: string) => openCurrent(location, 'write'),
): Command {
  const command = parent.command(usage).description(summary);
  const storage = storageFlags(command);
  return command.action((name: string) => {
    const { storageUrl, storagePath } = storage();
    return withStore(open(storageUrl ?? storagePath), (store) => work(store, name));
  });
}

export function configure(command: Command): void {
  const create = storeCommand(
    command,
    'create <name>',
    'make a token for a person, and print it once',
    async (store, name) => {
      print(await createToken(store, { name, role: role() }, localUser(), Date.now()));
    },
  );
  const role = choiceFlag(
    create,
    '--role <role>',
    'what it may do',
    AccessRole.anyOf.map((one) => one.const),
    'viewer',
  );
  storeCommand(
    command,
    'list',
    'list who has a token',
    async (store) => {
      const rows = (await listTokens(store)).map((token) => [
        token.name,
        token.role,
        new Date(token.created_at).toISOString(),
      ]);
      print(...table([['NAME', 'ROLE', 'CREATED'], ...rows]));
    },
    openAnyVersion,
  );
  storeCommand(command, 'revoke <name>', "end a person's token at once", async (store, name) => {
    if (!(await revokeToken(store, name, localUser(), Date.now())))
      throw new InputError(`${name} has no token`);
  });
}
