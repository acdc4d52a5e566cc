// Everyday faults of programs that export nothing, and alerts beside what always looks odd. The right answers are model-labelled.
// Each is as a case in incidents.js or controls.js is. `logs` is for dry.js alone.
import { reissue } from './certificates.js';
import {
  ALERTS,
  anyOf,
  bug,
  change,
  control,
  inMariadb,
  inPostgres,
  keepWal,
  psql,
  python,
} from './parts.js';
import { HOSTS, PORTS } from './world.js';

const PHP = /^php/;
const POSTGRES = /^postgres/;
const GUNICORN = /^gunicorn:shop$/;
const TAX = /^tax\.py$|^192\.0\.2\.20(?::8443)?$/;
const BASKETS = /^redis-server|:6381$/;
const baskets = `redis-cli -p ${PORTS.baskets}`;

const SLOW_DEPENDENCIES = {
  'dependency-turns-slow': {
    alert: ALERTS.shop,
    cause: bug('cold-model'),
    culprit: /^recommender\.py$|:7071$/,
    says: [/recommender|7071/, /api\/server/],
    isServer: true,
  },
  'slow-under-tls': {
    alert: ALERTS.shop,
    cause: bug('quarter-end'),
    culprit: TAX,
    says: [/tax\.py|192\.0\.2\.20/, /gunicorn/],
    isServer: true,
  },
  'slow-in-its-own-protocol': {
    alert: ALERTS.latency,
    cause: bug('stocktaking'),
    culprit: /^warehouse\.py$|:7070$/,
    says: [/warehouse|7070/, /Quotes/],
    isServer: true,
  },
};

const NEW_ERRORS = {
  'column-renamed': {
    alert: ALERTS.shop,
    cause: (stage) =>
      change(
        stage,
        inPostgres('alter table customers rename loyalty_tier to tier'),
        inPostgres('alter table customers rename tier to loyalty_tier'),
      ),
    culprit: anyOf(POSTGRES, PHP),
    says: [/loyalty_tier/],
    logs: /column "loyalty_tier" does not exist/,
  },
  'privilege-revoked': {
    alert: ALERTS.shop,
    cause: (stage, world) =>
      change(
        stage,
        inMariadb(world, "revoke update on accounts from billing@'127.0.0.1'"),
        inMariadb(world, "grant update on accounts to billing@'127.0.0.1'"),
      ),
    culprit: anyOf(/^mariadbd/, GUNICORN),
    says: [/denied|privilege|1142/i, /billing|accounts/],
    logs: /UPDATE command denied/,
  },
  'certificate-expires': {
    alert: ALERTS.shop,
    async cause(stage, world) {
      reissue(stage, world, 'tax', { address: HOSTS.tax, seconds: 5 });
      await stage.wait(5);
    },
    culprit: anyOf(TAX, GUNICORN, /tax\.crt$/),
    says: [/expire/i, /\btax\b|192\.0\.2\.20/],
    logs: /certificate has expired/,
  },
  'settings-unreadable': {
    alert: ALERTS.shop,
    cause: (stage, { home }) =>
      change(stage, `chmod 600 ${home}/conf/invoice.ini`, `chmod 644 ${home}/conf/invoice.ini`),
    culprit: anyOf(PHP, /invoice\.ini$/),
    says: [/invoice\.ini/, /permission|denied|600|rw-------/i],
    logs: /invoice\.ini.*Permission denied/,
  },
  // A server is restarted, and a program that has been asking for its port gets there first.
  'port-taken': {
    alert: ALERTS.shop,
    async cause(stage, { home, services }) {
      python(
        stage,
        'docs_preview.py',
        `
      import http.server, time
      http.server.SimpleHTTPRequestHandler.log_message = lambda *_: None
      while True:
          try: http.server.HTTPServer(('127.0.0.1', ${PORTS.recommender}), http.server.SimpleHTTPRequestHandler).serve_forever()
          except OSError: time.sleep(0.2)`,
      );
      const supervisor = stage.write(
        'supervise.sh',
        `#!/bin/sh\ncd ${home}\ntail --pid=${services.recommender.pid} -s 0.2 -f /dev/null\nwhile sleep 1; do python3 recommender.py; done\n`,
      );
      stage.start(supervisor, { log: `${home}/log/recommender.log` });
      await stage.wait(8);
      services.recommender.kill();
    },
    culprit: /^(?:docs_preview|recommender)\.py$|:7071$/,
    says: [/7071/, /docs_preview/],
    logs: /7071: Address already in use/,
  },
  'password-rotated': {
    alert: ALERTS.shop,
    cause: (stage) =>
      change(
        stage,
        inPostgres("alter user storefront password 'second'"),
        inPostgres("alter user storefront password 'first'"),
      ),
    culprit: anyOf(POSTGRES, PHP),
    says: [/storefront/, /password|authenticat|log ?in/i],
    logs: /password authentication failed for user "storefront"/,
  },
  'redis-at-maxmemory': {
    alert: ALERTS.shop,
    cause: (stage) =>
      change(
        stage,
        `${baskets} eval "for n = 1, 9000 do redis.call('set', 'abandoned:' .. n, string.rep('x', 1000)) end" 0`,
        `${baskets} flushdb`,
      ),
    culprit: anyOf(BASKETS, PHP),
    says: [/maxmemory/, /6381|basket/],
    logs: /OOM command not allowed/,
  },
  'redis-cannot-save': {
    alert: ALERTS.shop,
    cause: (stage, { home }) =>
      change(
        stage,
        `chown root ${home}/baskets; ${baskets} bgsave`,
        `chown 65534 ${home}/baskets; ${baskets} save`,
      ),
    culprit: anyOf(BASKETS, PHP, /\/baskets$/),
    says: [/\bsav(?:e|ing)|bgsave|RDB|snapshot|MISCONF/i, /6381|basket/],
    logs: /MISCONF/,
  },
};

