/**
 * A two-CPU host's series, as functions of the seconds from now. `groups` gives each process
 * group's use of cores. A key of `counters` or `gauges` is a name, and then any labels after a comma.
 * They run on into the future, so that the host always looks freshly scraped.
 */
export function hostSeries({
  instance,
  nodename = instance.split(':')[0],
  job = 'hosts',
  groups,
  step = 5,
  until = 600,
  counters = {},
  gauges = {},
  now = Math.floor(Date.now() / 1000),
}) {
  const target = `instance=${JSON.stringify(instance)},job="${job}"`;
  const busy = (t) => Object.values(groups).reduce((sum, cores) => sum + (cores(t) ?? 0), 0) / 2;
  const lines = [];
  const add = (name, given, valueAt, isCounter) => {
    const labels = withWorkload(name, given);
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
  add('inquest_exporter_build_info', ',version="0.3.0"', () => 1);
  for (const cpu of [0, 1])
    add('node_cpu_seconds_total', `,cpu="${cpu}",mode="idle"`, (t) => 1 - busy(t), true);
  for (const [group, cores] of Object.entries(groups))
    add(
      'inquest_process_cpu_seconds_total',
      `,group=${JSON.stringify(group)},mode="user"`,
      cores,
      true,
    );
  const parts = (key) => /^(\w+)(.*)/.exec(key).slice(1);
  for (const [key, rate] of Object.entries(counters)) add(...parts(key), rate, true);
  for (const [key, value] of Object.entries(gauges)) add(...parts(key), value);
  return lines;
}

/** As the exporter labels a program that is a workload by itself. */
export const withWorkload = (name, labels) =>
  /^inquest_(process|listener)_(?!oom)/.test(name) && !labels.includes('workload=')
    ? labels.replace(/\bgroup=("(?:[^"\\]|\\.)*")/, '$&,workload=$1')
    : labels;
