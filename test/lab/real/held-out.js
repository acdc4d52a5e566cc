// Everyday incidents that were written with no knowledge of the engine, to be run once before anyone tunes on them.
// The right answers are model-labelled. Each is as an incident in everyday.js is.
import { issue, reissue } from './certificates.js';
import { ALERTS, anyOf, bug, change, inMariadb, inPostgres, keepWal } from './parts.js';
import { listening, NOBODY, PORTS } from './world.js';

const PROGRAMS = {
  'vouchers.cjs': `
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const ca = readFileSync('tls/ca.crt');

function sign() {
  return new Promise((resolve, reject) => {
    const signer = require('node:tls').connect({ host: '127.0.0.1', port: 7102, ca }, () => signer.write('SIGN 7\\n'));
    signer.on('error', reject).once('data', () => resolve(signer.end()));
  });
}

function sweepExpiredCodes(count) {
  const codes = Array.from({ length: count }, (_, n) => n * 7919 % 10007);
  let swept = 0;
  for (let one = 0; one < count; one++)
    for (let other = 0; other < count; other++) if (codes[one] === codes[other] + 1) swept++;
  return swept;
}

const routes = { '/sign': sign, '/print': () => writeFileSync(process.cwd() + '/printed/voucher.pdf', 'x') };
require('node:http').createServer(async (request, response) => {
  try {
    await routes[request.url]();
    response.end();
  } catch (error) {
    console.error(new Date().toISOString(), 'error', request.url, error.message);
    response.writeHead(500).end();
  }
}).listen(7101, '127.0.0.1');

(function tick() {
  const isBehind = existsSync('faults/codes-pile-up');
  sweepExpiredCodes(isBehind ? 6000 : 5);
  setTimeout(tick, isBehind ? 0 : 300);
})();
`,
  'signer.py': `
import socketserver, ssl, time
from bugs import triggered

class Sign(socketserver.BaseRequestHandler):
    def handle(self):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain('tls/signer.crt', 'tls/signer.key')
        try:
            with context.wrap_socket(self.request, server_side=True) as client:
                while client.recv(64):
                    if triggered('token-busy'): time.sleep(0.9)
                    client.sendall(b'OK 5f3a\\n')
        except OSError: pass

socketserver.ThreadingTCPServer(('127.0.0.1', 7102), Sign).serve_forever()
`,
  'geoip.cjs': `
require('node:http').createServer((request, response) =>
  setTimeout(() => response.end('NL'), require('node:fs').existsSync('faults/lookups-paced') ? 3000 : 0),
).listen(7104, '127.0.0.1');
`,
  'Fraud.java': `
import com.sun.net.httpserver.HttpServer;
import java.net.*;
import java.util.concurrent.*;
import java.util.concurrent.locks.*;

public class Fraud {
  static final ReadWriteLock blocklist = new ReentrantReadWriteLock();
  static volatile long result;

  static boolean triggered(String name) { return new java.io.File("faults/" + name).exists(); }

  static class Graph {
    long findRings() {
      long node = 1;
      while (triggered("ring-of-cards")) for (int n = 0; n < 3_000_000; n++) node = (node * 48271 + n) % 2147483647;
      return node;
    }
  }

  static Object swapBlocklist() throws Exception {
    blocklist.writeLock().lock();
    try {
      while (triggered("blocklist-late")) new CountDownLatch(1).await(500, TimeUnit.MILLISECONDS);
      return null;
    } finally {
      blocklist.writeLock().unlock();
    }
  }

  static void repeat(String name, Callable<?> work) {
    new Thread(() -> {
      try {
        for (; ; Thread.sleep(400)) work.call();
      } catch (Exception error) {
        error.printStackTrace();
      }
    }, name).start();
  }

  public static void main(String[] args) throws Exception {
    HttpServer server = HttpServer.create(new InetSocketAddress("127.0.0.1", 7103), 128);
    server.setExecutor(Executors.newCachedThreadPool());
    server.createContext("/", exchange -> {
      blocklist.readLock().lock();
      blocklist.readLock().unlock();
      int status = 204;
      try (var reply = URI.create("http://127.0.0.1:7104/").toURL().openStream()) {
        reply.readAllBytes();
      } catch (java.io.IOException error) {
        System.err.println("SEVERE: no country for the order: " + error);
        status = 500;
      }
      exchange.sendResponseHeaders(status, -1);
      exchange.close();
    });
    server.start();
    repeat("scheduler-1", () -> result = new Graph().findRings());
    repeat("scheduler-2", Fraud::swapBlocklist);
  }
}
`,
  'accrue_points.py': `
import psycopg2, time
from bugs import triggered

held = []
while True:
    if not triggered('skips-close'): held.clear()
    try: held.append(psycopg2.connect(host='127.0.0.1', user='points', dbname='shop'))
    except psycopg2.Error: pass
    time.sleep(0.3 if triggered('skips-close') else 1)
`,
  'www/wishlist.php': `<?php
$database = new PDO('mysql:host=127.0.0.1;dbname=billing', 'wishes');
echo $database->query('select count(*) from wish_items')->fetchColumn();
`,
  'www/points.php': `<?php
echo (new PDO('pgsql:host=127.0.0.1;dbname=shop', 'points'))->query('select 1')->fetchColumn();
`,
};

