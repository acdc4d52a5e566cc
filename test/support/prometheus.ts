import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startChild } from '../../cli/stack/child.ts';
import { claimPorts } from '../../cli/stack/ports.ts';
import { findTool } from '../../cli/stack/tools.ts';

/**
 * A two-CPU host's series, as functions of the seconds from now. `groups` gives each process
 * group's use of cores. They run on into the future, so that the host always looks freshly scraped.
 */
export function hostSeries({
  instance,
  nodename = instance.split(':')[0],
  groups,
  step = 5,
  until = 600,
}) {
  const target = `instance=${JSON.stringify(instance)},job="hosts"`;
  const busy = (t) => Object.values(groups).reduce((sum, cores) => sum + (cores(t) ?? 0), 0) / 2;
  const lines = [];
  const now = Math.floor(Date.now() / 1000);
  const add = (name, labels, valueAt, isCounter) => {
    let total = 0;
    for (let t = -600; t <= until; t += step) {
      const value = valueAt(t);
      if (value !== undefined)
        lines.push(
          `${name}{${target}${labels}} ${isCounter ? (total += value * step) : value} ${now + t}`,
        );
    }
  };
  add('up', '', () => 1);
  add('node_uname_info', `,nodename="${nodename}"`, () => 1);
  add('inquest_exporter_build_info', '', () => 1);
  for (const cpu of [0, 1])
    add('node_cpu_seconds_total', `,cpu="${cpu}",mode="idle"`, (t) => 1 - busy(t), true);
  for (const [group, cores] of Object.entries(groups))
    add(
      'inquest_process_cpu_seconds_total',
      `,group=${JSON.stringify(group)},mode="user"`,
      cores,
      true,
    );
  return lines;
}

/** A real Prometheus that holds these samples and scrapes nothing. */
export async function prometheusWith(lines) {
  const directory = mkdtempSync(join(tmpdir(), 'inquest-test-'));
  const [samples, config, data] = ['samples.txt', 'prometheus.yml', 'data'].map((name) =>
    join(directory, name),
  );
  writeFileSync(samples, `${lines.join('\n')}\n# EOF\n`);
  writeFileSync(config, '');
  execFileSync((await findTool('promtool')).command, [
    'tsdb',
    'create-blocks-from',
    'openmetrics',
    samples,
    data,
  ]);
  const { port } = await claimPorts({ port: 0 });
  const url = `http://127.0.0.1:${port}`;
  const child = startChild({
    name: 'prometheus',
    ...(await findTool('prometheus')),
    args: [
      `--config.file=${config}`,
      `--storage.tsdb.path=${data}`,
      `--web.listen-address=127.0.0.1:${port}`,
    ],
    logFile: join(directory, 'log'),
    readyUrl: `${url}/-/ready`,
  });
  await child.ready();
  return { url, stop: () => child.stop().then(() => rmSync(directory, { recursive: true })) };
}

export async function promql(url, query, time) {
  const response = await fetch(
    `${url}/api/v1/query?${new URLSearchParams({ query, ...(time && { time }) })}`,
  );
  const body = await response.json();
  if (body.status !== 'success') throw new Error(`${query}: ${body.error}`);
  return body.data.result.map(({ metric, value }) => ({ labels: metric, value: Number(value[1]) }));
}
