// Days of a made-up host's series. Every function is of the hours from now, which are negative.
const GIB = 2 ** 30;

/** From `start` hours until now, or until `end`. */
export const during =
  (start, amount, end = Infinity) =>
  (hours) =>
    hours >= start && hours < end ? amount : 0;

/** For `length` hours each day, beginning at `start` today. */
export const daily =
  (start, length, amount, every = 24) =>
  (hours) =>
    (((hours - start) % every) + every) % every < length ? amount : 0;

export const sum =
  (...parts) =>
  (hours) =>
    parts.reduce((total, part) => total + part(hours), 0);

/** A daily curve around `level` that peaks at `peak` hours, with noise that drifts. */
export function busy(level, seed, peak = 0) {
  const wave = (hours, period) => Math.sin((2 * Math.PI * hours) / period + seed * period);
  return (hours) =>
    level *
    (1 + 0.45 * Math.cos((2 * Math.PI * (hours - peak)) / 24)) *
    (1 + [0.31, 0.53, 1.7, 4.3].reduce((noise, period) => noise + 0.05 * wave(hours, period), 0));
}

/** Each process may have `cores`, `switches`, `io` and `memory`. The host's totals are their sums. */
export function historySeries(
  nowMs,
  name,
  {
    job = name,
    cores = 2,
    hours = 192,
    stepSeconds = 300,
    memory = 64 * GIB,
    processes,
    gauges = {},
    diskSeconds,
  },
) {
  const lines = [];
  const steps = Math.floor((hours * 3600) / stepSeconds);
  function add(metric, labels, valueAt) {
    const series = `${metric}{instance="${name}",job="${job}"${labels}}`;
    let total = 0;
    for (let step = -steps; step <= 0; step++) {
      const value = valueAt((step * stepSeconds) / 3600);
      total += value * stepSeconds;
      lines.push(
        `${series} ${metric.endsWith('_total') ? total : value} ${nowMs / 1000 + step * stepSeconds}`,
      );
    }
  }
  const users = (what) => Object.entries(processes).filter(([, process]) => process[what]);
  function addEach(what, metric, labels, addTotal) {
    for (const [group, process] of users(what))
      add(metric, `,group="${group}",workload="${group}"${labels}`, process[what]);
    if (users(what).length > 0) addTotal(sum(...users(what).map(([, process]) => process[what])));
  }

  add('up', '', () => 1);
  add('node_uname_info', `,nodename="${name}"`, () => 1);
  addEach('cores', 'inquest_process_cpu_seconds_total', ',mode="user"', (used) => {
    for (let cpu = 0; cpu < cores; cpu++)
      add('node_cpu_seconds_total', `,cpu="${cpu}",mode="idle"`, (at) =>
        Math.max(0, 1 - used(at) / cores),
      );
  });
  addEach('switches', 'inquest_process_context_switches_total', '', (all) =>
    add('node_context_switches_total', '', all),
  );
  addEach('io', 'inquest_process_storage_bytes_total', '', (all) => {
    add('node_disk_written_bytes_total', ',device="sda"', all);
    add('node_disk_read_bytes_total', ',device="sda"', () => 0);
  });
  addEach('memory', 'inquest_process_memory_bytes', ',kind="anonymous"', (held) => {
    add('node_memory_AnonPages_bytes', '', held);
    add('node_memory_MemTotal_bytes', '', () => memory);
    add('node_memory_MemAvailable_bytes', '', (at) => memory - held(at));
  });
  // `diskSeconds` is how long each of ten requests a second takes.
  const disk = diskSeconds && {
    write_time_seconds: (hours) => 10 * diskSeconds(hours),
    io_time_seconds: (hours) => Math.min(1, 10 * diskSeconds(hours)),
    writes_completed: () => 10,
    reads_completed: () => 0,
    read_time_seconds: () => 0,
  };
  for (const [name, rate] of Object.entries(disk ?? {}))
    add(`node_disk_${name}_total`, ',device="sda"', rate);
  for (const [metric, valueAt] of Object.entries(gauges)) add(metric, '', valueAt);
  return lines;
}
