import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

/**
 * Debian builds these programs to read their templates and web pages from /usr/share, with no flag
 * to say otherwise, and Alertmanager will not start without them. In our private copy that path is
 * made relative, at the same length, so it runs from where it was unpacked. A mount namespace would
 * do the same, but needs privileges that users and containers often lack.
 */
const SHARED = { absolute: '/usr/share/prometheus', relative: 'usr//share/prometheus' };

function relocate(program: string): void {
  const bytes = readFileSync(program);
  for (
    let at = bytes.indexOf(SHARED.absolute);
    at >= 0;
    at = bytes.indexOf(SHARED.absolute, at + 1)
  )
    bytes.write(SHARED.relative, at);
  writeFileSync(program, bytes);
}

/** Unpacks one package, which apt checks against the distribution's signed index. Needs no root. */
export async function unpackDebianPackage(
  name: string,
  directory: string,
  signal?: AbortSignal,
): Promise<void> {
  const work = join(directory, '.apt');
  mkdirSync(join(work, 'lists/partial'), { recursive: true });
  const run = (program: string, ...args: string[]) =>
    promisify(execFile)(program, args, { cwd: work, signal }).catch((error: unknown) => {
      const { stderr, message } = error as Error & { stderr?: string };
      throw new Error(stderr?.trim().split('\n').at(-1) || message);
    });
  await run('apt-get', 'download', name).catch(async () => {
    // The system's package lists are missing or old, so use fresh ones of our own.
    const own = ['-o', `Dir::State::Lists=${join(work, 'lists')}`, '-o', `Dir::Cache=${work}`];
    await run('apt-get', ...own, 'update');
    await run('apt-get', ...own, 'download', name);
  });
  await run(
    'dpkg-deb',
    '-x',
    readdirSync(work).find((file) => file.endsWith('.deb')) ?? `${name}.deb`,
    directory,
  );
  rmSync(work, { recursive: true });
  if (name === 'prometheus' || name === 'prometheus-alertmanager')
    relocate(join(directory, 'usr/bin', name));
}
