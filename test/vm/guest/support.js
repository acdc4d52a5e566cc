// For scripts that run inside the virtual machine. They cause things and report; the test asserts.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

export const INQUEST = [
  process.execPath,
  new URL('../../../bin/inquest.js', import.meta.url).pathname,
];

export const shell = (script) => execFileSync('bash', ['-ec', script], { encoding: 'utf8' });
export const background = (script) =>
  spawn('bash', ['-ec', script], { stdio: ['ignore', 'inherit', 'inherit'] });

/** The guest has no modprobe. */
export function insmod(path, ...parameters) {
  execFileSync('/run/busybox', ['insmod', path, ...parameters]);
}

export async function startExporter(flags = [], wrapper = []) {
  const [command, ...args] = [
    ...wrapper,
    ...INQUEST,
    'exporter',
    '--web.listen-address=127.0.0.1:0',
    ...flags,
  ];
  const child = spawn(command, args, { stdio: ['ignore', 'inherit', 'pipe'] });
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  while (!log.includes('"url"')) {
    if (child.exitCode !== null) throw new Error(log);
    await sleep(100);
  }
  const [, url] = /"url":"([^"]+)"/.exec(log);
  // Emulation is slow, and loading eBPF takes it many seconds.
  const get = (path) =>
    fetch(url + path, { headers: { 'X-Prometheus-Scrape-Timeout-Seconds': '120' } });
  return {
    metrics: async () => (await get('/metrics')).text(),
    evidence: async (path) => (await get(`/api/v1/${path}`)).json(),
    stop: () => (child.kill(), once(child, 'exit')),
  };
}

export function finish(result) {
  const bytes = Buffer.from(`\nRESULT ${JSON.stringify(result)}\n`);
  for (let written = 0; written < bytes.length;) written += writeSync(1, bytes, written);
  // Returns once the serial port has sent it all.
  execFileSync('stty', ['-F', '/dev/ttyS0', 'sane']);
  process.exit(0);
}
