// What many cases are made of.
import { PORTS } from './world.js';

export const ALERTS = {
  /** The visitors count each request that fails or takes over half a second. */
  shop: { name: 'ShopRequestsFailing', expression: 'sum(rate(shop_bad_requests_total[4s])) > 0.2' },
  /** These two come with no expression, as from another system. */
  latency: { name: 'CheckoutLatencyHigh' },
  vague: { name: 'SomethingIsWrong' },
  certificate: { name: 'CertificateExpiresSoon' },
  cpu: { name: 'HostHighCpuLoad' },
  memory: { name: 'HostOutOfMemory' },
  oom: { name: 'HostOomKillDetected' },
  space: { name: 'NodeFilesystemAlmostOutOfSpace' },
  inodes: { name: 'HostOutOfInodes' },
  io: { name: 'NodeDiskIOSaturation' },
  descriptors: { name: 'NodeFileDescriptorLimit' },
  crashing: { name: 'NodeSystemdServiceCrashlooping' },
};

export const control = (alert, cause, more) => ({
  alert,
  cause,
  seconds: 7,
  isControl: true,
  ...more,
});

/** Each of the shop's programs has bugs that wait for a file of their name. */
export const trigger = ({ write }, { home }, bug) => write(`${home}/faults/${bug}`, '');

export const bug = (name) => (stage, world) => void trigger(stage, world, name);

export const python = ({ write, start }, name, code, options) =>
  start(`python3 ${write(name, code.replace(/^ {6}/gm, ''))}`, options);

/** A client that sends these statements, and then sits there. */
export function session(stage, client, statements) {
  const child = stage.start(client, { stdio: ['pipe', 'ignore', 'ignore'] });
  child.stdin.on('error', () => undefined).write(`${statements}\n`);
  return child;
}

export function psql(stage, user, statements) {
  stage.undo(
    `psql -h 127.0.0.1 -U postgres -c "select pg_terminate_backend(pid) from pg_stat_activity where application_name = 'psql' and usename = '${user}'"`,
  );
  return session(stage, `psql -h 127.0.0.1 -U ${user} shop`, statements);
}

export function mariadb(stage, { home }, statements) {
  stage.undo(`mariadb --no-defaults --socket=${home}/mariadb.sock -e "kill query user billing"`);
  return session(
    stage,
    `mariadb --no-defaults -h 127.0.0.1 -P ${PORTS.mariadb} -u billing billing`,
    statements,
  );
}

/** Lines of shell that run statements as a database's administrator, for a stage to `run` or `undo`. */
export const inPostgres = (...statements) =>
  `psql -h 127.0.0.1 -U postgres shop ${statements.map((one) => `-c "${one}"`).join(' ')}`;
export const inMariadb = ({ home }, statements) =>
  `mariadb --no-defaults --socket=${home}/mariadb.sock billing -e "${statements}"`;

/** Runs a line of shell now, and another when the stage ends. */
export function change({ run, undo }, line, back) {
  undo(back);
  run(line);
}

/** A culprit that may fairly go by any of these names. */
export const anyOf = (...names) => new RegExp(names.map(({ source }) => source).join('|'));

/** Does `keep`, and has the price feed write as much WAL in seconds as it would in days. A healthy server recycles it all. */
export function keepWal(stage, world, keep, release) {
  const { home, wal } = world;
  stage.undo(`find ${home}/pg/archive ${home}/pg/copy -type f ! -name '*.partial' -delete`);
  stage.undo(inPostgres('checkpoint', 'select pg_switch_wal()', 'checkpoint'));
  stage.undo(
    `for n in $(seq 50); do ls ${wal}/pg_wal/archive_status | grep -q ready || break; sleep 0.1; done`,
  );
  // A new segment wakes the archiver.
  stage.undo(inPostgres('truncate prices', 'select pg_switch_wal()'));
  change(stage, keep, release);
  trigger(stage, world, 'full-price-list');
  return { labels: { mountpoint: wal } };
}

/** Debian's cron, which sees this one crontab in a mount namespace of its own. Its lines are for `@reboot`, so that nobody waits for the minute. */
export function cron({ directory, write, start }, { software, environment }, name, lines) {
  write(`etc/cron.d/${name}`, `PATH=${environment.PATH}\n${lines}\n`);
  write(
    'etc/pam.d/cron',
    ['auth', 'account', 'session'].map((step) => `${step} required pam_permit.so\n`).join(''),
  );
  write('etc/crontab', '');
  const setUp = write(
    'start-cron',
    `chmod 644 etc/cron.d/* etc/crontab
    mount -t overlay -o lowerdir=${directory}/etc:/etc overlay /etc
    mount -t tmpfs tmpfs /run; mount -t tmpfs tmpfs /var/spool; mkdir -p /var/spool/cron/crontabs
    exec $(PATH=${software}/usr/sbin:$PATH command -v cron) -f`,
  );
  return start(`unshare --mount sh -e ${setUp}`);
}

export function firewall({ run, undo }, rule) {
  run(
    `nft add table inet lab; nft 'add chain inet lab in { type filter hook input priority 0; }'; nft add rule inet lab in ${rule}`,
  );
  undo('nft delete table inet lab');
}

export function stop(stage, { pid }) {
  stage.undo(`kill -CONT ${pid}`);
  stage.run(`kill -STOP ${pid}`);
}
