// What a case can do to its shop. docs/reference/service-lab.md describes each verb. All of it is undone afterwards.
import { setTimeout as sleep } from 'node:timers/promises';
import { createStage } from '../real/stage.js';
import { hasEnded } from './shop.js';

const RELAY_PORT = 15_001;

export function createScene(shop, over) {
  const stage = createStage(shop.environment);
  const undoes = [];
  const undo = (work) => void undoes.push(work);
  const first = (who) => shop.pick(who)[0];
  const run = (who, line, input) => shop.run(`${first(who).enter} ${line}`, { input });
  const start = (who, line) => stage.start(`${first(who).enter} ${line}`);
  const redis = (command) => run('toolbox', `redis-cli -h ${first('redis').address} ${command}`);
  const node = (who, program, args) =>
    start(who, `${process.execPath} --preserve-symlinks ${shop.home}/lib/${program} ${args}`);

  function apply(replica, changes) {
    replica.changes = changes;
    shop.writeSettings(replica);
    replica.child.kill('SIGUSR2');
  }

  function set(who, changes) {
    for (const replica of shop.pick(who)) {
      const before = replica.changes;
      apply(replica, { ...before, ...changes });
      undo(() => apply(replica, before));
    }
  }

  async function restart(replica, changes) {
    await shop.end(replica, 'SIGTERM');
    replica.changes = changes;
    await shop.launch(replica);
  }

  function firewall(who, rule, hook = 'filter hook input priority 0') {
    const table = `lab${undoes.length}`;
    for (const { name } of shop.pick(who)) {
      run(name, 'nft -f -', `table ip ${table} { chain rules { type ${hook}; ${rule}; }; }\n`);
      undo(() => run(name, `nft delete table ip ${table}`));
    }
  }

  const scene = {
    domain: shop.domain,
    address: (who) => first(who).address,
    wait: (seconds) => sleep(seconds * 1000, undefined, { signal: over }),
    set,
    traffic: (rates) => set('visitors', { rates }),
    firewall,
    run,
    start,
    node,
    undo,
    redis,
    sql: (text) => shop.sql(`\\c shop\n${text}`),

    async deploy(who, changes) {
      for (const replica of shop.pick(who)) {
        await restart(replica, changes);
        undo(() => restart(replica));
      }
    },

    async kill(who, signal = 'SIGKILL') {
      for (const replica of shop.pick(who)) {
        await shop.end(replica, signal);
        undo(() => hasEnded(replica.child) && shop.launch(replica));
      }
    },

    freeze(who) {
      for (const { child } of shop.pick(who)) {
        child.kill('SIGSTOP');
        undo(() => child.kill('SIGCONT'));
      }
    },

    session(user, text) {
      const script = stage.write(`${user}.sql`, `${text}\n\\! sleep 120\n`);
      start('toolbox', `psql -h postgres.${shop.domain} -U ${user} -f ${script} shop`);
    },

    async slowLink(from, to, milliseconds) {
      for (const { name, port } of shop.pick(to))
        node(name, 'relay.js', `${RELAY_PORT} ${port} ${milliseconds}`);
      await scene.wait(1);
      const callers = shop.pick(from).map(({ address }) => address);
      firewall(
        to,
        `ip saddr { ${callers.join(', ')} } tcp dport ${first(to).port} redirect to :${RELAY_PORT}`,
        'nat hook prerouting priority -100',
      );
    },

    forgetName(service) {
      const reload = (without) => (shop.writeHosts(without), first('dns').child.kill('SIGHUP'));
      reload(service);
      undo(reload);
    },

    certificate: (options) => set('help', { certificate: shop.issueCertificate(options) }),
  };

  async function mend() {
    await stage.stop();
    for (const work of undoes.reverse()) await work();
    redis('DEL mail');
  }
  return { scene, mend };
}
