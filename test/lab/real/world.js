// A small shop under steady traffic: HAProxy, nginx, gunicorn, PHP-FPM, a Node.js API, two JVMs, PostgreSQL, MariaDB,
// four Redis servers, the services that they call, and workers.
import { appendFileSync, chownSync, cpSync, mkdirSync } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { createAuthority, issue } from './certificates.js';
import { environmentFor } from './software.js';
import { createStage } from './stage.js';

/** PostgreSQL refuses to run as root. */
export const NOBODY = 'setpriv --reuid=65534 --regid=65534 --clear-groups';
export const PORTS = {
  nginx: 8080,
  shop: 8000,
  api: 3000,
  search: 8983,
  postgres: 5432,
  mariadb: 3306,
  redis: 6379,
  sessions: 6380,
  payments: 9443,
  haproxy: 8088,
  php: 9000,
  quotes: 8984,
  baskets: 6381,
  previews: 6382,
  warehouse: 7070,
  recommender: 7071,
  carrier: 7072,
  tax: 8443,
};
export const HOSTS = { payments: '192.0.2.10', tax: '192.0.2.20' };
const PYTHON_PROGRAMS = [
  ...['reindex', 'mailer', 'thumbnails', 'ledger', 'price_feed', 'notifier', 'dashboard'],
  ...['warehouse', 'recommender', 'carrier', 'tax'],
];

export async function listening(port, host = '127.0.0.1') {
  for (const end = Date.now() + 60_000; Date.now() < end; await sleep(100)) {
    const isUp = await new Promise((resolve) => {
      const socket = connect(port, host, () => (socket.destroy(), resolve(true))).on('error', () =>
        resolve(false),
      );
    });
    if (isUp) return;
  }
  throw new Error(`nothing came to listen on port ${port}`);
}

async function startDatabases(stage, software, { wal, scratch }) {
  const home = stage.directory;
  mkdirSync(`${home}/pg`);
  chownSync(`${home}/pg`, 65534, 65534);
  stage.run(
    `chown 65534:65534 ${wal} ${scratch}; ${NOBODY} mkdir pg/archive pg/copy ${scratch}/pg`,
  );
  // Small segments, so that a small volume is enough for them.
  stage.run(
    `${NOBODY} initdb -D pg/data -U postgres --auth=trust --no-sync --wal-segsize=1 --waldir=${wal}/pg_wal`,
  );
  stage.run("sed -i '1i host all storefront 127.0.0.1/32 md5' pg/data/pg_hba.conf");
  appendFileSync(
    `${home}/pg/data/postgresql.conf`,
    `wal_level = logical
    min_wal_size = 2MB
    max_wal_size = 12MB
    checkpoint_warning = 0
    archive_mode = on
    archive_command = 'cp %p ${home}/pg/archive/%f'
    password_encryption = md5\n`,
  );
  stage.start(
    `${NOBODY} postgres -D ${home}/pg/data -h 127.0.0.1 -k ${home}/pg -c max_connections=60 -c fsync=off -c jit=off`,
    { log: `${home}/log/postgresql.log` },
  );
  const base = `--no-defaults --basedir=${software}/usr --datadir=${home}/mariadb --user=root --innodb-buffer-pool-size=32M --innodb-log-file-size=8M`;
  stage.run(`mariadb-install-db ${base} --skip-test-db`);
  stage.start(
    `mariadbd ${base} --socket=${home}/mariadb.sock --bind-address=127.0.0.1 --skip-name-resolve --innodb-flush-log-at-trx-commit=0`,
    { log: `${home}/log/mariadb.log` },
  );
  await Promise.all([listening(PORTS.postgres), listening(PORTS.mariadb)]);
  await sleep(500);
  stage.run('psql -q -h 127.0.0.1 -U postgres', {
    input: `create user shop; create user analyst; create database shop owner shop; \\c shop shop
      create table stock as select n as id, 1000 as amount from generate_series(1, 100) n;
      create table orders as select n as id, n % 977 as customer, md5(n::text) as note from generate_series(1, 200000) n;
      alter table orders add primary key (id); create index by_customer on orders (customer); analyze;
      grant all on stock, orders to analyst;
      create table customers as select n as id, n % 3 as loyalty_tier from generate_series(1, 100) n;
      create table prices (id int, description text); create table feeds (name text primary key);
      \\c shop postgres
      create user storefront password 'first'; grant select on customers to storefront;
      create user reports; grant select on orders to reports;
      create tablespace scratch owner reports location '${scratch}/pg'; alter user reports set temp_tablespaces = scratch;`,
  });
  stage.run('pgbench -q -i -h 127.0.0.1 -U shop shop');
  stage.run(
    `psql -h 127.0.0.1 -U postgres -c checkpoint -c "select pg_create_physical_replication_slot('offsite_copy')"`,
  );
  stage.run(`mariadb --no-defaults --socket=${home}/mariadb.sock`, {
    input: `create database billing; use billing;
      create table accounts (id int primary key, balance int); insert into accounts select seq, 0 from seq_1_to_3000;
      create user billing@'127.0.0.1'; grant all on accounts to billing@'127.0.0.1';
      create user inquest@'127.0.0.1' identified by 'read-only'; grant process on *.* to inquest@'127.0.0.1';`,
  });
}

