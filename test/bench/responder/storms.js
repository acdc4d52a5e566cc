// Storms on SQLite: taking alerts in beside a bare route, and diagnosing them beside the last release.
import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { unpack } from '../../../dist/responder/store/database/packing.js';
import { openSqlite } from '../../../dist/responder/store/database/sqlite-binding.js';
import { sendAlerts } from './alerts.js';
import { bareIntake, fleetOf, lastRelease, newFolder, responder, withServer } from './servers.js';

const [HOSTS, WORK_SECONDS, MOST_SECONDS] = [1000, 15, 900];
const PAGES = ['', '?q=web77', '?status=awaiting_approval', '?host=web77'];

/** Sends the alerts, and lets the responder work until it has diagnosed them all, or for `seconds`. */
function work(args, alerts, seconds) {
  return withServer(args, async ({ url, counter, peakMb }) => {
    const sent = await sendAlerts([url], alerts);
    const [during, started] = [await counter('diagnoses_total'), performance.now()];
    let diagnosed = during;
    while (diagnosed < alerts.count && performance.now() - started < seconds * 1000)
      diagnosed = await sleep(500).then(() => counter('diagnoses_total'));
    const workSeconds = (performance.now() - started) / 1000;
    const aRun = async (name) => (await counter(`prometheus_${name}`)) / diagnosed;
    const [queries, samples] = [await aRun('queries_total{outcome="ok'), await aRun('samples')];
    const pages = [];
    for (const query of PAGES) {
      const asked = performance.now();
      await (await fetch(`${url}/api/v1/agent/workflow/runs${query}`)).json();
      pages.push(performance.now() - asked);
    }
    const pace = (diagnosed - during) / workSeconds;
    const page = Math.max(...pages);
    return { ...sent, during, pace, workSeconds, queries, samples, page, megabytes: peakMb() };
  });
}

/** After kill -9, from the file itself. */
function stored(path, { acknowledged }, count) {
  const database = openSqlite(`${path}/inquest.db`);
  const find = database.prepare('select * from runs where run_id = ?');
  const chain = database.prepare('select * from artifacts where run_id = ? order by position');
  const rows = acknowledged.flatMap((id) => find.get(id) ?? []);
  if (rows.length < count) process.exitCode = 1;
  const waits = rows
    .filter(({ priority }) => priority === 0)
    .map(({ run_id: id, created_at: arrived }) => {
      const finding = chain
        .all(id)
        .map((row) => JSON.parse(unpack(row)))
        .find(({ kind, status }) => kind === 'root_cause_hypothesis' && status !== 'retrying');
      return finding ? (Date.parse(finding.created_at) - arrived) / 1000 : Infinity;
    });
  database.close();
  const done = rows.filter(({ diagnosis }) => diagnosis);
  return {
    lost: acknowledged.length - rows.length,
    inTime: waits.filter((wait) => wait <= 15).length / waits.length,
    longest: Math.max(...waits),
    identified: done.filter(({ culprit }) => culprit).length / done.length,
    kilobytes: done.reduce((sum, { bytes }) => sum + bytes, 0) / done.length / 1000,
    storeMb: statSync(`${path}/inquest.db`).size / 1e6,
  };
}

async function measure(
  prometheus,
  alerts,
  { path = newFolder(), checkout, seconds = WORK_SECONDS },
) {
  const bare = await withServer(bareIntake(newFolder()), ({ url }) => sendAlerts([url], alerts));
  const it = await work(responder(prometheus, path, [], checkout), alerts, seconds);
  const kept = stored(path, it, alerts.count);
  const whole = (...figures) => figures.map((one) => Math.round(one)).join(', ');
  return {
    'Acknowledged, and of those lost': whole(it.acknowledged.length, kept.lost),
    'Alerts a second, ours and bare': whole(it.rate, bare.rate),
    Ratio: (it.rate / bare.rate).toFixed(2),
    '99th percentile in ms, ours and bare': whole(it.p99, bare.p99),
    'Peak memory in MB': it.megabytes,
    'Diagnosed during intake': it.during,
    'Diagnoses a second afterwards': it.pace.toFixed(1),
    'For seconds': whole(it.workSeconds),
    'With a culprit': `${whole(100 * kept.identified)}%`,
    'Critical ones diagnosed within 15 s': `${Math.floor(100 * kept.inTime)}%`,
    'Longest wait of a critical one in s': kept.longest.toFixed(1),
    'Queries a run': it.queries.toFixed(1),
    'Samples read a run': it.samples > 0 ? whole(it.samples) : 'not counted',
    'KB stored a run': whole(kept.kilobytes),
    'Slowest page of runs in ms': whole(it.page),
    'Store in MB': whole(kept.storeMb),
  };
}

async function onFleet(hosts, seconds, run) {
  const prometheus = await fleetOf(hosts, seconds);
  return run(prometheus).finally(prometheus.stop);
}

export async function besideTheRelease() {
  const checkout = await lastRelease();
  return onFleet(HOSTS, 900, async (prometheus) => {
    const columns = {};
    for (const each of [1, 10]) {
      const alerts = { count: HOSTS * each, hosts: HOSTS, each };
      columns[`${each} a host`] = await measure(prometheus, alerts, {});
      columns[`${each} a host, 0.1.0`] = await measure(prometheus, alerts, { checkout });
    }
    return columns;
  });
}

export function flood() {
  return onFleet(HOSTS, 1200, async (prometheus) => {
    const [path, alerts] = [newFolder(), { hosts: HOSTS, each: 10 }];
    const large = await measure(prometheus, { ...alerts, count: 100_000 }, { path });
    // As if they had all ended a day ago with this same cause, which is the worst case for finding similar ones.
    const ended = `status = 'completed', due_at = null, cause = 'cpu_hog', created_at = created_at - 86400000`;
    openSqlite(`${path}/inquest.db`)
      .exec(`update runs set ${ended}; update episodes set ends_at = starts_at`)
      .close();
    return {
      '100,000 alerts': large,
      '10,000, on 100,000 stored': await measure(
        prometheus,
        { ...alerts, count: 10_000 },
        { path },
      ),
    };
  });
}

export function wholeFleet() {
  const alerts = { count: 10_000, hosts: 10_000 };
  return onFleet(alerts.hosts, MOST_SECONDS + 300, async (prometheus) => ({
    '10,000 hosts': await measure(prometheus, alerts, { seconds: MOST_SECONDS }),
  }));
}