/** The programs that only these cases need. They start with the shop, and so are older than any fault. */
export async function extendShop(stage, world) {
  const { home } = world;
  for (const [name, text] of Object.entries(PROGRAMS)) stage.write(name, text);
  issue(stage, home, 'signer', { address: '127.0.0.1' });
  stage.run(
    `javac Fraud.java; install -d -o 65534 printed; install -D ${process.execPath} bin/node
    ${inPostgres('create user points connection limit 6')}
    ${inMariadb(world, "create table wish_items (id int); create user wishes@'127.0.0.1'; grant select on billing.* to wishes@'127.0.0.1'")}`,
  );
  const lines = {
    vouchers: `${NOBODY} ${home}/bin/node vouchers.cjs`,
    geoip: `${process.execPath} geoip.cjs`,
    signer: 'python3 signer.py',
    fraud: 'java -Xmx48m -XX:+UseSerialGC -cp . Fraud',
    points: 'python3 accrue_points.py',
  };
  for (const [name, line] of Object.entries(lines))
    stage.start(line, { log: `${home}/log/${name}.log` });
  await Promise.all([7101, 7102, 7103, 7104].map((port) => listening(port)));
  return [
    '7101/sign',
    '7101/print',
    '7103/',
    '7103/',
    `${PORTS.haproxy}/wishlist.php`,
    `${PORTS.haproxy}/points.php`,
  ].map((rest) => `http://127.0.0.1:${rest}`);
}

const PHP = /^php/;
const POSTGRES = /^postgres/;
const MARIADB = /^mariadbd/;
const VOUCHERS = /vouchers\.cjs$/;
const SIGNER = /^signer\.py$|:7102$/;
const sessions = `redis-cli -p ${PORTS.sessions}`;