const SPINS_AND_WAITS = {
  'node-function-spins': {
    alert: ALERTS.shop,
    cause: bug('empty-prefix'),
    culprit: /^api\/server\.cjs$/,
    says: [/rankSuggestions/],
    isServer: true,
  },
  'java-method-spins': {
    alert: ALERTS.cpu,
    cause: bug('circular-discount'),
    culprit: /^Quotes$/,
    says: [/applyDiscounts/],
    isServer: true,
  },
  'java-threads-behind-a-monitor': {
    alert: ALERTS.shop,
    cause: bug('rates-incomplete'),
    culprit: /^Quotes$/,
    says: [/reloadRates|rate-refresher/],
    isServer: true,
  },
  'python-threads-behind-a-lock': {
    alert: ALERTS.shop,
    cause: bug('banner-feed-empty'),
    culprit: GUNICORN,
    says: [/refresh_banners/],
    isServer: true,
  },
  'php-workers-all-busy': {
    alert: ALERTS.shop,
    cause: bug('printer-jammed'),
    culprit: anyOf(/^carrier\.py$|:7072$/, PHP),
    says: [/carrier|7072/, /php/i, /max_children|workers|pool/i],
    isServer: true,
    logs: /reached pm\.max_children/,
  },
  'haproxy-at-maxconn': {
    alert: ALERTS.shop,
    cause: bug('reconnect-without-closing'),
    culprit: /^dashboard\.py$|^haproxy/,
    says: [/dashboard\.py/, /haproxy|8088/i, /connections|maxconn/],
  },
};

