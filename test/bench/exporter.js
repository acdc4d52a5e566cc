// Measures the exporter beside node_exporter and process-exporter. docs/reference/performance.md has the method.
// Usage: exporter.js [idle] [dense] [gpus] [probes] [calls] [--quick] [-- flags for our exporter]
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, release, tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { startChild } from '../../dist/cli/stack/child.js';
import { unpackDebianPackage } from '../../dist/cli/stack/debian.js';
import { claimPorts } from '../../dist/cli/stack/ports.js';
import { cached } from '../../dist/cli/stack/tools.js';
import { packagePath } from '../../dist/common/config/package-files.js';
import { standInGpus } from '../gpu/stand-in.js';
import { measureCalls } from './call-cost.js';
import { addInterfaces, addProcesses, addSockets, furnishNamespace } from './dense-host.js';
import { countSeries, cpuMs, measure, median, residentMb } from './measure.js';
import { measureProbes } from './probe-cost.js';

const [args, ownFlags = []] = process.argv
  .slice(2)
  .join('\0')
  .split('\0--\0')
  .map((part) => part.split('\0'));
const quick = args.includes('--quick');
const report = (what, figure, target = '') =>
  console.log(`${what.padEnd(62)}${figure.padEnd(30)}${target}`.trimEnd());
const debian = async (name) =>
  `${await cached(`deb-${name}`, (to) => unpackDebianPackage(name, to))}/usr/bin/${name}`;
const [nodeExporter, processExporter] = [
  await debian('prometheus-node-exporter'),
  await debian('prometheus-process-exporter'),
];

const directory = mkdtempSync(`${tmpdir()}/inquest-bench-`);
const cleanUps = [];
const stopAll = () => Promise.all(cleanUps.splice(0).map((stop) => stop()));
process.on('exit', () => rmSync(directory, { recursive: true, force: true }));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

async function start(name, command, flags, env) {
  const { port } = await claimPorts({ port: 0 });
  const child = startChild({
    name,
    command,
    env,
    args: [...flags, `--web.listen-address=127.0.0.1:${port}`],
    logFile: `${directory}/${name}.log`,
    readyUrl: `http://127.0.0.1:${port}/metrics`,
  });
  cleanUps.push(child.stop);
  await child.ready();
  return { name, port, pid: child.pid, stop: child.stop };
}

const startOurs = (name = 'inquest', env, flags = ownFlags) =>
  start(
    name,
    process.execPath,
    [packagePath('bin/inquest.js'), 'exporter', `--storage.path=${directory}/${name}`, ...flags],
    env,
  );

async function startPeers() {
  writeFileSync(
    `${directory}/names.yaml`,
    "process_names: [{ name: '{{.Comm}}', cmdline: ['.+'] }]",
  );
  return [
    // Debian turns the systemd collector on. Upstream does not, and neither do we.
    await start('node_exporter', nodeExporter, ['--collector.tcpstat', '--no-collector.systemd']),
    await start('process-exporter', processExporter, [
      `--config.path=${directory}/names.yaml`,
      '--threads=false',
      '--gather-smaps=false',
    ]),
  ];
}

async function compare(servers, rounds, pauseMs, target) {
  const results = await measure(servers, rounds, { pauseMs });
  for (const [index, { cpu, peak }] of results.entries()) {
    report(
      `  ${servers[index].name}, ${await countSeries(servers[index])} series`,
      `${cpu.toFixed(1)} ms, ${peak.toFixed(0)} MB`,
    );
  }
  report(
    "  CPU a scrape, over the pair's",
    (results[0].cpu / (results[1].cpu + results[2].cpu)).toFixed(3),
    `at most ${target}`,
  );
}

async function soak(ours, scrapes, limit) {
  const [{ memory, peak }] = await measure([ours], scrapes);
  const quarters = [0, 1, 2, 3].map((quarter) =>
    median(memory.slice((quarter * scrapes) / 4, ((quarter + 1) * scrapes) / 4)).toFixed(0),
  );
  report(`  Memory in each quarter of ${scrapes} scrapes`, `${quarters.join(', ')} MB`, 'flat');
  report('  Memory at its highest', `${peak.toFixed(1)} MB`, `at most ${limit}`);
}

const BARE_SERVER = `require('http').createServer((_, reply) => reply.end()).listen(process.argv[1].split(':')[1], '127.0.0.1')`;

