// Starts one shop: its network, its databases and proxies, and the replicas of its services.
import { once } from 'node:events';
import { chownSync, cpSync, mkdirSync, readlinkSync, renameSync, symlinkSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { stringify } from 'yaml';
import { createStage } from '../real/stage.js';
import { listening } from '../real/world.js';
import { domainOf, replicasOf, subnetOf, VERSION } from './layout.js';

/** PostgreSQL refuses to run as root. */
const NOBODY = 'setpriv --reuid=65534 --regid=65534 --clear-groups';
const YEAR_SECONDS = 365 * 86_400;

const SCHEMA = `create user catalog; create user checkout; create user etl; create user migrator;
  create database shop; \\c shop
  create table products as select n as id, md5(n::text) as name from generate_series(1, 100) n;
  create table orders (product int);
  create table tuning as select 0.0 as seconds;
  create function price_of(int) returns int as 'select $1 from tuning, pg_sleep(seconds)' language sql;
  grant all on products, orders, tuning to public;`;

const AUTHORITY = `[ca]
default_ca = own
[own]
database = issued
new_certs_dir = .
rand_serial = yes
unique_subject = no
copy_extensions = copy
default_md = sha256
policy = any
[any]
commonName = supplied
`;

const haproxyConfig = (servers) => `global
  nbthread 1
  maxconn 500
defaults
  mode http
  timeout connect 1s
  timeout client 30s
  timeout server 5s
  retries 2
  option redispatch 1
frontend www
  bind :8080
  default_backend storefront
frontend metrics
  bind :8404
  http-request use-service prometheus-exporter
backend storefront
  balance random(1)
  option httpchk GET /healthz
${servers.map(({ name, address }) => `  server ${name} ${address}:8080 check inter 1s fall 3 rise 1`).join('\n')}
`;

const traefikConfig = (routesFile) => ({
  global: { checkNewVersion: false, sendAnonymousUsage: false },
  entryPoints: { api: { address: ':8080' }, metrics: { address: ':8082' } },
  providers: { file: { filename: routesFile, watch: false } },
  metrics: { prometheus: { entryPoint: 'metrics' } },
});

const traefikRoutes = (servers) => ({
  http: {
    routers: { api: { entryPoints: ['api'], rule: 'PathPrefix(`/`)', service: 'search' } },
    services: {
      search: {
        loadBalancer: {
          servers: servers.map(({ address }) => ({ url: `http://${address}:8080` })),
        },
      },
    },
  },
});

export const hasEnded = (child) => child.exitCode !== null || child.signalCode !== null;

/** Gives each replica a namespace on the shop's bridge, with the shop's resolver, and the command that enters it. */
async function connect(stage, namespace, replicas, resolver) {
  const [subnet, bridge] = [subnetOf(namespace), `br-${namespace}`];
  stage.write('resolv.conf', `nameserver ${resolver}\noptions timeout:1 attempts:1\n`);
  stage.run(`ip link add name ${bridge} type bridge
    ip address add ${subnet}.1/24 dev ${bridge}; ip link set ${bridge} up`);
  for (const replica of replicas) {
    const { pid } = stage.start('unshare --net --mount sleep 7200');
    while (!readlinkSync(`/proc/${pid}/exe`).endsWith('sleep')) await sleep(5);
    const link = `veth${replica.address.split('.').slice(2).join('x')}`;
    replica.enter = `nsenter --target ${pid} --net --mount --wd=${stage.directory}`;
    stage.run(`ip link add name ${link} type veth peer name eth0 netns ${pid}
      ip link set ${link} master ${bridge} up
      ${replica.enter} sh -ec 'mount --bind ${stage.directory}/resolv.conf /etc/resolv.conf
        ip link set lo up; ip address add ${replica.address}/24 dev eth0; ip link set eth0 up'`);
  }
}

export async function startShop(namespace, environment) {
  const stage = createStage(environment);
  const [home, domain, replicas] = [stage.directory, domainOf(namespace), replicasOf(namespace)];

  /** `who` is a service, a replica, a zone's name after a service's ("storefront/west"), or a list of those. */
  function pick(who) {
    const picked = replicas.filter(({ name, service, zone }) =>
      [who].flat().some((one) => [name, service, `${service}/${zone}`].includes(one)),
    );
    if (picked.length === 0) throw new Error(`a shop has no ${who}`);
    return picked;
  }
  const addressOf = (who) => pick(who)[0].address;

  const writeHosts = (without) =>
    stage.write(
      'hosts',
      replicas
        .filter(({ service }) => service !== without)
        .map(({ address, service }) => `${address} ${service}.${domain}\n`)
        .join(''),
    );

  function issueCertificate({ seconds = YEAR_SECONDS, name = `help.${domain}` } = {}) {
    const end = new Date(Date.now() + seconds * 1000).toISOString().replace(/[-:T]|\.\d+/g, '');
    const file = `help-${end}.crt`;
    stage.run(`openssl req -new -key help.key -subj /CN=${name} -addext subjectAltName=DNS:${name} -out help.csr
      openssl ca -batch -notext -config ca.conf -cert ca.crt -keyfile ca.key -enddate ${end} -in help.csr -out ${file}`);
    return file;
  }

  const usual = {
    version: VERSION,
    domain,
    payments: pick('payments').map(({ address }) => address),
    entrances: Object.fromEntries(
      ['haproxy', 'traefik', 'reviews'].map((who) => [who, addressOf(who)]),
    ),
  };
  function writeSettings({ name, service, port, rates, hasOwnNames, usualFailures, tls, changes }) {
    const own = { service, port, hasOwnNames, usualFailures, ...tls };
    const settings = { ...usual, ...own, ...changes, rates: { ...rates, ...changes?.rates } };
    // Whole or not at all, since the service may be reading it.
    const written = stage.write(`settings/${name}.new`, JSON.stringify(settings));
    const path = written.replace(/new$/, 'json');
    renameSync(written, path);
    return path;
  }

  const COMMANDS = {
    dns: `dnsmasq --keep-in-foreground --conf-file=/dev/null --pid-file= --user=root --no-resolv --no-hosts --local=/internal/ --addn-hosts=${home}/hosts`,
    postgres: `${NOBODY} postgres -D ${home}/pg/data -h 0.0.0.0 -k ${home}/pg -c cluster_name=${namespace} -c max_connections=40 -c shared_buffers=16MB -c fsync=off -c jit=off`,
    redis: `redis-server --bind ${addressOf('redis')} --protected-mode no --save '' --maxmemory 16mb --enable-debug-command yes`,
    haproxy: `haproxy -db -f ${home}/haproxy.cfg`,
    traefik: `traefik --configFile=${home}/traefik.yml`,
    blackbox: `prometheus-blackbox-exporter --config.file=${home}/blackbox.yml --timeout-offset=0.1`,
  };
  const startIn = ({ enter }, name, line, env) =>
    stage.start(`${enter} ${line}`, { log: `${home}/log/${name}.log`, env });

  async function launch(replica) {
    const { name, service, isOurs, port, address } = replica;
    const entry = `${home}/${namespace}/${service}.js`;
    replica.child = isOurs
      ? startIn(replica, name, `${process.execPath} --preserve-symlinks ${entry}`, {
          SETTINGS: writeSettings(replica),
        })
      : startIn(replica, name, COMMANDS[service]);
    if (port) await listening(port, address);
  }

  async function end({ child }, signal) {
    if (hasEnded(child)) return;
    child.kill(signal);
    await once(child, 'exit');
  }

  const sql = (input) => stage.run(`psql -q -h ${home}/pg -U postgres`, { input });

  function writeFiles() {
    cpSync(new URL('programs', import.meta.url), `${home}/lib`, { recursive: true });
    symlinkSync(new URL('../../../node_modules', import.meta.url), `${home}/node_modules`);
    stage.write('package.json', '{ "type": "module" }');
    for (const { service } of replicas.filter(({ isOurs }) => isOurs))
      stage.write(`${namespace}/${service}.js`, "import '../lib/service.js';\n");
    writeHosts();
    stage.write('haproxy.cfg', haproxyConfig(pick('storefront')));
    const routes = stage.write('routes.yml', stringify(traefikRoutes(pick('search'))));
    stage.write('traefik.yml', stringify(traefikConfig(routes)));
    const http = { preferred_ip_protocol: 'ip4', tls_config: { ca_file: `${home}/ca.crt` } };
    stage.write('blackbox.yml', stringify({ modules: { http_2xx: { prober: 'http', http } } }));
    stage.write('ca.conf', AUTHORITY);
    stage.run(`mkdir log; touch issued
      for name in ca help; do openssl ecparam -genkey -name prime256v1 -out $name.key; done
      openssl req -x509 -key ca.key -subj /CN=${namespace} -days 730 -out ca.crt`);
    pick('help')[0].tls = { key: 'help.key', certificate: issueCertificate() };
    mkdirSync(`${home}/pg`);
    chownSync(`${home}/pg`, 65534, 65534);
    stage.run(`${NOBODY} initdb -D pg/data -U postgres --auth=trust --no-sync
      echo 'host all all ${subnetOf(namespace)}.0/24 trust' >> pg/data/pg_hba.conf`);
  }

  try {
    writeFiles();
    await connect(stage, namespace, replicas, addressOf('dns'));
    await Promise.all(pick(Object.keys(COMMANDS)).map(launch));
    stage.run(`for try in $(seq 50); do pg_isready -h ${home}/pg && break; sleep 0.2; done`);
    sql(SCHEMA);
    startIn(pick('postgres')[0], 'postgres-exporter', 'prometheus-postgres-exporter', {
      DATA_SOURCE_NAME: 'postgresql://postgres@127.0.0.1/shop?sslmode=disable',
    });
    startIn(
      pick('redis')[0],
      'redis-exporter',
      `prometheus-redis-exporter --redis.addr=${addressOf('redis')}:6379 --check-single-keys=mail --redis-only-metrics`,
    );
    await Promise.all(
      replicas.filter(({ isOurs, service }) => isOurs && service !== 'visitors').map(launch),
    );
    await launch(pick('visitors')[0]);
  } catch (error) {
    await stage.stop();
    throw error;
  }
  const parts = { pick, launch, end, sql, writeHosts, writeSettings, issueCertificate };
  return {
    namespace,
    domain,
    home,
    environment,
    replicas,
    run: stage.run,
    stop: stage.stop,
    ...parts,
  };
}
