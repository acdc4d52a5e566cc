// What timing calls in the kernel costs two servers that do almost nothing else, with their clients on loopback.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { startChild } from '../../dist/cli/stack/child.js';
import { claimPorts } from '../../dist/cli/stack/ports.js';
import { loadBpf } from '../../dist/native/bpf.js';
import { environmentFor, unpacked } from '../lab/real/software.js';
import { median } from './measure.js';

export async function measureCalls(directory, report, pairs) {
  const env = environmentFor(await unpacked('call-cost', ['redis-server', 'nginx', 'wrk']));
  const ports = await claimPorts({ redis: 0, nginx: 0 });
  const folders = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
  writeFileSync(
    `${directory}/nginx.conf`,
    `daemon off; master_process off; pid nginx.pid; events {}
    http { access_log off; ${folders.map((one) => `${one}_temp_path ${directory};`).join(' ')}
      server { listen 127.0.0.1:${ports.nginx}; location / { return 200 ok; } } }`,
  );
  const servers = [
    ['redis-server', '--port', String(ports.redis), '--bind', '127.0.0.1', '--save', ''],
    ['nginx', '-p', directory, '-e', 'nginx.log', '-c', `${directory}/nginx.conf`],
  ].map(([command, ...args]) =>
    startChild({ name: command, command, args, env, logFile: `${directory}/${command}.log` }),
  );
  const rate = (pattern, line) => () =>
    Number(pattern.exec(execFileSync('sh', ['-c', line], { env, encoding: 'utf8' }))[1]);
  const loads = {
    'redis-benchmark, with no pipeline': rate(
      /"GET","([\d.]+)/,
      `redis-benchmark -p ${ports.redis} -t get -n 50000 --csv`,
    ),
    'wrk against nginx': rate(
      /Requests\/sec:\s*([\d.]+)/,
      `wrk -t1 -c50 -d1s http://127.0.0.1:${ports.nginx}/`,
    ),
  };
  await sleep(1000);
  try {
    for (const [name, load] of Object.entries(loads)) {
      const [ratios, plain] = [[], []];
      async function probed() {
        const program = await loadBpf('calls');
        const measured = load();
        program.close();
        await sleep(100);
        return measured;
      }
      // Each goes first in turn, so that a drift in the machine's speed cancels out.
      for (let pair = 0; pair < pairs; pair++) {
        const [first, second] = pair % 2 ? [await probed(), load()] : [load(), await probed()];
        ratios.push(pair % 2 ? first / second : second / first);
        plain.push(pair % 2 ? second : first);
      }
      report(
        `${name}, at ${median(plain).toFixed(0)} a second`,
        `${((1 - median(ratios)) * 100).toFixed(1)}% lost`,
        'at most 3',
      );
    }
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}
