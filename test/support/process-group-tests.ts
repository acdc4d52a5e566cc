import { randomBytes } from 'node:crypto';
import { copyFileSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { start } from './cli.ts';
import { testExporter } from './exporter.ts';
import { requires } from './privilege.ts';
import { eventually, scratch } from './scratch.ts';

/** A copy of a program, so that its processes have a name that nothing else has. */
function renamed(program) {
  const group = `t${randomBytes(5).toString('hex')}`;
  const path = `${scratch()}/${group}`;
  copyFileSync(program, path);
  return { group, path };
}

/** Uses 0.6 s of CPU on two threads, holds 64 MiB and 50 files, then waits. */
const WORKER = `
  process.title = process.argv[1];
  globalThis.held = Buffer.alloc(64 << 20, 1);
  for (let i = 0; i < 50; i++) require('fs').openSync('/dev/null');
  const burn = 'for (let used; (used = process.cpuUsage()).user + used.system < 6e5; );';
  new (require('worker_threads').Worker)(burn, { eval: true }).on('exit', () => console.log('done'));
  eval(burn);
  setInterval(() => {}, 1000);`;

/** What must hold of the collector, whichever source it reads. */
export function processGroupTests(source) {
  async function exporterFor(context) {
    if (source !== 'procfs') requires(context, 'root');
    const exporter = await testExporter({ process_groups: {} }, { processes: { source } });
    expect((await exporter.scrape()).value('inquest_collector_source_info', { source })).toBe(1);
    return exporter;
  }

  // A container sees no kernel threads, and the quick tests may run in one.
  if (source !== 'procfs')
    test('a kernel thread has the zeros that rules need, and no others', async (context) => {
      const { value } = await (await exporterFor(context)).scrape();
      const of = (name, labels) =>
        value(`inquest_process_${name}`, { group: 'kthreadd', ...labels });
      expect([
        of('states', { state: 'blocked' }) >= 0,
        of('storage_bytes_total', { direction: 'write' }),
        of('storage_bytes_total', { direction: 'read' }),
        of('memory_bytes'),
      ]).toEqual([true, 0, undefined, undefined]);
    });

  test("a group's figures agree with the kernel's, and its counters stay when it exits", async (context) => {
    const exporter = await exporterFor(context);
    const group = `t${randomBytes(5).toString('hex')}`;
    const worker = start([process.execPath, '-e', WORKER, group]);
    await worker.printed(/done/);
    const metrics = await exporter.scrape();
    const stat = readFileSync(`/proc/${worker.child.pid}/stat`, 'utf8').split(' ').map(Number);
    const cpu = metrics.value('inquest_process_cpu_seconds_total', { group });
    // A thread that ends before its process is first seen may be counted under the name it had.
    expect(cpu).toBeGreaterThan(0.2);
    expect(cpu).toBeLessThan((stat[13] + stat[14]) / 100 + 0.05);
    expect(metrics.value('inquest_process_threads', { group })).toBe(stat[19]);
    expect(metrics.value('inquest_process_members', { group })).toBe(1);
    expect(
      metrics.value('inquest_process_memory_bytes', { group, kind: 'anonymous' }),
    ).toBeGreaterThan(64 * 2 ** 20);
    expect(metrics.value('inquest_process_descriptors', { group })).toBeGreaterThan(52);
    const limit = Number(
      /Max open files\s+(\d+)/.exec(readFileSync(`/proc/${worker.child.pid}/limits`, 'utf8'))[1],
    );
    expect(metrics.value('inquest_process_descriptor_limit_ratio', { group })).toBe(
      metrics.value('inquest_process_descriptors', { group }) / limit,
    );

    const [row] = (await exporter.evidence(`processes?group=${group}`)).processes;
    expect(row).toMatchObject({
      pid: worker.child.pid,
      name: group,
      start_ticks: stat[21],
      parent_pid: process.pid,
      cgroup: expect.stringMatching(/^\//),
    });
    expect(Math.abs(Date.parse(row.started_at) - Date.now())).toBeLessThan(60_000);

    await worker.stop();
    const after = await exporter.scrape();
    expect(after.value('inquest_process_members', { group })).toBe(0);
    expect(after.value('inquest_process_cpu_seconds_total', { group })).toBeGreaterThanOrEqual(cpu);
  });

  test('processes that come and go between scrapes are counted', async (context) => {
    const exporter = await exporterFor(context);
    const [parent, child] = [renamed('/bin/bash'), renamed('/usr/bin/sha256sum')];
    const script = `for i in $(seq 40); do head -c 8M /dev/zero | ${child.path} >/dev/null; done; times; read`;
    const shell = start([parent.path, '-c', script]);
    const [, user, system] = await shell.printed(/s\n0m([\d.]+)s 0m([\d.]+)s/);
    const metrics = await exporter.scrape();
    // Without exit records, the work shows under the parent that reaped it.
    const group = source === 'procfs' ? parent.group : child.group;
    expect(metrics.value('inquest_process_cpu_seconds_total', { group })).toBeGreaterThan(
      (Number(user) + Number(system)) * 0.4,
    );
    expect(metrics.value('inquest_process_exits_total', { group })).toBe(
      source === 'procfs' ? undefined : 40,
    );
  });

  if (source !== 'procfs')
    test("a tool's exit code is an answer to its script, and a program's is a failure", async (context) => {
      const exporter = await exporterFor(context);
      const program = renamed('/usr/bin/cmp');
      const script = `for i in 1 2 3; do cmp -s /bin/sh /dev/null; ${program.path} -s /bin/sh /dev/null; done; echo done; read`;
      await start(['bash', '-c', script]).printed(/done/);
      const { value } = await exporter.scrape();
      const failures = (group) => value('inquest_process_failed_exits_total', { group });
      expect([failures('cmp') ?? 0, failures(program.group)]).toEqual([0, 3]);
    });

  test("a reaped child's work is not counted again under its parent", async (context) => {
    const exporter = await exporterFor(context);
    const [parent, child] = [renamed('/bin/bash'), renamed('/bin/bash')];
    const shell = start([
      parent.path,
      '-c',
      `${child.path} -c 'for ((i=0;i<300000;i++)); do :; done; echo burnt; read'; echo reaped; read`,
    ]);
    await shell.printed(/burnt/);
    const cpuOf = (metrics, { group }) =>
      metrics.value('inquest_process_cpu_seconds_total', { group });
    const before = await exporter.scrape();
    shell.child.stdin.write('\n');
    await shell.printed(/reaped/);
    // The child's exit is work too, and is the parent's. Under a sanitizer on a busy machine it is a good part.
    expect(cpuOf(await exporter.scrape(), parent) - cpuOf(before, parent)).toBeLessThan(
      cpuOf(before, child) / 2,
    );
  });

  test('zombies, stopped processes, and names that are not UTF-8', async (context) => {
    const exporter = await exporterFor(context);
    const { group, path } = renamed('/bin/sleep');
    const sleeper = start(['sh', '-c', `${path} 0.1 & exec ${path} 60`]);
    await eventually(
      async () =>
        (await exporter.scrape()).value('inquest_process_states', { group, state: 'zombie' }) === 1,
    );
    sleeper.child.kill('SIGSTOP');
    await eventually(
      async () =>
        (await exporter.scrape()).value('inquest_process_states', { group, state: 'stopped' }) ===
        1,
    );
    await sleeper.stop('SIGKILL');

    const odd = ['\\303', '\\342'].map((byte) =>
      start(['sh', '-c', `printf '${group}"${byte}' > /proc/$$/comm; echo named; read x`]),
    );
    await Promise.all(odd.map((one) => one.printed(/named/)));
    const metrics = await exporter.scrape();
    expect(
      ['\\xc3', '\\xe2'].map((end) =>
        metrics.value('inquest_process_members', { group: `${group}"${end}` }),
      ),
    ).toEqual([1, 1]);
  });
}