/** PHP's version is in the names of its program and of its extensions' folder. */
function phpCommand({ run, directory }, software) {
  const find = (pattern) => run(`ls -d ${software}${pattern} ${pattern} | sort -r | head -1`);
  const extensions = ['pdo', 'pdo_pgsql', 'mysqlnd', 'pdo_mysql', 'igbinary', 'redis'];
  return [
    `${find('/usr/sbin/php-fpm*')} -n -F -p ${directory} -y ${directory}/php-fpm.conf`,
    `-d extension_dir=${find('/usr/lib/php/2*')}`,
    ...extensions.map((name) => `-d extension=${name}`),
  ].join(' ');
}

/** `extend(stage, world)` may start more programs before any traffic, and gives more URLs for the visitors. */
export async function startWorld(cache, extend = () => []) {
  // A copy, since PostgreSQL's user may not be able to read the cache.
  const holder = createStage(process.env);
  const software = `${holder.directory}/software`;
  holder.run(`cp -a ${cache} ${software}; chmod a+rx ${software}`);
  const environment = environmentFor(software);
  const stage = createStage(environment);
  const home = stage.directory;
  const stop = () => stage.stop().then(() => holder.stop());
  try {
    cpSync(new URL('programs', import.meta.url), home, { recursive: true });
    stage.run(
      'mkdir log faults metrics; mkfifo log/api.pipe; ip address add 192.0.2.10/32 dev lo; ip address add 192.0.2.53/32 dev lo',
    );
    stage.run(
      `ip address add ${HOSTS.tax}/32 dev lo; chmod -R a+rX www conf; install -d -o 65534 baskets`,
    );
    createAuthority(stage);
    issue(stage, home, 'tax', { address: HOSTS.tax });
    const [uploads, wal, scratch] = [64, 100, 100].map((megabytes) => stage.volume(megabytes));
    await startDatabases(stage, software, { wal, scratch });
    stage.write('resolv.conf', 'nameserver 192.0.2.53\noptions timeout:3 attempts:1\n');
    const python = (line, options) => stage.start(`python3 ${line}`, options);
    const logOf = (name) => ({ log: `${home}/log/${name}.log` });
    const commands = {
      redis: () =>
        stage.start(
          `redis-server --port ${PORTS.redis} --bind 127.0.0.1 --save '' --enable-debug-command local`,
        ),
      sessions: () =>
        stage.start(`redis-server --port ${PORTS.sessions} --bind 127.0.0.1 --save ''`),
      payments: () => python('payments.py'),
      resolver: () => python('resolver.py'),
      shipper: () => python('shipper.py log/api.pipe'),
      api: () =>
        stage.start(`${process.execPath} api/server.cjs > log/api.pipe`, {
          log: `${home}/log/api.log`,
        }),
      search: () =>
        stage.start('java -Xmx96m -XX:+UseSerialGC -cp . Search', {
          log: `${home}/log/search.log`,
        }),
      shop: () =>
        stage.start(
          `unshare --mount sh -c 'mount --bind resolv.conf /etc/resolv.conf; exec python3 $(command -v gunicorn) --workers 2 --threads 12 --timeout 120 --graceful-timeout 1 --bind 127.0.0.1:${PORTS.shop} shop:app'`,
          { log: `${home}/log/shop.log`, env: { UPLOADS: uploads } },
        ),
      nginx: () => stage.start(`nginx -p ${home} -e log/nginx.log -c ${home}/nginx.conf`),
      haproxy: () => stage.start(`haproxy -db -f ${home}/haproxy.cfg`, logOf('haproxy')),
      php: () => stage.start(phpCommand(stage, software), logOf('php-fpm')),
      quotes: () => stage.start('java -Xmx48m -XX:+UseSerialGC -cp . Quotes', logOf('quotes')),
      baskets: () =>
        stage.start(
          `${NOBODY} redis-server --port ${PORTS.baskets} --bind 127.0.0.1 --dir ${home}/baskets --save 3600 1 --maxmemory 8mb`,
          logOf('baskets'),
        ),
      previews: () =>
        stage.start(
          `redis-server --port ${PORTS.previews} --bind 127.0.0.1 --save '' --maxmemory 2mb --maxmemory-policy allkeys-lru`,
          logOf('previews'),
        ),
      walCopy: () =>
        stage.start(
          'pg_receivewal -h 127.0.0.1 -U postgres -D pg/copy --slot offsite_copy --status-interval 1 --no-sync',
          logOf('wal-copy'),
        ),
      ...Object.fromEntries(
        PYTHON_PROGRAMS.map((name) => [
          name,
          () => python(`${name}.py`, { ...logOf(name), env: { WAL_VOLUME: wal } }),
        ]),
      ),
    };
    stage.run('javac Search.java Quotes.java');
    const services = Object.fromEntries(
      Object.entries(commands).map(([name, start]) => [name, start()]),
    );
    await Promise.all(Object.entries(PORTS).map(([name, port]) => listening(port, HOSTS[name])));
    const world = {
      home,
      uploads,
      wal,
      scratch,
      software,
      environment,
      services,
      stop,
      accountsFile: stage.write(
        'accounts',
        `mysql://inquest:read-only@127.0.0.1:${PORTS.mariadb}\n`,
      ),
      /** Starts those that an incident has ended. */
      mend() {
        for (const [name, child] of Object.entries(services))
          if (child.exitCode !== null || child.signalCode !== null)
            services[name] = commands[name]();
      },
    };
    python(['visitors.py', ...(await extend(stage, world))].join(' '));
    return world;
  } catch (error) {
    await stop();
    throw error;
  }
}
