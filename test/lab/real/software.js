// Debian's builds of the lab's software. They are unpacked and not installed, so that no service starts.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import { machine } from 'node:os';
import { unpackDebianPackage } from '../../../dist/cli/stack/debian.js';
import { cached } from '../../../dist/cli/stack/tools.js';

/** The folder that holds these packages, and those of their dependencies that this machine lacks. */
export function unpacked(entry, packages) {
  return cached(entry, async (to) => {
    const plan = execFileSync(
      'apt-get',
      ['--simulate', '--no-install-recommends', 'install', ...packages],
      { encoding: 'utf8' },
    );
    for (const [, name] of plan.matchAll(/^Inst (\S+)/gm)) await unpackDebianPackage(name, to);
    if (existsSync(`${to}/usr/bin/redis-check-rdb`) && !existsSync(`${to}/usr/bin/redis-server`))
      symlinkSync('redis-check-rdb', `${to}/usr/bin/redis-server`);
  });
}

/** The environment in which what is under `root` runs. */
export function environmentFor(root) {
  const below = (path) => [root, ''].map((top) => top + path);
  const versions = below('/usr/lib/postgresql').flatMap((folder) =>
    existsSync(folder) ? readdirSync(folder).map((version) => `${folder}/${version}/bin`) : [],
  );
  return {
    PATH: [...versions, ...['/usr/sbin', '/usr/bin', '/sbin', '/bin'].flatMap(below)].join(':'),
    LD_LIBRARY_PATH: ['/usr/lib', '/lib']
      .map((folder) => `${root}${folder}/${machine()}-linux-gnu`)
      .join(':'),
    PYTHONPATH: `${root}/usr/lib/python3/dist-packages`,
    PYTHONDONTWRITEBYTECODE: '1',
    LANG: 'C.UTF-8',
  };
}

export const labSoftware = () =>
  unpacked('lab-shop', [
    'postgresql',
    'mariadb-server',
    'redis-server',
    'nginx',
    'haproxy',
    'php-fpm',
    'php-pgsql',
    'php-mysql',
    'php-redis',
    'openssl',
    'gunicorn',
    'default-jdk-headless',
    'cron',
    'logrotate',
    'apache2-utils',
    'sqlite3',
    'gdb',
    'python3-psycopg2',
    'python3-pymysql',
    'python3-redis',
  ]);
