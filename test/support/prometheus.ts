import { serve } from './scratch.ts';

export { prometheusWith } from '../../cli/stack/filled-prometheus.ts';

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
  counters = {},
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
  for (const [name, rate] of Object.entries(counters)) add(name, '', rate, true);
  return lines;
}

export async function promql(url, query, time) {
  const response = await fetch(
    `${url}/api/v1/query?${new URLSearchParams({ query, ...(time && { time }) })}`,
  );
  const body = await response.json();
  if (body.status !== 'success') throw new Error(`${query}: ${body.error}`);
  return body.data.result.map(({ metric, value }) => ({ labels: metric, value: Number(value[1]) }));
}

/** Stands in for the exporter of a host that exists only as stored series, with one process: cruncher. */
export const exporterOfHog = (pid = 4242) =>
  serve((_, response) => {
    const started_at = new Date(Date.now() - 100_000).toISOString();
    const row = {
      pid,
      parent_pid: 1,
      name: 'cruncher',
      group: 'cruncher',
      state: 'R',
      kernel_thread: false,
      start_ticks: 5,
      started_at,
      threads: 1,
    };
    response.end(
      JSON.stringify({ time: new Date(), source: 'procfs', window_seconds: 3, processes: [row] }),
    );
  });
