// Read-only accounts, by which a database is asked what only it knows.
import { InputError } from '../../../common/config/input-error.ts';
import type { Database } from '../../../contracts/probes/databases.ts';
import type { ProbeContext } from '../context.ts';

const KINDS: Record<string, Database['kind'] | undefined> = {
  'postgres:': 'postgresql',
  'postgresql:': 'postgresql',
  'mysql:': 'mysql',
  'mariadb:': 'mysql',
  'redis:': 'redis',
  'rediss:': 'redis',
};
const MAX_ACCOUNTS = 20;
/** For connecting, and for each question. */
export const PATIENCE_MS = 1000;

const kindOf = (text: string) => (URL.canParse(text) ? KINDS[new URL(text).protocol] : undefined);

/** A URL a line. An error gives the line's number and never its text, which holds a password. */
export function parseAccounts(text: string, file: string): string[] {
  const accounts = text.split(/\r\n?|\n/).flatMap((raw, index) => {
    const line = raw.trim();
    if (line === '' || line.startsWith('#')) return [];
    if (kindOf(line) && new URL(line).hostname && !/\s/.test(line)) return line;
    throw new InputError(
      `${file}:${index + 1}: expected a URL such as postgres://user:password@127.0.0.1:5432/postgres, mysql://... or redis://...`,
    );
  });
  if (accounts.length > MAX_ACCOUNTS)
    throw new InputError(`${file}: it may hold at most ${MAX_ACCOUNTS} accounts`);
  return accounts;
}

export const accountsFor = (accounts: readonly string[], kind: Database['kind']): URL[] =>
  accounts.filter((one) => kindOf(one) === kind).map((one) => new URL(one));

/** A server's lowest port, and the account for any of its ports. */
export async function accessTo(
  { accounts, sockets }: ProbeContext,
  server: number,
  kind: Database['kind'],
  usualPort: number,
) {
  const tables = await sockets();
  const ports = tables.listeners
    .flatMap(({ port, inode }) => (tables.ownerOf(inode) === server ? port : []))
    .sort((a, b) => a - b);
  const account = accountsFor(accounts, kind).find(({ port }) =>
    ports.includes(Number(port || usualPort)),
  );
  return { port: ports[0], account };
}