async function idle() {
  console.log('Idle host');
  const servers = [await startOurs(), ...(await startPeers())];
  await measure(servers, 100);
  await compare(servers, quick ? 100 : 200, 100, 0.18);
  const lean = await startOurs('lean', undefined, ['--profile=lean']);
  await measure([lean], 3);
  const [ours, node, named, few] = await Promise.all([...servers, lean].map(countSeries));
  await lean.stop();
  report("  Series, over the pair's", (ours / (node + named)).toFixed(2), 'at most 1.2');
  report(
    `  The ${few} of --profile=lean, over the pair's`,
    (few / (node + named)).toFixed(2),
    'under 0.8',
  );
  const bare = await start('node', process.execPath, ['-e', BARE_SERVER, '--']);
  await measure([bare], 100);
  const overBare = () => (residentMb(servers[0].pid) - residentMb(bare.pid)).toFixed(0);
  report('  Memory over that of a bare Node.js server, when busy', `${overBare()} MB`);
  await soak(servers[0], quick ? 400 : 2000, 80);
  // V8 gives back the scrapes' memory about ten seconds after the last one, which is no background work.
  await sleep(20_000);
  report('  Memory over that of a bare Node.js server, at rest', `${overBare()} MB`, 'at most 18');
  const [seconds, before] = [quick ? 10 : 60, cpuMs(servers[0].pid)];
  await sleep(seconds * 1000);
  report(
    '  Background work, with no scrapes',
    `${((cpuMs(servers[0].pid) - before) / seconds / 10).toFixed(2)}% of a core`,
    'under 0.5',
  );
}

async function gpus() {
  console.log('Eight stand-in GPUs, each with a process');
  const standIn = standInGpus(directory);
  standIn.set(`* Processes ${process.pid} 1000`);
  const servers = [
    await startOurs('without'),
    await startOurs('with', { ...process.env, ...standIn.env }),
  ];
  await measure(servers, 100);
  const [none, eight] = await measure(servers, quick ? 100 : 400, { pauseMs: 50 });
  report(
    `  ${(await countSeries(servers[1])) - (await countSeries(servers[0]))} more series, helper and stand-in included`,
    `${(eight.cpu - none.cpu).toFixed(1)} ms more, ${(eight.cpu / none.cpu).toFixed(2)} times`,
    'at most 5 ms',
  );
  report('  Memory, helper included', `${eight.peak.toFixed(0)} MB`);
}

async function dense() {
  console.log('Dense host: 500 interfaces, 2,000 processes, 19,000 sockets');
  const ours = await startOurs();
  async function growth(what, collectors, grow) {
    const query = `?${collectors.map((name) => `collect[]=${name}`).join('&')}`;
    const cost = async () => (
      await measure([ours], 30, { query }),
      (await measure([ours], 100, { query }))[0].cpu
    );
    await grow(1);
    const small = await cost();
    await grow(9);
    report(
      `  Cost of ${collectors.join(' and ')} with 10 times the ${what}`,
      `${((await cost()) / small).toFixed(1)} times`,
      'at most 12',
    );
  }
  await growth('interfaces', ['netdev', 'netclass'], (tenths) => addInterfaces(50 * tenths));
  await growth('processes', ['process_groups'], async (tenths) =>
    cleanUps.push(await addProcesses(200 * tenths, directory)),
  );
  cleanUps.push(await addSockets(19_000));
  const peers = await startPeers();
  await measure([ours], 20);
  await compare([ours, ...peers], quick ? 5 : 20, 0, 0.05);
  await soak(ours, quick ? 200 : 2000, 120);
}

const PHASES = {
  idle,
  dense() {
    const again = [
      process.execPath,
      ...process.execArgv,
      process.argv[1],
      '--in-namespace',
      ...(quick ? ['--quick'] : []),
      '--',
      ...ownFlags,
    ];
    if (
      spawnSync(
        'unshare',
        ['--net', '--mount', ...again.slice(0, ownFlags.length > 0 ? undefined : -1)],
        { stdio: 'inherit' },
      ).status !== 0
    )
      process.exitCode = 1;
  },
  gpus,
  probes: () => measureProbes(directory, report),
  async calls() {
    console.log('Calls, timed in the kernel');
    await measureCalls(directory, report, quick ? 7 : 31);
    const servers = [
      await startOurs('without', undefined, ['--no-collector.calls']),
      await startOurs('with'),
    ];
    await measure(servers, 100);
    const [none, timed] = await measure(servers, quick ? 100 : 500, { pauseMs: 20 });
    report(
      'CPU of an idle scrape, over that without',
      (timed.cpu / none.cpu).toFixed(2),
      'at most 1.1',
    );
  },
};

try {
  if (process.getuid() !== 0)
    throw new Error('the benchmark needs root, to make a network namespace and load eBPF');
  if (args.includes('--in-namespace')) {
    furnishNamespace(directory);
    await dense();
  } else {
    console.log(
      `${cpus().length} x ${cpus()[0].model}, Linux ${release()}, Node.js ${process.versions.node}`,
    );
    const chosen = Object.keys(PHASES).filter((name) => args.includes(name));
    for (const name of chosen.length > 0 ? chosen : Object.keys(PHASES)) {
      await PHASES[name]();
      await stopAll();
    }
  }
} finally {
  await stopAll();
}
