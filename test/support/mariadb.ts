// Debian's MariaDB, in a directory and on a port of the test's own.
import { expect } from 'vitest';
import { claimPorts } from '../../cli/stack/ports.ts';
import { environmentFor, unpacked } from '../lab/real/software.js';
import { start } from './cli.ts';
import { scratch } from './scratch.ts';

export async function startMariadb() {
  const [software, home] = [await unpacked('mariadb', ['mariadb-server']), scratch()];
  const [{ port }, env] = [await claimPorts({ port: 0 }), environmentFor(software)];
  const flags = [
    '--no-defaults',
    `--basedir=${software}/usr`,
    `--datadir=${home}/data`,
    '--user=root',
    '--innodb-log-file-size=8M',
  ];
  const made = await start(
    ['mariadb-install-db', ...flags, '--auth-root-authentication-method=normal'],
    { env },
  ).done;
  expect(made.code, made.stderr).toBe(0);
  const server = start(
    ['mariadbd', ...flags, `--socket=${home}/socket`, '--bind-address=127.0.0.1', `--port=${port}`],
    { env },
  );
  await server.printed(/ready for connections/);
  return { pid: server.child.pid, url: `mysql://root@127.0.0.1:${port}/test` };
}
