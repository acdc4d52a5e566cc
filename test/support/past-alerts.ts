// A small fleet's past, with the alerts that fired in it. Times are minutes before now.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { prometheusWith } from './prometheus.ts';

export const MARKUP = '<img src=x onerror=alert(1)>"\x1b[2J';
export const CPU_RULE =
  '1 - avg by (instance) (rate(node_cpu_seconds_total{mode="idle"}[2m])) > 0.9';

const during = (from, to) => (ago) => ago <= from && ago > to;

/** `hog` is when a runaway process ran. `gone` is when the host was switched off. */
const HOSTS = {
  web1: { hog: during(303, 280), hasExporter: true },
  retired: { hog: during(1443, 1420), hasExporter: true, gone: 1300 },
  plain: { hog: during(123, 100) },
};

/** A name, more labels, and when it fired. */
const ALERTS = [
  ['HostHighCpuLoad', { instance: 'web1:9100', severity: 'page' }, during(300, 280)],
  // This one lies across two of the days that are read.
  ['HostHighCpuLoad', { instance: 'retired:9100', severity: 'page' }, during(1441, 1420)],
  ['HostHighCpuLoad', { instance: 'plain:9100', severity: 'page' }, during(120, 100)],
  ['HostHighCpuLoad', { instance: 'web1:9100', severity: 'page' }, during(60, 55)],
  ['Blip', { instance: 'web1:9100', note: MARKUP }, during(200.25, 200)],
  ['Watchdog', {}, () => true],
  ['OldNews', { instance: 'plain:9100' }, () => true],
  ['Flaps', { queue: 'mail' }, (ago) => during(1000, 400)(ago) && ago % 30 < 1],
  ...Array.from({ length: 40 }, (_, index) => ['Storm', { shard: `${index}` }, during(500, 495)]),
];

export function pastLines(now, hours = 26) {
  const lines = [];
  function add(name, labels, valueAt, step = 60) {
    const pairs = Object.entries(labels).map(
      ([key, text]) => `${key}="${text.replaceAll('"', '\\"')}"`,
    );
    let total = 0;
    for (let before = hours * 3600; before > 0; before -= step) {
      const value = valueAt(before / 60);
      if (value === undefined) continue;
      const sample = name.endsWith('_total') ? (total += value * step) : value;
      lines.push(`${name}{${pairs.join(',')}} ${sample} ${now - before + 7}`);
    }
  }

  for (const [nodename, { hog, hasExporter, gone = 0 }] of Object.entries(HOSTS)) {
    const series = (name, labels, valueAt) =>
      add(name, { instance: `${nodename}:9100`, job: nodename, ...labels }, (ago) =>
        ago > gone ? valueAt(ago) : undefined,
      );
    const usual = (ago) => 0.3 + 0.15 * Math.sin((ago / 720) * Math.PI) + 0.03 * Math.sin(ago ** 2);
    const runaway = (ago) => (hog(ago) ? 1.98 - usual(ago) : 0);
    series('up', {}, () => 1);
    series('node_uname_info', { nodename }, () => 1);
    for (const cpu of ['0', '1'])
      series(
        'node_cpu_seconds_total',
        { cpu, mode: 'idle' },
        (ago) => 1 - (usual(ago) + runaway(ago)) / 2,
      );
    if (!hasExporter) continue;
    series('inquest_exporter_build_info', {}, () => 1);
    series(
      'inquest_process_cpu_seconds_total',
      { group: 'nginx', workload: 'nginx', mode: 'user' },
      usual,
    );
    series(
      'inquest_process_cpu_seconds_total',
      { group: 'cruncher', workload: 'cruncher', mode: 'user' },
      runaway,
    );
  }
  for (const [alertname, labels, fires] of ALERTS)
    add(
      'ALERTS',
      { alertname, alertstate: 'firing', ...labels },
      (ago) => (fires(ago) ? 1 : undefined),
      alertname === 'Blip' ? 15 : 60,
    );
  return lines;
}

export async function prometheusWithPast(hours, moreAnnotations = {}) {
  const now = Math.floor(Date.now() / 60_000) * 60;
  const lines = pastLines(now, hours);
  const directory = mkdtempSync(join(tmpdir(), 'inquest-test-'));
  const annotations = { summary: '{{ $labels.instance }} is at {{ $value }}', ...moreAnnotations };
  const rules = [
    {
      alert: 'HostHighCpuLoad',
      expr: CPU_RULE.replace('0.9', '0.8'),
      labels: { severity: 'note' },
    },
    { alert: 'HostHighCpuLoad', expr: CPU_RULE, labels: { severity: 'page' }, annotations },
  ];
  writeFileSync(
    join(directory, 'rules.yml'),
    JSON.stringify({ groups: [{ name: 'hosts', rules }] }),
  );
  const prometheus = await prometheusWith(lines, undefined, {
    rule_files: [join(directory, 'rules.yml')],
  });
  return {
    url: prometheus.url,
    /** The time of the sample that was written so many minutes ago. */
    timeOf: (ago) => new Date((now - ago * 60 + 7) * 1000).toISOString(),
    stop: () => prometheus.stop().finally(() => rmSync(directory, { recursive: true })),
  };
}