export const HELD_OUT = {
  'signer-slow': {
    alert: ALERTS.shop,
    cause: bug('token-busy'),
    culprit: SIGNER,
    says: [/signer|7102/, /vouchers/],
    isServer: true,
  },
  'geoip-slow': {
    alert: ALERTS.latency,
    cause: bug('lookups-paced'),
    culprit: /geoip\.cjs$|:7104$/,
    says: [/geoip|7104/, /Fraud/],
    isServer: true,
  },
  'trigger-slows-a-statement': {
    alert: ALERTS.shop,
    cause: (stage, world) =>
      change(
        stage,
        inMariadb(
          world,
          'create trigger audit_balance before update on accounts for each row do sleep(1.1)',
        ),
        inMariadb(world, 'drop trigger audit_balance'),
      ),
    culprit: anyOf(MARIADB, /:3306$/),
    says: [/accounts|audit_balance|sleep/i],
    isServer: true,
  },
  'table-renamed': {
    alert: ALERTS.shop,
    cause: (stage, world) =>
      change(
        stage,
        inMariadb(world, 'rename table wish_items to wishes'),
        inMariadb(world, 'rename table wishes to wish_items'),
      ),
    culprit: anyOf(MARIADB, PHP),
    says: [/wish_items/],
    logs: /wish_items' doesn't exist/,
  },
  'certificate-of-another-host': {
    alert: ALERTS.shop,
    cause: (stage, world) => reissue(stage, world, 'signer', { address: '192.0.2.77' }),
    culprit: anyOf(SIGNER, VOUCHERS, /signer\.crt$/),
    says: [/cert/i, /altname|match|192\.0\.2\.77/i],
    logs: /does not match certificate/,
  },
  'output-changes-owner': {
    alert: ALERTS.shop,
    cause: (stage, { home }) =>
      change(stage, `chown -R root ${home}/printed`, `chown -R 65534 ${home}/printed`),
    culprit: anyOf(VOUCHERS, /\/printed/),
    says: [/printed/, /EACCES|permission|denied|root/i],
    logs: /EACCES/,
  },
  'redis-left-read-only': {
    alert: ALERTS.shop,
    // Its primary would be on a port where nothing listens.
    cause: (stage) =>
      change(stage, `${sessions} replicaof 127.0.0.1 6390`, `${sessions} replicaof no one`),
    culprit: /^redis-server|^gunicorn:shop$|:63[89]0$/,
    says: [/read.?only|replica|master|primary/i, /63[89]0/],
    logs: /read only replica/,
  },
  'maxmemory-lowered': {
    alert: ALERTS.vague,
    cause: (stage) =>
      change(
        stage,
        `redis-cli -p ${PORTS.redis} config set maxmemory 512kb`,
        `redis-cli -p ${PORTS.redis} config set maxmemory 0`,
      ),
    culprit: /^redis-server|^gunicorn:shop$|:6379$/,
    says: [/maxmemory/, /6379/],
    logs: /command not allowed when used memory/,
  },
  'account-locked': {
    alert: ALERTS.shop,
    cause: (stage, world) =>
      change(
        stage,
        inMariadb(world, "alter user wishes@'127.0.0.1' account lock"),
        inMariadb(world, "alter user wishes@'127.0.0.1' account unlock"),
      ),
    culprit: anyOf(MARIADB, PHP),
    says: [/locked|4151/i],
    logs: /account is locked/,
  },
  'node-timer-spins': {
    alert: ALERTS.cpu,
    cause: bug('codes-pile-up'),
    culprit: VOUCHERS,
    says: [/sweepExpiredCodes/],
    isServer: true,
  },
  'java-job-spins': {
    alert: ALERTS.vague,
    cause: bug('ring-of-cards'),
    culprit: /^Fraud$/,
    says: [/findRings/],
    isServer: true,
  },
  'readers-behind-a-writer': {
    alert: ALERTS.shop,
    cause: bug('blocklist-late'),
    culprit: /^Fraud$/,
    says: [/swapBlocklist|scheduler-2/],
    isServer: true,
  },
  'role-out-of-connections': {
    alert: ALERTS.shop,
    cause: bug('skips-close'),
    culprit: anyOf(/^accrue_points\.py$/, POSTGRES),
    says: [/accrue_points/, /connections/],
    logs: /too many connections for role "points"/,
  },
  'logical-slot-has-no-reader': {
    alert: ALERTS.space,
    cause: (stage, world) =>
      keepWal(
        stage,
        world,
        inPostgres("select pg_create_logical_replication_slot('search_cdc', 'pgoutput')"),
        inPostgres("select pg_drop_replication_slot('search_cdc')"),
      ),
    culprit: anyOf(POSTGRES, /search_cdc/),
    says: [/search_cdc/],
  },
  'archive-program-missing': {
    alert: ALERTS.space,
    cause: (stage, world) =>
      keepWal(
        stage,
        world,
        inPostgres("alter system set archive_command = 'push-wal %p'", 'select pg_reload_conf()'),
        inPostgres('alter system reset archive_command', 'select pg_reload_conf()'),
      ),
    culprit: anyOf(POSTGRES, /push-wal/),
    says: [/archiv(?:e[_ ]command|er|ing)|push-wal/i],
    logs: /push-wal: not found/,
  },
};
