// A storm of alerts, on loopback. docs/performance.md has the method.
// Usage: responder.js [--quick]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { prometheusWith } from '../../dist/cli/stack/filled-prometheus.js';
import { packagePath } from '../../dist/config/package-files.js';
import { hostSeries } from '../support/host-series.js';
import { openSqlite } from '../../dist/responder/store/sqlite-binding.js';

const [CONNECTIONS, HOSTS, WORK_SECONDS] = [50, 1000, 15];
const ALERTS = ['HostHighCpuLoad', 'NodeCPUHighUsage', 'NodeSystemSaturation'];
const root = mkdtempSync('/var/tmp/inquest-bench-');

async function withServer(args, work) {
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  try {
    const [line] = await once(child.stderr, 'data');
    child.stderr.resume();
    const peak = () =>
      (Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1]) * 1024) /
      1e6;
    return await work(JSON.parse(line).url, peak);
  } finally {
    child.kill('SIGKILL');
    await once(child, 'exit');
  }
}

/** One alert a request, and a hundredth of them critical. Each connection sends its next once it has an answer. */
async function storm(url, count) {
  const agent = new Agent({ keepAlive: true, maxSockets: CONNECTIONS });
  const [times, acknowledged, started] = [[], [], performance.now()];
  const startsAt = new Date(Date.now() - 30_000).toISOString();
  let next = 0;
  async function connection() {
    for (let index; (index = next++) < count;) {
      // A host's ten alerts come together, as they do when one fault sets them all off.
      const labels = {
        alertname: ALERTS[index % 3],
        instance: `web${Math.floor(index / 10) % HOSTS}:9747`,
        rule: `${startsAt}-${index}`,
        severity: index % 100 === 99 ? 'critical' : 'warning',
      };
      const body = JSON.stringify({
        version: '4',
        alerts: [
          { status: 'firing', labels, annotations: { summary: 'The CPUs are busy.' }, startsAt },
        ],
      });
      const sent = performance.now();
      const [response] = await once(
        request(`${url}/api/v1/alerts`, { method: 'POST', agent }).end(body),
        'response',
      );
      const text = Buffer.concat(await response.toArray());
      times.push(performance.now() - sent);
      if (response.statusCode === 200) acknowledged.push(...JSON.parse(text).run_ids);
    }
  }
  await Promise.all(Array.from({ length: CONNECTIONS }, connection));
  agent.destroy();
  return {
    acknowledged,
    rate: (1000 * count) / (performance.now() - started),
    p99: times.sort((a, b) => a - b)[Math.floor(count * 0.99)],
  };
}

async function measure(name, count, path, prometheus) {
  const bare = await withServer(
    [packagePath('test/bench/bare-intake.js'), mkdtempSync(`${root}/bare-`)],
    (url) => storm(url, count),
  );
  const args = [
    packagePath('bin/inquest.js'),
    'responder',
    '--web.listen-address=127.0.0.1:0',
    `--storage.path=${path}`,
    `--prometheus.url=${prometheus.url}`,
  ];
  const ours = await withServer(args, async (url, peak) => {
    const counter = async (pattern) =>
      [
        ...(await (await fetch(`${url}/metrics`)).text()).matchAll(
          new RegExp(`^inquest_responder_${pattern}.* (\\d+)$`, 'gm'),
        ),
      ].reduce((sum, [, value]) => sum + Number(value), 0);
    const result = await storm(url, count);
    const during = await counter('diagnoses_total');
    await sleep(WORK_SECONDS * 1000);
    const pages = [];
    for (const query of ['', '?q=web77', '?status=awaiting_approval', '?host=web77']) {
      const asked = performance.now();
      await (await fetch(`${url}/api/v1/agent/workflow/runs${query}`)).json();
      pages.push(performance.now() - asked);
    }
    const [diagnosed, sent, shared] = [
      await counter('diagnoses_total'),
      await counter('prometheus_queries_total{outcome="ok'),
      await counter('prometheus_queries_total{outcome="shared'),
    ];
    return {
      ...result,
      during,
      diagnosed,
      sent,
      shared,
      page: Math.max(...pages),
      megabytes: peak(),
    };
  });
  // After kill -9, from the file itself.
  const database = openSqlite(`${path}/inquest.db`);
  const find = database.prepare('select priority, diagnosis, bytes from runs where run_id = ?');
  const rows = ours.acknowledged.map((id) => find.get(id));
  database.close();
  const done = rows.filter((row) => row?.diagnosis);
  const share = (priority) =>
    `${Math.round((100 * done.filter((row) => row.priority === priority).length) / rows.filter((row) => row?.priority === priority).length)}%`;
  const lost = rows.filter((row) => !row).length;
  if (lost > 0 || rows.length < count) process.exitCode = 1;
  return [
    ['', name],
    ['Acknowledged, and of those lost', `${rows.length}, ${lost}`],
    ['Alerts a second, ours and bare', `${Math.round(ours.rate)}, ${Math.round(bare.rate)}`],
    ['Ratio', (ours.rate / bare.rate).toFixed(2)],
    ['99th percentile in ms, ours and bare', `${Math.round(ours.p99)}, ${Math.round(bare.p99)}`],
    ['Peak memory in MB', Math.round(ours.megabytes)],
    ['Diagnosed during intake', ours.during],
    ['Diagnoses a second afterwards', ((ours.diagnosed - ours.during) / WORK_SECONDS).toFixed(1)],
    ['Critical and others diagnosed by then', `${share(0)}, ${share(1)}`],
    [
      'Queries a run, sent and shared',
      `${Math.round(ours.sent / ours.diagnosed)}, ${Math.round(ours.shared / ours.diagnosed)}`,
    ],
    [
      'KB stored a run',
      Math.round(done.reduce((sum, { bytes }) => sum + bytes, 0) / done.length / 1000),
    ],
    ['Slowest page of runs in ms', Math.round(ours.page)],
    ['Store in MB', Math.round(statSync(`${path}/inquest.db`).size / 1e6)],
  ];
}

const groups = { steady: () => 0.1, cruncher: (t) => (t < -100 ? undefined : 1.85) };
const prometheus = await prometheusWith(
  Array.from({ length: HOSTS }, (_, index) =>
    hostSeries({ instance: `web${index}:9747`, groups, step: 15, until: 900 }),
  ).flat(),
);
try {
  const columns = [await measure('10,000 alerts', 10_000, `${root}/small`, prometheus)];
  if (!process.argv.includes('--quick')) {
    columns.push(await measure('100,000 alerts', 100_000, `${root}/large`, prometheus));
    // As if they had all ended a day ago with this same cause, which is the worst case for finding similar ones.
    const ended = `status = 'completed', due_at = null, cause = 'cpu_hog', culprit = 'cruncher', created_at = created_at - 86400000`;
    openSqlite(`${root}/large/inquest.db`)
      .exec(`update runs set ${ended}; update episodes set ends_at = starts_at`)
      .close();
    columns.push(await measure('10,000, on 100,000 stored', 10_000, `${root}/large`, prometheus));
  }
  for (const [index, [name]] of columns[0].entries())
    console.log(
      `| ${name} | ${columns.map((column) => column[index][1]).join(' | ')} |${index === 0 ? `\n|${' --- |'.repeat(columns.length + 1)}` : ''}`,
    );
} finally {
  await prometheus.stop();
  rmSync(root, { recursive: true });
}