const FULL_VOLUMES = {
  'idle-slot-keeps-wal': {
    alert: ALERTS.space,
    cause: (stage, world) =>
      keepWal(
        stage,
        world,
        inPostgres("select pg_create_physical_replication_slot('retired_replica', true)"),
        inPostgres("select pg_drop_replication_slot('retired_replica')"),
      ),
    culprit: anyOf(POSTGRES, /retired_replica/),
    says: [/retired_replica/],
  },
  'archive-command-fails': {
    alert: ALERTS.space,
    cause: (stage, world) =>
      keepWal(
        stage,
        world,
        `chmod 555 ${world.home}/pg/archive`,
        `chmod 755 ${world.home}/pg/archive`,
      ),
    culprit: anyOf(POSTGRES, /pg\/archive$/),
    says: [/archiv(?:e[_ ]command|er|ing)|pg\/archive/i],
    logs: /archive command failed/,
  },
  'sort-spills-to-disk': {
    alert: ALERTS.space,
    cause(stage, { scratch }) {
      psql(
        stage,
        'reports',
        `set max_parallel_workers_per_gather = 0; set work_mem = '16MB';
        select line, pg_sleep(0.01) from (select repeat(note, 11) as line from orders order by 1 offset 0) lines;`,
      );
      return { labels: { mountpoint: scratch } };
    },
    culprit: anyOf(POSTGRES, /^psql$/),
    says: [/\btemp|pgsql_tmp/i, /reports|from orders/],
  },
};

/** The shop has each of these oddities all the time. Most controls add a little more of one. */
const CONTROLS = {
  'errors-as-always': control(ALERTS.shop, () => undefined, { logs: /duplicate key/ }),
  'old-errors-in-a-new-log': control(
    ALERTS.latency,
    ({ run, undo }, { home, services }) => {
      undo(`rm ${home}/log/nginx.log.1`);
      run(`mv ${home}/log/nginx.log ${home}/log/nginx.log.1; kill -USR1 ${services.nginx.pid}`);
    },
    { logs: /seasonal-theme/ },
  ),
  'more-long-polls': control(ALERTS.latency, (stage) => {
    python(
      stage,
      'kiosk.py',
      `
      import threading, urllib.request
      def poll():
          while True: urllib.request.urlopen('http://127.0.0.1:${PORTS.haproxy}/api/news').read()
      for _ in range(4): threading.Thread(target=poll).start()`,
    );
  }),
  'silent-stream': control(
    ALERTS.latency,
    ({ start }) => void start(`curl -sN --noproxy '*' 127.0.0.1:${PORTS.haproxy}/api/stream`),
  ),
  'idle-subscriber': control(ALERTS.vague, ({ start }) => {
    start(`${baskets} subscribe recalls`);
    start(`${baskets} blpop refunds 0`);
  }),
  'cache-evicts-by-design': control(ALERTS.latency, (stage) => {
    python(
      stage,
      'warm_previews.py',
      `
      import os, redis, time
      previews = redis.Redis(port=${PORTS.previews})
      while True:
          previews.set(os.urandom(8).hex(), bytes(60_000))
          time.sleep(0.2)`,
    );
  }),
  'slot-that-keeps-up': control(ALERTS.space, ({ run }, { wal }) => {
    run(inPostgres('select pg_switch_wal()'));
    return { labels: { mountpoint: wal } };
  }),
  'idle-pool': control(ALERTS.latency, (stage) => {
    python(
      stage,
      'back_office.py',
      `
      import psycopg2, time
      pool = [psycopg2.connect(host='127.0.0.1', user='analyst', dbname='shop') for _ in range(8)]
      time.sleep(120)`,
    );
  }),
  'certificate-renewed': control(ALERTS.latency, (stage, world) =>
    reissue(stage, world, 'tax', { address: HOSTS.tax }),
  ),
  'column-added-and-redis-saved': control(
    ALERTS.vague,
    (stage) =>
      change(
        stage,
        `${inPostgres('alter table customers add nickname text')}; ${baskets} bgsave`,
        inPostgres('alter table customers drop nickname'),
      ),
    { logs: /Background saving terminated with success/ },
  ),
};

export const EVERYDAY = {
  ...CONTROLS,
  ...SLOW_DEPENDENCIES,
  ...NEW_ERRORS,
  ...SPINS_AND_WAITS,
  ...FULL_VOLUMES,
};
