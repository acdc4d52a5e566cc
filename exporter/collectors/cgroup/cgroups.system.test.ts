import { expect, test } from 'vitest';
import { makeCgroup } from '../../../test/support/cgroup.ts';
import { start, startServer } from '../../../test/support/cli.ts';
import { testExporter } from '../../../test/support/exporter.ts';
import { requires } from '../../../test/support/privilege.ts';
import { eventually, scratch } from '../../../test/support/scratch.ts';

test("this host's own cgroups: throttling, limits and an OOM kill, from the counters, eBPF and the log", async (context) => {
  requires(context, 'root');
  const recorder = { directory: scratch(), maxBytes: 2 ** 20, snapshotMs: 3_600_000 };
  const exporter = await testExporter(
    { cgroups: {}, kernel_events: {}, kernel_log: {} },
    { recorder },
  );
  await exporter.scrape();
  const { path, wrap } = makeCgroup({ cores: 0.05, memoryBytes: 32 * 2 ** 20 });
  const glutton = start(wrap('tail', '/dev/zero'));
  expect((await glutton.done).signal).toBe('SIGKILL');
  start(wrap('sha256sum', '/dev/zero'));

  const value = (metrics, name) =>
    metrics.value(`inquest_cgroup_${name}`, { cgroup: path, unit: path.slice(1) });
  const metrics = await eventually(() =>
    exporter
      .scrape()
      .then(
        (one) => value(one, 'cpu_throttled_periods_total') > 2 && value(one, 'pids') === 1 && one,
      ),
  );
  expect(
    ['cpu_limit_cores', 'memory_limit_bytes', 'oom_kills_total', 'pids_limit'].map((name) =>
      value(metrics, name),
    ),
  ).toEqual([0.05, 32 * 2 ** 20, 1, undefined]);
  expect(value(metrics, 'cpu_seconds_total')).toBeGreaterThan(0.005);
  expect(metrics.value('inquest_process_oom_kills_total', { group: 'tail' })).toBe(1);
  const { records } = await exporter.evidence('records?kind=oom_kill');
  expect(
    records
      .filter(({ pid }) => pid === glutton.child.pid)
      .map(({ source }) => source)
      .sort(),
  ).toEqual(['ebpf', 'kernel_log']);
});

test("from a private cgroup namespace, a process's cgroup is the host's path", async (context) => {
  requires(context, 'root');
  const limits = { cores: 2, memoryBytes: 2 ** 30 };
  const [ours, theirs] = [makeCgroup({ ...limits, below: ['container'] }), makeCgroup(limits)];
  const { pid } = start(theirs.wrap('sleep', '60')).child;
  const { url, child } = await startServer('exporter', ['--inspect.disable'], {
    wrapper: ours.wrap('unshare', '--cgroup'),
  });
  const find = async (query) =>
    (await (await fetch(`${url}/api/v1/processes?${new URLSearchParams(query)}`)).json()).processes;
  expect(await find({ cgroup: theirs.path })).toMatchObject([{ pid, cgroup: theirs.path }]);
  expect(await find({ pid: child.pid })).toMatchObject([{ cgroup: `${ours.path}/container` }]);
});
