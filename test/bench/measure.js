import { readdirSync, readFileSync } from 'node:fs';
import { get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

function withHelpers(pid) {
  const children = readdirSync(`/proc/${pid}/task`).flatMap((tid) =>
    readFileSync(`/proc/${pid}/task/${tid}/children`, 'utf8').split(' ').filter(Boolean),
  );
  return [pid, ...children.flatMap(withHelpers)];
}

const sum = (pid, read) => withHelpers(pid).reduce((total, one) => total + read(one), 0);

/** User and system time of a process and its helpers, living or reaped. */
export const cpuMs = (pid) =>
  sum(pid, (one) =>
    readFileSync(`/proc/${one}/stat`, 'utf8')
      .split(') ')[1]
      .split(' ')
      .slice(11, 15)
      .reduce((total, ticks) => total + ticks * 10, 0),
  );

export const residentMb = (pid) =>
  sum(
    pid,
    (one) => (/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${one}/status`, 'utf8'))[1] * 1024) / 1e6,
  );

/** With the headers that Prometheus sends. */
export function scrape({ port }, query = '') {
  const headers = {
    'Accept-Encoding': 'gzip',
    Accept: 'application/openmetrics-text;version=1.0.0,text/plain;version=0.0.4;q=0.5',
  };
  return new Promise((resolve, reject) => {
    get({ host: '127.0.0.1', port, path: `/metrics${query}`, headers }, (response) => {
      response
        .on('end', () =>
          response.statusCode === 200
            ? resolve()
            : reject(new Error(`port ${port} answered ${response.statusCode}`)),
        )
        .resume();
    }).on('error', reject);
  });
}

export async function countSeries({ port }) {
  const text = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  return text.split('\n').filter((line) => line && !line.startsWith('#')).length;
}

/** Scrapes the servers in turn, one at a time. Gives each one's CPU a scrape and its highest memory. */
export async function measure(servers, rounds, { pauseMs = 0, query } = {}) {
  const before = servers.map(({ pid }) => cpuMs(pid));
  const memory = servers.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, server] of servers.entries()) {
      await scrape(server, query);
      memory[index].push(residentMb(server.pid));
    }
    await sleep(pauseMs);
  }
  return servers.map(({ pid }, index) => ({
    cpu: (cpuMs(pid) - before[index]) / rounds,
    peak: Math.max(...memory[index]),
    memory: memory[index],
  }));
}
