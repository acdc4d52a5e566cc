// Each incident: its alert, what causes it, the culprit's name, and what the finding has to say.
// `fix` is the action that must be proposed first. With `isServer`, no limit may be.
import { ALERTS, bug, cron, firewall, mariadb, psql, python, stop } from './parts.js';
import { PORTS } from './world.js';

const starting = (line) => (stage) => void stage.start(line);

const CPU = {
  'regex-in-one-of-four': {
    alert: ALERTS.vague,
    cause: bug('long-row'),
    culprit: /^reindex\.py$/,
    says: [/parse_row \(reindex\.py:\d+\)/],
  },
  'cron-job-spins': {
    alert: ALERTS.cpu,
    cause(stage, world) {
      const code =
        'import multiprocessing\ndef score(n):\n    while True: n = n * 31 % 1000003\nmultiprocessing.Pool(2).map(score, [1, 2])\n';
      cron(
        stage,
        world,
        'reports',
        `@reboot root python3 ${stage.write('rank_customers.py', code)}`,
      );
    },
    culprit: /^rank_customers\.py$/,
    says: [/score \(rank_customers/, /cron.*\/etc\/cron\.d\/reports/],
    fix: 'limit_cpu',
  },
  'backup-pipeline': {
    alert: ALERTS.cpu,
    cause: (stage) =>
      void stage.start(
        stage.write('backup.sh', '#!/bin/sh\ntar -cf - /usr/lib | xz -1 -T2 > /dev/null\n'),
      ),
    culprit: /^backup\.sh$/,
    says: [/xz/],
  },
  'build-on-a-server': {
    alert: ALERTS.cpu,
    cause({ write, start }) {
      write(
        'part.cc',
        '#include <string>\n#include <map>\nstd::map<int, std::string> f() { return {{1, "a"}}; }\n',
      );
      write('Makefile', 'all: $(shell seq 500)\n%:\n\tg++ -O2 -c part.cc -o /dev/null\n');
      start('make -j3 all');
    },
    culprit: /^make$/,
  },
  'slow-view': {
    alert: ALERTS.shop,
    cause: bug('big-cart'),
    culprit: /^gunicorn:shop$/,
    says: [/price_cart/],
    isServer: true,
  },
  'jvm-collects-garbage': {
    alert: ALERTS.shop,
    cause: bug('unbounded-cache'),
    culprit: /^Search$/,
    says: [/garbage collection \d+%/, /heap/],
    isServer: true,
  },
  'jvm-thread-spins': {
    alert: ALERTS.vague,
    cause: bug('merge-loop'),
    culprit: /^Search$/,
    says: [/segment-merger/],
    isServer: true,
  },
  'node-blocks-its-loop': {
    alert: ALERTS.shop,
    cause: bug('dedupe'),
    culprit: /^api\/server\.cjs$/,
    says: [/dedupeOffers/],
    isServer: true,
  },
};

const CLIENTS = {
  'redis-flood': {
    alert: ALERTS.cpu,
    cause: starting(`redis-benchmark -p ${PORTS.redis} -t set,get -l -q`),
    culprit: /^redis-benchmark$/,
    says: [/redis-server/],
  },
  'redis-keys': {
    alert: ALERTS.latency,
    cause(stage) {
      stage.undo(`redis-cli -p ${PORTS.sessions} flushall`);
      python(
        stage,
        'audit_sessions.py',
        `
      import redis
      server = redis.Redis(port=${PORTS.sessions})
      server.eval("for n = 1, 300000 do redis.call('set', 's' .. n, '') end", 0)
      while True:
          server.keys('*expired*')`,
      );
    },
    culprit: /^audit_sessions\.py$/,
    says: [/KEYS/, new RegExp(`${PORTS.sessions}`)],
  },
  'pgbench-flood': {
    alert: ALERTS.cpu,
    cause: starting('pgbench -n -S -c 8 -T 60 -h 127.0.0.1 -U shop shop'),
    culprit: /^pgbench$/,
    says: [/postgres/],
  },
  'flood-through-nginx': {
    alert: ALERTS.cpu,
    cause: starting(`ab -q -k -c 8 -t 60 -n 5000000 http://127.0.0.1:${PORTS.nginx}/home`),
    culprit: /^ab$/,
    says: [/nginx/],
  },
};

const QUERIES = {
  'runaway-query': {
    alert: ALERTS.vague,
    cause: (stage) =>
      void psql(
        stage,
        'analyst',
        "select count(*) from orders a, orders b where a.note < b.note and a.note <> 'ada@example.org';",
      ),
    culprit: /^postgres$/,
    says: [/from orders a, orders b.*<> \?/, /analyst/, /psql/],
    fix: 'cancel_query',
  },
  'open-transaction': {
    alert: ALERTS.shop,
    cause: (stage) => void psql(stage, 'analyst', 'begin; update stock set amount = 0;'),
    culprit: /^postgres$/,
    says: [/analyst/, /transaction open/, /update stock/],
    fix: 'end_session',
  },
  'migration-holds-a-table': {
    alert: ALERTS.shop,
    cause: (stage) =>
      void psql(stage, 'shop', 'do $$ begin lock table stock; perform pg_sleep(90); end $$;'),
    culprit: /^postgres$/,
    says: [/psql/, /update stock/],
    fix: 'cancel_query',
  },
  'connections-used-up': {
    alert: ALERTS.shop,
    cause(stage) {
      python(
        stage,
        'export_orders.py',
        `
      import psycopg2, time
      kept = []
      while True:
          try: kept.append(psycopg2.connect(host='127.0.0.1', user='analyst', dbname='shop'))
          except psycopg2.Error: time.sleep(0.2)`,
      );
    },
    culprit: /^export_orders\.py$/,
    says: [/\d+ (?:of the )?connections to postgres/],
  },
  'mariadb-row-lock': {
    alert: ALERTS.shop,
    cause: (stage, world) => void mariadb(stage, world, 'begin; update accounts set balance = 1;'),
    culprit: /^mariadbd$/,
    says: [/transaction open/, /from mariadb/, /update accounts/],
    fix: 'end_session',
  },
  'mariadb-runaway': {
    alert: ALERTS.vague,
    cause: (stage, world) =>
      void mariadb(
        stage,
        world,
        'select count(*) from accounts a, accounts b, accounts c where a.id + b.id + c.id = 4111;',
      ),
    culprit: /^mariadbd$/,
    says: [/accounts a, accounts b.* = \?/],
    fix: 'cancel_query',
  },
};

const WAITS = {
  'flock-held': {
    alert: ALERTS.shop,
    cause(stage, { home }) {
      python(
        stage,
        'rebuild_catalog.py',
        `
      import fcntl, time
      def publish():
          time.sleep(90)
      lock = open('${home}/catalog.lock', 'w')
      fcntl.flock(lock, fcntl.LOCK_EX)
      publish()`,
      );
    },
    culprit: /^rebuild_catalog\.py$/,
    says: [/catalog\.lock/, /gunicorn/, /publish/],
  },
  'sqlite-locked': {
    alert: ALERTS.shop,
    cause: ({ start }, { home }) =>
      void start(`sqlite3 -cmd '.timeout 5000' ${home}/reviews.db`, {
        stdio: ['pipe', 'ignore', 'ignore'],
      }).stdin.write('begin exclusive;\n'),
    culprit: /^sqlite3$/,
    says: [/reviews\.db/],
  },
  'redis-stopped': {
    alert: ALERTS.shop,
    cause: (stage, { services }) => stop(stage, services.redis),
    culprit: /^redis-server/,
    says: [/stopped/, /SIGSTOP/],
    fix: 'continue_process',
  },
  'log-shipper-stalls': {
    alert: ALERTS.shop,
    cause: bug('collector-down'),
    culprit: /^shipper\.py$/,
    says: [/full pipe/, /api\/server/],
  },
  'debugger-left-attached': {
    alert: ALERTS.shop,
    cause({ start, undo }, { services }) {
      undo(`(sleep 1; kill -CONT ${services.payments.pid}) &`);
      start(`gdb -q -nx -readnever -p ${services.payments.pid}`, {
        stdio: ['pipe', 'ignore', 'ignore'],
      });
    },
    culprit: /^gdb$/,
    says: [/payments\.py/],
  },
  'volume-left-frozen': {
    alert: ALERTS.shop,
    cause({ run, undo }, { uploads }) {
      undo(`fsfreeze --unfreeze ${uploads}`);
      run(`fsfreeze --freeze ${uploads}`);
      return { culprit: new RegExp(`^${uploads}$`) };
    },
    says: [/frozen/, /gunicorn/],
  },
};

/** A volume that the exporter has seen nearly empty, which the alert names. */
async function onVolume(stage, fill, options) {
  const mountpoint = stage.volume(100, options);
  await stage.wait(5);
  await fill(mountpoint);
  return { labels: { mountpoint } };
}

const DISKS = {
  'closed-files': {
    alert: ALERTS.space,
    cause: (stage) =>
      onVolume(stage, (point) => {
        const writer = (name, folder, size, count) =>
          python(
            stage,
            name,
            `
      import os, time
      os.makedirs('${folder}', exist_ok=True)
      for n in range(9999):
          try:
              with open('${folder}/%d' % (n % ${count}), 'wb') as file: file.write(bytes(${size}))
          except OSError: pass
          time.sleep(0.04)`,
          );
        writer('render_invoices.py', `${point}/spool/invoices`, 500_000, 9999);
        writer('transcode.py', stage.volume(100), 1_500_000, 10);
      }),
    culprit: /^render_invoices\.py$/,
    says: [/spool\/invoices/],
  },
  'shell-loop-of-dumps': {
    alert: ALERTS.space,
    cause: (stage) =>
      onVolume(stage, (point) =>
        stage.start(
          stage.write(
            'snapshot.sh',
            `#!/bin/sh\nmkdir ${point}/dumps\nwhile :; do dd if=/dev/zero of=${point}/dumps/$(date +%s%N) bs=1M count=4; sleep 0.3; done\n`,
          ),
        ),
      ),
    culprit: /^snapshot\.sh$/,
    says: [/\/dumps/],
  },
  'debug-log': {
    alert: ALERTS.space,
    cause: (stage, { home }) =>
      onVolume(stage, (point) =>
        stage.write(`${home}/faults/debug-log`, `${point}/mailer-debug.log`),
      ),
    culprit: /^mailer\.py$/,
    says: [/mailer-debug\.log/],
  },
  'rotated-and-still-open': {
    alert: ALERTS.space,
    seconds: 4,
    cause: (stage, { home }) =>
      onVolume(stage, async (point) => {
        stage.write(`${home}/faults/debug-log`, `${point}/mail.log`);
        await stage.wait(6);
        stage.run(
          `chmod 644 ${stage.write('rotate.conf', `${point}/mail.log {\n rotate 0\n create\n}\n`)}; logrotate -f -s state rotate.conf`,
        );
        await stage.wait(3);
      }),
    culprit: /^mailer\.py$/,
    says: [/deleted/, /mail\.log/],
  },
  'session-files': {
    alert: ALERTS.inodes,
    cause: (stage) =>
      onVolume(
        stage,
        (point) =>
          python(
            stage,
            'sessions.py',
            `
      import os, time
      os.makedirs('${point}/php/sessions')
      for n in range(99999):
          try: open('${point}/php/sessions/sess_%d' % n, 'w').close()
          except OSError: time.sleep(1)
          time.sleep(0.001)`,
          ),
        '-N 4000',
      ),
    culprit: /^sessions\.py$/,
    says: [/php\/sessions/, /inodes/],
  },
  'old-backups': {
    alert: ALERTS.space,
    cause({ volume, run }) {
      const mountpoint = volume(100);
      run(
        `cd ${mountpoint}; mkdir -p backups/daily www; for n in $(seq 12); do fallocate -l 6800K backups/daily/$n.tar; touch -d "$n days ago" backups/daily/$n.tar; done; fallocate -l 3M www/site`,
      );
      return { labels: { mountpoint }, culprit: new RegExp(`^${mountpoint}$`) };
    },
    says: [/backups\/daily/, /12 days/],
  },
  'filesystem-error': {
    alert: ALERTS.latency,
    cause: (stage) =>
      onVolume(
        stage,
        (point) =>
          stage.run(
            `echo lab > /sys/fs/ext4/$(basename $(findmnt -no source ${point}))/trigger_fs_error`,
          ),
        '-e remount-ro',
      ),
    culprit: /^\/var\/tmp\//,
    says: [/read-only/, /error/],
  },
};

const NETWORK = {
  'watchdog-kills-redis': {
    alert: ALERTS.shop,
    cause: ({ start, write }, { services }) =>
      void start(
        write('watchdog.sh', `#!/bin/sh\nsleep 1\n/bin/kill -9 ${services.redis.pid}\nsleep 60\n`),
      ),
    culprit: /^watchdog\.sh$/,
    says: [/redis-server/, /SIGKILL/, new RegExp(`${PORTS.redis}`)],
  },
  'upstream-crashed': {
    alert: ALERTS.shop,
    cause: bug('bad-card'),
    culprit: /^payments\.py$/,
    says: [/exited with code 3/, new RegExp(`${PORTS.payments}`)],
  },
  'firewall-rule': {
    alert: ALERTS.shop,
    cause: (stage) => firewall(stage, `tcp dport ${PORTS.payments} drop`),
    culprit: /^192\.0\.2\.10:9443$/,
    says: [/firewall/, /gunicorn/],
  },
  'resolver-silent': {
    alert: ALERTS.shop,
    cause: bug('resolver-overloaded'),
    culprit: /^(?:192\.0\.2\.53|resolver\.py)$/,
    says: [/DNS/],
  },
};

const ENDINGS = {
  'oom-takes-the-neighbour': {
    alert: ALERTS.oom,
    seconds: 8,
    async cause(stage) {
      const under = stage.cgroup({ memoryBytes: 400 * 2 ** 20 });
      python(
        stage,
        'model_server.py',
        "import time\nweights = b'x' * 260_000_000\ntime.sleep(90)",
        { under },
      );
      await stage.wait(3);
      python(
        stage,
        'import_feed.py',
        "import time\nrows = []\nfor n in range(34):\n    rows.append(b'x' * 5_000_000)\n    time.sleep(0.2)\ntime.sleep(90)",
        { under },
      );
    },
    culprit: /^import_feed\.py$/,
    says: [/model_server\.py/, /grew/],
  },
  'crash-loop': {
    alert: ALERTS.crashing,
    cause({ start, write }) {
      const worker = write(
        'consumer.py',
        "import os, time\ntime.sleep(0.3)\nos.environ['BROKER_URL']\n",
      );
      start(write('run-forever.sh', `#!/bin/sh\nwhile :; do python3 ${worker}; sleep 0.3; done\n`));
    },
    culprit: /^consumer\.py$/,
    says: [/code 1/, /BROKER_URL/],
  },
  'bad-deploy': {
    alert: ALERTS.shop,
    cause({ run, undo, directory }, { home, services }) {
      const reload = `kill -HUP ${services.shop.pid}`;
      undo(`cp -p ${directory}/shop.py ${home}/shop.py; ${reload}`);
      run(
        `cp -p ${home}/shop.py .; sed -i "s/TAX\\['standard'\\]/TAX['reduced']/" ${home}/shop.py; ${reload}`,
      );
    },
    culprit: /^gunicorn:shop$/,
    says: [/shop\.py was changed/, /KeyError/],
  },
  'descriptor-leak': {
    alert: ALERTS.descriptors,
    cause: bug('forget-to-close'),
    culprit: /^thumbnails\.py$/,
    says: [/watermark/],
  },
  'memory-leak': {
    alert: ALERTS.memory,
    cause: bug('keep-every-entry'),
    culprit: /^ledger\.py$/,
    says: [/MiB/],
    fix: 'limit_memory',
  },
};

export const INCIDENTS = {
  ...CPU,
  ...CLIENTS,
  ...QUERIES,
  ...WAITS,
  ...DISKS,
  ...NETWORK,
  ...ENDINGS,
};
